package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"
)

// stations makes a full load or an increment. It records the load only if that
// was complete. A bad station does not make it incomplete.
func (l *loader) stations(ctx context.Context, full bool) error {
	last, err := getSlot[storedLoad](ctx, l.config.Store, loadKind, l.partner.ID, "")
	if err != nil {
		return err
	}
	started, since := l.now(), last.value.Since.Add(-l.config.Overlap)
	if isAhead(l.report.Shrunk, started) {
		if err := l.note(ctx, func(r *storedReport) { r.Shrunk = started }); err != nil {
			return err
		}
	}
	if full || l.fullIsDue(last.value, started) {
		since = time.Time{}
	}
	reported := slices.Clone(l.report.Unlisted)
	list, err := l.read(ctx, since)
	var unclear bool
	if err == nil && !list.full {
		unclear, err = list.isUnclear(ctx, reported)
	}
	if unclear {
		list, err = l.read(ctx, time.Time{})
	}
	if err == nil && list.full {
		err = l.retire(ctx, list)
	}
	if err != nil {
		return err
	}
	return l.editLoad(ctx, l.partner.ID, func(load *storedLoad) bool {
		if !list.full && len(list.seen) == 0 { // it may be the partner's mistake, so the next one asks again
			load.Quiet = started
			return true
		}
		load.Since, load.Quiet = started, time.Time{}
		if list.full && len(list.seen) > 0 {
			load.Full = started
		} else if list.full { // an empty list may be the partner's mistake, and no increment would undo it
			load.Full = time.Time{}
		}
		return true
	})
}

// read is list, but it also reports what it found. It does so at once, because
// no later increment would find the bad stations again.
func (l *loader) read(ctx context.Context, since time.Time) (*survey, error) {
	list, err := l.list(ctx, since)
	if err != nil && len(l.report.Missing) > 0 { // only an unbroken run of lists confirms a short one
		err = errors.Join(err, l.note(ctx, func(r *storedReport) { r.Missing = nil }))
	}
	return list, cmp.Or(err, l.noteList(ctx, list))
}

func (l *loader) fullIsDue(last storedLoad, now time.Time) bool {
	interval := l.config.FullInterval
	if now.Sub(l.report.Shrunk) < interval { // no increment would bring the stations back
		interval = min(interval, time.Hour)
	}
	return now.Sub(believed(last.Full, now)) >= interval || believed(last.Since, now).IsZero() || !l.report.Doubted.IsZero()
}

// retire retires the stations that a complete full list does not have, unless
// they were saved after it started.
func (l *loader) retire(ctx context.Context, list *survey) error {
	gone, active, err := l.missing(ctx, list)
	if err != nil {
		return err
	}
	// If the partner removes one station and adds another between two pages, the
	// list has the expected size but skips a third station. No increment would
	// bring that one back, so a station must be missing from a second list too.
	lacking := len(gone)
	if lacking > 0 {
		second, err := l.read(ctx, time.Time{})
		if err != nil {
			return err
		}
		lacking = max(lacking, active-len(second.seen))
		list.bad = append(list.bad, second.bad...)
		maps.Copy(list.shared, second.shared)
		gone = slices.DeleteFunc(gone, func(s *storedStation) bool { return second.lists(&s.Info) })
	}
	wasDoubted := !l.report.Doubted.IsZero()
	gone, doubt := l.confirm(gone, lacking, active, list.started)
	if list.hasBlank() { // such a list proves no station to be missing
		gone, l.report.Missing = nil, nil
	}
	if wasDoubted || doubt != nil {
		err := l.note(ctx, func(r *storedReport) {
			r.Doubted, r.Missing, r.Shrunk = l.report.Doubted, l.report.Missing, l.report.Shrunk
		})
		if err != nil {
			return err
		}
	}
	edits := make([]stationEdit, len(gone))
	for i, station := range gone {
		edits[i] = stationEdit{id: station.Info.StationID, apply: func(s *storedStation) bool {
			if s.Retired || s.Info.StationID == "" || !s.yieldsToLoad(list.started, l.now()) {
				return false
			}
			s.Retired, s.Asked = true, list.started
			return true
		}}
	}
	if err := cmp.Or(l.saveAllStations(ctx, l.partner.ID, edits), doubt); err != nil {
		return err
	}
	// Only a list that is not in doubt shows what the partner no longer has.
	return cmp.Or(l.unreport(ctx, list), l.unmarkShared(ctx, list), l.dropOrphans(ctx, list.started.Add(-l.config.FullInterval)))
}

