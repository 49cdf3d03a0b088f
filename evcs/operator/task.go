package operator

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
)

// A lane is a class of tasks. Each platform has its own workers for each lane,
// so that no backlog delays what is more urgent.
type lane string

const (
	noLane       lane = ""          // there is nothing to do
	liveLane     lane = "live/"     // the first attempt at a result or an order
	stateLane    lane = "state/"    // the first attempt at a connector's new state
	progressLane lane = "progress/" // running charges
	// Further attempts at results and orders; reconciliation; chores.
	retryLane   lane = "retry/"
	unsentLane  lane = "unsent/"  // further attempts at new states
	bulkLane    lane = "bulk/"    // first attempts at resent orders, and at a new grant's states
	refreshLane lane = "refresh/" // the states that have not changed
	troubleLane lane = "trouble/" // what needs a person, and is still tried
	parkedLane  lane = "parked/"  // what needs a person, and is not tried
)

func (l lane) of(platform string) string { return string(l) + records.GroupIndex(platform) }

const (
	callTimeout = 30 * time.Second
	leaseTime   = callTimeout + 10*time.Second
	// longestNap is the longest that a task waits, apart from a platform's Retries.
	longestNap = time.Hour
	// unreadableWait is how long a record is left to the replicas that can read it.
	unreadableWait = time.Minute
)

// A task is something to do for one platform. A replica leases it, makes at most
// one call, and settles it. So the pushes of one task go one at a time, and
// after a crash the task is due again when its lease ends.
type task struct {
	Lane     lane      `json:"lane,omitempty"`
	Due      time.Time `json:"due,omitzero"` // while it is leased, the lease's end
	Lease    string    `json:"lease,omitempty"`
	Revision int64     `json:"revision,omitempty"` // rises when there is more to do
	Failures int       `json:"failures,omitempty"`
	Trouble  *trouble  `json:"trouble,omitempty"`

	// It has one of these.
	Delivery  *delivery `json:"delivery,omitempty"`
	Connector string    `json:"connector,omitempty"` // whose state is to be sent
	Day       *day      `json:"day,omitempty"`
	Refresh   *refresh  `json:"refresh,omitempty"`
	Calendar  time.Time `json:"calendar,omitzero"` // the first day that has not had a task
}

func taskID(platform, prefix, key string) roaming.RecordID {
	return roaming.RecordID{Kind: taskKind, Partner: platform, Key: prefix + records.ShortKey(key)}
}

// schedule sets the task's next turn. A lease that is running keeps its end.
func (k *task) schedule(l lane, due time.Time) {
	k.Lane = l
	if k.Lease == "" {
		k.Due = due
	}
}

// renew notes that there is more to do, which starts with a clean slate.
func (k *task) renew() { k.Revision, k.Failures, k.Trouble = k.Revision+1, 0, nil }

// fail counts a failure, and returns when to try again.
func (k *task) fail(p *platform, err error, now time.Time) time.Time {
	k.Failures++
	wait, overdue := p.wait(k.Failures)
	switch {
	case final(err):
		k.report(Refused, err.Error(), now)
	case overdue:
		k.report(Overdue, err.Error(), now)
	}
	return now.Add(wait)
}

func (k *task) report(kind ProblemKind, detail string, now time.Time) {
	if k.Trouble != nil {
		now = k.Trouble.Since
	}
	k.Trouble = &trouble{kind, now, detail}
}

// final reports whether a push failed in a way that a retry alone will not mend.
func final(err error) bool {
	_, pushed := errors.AsType[*evcs.Error](err)
	for _, passing := range []error{evcs.ErrRetryable, evcs.ErrOutcomeUnknown, context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, passing) {
			return false
		}
	}
	return pushed || errors.Is(err, errOtherNumber)
}

func (t *tx) saveTask(s *slot[task]) {
	if s.value.Lane == noLane {
		s.put(t, "")
		return
	}
	s.put(t, s.value.Lane.of(s.Partner)+records.TimeIndex(s.value.Due))
}

// An outcome records in a task what its turn has done, and schedules the next.
// The task is stale if it was renewed or taken over meanwhile. The outcome
// returns false to delete it.
type outcome func(t *tx, k *task, stale bool) (keep bool)

// perform gives a task its turn, if it is due. It returns the turn's failure.
func (o *Operator) perform(ctx context.Context, p *platform, id roaming.RecordID) error {
	leased, err := o.lease(ctx, p, id)
	if err != nil || leased == nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	settle, failure := o.view(limited).turn(p, leased)

	// An answer that has arrived is recorded even during a shutdown.
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), leaseTime-callTimeout)
	defer cancel()
	err = o.update(ctx, func(t *tx) error {
		s, err := get[task](t, id)
		if err != nil || !s.exists() && leased.Connector == "" {
			return err
		}
		k := &s.value
		stale := k.Lease != leased.Lease || k.Revision != leased.Revision
		if k.Lease == leased.Lease {
			k.Lease = ""
		}
		if settle(t, k, stale) {
			t.saveTask(s)
		} else {
			t.delete(s.Record)
		}
		return nil
	})
	if err = errors.Join(failure, err); err != nil {
		return fmt.Errorf("operator: platform %q, %q: %w", p.ID, id.Key, err)
	}
	return nil
}

// lease returns nil if the task is not due.
func (o *Operator) lease(ctx context.Context, p *platform, id roaming.RecordID) (leased *task, err error) {
	err = o.update(ctx, func(t *tx) error {
		leased = nil
		slots, err := getAll[task](t, id)
		if err != nil {
			return err
		}
		switch s := slots[0]; {
		case s.Index == "" || s.dismissed() || strings.HasPrefix(s.Index, string(parkedLane)):
		case s.err != nil:
			s.Index = troubleLane.of(p.ID) + records.TimeIndex(t.now.Add(unreadableWait))
			t.write(s.Record)
		case p.reached(s.value.Due, t.now):
			leased = &s.value
			leased.Lease, leased.Due = rand.Text(), t.now.Add(leaseTime)
			t.saveTask(s)
		}
		return nil
	})
	return leased, err
}

func (t *tx) turn(p *platform, k *task) (outcome, error) {
	switch {
	case k.Delivery != nil:
		return t.deliver(p, k)
	case k.Connector != "":
		return t.sendState(p, k.Connector)
	case k.Day != nil:
		return t.reconcile(p, *k.Day)
	case k.Refresh != nil:
		return t.refresh(p, *k.Refresh)
	}
	return t.turnCalendar(p, k.Calendar)
}

// nap is the outcome of a turn that only waits.
func nap(d time.Duration) outcome {
	return func(t *tx, k *task, _ bool) bool {
		k.schedule(retryLane, t.now.Add(min(d, longestNap)))
		return true
	}
}
