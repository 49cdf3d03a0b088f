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
// connector. So if the charge was ever said to be over, an earlier stop may have
// ended it, or it has had no update for [TrackerConfig.QueryInterval], Stop first
// queries its status, and sends no stop if it is over. If the query fails and no
// end was reported, it sends the stop. Such an operator may then stop the next
// driver's charge, even one that this tracker started.
//
// A nil error means that the operator accepted the stop, or that the charge is
// over. One report of an end does not show that. It takes a query that confirms
// it, a bill for some energy, or an earlier stop that succeeded. If there is no
// sign that the charge ever ran after [TrackerConfig.UnknownAfter], a refused query
// is enough. None of these counts if the query says that the charge is running, if
// a sample has more energy or a later time than the end, or if the end is of
// another connector or an earlier charge. Stop then returns [evcs.ErrOutcomeUnknown],
// and sends nothing until samples take the end back; see [Tracker]. It cannot tell
// an untrue end that nothing contradicts in these ways from a true one, nor an
// earlier charge's end from one that a slow clock dates before the start.
//
// If the stop gets no answer or is refused, even by an unconfirmed "already
// stopped", Stop returns the client's error. The charge has [FlagStopFailed] while
// it runs. No stop is sent after a bill for some energy until that rises. A number
// that charges share is used only if you pass it as seq, and the operator then
// decides which of them stops. It is safe to call Stop again.
func (t *Tracker) Stop(ctx context.Context, partner, seq string) (Charge, error) {
	e, err := t.meant(ctx, partner, seq)
	if err != nil {
		return Charge{}, err
	}
	if e.State() == Failed && e.StartResult == nil && !e.contested { // the operator never took the start
		return e.Charge, nil
	}
	p, err := t.partners.callable(partner)
	if err != nil {
		if t.over(e, nil, nil) {
			return e.Charge, nil
		}
		return e.Charge, err
	}
	if e.mayBeOver() || t.quiet(e) {
		e.Charge, err = t.verify(ctx, p, e)
		if !e.open() {
			return e.Charge, err
		}
	}
	return t.sendStop(ctx, p, e)
}

// mayBeOver reports whether anything has ended the charge, or set out to.
func (c Charge) mayBeOver() bool {
	return c.State() != Starting && c.State() != Charging || c.resumed || c.Listed != nil ||
		c.StartFailure != "" || c.StopFailure != "" || c.StopReply != nil || c.StopResult != nil
}

// quiet reports whether a charge may have ended unheard. A query that has failed
// since says nothing.
func (t *Tracker) quiet(e *entry) bool {
	return e.overdue || e.now.Sub(e.heard) >= t.config.QueryInterval
}

func alreadyStopped(r *evcs.StopChargeReply) bool {
	return r != nil && r.SuccStat != evcs.Succeeded && r.FailReason == evcs.StopAlreadyStopped
}

// verify queries a charge, and returns nil only if it is over.
func (t *Tracker) verify(ctx context.Context, p Partner, e *entry) (Charge, error) {
	wait := 5 * time.Second // a hanging query must leave time for the stop
	if deadline, ok := ctx.Deadline(); ok {
		wait = min(wait, time.Until(deadline)/2)
	}
	status, askErr := t.ask(ctx, p, e.Charge, wait)
	var over bool
	c, err := t.saveOutcome(ctx, e.name(), func(_ context.Context, e *entry) error {
		if err := t.mergeAnswer(e, status); err != nil {
			return err
		}
		over = t.over(e, status, askErr)
		// This raises the flag if the charge turns out to be running. A bill for
		// some energy would become doubtful.
		if !e.open() && e.StopReply == nil && !e.billedEnergy().IsPositive() {
			e.reopen(FlagStopFailed)
			e.failStop("no stop was sent, because the operator had reported the end")
		}
		return nil
	})
	switch {
	case err != nil:
		unsaved := *e // the operator's answer is still valid
		err = errors.Join(err, t.mergeAnswer(&unsaved, status))
		return unsaved.Charge, fmt.Errorf("roaming: saving the status before a stop: %w", err)
	case over:
		return c, nil
	}
	return c, unconfirmedEnd(askErr)
}

// unconfirmedEnd does not wrap the cause, which would make the outcome look
// retryable or refused too.
func unconfirmedEnd(cause error) error {
	err := fmt.Errorf("roaming: %w: the operator reported the end of the charge, and nothing confirms it", evcs.ErrOutcomeUnknown)
	if cause != nil {
		return fmt.Errorf("%w: %s", err, cause.Error())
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
	if err != nil {
		return e.Charge, errors.Join(callErr, fmt.Errorf("roaming: saving the outcome of the stop: %w", err))
	}
	if callErr == nil || saved.open() {
		return saved, callErr
	}
	e.Charge = saved // "already stopped" is only one report of the end
	saved, err = t.verify(ctx, p, e)
	if err != nil {
		return saved, callErr
	}
	return saved, nil
}

// callStop tries each number by which the operator may know the charge. It
// prefers any other answer to "already stopped", except under the very number
// that the operator reports with, unless it has reported a false end before.
func (t *Tracker) callStop(ctx context.Context, p Partner, c Charge) (reply *evcs.StopChargeReply, err error) {
	numbers, leftOut := t.callNumbers(ctx, c)
	for i, number := range numbers {
		answer, callErr := stopAs(ctx, p, c, number)
		if i == 0 || callErr == nil || alreadyStopped(reply) {
			reply, err = answer, callErr
		}
		if callErr == nil || alreadyStopped(answer) && number == c.reportedNumber() && !c.resumed {
			break
		}
	}
	if alreadyStopped(reply) && leftOut != nil {
		return nil, unconfirmedEnd(leftOut)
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
