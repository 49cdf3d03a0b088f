package roaming_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// debits runs the manual's loop once.
func (r *trackerRig) debits() (debits []string) {
	for _, c := range r.changes() {
		if bill := c.Bill(); bill != nil && c.Reference != "" && len(c.Flags()) == 0 {
			debits = append(debits, kit.Join(c.Reference, bill.TotalMoney))
		}
		require.NoError(r.t, r.Acknowledge(r.t.Context(), c))
	}
	return debits
}

// disputes reconciles orders of 4.7 kWh, each given as number/money.
func (r *trackerRig) disputes(orders ...string) (numbers []string) {
	var list []evcs.OrderSummary
	for _, order := range orders {
		number, money, _ := strings.Cut(order, "/")
		list = append(list, billOf(number, money).Summary())
	}
	for _, d := range kit.Must(r.fromEast.CheckOrders(r.t.Context(), evcs.NewCheckOrdersRequest("C", time.Time{}, time.Time{}, list))).Disputes {
		numbers = append(numbers, d.StartChargeSeq)
	}
	return numbers
}

// acceptAs makes the east accept every start under one number, after first.
func (r *trackerRig) acceptAs(number string, first func()) {
	r.east.start = func(context.Context, string) (*evcs.StartChargeReply, error) {
		if first != nil {
			first()
		}
		return &evcs.StartChargeReply{StartChargeSeq: number, State: evcs.ChargeStarting}, nil
	}
}

func TestOurNumberInAnotherSpellingIsOurs(t *testing.T) {
	for name, respell := range map[string]func(string) string{
		"upper case": strings.ToUpper,
		"lower case": strings.ToLower,
		"spaces":     func(seq string) string { return fmt.Sprintf("%-32s", seq) },
		"zeros":      func(seq string) string { return "00000" + seq },
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			r.push(r.sample(respell(seq), evcs.ChargeRunning, 1, 0), billOf(respell(seq), "3"), billOf(seq, "3"))
			assert.Equal(t, []string{seq}, r.disputes(respell(seq)+"/3", seq+"/3"), "the second mention is disputed")
			assert.Equal(t, []string{"driver-7 3"}, r.debits())
			assert.Equal(t, []string{seq}, r.list(roaming.Filter{}))
		})
	}
}

func TestTheNumberOfTheAcceptanceIsOurs(t *testing.T) {
	for name, early := range map[string]bool{"after the reply": false, "before the reply": true} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			progress := func() { r.push(r.sample("T1", evcs.ChargeRunning, 1, 0)) }
			r.acceptAs("T1", map[bool]func(){true: progress}[early])
			seq := r.begin()
			if !early {
				progress()
			}
			assert.Equal(t, roaming.Charging, r.charge(seq).State())
			kit.Must(r.Stop(t.Context(), eastID, seq))
			assert.Equal(t, []string{"T1 1001"}, r.east.stops.All())

			r.push(billOf("t1 ", "3"))
			assert.Empty(t, r.disputes("T1/3"))
			r.sweepAfter(time.Hour)
			assert.Equal(t, []string{"driver-7 3"}, r.debits())
			assert.Empty(t, r.list(roaming.Filter{Flag: roaming.AnyFlag}))
		})
	}
}

