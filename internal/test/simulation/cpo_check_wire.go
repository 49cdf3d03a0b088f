package simulation

import (
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	lib "github.com/chargewire/chargewire/evcs/operator"
)

// checkStart returns the visit that a command is for, or nil if it is wrong.
func (o *cpo) checkStart(c lib.Command) *visit {
	saved, err := o.auditor.Charge(o.ctx, c.Charge)
	v := o.find(func(v *visit) bool { return v.owner != nil && v.owner.id == saved.Platform && v.seq == saved.Seq })
	switch {
	case err != nil || v == nil || v.connector != c.ConnectorID:
		o.breach(2, "", "a charger is started for no saved start", c, err)
	case v.commanded:
		o.breach(2, v.name, "a charger is started twice")
	case v.owner == o.regulator || !slices.Contains(o.siteOf(v.connector).ever, v.owner):
		o.breach(3, v.name, "a platform starts where it may not")
	default:
		if other := o.occupant(v.connector); other != nil && other.heard != 0 && other.heard < v.asked {
			o.breach(2, "", "a connector that is known to be charging is started", v.name, other.name)
		}
		return v
	}
	return nil
}

// checkStopped waits for a stop that was accepted to reach the charger.
func (o *cpo) checkStopped(v *visit, asked time.Duration) {
	const patience = 3 * time.Minute
	for o.sleep(o.ctx, time.Minute) && v.ended == 0 && v.stopped < max(asked, v.began) {
		if v.heard != 0 && o.elapsed() > max(asked, v.heard)+patience && !o.listed(v, v.owner) {
			o.breach(2, v.name, "an accepted stop neither reaches the charger nor is listed")
		}
	}
}

// account returns the account of a number, or nil if it is none of the peer's.
func (p *peer) account(m message) *account {
	if a := p.accounts[m.StartChargeSeq]; a != nil {
		return a
	}
	v := p.find(func(v *visit) bool { return v.owner == p && v.seq == m.StartChargeSeq })
	if p == p.regulator {
		v = p.identify(m)
	}
	if v == nil {
		return nil
	}
	p.accounts[m.StartChargeSeq] = &account{visit: v}
	return p.accounts[m.StartChargeSeq]
}

// identify finds the charge that a regulator is told of, by its connector and
// the time of one of its readings.
func (p *peer) identify(m message) *visit {
	at, _ := time.ParseInLocation(time.DateTime, m.StartTime, beijing)
	var found *visit
	for _, v := range p.visits {
		if v.connector == m.ConnectorID && v.began != 0 && v.began.Truncate(time.Second) <= at.Sub(p.began) &&
			(found == nil || v.began > found.began) {
			found = v
		}
	}
	if found == nil || !strings.HasPrefix(m.StartChargeSeq, operatorID) || !slices.Contains(p.siteOf(m.ConnectorID).ever, p) {
		return nil
	}
	if p.number(found) != "" {
		p.breach(1, found.name, "the regulator gets a charge under two numbers")
	}
	return found
}

// number returns the number under which the peer was told of a visit, or "".
func (p *peer) number(v *visit) string {
	for seq, a := range p.accounts {
		if a.visit == v {
			return seq
		}
	}
	return ""
}

// checkPush sees a push as it leaves a replica, before the network disorders it.
func (p *peer) checkPush(op string, m message, payload string) (_ *account, subject string) {
	switch op {
	case evcs.OpQueryToken:
		return nil, "other"
	case evcs.OpCheckOrders:
		p.checkDay(m)
		return nil, ""
	case evcs.OpNotifyConnectorStatus:
		status := m.ConnectorStatusInfo
		p.shown[status.ConnectorID] = status.Status
		s := p.siteOf(status.ConnectorID)
		if !slices.Contains(s.ever, p) || p.elapsed() > settled && !slices.Contains(s.viewers, p) {
			p.breach(3, aboutStations, "a state goes to a platform that does not see it", p.name)
		}
		return nil, aboutStations
	}
	a := p.account(m)
	if a == nil || a.visit.connector != m.ConnectorID {
		p.breach(3, "", "a platform is told of a charge that is not its own", p.name, payload)
		return nil, ""
	}
	v := a.visit
	if op != evcs.OpNotifyStartResult && op != evcs.OpNotifyChargeStatus && p.holdsBack(a) {
		p.breach(5, v.name, "a stop result or an order overtakes the start result", p.name)
	}
	if op == evcs.OpNotifyChargeStatus || op == evcs.OpNotifyChargeOrder {
		if m.TotalPower < a.energy {
			p.breach(4, v.name, "energy falls", p.name)
		}
		if int64(m.TotalPower) > v.energy(p.elapsed()) {
			p.breach(4, v.name, "more energy is reported than was charged", p.name)
		}
		a.energy = m.TotalPower
	}
	switch op {
	case evcs.OpNotifyStartResult:
		a.startState = m.StartChargeSeqStat
		a.attempts++
	case evcs.OpNotifyChargeOrder:
		if a.order != "" && a.order != payload {
			p.breach(4, v.name, "a bill changes", a.order, payload)
		}
		a.order = payload
		p.checkBill(v, m)
	}
	return a, v.name
}

