package operator

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
)

// A listing says when a station last changed for one platform. Its index is the
// number of the edition that changed it.
type listing struct {
	Station string    `json:"station"`
	Changed time.Time `json:"changed"`
	// Withdrawn is the station as the platform last saw it, but closed.
	Withdrawn records.Payload[evcs.Station] `json:"withdrawn,omitzero"`

	index string // of its record, in a catalogue
}

// An edition counts the changes to a platform's listings. Each change writes it,
// so their numbers are in the order of their commits.
type edition struct {
	Number int64 `json:"number"`
	// Opened is the Number when the platform last asked for the first page of all
	// stations. A station that is withdrawn later keeps its place in the other
	// pages, or its neighbour would slip into a page that was already read.
	Opened int64 `json:"opened,omitempty"`
	// Asked is when the platform last listed stations. No later change is dated
	// before it, or a slow clock or a slow commit would hide the change.
	Asked time.Time `json:"asked,omitzero"`
	// Lead is how far the platform's clock was ahead then. Changes are dated on
	// that clock, because LastQueryTime is.
	Lead time.Duration `json:"lead,omitempty"`
}

func editionID(platform string) roaming.RecordID { return recordID(editionKind, platform, "") }

func listingIndex(platform string, edition int64) string {
	return fmt.Sprintf("%s%019d", records.GroupIndex(platform), edition)
}

// relist dates a station's change for each platform that can notice it.
func (t *tx) relist(before, after station) error {
	id, changed := after.Info.Message.StationID, before.Info.Message == nil || !same(before.Info, after.Info)
	platforms := slices.DeleteFunc(union(before.Platforms, after.Platforms), func(p string) bool {
		return !changed && slices.Contains(before.Platforms, p) && slices.Contains(after.Platforms, p)
	})
	editions, err := getAll[edition](t, each(platforms, editionID)...)
	if err != nil {
		return err
	}
	listings, err := getAll[listing](t, each(platforms, func(p string) roaming.RecordID { return recordID(listingKind, p, id) })...)
	if err != nil {
		return err
	}
	for i, p := range platforms {
		e, l := editions[i], listings[i]
		e.value.Number++
		e.put(t, "")
		l.value = listing{Station: id, Changed: later(t.now.Add(e.value.Lead), e.value.Asked)}
		if !slices.Contains(after.Platforms, p) {
			closed := *before.Info.Message
			closed.State = evcs.StationClosed
			l.value.Withdrawn.Message = &closed
		}
		l.put(t, listingIndex(p, e.value.Number))
	}
	return nil
}

// A catalogue is a replica's copy of one platform's listings. It catches up by
// reading only the newer editions, so a page costs no more than its stations.
type catalogue struct {
	mu       sync.Mutex
	edition  int64
	listings map[string]listing // by record key

	// The last selection, which the following pages use. It is nil if outdated.
	since    time.Time
	opened   int64
	selected []listing
}

// stationsSince returns a platform's listings in order of StationID: those that
// changed since a time, or for the zero time all but those that were withdrawn
// before the first page.
func (t *tx) stationsSince(p *platform, since time.Time, e edition) ([]listing, error) {
	c, current := &p.catalogue, e.Number
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.listings == nil || current < c.edition { // the database may have been restored
		c.edition, c.listings, c.selected = 0, make(map[string]listing), nil
	}
	if current > c.edition {
		c.selected = nil
		newer := prefixed(listingKind, records.GroupIndex(p.ID))
		newer.From = listingIndex(p.ID, c.edition+1)
		for r, err := range t.scan(t.ctx, newer) {
			if err != nil {
				return nil, err
			}
			s := decode[listing](r)
			if s.err != nil { // the station's own record still says who sees it
				t.warn(t.ctx, "a station's change has no date", s.err)
				s.value = listing{Station: r.Key, Changed: t.now}
			}
			s.value.index = r.Index
			c.listings[r.Key] = s.value
		}
		c.edition = current
	}
	if c.selected == nil || !c.since.Equal(since) || c.opened != e.Opened {
		c.since, c.opened, c.selected = since, e.Opened, []listing{}
		opened := listingIndex(p.ID, e.Opened)
		for _, l := range c.listings {
			if !l.Changed.Before(since) && (l.Withdrawn.Message == nil || !since.IsZero() || l.index > opened) {
				c.selected = append(c.selected, l)
			}
		}
		slices.SortFunc(c.selected, func(a, b listing) int { return cmp.Compare(a.Station, b.Station) })
	}
	return c.selected, nil
}

// maxPage keeps a reply within the usual limit of a message. PageCount shows
// the caller that its pages are smaller than it asked.
const maxPage = 1000

// QueryStations lists the caller's stations, in order of StationID. With
// LastQueryTime it lists those that have since changed, been granted or been
// withdrawn, and shows the last as closed. So does a full list, for a station that
// is withdrawn between its pages. A page has 1,000 stations at most.
//
// A list can grow between its pages. A platform that keeps to the first page's
// PageCount may then miss the last stations, until its next full list.
func (o *Operator) QueryStations(ctx context.Context, r *evcs.StationsRequest) (*evcs.StationsReply, error) {
	p := o.byID[evcs.Caller(ctx)]
	if p == nil {
		return r.Page([]evcs.Station{}), nil
	}
	current, err := o.noteAsked(ctx, p, r)
	if err != nil {
		return nil, err
	}
	t := o.view(ctx)
	all, err := t.stationsSince(p, r.LastQueryTime, current)
	if err != nil {
		return nil, err
	}
	size := min(cmp.Or(max(r.PageSize, 0), 10), maxPage)
	reply := &evcs.StationsReply{
		PageNo: max(r.PageNo, 1), PageCount: (len(all) + size - 1) / size, ItemSize: len(all), Stations: []evcs.Station{},
	}
	if reply.PageNo > reply.PageCount {
		return reply, nil
	}
	page := all[(reply.PageNo-1)*size : min(reply.PageNo*size, len(all))]
	stations, err := getAll[station](t, each(page, func(l listing) roaming.RecordID { return stationID(l.Station) })...)
	if err != nil {
		return nil, err
	}
	for i, s := range stations {
		switch withdrawn := page[i].Withdrawn.Message; {
		case withdrawn != nil:
			reply.Stations = append(reply.Stations, *withdrawn)
		case slices.Contains(s.value.Platforms, p.ID):
			reply.Stations = append(reply.Stations, *s.value.Info.Message)
		default: // ItemSize tells the platform that its list is incomplete
			o.warn(ctx, "a station is left out of a list", s.err)
		}
	}
	return reply, nil
}

// noteAsked notes a request in the platform's edition, and returns that.
func (o *Operator) noteAsked(ctx context.Context, p *platform, r *evcs.StationsRequest) (current edition, err error) {
	err = o.update(ctx, func(t *tx) error {
		e, err := get[edition](t, editionID(p.ID))
		if err != nil {
			return err
		}
		current = e.value
		stamp, _ := evcs.RequestStamp(ctx) // its next LastQueryTime is on this clock
		if asked := later(t.now, stamp.Time).Truncate(time.Second); !asked.Equal(current.Asked) {
			current.Asked, current.Lead = asked, max(asked.Sub(t.now), 0)
		}
		if r.PageNo <= 1 && r.LastQueryTime.IsZero() {
			current.Opened = current.Number
		}
		if !same(current, e.value) {
			e.value = current
			e.put(t, "")
		}
		return nil
	})
	return current, err
}