func TestAStopTriesBothNumbersUntilTheOperatorHasUsedOne(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("T1", nil)
	r.east.stop = func(seq string) (*evcs.StopChargeReply, error) {
		if seq != "T1" {
			return &evcs.StopChargeReply{SuccStat: evcs.Failed, FailReason: evcs.StopAlreadyStopped}, nil
		}
		return &evcs.StopChargeReply{State: evcs.ChargeStopping}, nil
	}
	seq := r.begin()
	assert.Equal(t, "stopping", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
	assert.Equal(t, []string{seq + " 1001", "T1 1001"}, r.east.stops.All())
}

func TestANumberThatTwoChargesHaveBillsNeither(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("sample", nil)
	first, second := r.begin(), r.begin()
	r.push(billOf("sample", "9"))
	assert.Empty(t, r.debits())
	assert.Equal(t, "billed stray", summary(r.charge("sample")))
	r.push(billOf(first, "1"), billOf(second, "2"))
	assert.ElementsMatch(t, []string{"driver-7 1", "driver-7 2"}, r.debits())
}

func TestABillStaysWithItsChargeWhenTheNumberBecomesShared(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("sample", nil)
	first := r.begin()
	r.push(billOf("sample", "3"))
	r.begin()
	r.push(billOf("sample", "4"))
	kit.Must(r.fromEast.NotifyChargeOrder(t.Context(), billOf("sample", "3")))
	assert.Empty(t, r.disputes("sample/3"))
	assert.NotNil(t, r.charge(first).Listed)
	assert.Equal(t, "billed stray", summary(r.charge("sample")))
	assert.Equal(t, []string{"driver-7 3"}, r.debits())
}

func TestAReplyCannotTakeAnotherChargesNumber(t *testing.T) {
	r := newTrackerRig(t)
	first := r.begin()
	r.push(billOf("card", "5"))
	for _, number := range []string{first, strings.ToUpper(first), "card"} {
		r.acceptAs(number, nil)
		seq := r.begin()
		r.push(billOf(number, "5"))
		assert.Equal(t, "starting", summary(r.charge(seq)), number)
	}
	assert.Equal(t, "billed", summary(r.charge(first)))

	r.acceptAs("unseen", nil)
	seq := r.begin()
	elsewhere := billOf("unseen", "7")
	elsewhere.ConnectorID = "2002"
	r.push(elsewhere)
	assert.Equal(t, "starting, billed stray", summary(r.charge(seq))+", "+summary(r.charge("unseen")))
}

func TestABillUnderANumberLikeOursReachesAPerson(t *testing.T) {
	r := newTrackerRig(t)
	r.push(billOf("123456789aB3dE6gH9jK2mN5pQ8", "3"), billOf("123456789202603010930000001", "3"))
	assert.Equal(t, []string{"123456789aB3dE6gH9jK2mN5pQ8"}, r.list(roaming.Filter{Flag: roaming.FlagStray}))
}

func TestAReplyThatRepeatsAnEarlierOrderDoesNotTakeItsBill(t *testing.T) {
	r := newTrackerRig(t)
	r.wait(36 * time.Minute) // billOf ended a minute ago
	r.acceptAs("earlier", nil)
	seq := r.begin()
	r.push(r.sample("earlier", evcs.ChargeEnded, 4.7, -time.Minute), billOf("earlier", "9"), r.sample(seq, evcs.ChargeRunning, 1, 0))
	r.wait(9 * time.Hour)
	r.push(billOf("earlier", "9"))
	assert.Empty(t, r.disputes("earlier/9"))
	assert.Empty(t, r.debits())
	assert.Equal(t, "charging, billed stray", summary(r.charge(seq))+", "+summary(r.charge("earlier")))
}

func TestNoZoneExplainsAnOrderFromLastNight(t *testing.T) {
	for _, hours := range []time.Duration{10, 13, 16} {
		r := newTrackerRig(t)
		r.wait(hours*time.Hour + 35*time.Minute) // since billOf ended
		r.acceptAs("earlier", nil)
		r.begin()
		r.push(billOf("earlier", "9"))
		assert.Empty(t, r.debits())
		assert.Equal(t, "billed stray", summary(r.charge("earlier")))
	}
}

func TestABillFromAClockInAnotherZoneIsNotAnEarlierOrder(t *testing.T) {
	r := newTrackerRig(t)
	r.wait(8 * time.Hour)
	r.acceptAs("T1", nil)
	r.begin()
	r.wait(36 * time.Minute)
	r.push(billOf("T1", "3"))
	assert.Equal(t, []string{"driver-7 3"}, r.debits())
}

func TestAnAnswerAboutAnotherOrderOfTheSameNumberIsIgnored(t *testing.T) {
	for name, edit := range map[string]func(*trackerRig, *evcs.ChargeStatus){
		"an earlier order": func(r *trackerRig, s *evcs.ChargeStatus) {
			s.State, s.SampleTime = evcs.ChargeEnded, r.now().Add(-time.Hour)
		},
		"another connector": func(_ *trackerRig, s *evcs.ChargeStatus) { s.ConnectorID = "2002" },
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			r.acceptAs("T1", nil)
			r.east.status = func(_ context.Context, seq string) (*evcs.ChargeStatus, error) {
				if seq != "T1" {
					return r.sample(seq, evcs.ChargeStarting, 0, 0), nil
				}
				other := r.sample(seq, evcs.ChargeRunning, 50, 0)
				edit(r, other)
				return other, nil
			}
			seq := r.begin()
			r.sweepAfter(2 * time.Minute)
			assert.Equal(t, []string{seq, "T1"}, r.east.asked.All())
			r.push(r.sample(seq, evcs.ChargeRunning, 1, 0))
			c := kit.Must(r.Stop(t.Context(), eastID, seq))
			assert.Equal(t, "stopping", summary(c))
			assert.Equal(t, "1", c.Status.Energy.String())
		})
	}
}