// holdsBack reports whether a start result must still go first. The failures
// that a lack of a token caused cannot be counted here.
func (p *peer) holdsBack(a *account) bool {
	return !a.startTaken && a.refusals < 3 && a.attempts < 8 && !p.tokenFailed
}

func (p *peer) checkReply(a *account, op string, reply []byte) {
	m, ok := open(reply)
	switch {
	case op == evcs.OpNotifyStartResult && ok:
		a.startTaken = true
	case op == evcs.OpNotifyStartResult:
		a.refusals++
	case op == evcs.OpNotifyChargeOrder && ok:
		a.confirmed = a.confirmed || m.ConfirmResult == 0
		if (span{settled, personComes}).has(p.elapsed()) {
			a.calmRepeats++
		}
		if a.calmRepeats > 1 {
			p.breach(5, a.visit.name, "an order that was answered is sent again", p.name)
		}
	}
}

// checkBill allows for the rounding of two fees on either side of midnight.
func (o *cpo) checkBill(v *visit, m message) {
	energy := v.energy(o.elapsed())
	if v.ended == 0 || int64(m.TotalPower) != energy {
		o.breach(1, v.name, "a bill has the wrong energy", m.TotalPower, energy)
	}
	for version := v.versions[0]; version <= min(v.versions[1], o.siteOf(v.connector).version); version++ {
		if off := energy*(price(version)+35) - int64(m.TotalMoney)*100; -200 <= off && off <= 200 {
			return
		}
	}
	o.breach(1, v.name, "a bill is not at the price of its start", m.TotalMoney, v.versions)
}

// dayOf returns when the Beijing day of a visit's end began.
func (o *cpo) dayOf(v *visit) string {
	return o.began.Add(v.ended).In(beijing).Format(time.DateOnly) + " 00:00:00"
}

func (p *peer) checkDay(m message) {
	var energy, money amount
	for _, order := range m.ChargeOrders {
		energy, money = energy+order.TotalPower, money+order.TotalMoney
		a := p.accounts[order.StartChargeSeq]
		switch {
		case (a == nil || a.order == "") && !slices.ContainsFunc(p.problems(), func(listed lib.Problem) bool {
			return listed.Platform == p.id && listed.Seq == order.StartChargeSeq
		}):
			p.breach(6, "", "a reconciliation has an order that is neither sent nor listed", p.name, order.StartChargeSeq)
		case a == nil:
		case p.dayOf(a.visit) != m.StartTime:
			p.breach(6, a.visit.name, "an order is reconciled on the wrong day", p.name)
		default:
			p.checkBill(a.visit, order)
		}
	}
	if energy != m.TotalOrderPower || money != m.TotalOrderMoney {
		p.breach(6, "", "a reconciliation does not add up", p.name)
	}
	p.days[m.StartTime], p.asked[m.StartTime] = m, p.elapsed()
}

// checkListed sees a station in an increment. A fast clock may date a change
// ahead, and so may a slow one, to which the platform seems to be ahead.
func (p *peer) checkListed(station string, since time.Duration) {
	if !slices.Contains(p.siteOf(station).ever, p) {
		p.breach(3, aboutStations, "a platform is shown a station that it never had", p.name)
	}
	if since > settled+10*time.Minute && p.skew == 0 {
		p.breach(7, aboutStations, "an increment lists a station that has not changed", p.name)
	}
}
