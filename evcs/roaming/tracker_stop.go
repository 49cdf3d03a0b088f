package roaming

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// Stop stops a charge that is running, and returns the charge.
//
// Some operators report an end too early, and some stop whatever runs on the
// connector. So if the charge was ever said to be over, or an earlier stop may
// have ended it, Stop first queries its status, and sends no stop if it is over.
//
// A nil error means that the operator accepted the stop, or that the charge is
// over. If the stop is refused or gets no answer, the charge has
// [FlagStopFailed] until it ends, and Stop returns it with the client's error.
// The error is [evcs.ErrOutcomeUnknown] also if the charge has just ended
// without any energy and the operator does not confirm that, because a slow
// charger may still begin; likewise if only the acceptance of its start reported
// an end, or if later samples contradict the end. It is safe to call Stop again
// at any time.
func (t *Tracker) Stop(ctx context.Context, partner, seq string) (Charge, error) {
	e, err := t.meant(ctx, partner, seq)
	if err != nil {
		return Charge{}, err
	}
	if e.State() == Failed && e.StartResult == nil { // the operator never took the start
		return e.Charge, nil
	}
	p, err := t.partners.callable(partner)
	if err != nil {
		if !e.open() {
			return e.Charge, nil
		}
		return e.Charge, err
	}
	if e.mayBeOver() || !t.nextQuery(e).After(e.now) {
		e.Charge, err = t.verify(ctx, p, e)
		if !e.open() {
			return e.Charge, err
		}
	}
	return t.sendStop(ctx, p, e)
}

// mayBeOver reports whether anything has ended the charge, or set out to.
func (c Charge) mayBeOver() bool {
	return c.State() != Starting && c.State() != Charging || c.StopReply != nil || c.StopFailure != "" ||
		c.StartFailure != "" || c.resumed || c.saidToBeOver()
}

// saidToBeOver reports whether a message that the charge holds announced its end.
func (c Charge) saidToBeOver() bool {
	return c.Order != nil || c.Listed != nil || succeeded(c.StopResult) || alreadyStopped(c.StopReply)
}

func alreadyStopped(r *evcs.StopChargeReply) bool {
	return r != nil && r.SuccStat != evcs.Succeeded && r.FailReason == evcs.StopAlreadyStopped
}

// verify queries a charge before a stop. If the charge it returns is not open,
// no stop is due, and the error is that of Stop.
func (t *Tracker) verify(ctx context.Context, p Partner, e *entry) (Charge, error) {
	wait := 5 * time.Second // a hanging query must leave time for the stop
	if deadline, ok := ctx.Deadline(); ok {
		wait = min(wait, time.Until(deadline)/2)
	}
	status, askErr := t.ask(ctx, p, e.Charge, wait)
	confirmed := status != nil && status.State == evcs.ChargeEnded

	var doubt error
	c, err := t.saveOutcome(ctx, e.name(), func(_ context.Context, e *entry) error {
		doubt = nil
		if status != nil {
			if err := t.mergeAnswer(e, status); err != nil {
				return err
			}
		}
		if e.open() || e.billedEnergy().IsPositive() { // more energy makes such a bill doubtful
			return nil
		}
		if e.StopReply == nil { // this raises the flag if the charge turns out to be running
			e.failStop("no stop was sent, because the operator had reported the end")
		}
		if !confirmed && (t.mayStillBegin(e) || e.endedByReplyAlone() || e.sampledAfterEnd()) {
			doubt = unconfirmedEnd(askErr)
		}
		return nil
	})
	if err != nil {
		unsaved := *e // the operator's answer is still valid
		if status != nil {
			err = errors.Join(err, t.mergeAnswer(&unsaved, status))
		}
		return unsaved.Charge, fmt.Errorf("roaming: saving the status before a stop: %w", err)
	}
	return c, doubt
}

