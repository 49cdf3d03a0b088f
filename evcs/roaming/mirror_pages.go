package roaming

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// stationsPerPage is what [evcs.Client.Stations] asks for too.
const stationsPerPage = 100

// A stationKey tells the entries of a list apart. An aggregator can list one
// StationID under several OperatorIDs.
type stationKey struct {
	station, operator string
	place             string // where the entry stood, if it has no StationID
}

// A listEntry is a station of a list. If err is not nil, it cannot be read, and
// info has only what identifies it.
type listEntry struct {
	info  evcs.Station
	place string
	err   error
}

// entryOf returns the entry of a station that could be decoded.
func entryOf(info evcs.Station) listEntry {
	if wire.TrimID(info.StationID) != "" {
		return listEntry{info: info}
	}
	info.StationID = ""
	return listEntry{info: info, place: info.Name + termsOf(&info), err: errors.New("its StationID is blank")}
}

func (e *listEntry) key() stationKey { return stationKey{e.info.StationID, e.info.OperatorID, e.place} }

// A listPage is a reply whose Stations are in entries.
type listPage struct {
	evcs.StationsReply
	entries []listEntry
}

// listEntries yields the entries of a partner's list, of which it expects a
// number. It yields some of them twice. An error is the last thing yielded.
//
// The client's iterator fetches several pages at once, but ends at a page that
// fails. If it falls short, the list is read again, a page at a time.
func listEntries(ctx context.Context, client *evcs.Client, since time.Time, expected int) iter.Seq2[listEntry, error] {
	return func(yield func(listEntry, error) bool) {
		seen, spoiled := make(map[stationKey]bool), false
		for info, err := range client.Stations(rpc.KeepRepeats(rpc.KeepUnread(ctx)), since) {
			spoiled = crashed(err)
			if spoiled {
				break
			}
			entry := entryOf(info)
			if !yield(entry, err) || err != nil {
				return
			}
			seen[entry.key()] = true
		}
		if spoiled || len(seen) < expected {
			reader := pageReader{client: client, since: since, expected: expected, yield: yield}
			if err := reader.readAll(ctx); err != nil && !errors.Is(err, errNotListening) {
				yield(listEntry{}, err)
			}
		}
	}
}

// unreadPayload returns the verified payload that err could not read, or nil.
func unreadPayload(err error) []byte {
	if failure, ok := errors.AsType[*rpc.Failure](err); ok && failure.Op != evcs.OpQueryToken {
		return failure.Unread()
	}
	return nil
}

// crashed reports whether one station can have made a page fail. Partners answer
// their own exceptions in every way, so it names only the failures that have
// another cause, and those after which more calls would do harm.
func crashed(err error) bool {
	f, ok := errors.AsType[*rpc.Failure](err)
	if !ok {
		return errors.Is(err, errEmptyPage)
	}
	unrelated := turnedAway(err) || f.Reason == rpc.BadCredentials || f.Reason == rpc.BadSignature ||
		f.HTTPStatus == http.StatusServiceUnavailable
	return !unrelated && !errors.Is(err, context.DeadlineExceeded) && !errors.Is(err, context.Canceled)
}

// turnedAway reports whether a call failed before the partner looked at any station.
func turnedAway(err error) bool {
	f, ok := errors.AsType[*rpc.Failure](err)
	return ok && (f.Op == evcs.OpQueryToken || f.Reason == rpc.Unsent || f.RetryAfter > 0 || f.HTTPStatus == http.StatusTooManyRequests)
}

// A pageReader reads a list that has bad stations.
type pageReader struct {
	client   *evcs.Client
	since    time.Time
	expected int
	yield    func(listEntry, error) bool
	seen     map[stationKey]bool
	inARow   int        // crashes since the last page that arrived
	mayCap   bool       // whether a page has failed, or PageCount shows smaller pages
	again    bool       // whether it has been through the list once
	leftOut  []pageSpan // the rest of each short page
	lost     []error    // why pages of one station did not arrive
	beyond   error      // why a page failed that the expected number does not cover
}

