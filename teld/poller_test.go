package teld_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

// A scene is a cloud and a car park that a test scripts, with a clock that it sets.
type scene struct {
	teld.UnimplementedCloud
	now        time.Time
	tickets    []teld.Ticket
	unsigned   bool          // an empty list is unverified
	hide       bool          // every list is empty and unverified
	longest    time.Duration // of a window, if not zero
	refuse     map[string]teld.NoticeReply
	checkpoint []byte
	windows    []string
	events     []string
}

func newScene() *scene { return &scene{now: at("2026-03-01 12:00:00")} }

func (s *scene) issue(number string) {
	s.tickets = append(s.tickets, teld.Ticket{StartChargeSeq: number, Plate: "京A" + number, LastUpdateTime: s.now})
}

func (s *scene) QueryTickets(_ context.Context, r *teld.TicketsRequest) (*teld.TicketsReply, error) {
	s.windows = append(s.windows, r.StartTime.Format("15:04")+"-"+r.EndTime.Format("15:04"))
	if s.longest > 0 && r.EndTime.Sub(r.StartTime) > s.longest {
		return nil, errors.New("too long")
	}
	list := slices.DeleteFunc(slices.Clone(s.tickets), func(t teld.Ticket) bool {
		return s.hide || t.LastUpdateTime.Before(r.StartTime) || t.LastUpdateTime.After(r.EndTime)
	})
	return &teld.TicketsReply{Tickets: list, Unverified: len(list) == 0 && (s.unsigned || s.hide)}, nil
}

func (s *scene) NotifyVerdict(_ context.Context, n *teld.VerdictNotice) (*teld.NoticeReply, error) {
	s.events = append(s.events, "verdict "+n.StartChargeSeq)
	return new(s.refuse[n.StartChargeSeq]), nil
}

func (s *scene) config() teld.PollerConfig {
	return teld.PollerConfig{
		Cloud: s, ParkID: "p", Since: s.now, Checkpoint: s.checkpoint, Logger: kit.Quiet, Clock: func() time.Time { return s.now },
		Save: func(_ context.Context, data []byte) error { s.checkpoint = data; return nil },
		CarPark: teld.TicketFunc(func(_ context.Context, t *teld.Ticket) (teld.Verdict, error) {
			s.events = append(s.events, "ticket "+t.StartChargeSeq)
			if t.StartChargeSeq == "bad" {
				panic("no")
			}
			return passed, nil
		}),
		OnError: func(_ context.Context, t *teld.Ticket, _ error) {
			if t != nil {
				s.events = append(s.events, "error "+t.StartChargeSeq)
			}
		},
	}
}

// round restarts from the checkpoint, polls after a while, and returns what happened.
func (s *scene) round(t *testing.T, after time.Duration) string {
	poller := kit.Must(teld.NewPoller(s.config()))
	s.now, s.events, s.windows = s.now.Add(after), nil, nil
	require.NoError(t, poller.Poll(t.Context()))
	return strings.Join(s.events, ", ")
}

func TestEachVersionIsHandledOnce(t *testing.T) {
	s := newScene()
	s.issue("1")
	assert.Equal(t, "ticket 1, verdict 1", s.round(t, 0))
	assert.Empty(t, s.round(t, 2*time.Minute))
	assert.Equal(t, []string{"11:50-12:02"}, s.windows)
	s.tickets[0].Plate = "another"
	assert.Equal(t, "ticket 1, verdict 1", s.round(t, 2*time.Minute))

	assert.Empty(t, s.round(t, 150*time.Minute))
	assert.Equal(t, []string{"11:54-13:04", "12:54-14:04", "13:54-14:34"}, s.windows)
	assert.Equal(t, `{"format":1,"parkId":"p","through":"2026-03-01T14:34:00+08:00"}`, string(s.checkpoint), "old tickets are forgotten")
}

func TestAFailingTicketHoldsUpNoOther(t *testing.T) {
	s := newScene()
	s.refuse = map[string]teld.NoticeReply{"later": {SuccStat: teld.Failed}, "void": {SuccStat: teld.Failed, FailReason: teld.TicketVoid}}
	for _, number := range []string{"bad", "later", "void", "good"} {
		s.issue(number)
	}
	assert.Equal(t, "ticket bad, error bad, ticket later, verdict later, error later, ticket void, verdict void, error void, ticket good, verdict good", s.round(t, 0))
	s.now = s.now.Add(5 * time.Hour)
	s.issue("next")
	s.refuse = nil
	assert.Equal(t, "ticket next, verdict next, ticket bad, error bad, verdict later", s.round(t, 0))
	assert.Equal(t, "ticket bad, error bad", s.round(t, time.Minute))
}

