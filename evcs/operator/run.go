package operator

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
	"github.com/chargewire/chargewire/internal/rpc"
)

// A queue is the records whose index is a prefix and the time that they are due.
type queue struct {
	kind, prefix string
	// See [crew.start].
	work    func(ctx context.Context, id roaming.RecordID, leave func()) error
	workers int
	poll    time.Duration // for what becomes due, or another replica adds
	horizon time.Duration // see [platform.horizon]
	woken   chan struct{}
}

func (o *Operator) addQueues() {
	add := func(q queue) {
		q.woken = make(chan struct{}, 1)
		o.queues[q.prefix] = &q
	}
	add(queue{kind: chargeKind, prefix: watchedCharges, work: o.watch, workers: 32, poll: time.Second, horizon: o.watchHorizon()})
	const s = time.Second
	polls := map[lane]time.Duration{
		liveLane: s, stateLane: s, progressLane: s, retryLane: s,
		unsentLane: 2 * s, bulkLane: 2 * s, refreshLane: 2 * s, troubleLane: 5 * s,
	}
	for _, p := range o.platforms {
		if p.Client == nil {
			continue
		}
		work := func(ctx context.Context, id roaming.RecordID, _ func()) error { return o.perform(ctx, p, id) }
		for l, poll := range polls {
			add(queue{kind: taskKind, prefix: l.of(p.ID), work: work, workers: o.config.Concurrency, poll: poll, horizon: p.horizon()})
		}
	}
}

// wake tells this replica's queues of the writes that are due.
func (o *Operator) wake(writes []roaming.Write, now time.Time) {
	present := records.TimeIndex(now)
	for _, w := range writes {
		cut := max(len(w.Index)-len(present), 0)
		if q := o.queues[w.Index[:cut]]; q != nil && q.kind == w.Kind && w.Index[cut:] <= present {
			q.wake()
		}
	}
}

func (q *queue) wake() {
	select {
	case q.woken <- struct{}{}:
	default:
	}
}

// Run commands the chargers, sends the pushes and reconciles, until ctx ends. It
// logs its errors and goes on. It returns when all its goroutines have ended.
// Every replica may run it.
//
// A charge's results and its order go out in order. After three refusals in a
// row, after eight failures, or before a wait of five minutes or more, a result
// that fails no longer holds back what follows it, and is dropped once that is
// acknowledged. An order is sent until it is confirmed, disputed or dismissed.
// After a crash, a push may be sent twice.
//
// Progress is sent every 50 s, and all states every 3 hours. A new state is sent
// until it is acknowledged, and an unchanged one is tried three times in a round.
// If thousands of states fail at once, their retries take longer than a minute.
//
// Each Beijing day is reconciled from 00:10, with the orders that ended on it, and
// again if a late order is added to it. An order that is listed as a problem does
// not hold back its day. If a reconciliation lacks or disputes it, its next
// confirmation reopens the day.
func (o *Operator) Run(ctx context.Context) {
	var group sync.WaitGroup
	defer group.Wait()
	for _, q := range o.queues {
		group.Go(func() { o.serve(ctx, q) })
	}
	for ctx.Err() == nil { // a chore may be lost, or be dismissed as unreadable
		o.warn(ctx, "the chores cannot be set up", o.addChores(ctx))
		_ = rpc.Sleep(ctx, time.Minute)
	}
}

func (o *Operator) serve(ctx context.Context, q *queue) {
	c := newCrew(q.workers)
	defer c.Wait()
	for round := 0; ; round++ {
		err := o.pass(ctx, q, round%30 == 0, func(r roaming.Record) {
			c.start(ctx, r, func(leave func()) {
				if err := q.work(ctx, r.RecordID, leave); err != nil {
					o.warn(ctx, "a task failed", err)
					_ = rpc.Sleep(ctx, rest(err))
				}
			})
		})
		o.warn(ctx, "a queue cannot be read", err)
		select {
		case <-ctx.Done():
			return
		case <-q.woken:
		case <-time.After(q.poll):
		}
	}
}

