package roamingtest

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/chargewire/chargewire/evcs/roaming"
)

func walksEveryRecord(s *session) {
	walker, ok := s.reader().(roaming.Walker)
	if !ok {
		return
	}
	var records []roaming.Record
	for i, key := range awkward {
		for _, partner := range awkward[:8] {
			longest := key + "." + strings.Repeat("\xff", roaming.MaxKeySize-len(key)-1)
			for _, key := range []string{key, longest} {
				id := roaming.RecordID{Kind: s.kind, Partner: partner, Key: key}
				records = append(records, roaming.Record{RecordID: id, Index: awkward[i%2], Data: []byte(key)})
			}
		}
	}
	unseen := map[roaming.RecordID]roaming.Record{}
	for _, r := range s.save("creating", records...) {
		unseen[r.RecordID] = r
	}
	s.save("creating a record of another kind", roaming.Record{RecordID: roaming.RecordID{Kind: s.kind + "\x00"}})

	for got, err := range walker.Walk(s.ctx, s.kind) {
		if err != nil {
			failf("Walk: %w", err)
		}
		want, ok := unseen[got.RecordID]
		if !ok {
			failf("Walk yielded %s twice, or it is of another kind", describe(got))
		}
		same("walking", "Walk", want, got)
		delete(unseen, got.RecordID)
		if len(unseen)%20 == 0 {
			s.commit("writing during a walk", nil, roaming.Write{Record: got, Delete: len(unseen)%40 == 0})
		}
	}
	if len(unseen) > 0 {
		failf("Walk left out %d of %d records", len(unseen), len(records))
	}

	ctx, cancel := context.WithCancel(s.ctx)
	cancel()
	var first error
	for _, first = range walker.Walk(ctx, s.kind) {
		break
	}
	if !errors.Is(first, context.Canceled) {
		failf("Walk yielded the error %v for a canceled context", first)
	}
}

func (s *session) commitEach(ctx context.Context, commits ...[]roaming.Write) []error {
	errs := s.stores[0].(roaming.Batcher).CommitEach(ctx, commits...)
	if len(errs) != len(commits) {
		failf("CommitEach returned %d results for %d commits", len(errs), len(commits))
	}
	return errs
}

func (s *session) batches() bool {
	return !slices.ContainsFunc(s.stores, func(store roaming.Store) bool {
		_, ok := store.(roaming.Batcher)
		return !ok
	})
}

func commitsEach(s *session) {
	if !s.batches() {
		return
	}
	s.commitEach(s.ctx)
	var records []roaming.Record
	for i := range 600 {
		records = append(records, s.record(strconv.Itoa(i), "old", "old"))
	}
	saved := s.save("creating", records...)

	// Each commit creates a record, and does one of these with a saved one.
	cases := []struct {
		change func(*roaming.Write)
		want   error
	}{
		{func(*roaming.Write) {}, nil},
		{func(w *roaming.Write) { w.Delete = true }, nil},
		{func(w *roaming.Write) { w.Delete, w.Key, w.Version = true, w.Key+"/absent", 0 }, nil},
		{func(w *roaming.Write) { w.Version = 0 }, roaming.ErrConflict},
		{func(w *roaming.Write) { w.Delete, w.Version = true, 0 }, roaming.ErrConflict},
		{func(w *roaming.Write) { w.Key += "/absent" }, roaming.ErrConflict},
		{func(w *roaming.Write) { w.Delete, w.Key = true, w.Key+"/absent" }, roaming.ErrConflict},
		{func(w *roaming.Write) { w.Kind = "" }, roaming.ErrInvalidRecord},
	}
	var commits [][]roaming.Write
	var created []roaming.Record
	for i, r := range saved {
		w := put(r)
		w.Index, w.Data = "new", []byte("new")
		cases[i%len(cases)].change(&w)
		created = append(created, s.record(r.Key+"/new", "", "new"))
		commits = append(commits, []roaming.Write{put(created[i]), w})
	}
	errs := s.commitEach(s.ctx, append(commits, nil)...)
	if err := errs[len(commits)]; err != nil {
		failf("CommitEach returned %v for a commit without writes", err)
	}
	now := s.get(saved...)
	for i, got := range s.get(created...) {
		want, w := saved[i], commits[i][1]
		if expected := cases[i%len(cases)].want; !errors.Is(errs[i], expected) {
			failf("CommitEach returned %v for commit %d, and should return %v", errs[i], i, expected)
		}
		if (got.Version != 0) != (errs[i] == nil) {
			failf("CommitEach returned %v for the commit that creates %s", errs[i], describe(got))
		}
		if errs[i] == nil && w.RecordID == want.RecordID {
			want, want.Version = w.Record, now[i].Version
			if w.Delete {
				want = missing(want)
			}
		}
		same("after CommitEach", "Get", want, now[i])
	}

	first, second := s.record("twice", "", "0"), s.record("twice", "", "1")
	errs = s.commitEach(s.ctx, []roaming.Write{put(first)}, []roaming.Write{put(second)})
	winner := slices.Index(errs, nil)
	if winner < 0 || !errors.Is(errs[1-winner], roaming.ErrConflict) || string(s.get(first)[0].Data) != strconv.Itoa(winner) {
		failf("CommitEach returned %v for two commits that create the same record", errs)
	}

	ctx, cancel := context.WithCancel(s.ctx)
	cancel()
	if err := s.commitEach(ctx, []roaming.Write{put(s.record("canceled", "", ""))})[0]; !errors.Is(err, context.Canceled) {
		failf("CommitEach returned %v for a canceled context", err)
	}
}

// batchesLoseNoUpdate appends to pairs of records that overlap, in a ring.
func batchesLoseNoUpdate(s *session) {
	if !s.batches() {
		return
	}
	var ring []roaming.Record
	for i := range 12 {
		ring = append(ring, s.record(strconv.Itoa(i), "", ""))
	}
	var appended atomic.Int64
	s.together(func(s *session, writer int) {
		for range 10 {
			records := s.get(ring...)
			for i := range records {
				records[i].Data = append(records[i].Data, '.')
			}
			var commits [][]roaming.Write
			for i := writer % 2; i < len(ring); i += 2 {
				commits = append(commits, []roaming.Write{put(records[i]), put(records[(i+1)%len(ring)])})
			}
			for _, err := range s.commitEach(s.ctx, commits...) {
				if err == nil {
					appended.Add(2)
				} else if !errors.Is(err, roaming.ErrConflict) {
					failf("CommitEach: %w", err)
				}
			}
		}
	})
	var stored int64
	for _, r := range s.get(ring...) {
		stored += int64(len(r.Data))
	}
	if stored == 0 || stored != appended.Load() {
		failf("the commits that succeeded added %d bytes, and the records hold %d", appended.Load(), stored)
	}
}
