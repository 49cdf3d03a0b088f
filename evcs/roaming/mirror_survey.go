package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// A survey is one reading of a partner's list, and what that showed.
type survey struct {
	*loader

	seen      map[stationKey]string       // a digest of each entry's terms
	ids       map[string]bool             // the StationIDs, also of bad stations
	nameless  []evcs.Station              // the bad entries without a StationID
	contested map[stationKey]evcs.Station // they wait for the list's end
	owners    map[string]stationKey       // the first entry with each ConnectorID
	edits     []stationEdit               // not saved yet
	second    *survey                     // the list that was read to check this one, or nil
}

// list saves the stations that changed since a time, or all if that is zero.
// After an error too, it returns what it has found.
func (l *loader) list(ctx context.Context, since time.Time) (*survey, error) {
	s := &survey{
		loader: l, seen: map[stationKey]string{}, ids: map[string]bool{},
		contested: map[stationKey]evcs.Station{}, owners: map[string]stationKey{},
	}
	promised, err := l.count(ctx, since, 0)
	if err != nil {
		return s, err
	}
	for entry, listErr := range listEntries(ctx, l.partner.Client, since, promised) {
		if listErr != nil {
			err = listErr
			break
		}
		s.add(entry)
		if len(s.edits) == stationsPerCommit {
			if err := s.flush(ctx); err != nil {
				return s, err
			}
		}
	}
	if err == nil && len(s.seen) > promised { // that count proves nothing
		promised, err = l.count(ctx, since, len(s.seen))
	}
	// A partner that counts nothing, though it has sent stations, is failing.
	if err == nil && (len(s.seen) < promised || promised == 0 && len(s.seen) > 0) {
		err = fmt.Errorf("%w: it has %d different stations, and %d were expected", ErrIncompleteLoad, len(s.seen), promised)
	}
	return s, cmp.Or(err, s.flush(ctx), s.markShared(ctx, s.partner.ID, s.shared))
}

// count asks how many stations the list has, of which some were seen already.
func (l *loader) count(ctx context.Context, since time.Time, seen int) (int, error) {
	request := &evcs.StationsRequest{LastQueryTime: since, PageNo: 1, PageSize: 1}
	page, err := queryPage(ctx, l.partner.Client, request)
	// Its first stations may be bad: as many as a pageReader can get past.
	for nextErr := err; crashed(nextErr) && request.PageNo < maxCrashesInARow-2; {
		request.PageNo++
		page, nextErr = queryPage(ctx, l.partner.Client, request)
		if len(page.entries) > 0 || page.ItemSize > 0 {
			err = nil
		}
	}
	if err != nil {
		return 0, err
	}
	// The reply {} reads as an ItemSize of 0, which would retire every station.
	if since.IsZero() && page.Stations == nil && page.entries == nil && page.PageNo == 0 {
		return 0, fmt.Errorf("%w: the reply has neither PageNo nor StationInfos", ErrIncompleteLoad)
	}
	// An ItemSize that is missing, or that counts only this page, is too small.
	// Each page has at least one station, but an empty list may have one page.
	if n := len(page.entries); page.ItemSize <= n && (n > 0 || page.PageCount > 1) {
		if seen > max(n, page.PageCount) { // it ignores PageSize, and counts its own pages
			return max(n, page.PageCount, (page.PageCount-1)*n+1), nil
		}
		return max(n, page.PageCount), nil
	}
	return page.ItemSize, nil
}

func (s *survey) add(entry listEntry) {
	info, id, key := entry.info, entry.info.StationID, entry.key()
	first, repeated := s.seen[key]
	again, terms := s.ids[id], termsOf(&info)
	if repeated && first == terms {
		return
	}
	s.seen[key], s.ids[id] = terms, true
	s.noteConnectors(&info)
	switch {
	case entry.err != nil:
		s.blame(&info, entry.err)
		if id == "" {
			s.nameless = append(s.nameless, info)
		}
	case repeated:
		s.blame(&info, errors.New("it is listed twice, with different fee texts or chargers"))
	case again:
		s.contest(info)
	default:
		s.edits = append(s.edits, stationEdit{id: id, operator: info.OperatorID, apply: func(stored *storedStation) bool {
			if stored.belongsToAnother(&info) {
				s.contest(info)
				return false
			}
			return s.take(stored, info)
		}})
	}
}

