package main

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDemo(t *testing.T) {
	out := ok(t, "", "demo")
	for _, said := range []string{
		"12 pushes in 10 minutes; the last has 10 kWh", "2 orders, and the 1 planted dispute", "push mode", "poll mode", "the ticket is already used",
		"plug 1 stopped with 0 Wh of 250 Wh left, which costs 25 fen", "the card has 970 fen", "103.75 kWh, and 103.75 an hour later", "one discount for 川A660N2",
	} {
		assert.Contains(t, out, said)
	}
}

type transport func(*http.Request) (*http.Response, error)

func (f transport) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestADemoThatGoesWrongExits1(t *testing.T) {
	for line, broken := range map[string]string{
		"demo evcs": "notification_charge_order_info", "demo teld": "notification_plate_auth_result", "demo socket": "notify",
		"demo cloudenergy": "syncscale", "demo pyun": "replenish",
	} {
		var stderr bytes.Buffer
		a := env{}.app(t.Context(), "", io.Discard, &stderr)
		a.Transport = transport(func(r *http.Request) (*http.Response, error) {
			if strings.HasSuffix(r.URL.Path, "/"+broken) {
				return &http.Response{StatusCode: http.StatusNotFound, Body: http.NoBody}, nil
			}
			return http.DefaultTransport.RoundTrip(r)
		})
		assert.Equal(t, 1, execute(a, strings.Fields(line)), line)
		assert.Contains(t, stderr.String(), "chargewire: ", line)
	}
}
