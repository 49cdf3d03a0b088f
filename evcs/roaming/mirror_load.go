package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// stations makes a full load or an increment. It records the load only if that was complete and every station was saved.
func (l *loader) stations(ctx context.Context, full bool) error {
	last, err := getSlot[storedLoad](ctx, l.config.Store, loadKind, l.partner.ID, "")
	if err != nil {
		return err
	}
	started, since := l.now(), last.value.Since.Add(-l.config.Overlap)
	if full = full || started.Sub(last.value.Full) >= l.config.FullInterval || since.After(started); full {
		since = time.Time{}
	}
	seen, err := l.list(ctx, since)
	if err == nil && full {
		err = l.retire(ctx, started, seen)
	}
	if err != nil {
		return err
	}
	return l.editLoad(ctx, l.partner.ID, func(load *storedLoad) bool {
		load.Since = started
		if full && len(seen) > 0 {
			load.Full = started
		} else if full { // an empty list may be the partner's mistake, and no increment would undo it
			load.Full = time.Time{}
		}
		return true
	})
}

// list saves the stations that changed since a time, and returns their IDs.
func (l *loader) list(ctx context.Context, since time.Time) (map[string]bool, error) {
	started := l.now()
	promised, err := l.count(ctx, since)
	if err != nil {
		return nil, err
	}
	var (
		seen     = make(map[string]bool)
		received int
		edits    []stationEdit
		unsaved  error
	)
	for info, listErr := range l.partner.Client.Stations(ctx, since) {
		if err = listErr; err != nil {
			break
		}
		// Stations yields a StationID again only under another OperatorID. A status query cannot tell the two apart.
		if received++; seen[info.StationID] {
			continue
		}
		seen[info.StationID] = true
		if edits = append(edits, loaded(info, started)); len(edits) == stationsPerCommit {
			saveErr := l.saveStations(ctx, l.partner.ID, edits)
			if saveErr != nil && !isRecordError(saveErr) {
				return nil, saveErr
			}
			edits, unsaved = nil, cmp.Or(unsaved, saveErr)
			l.keepTurn(ctx)
		}
	}
	if received > len(seen) {
		l.config.Logger.WarnContext(ctx, "a partner lists a StationID under several OperatorIDs, and only the first is kept",
			"partner", l.partner.ID, "skipped", received-len(seen))
	}
	if err == nil && received < promised {
		err = fmt.Errorf("%w: it has %d different stations, and %d were expected", ErrIncompleteLoad, received, promised)
	}
	return seen, cmp.Or(err, l.saveStations(ctx, l.partner.ID, edits), unsaved)
}

func loaded(info evcs.Station, started time.Time) stationEdit {
	return stationEdit{info.StationID, func(s *storedStation) bool {
		if !s.yieldsToLoad(started) {
			return false
		}
		s.replace(info, started)
		s.Asked = started
		return true
	}}
}

// count asks how many stations the list will have.
func (l *loader) count(ctx context.Context, since time.Time) (int, error) {
	page, err := l.partner.Client.QueryStations(ctx, &evcs.StationsRequest{LastQueryTime: since, PageNo: 1, PageSize: 1})
	if err != nil {
		return 0, err
	}
	// The reply {} reads as an ItemSize of 0, which would retire every station.
	if since.IsZero() && page.Stations == nil && page.PageNo == 0 {
		return 0, fmt.Errorf("%w: the reply has neither PageNo nor StationInfos", ErrIncompleteLoad)
	}
	// An ItemSize that is missing, or that counts only this page, is too small. Each page has at least one station.
	if n := len(page.Stations); n > 0 && page.ItemSize <= n {
		return max(n, page.PageCount), nil
	}
	return page.ItemSize, nil
}

// retire retires the stations that a complete full load did not bring, unless they were saved after it started.
func (l *loader) retire(ctx context.Context, started time.Time, seen map[string]bool) error {
	gone, err := l.missing(ctx, started, seen)
	// If the partner removes one station and adds another between two pages, the list has the expected size but skips a third
	// station. No increment would bring that one back, so a station must be missing from a second list too.
	if err == nil && len(gone) > 0 {
		seen, err = l.list(ctx, time.Time{})
	}
	if err != nil {
		return err
	}
	var edits []stationEdit
	for _, id := range slices.DeleteFunc(gone, func(id string) bool { return seen[id] }) {
		edits = append(edits, stationEdit{id, func(s *storedStation) bool {
			if s.Retired || !s.yieldsToLoad(started) {
				return false
			}
			s.Retired, s.Asked = true, started
			return true
		}})
	}
	if err := l.saveStations(ctx, l.partner.ID, edits); err != nil {
		return err
	}
	return l.dropOrphans(ctx, started.Add(-l.config.FullInterval))
}

// missing returns the stations that are not retired, were not seen, and are older than the load.
func (l *loader) missing(ctx context.Context, started time.Time, seen map[string]bool) (gone []string, err error) {
	err = eachPage(ctx, l.config.Store, listingKind, l.partner.ID, func(page []*slot[storedListing]) error {
		var ids []string
		for _, listing := range page {
			if listing.err == nil && !seen[listing.value.Station] {
				ids = append(ids, listing.value.Station)
			}
		}
		stations, err := getSlots[storedStation](ctx, l.config.Store, stationKind, l.partner.ID, ids...)
		for id, station := range stations {
			if station.value.yieldsToLoad(started) {
				gone = append(gone, id)
			}
		}
		return err
	})
	return gone, err
}

// dropOrphans deletes the statuses that were pushed before a time, for connectors that no station lists.
func (l *loader) dropOrphans(ctx context.Context, before time.Time) error {
	return eachPage(ctx, l.config.Store, statusKind, l.partner.ID, func(page []*slot[storedPush]) error {
		l.keepTurn(ctx)
		page = slices.DeleteFunc(page, func(s *slot[storedPush]) bool { return s.err != nil || !s.value.Pushed.Received.Before(before) })
		ids := make([]RecordID, len(page))
		for i, status := range page {
			ids[i] = RecordID{Kind: connectorKind, Partner: l.partner.ID, Key: status.Key}
		}
		connectors, err := l.config.Store.Get(ctx, ids...)
		if err != nil {
			return err
		}
		var writes []Write
		for i, connector := range connectors {
			if connector.Version == 0 {
				writes = append(writes, page[i].delete())
			}
		}
		if err := l.config.Store.Commit(ctx, writes...); !errors.Is(err, ErrConflict) {
			return err
		}
		return nil // one of them has just been pushed again, and the next full load deletes the others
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
