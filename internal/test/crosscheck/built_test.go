package crosscheck

import (
	"context"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/internal/rpc"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

// Whatever the SDK builds passes its own validation. Here the fakes play random
// days. The tests of evcs do the same for bills and reconciliations.

// requireValid checks every message that a fake received or answered.
func requireValid[X ~rpc.ExchangeOf[C, M, D], C ~int | ~int32, M, D any](t *rapid.T, validate func(M) []D, exchanges ...[]X) {
	for _, list := range exchanges {
		for _, each := range list {
			x := rpc.ExchangeOf[C, M, D](each)
			require.Empty(t, x.Deviations, x.Op)
			for _, m := range []M{x.Request, x.Reply} {
				if any(m) != nil {
					require.Empty(t, validate(m), "%s: %T", x.Op, m)
				}
			}
		}
	}
}

// tried lets an action be refused, as a stop is without a start: a refusal must
// be valid too. An invalid request would test nothing.
func tried(t *rapid.T, err error) { require.NotErrorIs(t, err, rpc.ErrInvalidMessage) }

// play runs a few of the actions, in any order.
func play(t *rapid.T, actions ...func()) {
	for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(actions)-1), 4, 10).Draw(t, "actions") {
		actions[i]()
	}
}

func someTime(t *rapid.T, most time.Duration) time.Duration {
	return time.Duration(rapid.Int64Range(0, most.Milliseconds()).Draw(t, "ms")) * time.Millisecond
}

func someStart(t *rapid.T) time.Time {
	return kit.Beijing("2026-03-01 00:00:00").Add(someTime(t, 24*time.Hour))
}

func TestTheFakesOfEvcsBuildValidMessages(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		ctx, config := t.Context(), evcstest.Config{Start: someStart(t), Handler: evcs.HandlerConfig{Logger: kit.Quiet}}
		operator, platform := kit.Must(evcstest.NewOperator(config)), kit.Must(evcstest.NewPlatform(config))
		defer platform.Close()
		defer operator.Close()
		require.NoError(t, operator.Connect(platform.ClientConfig()))
		client := kit.Must(evcs.NewClient(operator.ClientConfig()))
		station := rapid.SampledFrom(evcstest.SampleStations()).Draw(t, "station")
		id, seq := station.Equipment[0].Connectors[0].ConnectorID, kit.Must(evcs.NewSeq("123456789"))
		start := func() {
			tried(t, errorOf(client.StartCharge(ctx, &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: id})))
		}
		pass := func() {
			d := someTime(t, 10*time.Minute)
			platform.Advance(d)
			operator.Advance(d)
		}
		start()
		play(t, start, pass, pass,
			func() {
				tried(t, errorOf(client.StopCharge(ctx, &evcs.StopChargeRequest{StartChargeSeq: seq, ConnectorID: id})))
			},
			func() {
				tried(t, errorOf(client.QueryChargeStatus(ctx, &evcs.ChargeStatusRequest{StartChargeSeq: seq})))
			},
			func() {
				tried(t, errorOf(client.QueryPolicy(ctx, &evcs.PolicyRequest{EquipBizSeq: seq, ConnectorID: id})))
			},
			func() {
				tried(t, errorOf(client.QueryEquipmentAuth(ctx, &evcs.EquipmentAuthRequest{EquipAuthSeq: seq, ConnectorID: id})))
			},
			func() {
				tried(t, errorOf(client.QueryStationStatus(ctx, &evcs.StationStatusRequest{StationIDs: []string{station.StationID, "none"}})))
			},
			func() {
				tried(t, errorOf(client.QueryStations(ctx, &evcs.StationsRequest{PageNo: rapid.IntRange(0, 3).Draw(t, "page"), PageSize: 2})))
			},
			func() {
				day := cloudenergy.Day(operator.Now()).Start
				tried(t, errorOf(client.QueryStationStats(ctx, &evcs.StationStatsRequest{StationID: station.StationID, StartDate: day, EndDate: day})))
			},
			func() { tried(t, errorOf(operator.StartByCard(id))) },
			func() { tried(t, errorOf(operator.CheckOrders(ctx))) },
			func() { tried(t, operator.SetPlugged(id, rapid.Bool().Draw(t, "plugged"))) },
			func() {
				require.NoError(t, station.SetPosition(evcs.WGS84{Lat: rapid.Float64Range(20, 45).Draw(t, "latitude"), Lng: 116.4}.GCJ02()))
				tried(t, operator.UpdateStation(station))
			},
		)
		require.NotEmpty(t, operator.Exchanges())
		requireValid(t, evcs.Validate, operator.Exchanges(), platform.Exchanges())
	})
}

func TestTheFakesOfTeldBuildValidMessages(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		config := teldtest.Config{Start: someStart(t), Handler: teld.HandlerConfig{Logger: kit.Quiet}}
		cloud, carPark := kit.Must(teldtest.NewCloud(config)), kit.Must(teldtest.NewCarPark(config))
		defer carPark.Close()
		defer cloud.Close()
		require.NoError(t, cloud.Connect(carPark.ClientConfig()))
		require.NoError(t, carPark.Connect(cloud.ClientConfig()))
		client := kit.Must(teld.NewClient(cloud.ClientConfig()))
		const plate = "京AD12345"
		carPark.Enter(plate)
		number := kit.Must(cloud.StartCharge(teld.Ticket{Plate: plate}))
		cloud.Advance(0)
		play(t,
			func() {
				d := someTime(t, 5*time.Hour)
				carPark.Advance(d)
				cloud.Advance(d)
			},
			func() { tried(t, cloud.EndCharge(number)) },
			func() { tried(t, cloud.ChangePlate(number, "京AD54321")) },
			func() { tried(t, carPark.Leave(plate)) },
			func() {
				r := &teld.TicketsRequest{StationID: teldtest.SampleStationID, StartTime: config.Start, EndTime: cloud.Now()}
				tried(t, errorOf(client.QueryTickets(t.Context(), r)))
			},
		)
		merged, found := carPark.Ticket(number)
		require.True(t, found)
		require.Empty(t, teld.Validate(&merged))
		requireValid(t, teld.Validate, cloud.Exchanges(), carPark.Exchanges())
	})
}

