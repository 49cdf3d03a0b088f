package roaming_test

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const eastID, westID = "395815801", "310762000"

var errDisk = errors.New("the disk is full")

// A hookedStore lets a test fail or watch each commit, and counts the records that are read.
type hookedStore struct {
	roaming.Store
	onCommit atomic.Pointer[func(commit func() error) error]
	read     atomic.Int64
}

func (s *hookedStore) hook(f func(commit func() error) error) { s.onCommit.Store(&f) }

func (s *hookedStore) heal() { s.onCommit.Store(nil) }

func (s *hookedStore) Commit(ctx context.Context, writes ...roaming.Write) error {
	commit := func() error { return s.Store.Commit(ctx, writes...) }
	if hook := s.onCommit.Load(); hook != nil {
		return (*hook)(commit)
	}
	return commit()
}

func (s *hookedStore) Get(ctx context.Context, ids ...roaming.RecordID) ([]roaming.Record, error) {
	s.read.Add(int64(len(ids)))
	return s.Store.Get(ctx, ids...)
}

func (s *hookedStore) Scan(ctx context.Context, r roaming.Range) ([]roaming.Record, error) {
	records, err := s.Store.Scan(ctx, r)
	s.read.Add(int64(len(records)))
	return records, err
}

// A scriptedOperator answers as a test tells it to. By default it accepts starts
// and stops, and knows no charge when asked.
type scriptedOperator struct {
	evcs.UnimplementedOperator
	start                func(ctx context.Context, seq string) (*evcs.StartChargeReply, error)
	stop                 func(seq string) (*evcs.StopChargeReply, error)
	status               func(ctx context.Context, seq string) (*evcs.ChargeStatus, error)
	starts, stops, asked kit.List[string]
}

func (o *scriptedOperator) StartCharge(ctx context.Context, r *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
	o.starts.Add(r.StartChargeSeq)
	if o.start != nil {
		return o.start(ctx, r.StartChargeSeq)
	}
	return &evcs.StartChargeReply{State: evcs.ChargeStarting}, nil
}

func (o *scriptedOperator) StopCharge(_ context.Context, r *evcs.StopChargeRequest) (*evcs.StopChargeReply, error) {
	o.stops.Add(r.StartChargeSeq + " " + r.ConnectorID)
	if o.stop != nil {
		return o.stop(r.StartChargeSeq)
	}
	return &evcs.StopChargeReply{State: evcs.ChargeStopping}, nil
}

func (o *scriptedOperator) QueryChargeStatus(ctx context.Context, r *evcs.ChargeStatusRequest) (*evcs.ChargeStatus, error) {
	o.asked.Add(r.StartChargeSeq)
	if o.status != nil {
		return o.status(ctx, r.StartChargeSeq)
	}
	return nil, &evcs.Error{Code: evcs.RetPayload, Message: "no such charge"}
}

// A trackerRig is a tracker between two scripted operators. All that passes
// between them goes through clients and handlers.
type trackerRig struct {
	*roaming.Tracker
	t          *testing.T
	config     roaming.TrackerConfig
	store      *hookedStore
	log        kit.Log
	elapsed    atomic.Int64
	east, west scriptedOperator
	// fromEast and fromWest push to the tracker.
	fromEast, fromWest *evcs.Client
}

// newTrackerRig uses real HTTP, and a clock that only the test moves.
func newTrackerRig(t *testing.T) *trackerRig {
	r := new(trackerRig)
	clock := func() time.Time { return kit.Beijing("2026-03-01 09:30:00").Add(time.Duration(r.elapsed.Load())) }
	return r.connect(t, clock, func(h http.Handler) (string, *http.Client) { return kit.Serve(t, h), nil })
}

// newBubbleRig is for a synctest bubble.
func newBubbleRig(t *testing.T) *trackerRig {
	return new(trackerRig).connect(t, nil, func(h http.Handler) (string, *http.Client) { return "http://peer.invalid", kit.Direct(h) })
}

