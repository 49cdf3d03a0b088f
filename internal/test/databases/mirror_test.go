package databases

import (
	"context"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const connectorsPerStation = 10

// A grid is an operator with any number of stations, which it makes when it is
// asked. They stand in rows of 300, 0.01° apart.
type grid struct {
	evcs.UnimplementedOperator
	size atomic.Int64
}

var sample = evcstest.SampleStations()[0]

func connectorID(station, n int) string { return fmt.Sprintf("%d-%d", station, n) }

func position(station int) evcs.GCJ02 {
	return evcs.GCJ02{Lat: 30 + float64(station/300)/100, Lng: 115 + float64(station%300)/100}
}

func station(i int) evcs.Station {
	s, at := sample, position(i)
	s.StationID, s.Equipment = strconv.Itoa(i), nil
	s.Latitude, s.Longitude = decimal.NewFromFloat(at.Lat).Round(6), decimal.NewFromFloat(at.Lng).Round(6)
	for n := 0; n < connectorsPerStation; n += 2 {
		charger := sample.Equipment[0]
		left, right := charger.Connectors[0], charger.Connectors[0]
		left.ConnectorID, right.ConnectorID = connectorID(i, n), connectorID(i, n+1)
		charger.EquipmentID, charger.Connectors = left.ConnectorID, []evcs.Connector{left, right}
		s.Equipment = append(s.Equipment, charger)
	}
	return s
}

func (g *grid) QueryStations(_ context.Context, r *evcs.StationsRequest) (*evcs.StationsReply, error) {
	reply := &evcs.StationsReply{PageNo: r.PageNo}
	if r.LastQueryTime.IsZero() {
		reply.ItemSize = int(g.size.Load())
		reply.PageCount = (reply.ItemSize + r.PageSize - 1) / r.PageSize
	}
	for i := (r.PageNo - 1) * r.PageSize; i < min(r.PageNo*r.PageSize, reply.ItemSize); i++ {
		reply.Stations = append(reply.Stations, station(i))
	}
	return reply, nil
}

func (g *grid) QueryStationStatus(_ context.Context, r *evcs.StationStatusRequest) (*evcs.StationStatusReply, error) {
	reply := new(evcs.StationStatusReply)
	for _, id := range r.StationIDs {
		answer := evcs.StationStatus{StationID: id}
		for n := range connectorsPerStation {
			answer.Connectors = append(answer.Connectors, evcs.ConnectorStatus{ConnectorID: id + "-" + strconv.Itoa(n), State: evcs.ConnectorIdle})
		}
		reply.Stations = append(reply.Stations, answer)
	}
	return reply, nil
}

var partner = evcstest.SamplePartner()

// A replica is a mirror of a grid. Messages are signed and encrypted, and reach
// their handler without a network.
type replica struct {
	*roaming.Mirror
	pusher *evcs.Client
}

func newReplica(store roaming.Store, operator *grid) replica {
	dial := func(config evcs.HandlerConfig) *evcs.Client {
		config.Partners = []evcs.Partner{partner}
		handler := kit.Must(evcs.NewHandler(config))
		return kit.Must(evcs.NewClient(evcs.ClientConfig{
			BaseURL: "http://peer.invalid", HTTPClient: kit.Direct(handler), OperatorID: partner.OperatorID, Keys: partner.Keys,
			Concurrency: 4, Retry: evcs.Retry{Attempts: 1}, Limits: evcs.Limits{Timeout: time.Minute},
		}))
	}
	partners := []roaming.Partner{{ID: partner.OperatorID, Client: dial(evcs.HandlerConfig{Operator: operator})}}
	mirror := kit.Must(roaming.NewMirror(roaming.MirrorConfig{Store: store, Partners: partners}))
	return replica{mirror, dial(evcs.HandlerConfig{Platform: roaming.Pushes(nil, mirror)})}
}

func (r replica) pushStatus(ctx context.Context, connector string) error {
	_, err := r.pusher.NotifyConnectorStatus(ctx, &evcs.ConnectorStatusPush{Connector: evcs.ConnectorStatus{ConnectorID: connector, State: evcs.ConnectorCharging}})
	return err
}

func (r replica) pushStation(ctx context.Context, s evcs.Station) error {
	_, err := r.pusher.NotifyStations(ctx, &evcs.StationsPush{Stations: []evcs.Station{s}})
	return err
}

// replicasShareAMirror has two replicas load the same stations while both take pushes for them.
func (s server) replicasShareAMirror(t *testing.T) {
	ctx, operator := t.Context(), new(grid)
	operator.size.Store(150)
	one, other := newReplica(s.store(t, "mirror"), operator), newReplica(s.store(t, "mirror"), operator)
	var group sync.WaitGroup
	for _, r := range []replica{one, other} {
		group.Go(func() { assert.NoError(t, r.Sync(ctx)) })
		group.Go(func() {
			for i := 0; i < 100; i += 10 {
				assert.NoError(t, r.pushStation(ctx, station(i)))
				assert.NoError(t, r.pushStatus(ctx, connectorID(i, 0)))
			}
		})
	}
	group.Wait()

	operator.size.Store(120)
	require.NoError(t, one.Reload(ctx, partner.OperatorID))
	require.NoError(t, one.pushStatus(ctx, "119-9"))
	stations, statuses := 0, 0
	for got, err := range other.Stations(ctx, "") {
		require.NoError(t, err)
		stations, statuses = stations+1, statuses+len(got.Statuses)
	}
	assert.Equal(t, "120 1200", kit.Join(stations, statuses))
	found := kit.Must(other.Connector(ctx, partner.OperatorID, "119-9"))
	assert.Equal(t, "119 charging", kit.Join(found.Station.Info.StationID, found.Status.State))
	_, err := other.Connector(ctx, partner.OperatorID, "120-0")
	assert.ErrorIs(t, err, roaming.ErrNotFound)
	assert.Len(t, kit.Must(other.Near(ctx, position(119), 1000, 10)), 2)

	assert.Equal(t, 30, kit.Must(one.Prune(ctx, time.Now())))
	_, err = other.Station(ctx, partner.OperatorID, "120")
	assert.ErrorIs(t, err, roaming.ErrNotFound)
	require.NoError(t, one.SetPartners(nil))
	assert.Equal(t, 120, kit.Must(one.Forget(ctx, partner.OperatorID)))
	assert.Empty(t, kit.Must(other.Near(ctx, position(119), 1000, 10)))
}
