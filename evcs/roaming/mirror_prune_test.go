package roaming_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// records returns the kind and the key of each of a partner's records.
func (r *mirrorRig) records(partner string) (found []string) {
	for _, kind := range []string{"station", "listing", "place", "connector", "status", "fee", "prices", "load", "report", "retired", "shared"} {
		for record, err := range r.store.Store.(roaming.Walker).Walk(r.t.Context(), kind) {
			require.NoError(r.t, err)
			if record.Partner == partner {
				found = append(found, kind+":"+record.Key)
			}
		}
	}
	slices.Sort(found)
	return found
}

// walking returns a replica whose store is a Walker. The rig's own is not.
func (r *mirrorRig) walking() *roaming.Mirror {
	config := r.config
	config.Store = r.store.Store
	return kit.Must(roaming.NewMirror(config))
}

// newUpgradedRig has the records of commit 247414f, which retired the station G.
// An hour later it has retired B, and got prices for an unknown station X.
func newUpgradedRig(t *testing.T) *mirrorRig {
	r := newMirrorRig(t)
	r.restore(kit.Lines[goldenRecord](t, "testdata/mirror-records.jsonl"))
	r.east.put(site("A", "", "a", "both"), site("D", "", "both"))
	r.west.put(site("W", "", "w"))
	r.syncAfter(time.Hour)
	require.NoError(t, r.reloadAfter(0))
	r.east.pushFee("X", 0, "1")
	return r
}

func TestPruneDeletesOldRetiredStations(t *testing.T) {
	r := newUpgradedRig(t)
	prune := func(m *roaming.Mirror, before time.Time) (count int, deleted []string) {
		had := r.records(eastID)
		count = kit.Must(m.Prune(t.Context(), before))
		return count, slices.DeleteFunc(had, func(id string) bool { return slices.Contains(r.records(eastID), id) })
	}
	assert.Equal(t, "0 []", kit.Join(prune(r.Mirror, r.now())))
	assert.Equal(t, "1 [station:G]", kit.Join(prune(r.walking(), r.now())))
	r.pass(time.Second)
	assert.Equal(t, "1 [fee:B retired:B station:B]", kit.Join(prune(r.Mirror, r.now())))
	assert.Equal(t, "0 [fee:X prices:X]", kit.Join(prune(r.walking(), r.now())))
	assert.Equal(t, []string{"A", "D", "W"}, r.names(""))
}

func TestPruneKeepsAStationThatHasComeBack(t *testing.T) {
	r := newUpgradedRig(t)
	mark := kit.Must(r.store.Get(t.Context(), roaming.RecordID{Kind: "retired", Partner: eastID, Key: "B"}))[0]
	assert.Equal(t, `009395815801/20260301T023000.000000000 {"format":1,"value":{}}`, kit.Join(mark.Index, string(mark.Data)))
	r.pass(time.Minute)
	r.store.hook(func(commit func() error) error { // between Prune's read and its write
		r.store.heal()
		r.east.pushStations(site("B", "", "b"))
		return commit()
	})
	assert.Zero(t, kit.Must(r.Prune(t.Context(), r.now())))

	mark.Version = 0 // commit 247414f would have left the mark
	require.NoError(t, r.store.Commit(t.Context(), roaming.Write{Record: mark}))
	assert.Zero(t, kit.Must(r.Prune(t.Context(), r.now())))
	assert.Equal(t, []string{"A", "B", "D"}, r.names(eastID))
	assert.NotContains(t, r.records(eastID), "retired:B")
}

func TestForgetDeletesAFormerPartner(t *testing.T) {
	r := newUpgradedRig(t)
	west := r.records(westID)
	_, err := r.Forget(t.Context(), eastID)
	assert.ErrorContains(t, err, "still a partner")

	r.config.Partners = r.config.Partners[1:]
	count, err := r.replica().Forget(t.Context(), eastID)
	assert.ErrorIs(t, err, errors.ErrUnsupported)
	assert.Equal(t, "3 [fee:X prices:X station:C station:G]", kit.Join(count, r.records(eastID)), "the sample has no listing for C")
	assert.Equal(t, 2, kit.Must(r.walking().Forget(t.Context(), eastID)))
	assert.Empty(t, r.records(eastID))
	assert.Equal(t, west, r.records(westID))

	r.east.put(sites(250)...)
	r.syncAfter(time.Minute)
	assert.Len(t, r.names(eastID), 252, "a partner that returns is loaded in full")
	assert.Equal(t, 252, kit.Must(r.walking().Forget(t.Context(), eastID)))
	assert.Empty(t, r.records(eastID))
}

func TestSetPartnersOfARunningMirror(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newMirrorBubble(t)
		r.east.put(site("E", "", "e"))
		r.west.put(site("W", "", "w"))
		require.NoError(t, r.SetPartners(r.config.Partners[:1]))
		go r.Run(t.Context())
		synctest.Wait()
		assert.ErrorContains(t, r.SetPartners([]roaming.Partner{{ID: westID}, {}}), "Partners[1].ID is empty")
		assert.Equal(t, []string{"E"}, r.names(""))

		require.NoError(t, r.SetPartners(r.config.Partners[1:]))
		time.Sleep(25 * time.Minute)
		assert.Equal(t, "[W] 1 3", kit.Join(r.names(""), len(r.east.lists.All()), len(r.west.lists.All())))
		assert.Error(t, r.east.tryStatus("e", evcs.ConnectorFault))
		assert.NoError(t, r.west.tryStatus("w", evcs.ConnectorFault))
		loaded := time.Now().Add(-5 * time.Minute)
		kit.Equal(t, []roaming.Load{{Partner: westID, Listed: loaded, Queried: loaded}}, kit.Must(r.Loads(t.Context())))
	})
}

