package roaming

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// A storedNumber leads from a folded number to a charge that the platform
// started. There is one for the platform's number, and one for the operator's.
type storedNumber struct {
	storedName
	// Shared means that another charge has the number too, so it leads only to
	// the bills that this one has already.
	Shared bool `json:"shared,omitempty"`
}

func numberID(partner, number string) RecordID {
	return chargeName{partner, fold(number)}.id(numberKind)
}

// A mention is how a message names a charge. All but the number may be empty.
type mention struct {
	number, connector string
	ended             time.Time // by the charger's clock
	listedUntil       time.Time // the end of a reconciliation's period

	repeats func(*evcs.ChargeOrder) bool // whether it has that bill's content
}

// is reports whether m is a resend of a bill, or lists it.
func (m mention) is(bill *evcs.ChargeOrder) bool {
	return m.repeats != nil && fold(m.number) == fold(bill.StartChargeSeq) && m.repeats(bill)
}

// route returns the entry that each mention is about. Unless that is a charge
// which the platform started, it is the charge of exactly that number, which may
// not exist yet.
func (t *Tracker) route(ctx context.Context, partner string, mentions ...mention) ([]*entry, error) {
	var ids []RecordID
	for _, m := range mentions {
		ids = append(ids, chargeName{partner, m.number}.id(chargeKind), numberID(partner, m.number))
	}
	records, err := getRecords(ctx, t.config.Store, ids)
	if err != nil {
		return nil, err
	}
	entries := make([]*entry, len(mentions))
	var redirected []int
	var targets []chargeName
	for i, m := range mentions {
		entries[i] = t.entryOf(chargeName{partner, m.number}, records[2*i])
		if seq := entries[i].redirect(m, records[2*i+1]); seq != m.number {
			redirected, targets = append(redirected, i), append(targets, chargeName{partner, seq})
		}
	}
	candidates, err := t.load(ctx, targets...)
	for j, candidate := range candidates {
		i := redirected[j]
		if candidate.err != nil || candidate.takes(mentions[i], entries[i]) {
			entries[i] = candidate
		}
	}
	return entries, err
}

// routeOne is route for one mention of a charge that must be readable.
func (t *Tracker) routeOne(ctx context.Context, partner string, m mention) (*entry, error) {
	entries, err := t.route(ctx, partner, m)
	if err != nil {
		return nil, err
	}
	return entries[0], entries[0].err
}

// redirect returns the Seq of the charge that a mention of e's number may be
// about, given the numberKind record of that number.
func (e *entry) redirect(m mention, record Record) string {
	if e.err != nil || e.started() {
		return e.Seq
	}
	e.number = record
	number, err := readPointer[storedNumber](record)
	e.shared, e.err = number.Shared, err
	switch owner := e.ownerOf(m); {
	case err != nil:
		return e.Seq
	case owner != "":
		return owner
	case number.Shared && m.repeats == nil:
		return e.Seq
	case record.Version != 0:
		return number.Seq
	case e.AttachedTo != "" && len(e.Disputed) == 0: // several bills may be several drivers'
		return e.AttachedTo
	}
	return wire.TrimID(e.Seq) // a charge of commit 247414f has no record until it is listed
}

// takes reports whether a mention that exact has redirected is about e. Under
// the operator's number, another connector means another charge. So does an end
// before e's start, since a reply may repeat the number of an earlier order.
// Once the operator has reported on e under that number, they only flag its bill.
func (e *entry) takes(m mention, exact *entry) bool {
	switch {
	case !e.exists():
		return false
	case slices.ContainsFunc(e.bills(), m.is):
		return true
	case exact.shared:
		return false
	case exact.AttachedTo == e.Seq, e.ownNumber(m.number), e.started() && fold(e.reportedNumber()) == fold(m.number):
		return true
	case !e.started(), e.requestedAfter(m.ended), e.postdates(m), exact.holdsStray(m):
		return false
	}
	return !otherConnector(e.ConnectorID, cmp.Or(m.connector, exact.ConnectorID))
}

// requestedAfter reports whether a charger's time is before the charge's start,
// and neither a wrong zone in its clock nor one in ours explains that.
func (e *entry) requestedAfter(at time.Time) bool {
	early := e.Requested.Sub(at)
	wrongZone := early <= 9*time.Hour && e.now.Sub(at) > 8*time.Hour-15*time.Minute
	fastStart := early <= 17*time.Hour && e.Requested.Sub(e.now) > clockSkew
	return !at.IsZero() && early > 5*time.Second && !wrongZone && !fastStart
}

// postdates reports whether a reconciliation is of a period before the start.
// A charge with a bill is exempt, since the start's clock may have been wrong.
func (e *entry) postdates(m mention) bool {
	return e.Order == nil && !m.listedUntil.IsZero() && e.Requested.After(m.listedUntil)
}

