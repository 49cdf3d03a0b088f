package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// TrackerConfig configures a [Tracker]. Store is required.
type TrackerConfig struct {
	// Store keeps the charges. Replicas use the same one.
	Store Store
	// Partners are the operators whose charges the tracker starts, stops and
	// queries. It saves and flags the charges of any other caller that the
	// handler admits. [Tracker.SetPartners] changes them.
	Partners []Partner

	// QueryInterval is how long a charge must have no update before a sweep
	// queries it, and the least time between two queries about one charge by all
	// replicas together. The client's own Retry still applies to a query that
	// fails. The default is the standard's 120 s.
	QueryInterval time.Duration
	// UnknownAfter is how long a charge may go without an update before it gets
	// [FlagUnknown]. An update is a new state, or a new sample of a charge that
	// is charging. An error, a repeated sample and a reply about another charge
	// are not. The default is 10 minutes.
	UnknownAfter time.Duration
	// StalledAfter is how long a charge may send new samples with the same
	// energy, as a car that pauses does, before it gets [FlagUnknown] all the
	// same. The default is 2 hours.
	StalledAfter time.Duration
	// UnbilledAfter is how long an ended charge may wait for its bill before it
	// gets [FlagUnbilled]. The default is 30 minutes.
	UnbilledAfter time.Duration
	// Concurrency is how many queries a sweep sends to one partner at a time. The default is 8.
	Concurrency int

	// Logger gets the errors that no method returns. It defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now]. The clocks of replicas should agree to within a few seconds.
	Clock func() time.Time
}

// A Tracker starts and stops charges, and follows each to its bill. It is safe
// for concurrent use. Its state is in the store, so any replica can do any step.
// The cost of a push does not grow with the number of charges.
//
// Serve its pushes with an [evcs.Handler], keep [Tracker.Run] running, and read [Tracker.Changes].
//
// A message belongs to a charge that the platform started if it has that charge's
// number, in any case or padding. The number under which the operator accepted
// the start counts too, unless another charge has it, or its first use names
// another connector or ends before the start. The same holds for the reply to a
// query and for a reconciliation. Stops and queries try both numbers, unless the
// operator reports under the platform's. An end that a clock 8 hours slow would
// explain does not count as before the start. A resent or listed bill stays with
// the charge that has it, also under a shared number.
//
// Late and repeated messages take no end back. A sample that was taken after the
// end does, if it has more energy than the end. With less, it must be 3 minutes
// after the end, and after a bill it must also have risen since the last sample.
// A charger's clock may be 8 hours off, and one that is otherwise slow delays this
// by as much. If it is minutes fast and the end has no time from that clock, late
// samples can take back a true end. If an operator reports a false end, and then
// neither pushes nor answers, nothing shows that the charge is running. It gets
// [FlagUnbilled], unless the false end was a bill or a failed start. A status with
// state 4 takes no end back, nor does one with less energy and no time.
//
// While one replica's clock is wrong, flags and queries can come early, or up to
// [TrackerConfig.UnbilledAfter] late. A charge is listed and pruned by the clock
// that saved it. A push under the operator's number that overtakes the reply to
// the start makes that number another charge's, if two replicas' clocks differ by
// over 30 s. The bill then gets [FlagStray].
type Tracker struct {
	config   TrackerConfig
	partners roster

	sweptOthers atomic.Pointer[time.Time] // when sweepOthers last ran
	deliveries  sync.Map                  // an *entry for each chargeName that the feed is yielding

	upgrading chan struct{}         // a lock that a context can give up on
	upgraded  atomic.Pointer[error] // the outcome of the last upgrade that finished
	settled   atomic.Bool           // it found that the walks have ended
}

// NewTracker checks config and returns a Tracker. It makes no call.
func NewTracker(config TrackerConfig) (*Tracker, error) {
	config.QueryInterval = cmp.Or(config.QueryInterval, 120*time.Second)
	config.UnknownAfter = cmp.Or(config.UnknownAfter, 10*time.Minute)
	config.StalledAfter = cmp.Or(config.StalledAfter, 2*time.Hour)
	config.UnbilledAfter = cmp.Or(config.UnbilledAfter, 30*time.Minute)
	config.Concurrency = cmp.Or(config.Concurrency, 8)
	config.Logger = cmp.Or(config.Logger, slog.Default())
	if config.Clock == nil {
		config.Clock = time.Now
	}
	errs := []error{
		rpc.NotNegative("QueryInterval", config.QueryInterval), rpc.NotNegative("UnknownAfter", config.UnknownAfter),
		rpc.NotNegative("UnbilledAfter", config.UnbilledAfter), rpc.NotNegative("Concurrency", config.Concurrency),
		rpc.NotNegative("StalledAfter", config.StalledAfter),
	}
	if config.Store == nil {
		errs = append(errs, errors.New("Store is nil"))
	}
	t := &Tracker{config: config, upgrading: make(chan struct{}, 1)}
	if err := errors.Join(append(errs, t.setPartners(config.Partners))...); err != nil {
		return nil, fmt.Errorf("roaming: TrackerConfig: %w", err)
	}
	return t, nil
}

