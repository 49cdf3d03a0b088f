package demo

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

func TestDemo(t *testing.T) {
	var out strings.Builder
	require.NoError(t, Command{}.Run(&console.App{Ctx: t.Context(), Stdout: &out, Transport: http.DefaultTransport}))
	for _, said := range []string{
		"12 pushes in 10 minutes; the last has 10 kWh", "2 orders, and the 1 planted dispute", "push mode", "poll mode", "the ticket is already used",
		"plug 1 stopped with 0 Wh of 250 Wh left, which costs 25 fen", "the card has 970 fen", "103.75 kWh, and 103.75 an hour later", "one discount for 川A660N2",
	} {
		assert.Contains(t, out.String(), said)
	}
}

type transport func(*http.Request) (*http.Response, error)

func (f transport) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestADemoThatGoesWrongFails(t *testing.T) {
	for name, broken := range map[string]string{
		"evcs": "notification_charge_order_info", "teld": "notification_plate_auth_result", "socket": "notify",
		"cloudenergy": "syncscale", "pyun": "replenish",
	} {
		a := &console.App{Ctx: t.Context(), Stdout: io.Discard}
		a.Transport = transport(func(r *http.Request) (*http.Response, error) {
			if strings.HasSuffix(r.URL.Path, "/"+broken) {
				return &http.Response{StatusCode: http.StatusNotFound, Body: http.NoBody}, nil
			}
			return http.DefaultTransport.RoundTrip(r)
		})
		assert.Error(t, Command{Protocol: name}.Run(a), name)
	}
}
