package simulation

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
)

func (k *checker) mirrored(s *station) (got roaming.Station, err error) {
	k.outside(func() { got, err = k.platform.auditor.mirror.Station(k.ctx, operatorID, s.id) })
	return got, err
}

// quote returns the mirror's price at a connector, in fen per kWh.
func (k *checker) quote(connector string) (int64, error) {
	var tariff *evcs.Tariff
	var err error
	k.outside(func() { tariff, err = k.platform.auditor.mirror.Tariff(k.ctx, operatorID, connector) })
	if err != nil {
		return 0, err
	}
	return tariff.At(time.Now()).ElecPrice.Shift(2).IntPart(), nil
}

// stations checks the mirror every few minutes, which is more often than it loads.
func (k *checker) stations() {
	if k.elapsed()/time.Minute%4 != 0 {
		return
	}
	for _, s := range k.truth.listed() {
		k.kept(s)
		if s.mirrored && s.version > 0 && s.currentFee && !s.staleFee {
			k.pushedPrice(s)
		}
	}
}

// kept checks that a station which exists stays in the mirror, with its
// connectors and statuses. It requires only that the mirror has had it.
func (k *checker) kept(s *station) {
	got, err := k.mirrored(s)
	whole := err == nil && len(got.Info.Equipment) == 2 && len(got.Info.Equipment[1].Connectors) == 1 &&
		got.Info.Equipment[1].Connectors[0].ConnectorID == s.ac
	switch {
	case got.Retired && k.shortListConvinces():
	case got.Retired:
		k.breach(5, aboutStations, "a station that exists was retired", s.id)
	case s.mirrored && !whole, s.hadStatuses && len(got.Statuses) == 0:
		k.breach(5, aboutStations, "a station lost its last good data", s.id, err)
	}
	s.mirrored, s.hadStatuses = s.mirrored || whole, s.hadStatuses || len(got.Statuses) > 0
}

// shortListConvinces reports whether the mirror has no reason to wait after a short
// list: a wrong clock says that it has waited, or it had two stations at most.
func (k *checker) shortListConvinces() bool {
	unknown := func(s *station) bool { return !s.mirrored }
	had := len(slices.DeleteFunc(slices.Clone(k.truth.stations), unknown))
	return k.habits.has(evcstest.QuirkEmptyList, evcstest.QuirkShortList) && (k.hardware.skew != 0 || had <= 2)
}

// pushedPrice checks a price before a load need have brought it. It requires that
// the platform acknowledged the current fees, and that no older ones came since
// the change: those would agree with an old text.
func (k *checker) pushedPrice(s *station) {
	for _, connector := range []string{s.dc, s.ac} {
		got, err := k.quote(connector)
		if want := s.priceAt(connector, s.version, k.habits); err == nil && got != want && s.currentFee {
			k.breach(6, aboutStations, "a price is wrong after the right one was pushed", connector, got, want)
		}
	}
}

// mirror checks that the calm, which has several full loads, has brought the
// mirror to the truth.
func (k *checker) mirror() {
	now, bad, promise := k.elapsed(), k.truth.stations[3], k.orClock(5)
	if bad.bad.has(now) {
		promise = 5
	}
	for _, s := range k.truth.stations {
		got, err := k.mirrored(s)
		switch {
		case s.removed(now):
			// An entry without an ID may be any station that the list lacks.
			if err == nil && !got.Retired && !bad.shows(now, quirkNoStationID) {
				k.breach(promise, aboutStations, "a removed station was not retired", s.id)
			}
		case s.shows(now, evcstest.QuirkBadStation, quirkNoStationID):
			// Its last good data is checked by kept.
		case err != nil || got.Retired || got.Info.Name != fmt.Sprint("version ", s.version):
			k.breach(promise, aboutStations, "a good station is missing or out of date", s.id, got.Info.Name, err)
		default:
			k.statuses(s, got, promise)
			k.prices(s)
		}
	}
	if bad.bad.has(now) {
		k.reported(bad)
	}
}

// statuses requires a status query that works for this station, or a push in the
// calm.
func (k *checker) statuses(s *station, got roaming.Station, promise int) {
	queried := !k.habits.has(evcstest.QuirkQueriesFail) && !s.bad.has(k.elapsed())
	for _, connector := range []string{s.dc, s.ac} {
		pushed := connector == s.dc && s.updated > storm+3*time.Minute
		status, known := got.Statuses[connector]
		if want := k.truth.state(s, connector); (queried || pushed) && (!known || status.State != want) {
			k.breach(promise, aboutStations, "a good station's status is missing or wrong", connector, known, status.State, want)
		}
	}
}

// prices checks a station whose text is current. An AC price that differs from the
// text requires that the platform acknowledged some push of the station's fees.
func (k *checker) prices(s *station) {
	for _, connector := range []string{s.dc, s.ac} {
		got, err := k.quote(connector)
		switch want := s.priceAt(connector, s.version, k.habits); {
		case connector == sharedConnector:
			if err == nil {
				k.breach(6, aboutStations, "a connector that two stations share has a price", got)
			}
		case err != nil:
			k.breach(6, aboutStations, "a good connector has no price", connector, err)
		case got != want && (want == s.price(s.version) || s.anyFee):
			k.breach(6, aboutStations, "a price stays wrong", connector, got, want)
		}
	}
}

// reported checks that a full load names a bad station, or the field that it
// lacks. A bad status requires a status query that works for other stations.
func (k *checker) reported(s *station) {
	name := `\b` + s.id + `\b`
	switch {
	case s.quirks.has(quirkNoStationID):
		name = "StationID"
	case !s.quirks.has(evcstest.QuirkBadStation) && k.habits.has(evcstest.QuirkQueriesFail):
		return
	}
	var text string
	k.outside(func() { text = complaints(k.ctx, k.platform.auditor) })
	if !regexp.MustCompile(name).MatchString(text) {
		k.breach(5, aboutStations, "a bad station is not reported", s.id, text)
	}
}
