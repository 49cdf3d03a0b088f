package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/chargewire/chargewire/evcs"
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

var errOtherCharge = errors.New("it is not about the test charge, so the operator was told to send it later")

// An inbox receives an operator's pushes about one charge.
type inbox struct {
	seq, connector string
	opened         time.Time
	changed        chan struct{}
	acknowledged   bool // whether the reply to the start was about this charge
	outdated       int  // how many pushes came before a stop whose reply gives the state of the charge

	mu      sync.Mutex
	pushes  []push // those that were taken, without repeats
	refused push   // the last one that was not, if any
}

// A push is a message from the operator.
type push struct {
	x        *transcript.Exchange
	at       time.Time
	payload  []byte
	message  evcs.Message     // nil if it was refused
	state    evcs.ChargeState // 0 if it has none
	findings protocol.Findings
	// err says why it was refused, or does not fit the charge.
	err error
}

func newInbox(seq, connector string) *inbox {
	return &inbox{seq: seq, connector: connector, opened: time.Now(), changed: make(chan struct{}, 1)}
}

// receive inspects a push, and keeps it if it was refused or is about the charge.
// Whatever is wrong with it is also a finding, as its own check may be over.
func (c *checker) receive(in *inbox, x *transcript.Exchange, served evcs.Exchange) {
	x.Op, x.Status = served.Op, served.HTTPStatus
	x.Reply.Write(served.ReplyBody)
	c.viewer.LearnExchange(x)
	v := c.viewer.Inspect(x, protocol.Request, protocol.Deviations(served.Deviations)...)
	members, _ := rawjson.Members(v.Arrived)
	p := push{x: x, at: time.Now(), payload: v.Arrived, message: served.Request, state: stateIn(members), findings: v.Findings}
	refused := served.Err != nil && (served.Request == nil || served.Op == protocol.TokenOp)
	ours := served.Request != nil && !served.Repeat && rawjson.Text(members, "StartChargeSeq") == in.seq
	// A token from before this run is no fault: the operator gets a new one.
	stale := served.Code == evcs.RetToken && x.Header.Get("Authorization") != ""
	switch {
	case v.Err != nil && v.Op != "" && x.Request != nil:
		p.err = fmt.Errorf("%s: %s", x.Op, v.Problem())
		v.Findings = append(v.Findings, problem(v.Problem(), ""))
	case refused:
		p.err = served.Err
		if v.Signature == protocol.Verified && served.Request == nil && !stale {
			v.Findings = append(v.Findings, problem("a push was refused: "+served.Err.Error(), fmt.Sprint("refused with ", served.Code)))
		}
	case ours:
		p.err = cmp.Or(in.checkAccount(v), checkResult(served.Request))
		if p.err != nil {
			v.Findings = append(v.Findings, problem(p.err.Error(), ""))
		}
	case served.Err != nil:
		p.err = errOtherCharge
	}
	c.findings.add(x, v.Findings) // before a check that waits for the push goes on

	in.mu.Lock()
	defer in.mu.Unlock()
	if refused || errors.Is(p.err, errOtherCharge) && in.refused.x == nil {
		in.refused = p
	} else if ours {
		in.pushes = append(in.pushes, p)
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
	if state := stateIn(members); rawjson.Has(members, "StartChargeSeqStat") && (state < evcs.ChargeStarting || state > evcs.ChargeEnded) {
		return fmt.Errorf("%d is no known state of a charge", state)
	}
	// This finds a time in UTC. A later time passes, because a simulator's clock may run fast.
	at, err := time.ParseInLocation(time.DateTime, rawjson.Text(members, "StartTime"), protocol.Beijing)
	if early := in.opened.Sub(at); err == nil && early > time.Hour {
		return fmt.Errorf("StartTime is %v before the start was requested, and should be Beijing time", early.Round(time.Minute))
	}
	return nil
}

// stateIn returns the state of the charge in a message, or 0.
func stateIn(members []rawjson.Member) evcs.ChargeState {
	state, _ := strconv.Atoi(rawjson.Text(members, "StartChargeSeqStat"))
	return evcs.ChargeState(state)
}

func underWay(state evcs.ChargeState) bool {
	return state == evcs.ChargeStarting || state == evcs.ChargeRunning
}

// checkResult wants the result of a start or a stop to be a success.
func checkResult(m evcs.Message) error {
	switch r := m.(type) {
	case *evcs.StartResult:
		if !underWay(r.State) {
			return fmt.Errorf("the charge did not start: it is %v", r.State)
		}
	case *evcs.StopResult:
		if r.SuccStat != evcs.Succeeded && r.FailReason != evcs.StopAlreadyStopped || underWay(r.State) {
			return fmt.Errorf("the charge did not stop: SuccStat is %d, FailReason %d, and it is %v", r.SuccStat, r.FailReason, r.State)
		}
	}
	return nil
}

func (in *inbox) chargeName() string {
	return fmt.Sprintf("StartChargeSeq %q, ConnectorID %q", in.seq, in.connector)
}

// of returns the pushes of some operations, in the order in which they came.
func (in *inbox) of(ops ...string) []push {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(in.pushes), func(p push) bool { return !slices.Contains(ops, p.x.Op) })
}

// await returns the first push of an operation, which is due within limit of
// since.
func (in *inbox) await(ctx context.Context, op string, since time.Time, limit time.Duration) answer {
	ctx, cancel := context.WithDeadline(ctx, since.Add(limit))
	defer cancel()
	for len(in.of(op)) == 0 && ctx.Err() == nil {
		select {
		case <-in.changed:
		case <-ctx.Done():
		}
	}
	if came := in.of(op); len(came) > 0 && came[0].at.Sub(since) <= limit {
		return answer{err: came[0].err, x: came[0].x}
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	err := fmt.Errorf("it did not come within %v", limit)
	if in.refused.x != nil {
		err = fmt.Errorf("%w, and a push was refused: %w", err, in.refused.err)
	}
	return answer{err: err, instead: in.refused.x}
}
