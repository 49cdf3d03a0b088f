package simulation

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

const (
	sampleNumber   = "123456789201605140830591234"
	reportInterval = 50 * time.Second
	servicePrice   = 40 // fen per kWh
)

// paper is what the operator keeps about a charge.
type paper struct {
	startedAs string // the number in the platform's start
	number    string // as the operator writes it
	samples   int    // how many it has reported
}

func (o *operator) spell(seq string) string {
	switch {
	case o.habits.has(evcstest.QuirkPaddedNumber):
		return fmt.Sprintf("%-32s", seq)
	case o.habits.has(evcstest.QuirkUpperCaseNumber):
		return strings.ToUpper(seq)
	}
	return seq
}

func (o *operator) find(seq string) *charge {
	for _, c := range o.truth.charges {
		if c.number == o.spell(seq) && c.phase != refused {
			return c
		}
	}
	return nil
}

func (o *operator) ownNumber(c *charge) string {
	return fmt.Sprintf("%s%018d", operatorID, slices.Index(o.truth.charges, c))
}

func (o *operator) startByCard(c *charge) {
	c.number = o.ownNumber(c)
	o.truth.begin(c)
}

func (o *operator) answerStart(r request, c *charge) answer {
	if c.phase == unasked {
		c.startedAs, c.number = r.StartChargeSeq, o.spell(r.StartChargeSeq)
		if o.habits.has(evcstest.QuirkOwnNumber) {
			c.number, c.nameless = o.ownNumber(c), true
		}
		o.truth.begin(c)
		o.after(time.Second, func() { o.giveUp(c) })
	}
	if c.startedAs != r.StartChargeSeq {
		o.breach(2, c.name, "one idempotency key started two charges")
	}
	number, state, stat, reason, says := c.number, 1, 0, 0, saysAccepted
	switch {
	case o.habits.has(evcstest.QuirkSampleNumber):
		number = sampleNumber
	case o.habits.has(evcstest.QuirkPreviousNumber):
		number, o.previousStart = cmp.Or(o.previousStart, number), number
	}
	switch {
	case c.phase == refused:
		state, stat, reason, says = 2, 1, 3, saysRefused // the state of the connector's occupant
	case o.habits.has(evcstest.QuirkStartSaysEnded):
		state = 4
	}
	return answer{about: c, claim: claim{says: says}, payload: fmt.Sprintf(
		`{"StartChargeSeq":%q,"StartChargeSeqStat":%d,"ConnectorID":%q,"SuccStat":%d,"FailReason":%d}`,
		number, state, c.connector, stat, reason)}
}

// giveUp says that a slow start is over, although the charger will begin.
func (o *operator) giveUp(c *charge) {
	switch {
	case c.phase != starting:
	case c.quirks.has(evcstest.QuirkEarlyEnd):
		o.pushStatus(c)
	case c.quirks.has(evcstest.QuirkEmptyBill):
		o.pushBill(c)
	case c.quirks.has(quirkEarlyStopResult):
		o.pushStopResult(c)
	case c.quirks.has(quirkEarlyFailure):
		o.pushStartResult(c, 4, claim{says: saysFailed, untrue: true})
	}
}

func (o *operator) chargeBegan(c *charge) {
	o.pushStartResult(c, 2, claim{says: saysRunning})
	o.pushState(c.connector, evcs.ConnectorCharging)
	o.spawn(func() {
		for n := 1; o.sleep(o.ctx, reportInterval) && c.phase == running; n++ {
			if !o.habits.has(quirkNoProgress) {
				o.pushStatus(c)
			}
			if n == 1 && c.quirks.has(evcstest.QuirkEarlyBill) {
				o.pushBill(c)
			}
		}
	})
}

func (o *operator) chargeEnded(c *charge) {
	o.pushStopResult(c)
	o.after(time.Second, func() { o.pushBill(c) })
	if o.habits.has(evcstest.QuirkOfflineAfterStop) {
		o.pushState(c.connector, evcs.ConnectorOffline)
	} else {
		o.pushState(c.connector, evcs.ConnectorIdle)
	}
}

