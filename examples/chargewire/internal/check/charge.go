package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// The pushes about one charge, in the order in which they should come.
const (
	pushStart    = "notification_start_charge_result"
	pushProgress = "notification_equip_charge_status"
	pushStop     = "notification_stop_charge_result"
	pushOrder    = "notification_charge_order_info"
)

// An inbox receives an operator's pushes about one charge.
type inbox struct {
	platform       *evcstest.Platform
	seq, connector string
	opened         time.Time
	changed        chan struct{}

	mu      sync.Mutex
	arrived []string // the operations, without repeats
	first   map[string]time.Time
	astray  map[string]error       // by operation, for a push that does not fit the charge
	pushes  []*transcript.Exchange // the first of each operation, and an order that contradicts the first
	// refused says why the last push was refused, if any, and refusedPush is that push.
	refused     string
	refusedPush *transcript.Exchange
	badSum      string // the first amount in a push that does not add up
}

func (c *checker) openInbox(seq string) (*inbox, error) {
	listener, err := c.OpenListener(c.Listen, c.protocol.UsesSampleSecret(c.Peer))
	if err != nil {
		return nil, err
	}
	in := &inbox{
		seq: seq, connector: c.Connector, opened: time.Now(), changed: make(chan struct{}, 1),
		first: make(map[string]time.Time), astray: make(map[string]error),
	}
	observe := func(ctx context.Context, served evcs.Exchange) {
		x := cmp.Or(transcript.Heard(ctx, served.Op), &transcript.Exchange{Op: served.Op})
		x.Status = served.HTTPStatus
		x.Reply.Write(served.ReplyBody)
		c.viewer.LearnExchange(x)
		v := c.viewer.Inspect(x, protocol.Request, protocol.Deviations(served.Deviations)...)
		// A token from before this run is no fault: the operator gets a new one.
		stale := served.Code == evcs.RetToken && x.Header.Get("Authorization") != ""
		switch {
		case v.Err != nil && v.Op != "" && x.Request != nil:
			v.Findings = append(v.Findings, protocol.Finding{Deviation: protocol.Deviation{Problem: v.Problem()}})
		case v.Signature == protocol.Verified && served.Err != nil && served.Request == nil && !stale:
			d := protocol.Deviation{Problem: "a push was refused: " + served.Err.Error()}
			v.Findings = append(v.Findings, protocol.Finding{Deviation: d, Habit: fmt.Sprint("refused with ", served.Code)})
		}
		c.note(x, v.Findings) // before a check that waits for the push goes on
		in.receive(served, x, v)
	}
	config := evcstest.Config{Listener: transcript.Tap(listener), Handler: evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: c.Peer.ID, Keys: c.Peer.EVCS()}}, Observer: observe, ObserveBodies: true,
	}}
	if in.platform, err = evcstest.NewPlatform(config); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return in, nil
}

// aboutSums matches the findings that are about arithmetic.
var aboutSums = regexp.MustCompile(`add up to|times DetailPower`)

// receive keeps a push if it was refused, or is about the charge.
func (in *inbox) receive(served evcs.Exchange, x *transcript.Exchange, v protocol.Verdict) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if served.Err != nil && (served.Request == nil || served.Op == protocol.TokenOp) {
		in.refused, in.refusedPush = served.Err.Error(), x
		if v.Err != nil && x.Request != nil {
			in.refused = x.Op + ": " + v.Problem()
		}
	}
	members, _ := rawjson.Members(v.Arrived)
	if served.Request == nil || served.Repeat || rawjson.Text(members, "StartChargeSeq") != in.seq {
		return
	}
	if i := slices.IndexFunc(v.Findings, func(f protocol.Finding) bool { return aboutSums.MatchString(f.Problem) }); i >= 0 {
		in.badSum = cmp.Or(in.badSum, x.Op+": "+v.Findings[i].String())
	}
	if reply, ok := served.Reply.(*evcs.ChargeOrderReply); ok && reply != nil && reply.Result == evcs.OrderDisputed {
		in.badSum, in.pushes = cmp.Or(in.badSum, "a second order came, with other amounts"), append(in.pushes, x)
	}
	in.astray[x.Op] = cmp.Or(in.astray[x.Op], in.checkAccount(v))
	in.arrived = append(in.arrived, x.Op)
	if in.first[x.Op].IsZero() {
		in.first[x.Op], in.pushes = time.Now(), append(in.pushes, x)
	}
	select {
	case in.changed <- struct{}{}:
	default:
	}
}

// checkAccount holds what any push or reply says about the charge against the
// start that was requested.
func (in *inbox) checkAccount(v protocol.Verdict) error {
	members, _ := rawjson.Members(v.Arrived)
	if id := rawjson.Text(members, "ConnectorID"); id != in.connector && (id != "" || v.Op == pushOrder) {
		return fmt.Errorf("it is for connector %s, and the charge was at %s", console.Quote(id), console.Quote(in.connector))
	}
	if rawjson.Text(members, "StartChargeSeqStat") == fmt.Sprint(int(evcs.ChargeUnknown)) {
		return errors.New("the operator says that it does not know the state of the charge")
	}
	// This finds a time in UTC. A later time passes, because a simulator's clock may run fast.
	at, err := time.ParseInLocation(time.DateTime, rawjson.Text(members, "StartTime"), protocol.Beijing)
	if early := in.opened.Sub(at); err == nil && early > time.Hour {
		return fmt.Errorf("StartTime is %v before the start was requested, and should be Beijing time", early.Round(time.Minute))
	}
	return nil
}

