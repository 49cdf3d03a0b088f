package roaming

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

var (
	// ErrStartFailed means that the operator refused a start, reported that it
	// failed, or certainly did not act on it.
	ErrStartFailed = errors.New("roaming: the start failed")
	// ErrKeyReused means that an idempotency key has started a charge with
	// another partner, connector or reference.
	ErrKeyReused = errors.New("roaming: the idempotency key belongs to a different start")
)

// A StartRequest asks a [Tracker] to start a charge. Partner and ConnectorID are required.
type StartRequest struct {
	// Partner is the operator's ID.
	Partner string
	// ConnectorID, QRCode and Extra are sent as those of an [evcs.StartChargeRequest].
	ConnectorID string
	QRCode      string
	Extra       map[string]json.RawMessage

	// IdempotencyKey makes a repeat of this request return the first charge, on
	// any replica, until that is pruned. Keys are shared by all partners and
	// drivers, so use a random one, or include the driver's ID. Without a key,
	// each call is a new charge.
	IdempotencyKey string
	// Reference is your own text, such as the account to bill. It is saved with
	// the charge before the start is sent, and is not sent.
	Reference string
}

// Start saves a new charge and then sends its start, which nothing ever sends again.
//
// A nil error means that the charge is saved and may be running. That includes a
// start whose reply was lost, or whose context ended while it was under way: the
// charge is then [Starting] until a push or a sweep tells more. An error means
// that this call left nothing running. With [ErrStartFailed], which also wraps
// the client's error, Start returns the failed charge. If the process crashes
// after the save, a sweep finds the charge running, or gives it [FlagUnknown].
//
// A repeat with the same IdempotencyKey sends nothing and does not wait for the
// first call. It returns the first charge as it is now, with ErrStartFailed if
// that has failed. To try again after a failure, use a new key.
func (t *Tracker) Start(ctx context.Context, r StartRequest) (Charge, error) {
	partner, err := t.partners.callable(r.Partner)
	if err != nil {
		return Charge{}, err
	}
	request, err := r.message(partner.OurID)
	if err != nil {
		return Charge{}, err
	}
	c, isNew, err := t.reserve(ctx, r, request.StartChargeSeq)
	if err != nil {
		if isNew {
			t.abandon(ctx, c.name())
		}
		return Charge{}, err
	}
	if !isNew {
		return c, startError(c, nil)
	}

	reply, callErr := partner.Client.StartCharge(ctx, request)
	record := func(e *entry) error {
		switch {
		case reply != nil: // whatever number it has, it answers this request
			return t.merge(e, reply)
		case !errors.Is(callErr, evcs.ErrOutcomeUnknown):
			e.failStart(callErr.Error())
		}
		return nil // there was no answer about this charge
	}
	saved, err := t.saveOutcome(ctx, c.name(), func(ctx context.Context, e *entry) error {
		if err := record(e); err != nil {
			return err
		}
		return t.claimNumber(ctx, e)
	})
	if err != nil {
		// The operator's answer is still valid, and the sweep will find the charge.
		unsaved := &entry{Charge: c}
		err = errors.Join(err, record(unsaved))
		t.config.Logger.ErrorContext(ctx, "the outcome of a start was not saved", "partner", c.Partner, "seq", c.Seq, "error", err)
		saved = unsaved.Charge
	}
	if callErr != nil && saved.State() == Starting {
		t.config.Logger.WarnContext(ctx, "the outcome of a start is unknown", "partner", c.Partner, "seq", c.Seq, "error", callErr)
	}
	return saved, startError(saved, callErr)
}

// message returns the start to send, under a new number.
func (r StartRequest) message(ourID string) (*evcs.StartChargeRequest, error) {
	if !utf8.ValidString(r.Reference) {
		return nil, fmt.Errorf("roaming: %w: Reference is not UTF-8", evcs.ErrInvalidMessage)
	}
	seq, err := evcs.NewSeq(ourID)
	if err != nil {
		return nil, err
	}
	request := &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: r.ConnectorID, QRCode: r.QRCode, Extra: r.Extra}
	_, err = storedCopy(request)
	return request, err
}

// reserve saves a new charge together with its key, or returns the charge that
// has the key already. Only one of any number of concurrent calls commits, and
// only that one sends the start.
func (t *Tracker) reserve(ctx context.Context, r StartRequest, seq string) (c Charge, isNew bool, err error) {
	name := chargeName{r.Partner, seq}
	err = update(ctx, t.config.Store, func() ([]Write, error) {
		e := t.newEntry(name)
		if r.IdempotencyKey != "" {
			key, err := getOne(ctx, t.config.Store, RecordID{Kind: startKeyKind, Key: digest(r.IdempotencyKey)})
			if err != nil {
				return nil, err
			}
			if key.Version != 0 {
				c, err = t.firstCharge(ctx, r, key)
				if !errors.Is(err, ErrNotFound) { // the key of a pruned charge is free
					return nil, err
				}
			}
			key.Data = name.data()
			e.startKey, e.writes = key.Key, []Write{{Record: key}}
		}
		e.ConnectorID, e.Reference, e.Requested = r.ConnectorID, r.Reference, e.now.In(wire.Beijing)
		writes, err := t.writes(ctx, e)
		c = e.Charge
		return writes, err
	})
	return c, c.name() == name, err
}

// abandon fails a charge whose commit reported an error but was made. If this
// fails too, the sweep flags the charge as unknown.
func (t *Tracker) abandon(ctx context.Context, name chargeName) {
	_, _ = t.saveOutcome(ctx, name, func(_ context.Context, e *entry) error {
		e.failStart("the start was not sent, because the store reported an error")
		return nil
	})
}

func (t *Tracker) firstCharge(ctx context.Context, r StartRequest, key Record) (Charge, error) {
	name, err := readName(key)
	if err != nil {
		return Charge{}, err
	}
	c, err := t.Charge(ctx, name.partner, name.seq)
	if err == nil && (c.Partner != r.Partner || c.ConnectorID != r.ConnectorID || c.Reference != r.Reference) {
		// The error says nothing of that charge, which may be another driver's.
		return Charge{}, ErrKeyReused
	}
	return c, err
}

func startError(c Charge, callErr error) error {
	switch {
	case c.State() != Failed:
		return nil
	case callErr == nil, errors.Is(callErr, evcs.ErrOutcomeUnknown):
		// The failure is known from an earlier call or from a push.
		return fmt.Errorf("%w: %s", ErrStartFailed, c.StartFailure)
	}
	return fmt.Errorf("%w: %w", ErrStartFailed, callErr)
}