// SetPartners replaces [TrackerConfig.Partners], also while [Tracker.Run] is
// running. After an error nothing has changed. The charges of a removed partner
// stay in the store, but are no longer queried and cannot be stopped.
// [Tracker.Charge] and [Tracker.List] return them, and [Tracker.Find] does not.
func (t *Tracker) SetPartners(partners []Partner) error {
	if err := t.setPartners(partners); err != nil {
		return fmt.Errorf("roaming: %w", err)
	}
	return nil
}

func (t *Tracker) setPartners(partners []Partner) error {
	var errs []error
	for i, p := range partners {
		if _, err := evcs.NewSeq(p.OurID); err != nil && p.Client != nil {
			errs = append(errs, fmt.Errorf("%s cannot begin a StartChargeSeq: %w", p.field(i, "OurID"), err))
		}
	}
	if len(errs) > 0 {
		return errors.Join(append(errs, new(roster).set(partners))...)
	}
	return t.partners.set(partners)
}

// Charge returns one of a partner's charges, or [ErrNotFound]. It also finds a
// charge that the platform started by the number that the operator uses for it.
func (t *Tracker) Charge(ctx context.Context, partner, seq string) (Charge, error) {
	e, err := t.existing(ctx, chargeName{partner, seq})
	if errors.Is(err, ErrNotFound) {
		e, err = t.meant(ctx, partner, seq)
	}
	if err != nil {
		return Charge{}, err
	}
	return e.Charge, nil
}

// existing returns the charge of exactly this name.
func (t *Tracker) existing(ctx context.Context, name chargeName) (*entry, error) {
	entries, err := t.load(ctx, name)
	if err != nil {
		return nil, err
	}
	return mustExist(entries[0], entries[0].err)
}

// meant returns the charge that a message with this number would be about.
func (t *Tracker) meant(ctx context.Context, partner, number string) (*entry, error) {
	return mustExist(t.routeOne(ctx, partner, mention{number: number}))
}

func mustExist(e *entry, err error) (*entry, error) {
	if err == nil && !e.exists() {
		return nil, fmt.Errorf("%w: %v", ErrNotFound, e.name())
	}
	return e, err
}

// Find returns the charge that [Tracker.Start] gave this number, or
// [ErrNotFound]. It never returns a charge that another partner pushed under the
// same number.
func (t *Tracker) Find(ctx context.Context, seq string) (Charge, error) {
	var names []chargeName
	for _, p := range t.partners.all() {
		names = append(names, chargeName{p.ID, seq})
	}
	entries, err := t.load(ctx, names...)
	if err != nil {
		return Charge{}, err
	}
	for _, e := range entries {
		if e.err == nil && e.started() {
			return e.Charge, nil
		}
		err = cmp.Or(err, e.err)
	}
	if err != nil {
		return Charge{}, err
	}
	return Charge{}, fmt.Errorf("%w: the platform started no charge %s", ErrNotFound, wire.Quote(seq))
}

// Merge saves a message that reached you outside the handler, such as a missing
// bill that the operator sent by another route. It takes what [Charge.Merge]
// takes, and creates the charge if it is new.
func (t *Tracker) Merge(ctx context.Context, partner string, m evcs.Message) (Charge, error) {
	if partner == "" {
		return Charge{}, fmt.Errorf("%w: its ID is empty", ErrUnknownPartner)
	}
	about := subject(m)
	return t.save(ctx, func() (*entry, error) { return t.routeOne(ctx, partner, about) }, func(e *entry) error {
		if !e.exists() && e.number.Version == 0 {
			// This conflicts with a start that claims the number meanwhile.
			e.writes = append(e.writes, deletion(e.number))
		}
		if err := t.merge(e, m); err != nil {
			return err
		}
		return t.checkOwner(ctx, e, about.number)
	})
}