// missing returns the stations that are not retired, are not in the list, and
// are older than it. It also counts the stations that are not retired.
func (l *loader) missing(ctx context.Context, list *survey) (gone []*storedStation, active int, err error) {
	err = eachPage(ctx, l.config.Store, listingKind, l.partner.ID, func(page []*slot[storedListing]) error {
		var ids []string
		for _, listing := range page {
			if listing.err == nil && !list.ids[listing.value.Station] {
				ids = append(ids, listing.value.Station)
			}
		}
		active += len(page)
		stations, err := getSlots[storedStation](ctx, l.config.Store, stationKind, l.partner.ID, ids...)
		for _, station := range stations {
			if station.err != nil {
				return station.err
			}
			if s := &station.value; s.yieldsToLoad(list.started, l.now()) && !list.lists(&s.Info) {
				gone = append(gone, s)
			}
		}
		return err
	})
	return gone, active, err
}

// confirm returns those of the missing stations that may be retired. If the
// shorter of a load's lists is lacking many, a load that is half an Interval later
// must miss them too, and until then the error is an [ErrIncompleteLoad].
func (l *loader) confirm(gone []*storedStation, lacking, active int, started time.Time) ([]*storedStation, error) {
	since := believed(l.report.Doubted, started)
	var again, fresh []*storedStation
	for _, s := range gone {
		if !since.IsZero() && contains(l.report.Missing, shortKey(s.Info.StationID)) {
			again = append(again, s)
		} else {
			fresh = append(fresh, s)
		}
	}
	var confirmed []*storedStation
	awaited := again
	switch {
	case len(again) == 0:
		since, awaited = started, fresh
	case started.Sub(since) >= l.config.Interval/2:
		confirmed, since, awaited = again, started, fresh
		l.report.Shrunk = started
	}
	n, of := lacking-len(confirmed), active-len(confirmed)
	if many := n == of || n > 1 && n > of/5 || n > 100; !many || len(awaited) == 0 {
		l.report.doubt(time.Time{}, nil)
		return gone, nil
	}
	l.report.doubt(since, awaited)
	return confirmed, fmt.Errorf("%w: it lacks %d of %d stations, which stay until a later load confirms that", ErrIncompleteLoad, n, of)
}

// dropOrphans deletes the statuses that were pushed before a time, for
// connectors that no station lists.
func (l *loader) dropOrphans(ctx context.Context, before time.Time) error {
	old := func(s *slot[storedPush]) bool { return s.value.Pushed.Received.Before(before) }
	return dropUnowned(ctx, l, statusKind, 1, old)
}

// unmarkShared deletes the marks of ConnectorIDs that are no longer shared. The
// station that keeps an ID may be one beyond maxOwners, so it is noted again.
func (l *loader) unmarkShared(ctx context.Context, list *survey) error {
	stale := make(map[string]bool)
	err := eachPage(ctx, l.config.Store, sharedKind, l.partner.ID, func(page []*slot[storedShare]) error {
		for _, mark := range page {
			stale[mark.Key] = true
		}
		return nil
	})
	if err != nil || len(stale) == 0 {
		return err
	}
	for id := range list.shared {
		delete(stale, shortKey(id))
	}
	for id, owner := range list.owners {
		if !stale[shortKey(id)] {
			continue
		}
		if err := l.reconnect(ctx, id, owner); err != nil {
			return err
		}
	}
	return dropUnowned(ctx, l, sharedKind, 2, func(s *slot[storedShare]) bool { return stale[s.Key] })
}

// reconnect leads a connector that has no station to one that lists it.
func (l *loader) reconnect(ctx context.Context, connector, owner string) error {
	station, err := getSlots[storedStation](ctx, l.config.Store, stationKind, l.partner.ID, owner)
	if err != nil || !contains(station[owner].value.connectorIDs(), connector) {
		return err
	}
	id := RecordID{Kind: connectorKind, Partner: l.partner.ID, Key: connector}
	return editSlot(ctx, l.config.Store, id, "", func(c *storedConnector) bool {
		lost := len(c.Stations) == 0
		c.Stations = []string{owner}
		return lost
	})
}

// dropUnowned deletes the stale records of a kind whose keys are connectors,
// except where the connector is at enough stations.
func dropUnowned[T any](ctx context.Context, l *loader, kind string, enough int, stale func(*slot[T]) bool) error {
	return eachPage(ctx, l.config.Store, kind, l.partner.ID, func(page []*slot[T]) error {
		l.keepTurn(ctx)
		page = slices.DeleteFunc(page, func(s *slot[T]) bool { return s.err != nil || !stale(s) })
		read := reading{partner: l.partner.ID}
		connectors := make([]*slot[storedConnector], len(page))
		for i, s := range page {
			connectors[i] = wantKey[storedConnector](&read, connectorKind, s.Key)
		}
		if err := read.get(ctx, l.config.Store); err != nil {
			return err
		}
		var writes []Write
		for i, connector := range connectors {
			if connector.err == nil && len(connector.value.Stations) < enough {
				writes = append(writes, page[i].delete())
			}
		}
		if len(writes) == 0 {
			return nil
		}
		if err := l.config.Store.Commit(ctx, writes...); !errors.Is(err, ErrConflict) {
			return err
		}
		return nil // one of them has just been written again, and the next full load deletes the others
	})
}
