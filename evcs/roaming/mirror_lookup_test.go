package roaming_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAStationComesBackWhole(t *testing.T) {
	r, want := newMirrorRig(t), evcstest.SampleStations()[0]
	want.Extra = map[string]json.RawMessage{"Own": json.RawMessage(`{"a":"<b>","n":1.50}`)}
	r.east.put(want)
	r.syncAfter(0)
	charger := want.Equipment[len(want.Equipment)-1]
	got := kit.Must(r.Connector(t.Context(), eastID, charger.Connectors[0].ConnectorID))
	kit.Equal(t, want, got.Station.Info)
	kit.Equal(t, charger, got.Equipment)
	kit.Equal(t, charger.Connectors[0], got.Info)
	assert.Equal(t, eastID, got.Station.Partner)
	assert.WithinDuration(t, r.now(), got.Station.Updated, 0)
}

func TestLookupsThatFindNothing(t *testing.T) {
	r := newLoadedRig(t)
	_, err := r.Station(t.Context(), westID, "A")
	assert.EqualError(t, err, `roaming: not found: station "A" of partner "310762000"`)
	_, err = r.Tariff(t.Context(), eastID, "A")
	assert.ErrorIs(t, err, roaming.ErrNotFound)

	r.config.Partners = r.config.Partners[1:] // the east is no longer a partner
	r.Mirror = r.replica()
	assert.Empty(t, r.names(""))
	assert.Empty(t, kit.Must(r.Near(t.Context(), evcs.GCJ02{Lat: 31.2, Lng: 121.5}, 10, 10)))
	_, err = r.Connector(t.Context(), eastID, "a")
	assert.ErrorIs(t, err, roaming.ErrUnknownPartner)
	var errs []error
	for _, err := range r.Stations(t.Context(), eastID) {
		errs = append(errs, err)
	}
	require.Len(t, errs, 1)
	assert.ErrorIs(t, errs[0], roaming.ErrUnknownPartner)
}

func TestStationsReadsOnlyAsFarAsTheLoopGoes(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(1100)...)
	r.west.put(sites(1)...)
	r.syncAfter(0)
	assert.Len(t, r.names(""), 1101)
	r.store.read.Store(0)
	for _, err := range r.Stations(t.Context(), "") {
		require.NoError(t, err)
		break
	}
	assert.EqualValues(t, 3*500, r.store.read.Load())
}

func (r *mirrorRig) price(connector string) string {
	p := kit.Must(r.Tariff(r.t.Context(), eastID, connector)).At(r.now())
	return kit.Join(p.ElecPrice, p.ServicePrice)
}

func TestPushedPricesApplyUntilVagueFeeTextsChange(t *testing.T) {
	r, station := newMirrorRig(t), site("A", "", "priced")
	station.Equipment[0].Type = evcs.EquipmentDC
	station.Equipment = append(station.Equipment, evcs.Equipment{EquipmentID: "2", Type: evcs.EquipmentAC, Connectors: []evcs.Connector{{ConnectorID: "ac"}}})
	station.ElectricityFee = "以现场为准"
	r.east.put(station)
	late := r.delay(func() { r.east.pushFee("A", evcs.EquipmentDC, "1.1") })
	r.east.pushFee("A", evcs.EquipmentDC, "1.2") // before the station is loaded
	r.west.pushFee("A", evcs.EquipmentDC, "1.3")
	late()
	r.syncAfter(time.Minute)
	r.syncAfter(time.Minute)
	assert.Equal(t, "1.2 0.2", r.price("priced"))

	station.ElectricityFee, station.ServiceFee = "00:00~24:00:0.5", "00:00~24:00:0.6"
	r.east.put(station)
	r.syncAfter(time.Minute)
	assert.Equal(t, "0.5 0.6", r.price("ac"), "no price was pushed for this type")

	station.ElectricityFee, station.ServiceFee = "见桩身", "见桩身"
	r.east.put(station)
	r.syncAfter(time.Minute)
	assert.Equal(t, "0.77 0.11", r.price("priced"), "the partner was asked")
	r.east.pushFee("A", evcs.EquipmentACDC, "1.4")
	assert.Equal(t, "1.4 0.2 1.4 0.2", kit.Join(r.price("priced"), r.price("ac")))

	r.east.remove("A")
	r.east.put(site("B", "", "b"))
	require.NoError(t, r.reloadAfter(time.Minute))
	r.east.pushStations(station)
	assert.Equal(t, "0.77 0.11", r.price("priced"), "the station was retired in between")
}

