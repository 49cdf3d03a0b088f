package roaming

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// stationsPerQuery is the most that query_station_status takes.
const stationsPerQuery = 50

// A statusRound asks for the statuses at all of a partner's stations, which
// corrects whatever a lost push left wrong.
type statusRound struct {
	*loader
	started time.Time
	witness string          // a station that the partner has answered for
	others  []string        // stations that may serve as one
	total   int             // how many stations it has come to
	learned map[string]bool // the stations whose answer had a status of one of their connectors
	settled map[string]bool // the stations that have an answer, or are bad
	bad     []badStation
	refusal error // why a station that is not to blame has no answer
}

// A queryError is the partner's failure to answer, and not the store's.
type queryError struct{ error }

func (e queryError) Unwrap() error { return e.error }

// errNoAnswer is how a partner that hides its own failure fails a query.
var errNoAnswer = errors.New("the reply has none of the stations that were asked for")

func (l *loader) statuses(ctx context.Context) error {
	round := &statusRound{loader: l, started: l.now(), learned: map[string]bool{}, settled: map[string]bool{}}
	err := round.askAll(ctx)
	answeredLately := l.started.Sub(believed(l.report.Queried, l.started)) < l.config.FullInterval
	if (errors.Is(err, evcs.ErrNotImplemented) || errors.Is(err, errNoAnswer)) && round.witness == "" && !answeredLately {
		// This partner only pushes its statuses.
		err = nil
	}
	err = cmp.Or(err, round.refusal)
	if err != nil && len(round.bad) == 0 {
		return err
	}
	// A round that failed has not come to every station, and what another load has
	// reported meanwhile can be newer than its answers.
	before := slices.Clone(l.report.Unanswered)
	replaced := func(b badStation) bool {
		return b.isIn(round.bad) || b.isIn(before) && (err == nil || round.settled[b.Station])
	}
	return cmp.Or(err, l.note(ctx, func(r *storedReport) {
		if err == nil && len(round.learned) > 0 {
			r.Queried, r.Omitted = round.started, max(0, round.total-len(round.learned)-len(round.bad))
		}
		bad := slices.Concat(round.bad, slices.DeleteFunc(r.Unanswered, replaced))
		r.Unanswered = bad[:min(len(bad), maxBadStations)]
	}))
}

// askAll asks about the last load's bad stations apart from the others, so that
// it need not search for them again.
func (r *statusRound) askAll(ctx context.Context) error {
	wasBad := make(map[string]bool)
	for _, bad := range r.report.Unanswered {
		wasBad[bad.Station] = true
	}
	var suspects, unheard []string // unheard: asked about before the partner answered at all
	err := eachPage(ctx, r.config.Store, listingKind, r.partner.ID, func(page []*slot[storedListing]) error {
		var ids []string
		r.total += len(page)
		for _, listing := range page {
			switch id := listing.value.Station; {
			case listing.err != nil:
				r.blame(listing.Key, listing.err)
			case wasBad[id]:
				suspects = append(suspects, id)
			default:
				ids = append(ids, id)
			}
		}
		err := r.settle(ctx, ids)
		if r.witness == "" {
			unheard = append(unheard, ids...)
		}
		return err
	})
	if err == nil {
		err = r.settle(ctx, suspects)
	}
	switch {
	case err != nil:
		return err
	case r.witness == "" && len(unheard)+len(suspects) > 0 && len(r.bad) == 0:
		return errNoAnswer
	}
	return r.settle(ctx, slices.DeleteFunc(unheard, func(id string) bool { return r.settled[id] }))
}

// settle asks again about the stations that replies leave out, for as long as that
// helps. A partner may end a reply at a bad station, or at a limit of its own.
func (r *statusRound) settle(ctx context.Context, ids []string) error {
	for {
		err := r.askAround(ctx, ids)
		rest := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return r.settled[id] })
		if err != nil || r.refusal != nil || len(rest) == len(ids) {
			return err
		}
		ids = rest
	}
}

