package simulation

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
)

// A desk ends a run. The operator reconciles, a person who has learned the truth
// resolves what is flagged, the platform prunes, and the bills come again.
type desk struct{ *checker }

func (d desk) run() {
	d.reconcile()
	d.balance("a reconciliation", true)
	d.resolve()
	d.balance("a person's decisions", false)
	d.prune()
}

func (d desk) ended() []*charge {
	return slices.DeleteFunc(slices.Clone(d.truth.charges), func(c *charge) bool { return c.phase != ended })
}

// trueBill returns the figures of a charge that is over.
func (d desk) trueBill(c *charge) *evcs.ChargeOrder {
	_, energy := c.meter(d.elapsed())
	_, _, total := c.owed(energy)
	return &evcs.ChargeOrder{Energy: decimal.New(energy, -2), TotalMoney: decimal.New(total, -2)}
}

func (d desk) list(f roaming.Filter) (charges []roaming.Charge) {
	var err error
	d.outside(func() { charges, _, err = d.platform.auditor.tracker.List(d.ctx, f) })
	if err != nil {
		d.breach(2, "", "the desk cannot list charges", err)
	}
	return charges
}

func (d desk) reconcile() {
	var orders []string
	for _, c := range d.ended() {
		bill := d.trueBill(c)
		orders = append(orders, fmt.Sprintf(`{"StartChargeSeq":%q,"TotalPower":%v,"TotalMoney":%v}`, c.number, bill.Energy, bill.TotalMoney))
	}
	o := d.platform.operator
	accepted := o.send(push{op: evcs.OpCheckOrders, summary: "a reconciliation", payload: fmt.Sprintf(
		`{"CheckOrderSeq":"1","StartTime":%q,"EndTime":%q,"OrderCount":%d,"TotalOrderPower":0,"TotalOrderMoney":0,"ChargeOrders":[%s]}`,
		o.clock(-time.Hour), o.clock(d.elapsed()), len(orders), strings.Join(orders, ","))})
	if !accepted {
		d.breach(2, "", "a reconciliation is not answered")
	}
}

// balance checks that each driver pays once what is owed, or with orFlag, that a
// person is told. Nothing that the operator said earlier is an excuse now.
func (d desk) balance(after string, orFlag bool) {
	d.platform.auditor.readFeed()
	for _, c := range d.truth.charges {
		var owed []int64
		if c.phase == ended {
			owed = append(owed, d.trueBill(c).TotalMoney.Shift(2).IntPart())
		}
		payments, flags := d.payments(c), slices.Concat(d.feed[c.seq].Flags(), d.feed[c.number].Flags())
		switch right := slices.Equal(payments, owed); {
		case c.byCard, c.phase == running:
		case len(flags) > 0 && !orFlag:
			d.breach(2, c.name, "a flag remains after "+after, flags)
		case len(flags) == 0 && !right:
			d.breach(2, c.name, "a driver does not pay what is owed after "+after, payments, owed)
		case right && c.phase == ended && slices.Contains(flags, roaming.FlagUnlisted) && !c.nameless:
			d.breach(3, c.name, "a listed bill is flagged as unlisted")
		}
	}
}

// resolve looks at the drivers whose charges are flagged under either number.
// It takes two rounds, since an attached bill may be wrong.
func (d desk) resolve() {
	for round := range 2 {
		flagged := d.list(roaming.Filter{Flag: roaming.AnyFlag})
		for _, c := range d.truth.charges {
			isFlagged := slices.ContainsFunc(flagged, func(f roaming.Charge) bool { return f.Seq == c.seq || f.Seq == c.number })
			if !isFlagged || c.phase == running {
				continue
			}
			theirs, err := d.stored(c.number)
			foreign := err == nil && theirs.Reference == ""
			switch {
			case c.byCard:
			case c.phase != ended:
				d.decide(c, c.seq, roaming.Decision{})
			case round == 0 && foreign && theirs.Bill() != nil && len(theirs.Disputed) == 0:
				d.decide(c, c.seq, roaming.Decision{Stray: theirs.Seq})
			default:
				d.decide(c, c.seq, roaming.Decision{Bill: d.trueBill(c)})
			}
			if foreign {
				d.decide(c, theirs.Seq, roaming.Decision{})
			}
		}
	}
}

// decide saves a decision. Unless that attaches a bill, it closes every flag.
func (d desk) decide(c *charge, seq string, decision roaming.Decision) {
	seen, err := d.stored(seq)
	decision.Note = "the operator's records were checked"
	if decision.Stray == "" {
		decision.Close = seen.Flags()
	}
	if err == nil && (decision.Bill != nil || decision.Stray != "" || decision.Close != nil) {
		d.log(c.name, "DESK: %q gets the bill %v, the stray %q, and loses %v", seq, decision.Bill != nil, decision.Stray, decision.Close)
		c.agreed = c.agreed || decision.Bill != nil
		d.outside(func() { _, err = d.platform.auditor.tracker.Resolve(d.ctx, seen, decision) })
	}
	if err != nil {
		d.breach(2, c.name, "a person cannot resolve a charge", err)
	}
}

// prune checks that no billed charge remains, unless a fast clock saved it, and
// that each pruned bill which comes again is held.
func (d desk) prune() {
	d.sleep(d.ctx, time.Second)
	var err error
	d.outside(func() { _, err = d.platform.auditor.tracker.Prune(d.ctx, time.Now()) })
	if err != nil {
		d.breach(2, "", "pruning fails", err)
	}
	var pruned []*charge
	for _, c := range d.ended() {
		switch got, err := d.stored(c.number); {
		case err != nil:
			pruned = append(pruned, c)
			delete(d.feed, c.seq) // a charge that comes back starts again at revision 1
			delete(d.feed, c.number)
			d.platform.operator.pushBill(c)
		case d.hardware.skew <= 0 && got.State() != roaming.Ended:
			d.breach(2, c.name, "a finished charge is not pruned")
		}
	}
	clear(d.paid)
	d.sleep(d.ctx, time.Second)
	d.platform.auditor.readFeed()
	for _, c := range pruned {
		got, err := d.stored(c.number)
		switch {
		case len(d.payments(c)) > 0:
			d.breach(2, c.name, "a pruned bill is paid again")
		case err == nil && c.heard(isFinalBill) && !c.byCard && !hasFlag(got, roaming.FlagStray):
			d.breach(2, c.name, "a pruned bill comes again without a flag")
		}
	}
}