func TestATariffIsReadOrAskedForButNeverGuessed(t *testing.T) {
	r, written, vague := newMirrorRig(t), site("A", "", "a"), site("B", "", "priced", "unpriced")
	written.ElectricityFee, written.ServiceFee = "00:00~08:00:0.35,08:00~24:00:0.9", "00:00~24:00:0.6"
	vague.ElectricityFee, vague.ServiceFee = "以现场为准", "以现场为准"
	r.east.put(written, vague)
	r.syncAfter(0)
	assert.Equal(t, "0.9 0.6", r.price("a"))
	assert.Equal(t, "0.77 0.11", r.price("priced"))
	_, err := r.Tariff(t.Context(), eastID, "unpriced")
	assert.ErrorIs(t, err, evcs.ErrRefused)
	assert.ErrorContains(t, err, "ElectricityFee")

	r.config.Partners[0].Client = nil
	_, err = r.replica().Tariff(t.Context(), eastID, "priced")
	assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
}

func siteAt(id, lat, lng string) evcs.Station {
	s := site(id, "", id)
	s.Latitude, s.Longitude = kit.Dec(lat), kit.Dec(lng)
	return s
}

func (r *mirrorRig) near(lat, lng, radius float64, limit int) (found []string) {
	for _, n := range kit.Must(r.Near(r.t.Context(), evcs.GCJ02{Lat: lat, Lng: lng}, radius, limit)) {
		found = append(found, fmt.Sprintf("%s %.0f", n.Info.StationID, n.Distance))
	}
	return found
}

// A degree of a great circle is 111,195 m.
func TestNear(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(siteAt("north", "30.01", "120"), siteAt("far", "31", "120"), siteAt("unplaced", "0", "0"), siteAt("impossible", "95", "200"),
		siteAt("swapped", "120", "29.98"), siteAt("urumqi", "87.6", "43.8"), siteAt("fiji", "-17", "-179.99"), siteAt("pole", "89.99", "-100"))
	r.west.put(siteAt("east", "30", "120.01"))
	r.syncAfter(0)
	assert.Equal(t, []string{"east 963", "north 1112", "swapped 2224", "far 111195"}, r.near(30, 120, 500_000, 10))
	assert.Equal(t, []string{"east 963", "north 1112"}, r.near(30, 120, 500_000, 2))
	assert.Equal(t, []string{"east 963"}, r.near(30, 120, 1111, 10))
	assert.Equal(t, []string{"urumqi 0"}, r.near(43.8, 87.6, 1, 10))
	assert.Equal(t, []string{"fiji 2127"}, r.near(-17, 179.99, 5000, 10))
	assert.Equal(t, []string{"pole 2224"}, r.near(89.99, 80, 5000, 10))
	assert.Empty(t, r.near(0, 0, 5000, 10))
	assert.Nil(t, kit.Must(r.Station(t.Context(), eastID, "impossible")).Position)
	assert.Equal(t, "120", kit.Must(r.Station(t.Context(), eastID, "swapped")).Info.Latitude.String(), "Info stays as it was sent")

	r.east.pushStations(siteAt("north", "31", "120.000001"), siteAt("swapped", "0", "0"))
	assert.Equal(t, []string{"east 963"}, r.near(30, 120, 50_000, 10))
	assert.Equal(t, []string{"far 0", "north 0"}, r.near(31, 120, 10, 10))

	for want, args := range map[string][4]float64{
		"latitude 120": {120, 30, 1, 1}, "longitude NaN": {30, math.NaN(), 1, 1}, "radius is 0": {30, 120, 0, 1},
		"radius is NaN": {30, 120, math.NaN(), 1}, "at most 500000": {30, 120, 500_001, 1}, "limit is 0": {30, 120, 1, 0},
	} {
		_, err := r.Near(t.Context(), evcs.GCJ02{Lat: args[0], Lng: args[1]}, args[2], int(args[3]))
		assert.ErrorContains(t, err, want)
	}
}

