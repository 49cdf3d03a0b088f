package roaming_test

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAChargeIsSavedBeforeItsStartIsSent(t *testing.T) {
	r := newTrackerRig(t)
	r.east.start = func(ctx context.Context, seq string) (*evcs.StartChargeReply, error) {
		c, err := r.replica().Find(ctx, seq)
		assert.NoError(t, err)
		assert.Equal(t, "starting 395815801 1001 driver-7", kit.Join(c.State(), c.Partner, c.ConnectorID, c.Reference))
		return &evcs.StartChargeReply{State: evcs.ChargeStarting}, nil
	}
	c := r.charge(r.begin())
	assert.Regexp(t, `^123456789\w{18}$`, c.Seq)
	assert.Equal(t, "2026-03-01 09:30:00 +0800 CST", c.Requested.String())
	assert.NotNil(t, c.StartReply)
	assert.Equal(t, []string{c.Seq}, r.east.starts.All())
}

func TestWhatComesOfAStart(t *testing.T) {
	for name, test := range map[string]struct {
		reply *evcs.StartChargeReply
		err   error
		want  string
		cause error
	}{
		"refused":                        {reply: &evcs.StartChargeReply{SuccStat: evcs.Failed, FailReason: evcs.StartOffline}, want: "failed", cause: evcs.ErrRefused},
		"busy":                           {err: evcs.ErrRetryable, want: "failed", cause: evcs.ErrRetryable},
		"invalid":                        {err: &evcs.Error{Code: evcs.RetPayload}, want: "failed", cause: evcs.ErrInvalidMessage},
		"the operator broke":             {err: errors.New("half way"), want: "starting"},
		"a refusal under another number": {reply: &evcs.StartChargeReply{StartChargeSeq: "other", SuccStat: evcs.Failed}, want: "failed", cause: evcs.ErrRefused},
		"another charge is running":      {reply: &evcs.StartChargeReply{StartChargeSeq: "other", State: evcs.ChargeRunning}, want: "starting"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			r.east.start = func(context.Context, string) (*evcs.StartChargeReply, error) { return test.reply, test.err }
			c, err := r.Start(t.Context(), tap("k"))
			assert.Equal(t, test.want, summary(c))
			assert.ErrorIs(t, err, test.cause)
			assert.Equal(t, test.cause != nil, errors.Is(err, roaming.ErrStartFailed))
			assert.True(t, c.Equal(r.charge(c.Seq)))

			again, err := r.replica().Start(t.Context(), tap("k"))
			assert.True(t, again.Equal(c))
			assert.Equal(t, test.cause != nil, errors.Is(err, roaming.ErrStartFailed))
			r.sweepAfter(time.Hour)
			assert.Len(t, r.east.starts.All(), 1)
		})
	}
}

