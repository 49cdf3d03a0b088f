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

// stations makes a full load or an increment, and records how that ended. A bad
// station does not make it incomplete.
func (l *loader) stations(ctx context.Context) error {
	last, err := getSlot[storedLoad](ctx, l.config.Store, loadKind, l.partner.ID, "")
	if err != nil {
		return err
	}
	before := l.report
	if isAhead(before.Shrunk, l.started) {
		l.report.Shrunk = l.started
	}
	if !last.value.Full.IsZero() { // a complete list has ended after the short one
		l.report.Missing = nil
	}
	var list *survey
	l.full = l.full || l.fullIsDue(last.value, l.started)
	if !l.full {
		var plain bool
		if list, err = l.list(ctx, cmp.Or(last.value.Changed, last.value.Full).Add(-l.config.Overlap)); err == nil {
			plain, err = list.isPlain(ctx)
		}
		l.full = err == nil && !plain || errors.Is(err, ErrIncompleteLoad) || crashed(err)
	}
	if l.full {
		list, err = l.loadAll(ctx)
	}
	err = cmp.Or(err, l.doubt(ctx, l.partner.ID, l.doubted))
	if err != nil && errors.Is(ctx.Err(), context.Canceled) && len(l.bad) == 0 {
		return err // a shutdown says nothing about the partner
	}
	// Readers must know of a timeout too.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	noted := l.noteList(ctx, before, list, err == nil)
	return errors.Join(err, noted, l.record(ctx, list, err == nil && noted == nil))
}

// loadAll makes a full load. A station that loses its StationID is as good as
// retired, so that too waits for a list that is beyond doubt.
func (l *loader) loadAll(ctx context.Context) (*survey, error) {
	list, err := l.listAll(ctx)
	if err == nil {
		err = l.retire(ctx, list)
	}
	if err := cmp.Or(err, list.settle(ctx, err == nil)); err != nil {
		return list, err
	}
	return list, cmp.Or(list.mendOwners(ctx), l.dropOrphans(ctx, l.started.Add(-l.config.FullInterval)))
}

func (l *loader) listAll(ctx context.Context) (*survey, error) {
	list, err := l.list(ctx, time.Time{})
	if err != nil { // only an unbroken run of lists confirms a short one
		l.report.Missing = nil
	}
	return list, err
}

// doubt marks stations whose stored data is in doubt.
func (m *Mirror) doubt(ctx context.Context, partner string, ids map[string]bool) error {
	var edits []stationEdit
	for id := range ids {
		edits = append(edits, stationEdit{id: id, apply: func(s *storedStation) bool {
			s.Doubted = m.now()
			return s.Info.StationID != "" && !s.Retired
		}})
	}
	// A record that cannot be read or written is reported by loads.
	return m.saveStations(ctx, partner, edits, func(stationEdit, error) {})
}

// noteList updates the report. Only a complete full list ends that of a bad station.
func (l *loader) noteList(ctx context.Context, before storedReport, list *survey, complete bool) error {
	after := l.report
	if complete && len(l.bad) == 0 && sameJSON(before, storedReport{Queried: before.Queried, Omitted: before.Omitted}) {
		// Nothing is wrong now, and nothing was before.
		return nil
	}
	return l.note(ctx, func(r *storedReport) {
		switch {
		case believed(r.Failed, l.now()).After(l.started): // a newer load has failed
		case complete:
			r.Failed = time.Time{}
		default:
			r.Failed = l.started
		}
		if l.full {
			r.Doubted, r.Missing = after.Doubted, after.Missing
		}
		if !after.Shrunk.Equal(before.Shrunk) {
			r.Shrunk = after.Shrunk
		}
		var bad []badStation
		for _, b := range slices.Concat(l.bad, r.Unlisted) {
			over := complete && l.full && b.cause == nil && b.isIn(before.Unlisted)
			if len(bad) < maxBadStations && !over && !b.isIn(bad) {
				bad = append(bad, b)
			}
		}
		r.Unlisted = bad
		if complete && l.full {
			r.Unanswered = slices.DeleteFunc(r.Unanswered, func(b badStation) bool { return !list.ids[b.Station] })
		}
	})
}