func TestAnUnsignedEmptyListSkipsNothing(t *testing.T) {
	s := newScene()
	s.round(t, 0)
	s.issue("hidden")
	s.hide = true
	assert.Empty(t, s.round(t, 8*time.Hour))
	assert.Equal(t, []string{"11:50-13:00", "11:50-14:00", "11:50-16:00", "11:50-20:00"}, s.windows)
	s.hide = false
	assert.Equal(t, "ticket hidden, verdict hidden", s.round(t, time.Minute))
}

func TestACloudThatNeverSignsAnEmptyList(t *testing.T) {
	s := newScene()
	s.unsigned = true
	poller := kit.Must(teld.NewPoller(s.config()))
	for range 300 {
		s.now = s.now.Add(2 * time.Minute)
		require.NoError(t, poller.Poll(t.Context()))
	}
	assert.Len(t, s.windows, 304, "a quiet night costs one query a round, and one for each doubling")

	s.issue("1")
	s.longest = 2 * time.Hour
	assert.ErrorContains(t, poller.Poll(t.Context()), "too long")
	assert.Equal(t, []string{"ticket 1", "verdict 1"}, s.events, "a new ticket does not wait for the long window")
	s.longest = 0
	require.NoError(t, poller.Poll(t.Context()))
	assert.Contains(t, string(s.checkpoint), `"through":"2026-03-01T22:00:00+08:00"`)
}

func TestACloudThatAlsoRefusesLongWindows(t *testing.T) {
	s := newScene()
	s.unsigned, s.longest = true, 90*time.Minute
	poller := kit.Must(teld.NewPoller(s.config()))
	s.now = s.now.Add(3 * time.Hour)
	s.issue("in the gap")
	s.now = s.now.Add(5 * time.Hour)
	assert.ErrorContains(t, poller.Poll(t.Context()), "too long")
	assert.Equal(t, []string{"ticket in the gap", "verdict in the gap"}, s.events)

	config := s.config()
	config.InsecureTrustEmptyLists = true
	require.NoError(t, kit.Must(teld.NewPoller(config)).Poll(t.Context()))
	assert.Contains(t, string(s.checkpoint), `"through":"2026-03-01T20:00:00+08:00"`)
}

func TestAnUnreadableTicketSpoilsNoList(t *testing.T) {
	list := kit.Success(`{"ChargeOrders":[{"StartChargeSeq":"no plate"},null,{"Power":4.9E-324},{"StationName":"\ud83d","StartChargeSeq":"2","PlateNum":"京A2"}]}`)
	_, url := kit.NewStub(t, kit.Token("abc"), list, kit.Success(`{"StartChargeSeq":"2","SuccStat":0}`), list)
	s := newScene()
	var reported []error
	config := s.config()
	config.Cloud = struct{ teld.Cloud }{newClient(teld.ClientConfig{BaseURL: url})} // as middleware wraps it
	config.OnError = func(_ context.Context, _ *teld.Ticket, err error) { reported = append(reported, err) }
	poller := kit.Must(teld.NewPoller(config))
	require.NoError(t, errors.Join(poller.Poll(t.Context()), poller.Poll(t.Context())))
	assert.Equal(t, []string{"ticket 2"}, s.events)
	require.Len(t, reported, 2)
	assert.ErrorContains(t, reported[1], "Exponent limit")
	assert.ErrorContains(t, reported[0], `PlateNum: is missing, so this ticket is skipped: "{\"StartChargeSeq\":\"no plate\"}"`)
}

// Every later release must open this.
func TestCheckpointFormat1(t *testing.T) {
	s := newScene()
	s.checkpoint = []byte(`{"format":1,"parkId":"p","through":"2026-03-01T11:58:00+08:00",` +
		`"seen":{"1":{"digest":"680eaa38cd184defa9f40438","until":"2026-03-01T11:58:00+08:00"}},` +
		`"pending":[{"number":"2","ticket":{"StartChargeSeq":"2","PlateNum":"a"}},` +
		`{"number":"3","ticket":{"StartChargeSeq":"3","PlateNum":"a"},"notice":{"StartChargeSeq":"3","ParkID":"p","PlateNum":"a","PlateAutResult":1,"PlateAutFailReason":0}}]}`)
	s.issue("1")
	assert.Equal(t, "ticket 2, verdict 2, verdict 3", s.round(t, 0))
	assert.Equal(t, []string{"11:48-12:00"}, s.windows)

	for checkpoint, want := range map[string]string{
		`{"format":2}`: "its format is 2", `{"format":1,"parkId":"q"}`: `ParkID "q"`, `{"format":1,"parkId":"p"}`: "damaged", `{"for`: "unexpected end",
	} {
		s.checkpoint = []byte(checkpoint)
		_, err := teld.NewPoller(s.config())
		assert.ErrorContains(t, err, want)
	}
}