// checkPushes runs a check whose evidence is the first push of some operations.
func (c *checker) checkPushes(in *inbox, name string, run func() error, ops ...string) {
	c.check(name, func() error {
		err := run()
		in.mu.Lock()
		defer in.mu.Unlock()
		c.cited = slices.DeleteFunc(slices.Clone(in.pushes), func(x *transcript.Exchange) bool { return x.Op != name && !slices.Contains(ops, x.Op) })
		if err != nil && len(c.cited) == 0 && in.refusedPush != nil {
			c.cited = append(c.cited, in.refusedPush)
		}
		return err
	})
}

// await waits for a push that is due within limit of since.
func (in *inbox) await(ctx context.Context, op string, since time.Time, limit time.Duration) error {
	ctx, cancel := context.WithDeadline(ctx, since.Add(limit))
	defer cancel()
	for {
		over := ctx.Err() != nil
		in.mu.Lock()
		at, astray, refused := in.first[op], in.astray[op], in.refused
		in.mu.Unlock()
		switch {
		case !at.IsZero() && at.Sub(since) <= limit:
			return astray
		case over && refused != "":
			return fmt.Errorf("it did not come within %v, and a push was refused: %s", limit, refused)
		case over:
			return fmt.Errorf("it did not come within %v", limit)
		}
		select {
		case <-in.changed:
		case <-ctx.Done():
		}
	}
}

// checkCharge runs a whole charge.
func (c *checker) checkCharge(client *evcs.Client, seq string) error {
	if !c.Write || c.Connector == "" {
		c.write("a whole charge", func() error { return skip("no connector is known: give --connector") })
		return nil
	}
	in, err := c.openInbox(seq)
	if err != nil {
		return err
	}
	defer in.platform.Close()
	stop := func() (*evcs.StopChargeReply, error) { // also after Ctrl-C: no charge is left running
		return client.StopCharge(context.WithoutCancel(c.Ctx), &evcs.StopChargeRequest{StartChargeSeq: seq, ConnectorID: c.Connector})
	}

	asked := time.Now()
	if !c.check("query_start_charge", func() error {
		_, err := client.StartCharge(c.Ctx, &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: c.Connector})
		if errors.Is(err, evcs.ErrOutcomeUnknown) {
			return errors.Join(err, failure(stop()))
		}
		return err
	}) {
		return nil
	}
	c.checkPushes(in, pushStart, func() error {
		if err := in.await(c.Ctx, pushStart, asked, c.Deadline); err != nil {
			return err
		}
		start := in.platform.Charge(seq).Start
		if start.State != evcs.ChargeRunning && start.State != evcs.ChargeStarting {
			return fmt.Errorf("the charge did not start: it is %v", start.State)
		}
		return nil
	})
	// The operator pushes progress at exactly this interval, so the timeout is 20% longer.
	c.checkPushes(in, pushProgress, func() error { return in.await(c.Ctx, pushProgress, time.Now(), c.Deadline+c.Deadline/5) })
	c.check("query_equip_charge_status", func() error {
		if _, err := client.QueryChargeStatus(c.Ctx, &evcs.ChargeStatusRequest{StartChargeSeq: seq}); err != nil {
			return err
		}
		return in.checkAccount(c.viewer.Inspect(c.recorder.Last(), protocol.Reply))
	})
	asked = time.Now()
	c.check("query_stop_charge", func() error {
		answer, err := stop()
		if answer != nil && answer.FailReason == evcs.StopAlreadyStopped { // the battery was full
			return nil
		}
		return err
	})
	c.checkEnd(in, asked)
	return nil
}

// checkEnd checks what follows a stop that was asked for at a time.
func (c *checker) checkEnd(in *inbox, asked time.Time) {
	c.checkPushes(in, pushStop, func() error {
		if err := in.await(c.Ctx, pushStop, asked, c.Deadline); err != nil {
			return err
		}
		if r := in.platform.Charge(in.seq).Stop; r.SuccStat != evcs.Succeeded && r.FailReason != evcs.StopAlreadyStopped || r.State == evcs.ChargeRunning || r.State == evcs.ChargeStarting {
			return fmt.Errorf("the charge did not stop: SuccStat is %d, FailReason %d, and it is %v", r.SuccStat, r.FailReason, r.State)
		}
		return nil
	})
	c.checkPushes(in, pushOrder, func() error { return in.await(c.Ctx, pushOrder, asked, c.Deadline) })
	c.checkPushes(in, "pushes come in order", in.checkOrder, pushStart, pushProgress, pushStop, pushOrder)
	c.checkPushes(in, "sums add up", func() error {
		if in.platform.Charge(in.seq).Order == nil {
			return skip("no order came")
		}
		select { // a second order may be on its way
		case <-time.After(c.Deadline / 50):
		case <-c.Ctx.Done():
		}
		return in.checkSums()
	}, pushOrder)
}

func (in *inbox) checkOrder() error {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, pair := range [][2]string{{pushStart, pushProgress}, {pushStart, pushStop}, {pushStart, pushOrder}, {pushProgress, pushOrder}, {pushStop, pushOrder}} {
		if later := slices.Index(in.arrived, pair[1]); later >= 0 && slices.Index(in.arrived, pair[0]) > later {
			return fmt.Errorf("%s came before %s", pair[1], pair[0])
		}
	}
	if len(in.first) < 4 {
		return skip("not all four pushes came")
	}
	return nil
}
