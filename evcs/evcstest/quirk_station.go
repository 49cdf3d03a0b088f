package evcstest

import "github.com/chargewire/chargewire/evcs"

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
