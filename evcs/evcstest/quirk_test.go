package evcstest_test

import (
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

func TestQuirksOfReplies(t *testing.T) {
	const (
		accepted = `,"ConnectorID":"1001","SuccStat":0,"FailReason":0}`
		stopped  = `,"SuccStat":0,"FailReason":0}`
	)
	for quirk, want := range map[evcstest.Quirk][2]string{
		"": {
			`{"StartChargeSeq":"s1","StartChargeSeqStat":1` + accepted,
			`{"StartChargeSeq":"s1","StartChargeSeqStat":3` + stopped,
		},
		evcstest.QuirkStartSaysEnded: {
			`{"StartChargeSeq":"s1","StartChargeSeqStat":4` + accepted,
			`{"StartChargeSeq":"s1","StartChargeSeqStat":3` + stopped,
		},
		evcstest.QuirkStopSaysCharging: {
			`{"StartChargeSeq":"s1","StartChargeSeqStat":1` + accepted,
			`{"StartChargeSeq":"s1","StartChargeSeqStat":2` + stopped,
		},
		evcstest.QuirkSampleNumber: {
			`{"StartChargeSeq":"123456789201605140830591234","StartChargeSeqStat":1` + accepted,
			`{"StartChargeSeq":"123456789201605140830591234","StartChargeSeqStat":3` + stopped,
		},
		evcstest.QuirkOwnNumber: {
			`{"StartChargeSeq":"123456789000000000000000001","StartChargeSeqStat":1` + accepted,
			`{"StartChargeSeq":"s1","StartChargeSeqStat":5,"SuccStat":1,"FailReason":4}`,
		},
	} {
		p := newTap(t, quirk)
		assert.Equal(t, want[0], p.start("s1"), quirk)
		p.Advance(time.Minute)
		assert.Equal(t, want[1], p.stop("s1"), quirk)
	}
}

func TestEveryMessageHasTheOperatorsNumber(t *testing.T) {
	for quirk, seq := range map[evcstest.Quirk]string{
		evcstest.QuirkPaddedNumber:    "s1                              ",
		evcstest.QuirkUpperCaseNumber: "S1",
		evcstest.QuirkOwnNumber:       "123456789000000000000000001",
	} {
		p := newTap(t, quirk)
		messages := []string{p.start("s1"), p.start("s1")}
		p.Advance(time.Minute)
		messages = append(messages, p.status(seq), p.stop(seq))
		p.Advance(time.Second)
		messages = slices.Concat(messages, p.pushed(evcs.OpNotifyStartResult), p.pushed(evcs.OpNotifyChargeStatus),
			p.pushed(evcs.OpNotifyStopResult), p.pushed(evcs.OpNotifyChargeOrder))
		assert.Len(t, messages, 8, quirk)
		for _, message := range messages {
			assert.Contains(t, message, `{"StartChargeSeq":"`+seq+`",`)
		}
	}
}

func TestARefusalRepeatsThePreviousNumber(t *testing.T) {
	p := newTap(t, evcstest.QuirkPreviousNumber)
	p.start("s1")
	assert.Equal(t, `{"StartChargeSeq":"s1","StartChargeSeqStat":4,"ConnectorID":"1001","SuccStat":1,"FailReason":3}`, p.start("s2"))
}

func TestQuirksOfBills(t *testing.T) {
	for quirk, want := range map[evcstest.Quirk]string{
		"":                           `"TotalPower":2.00,"TotalElecMoney":1.40,"TotalSeviceMoney":0.70,"TotalMoney":2.10,`,
		evcstest.QuirkFenOff:         `"TotalPower":2.00,"TotalElecMoney":1.40,"TotalSeviceMoney":0.70,"TotalMoney":2.11,`,
		evcstest.QuirkTotalInFen:     `"TotalPower":2.00,"TotalElecMoney":1.40,"TotalSeviceMoney":0.70,"TotalMoney":210.00,`,
		evcstest.QuirkNegativeBill:   `"TotalPower":2.00,"TotalElecMoney":-1.40,"TotalSeviceMoney":-0.70,"TotalMoney":-2.10,`,
		evcstest.QuirkWrongConnector: `{"StartChargeSeq":"s1","ConnectorID":"10010",`,
	} {
		p := newTap(t, quirk).charge()
		bills := p.pushed(evcs.OpNotifyChargeOrder)
		require.Len(t, bills, 1, quirk)
		assert.Contains(t, bills[0], want)
		assert.Equal(t, "2.1", p.Orders()[0].TotalMoney.String(), "Orders has the truth")
	}
}

func TestABareBill(t *testing.T) {
	p := newTap(t, evcstest.QuirkBareBill).charge()
	assert.Equal(t, []string{`{"StartChargeSeq":"s1","ConnectorID":"1001","TotalMoney":2.10}`}, p.pushed("notification_orderInfo"))
	assert.Empty(t, p.pushed(evcs.OpNotifyChargeOrder))
}

func TestADisputedBillIsResentUntilItIsConfirmed(t *testing.T) {
	for quirk, want := range map[evcstest.Quirk]int{"": 1, evcstest.QuirkEndlessResends: 62} {
		p := newTap(t, quirk)
		p.dispute = true
		p.charge().Advance(time.Hour)
		p.dispute = false
		p.Advance(time.Hour)
		bills := p.pushed(evcs.OpNotifyChargeOrder)
		assert.Len(t, bills, want)
		assert.Len(t, slices.Compact(bills), 1)
	}
}

func TestAChargeRunsAfterItWasSaidToBeOver(t *testing.T) {
	const empty = `"TotalPower":0.00,"TotalElecMoney":0.00,"TotalSeviceMoney":0.00,"TotalMoney":0.00,`
	for quirk, check := range map[evcstest.Quirk]func(*tap){
		evcstest.QuirkEarlyEnd: func(p *tap) {
			assert.Contains(t, p.status("s1"), `{"StartChargeSeq":"s1","StartChargeSeqStat":4,`)
			assert.Contains(t, p.status("s1"), `"TotalPower":0.00,`)
			assert.Equal(t, []string{p.status("s1")}, p.pushed(evcs.OpNotifyChargeStatus))
		},
		evcstest.QuirkAlreadyStopped: func(p *tap) {
			assert.Equal(t, `{"StartChargeSeq":"s1","StartChargeSeqStat":4,"SuccStat":1,"FailReason":3}`, p.stop("s1"))
		},
		evcstest.QuirkEmptyBill: func(p *tap) { assert.Contains(t, p.pushed(evcs.OpNotifyChargeOrder)[0], empty) },
	} {
		p := newTap(t, quirk)
		p.start("s1")
		p.Advance(30 * time.Second)
		check(p)
		p.Advance(90 * time.Second)
		assert.Contains(t, p.status("s1"), `"StartChargeSeqStat":2,`, quirk)
		assert.Contains(t, p.status("s1"), `"TotalPower":1.00,`, quirk)
	}
}

func TestASlowStartThatIsCancelledDrawsNothing(t *testing.T) {
	p := newTap(t, evcstest.QuirkEarlyEnd)
	p.start("s1")
	p.Advance(30 * time.Second)
	require.NoError(t, p.SetPlugged("1001", false))
	assert.Contains(t, p.pushed(evcs.OpNotifyChargeOrder)[0], `"TotalPower":0.00,`)
}

func TestEnergyFlowsAfterAnEarlyBill(t *testing.T) {
	bills := newTap(t, evcstest.QuirkEarlyBill).charge().pushed(evcs.OpNotifyChargeOrder)
	require.Len(t, bills, 2)
	assert.Contains(t, bills[0], `"EndTime":"2026-03-01 09:00:50","ChargeModel":1,"TotalPower":0.83,`)
	assert.Contains(t, bills[1], `"EndTime":"2026-03-01 09:02:00","ChargeModel":1,"TotalPower":2.00,`)
}

func TestQuirksOfStatuses(t *testing.T) {
	for quirk, want := range map[evcstest.Quirk][]string{
		"":                         {`"StartTime":"2026-03-01 09:00:00","EndTime":"2026-03-01 09:01:50","TotalPower":1.83,`, `"DetailPower":1.83,`},
		evcstest.QuirkFastClock:    {`"StartTime":"2026-03-01 17:00:00","EndTime":"2026-03-01 17:01:50","TotalPower":1.83,`},
		evcstest.QuirkStaleDetails: {`"TotalPower":1.83,`, `"DetailPower":1.00,`},
		evcstest.QuirkStateUnknown: {`{"StartChargeSeq":"s1","StartChargeSeqStat":5,"ConnectorID":""}`},
	} {
		p := newTap(t, quirk)
		p.start("s1")
		p.Advance(111 * time.Second)
		for _, part := range want {
			assert.Contains(t, p.status("s1"), part)
		}
	}
}

func TestAnOfflineChargersSampleIsRepeated(t *testing.T) {
	p := newTap(t, evcstest.QuirkFrozenSample)
	p.start("s1")
	p.Advance(61 * time.Second)
	require.NoError(t, p.SetConnectorState("1001", evcs.ConnectorOffline))
	p.Advance(time.Hour)
	sample := p.status("s1")
	assert.Contains(t, sample, `"StartChargeSeqStat":2,`)
	assert.Contains(t, sample, `"EndTime":"2026-03-01 09:01:00","TotalPower":1.00,`)
	assert.Equal(t, slices.Repeat([]string{sample}, 72), p.pushed(evcs.OpNotifyChargeStatus)[1:])
	assert.Equal(t, `{"StartChargeSeq":"s1","StartChargeSeqStat":2,"SuccStat":1,"FailReason":2}`, p.stop("s1"))
}

func TestAStopEndsTheNextDriversCharge(t *testing.T) {
	for quirk, want := range map[evcstest.Quirk]string{"": `"StartChargeSeqStat":2,`, evcstest.QuirkStopsConnector: `"StartChargeSeqStat":4,`} {
		p := newTap(t, quirk).charge()
		p.start("s2")
		p.Advance(time.Minute)
		p.stop("s1")
		p.Advance(time.Second)
		assert.Contains(t, p.status("s2"), want)
	}
}

func TestAnIdleConnectorIsPushedAsOffline(t *testing.T) {
	p := newTap(t, evcstest.QuirkOfflineAfterStop).charge()
	assert.Equal(t, []string{
		`{"ConnectorStatusInfo":{"ConnectorID":"1001","Status":3}}`,
		`{"ConnectorStatusInfo":{"ConnectorID":"1001","Status":0}}`,
	}, p.pushed(evcs.OpNotifyConnectorStatus))
	assert.Contains(t, p.start("s2"), `"SuccStat":0,`)
}

func TestQuirksOfLists(t *testing.T) {
	members := regexp.MustCompile(`^.*"StationInfos":\[|"StationID":"\w*"`)
	for quirk, want := range map[evcstest.Quirk][]string{
		evcstest.QuirkEmptyList: {`{"PageNo":1,"PageCount":0,"ItemSize":0,"StationInfos":[`},
		evcstest.QuirkShortList: {`{"PageNo":1,"PageCount":1,"ItemSize":1,"StationInfos":[`, `"StationID":"1"`},
		evcstest.QuirkNoPaging:  {`{"PageNo":1,"PageCount":1,"ItemSize":3,"StationInfos":[`, `"StationID":"1"`, `"StationID":"2"`, `"StationID":"3"`},
	} {
		p := newTap(t, quirk)
		list := func() []string {
			return members.FindAllString(p.ask(evcs.OpQueryStations, `{"PageNo":1,"PageSize":2}`), -1)
		}
		assert.Equal(t, want, list())
		p.SetQuirks()
		assert.Equal(t, []string{`{"PageNo":1,"PageCount":2,"ItemSize":3,"StationInfos":[`, `"StationID":"1"`, `"StationID":"2"`}, list())
	}
}
