package roaming

import (
	"context"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/records"
)

// The mirror's kinds of record. testdata/mirror-records.jsonl pins them.
//
// A pushed status and a queried one are in different records, and a reader takes
// the newer. So a push needs no loaded station and never conflicts with a load,
// and a load writes one record for all the connectors of a station.
const (
	stationKind = "station" // a storedStation
	// A storedListing for each station that is not retired, indexed by partner.
	listingKind = "listing"
	// A storedPlace for each such station that has a position; see placeIndex.
	placeKind     = "place"
	connectorKind = "connector" // a storedConnector for each connector of such a station
	// A storedPush for each connector whose status was pushed, indexed by partner.
	statusKind = "status"
	feeKind    = "fee"  // a storedFee for each station whose prices were pushed
	loadKind   = "load" // a storedLoad for each partner

	// Commit 247414f neither reads nor writes these kinds, so it drops nothing
	// of them. A reader holds them against the records above.
	pricesKind = "prices" // a storedPrices for each station whose prices were pushed
	reportKind = "report" // a storedReport for each partner
	// A storedRetirement for each retired station, indexed by partner and time.
	retiredKind = "retired"
	sharedKind  = "shared" // a storedShare for each ambiguous ConnectorID, indexed by partner
)

const mirrorFormat = 1

type storedStation struct {
	Info    evcs.Station `json:"info"`
	Retired bool         `json:"retired,omitempty"`
	// The start of the load that wrote or retired it; zero if a push wrote it.
	Asked  time.Time `json:"asked,omitzero"`
	Pushed pushTime  `json:"pushed,omitzero"` // of its newest push
	// Repriced is when its fee texts or its operator last changed, or it came back
	// from retirement. Prices that were pushed earlier no longer apply.
	Repriced time.Time `json:"repriced,omitzero"`

	// Commit 247414f drops the next two fields, but only when it replaces Info or
	// retires the station. That ends Doubted anyway, and without Vouched the
	// partner is asked.

	// Doubted is when a list or a push was last at odds with Info, or zero if
	// nothing is. A load that had started by then does not end the doubt.
	Doubted time.Time `json:"doubted,omitzero"`
	// Vouched is what Asked was before pushes that left the terms as they were.
	Vouched time.Time `json:"vouched,omitzero"`
}

type storedListing struct {
	Station  string         `json:"station"`
	Statuses []storedAnswer `json:"statuses,omitempty"`
}

// A storedAnswer is a status that a query returned.
type storedAnswer struct {
	Status evcs.ConnectorStatus `json:"status"`
	Asked  time.Time            `json:"asked"`
}

type storedPlace struct {
	Lat float64 `json:"lat"`
	Lng float64 `json:"lng"`
}

// A storedConnector names the stations that list a connector. While a connector
// moves there are two, which can be saved in either order. A record with
// maxOwners names may have dropped others. When it shrinks, an empty name stands
// for those, until a complete full list shows who has the connector.
type storedConnector struct {
	Stations []string `json:"stations"`
}

// A storedShare names two stations that had one ConnectorID in the same list or
// push. They have the same StationID if they differ in their OperatorID.
type storedShare struct {
	Connector string    `json:"connector"`
	Stations  [2]string `json:"stations"`
	Pushed    bool      `json:"pushed,omitempty"`
}

// A storedRetirement lets a scan find a retired station.
type storedRetirement struct{}

type storedPush struct {
	Status evcs.ConnectorStatus `json:"status"`
	Pushed pushTime             `json:"pushed"`
}

type storedFee struct {
	Fee    evcs.StationFee `json:"fee"`
	Pushed pushTime        `json:"pushed"`
}

// A storedPrices is what a station's storedFee alone does not show.
type storedPrices struct {
	// Live has, for each type of charger, the pushes with prices for it that no
	// other has plainly replaced.
	Live map[evcs.EquipmentType][]storedFee `json:"live"`
	// Repriced is what the station had when the storedFee arrived. It shows a
	// later change of the texts whatever the clocks say.
	Repriced time.Time `json:"repriced,omitzero"`
}

type storedLoad struct {
	// The start of the last full load, if it was complete and not empty.
	Full  time.Time `json:"full,omitzero"`
	Since time.Time `json:"since,omitzero"` // the start of the last complete load
	Next  time.Time `json:"next,omitzero"`  // when Run may start another
	// Changed is the start of the last increment since Full that brought stations.
	// If commit 247414f drops it, the next increment asks for a longer period.
	Changed time.Time `json:"changed,omitzero"`
}