// rest is a worker's pause after a failure, which spares a platform or a store
// that is down. A platform's own answer may concern one task alone, so it costs
// the others little more than a success.
func rest(err error) time.Duration {
	if answered(err) {
		return 100 * time.Millisecond
	}
	return time.Second
}

// pass visits the records that are due. With ahead, it also visits those that a
// wrong clock has put off.
func (o *Operator) pass(ctx context.Context, q *queue, ahead bool, visit func(roaming.Record)) error {
	now := o.now()
	ranges := []roaming.Range{period(q.kind, q.prefix, time.Time{}, now.Add(1))}
	if ahead {
		beyond := prefixed(q.kind, q.prefix)
		beyond.From += records.TimeIndex(now.Add(q.horizon + 1))
		ranges = append(ranges, beyond)
	}
	for _, due := range ranges {
		for r, err := range o.scan(ctx, due) {
			if err != nil {
				return err
			}
			visit(r)
		}
	}
	return nil
}

// A crew works on a limited number of records at a time, and on each version of
// a record only once at a time.
type crew struct {
	sync.WaitGroup
	places chan struct{}
	busy   sync.Map
}

func newCrew(size int) *crew { return &crew{places: make(chan struct{}, size)} }

// start waits for a free place, and runs work in it. The work may leave the
// place before it is done.
func (c *crew) start(ctx context.Context, r roaming.Record, work func(leave func())) {
	key := versionOf(r)
	if _, busy := c.busy.LoadOrStore(key, true); busy {
		return
	}
	select {
	case <-ctx.Done():
	case c.places <- struct{}{}:
		c.Go(func() {
			leave := sync.OnceFunc(func() { <-c.places })
			work(leave)
			c.busy.Delete(key)
			leave()
		})
	}
}

type version struct {
	roaming.RecordID
	number int64
}

func versionOf(r roaming.Record) version { return version{r.RecordID, r.Version} }

// Sweep does what [Operator.Run] would do now, and returns when nothing more is
// due. It is for tests that set [Config.Clock]. It returns the failures, which
// are also retried later.
func (o *Operator) Sweep(ctx context.Context) error {
	var mu sync.Mutex
	errs := []error{o.addChores(ctx)}
	note := func(err error) {
		mu.Lock()
		defer mu.Unlock()
		errs = append(errs, err)
	}
	var tried sync.Map
	for more := true; more && ctx.Err() == nil; {
		var worked atomic.Bool
		var group sync.WaitGroup
		for _, q := range o.queues {
			group.Go(func() {
				c := newCrew(q.workers)
				defer c.Wait()
				note(o.pass(ctx, q, true, func(r roaming.Record) {
					if _, again := tried.LoadOrStore(versionOf(r), true); !again {
						worked.Store(true)
						c.start(ctx, r, func(leave func()) { note(q.work(ctx, r.RecordID, leave)) })
					}
				}))
			})
		}
		group.Wait()
		more = worked.Load()
	}
	return errors.Join(append(errs, ctx.Err())...)
}

// addChores gives each platform the two tasks that never end.
func (o *Operator) addChores(ctx context.Context) error {
	return o.update(ctx, func(t *tx) error {
		var ids []roaming.RecordID
		var chores []task
		for _, p := range o.platforms {
			if p.Client != nil {
				ids = append(ids, taskID(p.ID, "refresh", ""), taskID(p.ID, "calendar", ""))
				chores = append(chores, task{Refresh: &refresh{Began: t.now}}, task{Calendar: midnight(t.now).UTC()})
			}
		}
		slots, err := getAll[task](t, ids...)
		for i, s := range slots {
			if !s.exists() {
				s.value = chores[i]
				s.value.schedule(retryLane, t.now)
				t.saveTask(s)
			}
		}
		return err
	})
}
