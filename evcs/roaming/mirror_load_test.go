package roaming_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAFullLoadIsFollowedByIncrements(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(site("A", "", "a"), site("B", "", "b"))
	r.syncAfter(time.Hour)
	assert.Equal(t, "A idle", r.at("a"))

	r.east.skew = -9 * time.Minute // so this change is dated before the load
	r.east.put(site("A", " new", "a"), site("C", "", "c"))
	r.east.remove("B")
	r.syncAfter(10 * time.Minute)
	assert.Equal(t, []string{"A new", "B", "C"}, r.names(eastID), "an increment retires nothing")

	r.syncAfter(10 * time.Minute)
	r.syncAfter(24 * time.Hour)
	assert.Equal(t, []string{"all", "01 10:15", "01 10:25", "all", "all"}, r.east.lists.All())
	assert.Equal(t, []string{"A new", "C"}, r.names(eastID))
}

func TestARetiredStationIsKeptOnlyByItsID(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(site("A", "", "a"), site("B", " old", "b"))
	r.syncAfter(0)
	r.east.remove("B")
	require.NoError(t, r.reloadAfter(time.Minute))

	gone := kit.Must(r.Station(t.Context(), eastID, "B"))
	assert.Equal(t, "true  old 0", kit.Join(gone.Retired, gone.Info.Name, len(gone.Statuses)))
	assert.Equal(t, "nowhere", r.at("b"))
	assert.Len(t, kit.Must(r.Near(t.Context(), *gone.Position, 100, 10)), 1)

	r.east.put(site("B", " back", "b"))
	r.syncAfter(time.Minute)
	assert.Equal(t, []string{"A", "B back"}, r.names(eastID))
	assert.Equal(t, "B idle", r.at("b"))
	assert.Len(t, kit.Must(r.Near(t.Context(), *gone.Position, 100, 10)), 2)
}

func TestALoadThatIsNotCompleteRetiresNothing(t *testing.T) {
	type page = evcs.StationsReply
	endEarly := func(p *page) {
		if p.PageNo >= 2 {
			p.Stations = []evcs.Station{}
		}
	}
	for name, c := range map[string]struct {
		spoil func(*page)
		want  error
	}{
		"errors from the second page": {nil, evcs.ErrRetryable},
		"an early empty page":         {endEarly, roaming.ErrIncompleteLoad},
		"and no ItemSize":             {func(p *page) { endEarly(p); p.ItemSize = 0 }, roaming.ErrIncompleteLoad},
		"and the size of the page":    {func(p *page) { endEarly(p); p.ItemSize = len(p.Stations) }, roaming.ErrIncompleteLoad},
		"an ItemSize that is too big": {func(p *page) { p.ItemSize++ }, roaming.ErrIncompleteLoad},
		"one station in place of another": {func(p *page) {
			if p.PageNo == 2 {
				p.Stations[0] = site("S001", "", "C001")
			}
		}, roaming.ErrIncompleteLoad},
	} {
		t.Run(name, func(t *testing.T) {
			r := newMirrorRig(t)
			r.east.put(sites(220)...)
			r.syncAfter(0)
			r.east.remove("S219")
			r.east.put(site("S000", " new", "C000"))
			r.east.states["C200"] = evcs.ConnectorFault
			r.east.onPage = func(_ context.Context, _ *evcs.StationsRequest, p *page) error {
				if c.spoil != nil {
					c.spoil(p)
				} else if p.PageNo >= 2 {
					return evcs.ErrRetryable
				}
				return nil
			}
			r.pass(25 * time.Hour)
			err := r.Sync(t.Context())
			assert.ErrorIs(t, err, c.want)
			assert.ErrorContains(t, err, `roaming: loading partner "395815801": `)
			assert.Len(t, r.names(eastID), 220)
			assert.Equal(t, "S000 new", r.names(eastID)[0], "what did arrive is saved")
			assert.Equal(t, "S200 fault", r.at("C200"), "statuses are still loaded")

			r.east.onPage = nil
			r.syncAfter(time.Minute)
			assert.Len(t, r.names(eastID), 219, "the full load is still due")
		})
	}
}

