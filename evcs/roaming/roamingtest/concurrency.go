package roamingtest

import (
	"errors"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/chargewire/chargewire/evcs/roaming"
)

const writers = 8

// together runs work on several goroutines at once, each with one of the stores.
func (s *session) together(work func(s *session, writer int)) {
	var group sync.WaitGroup
	errs := make([]error, writers)
	for i := range writers {
		own := &session{ctx: s.ctx, stores: []roaming.Store{s.stores[i%len(s.stores)]}, kind: s.kind}
		group.Go(func() { errs[i] = own.run(func(own *session) { work(own, i) }) })
	}
	group.Wait()
	for _, err := range errs {
		if err != nil {
			panic(failure{err})
		}
	}
}

// try reports whether a commit succeeded. A deadlock or a busy database must not
// reach the caller as anything but a conflict.
func (s *session) try(writes ...roaming.Write) bool {
	err := s.stores[0].Commit(s.ctx, writes...)
	if err != nil && !errors.Is(err, roaming.ErrConflict) {
		failf("Commit: %w", err)
	}
	return err == nil
}

func createsOnce(s *session) {
	for round := range 10 {
		var winners atomic.Int32
		key := strconv.Itoa(round)
		s.together(func(s *session, writer int) {
			own := s.record(key+"/"+strconv.Itoa(writer), key, "")
			if s.try(put(own), put(s.record(key, "", own.Key))) {
				winners.Add(1)
			}
		})
		if n := winners.Load(); n != 1 {
			failf("%d writers created the same record", n)
		}
		winner := s.record(string(s.get(s.record(key, "", ""))[0].Data), "", "")
		s.scan(roaming.Range{Kind: s.kind, From: key, Limit: writers}, s.get(winner)...)
	}
}

// losesNoUpdate appends to two records at once. Half of the writers name them in
// the opposite order, which invites a deadlock.
func losesNoUpdate(s *session) {
	const rounds, mostConflicts = 10, 10_000
	pair := []roaming.Record{s.record("a", "", ""), s.record("b", "", "")}
	s.together(func(s *session, writer int) {
		for done, conflicts := 0, 0; done < rounds; {
			var writes []roaming.Write
			for _, r := range s.get(pair...) {
				r.Index, r.Data = strconv.Itoa(len(r.Data)), append(r.Data, byte('0'+writer))
				writes = append(writes, put(r))
			}
			if writer%2 == 1 {
				slices.Reverse(writes)
			}
			if s.try(writes...) {
				done++
				continue
			}
			conflicts++
			if conflicts == mostConflicts {
				failf("a writer had %d conflicts, although there are only %d commits", conflicts, writers*rounds)
			}
		}
	})
	if got := s.get(pair...); len(got[0].Data) != writers*rounds || string(got[0].Data) != string(got[1].Data) {
		failf("after %d commits that each added a byte to both records, they hold %q and %q", writers*rounds, got[0].Data, got[1].Data)
	}
}