func (s *survey) take(stored *storedStation, info evcs.Station) bool {
	if !stored.yieldsToLoad(s.started, s.now()) { // yet the page may have been made later
		atOdds := stored.isAtOddsWith(info)
		if atOdds {
			stored.Doubted = s.now()
		}
		return atOdds
	}
	if !believed(stored.Doubted, s.now()).After(s.started) {
		stored.Doubted = time.Time{}
	}
	stored.replace(info, s.started)
	stored.Asked = s.started
	if info.Equipment == nil { // the entry stands for the chargers that the station keeps
		s.noteConnectors(&stored.Info)
	}
	return true
}

func (s *survey) blame(info *evcs.Station, err error) {
	s.bad = append(s.bad, newBadStation(evcs.OpQueryStations, info.StationID, info.OperatorID, err))
	s.doubted[info.StationID] = true
}

// flush saves the edits. A station that cannot be stored is a bad one.
func (s *survey) flush(ctx context.Context) error {
	edits := s.edits
	s.edits = nil
	s.keepTurn(ctx)
	return s.saveStations(ctx, s.partner.ID, edits, func(edit stationEdit, err error) {
		s.blame(&evcs.Station{StationID: edit.id, OperatorID: edit.operator}, err)
	})
}

func (s *survey) contest(info evcs.Station) {
	s.contested[stationKey{station: info.StationID, operator: info.OperatorID}] = info
}

// settle decides who gets each StationID that several operators use. A status
// query cannot tell their stations apart, so the mirror holds only one. The
// stored one stays, unless the whole list shows that it is gone.
func (s *survey) settle(ctx context.Context, whole bool) error {
	byOperator := func(a, b evcs.Station) int { return cmp.Compare(a.OperatorID, b.OperatorID) }
	for _, rival := range slices.SortedFunc(maps.Values(s.contested), byOperator) {
		s.edits = append(s.edits, stationEdit{id: rival.StationID, apply: func(stored *storedStation) bool {
			holder := stored.Info.OperatorID
			if holder == rival.OperatorID || whole && s.provesGone(&stored.Info) {
				return s.take(stored, rival)
			}
			s.blame(&rival, fmt.Errorf("its StationID is listed under several OperatorIDs, and the mirror keeps that of %s", wire.Quote(holder)))
			return false
		}})
		if err := s.flush(ctx); err != nil {
			return err
		}
	}
	return nil
}

// isPlain reports whether an increment can stand by itself. Only the whole list
// can decide about a bad station, or about a connector with several stations.
func (s *survey) isPlain(ctx context.Context) (bool, error) {
	if len(s.bad)+len(s.contested) > 0 || slices.ContainsFunc(s.report.Unlisted, func(b badStation) bool { return s.ids[b.Station] }) {
		return false, nil
	}
	return s.agreesOnOwners(ctx)
}

// provesGone reports whether no entry can be an operator's station.
func (s *survey) provesGone(info *evcs.Station) bool {
	_, listed := s.seen[stationKey{station: info.StationID, operator: info.OperatorID}]
	_, unowned := s.seen[stationKey{station: info.StationID}]
	return !listed && !unowned && !s.hasBlank() && !s.hasNameless(info) && (s.second == nil || s.second.provesGone(info))
}

// mayList reports whether the list may have a station, under any operator.
func (s *survey) mayList(stored *storedStation) bool {
	return s.ids[stored.Info.StationID] || s.hasNameless(&stored.Info)
}

// hasNameless reports whether an entry without a StationID has a station's name
// or one of its connectors.
func (s *survey) hasNameless(info *evcs.Station) bool {
	return slices.ContainsFunc(s.nameless, func(entry evcs.Station) bool {
		connectors := connectorIDsOf(&entry)
		has := func(id string) bool { return contains(connectors, id) }
		return entry.Name != "" && entry.Name == info.Name || slices.ContainsFunc(connectorIDsOf(info), has)
	})
}

// hasBlank reports whether the list has an entry that can be any station.
func (s *survey) hasBlank() bool {
	return slices.ContainsFunc(s.nameless, func(entry evcs.Station) bool { return entry.Name == "" && connectorIDsOf(&entry) == nil })
}