func TestAFailedIncrementIsAskedForAgain(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(site("A", "", "a"))
	r.syncAfter(0)
	r.east.put(site("B", "", "b"))
	r.store.hook(func(func() error) error { return errDisk })
	r.pass(time.Hour)
	assert.ErrorIs(t, r.Sync(t.Context()), errDisk)
	r.store.heal()
	r.syncAfter(time.Hour)
	assert.Equal(t, []string{"all", "01 09:15", "01 09:15"}, r.east.lists.All())
	assert.Equal(t, []string{"A", "B"}, r.names(eastID))
}

func TestAListThatShiftsBetweenPagesRetiresNoLiveStation(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(150)...)
	r.syncAfter(0)
	r.onceAtPage(1, func() { // S100 moves to the first page, and the size stays the same
		r.east.remove("S000")
		r.east.put(site("T", "", "t"))
	})
	require.NoError(t, r.reloadAfter(time.Minute))
	assert.Equal(t, "S100 idle", r.at("C100"))
}

func TestAnEmptyListIsNotTrustedForADay(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(site("A", "", "a"))
	r.syncAfter(time.Hour)
	r.east.onPage = func(_ context.Context, _ *evcs.StationsRequest, p *evcs.StationsReply) error {
		*p = evcs.StationsReply{PageNo: 1}
		return nil
	}
	assert.ErrorIs(t, r.reloadAfter(time.Hour), roaming.ErrIncompleteLoad)
	r.syncAfter(10 * time.Minute)
	assert.Empty(t, r.names(eastID))
	r.east.onPage = nil
	r.syncAfter(10 * time.Minute)
	assert.Equal(t, []string{"A"}, r.names(eastID))
}

func TestPushesDuringAFullLoad(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(site("A", " old", "a"))
	r.onceAtPage(1, func() {
		r.pass(5 * time.Second)
		r.east.pushStations(site("A", " pushed", "a"), site("B", " pushed", "b"))
		r.pass(5 * time.Second)
	})
	r.syncAfter(0)
	assert.Equal(t, []string{"A pushed", "B pushed"}, r.names(eastID))

	require.NoError(t, r.reloadAfter(time.Minute))
	assert.Equal(t, []string{"A old"}, r.names(eastID), "a later load is newer than the pushes")
}

func TestASlowReplicaUndoesNothingOfAFastOne(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(site("A", " old", "a"), site("B", "", "b"))
	r.syncAfter(0)
	r.onceAtPage(1, func() {
		r.pass(time.Minute)
		r.east.put(site("A", " new", "a"), site("C", "", "c"))
		r.east.remove("B")
		assert.NoError(t, r.replica().Reload(t.Context(), eastID))
	})
	require.NoError(t, r.reloadAfter(time.Minute))
	assert.Equal(t, []string{"A new", "C"}, r.names(eastID))
}

func TestReplicasThatLoadAtOnce(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(250)...)
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() { assert.NoError(t, r.replica().Sync(t.Context())) })
	}
	group.Wait()
	assert.Len(t, r.names(eastID), 250)
	assert.Equal(t, "S249 idle", r.at("C249"))
}

func TestAPartnerThatAnswersNoStatusQueryIsNotAskedAboutEveryStation(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(sites(600)...)
	queries := func(answer error) (int, error) {
		var asked kit.List[bool]
		r.east.onStatus = func(*evcs.StationStatusRequest, *evcs.StationStatusReply) error {
			asked.Add(true)
			return answer
		}
		err := r.Sync(t.Context())
		return len(asked.All()), err
	}
	count, err := queries(evcs.ErrRetryable)
	assert.Equal(t, 3, count)
	assert.ErrorIs(t, err, evcs.ErrRetryable)
	count, err = queries(evcs.ErrNotImplemented)
	assert.Equal(t, 3, count)
	assert.NoError(t, err, "this partner only pushes")
}

func TestAStationThatCannotBeStoredHoldsUpNoOther(t *testing.T) {
	r := newMirrorRig(t)
	r.east.put(site("A", "", "a"), site("B", strings.Repeat("x", roaming.MaxDataSize), "b"), site("C", "", "c"))
	assert.ErrorIs(t, r.Sync(t.Context()), roaming.ErrInvalidRecord)
	assert.Equal(t, []string{"A", "C"}, r.names(eastID))
	assert.Equal(t, "C idle", r.at("c"))
}

