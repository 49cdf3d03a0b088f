package main

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestEverySampleSurvivesEncodeAndDecode(t *testing.T) {
	for _, p := range protocol.All() {
		for _, op := range p.Operations {
			for _, way := range []string{"request", "reply"} {
				what := p.Name + " " + op.Name + " " + way
				sample := ok(t, "", "ops "+what)
				encoded := run(t, sample, "encode "+what)
				require.Zero(t, encoded.exit, encoded.stderr)
				flag := strings.Replace(encoded.stderr, "Authorization: ", " --authorization ", 1)

				var want bytes.Buffer
				require.NoError(t, json.Compact(&want, []byte(sample)))
				got := run(t, encoded.stdout, "decode "+what+flag)
				if _, rest, nonce := strings.Cut(got.stdout, `","deviceId"`); nonce {
					got.stdout = `{"deviceId"` + rest
				}
				assert.Equal(t, result{0, want.String() + "\n", ""}, got, what)
			}
		}
	}
}

func TestEncode(t *testing.T) {
	const changes = "changed: StartChargeSeq: is spelled \"startChargeSeq\"\nchanged: StartChargeSeq: is a number, but should be a string\n"
	assert.Equal(t, result{0, kit.Sealed(kit.Encrypt(`{"StartChargeSeq":"1"}`), "20260301093000"), changes},
		run(t, `{"startChargeSeq": 1}`, "encode evcs query_equip_charge_status request --time 2026-03-01T01:30:00Z"))
	assert.Equal(t, `{"type":"param","sign":"A58773D2B4606C4AC68DF6CAF747710F","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`,
		ok(t, `{"type":"param","sign":"337D17AD5E87311904A9A18EE81C1171","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`, "encode socket notify.param request"))
}

func TestEncodeAndCallPrintWhatAStrictReceiverWouldObjectTo(t *testing.T) {
	const op = "evcs notification_charge_order_info"
	order := strings.Replace(ok(t, "", "ops "+op), `"TotalPower": 4.70`, `"TotalPower": 4.7000001`, 1)
	url, _ := start(t, "evcs-platform")
	for _, line := range []string{"encode " + op + " request", "call " + op + " --url " + url} {
		r := run(t, order, line)
		assert.Zero(t, r.exit, r.stderr)
		assert.Regexp(t, `(?m)^a strict receiver would object: TotalPower: .*decimal places`, r.stderr)
	}
}
