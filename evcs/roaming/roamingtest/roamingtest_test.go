package roamingtest_test

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/roamingtest"
)

func TestMemoryStore(t *testing.T) {
	if err := roamingtest.TestStore(t.Context(), new(roaming.MemoryStore)); err != nil {
		t.Fatal(err)
	}
}

// A faulty store is a MemoryStore with one of the mistakes that an implementation can make.
type faulty struct {
	roaming.MemoryStore
	write    func(*faulty, *roaming.Write)
	scan     func(*roaming.Range)
	oneByOne bool
	noCancel bool
}

func (f *faulty) Commit(ctx context.Context, writes ...roaming.Write) error {
	writes = slices.Clone(writes)
	for i := range writes {
		if f.write != nil {
			f.write(f, &writes[i])
		}
		if f.oneByOne {
			if err := f.MemoryStore.Commit(ctx, writes[i]); err != nil || i == len(writes)-1 {
				return err
			}
		}
	}
	if f.noCancel {
		ctx = context.WithoutCancel(ctx)
	}
	return f.MemoryStore.Commit(ctx, writes...)
}

func (f *faulty) Scan(ctx context.Context, r roaming.Range) ([]roaming.Record, error) {
	if f.scan != nil {
		f.scan(&r)
	}
	return f.MemoryStore.Scan(ctx, r)
}

func TestEachMistakeIsFound(t *testing.T) {
	lastWriterWins := func(f *faulty, w *roaming.Write) {
		stored, _ := f.Get(t.Context(), w.RecordID)
		w.Version = stored[0].Version
	}
	for _, c := range []struct {
		mistake, rule string
		store         *faulty
	}{
		{"no version check", "conditional on its version", &faulty{write: lastWriterWins}},
		{"no transaction", "a commit is atomic", &faulty{oneByOne: true}},
		{"case is ignored", "compared as bytes", &faulty{write: func(_ *faulty, w *roaming.Write) { w.Key = strings.ToLower(w.Key) }}},
		{"spaces are padding", "compared as bytes", &faulty{write: func(_ *faulty, w *roaming.Write) { w.Key = strings.TrimRight(w.Key, " ") }}},
		{"NUL ends a string", "compared as bytes", &faulty{write: func(_ *faulty, w *roaming.Write) { w.Index, _, _ = strings.Cut(w.Index, "\x00") }}},
		{"keys are truncated", "larger ones are refused", &faulty{write: func(_ *faulty, w *roaming.Write) { w.Key = w.Key[:min(len(w.Key), 255)] }}},
		{"data is truncated", "the most data", &faulty{write: func(_ *faulty, w *roaming.Write) { w.Data = w.Data[:min(len(w.Data), 65535)] }}},
		{"To is included", "its range in order", &faulty{scan: func(r *roaming.Range) { r.To += strings.Repeat("\x00", min(len(r.To), 1)) }}},
		{"a cursor skips ties", "its range in order", &faulty{scan: func(r *roaming.Range) { r.After.Partner = "\xff" }}},
		{"pages are capped", "many records", &faulty{scan: func(r *roaming.Range) { r.Limit = min(r.Limit, 1000) }}},
		{"no cancellation", "ends with its context", &faulty{noCancel: true}},
	} {
		assert.ErrorContains(t, roamingtest.TestStore(t.Context(), c.store), c.rule, c.mistake)
	}
	err := roamingtest.TestStore(t.Context(), new(roaming.MemoryStore), new(roaming.MemoryStore))
	assert.ErrorContains(t, err, "2 writers created the same record", "replicas that share nothing")
	assert.ErrorContains(t, err, "concurrent writers lose no update")
}

// An optional is a MemoryStore that has the optional methods, with a mistake in one of them.
type optional struct {
	roaming.MemoryStore
	mistake string
}

func (o *optional) Walk(ctx context.Context, kind string) iter.Seq2[roaming.Record, error] {
	return func(yield func(roaming.Record, error) bool) { // a scan leaves out what has no Index
		records, _ := o.Scan(ctx, roaming.Range{Kind: kind, Limit: 10_000})
		_ = slices.ContainsFunc(records, func(r roaming.Record) bool { return !yield(r, nil) })
	}
}

func (o *optional) CommitEach(ctx context.Context, commits ...[]roaming.Write) (errs []error) {
	if o.mistake == "one transaction" {
		return slices.Repeat([]error{o.Commit(ctx, slices.Concat(commits...)...)}, len(commits))
	}
	for _, writes := range commits {
		var err error
		for _, w := range writes {
			err = cmp.Or(err, o.Commit(ctx, w))
		}
		errs = append(errs, err)
	}
	return errs
}

func TestMistakesInOptionalMethodsAreFound(t *testing.T) {
	for _, mistake := range []string{"one transaction", "no transaction"} {
		err := roamingtest.TestStore(t.Context(), &optional{mistake: mistake})
		assert.ErrorContains(t, err, "the commits of a batch are independent", mistake)
		assert.ErrorContains(t, err, "a walk yields each record")
	}
}