func TestTheNextChargeUnderASharedNumberDoesNotReviveTheFirst(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("sample", nil)
	first := r.begin()
	r.wait(36 * time.Minute)
	r.push(billOf("sample", "3"))
	r.begin()
	r.wait(time.Hour)
	r.east.status = func(context.Context, string) (*evcs.ChargeStatus, error) {
		return r.sample("sample", evcs.ChargeRunning, 40, 0), nil
	}
	assert.Equal(t, "billed", summary(kit.Must(r.Stop(t.Context(), eastID, first))))
	assert.Empty(t, r.east.stops.All())
}

func TestAReconciliationOfAnEarlierPeriodDoesNotEndTheChargeThatRepeatsItsNumber(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("earlier", nil)
	seq := r.begin()
	r.push(r.sample(seq, evcs.ChargeRunning, 1, 0))
	orders := []evcs.OrderSummary{billOf("earlier", "9").Summary()}
	midnight := kit.Beijing("2026-03-01 00:00:00")
	kit.Must(r.fromEast.CheckOrders(t.Context(), evcs.NewCheckOrdersRequest("C", midnight.AddDate(0, 0, -1), midnight, orders)))
	assert.Equal(t, "charging, ended mismatch", summary(r.charge(seq))+", "+summary(r.charge("earlier")))
}

func TestAPlatformsIDMayBeginWithAZero(t *testing.T) {
	r := newTrackerRig(t)
	r.config.Partners[0].OurID = "059123456"
	require.NoError(t, r.SetPartners(r.config.Partners))
	for _, pad := range [][2]string{{"00000", ""}, {"", "00000"}} {
		seq := r.begin()
		r.push(billOf(pad[0]+seq+pad[1], "3"))
		assert.Equal(t, "billed", summary(r.charge(seq)))
	}
}

func TestABillThatEndedBeforeTheStartIsHeldAfterOtherReportsToo(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("previous", nil)
	seq, bill := r.begin(), billOf("previous", "3")
	bill.EndTime = r.now().Add(-time.Minute)
	r.push(stopped("previous"), bill)
	assert.Equal(t, "billed stray", summary(r.charge(seq)))
}

func TestAPushThatOvertakesTheReplyMayReachAReplicaWhoseClockIsSecondsOff(t *testing.T) {
	for off, want := range map[time.Duration]string{
		-5 * time.Second: "charging", 5 * time.Second: "charging",
		-time.Minute: "starting", // it is an earlier charge's
	} {
		r := newTrackerRig(t)
		r.acceptAs("T1", func() {
			r.wait(off)
			r.push(r.sample("T1", evcs.ChargeRunning, 0, -off))
			r.wait(-off)
		})
		assert.Equal(t, want, summary(r.charge(r.begin())), off)
	}
}

func TestAnOperatorMayReportUnderItsNumberAndTakeCallsUnderOurs(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("T1", nil)
	seq, energy := r.begin(), 0
	r.east.status = func(_ context.Context, asked string) (*evcs.ChargeStatus, error) {
		if asked != seq {
			return nil, &evcs.Error{Code: evcs.RetPayload, Message: "no such charge"}
		}
		energy++
		return r.sample("T1", evcs.ChargeRunning, energy, 0), nil
	}
	r.east.stop = func(asked string) (*evcs.StopChargeReply, error) {
		if asked != seq {
			return &evcs.StopChargeReply{SuccStat: evcs.Failed, FailReason: evcs.StopAlreadyStopped}, nil
		}
		return &evcs.StopChargeReply{StartChargeSeq: "T1", State: evcs.ChargeStopping}, nil
	}
	r.sweepAfter(time.Hour)
	assert.Equal(t, "charging", summary(r.charge(seq)))

	r.push(about[evcs.StartResult]("T1", `"StartChargeSeqStat":2,"ConnectorID":"1001"`))
	_, err := r.Stop(t.Context(), eastID, seq)
	assert.ErrorIs(t, err, evcs.ErrRefused)
	r.wait(time.Minute)
	assert.Equal(t, roaming.Stopping, kit.Must(r.Stop(t.Context(), eastID, seq)).State())
	assert.Equal(t, []string{"T1 1001", "T1 1001", seq + " 1001"}, r.east.stops.All())
}

func TestANumberThatAnswersStaysInUse(t *testing.T) {
	r := newTrackerRig(t)
	r.acceptAs("T1", nil)
	seq := r.begin()
	r.east.status = func(_ context.Context, asked string) (*evcs.ChargeStatus, error) {
		if asked != "T1" {
			return nil, &evcs.Error{Code: evcs.RetPayload, Message: "no such charge"}
		}
		return r.sample(seq, evcs.ChargeRunning, 1, 0), nil
	}
	r.sweepAfter(time.Hour)
	assert.Equal(t, "charging", summary(r.charge(seq)))
	kit.Must(r.Stop(t.Context(), eastID, seq))
	assert.Equal(t, []string{"T1 1001"}, r.east.stops.All())
}
