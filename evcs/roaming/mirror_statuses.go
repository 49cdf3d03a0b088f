package roaming

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// stationsPerQuery is the most that query_station_status takes.
const stationsPerQuery = 50

// statuses asks for the statuses at all of the partner's stations, which corrects whatever a lost push left wrong.
func (l *loader) statuses(ctx context.Context) error {
	var skipped error // the first error that affected only some stations
	err := eachPage(ctx, l.config.Store, listingKind, l.partner.ID, func(page []*slot[storedListing]) error {
		var ids []string
		for _, listing := range page {
			if skipped = cmp.Or(skipped, listing.err); listing.err == nil {
				ids = append(ids, listing.value.Station)
			}
		}
		err := inBatches(ids, recordsPerPage, stationsPerQuery, func(ids []string) error { return l.ask(ctx, ids) })
		if isRecordError(err) {
			skipped, err = cmp.Or(skipped, err), nil
		}
		return err
	})
	if errors.Is(err, evcs.ErrNotImplemented) { // this partner only pushes its statuses
		return skipped
	}
	return cmp.Or(err, skipped)
}

// ask queries some stations and saves the answers.
func (l *loader) ask(ctx context.Context, ids []string) (err error) {
	l.keepTurn(ctx)
	asked, answers := l.now(), make(map[string][]evcs.ConnectorStatus)
	for answer, queryErr := range l.partner.Client.StationStatuses(ctx, ids) {
		if err = queryErr; err == nil {
			answers[answer.StationID] = append(answers[answer.StationID], answer.Connectors...)
		}
	}
	err = l.classify(err)
	saveErr := inBatches(slices.Sorted(maps.Keys(answers)), stationsPerCommit, 1, func(ids []string) error {
		return update(ctx, l.config.Store, func() ([]Write, error) {
			listings, err := getSlots[storedListing](ctx, l.config.Store, listingKind, l.partner.ID, ids...)
			if err != nil {
				return nil, err
			}
			var p plan
			for id, listing := range listings {
				if listing.exists() && p.readable(listing.err) {
					listing.value.merge(answers[id], asked)
					p.add(listing.write(listing.Index))
				}
			}
			return p.result()
		})
	})
	return cmp.Or(saveErr, err)
}

// classify makes the error of a query a recordError if one of the stations may be its cause, so that the others are still asked about.
func (l *loader) classify(err error) error {
	const mostFailures = 3 // in a row, after which the partner is taken to be down
	switch {
	case err == nil:
		l.failures = 0
		return nil
	case errors.Is(err, evcs.ErrNotImplemented):
		return err
	case errors.Is(err, evcs.ErrRetryable), !errors.Is(err, evcs.ErrInvalidMessage) && !errors.Is(err, evcs.ErrRefused):
		if l.failures++; l.failures >= mostFailures {
			return err
		}
	}
	return recordError{err}
}

// merge adds the answers to a query, except where a later query has been answered. A connector that they leave out keeps its status.
func (s *storedListing) merge(statuses []evcs.ConnectorStatus, asked time.Time) {
	places := make(map[string]int, len(s.Statuses))
	for i, old := range s.Statuses {
		places[old.Status.ConnectorID] = i
	}
	for _, status := range statuses {
		if i, known := places[status.ConnectorID]; !known {
			places[status.ConnectorID], s.Statuses = len(s.Statuses), append(s.Statuses, storedAnswer{status, asked})
		} else if !asked.Before(s.Statuses[i].Asked) {
			s.Statuses[i] = storedAnswer{status, asked}
		}
	}
}