func TestTheFakesOfSocketBuildValidMessages(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		const card = "12345678"
		config := sockettest.Config{
			Start: someStart(t), Handler: socket.HandlerConfig{Logger: kit.Quiet},
			Cards: map[string]socket.Fen{card: socket.Fen(rapid.IntRange(0, 5000).Draw(t, "balance"))},
		}
		gateway, backend := kit.Must(sockettest.NewGateway(config)), kit.Must(sockettest.NewBackend(config))
		defer backend.Close()
		defer gateway.Close()
		require.NoError(t, gateway.Connect(backend.NotifierConfig()))
		require.NoError(t, backend.Connect(gateway.ClientConfig()))
		client, device := kit.Must(socket.NewClient(gateway.ClientConfig())), sockettest.SampleDevices()[0].DeviceID
		require.NoError(t, gateway.PowerOn(device))
		play(t,
			func() { gateway.Advance(someTime(t, time.Hour)) },
			func() {
				tried(t, backend.Start(t.Context(), &socket.StartRequest{DeviceID: device, Plug: 1, Limit: 100}))
			},
			func() { tried(t, errorOf(client.Stop(t.Context(), &socket.StopRequest{DeviceID: device, Plug: 1}))) },
			func() { tried(t, gateway.SetLoad(device, 1, socket.Watts(rapid.IntRange(0, 3000).Draw(t, "load")))) },
			func() {
				tried(t, errorOf(gateway.SwipeCard(device, rapid.SampledFrom([]string{card, "0"}).Draw(t, "card"))))
			},
			func() { tried(t, errorOf(gateway.ChargeByCard(device, 1, card))) },
			func() { tried(t, gateway.PowerOn(device)) },
		)
		require.NotEmpty(t, backend.Exchanges())
		requireValid(t, socket.Validate, gateway.Exchanges(), backend.Exchanges())
	})
}

func TestTheFakeOfCloudenergyBuildsValidMessages(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		ctx, projects := t.Context(), cloudenergytest.SampleProjects()
		project, meter := projects[0], &projects[0].Collectors[0].Meters[0]
		meter.Load = decimal.New(rapid.Int64Range(0, 99999).Draw(t, "load"), -4)
		service := kit.Must(cloudenergytest.NewService(cloudenergytest.Config{
			Start: someStart(t), Projects: projects, Handler: cloudenergy.HandlerConfig{Logger: kit.Quiet},
		}))
		defer service.Close()
		client := kit.Must(cloudenergy.NewClient(service.ClientConfig()))
		page := func() int { return rapid.IntRange(0, 3).Draw(t, "page") }
		service.Advance(someTime(t, 72*time.Hour))
		play(t,
			func() {
				tried(t, client.Switch(ctx, project.ProjectID, meter.DeviceID, cloudenergy.SwitchOff, cloudenergy.PlainControlCode("123456")))
			},
			func() {
				tried(t, errorOf(client.QueryMeters(ctx, &cloudenergy.MetersRequest{ProjectID: project.ProjectID, PageIndex: page(), PageSize: page()})))
			},
			func() {
				tried(t, errorOf(client.QueryCollectors(ctx, &cloudenergy.CollectorsRequest{ProjectID: project.ProjectID, PageIndex: page(), PageSize: page()})))
			},
			func() {
				period := rapid.SampledFrom([]func(time.Time) cloudenergy.Period{cloudenergy.Day, cloudenergy.Hour}).Draw(t, "period")
				r := &cloudenergy.UsageRequest{DeviceID: meter.DeviceID, Period: period(service.Now().Add(-someTime(t, 48*time.Hour)))}
				tried(t, errorOf(client.QueryUsage(ctx, r)))
			},
			func() {
				tried(t, errorOf(client.ReadMeter(ctx, &cloudenergy.ReadingRequest{DeviceID: meter.DeviceID, ProjectID: project.ProjectID})))
			},
		)
		require.NotEmpty(t, service.Exchanges())
		requireValid(t, cloudenergy.Validate, service.Exchanges())
	})
}

func TestTheFakeOfPyunBuildsValidReplies(t *testing.T) {
	samples := protocols[4].samples(t)
	kit.Check(t, func(t *rapid.T) {
		service := kit.Must(pyuntest.NewService(pyuntest.Config{Start: someStart(t), Handler: pyun.HandlerConfig{Logger: kit.Quiet}}))
		defer service.Close()
		var seen []pyun.Exchange // by the client, since the handler completes a reply as it sends it
		config := service.ClientConfig()
		config.Observer = func(_ context.Context, x pyun.Exchange) { seen = append(seen, x) }
		client := kit.Must(pyun.NewClient(config))
		actions := []func(){func() { service.SetParked("京A12345", rapid.Bool().Draw(t, "parked")) }}
		for _, op := range pyun.Operations() {
			actions = append(actions, func() { tried(t, errorOf(client.Call(t.Context(), op.Name, samples[op.Name]))) })
		}
		actions[1]()
		play(t, actions...)
		require.NotEmpty(t, service.Exchanges())
		requireValid(t, pyun.Validate, seen)
	})
}