func TestRunPollsEveryTwoMinutesUntilItsContextEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &scene{now: time.Now().UTC()}
		config := s.config()
		config.Clock = func() time.Time { return time.Now().UTC() }
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
		defer cancel()
		assert.ErrorIs(t, kit.Must(teld.NewPoller(config)).Run(ctx), context.DeadlineExceeded)
		assert.Equal(t, []string{"23:50-00:00", "23:50-00:02", "23:52-00:04"}, s.windows)
	})
}

// flaky has a fifth of the calls to the cloud fail, or lose their reply.
type flaky struct {
	teld.Cloud
	fake   *teldtest.Cloud
	random *rand.Rand
	faults int
}

func (f *flaky) roll() {
	if n := f.random.IntN(10); n < 2 {
		f.faults++
		f.fake.Inject([]teldtest.Fault{{LoseReply: true}, {Code: teld.RetInternal}}[n])
	}
}

func (f *flaky) QueryTickets(ctx context.Context, r *teld.TicketsRequest) (*teld.TicketsReply, error) {
	f.roll()
	return f.Cloud.QueryTickets(ctx, r)
}

func (f *flaky) NotifyVerdict(ctx context.Context, n *teld.VerdictNotice) (*teld.NoticeReply, error) {
	f.roll()
	return f.Cloud.NotifyVerdict(ctx, n)
}

func TestSimulation(t *testing.T) {
	for _, skew := range []time.Duration{90 * time.Second, -90 * time.Second} {
		t.Run(skew.String(), func(t *testing.T) { simulate(t, skew) })
	}
}

func simulate(t *testing.T, skew time.Duration) {
	random := rand.New(rand.NewPCG(1, 2))
	cloud := kit.Must(teldtest.NewCloud(teldtest.Config{Start: at("2026-03-01 08:00:00"), TicketLifetime: 1000 * time.Hour}))
	defer cloud.Close()
	clientConfig := cloud.ClientConfig()
	clientConfig.Retry.Attempts = 1 // so that the poller meets every failure
	peer := &flaky{Cloud: newClient(clientConfig), fake: cloud, random: random}

	kept := make(map[string]*teld.Ticket)
	verdictOn := func(plate string) teld.Verdict {
		return teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateReason(plate[len(plate)-1] - '0')}
	}
	var saved []byte
	var life context.Context
	var crash context.CancelFunc
	config := teld.PollerConfig{
		Cloud: peer, ParkID: teldtest.SampleParkID, Logger: kit.Quiet, Clock: func() time.Time { return cloud.Now().Add(-skew) },
		CarPark: teld.TicketFunc(func(_ context.Context, ticket *teld.Ticket) (teld.Verdict, error) {
			if random.IntN(100) == 0 {
				crash()
			}
			kept[ticket.StartChargeSeq] = kept[ticket.StartChargeSeq].Merge(ticket)
			return verdictOn(ticket.Plate), nil
		}),
		Save: func(_ context.Context, data []byte) error {
			if life.Err() == nil { // a process that is killed saves nothing more
				saved = data
			}
			return nil
		},
	}
	var poller *teld.Poller
	restarts := 0
	poll := func() {
		if poller == nil {
			config.Checkpoint, restarts = saved, restarts+1
			poller = kit.Must(teld.NewPoller(config))
		}
		life, crash = context.WithCancel(t.Context())
		defer crash()
		_ = poller.Poll(life)
		if life.Err() != nil {
			poller = nil
		}
	}

	var numbers, running []string
	plate := func() string { return fmt.Sprintf("京A%05d", random.IntN(100000)) }
	for step := 0; len(numbers) < 1000 || len(running) > 0; step++ {
		cloud.Advance(time.Duration(random.IntN(20)) * time.Second)
		switch i := random.IntN(len(running) + 20); {
		case i >= len(running) && len(numbers) < 1000:
			numbers = append(numbers, kit.Must(cloud.StartCharge(teld.Ticket{Plate: plate()})))
			running = append(running, numbers[len(numbers)-1])
		case i < len(running) && random.IntN(4) == 0:
			require.NoError(t, cloud.ChangePlate(running[i], plate()))
		case i < len(running):
			require.NoError(t, cloud.EndCharge(running[i]))
			running = slices.Delete(running, i, i+1)
		}
		if down := step > 700 && step < 1500; step%12 == 0 && !down { // about every 2 minutes, but for some 2 hours
			poll()
		}
	}
	for range 12 {
		cloud.Advance(2 * time.Minute)
		poll()
	}

	assert.Greater(t, peer.faults, 300)
	assert.Greater(t, restarts, 5)
	for _, number := range numbers {
		last, _ := cloud.Ticket(number)
		require.False(t, last.EndTime.IsZero())
		kit.Equal(t, &last.Ticket, kept[number])
		require.Equal(t, new(verdictOn(last.Plate)), last.Verdict, number)
	}
}