func TestABadStartSavesAndSendsNothing(t *testing.T) {
	r := newTrackerRig(t)
	r.config.Partners[1].Client = nil
	for want, request := range map[string]roaming.StartRequest{
		`unknown partner: "nobody"`: {Partner: "nobody", ConnectorID: "1"},
		`"310762000" has no Client`: {Partner: westID, ConnectorID: "1"},
		"ConnectorID":               {Partner: eastID},
		"Reference is not UTF-8":    {Partner: eastID, ConnectorID: "1", Reference: "\xff"},
		"Plate":                     {Partner: eastID, ConnectorID: "1", Extra: map[string]json.RawMessage{"Plate": []byte("{")}},
	} {
		_, err := r.replica().Start(t.Context(), request)
		assert.ErrorContains(t, err, want)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := r.Start(cancelled, tap("k"))
	assert.ErrorIs(t, err, context.Canceled)
	assert.Empty(t, r.changes())
	assert.Empty(t, r.east.starts.All())
}

func TestNoStartIsSentUnlessItWasSaved(t *testing.T) {
	r := newTrackerRig(t)
	r.store.hook(func(func() error) error { return errDisk })
	_, err := r.Start(t.Context(), tap("k"))
	assert.ErrorIs(t, err, errDisk)
	assert.Empty(t, r.changes())

	r.store.hook(func(commit func() error) error { r.store.heal(); return errors.Join(commit(), errDisk) })
	_, err = r.Start(t.Context(), tap("k"))
	assert.ErrorIs(t, err, errDisk)
	_, err = r.Start(t.Context(), tap("k"))
	assert.EqualError(t, err, "roaming: the start failed: the start was not sent, because the store reported an error")
	assert.Empty(t, r.east.starts.All())
}

func TestACrashBetweenSavingAndSending(t *testing.T) {
	r := newTrackerRig(t)
	r.store.hook(func(commit func() error) error { panic(commit()) })
	assert.Panics(t, func() { _, _ = r.Start(t.Context(), tap("k")) })
	r.store.heal()

	c, err := r.replica().Start(t.Context(), tap("k"))
	require.NoError(t, err)
	r.sweepAfter(10 * time.Minute)
	assert.Equal(t, "starting unknown", summary(r.charge(c.Seq)))
	assert.Empty(t, r.east.starts.All(), "the next process cannot know that it was never sent")
}

func TestAStartWhoseReplyCannotBeSavedIsStillRunning(t *testing.T) {
	r := newTrackerRig(t)
	r.east.start = func(context.Context, string) (*evcs.StartChargeReply, error) {
		r.store.hook(func(func() error) error { return errDisk })
		return &evcs.StartChargeReply{State: evcs.ChargeRunning}, nil
	}
	c, err := r.Start(t.Context(), tap(""))
	require.NoError(t, err)
	assert.Equal(t, "charging", summary(c))
	assert.Equal(t, "starting", summary(r.charge(c.Seq)))
	assert.Contains(t, r.log.String(), "the disk is full")
}

func TestACallerThatGivesUpDuringAStart(t *testing.T) {
	r := newTrackerRig(t)
	ctx, cancel := context.WithCancel(t.Context())
	returned := make(chan struct{})
	r.east.start = func(context.Context, string) (*evcs.StartChargeReply, error) {
		cancel()
		<-returned
		return &evcs.StartChargeReply{State: evcs.ChargeStarting}, nil
	}
	c, err := r.Start(ctx, tap(""))
	close(returned)
	require.NoError(t, err, "an error would tell the caller that nothing is running")
	assert.Equal(t, "starting", summary(r.charge(c.Seq)))

	// If it gives up just after the charge is saved, the start never leaves, and that is saved too.
	ctx, cancel = context.WithCancel(t.Context())
	r.store.hook(func(commit func() error) error { defer cancel(); return commit() })
	c, err = r.Start(ctx, tap(""))
	assert.ErrorIs(t, err, roaming.ErrStartFailed)
	assert.Equal(t, "failed", summary(r.charge(c.Seq)))
	assert.Len(t, r.east.starts.All(), 1)
}

func TestPushesThatComeBeforeTheReply(t *testing.T) {
	r := newTrackerRig(t)
	r.east.start = func(ctx context.Context, seq string) (*evcs.StartChargeReply, error) {
		kit.Must(r.fromEast.NotifyChargeStatus(ctx, statusOf(seq, evcs.ChargeRunning, 31, "0.4")))
		return &evcs.StartChargeReply{SuccStat: evcs.Failed}, nil
	}
	c, err := r.Start(t.Context(), tap(""))
	require.NoError(t, err)
	assert.Equal(t, "charging 0.4 driver-7", kit.Join(c.State(), c.Status.Energy, c.Reference))

	r.east.start = func(ctx context.Context, seq string) (*evcs.StartChargeReply, error) {
		kit.Must(r.fromEast.NotifyStartResult(ctx, &evcs.StartResult{StartChargeSeq: seq, State: evcs.ChargeEnded}))
		return nil, errors.New("no reply")
	}
	_, err = r.Start(t.Context(), tap(""))
	assert.ErrorIs(t, err, roaming.ErrStartFailed)
	assert.NotErrorIs(t, err, evcs.ErrOutcomeUnknown)
}

func TestTapsOnManyReplicasStartOneCharge(t *testing.T) {
	const taps = 8
	r := newTrackerRig(t)
	var arrived, repeats, all sync.WaitGroup
	arrived.Add(taps)
	repeats.Add(taps - 1)
	r.store.hook(func(commit func() error) error { // every tap has seen that the key is free
		arrived.Done()
		arrived.Wait()
		r.store.heal()
		return commit()
	})
	r.east.start = func(context.Context, string) (*evcs.StartChargeReply, error) {
		repeats.Wait() // the repeats return while the first tap is in flight
		return &evcs.StartChargeReply{State: evcs.ChargeStarting}, nil
	}
	var seqs kit.List[string]
	for range taps {
		all.Go(func() {
			c, err := r.replica().Start(t.Context(), tap("k"))
			assert.NoError(t, err)
			seqs.Add(c.Seq)
			if c.StartReply == nil {
				repeats.Done()
			}
		})
	}
	all.Wait()
	require.Len(t, r.east.starts.All(), 1)
	for _, seq := range seqs.All() {
		assert.Equal(t, r.east.starts.All()[0], seq)
	}
	assert.Len(t, r.changes(), 1)
}

func TestAKeyBelongsToOneStart(t *testing.T) {
	r := newTrackerRig(t)
	kit.Must(r.Start(t.Context(), tap("k")))
	for _, other := range []roaming.StartRequest{
		{Partner: eastID, ConnectorID: "1002", IdempotencyKey: "k", Reference: "driver-7"},
		{Partner: westID, ConnectorID: "1001", IdempotencyKey: "k", Reference: "driver-7"},
		{Partner: eastID, ConnectorID: "1001", IdempotencyKey: "k", Reference: "driver-8"},
	} {
		c, err := r.Start(t.Context(), other)
		assert.ErrorIs(t, err, roaming.ErrKeyReused)
		assert.Zero(t, c)
	}
	assert.Empty(t, r.west.starts.All())
	kit.Must(r.Start(t.Context(), tap("K")))
	r.begin() // without a key, each call is a new charge
	r.begin()
	assert.Len(t, r.east.starts.All(), 4)
}

func TestAStopThatFailsIsFlaggedAndCanBeSentAgain(t *testing.T) {
	for name, test := range map[string]struct {
		reply *evcs.StopChargeReply
		err   error
		cause error
	}{
		"refused":              {reply: &evcs.StopChargeReply{SuccStat: evcs.Failed, FailReason: evcs.StopOffline}, cause: evcs.ErrRefused},
		"busy":                 {err: evcs.ErrRetryable, cause: evcs.ErrRetryable},
		"no answer":            {err: errors.New("half way"), cause: evcs.ErrOutcomeUnknown},
		"about another charge": {reply: &evcs.StopChargeReply{StartChargeSeq: "other", State: evcs.ChargeEnded}, cause: evcs.ErrOutcomeUnknown},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			kit.Must(r.fromEast.NotifyChargeStatus(t.Context(), statusOf(seq, evcs.ChargeRunning, 31, "1")))
			r.east.stop = func(string) (*evcs.StopChargeReply, error) { return test.reply, test.err }
			c, err := r.Stop(t.Context(), eastID, seq)
			assert.ErrorIs(t, err, test.cause)
			assert.Equal(t, "charging stop_failed", summary(c))
			assert.True(t, c.Equal(r.charge(seq)))

			r.east.stop = nil
			assert.Equal(t, roaming.Stopping, kit.Must(r.Stop(t.Context(), eastID, seq)).State())
			kit.Must(r.fromEast.NotifyStopResult(t.Context(), &evcs.StopResult{StartChargeSeq: seq, State: evcs.ChargeEnded}))
			assert.Equal(t, "ended", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
			assert.Equal(t, []string{seq + " 1001", seq + " 1001"}, r.east.stops.All())
		})
	}
}

func TestStoppingAChargeThatIsOver(t *testing.T) {
	r := newTrackerRig(t)
	r.east.stop = func(string) (*evcs.StopChargeReply, error) {
		return &evcs.StopChargeReply{SuccStat: evcs.Failed, FailReason: evcs.StopAlreadyStopped}, nil
	}
	r.east.status = func(_ context.Context, seq string) (*evcs.ChargeStatus, error) {
		return r.sample(seq, evcs.ChargeEnded, 1, 0), nil
	}
	seq := r.begin()
	assert.Equal(t, "ended", summary(kit.Must(r.Stop(t.Context(), eastID, seq))))
	_, err := r.Stop(t.Context(), westID, seq)
	assert.ErrorIs(t, err, roaming.ErrNotFound)
	assert.Empty(t, r.west.stops.All())
}