// holdsStray reports whether e has a stray bill that a mention repeats. One
// without a connector, as in a reconciliation, may do so.
func (e *entry) holdsStray(m mention) bool {
	return e.stray && e.Order != nil && (m.connector == "" || !m.ended.IsZero() && m.ended.Equal(e.Order.EndTime))
}

// claimNumber gives e the number under which the operator accepted its start,
// unless another charge has it too.
func (t *Tracker) claimNumber(ctx context.Context, e *entry) error {
	name := chargeName{e.Partner, e.operatorNumber()}
	if name.seq == "" {
		return nil
	}
	records, err := getRecords(ctx, t.config.Store, []RecordID{name.id(chargeKind), numberID(name.partner, name.seq), allCharges.id(name)})
	if err != nil {
		return err
	}
	other, record := t.entryOf(name, records[0]), records[1]
	number, numberErr := readPointer[storedNumber](record)
	lists, listsErr := readPointer[storedLists](records[2])
	if cmp.Or(other.err, numberErr, listsErr) != nil || other.started() || number.Shared || fold(number.Seq) == fold(name.seq) {
		return nil // it is another charge's, and stays so
	}

	switch {
	case record.Version != 0:
		number.Shared = number.Seq != e.Seq
	case !other.exists():
		number.storedName = e.name().stored()
		// This conflicts with a push that creates it meanwhile.
		e.writes = append(e.writes, deletion(other.record))
	case other.overtook(e, lists):
		number.storedName, e.others = e.name().stored(), []*entry{other}
		err = t.absorb(e, other)
	default:
		number.storedName, number.Shared = e.name().stored(), true
	}
	record.Data = pointerData(number)
	e.writes = append(e.writes, Write{Record: record})
	return err
}

// overtook reports whether e consists of pushes about start that arrived before
// the reply to it.
func (e *entry) overtook(start *entry, lists storedLists) bool {
	least := -clockSkew // another replica may have taken the push
	if e.Order != nil {
		least = time.Nanosecond // a whole charge takes time
	}
	duringCall := within(lists.Created.Sub(start.Requested), least, start.now.Sub(start.Requested)+clockSkew)
	earlier := e.Order != nil && start.requestedAfter(e.Order.EndTime)
	return duringCall && !earlier && e.AttachedTo == "" && !otherConnector(e.ConnectorID, start.ConnectorID)
}

// absorb moves what is known under the operator's number to the charge itself.
func (t *Tracker) absorb(e, early *entry) error {
	messages := []evcs.Message{early.StartResult, early.Status, early.StopResult}
	for _, bill := range early.bills() {
		messages = append(messages, bill)
	}
	for _, m := range messages {
		if isNil(m) {
			continue
		}
		if err := t.merge(e, m); err != nil {
			return err
		}
	}
	e.stray = e.stray || early.stray
	early.attachTo(e.Seq, early.bills()...)
	early.close(FlagDisputed)
	return nil
}

// callNumbers returns the numbers by which the operator may know a charge, the
// likeliest first. Until it reports under the number with which it accepted the
// start, that may be just a sample. The error says why a number is left out.
//
// An operator may say of a number that it does not know that its charge is over.
// So an end counts only if no number was left out or unanswered.
func (t *Tracker) callNumbers(ctx context.Context, c Charge) ([]string, error) {
	theirs := cmp.Or(c.reportedNumber(), c.operatorNumber(), c.Seq)
	if theirs == c.Seq || !c.started() {
		return []string{c.Seq}, nil
	}
	if err := t.checkNumber(ctx, c, mention{number: theirs}); err != nil {
		return []string{c.Seq}, err
	}
	if theirs == c.reportedNumber() && !c.ownNumber(theirs) {
		return []string{theirs, c.Seq}, nil
	}
	return []string{c.Seq, theirs}, nil
}

// checkNumber returns an error unless a push with this mention would reach c.
func (t *Tracker) checkNumber(ctx context.Context, c Charge, m mention) error {
	if fold(m.number) == fold(c.Seq) {
		return nil
	}
	e, err := t.routeOne(ctx, c.Partner, m)
	if err == nil && e.Seq != c.Seq {
		return fmt.Errorf("the number %s may be another charge's", wire.Quote(m.number))
	}
	return err
}

// checkOwner flags a first bill that came under number, if it may be meant for
// another charge than e. A driver would then pay nothing, or twice.
func (t *Tracker) checkOwner(ctx context.Context, e *entry, number string) error {
	if e.Order == nil || e.was.Order != nil || e.ownNumber(number) {
		return nil
	}
	pruned, err := t.maybePruned(ctx, e)
	e.stray = pruned || t.unclaimed(e) || e.started() && e.requestedAfter(e.Order.EndTime)
	return err
}

// unclaimed reports whether a charge that the platform did not start has a
// number of one that it did.
func (t *Tracker) unclaimed(e *entry) bool {
	p, _ := t.partners.find(e.Partner) // an unknown partner has no OurID
	return !e.started() && (e.number.Version != 0 || looksOurs(e.Seq, p.OurID))
}
