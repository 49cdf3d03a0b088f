// Package roamingtest tests an implementation of [roaming.Store]. It needs no test library:
//
//	func TestMyStore(t *testing.T) {
//		if err := roamingtest.TestStore(t.Context(), newMyStore(t)); err != nil {
//			t.Fatal(err)
//		}
//	}
package roamingtest

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// TestStore checks that a store keeps the contract of [roaming.Store], and
// returns an error that lists each rule that it breaks. To test replicas as well,
// pass further stores that are connected to the same data. It also checks
// [roaming.Walker] and [roaming.Batcher], if the store implements them.
//
// The store need not be empty, because the test uses kinds of its own, which
// start with "test-". It leaves about 4,000 records behind, so use a test
// database. It does not check what an operation costs, or that a commit survives
// a crash.
func TestStore(ctx context.Context, store roaming.Store, replicas ...roaming.Store) error {
	var errs []error
	for _, rule := range []struct {
		name  string
		check func(*session)
	}{
		{"a record is read as it was written", readsWhatWasWritten},
		{"a write is conditional on its version", checksVersions},
		{"a commit is atomic", commitsAtomically},
		{"strings are compared as bytes", comparesBytes},
		{"sizes up to the limits are kept, and larger ones are refused", keepsSizes},
		{"no slice is shared with the caller", copiesData},
		{"one call takes many records", takesManyRecords},
		{"a scan returns its range in order", scansInOrder},
		{"a call ends with its context", obeysContext},
		{"one of several concurrent creators wins", createsOnce},
		{"concurrent writers lose no update", losesNoUpdate},
		{"a walk yields each record of its kind once", walksEveryRecord},
		{"the commits of a batch are independent", commitsEach},
		{"concurrent batches lose no update", batchesLoseNoUpdate},
	} {
		s := &session{ctx: ctx, stores: append([]roaming.Store{store}, replicas...), kind: "test-" + rand.Text()[:16]}
		if err := s.run(rule.check); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", rule.name, err))
		}
	}
	return errors.Join(errs...)
}

// A session checks one rule. It writes to the first store and reads from the
// last. Its methods end the check at the first failure.
type session struct {
	ctx    context.Context
	stores []roaming.Store
	kind   string
}

// A failure is the panic that ends a check. It never leaves the package.
type failure struct{ error }

func (s *session) run(check func(*session)) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.error
		default:
			panic(r)
		}
	}()
	check(s)
	return nil
}

func failf(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

func (s *session) reader() roaming.Store { return s.stores[len(s.stores)-1] }

func (s *session) record(key, index, data string) roaming.Record {
	return roaming.Record{RecordID: roaming.RecordID{Kind: s.kind, Partner: "p", Key: key}, Index: index, Data: []byte(data)}
}

func put(r roaming.Record) roaming.Write    { return roaming.Write{Record: r} }
func remove(r roaming.Record) roaming.Write { return roaming.Write{Record: r, Delete: true} }

// commit makes the writes, and expects an error that matches want.
func (s *session) commit(what string, want error, writes ...roaming.Write) {
	if err := s.stores[0].Commit(s.ctx, writes...); !errors.Is(err, want) {
		failf("%s: Commit returned %v, and should return %v", what, err, want)
	}
}

func (s *session) get(of ...roaming.Record) []roaming.Record {
	ids := make([]roaming.RecordID, len(of))
	for i, r := range of {
		ids[i] = r.RecordID
	}
	records, err := s.reader().Get(s.ctx, ids...)
	if err != nil {
		failf("Get: %w", err)
	}
	if len(records) != len(ids) {
		failf("Get returned %d records for %d IDs", len(records), len(ids))
	}
	return records
}

// save writes the records, checks that they are stored, and returns them with their new versions.
func (s *session) save(what string, records ...roaming.Record) []roaming.Record {
	writes := make([]roaming.Write, len(records))
	for i, r := range records {
		writes[i] = put(r)
	}
	s.commit(what, nil, writes...)
	saved := s.get(records...)
	for i, want := range records {
		if saved[i].Version == 0 || saved[i].Version == want.Version {
			failf("%s: Get returned %s, which has no new version", what, describe(saved[i]))
		}
		want.Version = saved[i].Version
		same(what, "Get", want, saved[i])
	}
	return saved
}

// expect checks that Get returns the records exactly.
func (s *session) expect(what string, want ...roaming.Record) {
	for i, got := range s.get(want...) {
		same(what, "Get", want[i], got)
	}
}

func missing(r roaming.Record) roaming.Record { return roaming.Record{RecordID: r.RecordID} }

// scan checks that Scan returns the records exactly.
func (s *session) scan(r roaming.Range, want ...roaming.Record) {
	what := fmt.Sprintf("from %.40q to %.40q after %.40q, limit %d", r.From, r.To, r.After, r.Limit)
	got, err := s.reader().Scan(s.ctx, r)
	if err != nil {
		failf("%s: Scan: %w", what, err)
	}
	for i := range min(len(got), len(want)) {
		same(what, "Scan", want[i], got[i])
	}
	if len(got) != len(want) {
		failf("%s: Scan returned %d records, and should return %d", what, len(got), len(want))
	}
}

func same(what, method string, want, got roaming.Record) {
	if got.RecordID != want.RecordID || got.Version != want.Version || got.Index != want.Index || !bytes.Equal(got.Data, want.Data) {
		failf("%s: %s returned %s, and should return %s", what, method, describe(got), describe(want))
	}
}

func describe(r roaming.Record) string {
	return fmt.Sprintf("{%.40q version %d index %.40q data %.40q (%d bytes)}", r.RecordID, r.Version, r.Index, r.Data, len(r.Data))
}
