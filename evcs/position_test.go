package evcs_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// The expected values were computed with the npm package coordtransform 2.1.2.
func TestDatumsMatchAnotherImplementation(t *testing.T) {
	for place, v := range map[string][6]float64{
		"Beijing":  {39.915, 116.404, 39.9164043, 116.4102445, 39.9226996, 116.4166272},
		"Shanghai": {31.1774276, 121.5272106, 31.1753040, 121.5315419, 31.1813286, 121.5380157},
		"Shenzhen": {22.543847, 113.912316, 22.5407961, 113.9171765, 22.5466674, 113.9236847},
		"Urumqi":   {43.8256, 87.6168, 43.8268054, 87.6196499, 43.8329498, 87.6260998},
		"Mohe":     {52.9721, 122.5386, 52.9736128, 122.5456286, 52.9796988, 122.5520985},
		"Sanya":    {18.2528, 109.5119, 18.2510948, 109.5159843, 18.2568766, 109.5225318},
		"Kashgar":  {39.4704, 75.9898, 39.4706270, 75.9927550, 39.4765899, 75.9992636},
		"London":   {51.5, -0.12, 51.5, -0.12, 51.5, -0.12}, // outside China, by our own rule
		"Tokyo":    {35.68, 139.69, 35.68, 139.69, 35.68, 139.69},
	} {
		w, g, b := evcs.WGS84{Lat: v[0], Lng: v[1]}, evcs.GCJ02{Lat: v[2], Lng: v[3]}, evcs.BD09{Lat: v[4], Lng: v[5]}
		const twoCentimetres = 2e-7
		for _, got := range [][]float64{
			{g.WGS84().Lat, g.WGS84().Lng, w.GCJ02().Lat, w.GCJ02().Lng, w.BD09().Lat, w.BD09().Lng},
			{b.WGS84().Lat, b.WGS84().Lng, b.GCJ02().Lat, b.GCJ02().Lng, g.BD09().Lat, g.BD09().Lng},
		} {
			assert.InDeltaSlice(t, v[:], got, twoCentimetres, place)
		}
	}
}

// The grid crosses every edge of the area in which the datums differ.
func TestDatumsConvertBackWithinAMillimetre(t *testing.T) {
	worst := 0.0
	for lat := 1.0; lat < 56; lat += 0.499 {
		for lng := 71.0; lng < 138; lng += 0.333 {
			w, b := evcs.WGS84{Lat: lat, Lng: lng}.BD09().WGS84(), evcs.BD09{Lat: lat, Lng: lng}.WGS84().BD09()
			worst = max(worst, math.Hypot(w.Lat-lat, w.Lng-lng), math.Hypot(b.Lat-lat, b.Lng-lng))
		}
	}
	const metresPerDegree = 111_700 // at most
	assert.Less(t, worst*metresPerDegree, 0.001)
}

func TestDatumsCannotBeMixedUp(t *testing.T) {
	g, w, b := reflect.TypeFor[evcs.GCJ02](), reflect.TypeFor[evcs.WGS84](), reflect.TypeFor[evcs.BD09]()
	assert.False(t, g.ConvertibleTo(w) || w.ConvertibleTo(b) || b.ConvertibleTo(g))
	assert.True(t, g.Comparable())
}

func TestStationPosition(t *testing.T) {
	var station evcs.Station
	require.NoError(t, station.SetPosition(evcs.WGS84{Lat: 39.915, Lng: 116.404}.GCJ02()))
	for _, bad := range []evcs.GCJ02{{Lat: 116.4, Lng: 39.9}, {Lat: math.NaN()}, {Lng: math.Inf(1)}} {
		assert.ErrorIs(t, station.SetPosition(bad), evcs.ErrInvalidMessage)
	}
	assert.Equal(t, "39.916404 116.410244", kit.Join(station.Latitude, station.Longitude))
	position, ok := station.Position()
	assert.True(t, ok)
	kit.Equal(t, evcs.GCJ02{Lat: 39.916404, Lng: 116.410244}, position)

	for _, unplaced := range []evcs.Station{{}, {Latitude: dec("30.5")}, {Latitude: dec("114.3"), Longitude: dec("30.5")}} {
		_, ok := unplaced.Position()
		assert.False(t, ok)
	}
}