// maxCrashesInARow tells a partner that is down from a station at which it
// crashes, which costs three failed calls.
const maxCrashesInARow = 6

var (
	errEmptyPage    = errors.New("a page is empty")
	errListEnded    = errors.New("the list has ended")
	errNotListening = errors.New("the loop has ended")
)

// readAll yields the list. If the partner caps PageSize, the tenths of a page are
// other stations than the page had, so it starts again with smaller pages. Only a
// count can show that tenths have made up for a page.
func (r *pageReader) readAll(ctx context.Context) error {
	err := r.readPages(ctx, stationsPerPage)
	if err == nil && (r.mayCap && r.fallsShort() || r.beyond != nil) {
		err = r.readPages(ctx, stationsPerPage/10)
	}
	return cmp.Or(err, cmp.Or(r.lost...), r.beyond)
}

func (r *pageReader) fallsShort() bool { return len(r.seen)+len(r.lost) < r.expected }

// readPages reads the pages of one size, and then what the short ones left out,
// since a partner that hides its failure may end a page at a bad station.
func (r *pageReader) readPages(ctx context.Context, size int) (err error) {
	r.seen, r.lost, r.leftOut, r.beyond = make(map[stationKey]bool), nil, nil, nil
	for at := (pageSpan{1, size}); err == nil; at.number++ {
		if at.number > rpc.MaxPages {
			return fmt.Errorf("%w: it has not ended after %d pages", ErrIncompleteLoad, rpc.MaxPages)
		}
		err = r.read(ctx, at)
	}
	if !errors.Is(err, errListEnded) {
		return err
	}
	if !r.fallsShort() {
		return nil
	}
	r.again = true
	for len(r.leftOut) > 0 {
		at := r.leftOut[0]
		r.leftOut = r.leftOut[1:]
		if err := r.read(ctx, at); err != nil && !errors.Is(err, errListEnded) {
			return err
		}
	}
	return nil
}

// read yields a page. If the partner crashes, it asks for the page in tenths.
func (r *pageReader) read(ctx context.Context, at pageSpan) error {
	page, err := queryPage(ctx, r.client, &evcs.StationsRequest{LastQueryTime: r.since, PageNo: at.number, PageSize: at.size})
	if err == nil && len(page.entries) == 0 && at.offset() < r.expected {
		err = fmt.Errorf("%w, though %d stations were expected", errEmptyPage, r.expected)
	}
	if err == nil {
		r.inARow = 0
		return r.deliver(page, at)
	}
	r.inARow++
	if !crashed(err) {
		return err
	}
	if r.inARow == maxCrashesInARow {
		return fmt.Errorf("%w: %w", ErrIncompleteLoad, err)
	}
	if at.size == 1 {
		r.lost = append(r.lost, fmt.Errorf("%w: station number %d: %w", ErrIncompleteLoad, at.number, err))
		return nil
	}
	r.mayCap = true
	if len(r.seen) >= r.expected {
		r.beyond = fmt.Errorf("%w: page %d: %w", ErrIncompleteLoad, at.number, err)
	}
	for _, tenth := range at.tenths() {
		if err := r.read(ctx, tenth); err != nil {
			return err
		}
	}
	return nil
}

func (r *pageReader) deliver(page listPage, at pageSpan) error {
	before := len(r.seen)
	for _, entry := range page.entries {
		r.seen[entry.key()] = true
		if r.again && entry.info.StationID == "" { // on another page, it would count twice
			continue
		}
		if !r.yield(entry, nil) {
			return errNotListening
		}
	}
	for _, tenth := range at.tenths() {
		if min(tenth.offset()+tenth.size, r.expected) > max(tenth.offset(), at.offset()+len(page.entries)) {
			r.leftOut = append(r.leftOut, tenth)
		}
	}
	r.mayCap = r.mayCap || (page.PageCount-1)*at.size >= r.expected
	last := at.number == page.PageCount && len(page.entries) < at.size && len(r.seen) >= page.ItemSize
	if last || len(r.seen) == before {
		return errListEnded
	}
	return nil
}

// A pageSpan is the PageNo and PageSize of a request.
type pageSpan struct{ number, size int }

