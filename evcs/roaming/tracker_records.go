package roaming

import (
	"encoding/json"
	"fmt"

	"github.com/chargewire/chargewire/internal/wire"
)

// The tracker's kinds of record. The files testdata/tracker-*.jsonl pin them.
const (
	chargeKind   = "charge"    // a storedEntry; see [Tracker.index]
	changeKind   = "change"    // exists while a charge has an unacknowledged change; see [urgent]
	startKeyKind = "start-key" // an idempotency key, and the charge that it started
	listKind     = "list"      // a charge's place in the results of one filter; see [listName]
	// A storedNumber for each number of a charge that the platform started.
	numberKind  = "number"
	horizonKind = "horizon" // a partner's storedHorizon
	upgradeKind = "upgrade" // the one storedUpgrade
)

// A chargeName identifies a charge.
type chargeName struct{ partner, seq string }

func (n chargeName) String() string {
	return fmt.Sprintf("charge %s of partner %s", wire.Quote(n.seq), wire.Quote(n.partner))
}

func (n chargeName) id(kind string) RecordID {
	return RecordID{Kind: kind, Partner: n.partner, Key: shortKey(n.seq)}
}

func (c Charge) name() chargeName { return chargeName{c.Partner, c.Seq} }

// pointerFormat is the version of the tracker's records other than the charges.
// Most of them point to a charge.
const pointerFormat = 1

type storedFormat struct {
	Format int `json:"format"`
}

func (s storedFormat) format() int { return s.Format }

type storedName struct {
	storedFormat
	Partner string `json:"partner"`
	Seq     string `json:"seq"`
}

func (n chargeName) stored() storedName {
	return storedName{storedFormat{pointerFormat}, n.partner, n.seq}
}

func (n chargeName) data() []byte { return pointerData(n.stored()) }

func (s storedName) name() chargeName { return chargeName{s.Partner, s.Seq} }

type pointer interface{ format() int }

func pointerData[P pointer](p P) []byte {
	data, _ := exactJSON(p) // of strings, numbers and the times of a clock
	return data
}

// readPointer returns the zero value for a record that does not exist.
func readPointer[P pointer](r Record) (p P, err error) {
	if r.Version == 0 {
		return p, nil
	}
	err = json.Unmarshal(r.Data, &p)
	if err == nil && p.format() != pointerFormat {
		err = fmt.Errorf("it has format %d, and this release reads format %d", p.format(), pointerFormat)
	}
	return p, unreadable(r, err)
}

func readName(r Record) (chargeName, error) {
	s, err := readPointer[storedName](r)
	return s.name(), err
}