// runFor runs mirrors for a while.
func runFor(t *testing.T, d time.Duration, mirrors ...*roaming.Mirror) {
	ctx, cancel := context.WithTimeout(t.Context(), d)
	defer cancel()
	var group sync.WaitGroup
	for _, m := range mirrors {
		group.Go(func() { m.Run(ctx) })
	}
	group.Wait()
}

func TestASlowPartnerHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newMirrorBubble(t)
		r.west.put(site("W", "", "w"))
		r.east.onPage = func(ctx context.Context, _ *evcs.StationsRequest, _ *evcs.StationsReply) error {
			<-ctx.Done()
			return ctx.Err()
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		assert.ErrorIs(t, r.Sync(ctx), context.DeadlineExceeded)
		assert.Equal(t, []string{"W"}, r.names(""))

		runFor(t, 35*time.Minute, r.Mirror)
		assert.Len(t, r.west.lists.All(), 4)
	})
}

func TestReplicasTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newMirrorBubble(t)
		r.west.put(site("W", "", "w"))
		r.east.put(sites(600)...)
		r.east.onPage = func(_ context.Context, request *evcs.StationsRequest, _ *evcs.StationsReply) error {
			if request.LastQueryTime.IsZero() {
				time.Sleep(3 * time.Minute) // the full load takes longer than two Intervals
			}
			return nil
		}
		runFor(t, 29*time.Minute, r.Mirror, r.replica(), r.replica())
		assert.Equal(t, []string{"all"}, r.east.lists.All())
		assert.Len(t, r.names(eastID), 600)
		assert.Equal(t, []string{"all", "01 07:45", "01 07:55"}, r.west.lists.All())
	})
}

func TestRunLogsAFailedLoadAndBacksOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, start := newMirrorBubble(t), time.Now()
		var minutes kit.List[float64]
		r.east.onPage = func(_ context.Context, request *evcs.StationsRequest, _ *evcs.StationsReply) error {
			if request.PageNo == 1 {
				minutes.Add(time.Since(start).Minutes())
			}
			return errors.New("down")
		}
		runFor(t, 40*time.Minute, r.Mirror)
		assert.Equal(t, []float64{0, 1, 3, 7, 15, 25, 35}, minutes.All())
		assert.Equal(t, 7, strings.Count(r.log.String(), "a load of stations failed"))
	})
}

func TestNewMirrorNamesWhatIsWrong(t *testing.T) {
	_, err := roaming.NewMirror(roaming.MirrorConfig{Overlap: -1, Partners: []roaming.Partner{{}, {ID: "1"}, {ID: "1"}}})
	for _, want := range []string{"roaming: MirrorConfig: ", "Overlap", "Store is nil", "Partners[0].ID is empty", `Partners[2].ID "1" is listed twice`} {
		assert.ErrorContains(t, err, want)
	}
	_, err = roaming.NewMirror(roaming.MirrorConfig{Store: new(roaming.MemoryStore)})
	assert.EqualError(t, err, "roaming: MirrorConfig: Partners is empty")

	pushOnly := kit.Must(roaming.NewMirror(roaming.MirrorConfig{Store: new(roaming.MemoryStore), Partners: []roaming.Partner{{ID: "1"}}}))
	assert.NoError(t, pushOnly.Sync(t.Context()))
	assert.ErrorIs(t, pushOnly.Reload(t.Context(), "1"), roaming.ErrUnknownPartner)
}

func TestAReplyThatSaysNothingRetiresNothing(t *testing.T) {
	for payload, left := range map[string]int{
		`{}`: 1,
		`{"PageNo":1,"PageCount":0,"ItemSize":0,"StationInfos":null}`: 0,
		`{"ItemSize":0,"StationInfos":[]}`:                            0,
	} {
		r := newLoadedRig(t)
		_, url := kit.NewStub(t, kit.Token("token"), kit.Success(payload))
		r.config.Partners[0].Client = kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: "123456789", Keys: evcstest.SamplePartner().Keys}))
		r.Mirror = r.replica()
		assert.ErrorIs(t, r.reloadAfter(time.Minute), roaming.ErrIncompleteLoad, payload)
		assert.Equal(t, left > 0, errors.Is(r.reloadAfter(time.Hour), roaming.ErrIncompleteLoad), payload)
		assert.Len(t, r.names(eastID), left, payload)
	}
}
