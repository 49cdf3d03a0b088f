package roaming

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/chargewire/chargewire/evcs"
)

// A Nearby is a station with its distance from a point.
type Nearby struct {
	Station
	Distance float64 // metres, along the earth's surface
}

const (
	earthRadius = 6_371_008.8 // metres
	radian      = math.Pi / 180
	maxRadius   = 500_000 // metres; it bounds the bands that one search scans
)

// Near returns the stations of all partners within radius metres of a point, the
// nearest first, and at most limit of them. The radius can be up to 500 km.
// Convert a phone's position with [evcs.WGS84.GCJ02].
func (m *Mirror) Near(ctx context.Context, point evcs.GCJ02, radius float64, limit int) ([]Nearby, error) {
	switch { // each condition is false for NaN
	case !(math.Abs(point.Lat) <= 90 && math.Abs(point.Lng) <= 180):
		return nil, fmt.Errorf("roaming: the latitude %v must be within ±90, and the longitude %v within ±180", point.Lat, point.Lng)
	case !(radius > 0 && radius <= maxRadius):
		return nil, fmt.Errorf("roaming: the radius is %v, and must be more than 0 and at most %d metres", radius, maxRadius)
	case limit <= 0:
		return nil, fmt.Errorf("roaming: the limit is %d, and must be positive", limit)
	}
	// The circle grows until it holds enough stations, so a large radius costs little in a city.
	for reach := min(radius, 2000); ; reach = min(radius, 3*reach) {
		places, err := m.placesWithin(ctx, point, reach)
		if err != nil {
			return nil, err
		}
		if len(places) >= limit || reach == radius {
			slices.SortFunc(places, func(a, b nearPlace) int {
				return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.station.Partner, b.station.Partner), cmp.Compare(a.station.Key, b.station.Key))
			})
			return m.stationsAt(ctx, places[:min(limit, len(places))])
		}
	}
}

type nearPlace struct {
	station  RecordID
	distance float64
}

// placesWithin scans, in each band that a circle touches, the longitudes that it spans.
func (m *Mirror) placesWithin(ctx context.Context, center evcs.GCJ02, radius float64) ([]nearPlace, error) {
	angle := radius / earthRadius
	west, east := -180.0, 180.0 // for a circle around a pole or across the 180th meridian
	if span := math.Asin(math.Sin(angle)/math.Cos(center.Lat*radian)) / radian; math.Abs(center.Lng)+span < 180 {
		west, east = center.Lng-span, center.Lng+span
	}
	var places []nearPlace
	seen := make(map[RecordID]bool) // a station can move to a later band during the search
	for band := bandOf(max(-90, center.Lat-angle/radian)); band <= bandOf(min(90, center.Lat+angle/radian)); band++ {
		for record, err := range scanAll(ctx, m.config.Store, Range{Kind: placeKind, From: placeIndex(band, west), To: placeIndex(band, east) + "\x00"}) {
			place := decodeSlot[storedPlace](record)
			if err := cmp.Or(err, place.err); err != nil {
				return nil, err
			}
			id := RecordID{Kind: stationKind, Partner: record.Partner, Key: record.Key}
			if d := distance(center, place.value); d <= radius && m.checkPartner(id.Partner) == nil && !seen[id] {
				seen[id], places = true, append(places, nearPlace{id, d})
			}
		}
	}
	return places, nil
}

// stationsAt reads the stations of places, with a few reads for each partner.
func (m *Mirror) stationsAt(ctx context.Context, places []nearPlace) ([]Nearby, error) {
	ids := make([]RecordID, len(places))
	for i, place := range places {
		ids[i] = RecordID{Kind: listingKind, Partner: place.station.Partner, Key: place.station.Key}
	}
	records, err := m.config.Store.Get(ctx, ids...)
	if err != nil {
		return nil, fmt.Errorf("roaming: reading %s records: %w", listingKind, err)
	}
	listings := make(map[string][]*slot[storedListing]) // by partner
	for _, record := range records {
		if record.Version != 0 { // it can have been retired since the scan
			listings[record.Partner] = append(listings[record.Partner], decodeSlot[storedListing](record))
		}
	}
	found := make(map[RecordID]Station)
	for partner, page := range listings {
		stations, err := m.listed(ctx, partner, page)
		if err != nil {
			return nil, err
		}
		for _, station := range stations {
			found[RecordID{Kind: stationKind, Partner: partner, Key: shortKey(station.Info.StationID)}] = station
		}
	}
	var nearby []Nearby
	for _, place := range places {
		if station, ok := found[place.station]; ok {
			nearby = append(nearby, Nearby{station, place.distance})
		}
	}
	return nearby, nil
}

// distance is the haversine formula.
func distance(a evcs.GCJ02, b storedPlace) float64 {
	north, east := math.Sin((b.Lat-a.Lat)*radian/2), math.Sin((b.Lng-a.Lng)*radian/2)
	return 2 * earthRadius * math.Asin(math.Sqrt(min(1, north*north+math.Cos(a.Lat*radian)*math.Cos(b.Lat*radian)*east*east)))
}

// bandOf numbers the bands of latitude, each a twentieth of a degree or about 5.6 km high.
func bandOf(lat float64) int { return int((lat + 90) * 20) }

// placeIndex sorts places by band, and within a band from west to east.
func placeIndex(band int, lng float64) string { return fmt.Sprintf("%04d/%010.6f", band, lng+180) }

// positionOf returns where a station is, or nil. China's longitudes, read as
// latitudes, are in the Arctic Ocean or do not exist, so a pair that is in China
// when swapped can have no other meaning.
func positionOf(info *evcs.Station) *evcs.GCJ02 {
	swapped := evcs.Station{Latitude: info.Longitude, Longitude: info.Latitude}
	if p, ok := swapped.Position(); ok && p.Lat >= 3 && p.Lat <= 54 && p.Lng >= 73 && p.Lng <= 136 {
		return &p
	}
	if p, ok := info.Position(); ok {
		return &p
	}
	return nil
}