func (r *trackerRig) connect(t *testing.T, clock func() time.Time, serve func(http.Handler) (string, *http.Client)) *trackerRig {
	us := evcstest.SamplePartner()
	dial := func(as string, config evcs.HandlerConfig) *evcs.Client {
		config.Partners, config.Logger = []evcs.Partner{{OperatorID: as, Keys: us.Keys}}, r.log.Logger()
		url, client := serve(kit.Must(evcs.NewHandler(config)))
		return kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: url, HTTPClient: client, OperatorID: as, Keys: us.Keys, Retry: evcs.Retry{Attempts: 1}}))
	}
	r.t, r.store = t, &hookedStore{Store: new(roaming.MemoryStore)}
	r.config = roaming.TrackerConfig{Store: r.store, Clock: clock, Logger: r.log.Logger(), Partners: []roaming.Partner{
		{ID: eastID, OurID: us.OperatorID, Client: dial(us.OperatorID, evcs.HandlerConfig{Operator: &r.east})},
		{ID: westID, OurID: us.OperatorID, Client: dial(us.OperatorID, evcs.HandlerConfig{Operator: &r.west})},
	}}
	r.Tracker = r.replica()
	pushes := evcs.HandlerConfig{Platform: roaming.Pushes(r.Tracker, nil)}
	r.fromEast, r.fromWest = dial(eastID, pushes), dial(westID, pushes)
	return r
}

func (r *trackerRig) replica() *roaming.Tracker { return kit.Must(roaming.NewTracker(r.config)) }

func tap(key string) roaming.StartRequest {
	return roaming.StartRequest{Partner: eastID, ConnectorID: "1001", IdempotencyKey: key, Reference: "driver-7"}
}

// begin starts a charge at the east, and returns its number.
func (r *trackerRig) begin() string { return kit.Must(r.Start(r.t.Context(), tap(""))).Seq }

func (r *trackerRig) charge(seq string) roaming.Charge {
	return kit.Must(r.Charge(r.t.Context(), eastID, seq))
}

func (r *trackerRig) sweepAfter(d time.Duration) {
	r.elapsed.Add(int64(d))
	require.NoError(r.t, r.Sweep(r.t.Context()))
}

func (r *trackerRig) changes() (charges []roaming.Charge) {
	for c, err := range r.Changes(r.t.Context()) {
		require.NoError(r.t, err)
		charges = append(charges, c)
	}
	return charges
}

func (r *trackerRig) now() time.Time {
	if r.config.Clock == nil {
		return time.Now()
	}
	return r.config.Clock()
}

func (r *trackerRig) wait(d time.Duration) { r.elapsed.Add(int64(d)) }

// sample is a status that a charger took so long after now, by its own clock.
func (r *trackerRig) sample(seq string, state evcs.ChargeState, energy any, after time.Duration) *evcs.ChargeStatus {
	return about[evcs.ChargeStatus](seq, `"StartChargeSeqStat":%d,"ConnectorID":"1001","EndTime":%q,"TotalPower":%v`,
		state, r.now().Add(after).Format(time.RFC3339), energy)
}

// push sends messages from the east, and ignores a dispute.
func (r *trackerRig) push(messages ...evcs.Message) {
	r.t.Helper()
	for _, m := range messages {
		var err error
		switch ctx := r.t.Context(); m := m.(type) {
		case *evcs.StartResult:
			_, err = r.fromEast.NotifyStartResult(ctx, m)
		case *evcs.ChargeStatus:
			_, err = r.fromEast.NotifyChargeStatus(ctx, m)
		case *evcs.StopResult:
			_, err = r.fromEast.NotifyStopResult(ctx, m)
		default:
			_, err = r.fromEast.NotifyChargeOrder(ctx, m.(*evcs.ChargeOrder))
		}
		if !errors.Is(err, evcs.ErrRefused) {
			require.NoError(r.t, err)
		}
	}
}