// askAround asks about stations, and goes on after a batch that fails.
func (r *statusRound) askAround(ctx context.Context, ids []string) error {
	r.others = ids
	for len(ids) > 0 {
		done, err := r.ask(ctx, ids)
		if !mayBeAStation(ctx, err) {
			return err
		}
		batch := ids[done:min(done+stationsPerQuery, len(ids))]
		if err := r.probe(ctx); err != nil {
			return err
		}
		if r.witness == "" && errors.Is(err, errNoAnswer) { // it answers for none of them
			return nil
		}
		if err := r.search(ctx, batch); err != nil {
			return err
		}
		ids = ids[done+len(batch):]
	}
	return nil
}

// mayBeAStation reports whether one of a query's stations can have caused err.
func mayBeAStation(ctx context.Context, err error) bool {
	_, asked := errors.AsType[queryError](err)
	return asked && ctx.Err() == nil
}

// probe returns an error if the partner fails whichever station it is asked
// about. It tries two, and others at each load, since both may be bad ones. An
// empty reply is a failure only once there is a witness.
func (r *statusRound) probe(ctx context.Context) (err error) {
	random := rand.New(rand.NewPCG(uint64(r.started.UnixNano()), 0)) //nolint:gosec // it only needs to vary
	first := random.IntN(len(r.others))
	second := (first + max(1, len(r.others)/2)) % len(r.others)
	var up bool
	for _, id := range slices.Compact([]string{cmp.Or(r.witness, r.others[first]), r.others[second]}) {
		_, err = r.ask(ctx, []string{id})
		if !mayBeAStation(ctx, err) {
			return err
		}
		up = up || r.witness == "" && errors.Is(err, errNoAnswer)
	}
	if up {
		return nil
	}
	return err
}