// mayStillBegin reports whether a charge ended so recently, and with so little
// to show for it, that its operator may only have given up on a slow charger.
func (t *Tracker) mayStillBegin(e *entry) bool {
	stoppedByUs := e.StopReply != nil && e.StopReply.SuccStat == evcs.Succeeded
	return e.empty() && !stoppedByUs && within(e.now.Sub(e.heard), -clockSkew, t.config.UnknownAfter)
}

// endedByReplyAlone reports whether the charge shows no end but the state in the
// acceptance of its start. Commit 247414f believed that state.
func (c Charge) endedByReplyAlone() bool {
	return c.State() == Ended && c.StartReply != nil && c.StartReply.State == evcs.ChargeEnded &&
		!c.saidToBeOver() && len(c.Decisions) == 0 && (c.Status == nil || c.Status.State != evcs.ChargeEnded)
}

// sampledAfterEnd reports whether the charge was said to be running well after
// its end, with no more energy. Its car may have paused, or its operator may be
// repeating the last sample.
func (e *entry) sampledAfterEnd() bool {
	s := e.Status
	return s != nil && s.State == evcs.ChargeRunning && e.placeSample(s.SampleTime, resendsEnd) == afterEnd
}

// unconfirmedEnd does not wrap the query's error, which would make the outcome
// look retryable or refused too.
func unconfirmedEnd(queryErr error) error {
	err := fmt.Errorf("roaming: %w: the end of the charge is in doubt, and no query confirms it", evcs.ErrOutcomeUnknown)
	if queryErr != nil {
		return fmt.Errorf("%w: %s", err, queryErr.Error())
	}
	return err
}

func (t *Tracker) sendStop(ctx context.Context, p Partner, e *entry) (Charge, error) {
	reply, callErr := t.callStop(ctx, p, e.Charge)
	saved, err := t.saveOutcome(ctx, e.name(), func(_ context.Context, e *entry) error {
		e.reopen(FlagStopFailed) // this stop may fail later, in the same words as the last
		if reply != nil {
			return t.merge(e, reply)
		}
		e.failStop(callErr.Error())
		return nil
	})
	// "Already stopped" about a charge that is starting means "not yet begun".
	notBegun := alreadyStopped(reply) && (reply.State == evcs.ChargeStarting || reply.State == evcs.ChargeRunning)
	switch {
	case err != nil:
		return e.Charge, errors.Join(callErr, fmt.Errorf("roaming: saving the outcome of the stop: %w", err))
	case !saved.open() && !notBegun:
		return saved, nil
	}
	return saved, callErr
}

// callStop tries each number by which the operator may know the charge. Under a
// number that it does not know, it may well answer "already stopped", so another
// answer is preferred to that.
func (t *Tracker) callStop(ctx context.Context, p Partner, c Charge) (reply *evcs.StopChargeReply, err error) {
	for i, number := range t.callNumbers(ctx, c) {
		answer, callErr := stopAs(ctx, p, c, number)
		if i == 0 || callErr == nil || alreadyStopped(reply) {
			reply, err = answer, callErr
		}
		if callErr == nil || ctx.Err() != nil || alreadyStopped(answer) && fold(number) == fold(c.reportedNumber()) {
			break
		}
	}
	return reply, err
}

// stopAs sends one stop. A reply about another charge is no answer.
func stopAs(ctx context.Context, p Partner, c Charge, number string) (*evcs.StopChargeReply, error) {
	reply, err := p.Client.StopCharge(ctx, &evcs.StopChargeRequest{StartChargeSeq: number, ConnectorID: c.ConnectorID})
	if reply != nil && fold(reply.StartChargeSeq) != fold(number) && !c.hasNumber(reply.StartChargeSeq) {
		return nil, fmt.Errorf("roaming: the reply to the stop is about charge %s: %w",
			wire.Quote(reply.StartChargeSeq), evcs.ErrOutcomeUnknown)
	}
	return reply, err
}