func (o *operator) answerStatus(r request) answer {
	switch c := o.find(r.StartChargeSeq); {
	case o.habits.has(quirkStatusFails):
		return answer{status: http.StatusInternalServerError}
	case c == nil && o.habits.has(evcstest.QuirkNoState):
		return answer{payload: fmt.Sprintf(`{"StartChargeSeq":%q,"SuccStat":1}`, r.StartChargeSeq)}
	case c == nil:
		return answer{ret: evcs.RetPayload}
	case o.habits.has(evcstest.QuirkStateUnknown):
		return answer{payload: fmt.Sprintf(`{"StartChargeSeq":%q,"StartChargeSeqStat":5,"ConnectorID":""}`, c.number)}
	default:
		return o.status(c)
	}
}

func (o *operator) status(c *charge) answer {
	sampled, energy := c.meter(o.elapsed())
	state, said := 2, claim{says: saysRunning, energy: energy, sampled: sampled.Truncate(time.Second)}
	switch {
	case c.phase == ended:
		state, said = 4, claim{says: saysEnded, energy: energy}
	case c.phase == starting && c.quirks.has(evcstest.QuirkEarlyEnd, evcstest.QuirkEmptyBill, quirkEarlyStopResult, quirkEarlyFailure):
		state, said = 4, claim{says: saysEnded, untrue: true}
	case c.phase == starting:
		state, said = 1, claim{says: saysAccepted}
	}
	c.samples++
	if c.quirks.has(evcstest.QuirkFastClock) || c.quirks.has(quirkOneFastSample) && c.samples == 1 {
		sampled += 8 * time.Hour
		said.sampled += 8 * time.Hour
	}
	detailed := energy
	if o.habits.has(evcstest.QuirkStaleDetails) {
		detailed /= 2
	}
	return answer{about: c, claim: said, payload: fmt.Sprintf(
		`{"StartChargeSeq":%q,"StartChargeSeqStat":%d,"ConnectorID":%q,"ConnectorStatus":3,"CurrentA":160,"VoltageA":375,"Soc":40,`+
			`"StartTime":%[4]q,"EndTime":%[5]q,"TotalPower":%[6]s,"SumPeriod":1,`+
			`"ChargeDetails":[{"DetailStartTime":%[4]q,"DetailEndTime":%[5]q,"DetailPower":%[7]s}]}`,
		c.number, state, c.connector, o.clock(cmp.Or(c.began, c.arrives)), o.clock(sampled),
		hundredths(energy), hundredths(detailed))}
}

func (o *operator) answerStop(r request) answer {
	named := o.find(r.StartChargeSeq)
	c := named
	if o.habits.has(evcstest.QuirkStopsConnector) {
		c = cmp.Or(o.truth.occupant(r.ConnectorID), c)
	}
	state, stat, reason, said := 3, 0, 0, claim{says: saysStopping}
	switch {
	case c == nil:
		state, stat, reason, said = 5, 1, 4, claim{}
	case c.phase == ended, c.phase == starting && c.quirks.has(evcstest.QuirkAlreadyStopped):
		state, stat, reason, said = 4, 1, 3, claim{says: saysEnded, untrue: c.phase != ended}
	case !o.truth.halt(c):
		state, stat, reason, said = 2, 1, 2, claim{}
	case o.habits.has(evcstest.QuirkStopSaysCharging):
		state = 2
	}
	number := o.spell(r.StartChargeSeq)
	if o.habits.has(evcstest.QuirkSampleNumber) {
		number = sampleNumber
	}
	return answer{about: named, claim: said, payload: fmt.Sprintf(
		`{"StartChargeSeq":%q,"StartChargeSeqStat":%d,"SuccStat":%d,"FailReason":%d}`, number, state, stat, reason)}
}

