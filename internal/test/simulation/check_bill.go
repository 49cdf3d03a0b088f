package simulation

import (
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// A payment is what a driver pays for one of the platform's charges.
type payment struct {
	driver string
	total  int64 // fen
}

// change takes a charge from the feed, as the manual's loop does: it ignores an
// older revision, tells a person of any flag, and settles a payable bill.
func (k *checker) change(got roaming.Charge, since time.Duration) {
	if k.feed == nil {
		k.feed, k.paid = make(map[string]roaming.Charge), make(map[string]payment)
	}
	before := k.feed[got.Seq]
	if got.Revision <= before.Revision {
		return
	}
	k.feed[got.Seq] = got
	i := slices.IndexFunc(k.truth.charges, func(c *charge) bool {
		return c.name == got.Reference || got.Reference == "" && c.number == got.Seq
	})
	if i < 0 {
		return
	}
	c := k.truth.charges[i]
	if got.State() != before.State() || !slices.Equal(got.Flags(), before.Flags()) {
		k.log(c.name, "feed: %q of %q is %s %v", got.Seq, got.Reference, got.State(), got.Flags())
	}
	// This needs no evidence: no message about such a charge gives cause for doubt.
	if hasFlag(got, "doubtful", "disputed") && !c.doubtful() && !c.heard(isEarlyBill) && !c.agreed {
		k.breach(3, c.name, "an ordinary bill is in doubt", got.Flags())
	}
	if bill := payable(got); bill != nil {
		total := bill.TotalMoney.Shift(2).IntPart()
		k.paid[got.Seq] = payment{got.Reference, total}
		k.log(c.name, "pays %s yuan", hundredths(total))
		k.settled(c, total, since)
	}
}

// settled checks a payment. An early bill must be held if the platform had
// acknowledged more energy before this round of the feed began. The other
// doubtful bills are their own evidence.
func (k *checker) settled(c *charge, total int64, since time.Duration) {
	switch bill, ok := c.last(func(d delivery) bool { return isBill(d) && d.total == total }); {
	case c.agreed: // the desk checks it
	case !ok:
		k.breach(2, c.name, "a driver pays a bill that is not theirs", hundredths(total))
	case !bill.untrue && c.doubtful():
		k.breach(3, c.name, "a doubtful bill was settled", hundredths(total))
	case bill.untrue && c.energyBy(since) > bill.energy:
		k.breach(3, c.name, "a bill was settled although energy flowed after it", hundredths(total))
	}
}

func (k *checker) payments(c *charge) (totals []int64) {
	for _, p := range k.paid {
		if p.driver == c.name {
			totals = append(totals, p.total)
		}
	}
	return totals
}

// bills checks where each charge stands at the end of the calm.
func (k *checker) bills() {
	for _, c := range k.truth.charges {
		k.announced(c)
		if c.phase == ended && !c.byCard && c.until+unbilledAfter+2*slack < k.elapsed() {
			k.billed(c)
		}
	}
}

// announced checks that the feed has given the last change of a charge that has
// been at rest for a while. It requires the charge's number from Start, or an
// acknowledged bill.
func (k *checker) announced(c *charge) {
	seq := c.seq
	if c.byCard && c.heard(isFinalBill) {
		seq = c.number
	}
	if seq == "" {
		return
	}
	want, err := k.stored(seq)
	for range 3 {
		if k.feed[seq].Revision < want.Revision {
			k.sleep(k.ctx, feedInterval)
		}
	}
	if err != nil || k.feed[seq].Revision < want.Revision {
		k.breach(k.orClock(2), c.name, "the feed has not given a change", err)
	}
}

// billed checks that the driver of an ended charge pays what is owed, or that a
// flag stands.
//
// If the platform acknowledged the final bill and could tell whose it was, an
// ordinary one must need nobody. The only excuse for neither a payment nor a flag
// is an untrue bill or failure that no acknowledged message refuted.
func (k *checker) billed(c *charge) {
	_, energy := c.meter(k.elapsed())
	_, _, owed := c.owed(energy)
	payments := k.payments(c)
	pays := slices.Equal(payments, []int64{owed})
	flags := slices.Concat(k.feed[c.seq].Flags(), k.feed[c.number].Flags())
	known := c.heard(isFinalBill)
	misled := c.misledBy(func(d delivery) bool { return d.says != saysEnded }, k.elapsed())
	switch {
	case len(payments) > 1:
		k.breach(2, c.name, "a driver pays twice", payments)
	case known && c.doubtful():
		if len(flags) == 0 {
			k.breach(3, c.name, "a doubtful bill is not flagged")
		}
	case known && !c.heard(isEarlyBill) && !pays:
		k.breach(2, c.name, "an ordinary bill did not reach its driver", flags)
	case known && !c.heard(isEarlyBill) && len(flags) > 0:
		k.breach(3, c.name, "an ordinary bill needs a person", flags)
	case !pays && len(flags) == 0 && (known || !misled):
		k.breach(2, c.name, "the driver does not pay what is owed, and nobody is told", payments, owed)
	}
}
