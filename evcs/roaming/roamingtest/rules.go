package roamingtest

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// awkward holds strings that a collation, a character set, padding or a careless
// join would confuse or reorder.
var awkward = []string{
	"", " ", "a", "A", "a ", "a  ", "a\x00", "a\x00\x00", "a\x00\x01", "a\x00\xff", "a\x00b", "a\x01", "á", "ａ", "a/", "a/b", "ab", "B",
	"\x00", "1", "01", "1.0", "10", "2", "%", "_", "'", `\`, "?", "充电站", "充電站", "😀", "😁", "\xb3\xe4", "\xfe", "\xff", "\xff\xff",
}

func readsWhatWasWritten(s *session) {
	a, b := s.record("a", "i", "\x00\xff{}"), s.record("b", "", "")
	b.Data = nil
	s.commit("no writes", nil)
	s.expect("no IDs")
	s.expect("before any write", missing(a))
	saved := s.save("creating", a, b)
	s.expect("several IDs", saved[1], missing(s.record("c", "", "")), saved[0], saved[1])

	a = saved[0]
	a.Index, a.Data = "", []byte("new")
	a = s.save("replacing", a)[0]
	a = s.save("writing the same again", a)[0]
	s.commit("deleting", nil, remove(a))
	s.expect("after a delete", missing(a), saved[1])
}

func checksVersions(s *session) {
	fresh := s.record("a", "i", "data")
	first := s.save("creating", fresh)[0]
	second := s.save("replacing", first)[0]
	s.commit("creating a record that exists", roaming.ErrConflict, put(fresh))
	s.commit("checking the absence of a record that exists", roaming.ErrConflict, remove(fresh))
	s.commit("replacing an old version", roaming.ErrConflict, put(first))
	s.commit("deleting an old version", roaming.ErrConflict, remove(first))
	s.expect("after conflicts", second)

	s.commit("deleting", nil, remove(second))
	s.commit("replacing a deleted record", roaming.ErrConflict, put(second))
	s.commit("deleting a deleted record", roaming.ErrConflict, remove(second))
	s.commit("checking the absence of a deleted record", nil, remove(fresh))
	s.expect("after a delete", missing(fresh))

	s.save("creating again", fresh)
	s.commit("using a version from before the delete", roaming.ErrConflict, put(first))
}

func commitsAtomically(s *session) {
	saved := s.save("creating", s.record("b", "1", "old"), s.record("d", "2", "old"), s.record("f", "3", "old"))
	changed, created := saved[0], s.record("c", "4", "new")
	changed.Index, changed.Data = "5", []byte("new")
	good := []roaming.Write{put(changed), put(created), remove(saved[1])}
	for _, key := range []string{"a", "e", "f", "g"} { // a store may write in the order of the keys
		bad := put(s.record(key, "", ""))
		if key != "f" {
			bad.Version = saved[2].Version
		}
		for at := range len(good) + 1 {
			s.commit("one conflict among several writes", roaming.ErrConflict, slices.Insert(slices.Clone(good), at, bad)...)
			s.expect("after a conflict", saved[0], saved[1], saved[2], missing(created))
		}
	}
	s.commit("two creations, one of which exists", roaming.ErrConflict, put(created), put(s.record("d", "", "")))
	s.scan(roaming.Range{Kind: s.kind, Limit: 10}, saved...)
	s.commit("several writes", nil, good...)
	now := s.get(created, changed)
	created.Version, changed.Version = now[0].Version, now[1].Version
	s.scan(roaming.Range{Kind: s.kind, Limit: 10}, saved[2], created, changed)
}

func comparesBytes(s *session) {
	var records []roaming.Record
	for _, text := range awkward {
		for _, id := range []roaming.RecordID{
			{Kind: s.kind + text, Partner: "kind"}, {Kind: s.kind, Partner: text, Key: "partner"}, {Kind: s.kind, Partner: "key", Key: text},
		} {
			records = append(records, roaming.Record{RecordID: id, Index: text, Data: []byte(text)})
		}
	}
	for _, joint := range []string{"", "/", ":", "|", "\x00"} {
		records = append(records,
			roaming.Record{RecordID: roaming.RecordID{Kind: s.kind, Partner: "x" + joint + "y", Key: "z"}},
			roaming.Record{RecordID: roaming.RecordID{Kind: s.kind, Partner: "x", Key: "y" + joint + "z"}})
	}
	for _, r := range s.save("creating records with similar IDs", records...) {
		if r.Partner == "kind" && r.Kind != s.kind {
			s.scan(roaming.Range{Kind: r.Kind, Limit: 10}, r)
		}
	}
}

func keepsSizes(s *session) {
	var largest roaming.Record
	random := rand.NewChaCha8([32]byte{})
	// Zeros are the worst case for escaping, and random bytes for a database that
	// compresses its index entries.
	for _, fill := range []func([]byte) (int, error){func([]byte) (int, error) { return 0, nil }, random.Read} {
		text := func(size int) string {
			b := make([]byte, size)
			_, _ = fill(b) // neither fails
			return string(b)
		}
		id := roaming.RecordID{Kind: s.kind + text(roaming.MaxKindSize-len(s.kind)), Partner: text(roaming.MaxPartnerSize), Key: text(roaming.MaxKeySize)}
		largest = s.save("the longest strings", roaming.Record{RecordID: id, Index: text(roaming.MaxIndexSize)})[0]
		s.scan(roaming.Range{Kind: id.Kind, Limit: 10}, largest)
	}
	big := s.save("the most data", s.record("big", "", strings.Repeat("0123456789abcde\xff", roaming.MaxDataSize/16)))[0]
	s.commit("deleting", nil, remove(big))

	good := s.record("good", "", "")
	for _, invalid := range []struct {
		what  string
		spoil func(*roaming.Record)
	}{
		{"an empty Kind", func(r *roaming.Record) { r.Kind = "" }},
		{"a Kind that is too long", func(r *roaming.Record) { r.Kind += "x" }},
		{"a Partner that is too long", func(r *roaming.Record) { r.Partner += "x" }},
		{"a Key that is too long", func(r *roaming.Record) { r.Key += "x" }},
		{"an Index that is too long", func(r *roaming.Record) { r.Key, r.Index = "i", r.Index+"x" }},
		{"too much Data", func(r *roaming.Record) { r.Key, r.Data = "d", make([]byte, roaming.MaxDataSize+1) }},
		{"one ID twice", func(r *roaming.Record) { *r = good }},
	} {
		bad := largest
		bad.Version = 0
		invalid.spoil(&bad)
		s.commit(invalid.what, roaming.ErrInvalidRecord, put(good), put(bad))
		s.expect("after "+invalid.what, missing(good), missing(bad), largest)
	}
}

func copiesData(s *session) {
	b, a := s.record("b", "", ""), s.record("a", "i", "data")
	writes := []roaming.Write{put(b), put(a)}
	s.commit("creating", nil, writes...)
	if writes[0].Key != "b" || writes[0].Version != 0 {
		failf("Commit changed the caller's writes")
	}
	clear(a.Data)
	clear(s.get(a)[0].Data)
	scanned, err := s.reader().Scan(s.ctx, roaming.Range{Kind: s.kind, Limit: 1})
	if err != nil {
		failf("Scan: %w", err)
	}
	for _, r := range scanned {
		clear(r.Data)
	}
	if got := s.get(a)[0]; string(got.Data) != "data" {
		failf("the stored data became %q when the caller changed a slice", got.Data)
	}
}

func takesManyRecords(s *session) {
	records := make([]roaming.Record, 1200)
	for i := range records {
		n := strconv.Itoa(1000 + i)
		records[i] = s.record(n, "same", n)
	}
	s.scan(roaming.Range{Kind: s.kind, Limit: 2000}, s.save("creating 1,200 records", records...)...)
}

// scansInOrder compares scans with a sorted list, while records are created,
// moved, taken out of the index and deleted.
func scansInOrder(s *session) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func() string { return awkward[random.IntN(len(awkward))] }
	stored := map[roaming.RecordID]roaming.Record{}
	for range 4 {
		var changes []roaming.Record
		for _, key := range awkward {
			for _, partner := range []string{"", "a", "A", "a\x00", "a "} {
				id := roaming.RecordID{Kind: s.kind, Partner: partner, Key: key}
				switch n := random.IntN(20); {
				case n == 0:
					s.commit("deleting", nil, remove(roaming.Record{RecordID: id, Version: stored[id].Version}))
					delete(stored, id)
				case n < 10:
					changes = append(changes, roaming.Record{RecordID: id, Version: stored[id].Version, Index: pick(), Data: []byte(key)})
				}
			}
		}
		for _, r := range s.save("changing indexes", changes...) {
			stored[r.RecordID] = r
		}
		all := roaming.Range{Kind: s.kind, Limit: 7}
		for page := selected(stored, all); ; page = selected(stored, all) {
			s.scan(all, page...)
			if len(page) == 0 {
				break
			}
			all.After = page[len(page)-1].Cursor()
		}
		for i := range 40 {
			r := roaming.Range{Kind: s.kind, From: pick(), To: pick(), Limit: random.IntN(60) - 1}
			if i%2 == 0 {
				r.After = roaming.Cursor{Index: pick(), Partner: pick(), Key: pick()}
			}
			s.scan(r, selected(stored, r)...)
		}
	}
}

func selected(stored map[roaming.RecordID]roaming.Record, r roaming.Range) (records []roaming.Record) {
	order := func(c roaming.Cursor) []string { return []string{c.Index, c.Partner, c.Key} }
	for _, record := range stored {
		inRange := record.Index != "" && record.Index >= r.From && (r.To == "" || record.Index < r.To)
		if inRange && slices.Compare(order(record.Cursor()), order(r.After)) > 0 {
			records = append(records, record)
		}
	}
	slices.SortFunc(records, func(a, b roaming.Record) int { return slices.Compare(order(a.Cursor()), order(b.Cursor())) })
	return records[:min(len(records), max(r.Limit, 0))]
}

func obeysContext(s *session) {
	ctx, cancel := context.WithCancel(s.ctx)
	cancel()
	r := s.record("a", "i", "")
	_, getErr := s.reader().Get(ctx, r.RecordID)
	_, scanErr := s.reader().Scan(ctx, roaming.Range{Kind: s.kind, Limit: 1})
	for i, err := range []error{getErr, scanErr, s.stores[0].Commit(ctx, put(r))} {
		if !errors.Is(err, context.Canceled) {
			failf("%s returned %v for a canceled context", []string{"Get", "Scan", "Commit"}[i], err)
		}
	}
}
