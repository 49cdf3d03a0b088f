package roaming

import (
	"cmp"
	"context"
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
	started time.Time
	full    bool

	seen      map[stationKey]bool
	ids       map[string]bool           // the StationIDs, also of bad stations
	nameless  []evcs.Station            // the bad entries without a StationID
	contested map[string][]evcs.Station // by StationID; they wait for the list's end
	owners    map[string]string         // the first StationID of each ConnectorID
	shared    map[string]storedShare    // by ConnectorID
	bad       []badStation
	edits     []stationEdit // not saved yet
}

// list saves the stations that changed since a time, or all if that is zero.
// After an error too, it returns what it has found.
func (l *loader) list(ctx context.Context, since time.Time) (*survey, error) {
	s := &survey{
		loader: l, started: l.now(), full: since.IsZero(),
		seen: map[stationKey]bool{}, ids: map[string]bool{}, contested: map[string][]evcs.Station{},
		owners: map[string]string{}, shared: map[string]storedShare{},
	}
	promised, err := l.count(ctx, since)
	if err != nil {
		return s, err
	}
	for entry, listErr := range listEntries(ctx, l.partner.Client, since, promised) {
		if err = listErr; err != nil {
			break
		}
		s.add(entry)
		if len(s.edits) == stationsPerCommit {
			if err := s.flush(ctx); err != nil {
				return s, err
			}
		}
	}
	if err == nil && len(s.seen) < promised {
		err = fmt.Errorf("%w: it has %d different stations, and %d were expected", ErrIncompleteLoad, len(s.seen), promised)
	}
	return s, cmp.Or(err, s.flush(ctx), s.settle(ctx, s.full && err == nil), s.markShared(ctx))
}

// count asks how many stations the list will have.
func (l *loader) count(ctx context.Context, since time.Time) (int, error) {
	request := &evcs.StationsRequest{LastQueryTime: since, PageNo: 1, PageSize: 1}
	page, err := queryPage(ctx, l.partner.Client, request)
	if crashed(err) { // perhaps at its first station
		request.PageNo = 2
		if second, secondErr := queryPage(ctx, l.partner.Client, request); secondErr == nil && len(second.entries) > 0 {
			page, err = second, nil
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
	// Each page has at least one station.
	if n := len(page.entries); n > 0 && page.ItemSize <= n {
		return max(n, page.PageCount), nil
	}
	return page.ItemSize, nil
}

func (s *survey) add(entry listEntry) {
	if s.seen[entry.key()] {
		return
	}
	info, id := entry.info, entry.info.StationID
	again := s.ids[id]
	s.seen[entry.key()], s.ids[id] = true, true
	s.noteConnectors(&info)
	switch {
	case entry.err != nil:
		s.blame(&info, entry.err)
		if id == "" {
			s.nameless = append(s.nameless, info)
		}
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
	if !stored.yieldsToLoad(s.started, s.now()) {
		return false
	}
	stored.replace(info, s.started)
	stored.Asked = s.started
	return true
}

func (s *survey) blame(info *evcs.Station, err error) {
	bad := newBadStation(evcs.OpQueryStations, info.StationID, info.OperatorID, err)
	if info.StationID == "" {
		bad.Name, bad.Connector = clipText(info.Name), clipText(cmp.Or(connectorIDsOf(info)...))
	}
	s.bad = append(s.bad, bad)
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
	rivals := s.contested[info.StationID]
	if indexOfOperator(rivals, info.OperatorID) < 0 { // an edit runs again after a conflict
		s.contested[info.StationID] = append(rivals, info)
	}
}

func indexOfOperator(stations []evcs.Station, operator string) int {
	return slices.IndexFunc(stations, func(s evcs.Station) bool { return s.OperatorID == operator })
}

// settle decides who gets each StationID that several operators use. A status
// query cannot tell their stations apart, so the mirror holds only one. The
// stored one stays, unless the whole list shows that it is gone.
func (s *survey) settle(ctx context.Context, whole bool) error {
	holders := make(map[string]string) // the OperatorID of each StationID
	for id, rivals := range s.contested {
		s.edits = append(s.edits, stationEdit{id: id, apply: func(stored *storedStation) bool {
			holder := stored.Info.OperatorID
			gone := whole && !s.seen[stationKey{station: id, operator: holder}]
			winner := indexOfOperator(rivals, holder)
			if winner < 0 && gone {
				winner, holder = 0, rivals[0].OperatorID
			}
			holders[id] = holder
			return winner >= 0 && s.take(stored, rivals[winner])
		}})
	}
	if err := s.flush(ctx); err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(holders)) {
		for _, rival := range s.contested[id] {
			if rival.OperatorID != holders[id] {
				s.blame(&rival, fmt.Errorf("its StationID is listed under several OperatorIDs, and the mirror keeps that of %s",
					wire.Quote(holders[id])))
			}
		}
	}
	return nil
}

func (s *survey) noteConnectors(info *evcs.Station) {
	if info.StationID == "" {
		return
	}
	for _, id := range connectorIDsOf(info) {
		if first, taken := s.owners[id]; taken {
			s.shared[id] = storedShare{[2]string{first, info.StationID}}
		} else {
			s.owners[id] = info.StationID
		}
	}
}

// markShared records the ConnectorIDs that two stations of the list have.
func (s *survey) markShared(ctx context.Context) error {
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(s.shared)), recordsPerPage) {
		err := update(ctx, s.config.Store, func() ([]Write, error) {
			marks, err := getSlots[storedShare](ctx, s.config.Store, sharedKind, s.partner.ID, ids...)
			if err != nil {
				return nil, err
			}
			var p plan
			for id, mark := range marks {
				if mark.err == nil && mark.value != s.shared[id] {
					mark.value = s.shared[id]
					p.add(mark.write(partnerIndex(s.partner.ID)))
				}
			}
			return p.result()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// isUnclear reports whether an increment raises a question that only the whole
// list answers: which stored station a new bad entry stands for, or whether a
// connector that two stations have has moved or is shared.
func (s *survey) isUnclear(ctx context.Context, reported []badStation) (bool, error) {
	if slices.ContainsFunc(s.bad, func(b badStation) bool { return b.Station == "" || !b.isIn(reported) }) {
		return true, nil
	}
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(s.owners)), recordsPerPage) {
		read := reading{partner: s.partner.ID}
		connectors, marks := wantIDs[storedConnector](&read, connectorKind, ids...), wantIDs[storedShare](&read, sharedKind, ids...)
		if err := read.get(ctx, s.config.Store); err != nil {
			return false, err
		}
		for id, connector := range connectors {
			isOther := func(station string) bool { return station != s.owners[id] }
			if !marks[id].exists() && slices.ContainsFunc(connector.value.Stations, isOther) {
				return true, nil
			}
		}
	}
	return false, nil
}

// lists reports whether the list has a station, or has an entry without a
// StationID that has the station's name or one of its connectors.
func (s *survey) lists(info *evcs.Station) bool {
	return s.ids[info.StationID] || slices.ContainsFunc(s.nameless, func(entry evcs.Station) bool {
		connectors := connectorIDsOf(&entry)
		has := func(id string) bool { return contains(connectors, id) }
		return entry.Name != "" && entry.Name == info.Name || slices.ContainsFunc(connectorIDsOf(info), has)
	})
}

// hasBlank reports whether the list has an entry that can be any station.
func (s *survey) hasBlank() bool {
	return slices.ContainsFunc(s.nameless, func(entry evcs.Station) bool { return entry.Name == "" && connectorIDsOf(&entry) == nil })
}