func (o *operator) pushStartResult(c *charge, state int, said claim) {
	o.report(c, evcs.OpNotifyStartResult, 3, said, fmt.Sprintf(
		`{"StartChargeSeq":%q,"StartChargeSeqStat":%d,"ConnectorID":%q,"StartTime":%q}`,
		c.number, state, c.connector, o.clock(o.elapsed())))
}

func (o *operator) pushStatus(c *charge) {
	a := o.status(c)
	o.report(c, evcs.OpNotifyChargeStatus, 1, a.claim, a.payload)
}

func (o *operator) pushStopResult(c *charge) {
	o.report(c, evcs.OpNotifyStopResult, 3, claim{says: saysEnded, untrue: c.phase != ended}, fmt.Sprintf(
		`{"StartChargeSeq":%q,"StartChargeSeqStat":4,"ConnectorID":%q,"SuccStat":0,"FailReason":0}`, c.number, c.connector))
}

// owed returns what a charge's energy costs, in fen.
func (c *charge) owed(energy int64) (elec, service, total int64) {
	elec, service = energy*c.price/100, energy*servicePrice/100
	total = elec + service
	switch {
	case c.quirks.has(evcstest.QuirkFenOff) && energy > 0:
		total++
	case c.quirks.has(quirkDiscount):
		total = total * 8 / 10
	}
	return elec, service, total
}

// doubtful reports whether a charge's final bill shows that it is wrong.
func (c *charge) doubtful() bool {
	return c.quirks.has(evcstest.QuirkNegativeBill, evcstest.QuirkTotalInFen, evcstest.QuirkWrongConnector)
}

// pushBill bills what has flowed so far.
func (o *operator) pushBill(c *charge) {
	end, energy := c.meter(o.elapsed())
	elec, service, total := c.owed(energy)
	connector, resends := c.connector, 3
	if o.habits.has(evcstest.QuirkEndlessResends) {
		resends = math.MaxInt
	}
	switch {
	case c.phase != ended:
	case c.quirks.has(evcstest.QuirkNegativeBill):
		elec, service, total = -elec, -service, -total
	case c.quirks.has(evcstest.QuirkTotalInFen):
		total *= 100
	case c.quirks.has(evcstest.QuirkWrongConnector):
		connector = "s2-dc"
	case c.quirks.has(evcstest.QuirkBareBill):
		o.push(push{subject: c.name, op: "notification_orderInfo", summary: "a bare bill", resends: resends,
			payload: fmt.Sprintf(`{"StartChargeSeq":%q,"ConnectorID":%q,"TotalMoney":%s}`, c.number, connector, hundredths(total))})
		return
	}
	said := claim{says: saysBill, energy: energy, total: total, untrue: c.phase != ended}
	o.report(c, evcs.OpNotifyChargeOrder, resends, said, fmt.Sprintf(
		`{"StartChargeSeq":%q,"ConnectorID":%q,"StartTime":%q,"EndTime":%q,"TotalPower":%s,`+
			`"TotalElecMoney":%s,"TotalSeviceMoney":%s,"TotalMoney":%s,"StopReason":0}`,
		c.number, connector, o.clock(cmp.Or(c.began, end)), o.clock(end),
		hundredths(energy), hundredths(elec), hundredths(service), hundredths(total)))
}

// report pushes a claim, and adds each copy that arrives to the evidence.
func (o *operator) report(c *charge, op string, resends int, said claim, payload string) {
	o.push(push{subject: c.name, op: op, payload: payload, summary: said.String(), resends: resends, arrived: func() func(bool) {
		named := !c.nameless
		c.deliveries = append(c.deliveries, delivery{claim: said, at: o.elapsed()})
		return func(acknowledged bool) {
			if acknowledged {
				c.deliveries = append(c.deliveries, delivery{claim: said, at: o.elapsed(), firm: named})
			}
		}
	}})
}
