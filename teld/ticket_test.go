package teld_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
)

func TestMerge(t *testing.T) {
	begun := &teld.Ticket{StartChargeSeq: "1", StationID: "s", Plate: "old", StartTime: at("2026-03-01 09:00:00"), Extra: map[string]json.RawMessage{"a": []byte("1")}}
	ended := &teld.Ticket{StartChargeSeq: "1", Plate: "new", EndTime: at("2026-03-01 10:00:00"), TotalMoney: new(kit.Dec("0"))}
	whole := &teld.Ticket{StartChargeSeq: "1", StationID: "s", Plate: "new", StartTime: begun.StartTime, EndTime: ended.EndTime, TotalMoney: ended.TotalMoney, Extra: begun.Extra}
	kit.Equal(t, whole, begun.Merge(ended))
	kit.Equal(t, whole, ended.Merge(begun))
	kit.Equal(t, begun, (*teld.Ticket)(nil).Merge(begun))
	kit.Equal(t, begun, begun.Merge(nil))
	assert.Equal(t, "old", begun.Plate)

	assert.Equal(t, "changed", begun.Merge(&teld.Ticket{StartChargeSeq: "1", Plate: "changed"}).Plate)
	assert.Equal(t, "changed", whole.Merge(&teld.Ticket{StartChargeSeq: "1", Plate: "changed", EndTime: whole.EndTime}).Plate)
	assert.Empty(t, whole.Merge(&teld.Ticket{StartChargeSeq: "2"}).Plate)

	first, second := *whole, *whole
	first.LastUpdateTime, second.LastUpdateTime, second.Plate = whole.EndTime, whole.EndTime.Add(time.Second), "latest"
	assert.Equal(t, "latest", second.Merge(&first).Plate)
}

func TestATicketNeedsOnlyItsNumberAndPlate(t *testing.T) {
	checkPlaintext(t, plaintext{
		input: `{"StartChargeSeq":"1","PlateNum":"京A1","EndTime":"","Power":null,"FreeParkingCost":"2.5"}`,
		got:   new(teld.Ticket), want: &teld.Ticket{StartChargeSeq: "1", Plate: "京A1", FreeMoney: new(kit.Dec("2.5"))},
		deviations: "StationID: is missing StationName: is missing ConnectorID: is missing ConnectorName: is missing StartTime: is missing CalculationMethod: is missing",
		written:    `{"StartChargeSeq":"1","PlateNum":"京A1","FreeParkingCost":2.50}`,
	})
	_, err := teld.Unmarshal([]byte(`{"StartChargeSeq":"1"}`), new(teld.Ticket))
	assert.ErrorContains(t, err, "PlateNum: is missing")
}
