package evcs_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// These tests follow the manual's outbox, which is in send_example_test.go.

func TestTheOutboxKeepsAnOrderUntilItIsConfirmed(t *testing.T) {
	token, notFound := kit.Token("a-token"), kit.Reply{Status: http.StatusNotFound, Body: "<html>nginx</html>"}
	confirmed := kit.Success(`{"StartChargeSeq":"1","ConnectorID":"A","ConfirmResult":0}`)
	for name, c := range map[string]struct {
		replies        []kit.Reply
		state, problem string
	}{
		"a proxy's 404":              {[]kit.Reply{token, notFound}, "held", "HTTP 404"},
		"a proxy's 404 at the token": {[]kit.Reply{notFound}, "waiting", "HTTP 404"},
		"a change of keys":           {[]kit.Reply{token, kit.Failure(4001, "签名错误")}, "held", "code 4001"},
		"a change before the token":  {[]kit.Reply{kit.Failure(4001, "签名错误")}, "held", "code 4001"},
		"a dispute":                  {[]kit.Reply{token, kit.Success(`{"StartChargeSeq":"1","ConfirmResult":1}`)}, "held", "ConfirmResult 1"},
		"another order's number":     {[]kit.Reply{token, kit.Success(`{"StartChargeSeq":"2","ConfirmResult":0}`)}, "held", `about "2"`},
		"a lost reply":               {[]kit.Reply{token, {}}, "waiting", "no answer"},
	} {
		const payload = `{"StartChargeSeq":"1","ConnectorID":"A","TotalPower":1.00,"TotalElecMoney":0.80,"TotalSeviceMoney":0.20,"TotalMoney":1.00}`
		row := &outboxRow{Op: evcs.OpNotifyChargeOrder, Payload: []byte(payload)}
		_, url := kit.NewStub(t, c.replies...)
		deliver(t.Context(), newClient(url, func(c *evcs.ClientConfig) { c.Retry.Attempts = 1 }), row)
		assert.Equal(t, c.state, row.State, name)
		assert.Contains(t, row.Problem, c.problem, name)

		mended, url := kit.NewStub(t, token, confirmed)
		deliver(t.Context(), newClient(url), row)
		assert.Equal(t, "confirmed", row.State+row.Problem, name)
		assert.Equal(t, payload, kit.Open(mended.All()[1].Body).Payload, name)
	}
}

func TestTheOutboxHoldsADisputedReconciliation(t *testing.T) {
	for reply, want := range map[string][2]string{
		`{"TotalDisputeOrder":0,"DisputeOrders":[]}`:                         {"confirmed", ""},
		`{"CheckOrderSeq":"1 ","TotalDisputeOrder":0,"DisputeOrders":[]}`:    {"confirmed", ""},
		`{"CheckOrderSeq":"2","TotalDisputeOrder":0,"DisputeOrders":[]}`:     {"held", `about "2"`},
		`{"TotalDisputeOrder":1,"DisputeOrders":[]}`:                         {"held", "disputes"},
		`{"TotalDisputeOrder":0,"DisputeOrders":[{"StartChargeSeq":"S-9"}]}`: {"held", "S-9"},
	} {
		row := &outboxRow{Op: evcs.OpCheckOrders, Payload: []byte(`{"CheckOrderSeq":"1","ChargeOrders":[]}`)}
		deliver(t.Context(), answering(t, reply), row)
		assert.Equal(t, want[0], row.State, reply)
		assert.Contains(t, row.Problem, want[1], reply)
	}
}

func TestTheOutboxHoldsAnyPushWhoseReplyNamesAnotherCharge(t *testing.T) {
	for _, op := range []string{evcs.OpNotifyStartResult, evcs.OpNotifyStopResult, evcs.OpNotifyChargeStatus} {
		for reply, want := range map[string]string{
			`{"SuccStat":0}`:                        "confirmed",
			`{"StartChargeSeq":"A1 ","SuccStat":0}`: "confirmed",
			`{"StartChargeSeq":"a2","SuccStat":0}`:  "held",
		} {
			row := &outboxRow{Op: op, Payload: []byte(`{"StartChargeSeq":"a1","StartChargeSeqStat":4,"SuccStat":0}`)}
			deliver(t.Context(), answering(t, reply), row)
			assert.Equal(t, want, row.State, "%s: %s", op, reply)
		}
	}
}

func TestTheOutboxInventsNoAmount(t *testing.T) {
	status := &evcs.ChargeStatus{StartChargeSeq: "1", Energy: dec("1.5")} // without CurrentB, VoltageB or money
	row := &outboxRow{Op: evcs.OpNotifyChargeStatus, Payload: kit.Must(evcs.Marshal(status))}
	peer, url := kit.NewStub(t, kit.Token("a-token"), kit.Success(`{"StartChargeSeq":"1","SuccStat":0}`))
	deliver(t.Context(), newClient(url), row)
	assert.Equal(t, `{"StartChargeSeq":"1","CurrentA":0,"VoltageA":0,"Soc":0,"TotalPower":1.50}`, kit.Open(peer.All()[1].Body).Payload)
}

func TestTheOutboxHoldsARowThatItCannotRead(t *testing.T) {
	peer, url := kit.NewStub(t, kit.Token("a-token"))
	for problem, row := range map[string]*outboxRow{
		`there is no operation "later"`: {Op: "later", Payload: []byte(`{}`)},
		"TotalPower: is missing":        {Op: evcs.OpNotifyChargeOrder, Payload: kit.Must(json.Marshal(order))},
	} {
		deliver(t.Context(), newClient(url), row)
		assert.Equal(t, "held", row.State)
		assert.Contains(t, row.Problem, problem)
	}
	assert.Empty(t, peer.All())
}
