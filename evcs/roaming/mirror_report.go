package roaming

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

// ErrBadStation means that a partner has stations that could not be loaded.
// Each keeps its last good data, and [Mirror.Loads] lists them. An error matches
// it only if nothing else has failed, so it is safe to treat as a warning.
var ErrBadStation = errors.New("bad station")

// A Load says how the loads of one partner are going, on all replicas together.
// A time is zero if there was no such load, or if a wrong clock has dated it in
// the future.
type Load struct {
	// Partner is the partner's ID.
	Partner string
	// Listed is the start of the last load whose list of stations was complete.
	Listed time.Time
	// Queried is the start of the last load whose status queries the partner
	// answered, except for those about bad stations. Answers that have no status
	// at all do not count.
	Queried time.Time
	// Omitted is how many stations got no status in that load, though it asked again.
	// They are not bad, because a partner answers so for a removed station. One at
	// which the partner ends its replies can look the same, and several of those can
	// hide others. Their statuses keep their Updated times, as does that of a
	// connector that is left out of its station's answer. A status counts only if
	// its station has exactly that ConnectorID.
	Omitted int
	// Bad has the stations that could not be loaded, up to 1,000 for each Op.
	Bad []BadStation
}

// A BadStation is a station that could not be loaded. It is reported until a
// load reads it, or a full load no longer finds it. An entry without a StationID
// stays until a full load.
//
// If two operators use one StationID, the mirror keeps the station that it had
// first, and reports the other. That one takes over in a complete full load that
// has no entry that can be the first. Only missing StationIDs make a list much
// shorter, so a list that has them all needs no confirmation for this.
type BadStation struct {
	// Op is [evcs.OpQueryStations] or [evcs.OpQueryStationStatus].
	Op string
	// StationID is empty if the partner's entry has none.
	StationID string
	// OperatorID is what the list gave. It is empty for a status query.
	OperatorID string
	// Problem is the error's text, for a person.
	Problem string
}

// Loads returns a Load for each partner that has a client, for metrics and for
// a support desk. It makes one read, and no call.
func (m *Mirror) Loads(ctx context.Context) ([]Load, error) {
	var ids []RecordID
	for _, p := range m.partners.all() {
		if p.Client != nil {
			ids = append(ids, RecordID{Kind: loadKind, Partner: p.ID}, RecordID{Kind: reportKind, Partner: p.ID})
		}
	}
	records, err := m.config.Store.Get(ctx, ids...)
	if err != nil {
		return nil, fmt.Errorf("roaming: reading the loads: %w", err)
	}
	var loads []Load
	for pair := range slices.Chunk(records, 2) {
		last, report, now := decodeSlot[storedLoad](pair[0]), decodeSlot[storedReport](pair[1]), m.now()
		if err := errors.Join(last.err, report.err); err != nil {
			return nil, err
		}
		load := Load{
			Partner: last.Partner, Listed: believed(last.value.Since, now),
			Queried: believed(report.value.Queried, now), Omitted: report.value.Omitted,
		}
		for _, bad := range report.value.bad() {
			load.Bad = append(load.Bad, BadStation{bad.Op, bad.Station, bad.Operator, bad.Problem})
		}
		loads = append(loads, load)
	}
	return loads, nil
}

// A storedReport is what loads have learned about a partner.
type storedReport struct {
	Queried time.Time `json:"queried,omitzero"`
	Omitted int       `json:"omitted,omitempty"`
	// The start of the last load, if its list was not complete.
	Failed time.Time `json:"failed,omitzero"`
	// The start of a much shorter list that awaits confirmation.
	Doubted time.Time `json:"doubted,omitzero"`
	// The keys of the stations that it lacked, sorted.
	Missing    []string     `json:"missing,omitempty"`
	Shrunk     time.Time    `json:"shrunk,omitzero"` // when such a list was last confirmed
	Unlisted   []badStation `json:"unlisted,omitempty"`
	Unanswered []badStation `json:"unanswered,omitempty"`
}

// These limits keep a report within a record.
const maxBadStations, maxBadText, maxMissing = 1000, 300, 10_000

// doubt notes missing stations. Those beyond the limit wait for a later load.
func (r *storedReport) doubt(since time.Time, missing []*storedStation) {
	var keys []string
	for _, s := range missing {
		keys = append(keys, shortKey(s.Info.StationID))
	}
	slices.Sort(keys)
	r.Doubted, r.Missing = since, keys[:min(len(keys), maxMissing)]
}

type badStation struct {
	Op       string `json:"op"`
	Station  string `json:"station"`
	Operator string `json:"operator,omitempty"`
	Problem  string `json:"problem"`
	cause    error  // only in the load that found it
}

func newBadStation(op, station, operator string, cause error) badStation {
	return badStation{Op: op, Station: clipText(station), Operator: clipText(operator), Problem: clipText(cause.Error()), cause: cause}
}

func clipText(text string) string {
	if len(text) <= maxBadText {
		return text
	}
	return strings.ToValidUTF8(text[:maxBadText], "") + "…"
}

func (b badStation) isIn(list []badStation) bool {
	return slices.ContainsFunc(list, func(other badStation) bool { return other.Station == b.Station && other.Operator == b.Operator })
}

func (r *storedReport) bad() []badStation { return slices.Concat(r.Unlisted, r.Unanswered) }

// note changes the load's copy of the report, and the stored one, which another
// load may have changed since.
func (l *loader) note(ctx context.Context, edit func(*storedReport)) error {
	edit(&l.report)
	return editSlot(ctx, l.config.Store, RecordID{Kind: reportKind, Partner: l.partner.ID}, "", func(stored *storedReport) bool {
		edit(stored)
		return true
	})
}

// err returns an [ErrBadStation] that names the first few bad stations, or nil.
func (r *storedReport) err() error {
	const named = 5
	var errs []error
	for i, b := range r.bad() {
		if i == named {
			errs = append(errs, errors.New("and more, which Loads lists"))
			break
		}
		if b.cause == nil {
			b.cause = errors.New(b.Problem)
		}
		errs = append(errs, fmt.Errorf("%w %s: %w", ErrBadStation, wire.Quote(b.Station), b.cause))
	}
	return errors.Join(errs...)
}