// search halves a batch that has failed, until it has the stations to blame.
// That takes about 14 calls for one, and four or five a station if all are bad.
func (r *statusRound) search(ctx context.Context, batch []string) error {
	for half := range slices.Chunk(batch, (len(batch)+1)/2) {
		err := r.try(ctx, half)
		switch {
		case r.witness == "" && errors.Is(err, errNoAnswer):
			err = nil
		case !mayBeAStation(ctx, err):
		case len(half) == 1:
			err = r.convict(ctx, half[0], err)
		default:
			err = r.search(ctx, half)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// try asks about some suspects and the witness. A partner leaves out the stations
// that it does not know, so without the witness it may send nothing, or an error.
func (r *statusRound) try(ctx context.Context, ids []string) error {
	if len(ids) == 1 { // the partner may fail at any two
		if _, err := r.ask(ctx, ids); !mayBeAStation(ctx, err) || turnedAway(err) {
			return err
		}
	}
	if r.witness != "" && !slices.Contains(ids, r.witness) {
		ids = append(slices.Clone(ids), r.witness)
	}
	_, err := r.ask(ctx, ids)
	return err
}

// convict blames a station whose query failed, unless the partner turned the
// query away, or now fails without that station too.
func (r *statusRound) convict(ctx context.Context, station string, cause error) error {
	if r.witness != "" {
		if err := r.probe(ctx); err != nil {
			return err
		}
	}
	switch {
	case turnedAway(cause):
		r.refusal = cause
	case r.witness != "" || !errors.Is(cause, errNoAnswer):
		r.blame(station, cause)
	}
	return nil
}

func (r *statusRound) blame(station string, err error) {
	r.bad = append(r.bad, newBadStation(evcs.OpQueryStationStatus, station, "", err))
	r.settled[station] = true
}

// ask queries some stations and saves the answers. After a queryError, done is
// where the first batch without an answer starts.
func (r *statusRound) ask(ctx context.Context, ids []string) (done int, err error) {
	r.keepTurn(ctx)
	asked, answers := r.now(), make(map[string][]evcs.ConnectorStatus)
	for answer, queryErr := range r.partner.Client.StationStatuses(ctx, ids) {
		if queryErr != nil {
			err = queryError{queryErr}
			break
		}
		answers[answer.StationID] = append(answers[answer.StationID], answer.Connectors...)
	}
	answered := func(id string) bool {
		_, ok := answers[id]
		return ok
	}
	for _, id := range ids {
		if answered(id) {
			r.witness, r.settled[id] = id, true
		}
	}
	for done+stationsPerQuery < len(ids) && slices.ContainsFunc(ids[done:done+stationsPerQuery], answered) {
		done += stationsPerQuery
	}
	if err == nil && !slices.ContainsFunc(ids[done:min(done+stationsPerQuery, len(ids))], answered) {
		err = queryError{errNoAnswer}
	}
	return done, cmp.Or(r.save(ctx, answers, asked), err)
}

func (r *statusRound) save(ctx context.Context, answers map[string][]evcs.ConnectorStatus, asked time.Time) error {
	return inBatches(slices.Sorted(maps.Keys(answers)), recordsPerPage, r.blame, func(ids []string) error {
		return update(ctx, r.config.Store, func() ([]Write, error) {
			listings, err := getSlots[storedListing](ctx, r.config.Store, listingKind, r.partner.ID, ids...)
			if err != nil {
				return nil, err
			}
			return r.plan(ctx, listings, answers, asked)
		})
	})
}

// plan adds answers to listings. A listing keeps only statuses of its station's
// connectors, so the station is read for a new ConnectorID, and in a full load.
func (r *statusRound) plan(
	ctx context.Context, listings map[string]*slot[storedListing], answers map[string][]evcs.ConnectorStatus, asked time.Time,
) ([]Write, error) {
	var p plan
	var unchecked []string
	maps.DeleteFunc(listings, func(_ string, listing *slot[storedListing]) bool {
		return !listing.exists() || !p.readable(listing.err)
	})
	for id, listing := range listings {
		count := len(listing.value.Statuses)
		listing.value.merge(answers[id], asked, r.now())
		if r.full || len(listing.value.Statuses) > count {
			unchecked = append(unchecked, id)
		}
	}
	stations, err := getSlots[storedStation](ctx, r.config.Store, stationKind, r.partner.ID, unchecked...)
	if err != nil {
		return nil, err
	}
	for id, listing := range listings {
		if station := stations[id]; station != nil && station.err == nil {
			listing.value.keep(station.value.connectorIDs())
		}
		if r.settled[id] && slices.ContainsFunc(answers[id], listing.value.hasConnectorOf) {
			r.learned[id] = true
		}
		p.add(listing.write(listing.Index))
	}
	return p.result()
}

// keep drops the statuses of all but some connectors, whose IDs are sorted.
func (s *storedListing) keep(connectors []string) {
	s.Statuses = slices.DeleteFunc(s.Statuses, func(a storedAnswer) bool { return !contains(connectors, a.Status.ConnectorID) })
}

func (s *storedListing) hasConnectorOf(status evcs.ConnectorStatus) bool {
	return slices.ContainsFunc(s.Statuses, func(a storedAnswer) bool { return a.Status.ConnectorID == status.ConnectorID })
}

// merge adds the answers to a query, except where a later query has been
// answered. A connector that they leave out keeps its status.
func (s *storedListing) merge(statuses []evcs.ConnectorStatus, asked, now time.Time) {
	places := make(map[string]int, len(s.Statuses))
	for i, old := range s.Statuses {
		places[old.Status.ConnectorID] = i
	}
	for _, status := range statuses {
		if i, known := places[status.ConnectorID]; !known {
			places[status.ConnectorID], s.Statuses = len(s.Statuses), append(s.Statuses, storedAnswer{status, asked})
		} else if !asked.Before(believed(s.Statuses[i].Asked, now)) {
			s.Statuses[i] = storedAnswer{status, asked}
		}
	}
}
