package socket_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
)

func TestTheBackendsCodesUnderHTTP406(t *testing.T) {
	matches := func(err error) (names []string) {
		for _, sentinel := range []error{socket.ErrRefused, socket.ErrSignature, socket.ErrNotImplemented, socket.ErrRetryable} {
			if errors.Is(err, sentinel) {
				names = append(names, sentinel.Error())
			}
		}
		return names
	}
	secret := signing.NewSecret("12345")
	for _, c := range []struct {
		op           string
		status, code int
		want         string // what the error matches, and the attempts
	}{
		{"notify.cardCharge", 406, -2, "[refused bad signature] 1"},
		{"notify.cardCharge", 406, -1, "[refused not implemented] 1"},
		{"notify.cardCharge", 406, -3, "[refused worth retrying] 1"},
		{"notify.cardCharge", 406, -4, "[refused] 1"},
		{"notify.cardCharge", 200, -2, "[refused] 1"},
		{"notify.stop", 406, -2, "[refused bad signature worth retrying] 2"},
		{"start", 406, -2, "[refused] 1"},
	} {
		stub, url := kit.NewStub(t, kit.Reply{Status: c.status, Body: fmt.Sprintf(`{"returnCode":%d,"returnMsg":"no"}`, c.code)})
		call := kit.Must(socket.NewNotifier(socket.NotifierConfig{URL: url, Key: secret, Resends: []time.Duration{0}})).Call
		if c.op == "start" {
			call = kit.Must(socket.NewClient(socket.ClientConfig{BaseURL: url, Username: "u", Key: secret})).Call
		}
		reply, err := call(t.Context(), c.op, []byte(`{"deviceId":"1","plugId":1,"cardId":"2","remain":0,"powerConsumption":1}`))
		assert.Equal(t, c.want, kit.Join(matches(err), len(stub.All())), "%v: %v", c, err)
		assert.Contains(t, string(reply), fmt.Sprint(c.code))
	}
}
