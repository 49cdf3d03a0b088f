package operator

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
)

// The kinds of record. No kind of package roaming begins with "op-".
// testdata/records.jsonl pins them.
const (
	stationKind   = "op-station"   // a station
	connectorKind = "op-connector" // a connector
	listingKind   = "op-listing"   // a listing for each platform and station that it has ever seen
	editionKind   = "op-edition"   // an edition for each platform
	chargeKind    = "op-charge"    // a charge; see [Operator.chargeIndex]
	taskKind      = "op-task"      // a task for a platform, indexed by lane and time
	// A summary for each platform and order, indexed by both and the order's end.
	orderKind    = "op-order"
	usageKind    = "op-usage"    // a usage for each order, indexed by station and the order's end
	prunedKind   = "op-pruned"   // the one time before which charges were pruned
	unservedKind = "op-unserved" // an unserved for each platform that lacks reconciliation
)

// format is the version of every kind. A new field needs a new version, so that
// an older replica does not drop it.
const format = 1

func recordID(kind, platform, key string) roaming.RecordID {
	return roaming.RecordID{Kind: kind, Partner: platform, Key: records.ShortKey(key)}
}

// A slot is a record with its value, which is zero if the record does not exist.
type slot[T any] struct {
	roaming.Record
	value T
	err   error // why the record cannot be read; its Data must be kept then
}

func (s *slot[T]) exists() bool { return s.Version != 0 }

// dismissedIndex is the index of an unreadable record that a person gave up.
const dismissedIndex = "dismissed"

func (s *slot[T]) dismissed() bool { return s.Index == dismissedIndex }

func decode[T any](r roaming.Record) *slot[T] {
	s := &slot[T]{Record: r}
	if !s.exists() {
		return s
	}
	value, err := records.Decode[T](format, r.Data)
	if err != nil {
		s.err = fmt.Errorf("operator: the %s record %q cannot be read: %w", r.Kind, r.Key, err)
		return s
	}
	s.value = value
	return s
}

// A tx reads records, and collects the writes of one commit.
type tx struct {
	*Operator
	ctx    context.Context //nolint:containedctx // a tx lives within one call
	now    time.Time
	writes []roaming.Write
	err    error // of the first write that could not be prepared
	late   bool  // it books an order on a day that is over
}

// view returns a tx for reading.
func (o *Operator) view(ctx context.Context) *tx { return &tx{Operator: o, ctx: ctx, now: o.now()} }

// update commits what plan writes, and wakes the queues that got work. After a
// conflict, plan runs again from scratch.
//
// Every late order writes its day's task. After an outage they come by the hundred,
// so those that have collided take turns.
func (o *Operator) update(ctx context.Context, plan func(*tx) error) error {
	var t *tx
	var hasTurn bool
	defer func() {
		if hasTurn {
			<-o.lateTurn
		}
	}()
	err := records.Update(ctx, o.config.Store, func() ([]roaming.Write, error) {
		if t != nil && t.late && !hasTurn {
			select {
			case o.lateTurn <- struct{}{}:
				hasTurn = true
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		}
		t = o.view(ctx)
		err := plan(t)
		return t.writes, cmp.Or(err, t.err)
	})
	if err == nil {
		o.wake(t.writes, t.now)
	}
	return err
}

// get reads one record, which must be readable.
func get[T any](t *tx, id roaming.RecordID) (*slot[T], error) {
	slots, err := getAll[T](t, id)
	if err != nil {
		return nil, err
	}
	return slots[0], slots[0].err
}

// getAll reads records in one call. The caller checks each slot's err.
func getAll[T any](t *tx, ids ...roaming.RecordID) ([]*slot[T], error) {
	if len(ids) == 0 {
		return nil, nil
	}
	found, err := t.config.Store.Get(t.ctx, ids...)
	if err != nil {
		return nil, fmt.Errorf("operator: reading %s records: %w", ids[0].Kind, err)
	}
	return each(found, decode[T]), nil
}

func each[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func (s *slot[T]) put(t *tx, index string) {
	data, err := records.Encode(format, s.value)
	t.err = cmp.Or(t.err, s.err, err)
	t.write(roaming.Record{RecordID: s.RecordID, Version: s.Version, Index: index, Data: data})
}

func (t *tx) write(r roaming.Record) { t.writes = append(t.writes, roaming.Write{Record: r}) }

func (t *tx) delete(r roaming.Record) {
	t.writes = append(t.writes, roaming.Write{Record: roaming.Record{RecordID: r.RecordID, Version: r.Version}, Delete: true})
}

// create writes a record that does not exist yet.
func create[T any](t *tx, id roaming.RecordID, index string, value T) {
	s := slot[T]{Record: roaming.Record{RecordID: id}, value: value}
	s.put(t, index)
}

const pageSize = 256

// scan yields every record of a range. The loop may write to the store.
func (o *Operator) scan(ctx context.Context, r roaming.Range) iter.Seq2[roaming.Record, error] {
	r.Limit = cmp.Or(r.Limit, pageSize)
	return records.Scan(r.Limit, func(last *roaming.Record) ([]roaming.Record, error) {
		if last != nil {
			r.After = last.Cursor()
		}
		page, err := o.config.Store.Scan(ctx, r)
		if err != nil {
			return nil, fmt.Errorf("operator: reading %s records: %w", r.Kind, err)
		}
		return page, nil
	})
}

func prefixed(kind, prefix string) roaming.Range {
	return roaming.Range{Kind: kind, From: prefix, To: records.PrefixEnd(prefix)}
}

// period selects the records whose index is prefix and a time in [from, to).
func period(kind, prefix string, from, to time.Time) roaming.Range {
	return roaming.Range{Kind: kind, From: prefix + records.TimeIndex(from), To: prefix + records.TimeIndex(to)}
}