// A tripCounter counts the calls of a store.
type tripCounter struct {
	roaming.Store
	trips int
}

func (s *tripCounter) Get(ctx context.Context, ids ...roaming.RecordID) ([]roaming.Record, error) {
	s.trips++
	return s.Store.Get(ctx, ids...)
}

func (s *tripCounter) Commit(ctx context.Context, writes ...roaming.Write) error {
	s.trips++
	return s.Store.Commit(ctx, writes...)
}

func (s *tripCounter) Scan(ctx context.Context, r roaming.Range) ([]roaming.Record, error) {
	s.trips++
	return s.Store.Scan(ctx, r)
}

func TestTheMirrorMakesFewRoundTrips(t *testing.T) {
	w := newWorld(t, 1000)
	counter := &tripCounter{Store: w.store.Store}
	w.store.Store = counter
	for _, step := range []struct {
		name string
		most int
		do   func()
	}{
		{"a first load", 54, func() { w.syncAfter(0) }},
		{"an increment", 15, func() { w.syncAfter(time.Minute) }},
		{"a full load", 44, func() { w.syncAfter(aDay) }},
		{"a status push", 2, func() { w.east.pushStatus("C000", evcs.ConnectorFault) }},
		{"a renamed station", 2, func() { w.east.pushStations(site("S000", "new", "C000")) }},
		{"a new station", 3, func() { w.east.pushStations(site("T", "", "t")) }},
	} {
		counter.trips = 0
		step.do()
		t.Log(step.name, counter.trips)
		assert.LessOrEqual(t, counter.trips, step.most, step.name)
	}
}

// As with the first lines of testdata, a new format gets a new test.
func TestTheStoredFormOfReportsAndShares(t *testing.T) {
	w := newWorld(t, 3)
	w.stations[1].connector = "C000"
	w.stations[2].id, w.stations[2].operator = "S001", "222"
	require.ErrorIs(t, w.load(0), roaming.ErrBadStation)
	records := kit.Must(w.store.Get(t.Context(),
		roaming.RecordID{Kind: "report", Partner: eastID}, roaming.RecordID{Kind: "shared", Partner: eastID, Key: "C000"}))
	assert.Equal(t, `{"format":1,"value":{"queried":"2026-03-01T02:30:00Z","unlisted":[{"op":"query_stations_info","station":"S001","operator":"222",`+
		`"problem":"its StationID is listed under several OperatorIDs, and the mirror keeps that of \"111\""}]}}`, string(records[0].Data))
	assert.Equal(t, `009395815801/ {"format":1,"value":{"connector":"C000","stations":["S000","S001"]}}`, kit.Join(records[1].Index, string(records[1].Data)))
}

func TestALoadThatIsStillRunningDoesNotUndoForget(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(150)...)
	forgotten := make(chan struct{})
	r.onceAtPage(2, func() {
		defer close(forgotten)
		assert.NoError(t, r.SetPartners(nil))
		_, _ = r.Forget(t.Context(), eastID) // it deletes the first page, though this store may be no Walker
	})
	assert.ErrorIs(t, r.reloadAfter(time.Hour), roaming.ErrUnknownPartner)
	<-forgotten
	require.NoError(t, r.SetPartners(r.config.Partners))
	assert.Empty(t, r.names(eastID))
	r.syncAfter(time.Hour)
	assert.Len(t, r.names(eastID), 150)
}

func TestPruneKeepsAPriceThatWasPushedSince(t *testing.T) {
	w := newWorld(t, 2)
	require.NoError(t, w.load(0))
	w.hidden = 1
	require.NoError(t, w.load(aDay))
	w.pass(90 * aDay)
	w.hidden, w.stations[1].price = 0, "2"
	w.east.pushFee("S001", evcs.EquipmentDC, "2")
	assert.Zero(t, kit.Must(w.Prune(t.Context(), w.now().Add(-aDay))))
	require.NoError(t, w.load(time.Minute))
	assert.Equal(t, "2 0.2", w.price("C001"))
}

func TestALoadDoesNotOutliveItsPartnersRemoval(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(150)...)
	added := make(chan struct{})
	r.onceAtPage(2, func() {
		defer close(added)
		assert.NoError(t, r.SetPartners(nil))
		_, _ = r.Forget(t.Context(), eastID) // it deletes the first page
		assert.NoError(t, r.SetPartners(r.config.Partners))
	})
	assert.ErrorIs(t, r.reloadAfter(time.Hour), roaming.ErrUnknownPartner)
	<-added
	r.syncAfter(time.Hour)
	assert.Len(t, r.names(eastID), 150)
}

func TestAWrongClockDoesNotDecideHowLongAPushIsKept(t *testing.T) {
	for _, skew := range []time.Duration{-3650 * aDay, 0, 3650 * aDay} {
		w := newWorld(t, 1)
		w.skew.Store(int64(skew))
		w.viaSecond = true
		w.east.pushFee("X", evcs.EquipmentDC, "1")
		w.east.pushStatus("x", evcs.ConnectorFault)
		keptAfter := func(d time.Duration) []string {
			require.NoError(t, w.load(d))
			kit.Must(w.walking().Prune(t.Context(), w.now().Add(-aDay)))
			return slices.DeleteFunc(w.records(eastID), func(id string) bool { return !strings.HasSuffix(strings.ToLower(id), ":x") })
		}
		assert.Equal(t, []string{"fee:X", "prices:X", "status:x"}, keptAfter(time.Hour), skew)
		assert.Empty(t, keptAfter(2*aDay), skew)
	}
}
