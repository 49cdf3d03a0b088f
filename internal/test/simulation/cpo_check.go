package simulation

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	lib "github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func (o *cpo) problems() (problems []lib.Problem) {
	for p, err := range o.auditor.Problems(o.ctx) {
		problems = append(problems, kit.Must(p, err))
	}
	return problems
}

// listed reports whether a person is told of a visit, for one platform or for all.
func (o *cpo) listed(v *visit, p *peer) bool {
	return slices.ContainsFunc(o.problems(), func(problem lib.Problem) bool {
		return problem.Charge == v.id && (p == nil || problem.Platform == "" || problem.Platform == p.id)
	})
}

// payers returns the platforms that must get a visit's order.
func (o *cpo) payers(v *visit) []*peer {
	return slices.DeleteFunc(slices.Clone(o.peers), func(p *peer) bool {
		return p != v.owner && (p != o.regulator || !slices.Contains(o.siteOf(v.connector).ever, p))
	})
}

// has reports whether a platform's database holds the order that the operator's does.
func (p *peer) has(v *visit) bool {
	ours, err := p.auditor.Charge(p.ctx, v.id)
	theirs, ok := p.orders[p.number(v)]
	return ok && err == nil && ours.Order != nil &&
		ours.Order.Energy.Shift(2).IntPart() == int64(theirs.TotalPower) &&
		ours.Order.TotalMoney.Shift(2).IntPart() == int64(theirs.TotalMoney)
}

// dayIsOver reports whether a visit ended before the run's midnight.
func (o *cpo) dayIsOver(v *visit) bool { return o.dayOf(v) == o.dayOf(new(visit)) }

func (p *peer) reconciled(v *visit) bool {
	return slices.ContainsFunc(p.days[p.dayOf(v)].ChargeOrders, func(m message) bool { return m.StartChargeSeq == p.number(v) })
}

// checkUnattended checks what the operator has done without a person.
func (o *cpo) checkUnattended() {
	o.own.read()
	for _, problem := range o.problems() {
		o.log("", "problem: %+v", problem)
	}
	for _, v := range o.visits {
		switch {
		case v.heard == 0 && v.accepted:
			if a := v.owner.accounts[v.seq]; a == nil || a.startState != 4 {
				o.breach(2, v.name, "a start that was never confirmed is not reported as failed")
			}
		case v.heard == 0:
		case !v.saved[lib.Started] || !v.saved[lib.Ended]:
			if !o.listed(v, nil) {
				o.breach(1, v.name, "a charge that cannot be billed is not listed")
			}
		default:
			for _, p := range o.payers(v) {
				p.checkDelivered(v)
			}
		}
	}
	for _, p := range o.peers {
		p.checkStations()
	}
}

func (p *peer) checkDelivered(v *visit) {
	a := p.accounts[p.number(v)]
	unreconciled := slices.ContainsFunc(p.problems(), func(problem lib.Problem) bool {
		return problem.Kind == lib.Unreconciled && problem.Platform == p.id
	})
	switch {
	case p.quirks.has(quirkDisputes, quirkRefusesOrders, quirkEmptyReply):
		if !p.listed(v, p) {
			p.breach(1, v.name, "an order that is not confirmed is not listed", p.name)
		}
	case a == nil || !a.confirmed:
		p.breach(1, v.name, "an order does not reach a platform that would take it", p.name)
	case !p.dayIsOver(v):
	case p.quirks.has(quirkNoCheck):
		if !unreconciled {
			p.breach(6, v.name, "a day that cannot be reconciled is not listed", p.name)
		}
	case !p.reconciled(v):
		p.breach(6, v.name, "an order is not reconciled", p.name)
	case p.has(v) || p.listed(v, p):
	case p.amnesia == 0 || p.amnesia < p.asked[p.dayOf(v)]:
		p.breach(6, v.name, "an order that the platform lacks is not sent again", p.name)
	}
}

func (p *peer) checkStations() {
	want := make(map[string]string)
	for _, s := range p.sites {
		if slices.Contains(s.viewers, p) {
			want[s.info.StationID] = s.info.ElectricityFee
		}
	}
	if !maps.Equal(want, p.prices) {
		p.breach(7, aboutStations, "increments miss a change", p.name, p.prices, want)
	}
	for connector, state := range p.states {
		if slices.Contains(p.siteOf(connector).viewers, p) && p.shown[connector] != state {
			p.breach(7, aboutStations, "a connector's latest state is not the last that was sent", p.name, connector)
		}
	}
}

// repair is what a person does: cure the platforms, find the lost events, and
// resend what is listed or was lost with a database.
func (o *cpo) repair() {
	o.log("", "a person comes")
	for _, p := range o.peers {
		p.quirks = nil
	}
	for _, problem := range o.problems() {
		if problem.Kind == lib.Disputed {
			o.save("", func(ctx context.Context, op *lib.Operator) error { return op.Resend(ctx, problem.ID) })
		}
	}
	for _, p := range o.peers {
		if p.amnesia != 0 {
			o.save("", func(ctx context.Context, op *lib.Operator) error {
				_, err := op.ResendOrders(ctx, p.id, o.began, time.Now())
				return err
			})
		}
	}
	for _, v := range o.visits {
		for _, e := range v.lost {
			o.report(v, e)
		}
	}
}

// checkRepaired allows no excuse: each charge is billed, and nothing is left.
func (o *cpo) checkRepaired() {
	o.own.read()
	for _, v := range o.visits {
		for _, p := range o.payers(v) {
			switch {
			case v.began == 0:
			case !p.has(v):
				o.breach(1, v.name, "a charge is not billed equally at both ends", p.name)
			case o.dayIsOver(v) && !p.reconciled(v):
				o.breach(6, v.name, "a late order is not reconciled", p.name)
			}
		}
	}
	for _, problem := range o.problems() {
		if problem.Kind != lib.Doubtful || !o.ambiguous(problem.Charge) {
			// A replica cannot know that the wrong clock is its own.
			if problem.Kind == lib.Doubtful && o.skew != 0 && strings.Contains(problem.Detail, "clock") {
				continue
			}
			o.breach(1, "", "a problem outlives its cause: "+string(problem.Kind), problem)
		}
	}
	for _, b := range kit.Must(o.auditor.Backlogs(o.ctx)) {
		if b != (lib.Backlog{Platform: b.Platform}) {
			o.breach(5, "", "a backlog remains", b)
		}
	}
}

// ambiguous reports whether a charge was begun at a charger that a platform also
// started. The operator cannot know that they are two charges, nor whether a command
// that it has saved was given: a crash or a lost reply of the store can come between.
func (o *cpo) ambiguous(id string) bool {
	card := o.find(func(v *visit) bool { return v.id == id && v.owner == nil })
	return card != nil && o.find(func(v *visit) bool {
		saved := v.owner != nil && 0 < v.asked && v.asked <= card.heard
		return v.connector == card.connector && (v.commanded || saved)
	}) != nil
}