func TestNearAgreesWithASearchOfEveryStation(t *testing.T) {
	r, random := newMirrorRig(t), rand.New(rand.NewPCG(5, 6))
	point := func() (lat, lng float64) { return 45 + random.Float64()/2, 126 + random.Float64()/2 }
	for i := range 400 {
		lat, lng := point()
		r.east.put(siteAt(fmt.Sprint(i), fmt.Sprintf("%.6f", lat), fmt.Sprintf("%.6f", lng)))
	}
	r.syncAfter(0)
	for range 50 {
		lat, lng := point()
		radius, limit := random.Float64()*20_000, 1+random.IntN(40)
		var want []float64
		for _, s := range r.east.stations { // by the spherical law of cosines
			a, b, apart := lat*math.Pi/180, s.Latitude.InexactFloat64()*math.Pi/180, (s.Longitude.InexactFloat64()-lng)*math.Pi/180
			if d := 6_371_008.8 * math.Acos(math.Sin(a)*math.Sin(b)+math.Cos(a)*math.Cos(b)*math.Cos(apart)); d <= radius {
				want = append(want, d)
			}
		}
		slices.Sort(want)
		got := kit.Must(r.Near(t.Context(), evcs.GCJ02{Lat: lat, Lng: lng}, radius, limit))
		require.Len(t, got, min(len(want), limit))
		for i, n := range got {
			assert.InDelta(t, want[i], n.Distance, 0.01)
		}
	}
}

type goldenRecord struct {
	Kind, Partner, Key, Index string
	Data                      json.RawMessage
}

func (g goldenRecord) id() roaming.RecordID {
	return roaming.RecordID{Kind: g.Kind, Partner: g.Partner, Key: g.Key}
}

func (r *mirrorRig) restore(records []goldenRecord) {
	for _, g := range records {
		require.NoError(r.t, r.store.Commit(r.t.Context(), roaming.Write{Record: roaming.Record{RecordID: g.id(), Index: g.Index, Data: g.Data}}))
	}
}

// testdata/mirror-records.jsonl stands for stores that are in use. Never change
// its lines: a new format gets lines of its own.
func TestTheStoredFormOfTheMirrorsRecords(t *testing.T) {
	golden := kit.Lines[goldenRecord](t, "testdata/mirror-records.jsonl")
	old := newMirrorRig(t)
	old.restore(golden)
	assert.Equal(t, "[A 站 B] A idle B charging nowhere", kit.Join(old.names(eastID), old.at("a"), old.at("b"), old.at("g")))
	assert.Equal(t, []string{"A 0", "B 0"}, old.near(31.2, 121.5, 1, 10))
	assert.True(t, kit.Must(old.Station(t.Context(), eastID, "G")).Retired)
	old.pass(2 * time.Minute)
	old.east.pushStations(site("B", "", "b")) // its stored push is older than the load
	assert.Equal(t, "1.25 0.2", old.price("b"))
	old.syncAfter(time.Hour)
	assert.Equal(t, []string{"01 09:16"}, old.east.lists.All())

	r := newMirrorRig(t)
	r.east.put(site("A", " 站", "a"), site("G", "", "g"))
	r.syncAfter(0)
	r.east.remove("G")
	require.NoError(t, r.reloadAfter(time.Minute))
	r.east.skew = -2 * time.Second
	r.east.pushStations(site("B", "", "b"))
	r.east.pushStatus("b", evcs.ConnectorCharging)
	r.east.pushFee("B", 0, "1.25")
	repriced := site("C", "")
	r.east.pushStations(repriced)
	repriced.ServiceFee = "1"
	r.east.pushStations(repriced)
	for _, g := range golden {
		record := kit.Must(r.store.Get(t.Context(), g.id()))[0]
		assert.Equal(t, g.Index, record.Index)
		assert.Equal(t, string(g.Data), string(record.Data))
	}
}

func TestARecordOfALaterFormatIsNeitherUsedNorOverwritten(t *testing.T) {
	const later = `{"format":2,"value":["new"]}`
	r := newMirrorRig(t)
	station := goldenRecord{Kind: "station", Partner: eastID, Key: "A", Data: []byte(later)}
	r.restore([]goldenRecord{station})
	r.east.put(site("A", "", "a"), site("B", "", "b"))
	assert.ErrorContains(t, r.Sync(t.Context()), `the station record "A" of partner "395815801" cannot be read: it has format 2, and this release reads format 1`)
	assert.Equal(t, "B idle", r.at("b"))
	_, err := r.Station(t.Context(), eastID, "A")
	assert.ErrorContains(t, err, "it has format 2")
	assert.Equal(t, later, strings.TrimSpace(string(kit.Must(r.store.Get(t.Context(), station.id()))[0].Data)))
}

func TestWhatAFastClockDatedDoesNotLookFresh(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(1)...)
	r.syncAfter(8 * time.Hour)
	r.pass(-8 * time.Hour)

	connector, err := r.Connector(t.Context(), eastID, "C000")
	require.NoError(t, err)
	assert.Zero(t, connector.Status.Updated)
	assert.Zero(t, connector.Station.Updated)
}
