package evcstest

import (
	"context"
	"regexp"

	"github.com/chargewire/chargewire/evcs"
)

// page returns the stations that the operator lists for r. The caller holds the
// lock.
func (o *Operator) page(r *evcs.StationsRequest) *evcs.StationsReply {
	stations := o.stations
	switch {
	case o.has(QuirkEmptyList):
		stations = nil
	case o.has(QuirkShortList):
		stations = stations[:min(len(stations), 1)]
	}
	var changed []evcs.Station
	for _, s := range stations {
		if !s.updated.Before(r.LastQueryTime) {
			changed = append(changed, s.Station)
		}
	}
	if o.has(QuirkNoPaging) {
		r = &evcs.StationsRequest{PageSize: len(changed)}
	}
	return r.Page(changed)
}

// isBad reports whether a station is the one that [QuirkBadStation] spoils. The
// caller holds the lock.
func (o *Operator) isBad(stationID string) bool {
	return o.has(QuirkBadStation) && len(o.stations) > 0 && o.stations[0].StationID == stationID
}

// spoil empties the first ConnectorID of a bad station, which is first on its page.
func spoil(ctx context.Context, page *evcs.StationsReply) error {
	for _, e := range page.Stations[0].Equipment {
		if len(e.Connectors) > 0 {
			payload, err := evcs.Marshal(page)
			forge(ctx, connectorID.ReplaceAll(payload, []byte(`$1""`)))
			return err
		}
	}
	return nil
}

var connectorID = regexp.MustCompile(`^(.*?"ConnectorID":)"(?:[^"\\]|\\.)*"`)
