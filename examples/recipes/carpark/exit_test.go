package carpark_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
)

func TestAVersionThatComesAfterTheExit(t *testing.T) {
	ended := time.Unix(1e9, 0)
	for name, c := range map[string]struct {
		late  teld.Ticket
		doubt string
	}{
		"the same discount": {teld.Ticket{Plate: "京a·D06088", EndTime: ended, FreeTime: new(time.Hour), FreeMoney: new(kit.Dec("5"))}, ""},
		"no discount named": {teld.Ticket{Plate: right, EndTime: ended}, ""},
		"more time":         {teld.Ticket{Plate: right, EndTime: ended, FreeTime: new(2 * time.Hour)}, "2h0m0s"},
		"more money":        {teld.Ticket{Plate: right, EndTime: ended, FreeMoney: new(kit.Dec("7.5"))}, "7.5"},
		"another plate":     {teld.Ticket{Plate: wrong}, wrong},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			first := teld.Ticket{StartChargeSeq: "1", Plate: right, FreeTime: new(time.Hour), FreeMoney: new(kit.Dec("5"))}
			kit.Must(r.NotifyTicket(t.Context(), &first))
			require.Len(t, r.leave(right), 1)
			c.late.StartChargeSeq = "1"
			kit.Must(r.NotifyTicket(t.Context(), &c.late))
			kit.Must(r.NotifyTicket(t.Context(), &first)) // a resend does not hide it
			assert.Empty(t, r.leave(c.late.Plate))
			if c.doubt == "" {
				assert.Empty(t, r.doubts())
				return
			}
			require.Len(t, r.doubts(), 1)
			assert.Contains(t, r.doubts()[0], c.doubt)
		})
	}
}

func TestACorrectionAfterTheExitThatLooksOlder(t *testing.T) {
	r := newRig(t)
	kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: wrong, EndTime: time.Unix(1e9, 0)}))
	require.Len(t, r.leave(wrong), 1)
	kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: right}))
	require.Len(t, r.doubts(), 1)
	assert.Contains(t, r.doubts()[0], right)
}

func TestADoubtAfterTheExitKeepsTheEarlierOnes(t *testing.T) {
	r := newRig(t)
	kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: wrong}))
	require.Len(t, r.leave(wrong), 1)
	for range 2 {
		kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: right}))
		kit.Must(r.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: wrong, FreeTime: new(time.Hour)}))
	}
	require.Len(t, r.doubts(), 1)
	assert.Equal(t, 1, strings.Count(r.doubts()[0], right))
	assert.Equal(t, 1, strings.Count(r.doubts()[0], "1h0m0s"))
}

func TestWithoutAListTheEndedVersionGetsTheDiscount(t *testing.T) {
	started := &teld.Ticket{StartChargeSeq: "1", Plate: wrong}
	ended := &teld.Ticket{StartChargeSeq: "1", Plate: right, EndTime: time.Unix(1e9, 0)}
	for _, pushes := range [][2]*teld.Ticket{{started, ended}, {ended, started}} {
		r := newRig(t)
		r.Cloud = listOf{}
		kit.Must(r.NotifyTicket(t.Context(), pushes[0]))
		_, err := r.NotifyTicket(t.Context(), pushes[1])
		assert.ErrorContains(t, err, "the list failed")
		assert.Len(t, r.doubts(), 1)
		assert.Empty(t, r.leave(wrong))
		assert.Len(t, r.leave(right), 1)
	}
}