// record saves the times of a load. A full load stays due until one has brought stations.
func (l *loader) record(ctx context.Context, list *survey, complete bool) error {
	return l.editLoad(ctx, l.partner.ID, func(load *storedLoad) bool {
		if l.full {
			load.Full, load.Changed = time.Time{}, time.Time{}
		}
		switch {
		case !complete:
		case len(list.seen) == 0: // it may be the partner's mistake, so the next one asks again
			load.Since = l.started
		case l.full:
			load.Since, load.Full = l.started, l.started
		default:
			load.Since, load.Changed = l.started, l.started
		}
		return complete || l.full
	})
}

func (l *loader) fullIsDue(last storedLoad, now time.Time) bool {
	interval := l.config.FullInterval
	if now.Sub(l.report.Shrunk) < interval { // no increment would bring the stations back
		interval = min(interval, time.Hour)
	}
	return now.Sub(believed(last.Full, now)) >= interval || believed(last.Since, now).IsZero() || isAhead(last.Changed, now)
}

// retire retires the stations that a complete full list does not have, unless
// they were saved after it started.
func (l *loader) retire(ctx context.Context, list *survey) error {
	missing, active, err := l.missing(ctx, list)
	if err != nil {
		return err
	}
	// If the partner removes one station and adds another between two pages, the
	// list has the expected size but skips a third station. No increment would
	// bring that one back, so a station must be missing from a second list too.
	gone := slices.DeleteFunc(slices.Clone(missing), list.mayList)
	lacking := len(gone)
	if lacking > 0 {
		second, err := l.listAll(ctx)
		list.second = second
		maps.Copy(list.contested, second.contested)
		if err != nil {
			return err
		}
		lacking = max(lacking, active-len(second.seen))
		missing = slices.DeleteFunc(missing, func(s *storedStation) bool { return second.ids[s.Info.StationID] })
		gone = slices.DeleteFunc(gone, second.mayList)
	}
	gone, doubt := l.confirm(gone, lacking, active)
	if list.hasBlank() { // such a list proves no station to be missing
		gone, l.report.Missing = nil, nil
	}
	edits := make([]stationEdit, len(gone))
	for i, station := range gone {
		edits[i] = stationEdit{id: station.Info.StationID, apply: func(s *storedStation) bool {
			if s.Retired || s.Info.StationID == "" || !s.yieldsToLoad(l.started, l.now()) {
				return false
			}
			s.Retired, s.Asked = true, l.started
			return true
		}}
	}
	if err := cmp.Or(l.saveAllStations(ctx, l.partner.ID, edits), doubt); err != nil {
		return err
	}
	for _, s := range missing {
		l.doubted[s.Info.StationID] = true
	}
	for _, s := range gone {
		delete(l.doubted, s.Info.StationID)
	}
	return nil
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
			if s := &station.value; s.yieldsToLoad(l.started, l.now()) {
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
func (l *loader) confirm(gone []*storedStation, lacking, active int) ([]*storedStation, error) {
	started := l.started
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
	return eachPage(ctx, l.config.Store, statusKind, l.partner.ID, func(page []*slot[storedPush]) error {
		l.keepTurn(ctx)
		page = slices.DeleteFunc(page, func(s *slot[storedPush]) bool { return s.err != nil || !s.value.Pushed.isBefore(before, l.started) })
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
			if !connector.exists() {
				writes = append(writes, page[i].delete())
			}
		}
		if len(writes) == 0 {
			return nil
		}
		if err := l.config.Store.Commit(ctx, writes...); !errors.Is(err, ErrConflict) {
			return err
		}
		// One of them has just been written again, and the next full load deletes the
		// others.
		return nil
	})
}
