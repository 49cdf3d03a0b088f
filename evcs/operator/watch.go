package operator

import (
	"context"
	"errors"
	"maps"
	"net"
	"os"
	"sync"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
)

// The index of a charge is one of these, and a time.
const (
	watchedCharges  = "watched/"  // when it needs the next look
	troubledCharges = "troubled/" // since when it needs a person
	closedCharges   = "closed/"   // when it ended
)

const (
	stopCalls    = 3
	stopInterval = 20 * time.Second
	// lateStart is how long a charge that ran waits for its Started event before a
	// person is told.
	lateStart = 2 * time.Minute
)

func (o *Operator) chargeIndex(c *charge) string {
	switch {
	case c.stopping(): // whatever else is wrong with it
	case c.Trouble != nil:
		return troubledCharges + records.TimeIndex(c.Trouble.Since)
	case c.billed():
		return closedCharges + records.TimeIndex(c.Order.Message.EndTime)
	case c.over() && !c.ran():
		return closedCharges + records.TimeIndex(c.Requested)
	case c.Abandoned:
		return closedCharges + records.TimeIndex(c.Heard)
	}
	due := o.deadline(c)
	switch {
	case c.starting():
		due = time.Time{} // every replica times it; see [tx.watchStart]
	case c.stopping():
		due = c.Stop.Next
	}
	return watchedCharges + records.TimeIndex(due)
}

// deadline returns when a charge that ran has waited too long for an event.
func (o *Operator) deadline(c *charge) time.Time {
	if !c.begun() {
		return c.Heard.Add(min(lateStart, o.config.QuietAfter))
	}
	return c.Heard.Add(o.config.QuietAfter)
}

// askToStop notes a request to stop. A start that has failed keeps the request,
// in case it runs after all. A charge that has a problem stays listed, and one
// that was given up does not take its connector back.
func (c *charge) askToStop(now time.Time) {
	underWay := c.Stop != nil && c.Stop.Next.Sub(now) <= stopInterval
	if c.ended() || underWay {
		return
	}
	c.Stop = new(stopping)
	if c.starting() && !c.Commanded {
		c.fail()
	}
}

// watch does what is due for a charge. A command is saved as given before it is
// given, so that a crash can lose it but never repeat it.
func (o *Operator) watch(ctx context.Context, id roaming.RecordID, leave func()) error {
	var c charge
	var start, stop bool
	err := o.update(ctx, func(t *tx) error {
		start, stop = false, false
		slots, err := getAll[charge](t, id)
		if err != nil || !slots[0].exists() || slots[0].dismissed() {
			return err
		}
		if s := slots[0]; s.err != nil { // Problems lists it, and a newer replica may read it
			s.Index = watchedCharges + records.TimeIndex(t.now.Add(unreadableWait))
			t.write(s.Record)
			return nil
		}
		return t.editCharge(slots[0], func(stored *charge) error {
			start = stored.starting() && t.watchStart(stored)
			stop = !start && t.watchStop(stored)
			t.watchMeter(stored)
			c = *stored
			return nil
		})
	})
	if err != nil {
		return err
	}
	leave() // chargers that do not answer must not delay the other charges
	switch {
	case start:
		return o.startCharger(ctx, &c)
	case stop:
		ctx, cancel := context.WithTimeout(ctx, stopInterval)
		defer cancel()
		o.warn(ctx, "a charger did not take a stop", o.config.Stop(ctx, Command{c.ID, c.Connector}))
	}
	return nil
}

// clockSlack is how far a deadline may be off before a clock is taken to be wrong.
const clockSlack = 5 * time.Minute

// watchHorizon is more than any charge waits for its next look.
func (o *Operator) watchHorizon() time.Duration {
	return max(o.config.QuietAfter, unreadableWait) + clockSlack
}

// putOff reports whether a time is so far ahead that a fast clock has set it.
func (t *tx) putOff(due time.Time) bool { return due.Sub(t.now) > t.watchHorizon() }

// retime times a wait again on this replica's clock, because the charge's
// deadline cannot be trusted. It reports whether the wait is over.
func (t *tx) retime(c *charge, wait time.Duration) bool {
	if c.Doubted.IsZero() || c.Doubted.Sub(t.now) > time.Minute {
		c.Doubted = t.now
	}
	return t.now.Sub(c.Doubted) >= wait
}

// watchStart fails a start that has timed out. It reports whether the charger is
// to be told now.
//
// The request was dated by another clock, perhaps. So a replica fails only a start
// that it has itself seen waiting for the whole time. If a start looks too old to
// pass on, the replica leaves it to the others.
func (t *tx) watchStart(c *charge) (command bool) {
	switch timeout := t.config.StartTimeout; {
	case t.starts.waited(c.ID, t.now, 10*timeout) >= timeout:
		c.fail()
	case !c.Commanded && t.now.Sub(c.Requested) < timeout:
		c.Commanded = true
		return true
	}
	return false
}

// sightings hold when a replica first saw each recent start.
type sightings struct {
	mu    sync.Mutex
	first map[string]time.Time
}

// waited returns how long ago a start was first seen. A new one makes it forget
// those that are older than keep.
func (s *sightings) waited(id string, now time.Time, keep time.Duration) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if first, seen := s.first[id]; seen && !first.After(now) {
		return now.Sub(first)
	}
	maps.DeleteFunc(s.first, func(_ string, first time.Time) bool { return now.Sub(first).Abs() > keep })
	s.first[id] = now
	return 0
}

// watchStop reports whether the charger is to be told to stop now.
func (t *tx) watchStop(c *charge) (command bool) {
	switch {
	case !c.stopping() || c.Stop.Next.After(t.now) && !t.putOff(c.Stop.Next):
		return false
	case c.Stop.Calls >= stopCalls && c.ran():
		c.Stop = nil
		if !c.has(Unstopped) {
			c.Trouble = &trouble{Unstopped, t.now, "the charger was told to stop three times, and has not reported the end"}
		}
		return false
	}
	c.Stop = &stopping{c.Stop.Calls + 1, t.now.Add(stopInterval)}
	return true
}

// watchMeter lists a charge that has gone quiet. During a stop it waits, because
// the stop will end the charge or list it.
func (t *tx) watchMeter(c *charge) {
	if !c.ran() || c.billed() || c.Abandoned || c.Trouble != nil {
		return
	}
	due := t.deadline(c)
	silent := !due.After(t.now)
	if t.putOff(due) {
		silent = t.retime(c, due.Sub(c.Heard))
	}
	switch {
	case !silent:
	case c.ended():
		c.Trouble = &trouble{Quiet, t.now, "it has ended, but cannot be billed without the time and the reading of its start"}
	case c.Stop != nil:
	case !c.begun():
		c.Trouble = &trouble{Quiet, t.now, "it runs, but its progress shows no energy without the time and the reading of its start"}
	default:
		c.Trouble = &trouble{Quiet, t.now, "the charger has sent no new reading since " + inBeijing(c.Heard)}
	}
}

func (o *Operator) startCharger(ctx context.Context, c *charge) error {
	limited, cancel := context.WithTimeout(ctx, o.config.StartTimeout)
	defer cancel()
	err := o.config.Start(limited, Command{c.ID, c.Connector})
	o.warn(ctx, "a charger did not take a start", err)
	network, ok := errors.AsType[net.Error](err) // it finds only the first
	timedOut := ok && network.Timeout() || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded)
	if err == nil || limited.Err() != nil || timedOut || errors.Is(err, evcs.ErrOutcomeUnknown) {
		return nil
	}
	return o.Report(ctx, Event{Charge: c.ID, Kind: Failed})
}