func (p pageSpan) offset() int { return (p.number - 1) * p.size }

// tenths returns the smaller pages that make up a page. One station has none.
func (p pageSpan) tenths() (tenths []pageSpan) {
	for i := 1; i <= 10 && p.size > 1; i++ {
		tenths = append(tenths, pageSpan{10*(p.number-1) + i, p.size / 10})
	}
	return tenths
}

// queryPage asks for a page. A station that cannot be read spoils only its entry.
func queryPage(ctx context.Context, client *evcs.Client, request *evcs.StationsRequest) (listPage, error) {
	reply, err := client.QueryStations(rpc.KeepUnread(ctx), request)
	if err != nil {
		if page, ok := siftPage(unreadPayload(err)); ok {
			return page, nil
		}
		return listPage{}, err
	}
	page := listPage{StationsReply: *reply}
	for _, info := range reply.Stations {
		page.entries = append(page.entries, entryOf(info))
	}
	return page, nil
}

var skimmer = wire.New()

// skim reads some members of a payload. It gets past any floating-point number,
// such as the 4.9E-324 that stands for an unknown position.
func skim(payload []byte, m wire.Message) error {
	_, err := skimmer.Unmarshal(payload, m, wire.Options{Limits: wire.Limits{NumberLength: 1100, Exponent: 1100}})
	return err
}

// siftPage reads each station of a page by itself. It reports false if no
// station is to blame, as when a strict client has refused a deviation.
func siftPage(payload []byte) (page listPage, ok bool) {
	var raw struct {
		PageNo    int                `wire:"PageNo"`
		PageCount int                `wire:"PageCount"`
		ItemSize  int                `wire:"ItemSize"`
		Stations  []*json.RawMessage `wire:"StationInfos"`
	}
	if err := skim(payload, &raw); err != nil {
		return page, false
	}
	page.PageNo, page.PageCount, page.ItemSize = raw.PageNo, raw.PageCount, raw.ItemSize
	var contents []string // the same for a repeated page, whatever its PageNo
	for _, station := range raw.Stations {
		entry := listEntry{err: errors.New("the entry is empty")}
		if station != nil {
			entry = readEntry(*station)
		}
		contents = append(contents, entry.info.StationID, entry.info.Name)
		page.entries, ok = append(page.entries, entry), ok || entry.err != nil
	}
	pageID := digest(fmt.Sprintf("%q", contents))
	for i, entry := range page.entries {
		if entry.info.StationID == "" && entry.place == "" {
			page.entries[i].place = fmt.Sprint(pageID, i)
		}
	}
	return page, ok
}

func readEntry(station []byte) listEntry {
	var one evcs.StationsReply
	_, err := evcs.Unmarshal(slices.Concat([]byte(`{"StationInfos":[`), station, []byte(`]}`)), &one)
	if err != nil {
		return listEntry{info: identify(station), err: err}
	}
	return entryOf(one.Stations[0])
}

// identify reads what says which station a bad entry is. Each part is read by
// itself, and one that cannot be read stays empty.
func identify(station []byte) evcs.Station {
	var id struct {
		Station string `wire:"StationID"`
	}
	var labels struct {
		Operator string `wire:"OperatorID,alias=OperationID"`
		Name     string `wire:"StationName"`
	}
	type connector struct {
		ID string `wire:"ConnectorID"`
	}
	type charger struct {
		Connectors []connector `wire:"ConnectorInfos"`
	}
	var chargers struct {
		All []charger `wire:"EquipmentInfos"`
	}
	for _, part := range []wire.Message{&id, &labels, &chargers} {
		_ = skim(station, part)
	}
	if wire.TrimID(id.Station) == "" {
		id.Station = ""
	}
	var all evcs.Equipment
	for _, charger := range chargers.All {
		for _, c := range charger.Connectors {
			if c.ID != "" {
				all.Connectors = append(all.Connectors, evcs.Connector{ConnectorID: c.ID})
			}
		}
	}
	return evcs.Station{StationID: id.Station, OperatorID: labels.Operator, Name: labels.Name, Equipment: []evcs.Equipment{all}}
}
