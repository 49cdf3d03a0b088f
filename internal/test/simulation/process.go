package simulation

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// hardware is what the replicas run on during the storm.
type hardware struct {
	faults      float64 // the probability of each fault of a commit
	concurrency int     // of a sweep
	skew        time.Duration
	skewed      span // when the second replica's clock is off by skew
}

// A cluster is what two replicas share.
type cluster struct {
	*world
	hardware
	store    roaming.Store
	troubles []time.Duration // when a commit failed or a replica crashed
}

// A process is one replica, from its start to its crash.
type process struct {
	*cluster
	index   int
	name    string
	life    context.Context
	kill    context.CancelFunc
	restart func()
}

// newProcess returns replica 0 or 1. After its crash, boot is called.
func (c *cluster) newProcess(i int, boot func(i int)) *process {
	p := &process{cluster: c, index: i, name: string(rune('A' + i)), restart: func() { boot(i) }}
	p.life, p.kill = context.WithCancel(c.ctx)
	return p
}

func (p *process) now() time.Time {
	if p.index == 1 && p.skewed.has(p.elapsed()) {
		return time.Now().Add(p.skew)
	}
	return time.Now()
}

func (p *process) connect() roaming.Store {
	if p.index == 0 {
		return batchingStore{faultyStore{p}}
	}
	return faultyStore{p}
}

func (p *process) alive() bool { return p.life.Err() == nil }

// crash ends a process. Its goroutines unwind, but reach neither the store nor
// the network again.
func (p *process) crash(when string) {
	if !p.alive() {
		return
	}
	p.kill()
	p.trouble("crashes " + when)
	p.after(p.dice("downtime").between(time.Second, 30*time.Second), p.restart)
}

func (p *process) trouble(what string) {
	p.troubles = append(p.troubles, p.elapsed())
	p.log("", "replica %s %s", p.name, what)
}

var (
	errCrashed = errors.New("the replica has crashed")
	errStore   = errors.New("the connection to the store broke")
	errNoReply = errors.New("no reply came")
)

// A faultyStore is a replica's connection to the store.
type faultyStore struct{ *process }

func (s faultyStore) Get(ctx context.Context, ids ...roaming.RecordID) ([]roaming.Record, error) {
	if !s.alive() {
		return nil, errCrashed
	}
	return s.store.Get(ctx, ids...)
}

func (s faultyStore) Scan(ctx context.Context, r roaming.Range) ([]roaming.Record, error) {
	if !s.alive() {
		return nil, errCrashed
	}
	return s.store.Scan(ctx, r)
}

// Commit takes a while, so that another writer can come between a read and its
// commit. It can fail, or its replica can crash, before or after it is made.
func (s faultyStore) Commit(ctx context.Context, writes ...roaming.Write) error {
	if len(writes) == 0 {
		return nil
	}
	s.Lock()
	defer s.Unlock()
	first := slices.MinFunc(writes, func(a, b roaming.Write) int { return cmp.Compare(a.Kind+a.Key, b.Kind+b.Key) })
	d, what := s.dice(s.name+first.Kind+first.Key), " a commit of "+first.Kind+" "+first.Key
	fails := func(when string) bool {
		switch {
		case !s.alive():
		case !s.stormy():
			return false
		case d.chance(s.faults / 4):
			s.crash(when + what)
		case d.chance(s.faults):
			s.trouble("loses the store " + when + what)
		default:
			return false
		}
		if c := callOf(ctx); c != nil {
			c.disturbed = true
		}
		return true
	}
	s.sleep(s.life, d.between(time.Millisecond, 50*time.Millisecond))
	if fails("before") {
		return errStore
	}
	var err error
	s.outside(func() { err = s.store.Commit(ctx, writes...) })
	if err != nil {
		return err
	}
	if fails("after") {
		return errStore
	}
	return nil
}

// A batchingStore also makes many commits in one call.
type batchingStore struct{ faultyStore }

func (s batchingStore) CommitEach(ctx context.Context, commits ...[]roaming.Write) []error {
	errs := make([]error, len(commits))
	for i, writes := range commits {
		errs[i] = s.Commit(ctx, writes...)
	}
	return errs
}