// A slot is a record with its decoded value, which is zero if the record does not exist.
type slot[T any] struct {
	Record
	value T
	err   error // why the record cannot be read; it must not be overwritten then
}

func (s *slot[T]) exists() bool { return s.Version != 0 }

func decodeSlot[T any](r Record) *slot[T] {
	s := &slot[T]{Record: r}
	if s.exists() {
		value, err := records.Decode[T](mirrorFormat, r.Data)
		s.value, s.err = value, unreadable(r, err)
	}
	return s
}

// write returns what saves the value.
func (s *slot[T]) write(index string) (Write, error) {
	data, err := records.Encode(mirrorFormat, s.value)
	if err != nil {
		return Write{}, fmt.Errorf("%w: %q %q: %w", ErrInvalidRecord, s.Kind, s.Key, err)
	}
	record := Record{RecordID: s.RecordID, Version: s.Version, Index: index, Data: data}
	return Write{Record: record}, record.check()
}

func (s *slot[T]) delete() Write {
	return Write{Record: Record{RecordID: s.RecordID, Version: s.Version}, Delete: true}
}

// A reading collects a partner's records of any kinds, to read them in one Get.
type reading struct {
	partner string
	ids     []RecordID
	fills   []func(Record)
}

// wantKey adds a record to a reading, and returns the slot that get will fill.
func wantKey[T any](r *reading, kind, key string) *slot[T] {
	s := new(slot[T])
	r.ids = append(r.ids, RecordID{Kind: kind, Partner: r.partner, Key: key})
	r.fills = append(r.fills, func(record Record) { *s = *decodeSlot[T](record) })
	return s
}

// wantIDs is wantKey for the IDs of stations or connectors, which may repeat.
func wantIDs[T any](r *reading, kind string, ids ...string) map[string]*slot[T] {
	slots := make(map[string]*slot[T], len(ids))
	for _, id := range ids {
		if slots[id] == nil {
			slots[id] = wantKey[T](r, kind, shortKey(id))
		}
	}
	return slots
}

func (r *reading) get(ctx context.Context, store Store) error {
	if len(r.ids) == 0 {
		return nil
	}
	records, err := store.Get(ctx, r.ids...)
	if err != nil {
		return fmt.Errorf("roaming: reading %s records: %w", r.ids[0].Kind, err)
	}
	for i, record := range records {
		r.fills[i](record)
	}
	return nil
}

// getSlots reads a partner's records of one kind, and returns a slot for each
// key. The keys may repeat.
func getSlots[T any](ctx context.Context, store Store, kind, partner string, keys ...string) (map[string]*slot[T], error) {
	read := reading{partner: partner}
	slots := wantIDs[T](&read, kind, keys...)
	if err := read.get(ctx, store); err != nil {
		return nil, err
	}
	return slots, nil
}

// getSlot is getSlots for one record, which must be readable.
func getSlot[T any](ctx context.Context, store Store, kind, partner, key string) (*slot[T], error) {
	slots, err := getSlots[T](ctx, store, kind, partner, key)
	if err != nil {
		return nil, err
	}
	return slots[key], slots[key].err
}

// editSlot changes one record, unless edit returns false. After a conflict, edit runs again.
func editSlot[T any](ctx context.Context, store Store, id RecordID, index string, edit func(*T) bool) error {
	return update(ctx, store, func() ([]Write, error) {
		s, err := getSlot[T](ctx, store, id.Kind, id.Partner, id.Key)
		if err != nil || !edit(&s.value) {
			return nil, err
		}
		w, err := s.write(index)
		return []Write{w}, err
	})
}

// recordsPerPage is ten status queries' worth of stations.
const recordsPerPage = 500

// eachPage visits a partner's records of a kind that is indexed by partner.
func eachPage[T any](ctx context.Context, store Store, kind, partner string, visit func([]*slot[T]) error) error {
	r := prefixRange(kind, partnerIndex(partner))
	for r.Limit = recordsPerPage; ; {
		records, err := store.Scan(ctx, r)
		if err != nil {
			return fmt.Errorf("roaming: reading %s records: %w", kind, err)
		}
		page := make([]*slot[T], len(records))
		for i, record := range records {
			page[i], r.After = decodeSlot[T](record), record.Cursor()
		}
		if err := visit(page); err != nil || len(records) < r.Limit {
			return err
		}
	}
}
