package evcs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestReconcile(t *testing.T) {
	o := func(seq, energy, money string) evcs.OrderSummary {
		return evcs.OrderSummary{StartChargeSeq: seq, Energy: dec(energy), TotalMoney: dec(money)}
	}
	request := evcs.NewCheckOrdersRequest("c1", now, now, []evcs.OrderSummary{
		o("same", "1.5", "2"), o("money", "1", "2.01"), o("energy", "1.001", "2"), o("unknown", "3", "4"), o("same", "1.5", "2"),
	})
	assert.Equal(t, "5 8.001 12.01", kit.Join(request.OrderCount, request.Energy, request.TotalMoney))

	reply, unlisted := evcs.Reconcile(request, []evcs.OrderSummary{o("left out", "1", "1"), o("energy", "1", "2"), o("money", "9", "2"), o("same", "1.50", "2.00")})
	assert.Equal(t, `{"CheckOrderSeq":"c1","StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 09:30:00",`+
		`"TotalDisputeOrder":4,"TotalDisputePower":6.501,"TotalDisputeMoney":10.01,"DisputeOrders":[`+
		`{"StartChargeSeq":"money","TotalPower":1.00,"TotalMoney":2.01,"DisputeReason":2},`+
		`{"StartChargeSeq":"energy","TotalPower":1.001,"TotalMoney":2.00,"DisputeReason":3},`+
		`{"StartChargeSeq":"unknown","TotalPower":3.00,"TotalMoney":4.00,"DisputeReason":1},`+
		`{"StartChargeSeq":"same","TotalPower":1.50,"TotalMoney":2.00,"DisputeReason":1}]}`, string(kit.Must(evcs.Marshal(reply))))
	kit.Equal(t, []evcs.OrderSummary{o("left out", "1", "1")}, unlisted)
}
