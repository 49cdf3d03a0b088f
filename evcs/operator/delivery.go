package operator

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/wire"
)

const progressInterval = 50 * time.Second

// A delivery is what one platform has yet to hear about one charge. It also
// leads from the platform's number to the charge. It holds no message: each is
// made from the charge when it is sent.
type delivery struct {
	Charge string `json:"charge"`
	Seq    string `json:"seq"`

	// Start and Stop are the states to send in the results, or zero.
	Start evcs.ChargeState `json:"start,omitempty"`
	Stop  evcs.ChargeState `json:"stop,omitempty"`
	Order orderState       `json:"order,omitempty"`
	Retry time.Time        `json:"retry,omitzero"` // when those are due

	Refusals int  `json:"refusals,omitempty"` // of its results, in a row
	Stubborn bool `json:"stubborn,omitempty"` // its results keep failing, so what follows them is tried too
	Skip     int  `json:"skip,omitempty"`     // how many results this attempt passes over
	Lacked   bool `json:"lacked,omitempty"`   // a reconciliation has had the order sent again

	// Blamed is the operation whose failure was last made the task's Trouble.
	Blamed string `json:"blamed,omitempty"`
	// Recheck is a day that disputed the order. A confirmation reopens it, because
	// only a reconciliation can tell that the dispute is over.
	Recheck time.Time `json:"recheck,omitzero"`

	Progress bool      `json:"progress,omitempty"`
	Tick     time.Time `json:"tick,omitzero"` // when progress is due
}

type orderState string

const (
	orderQueued    orderState = "queued"
	orderConfirmed orderState = "confirmed"
	orderDisputed  orderState = "disputed"
	orderDismissed orderState = "dismissed"
)

const deliveryPrefix = "charge/"

func deliveryID(n number) roaming.RecordID { return taskID(n.Platform, deliveryPrefix, n.Seq) }

// pending returns the operations that wait, in their order.
func (d *delivery) pending() (ops []string) {
	if d.Start != 0 {
		ops = append(ops, evcs.OpNotifyStartResult)
	}
	if d.Stop != 0 {
		ops = append(ops, evcs.OpNotifyStopResult)
	}
	if d.Order == orderQueued {
		ops = append(ops, evcs.OpNotifyChargeOrder)
	}
	return ops
}

func (d *delivery) ticking() bool { return d.Progress && (d.Start == 0 || d.Stubborn) }

// hurry makes all that a delivery has pending due now.
func (k *task) hurry(now time.Time) {
	k.renew()
	k.Delivery.Retry, k.Delivery.Skip = now, 0
	k.plan(now)
}

// plan schedules a delivery's next turn.
func (k *task) plan(now time.Time) {
	d := k.Delivery
	due := d.Retry
	if d.ticking() {
		d.Tick = earlier(later(d.Tick, now), now.Add(progressInterval))
		due = earlier(due, d.Tick)
	}
	switch pending := len(d.pending()) > 0; {
	case pending && k.Trouble != nil:
		k.schedule(troubleLane, due)
	case pending && k.Failures > 0:
		k.schedule(retryLane, due)
	case pending:
		k.schedule(liveLane, due)
	case k.Trouble != nil:
		k.schedule(parkedLane, k.Trouble.Since)
	case d.Progress:
		k.schedule(progressLane, d.Tick)
	default:
		k.schedule(noLane, time.Time{})
	}
}

// deliver makes a delivery's next push.
func (t *tx) deliver(p *platform, leased *task) (outcome, error) {
	sent, op := *leased.Delivery, ""
	switch ops := sent.pending(); {
	case len(ops) > 0 && p.reached(sent.Retry, t.now):
		op = ops[min(sent.Skip, len(ops)-1)]
	case sent.ticking() && p.reached(sent.Tick, t.now):
		op = evcs.OpNotifyChargeStatus
	}
	began, err := t.now, t.push(p, op, &sent)
	return func(t *tx, k *task, stale bool) bool {
		switch d := k.Delivery; {
		case op == "":
		case op == evcs.OpNotifyChargeStatus: // after a failure too, because the next will be newer
			d.Tick = began.Add(progressInterval)
			d.Progress = d.Progress && !errors.Is(err, errDismissed)
		case err == nil:
			k.delivered(op, &sent, t.now)
			if d.Order == orderConfirmed && !d.Recheck.IsZero() {
				t.err, d.Recheck = cmp.Or(t.err, t.openDays([]string{p.ID}, d.Recheck)), time.Time{}
			}
		case disputed(err):
			d.Start, d.Stop, d.Order = 0, 0, orderDisputed
			k.report(Disputed, err.Error(), t.now)
		case !stale:
			k.undelivered(p, op, err, t.now)
		}
		k.plan(t.now)
		return true
	}, err
}

func (t *tx) push(p *platform, op string, d *delivery) error {
	if op == "" {
		return nil
	}
	s, err := t.charge(d.Charge)
	if s != nil && s.dismissed() {
		return errDismissed
	}
	if err != nil {
		return err
	}
	var m evcs.Message
	switch c := &s.value; op {
	case evcs.OpNotifyStartResult:
		m = &evcs.StartResult{
			StartChargeSeq: d.Seq, State: d.Start, ConnectorID: c.Connector, StartTime: c.startTime(), ChargeModel: c.Model, VIN: c.VIN,
		}
	case evcs.OpNotifyStopResult:
		result := &evcs.StopResult{StartChargeSeq: d.Seq, State: d.Stop, ConnectorID: c.Connector}
		if d.Stop != evcs.ChargeEnded {
			result.SuccStat, result.FailReason = evcs.Failed, evcs.StopOffline
		}
		m = result
	case evcs.OpNotifyChargeOrder:
		m = c.order(d.Seq)
	default:
		if m, err = t.status(c, number{p.ID, d.Seq}); err != nil {
			return err
		}
	}
	reply, err := p.Client.Send(t.ctx, op, m)
	if confirmation, ok := reply.(*evcs.ChargeOrderReply); ok && err == nil {
		return checkEcho(d.Seq, confirmation.StartChargeSeq)
	}
	return err
}

var (
	errOtherNumber = errors.New("the reply is about another number")
	errDismissed   = errors.New("the charge's record was dismissed as unreadable")
)

// checkEcho refuses an all-clear that names something else. It allows for a
// platform that pads a number, or changes its case.
func checkEcho(sent, echoed string) error {
	if wire.SameID(sent, echoed) {
		return nil
	}
	return fmt.Errorf("%w, %s", errOtherNumber, wire.Quote(echoed))
}

// delivered notes an acknowledged push. The results before it are dropped,
// because they could now arrive only out of order.
func (k *task) delivered(op string, sent *delivery, now time.Time) {
	d := k.Delivery
	if d.Start == sent.Start {
		d.Start = 0
	}
	if d.Start == 0 && d.Stop == sent.Stop && op != evcs.OpNotifyStartResult {
		d.Stop = 0
	}
	if d.Order == orderDisputed { // by the answer to another replica
		return
	}
	if op == evcs.OpNotifyChargeOrder {
		d.Order = orderConfirmed
	}
	k.Failures, k.Trouble, d.Refusals, d.Stubborn, d.Skip, d.Retry = 0, nil, 0, false, 0, now
}

func (k *task) undelivered(p *platform, op string, err error, now time.Time) {
	d := k.Delivery
	switch {
	case op == evcs.OpNotifyChargeOrder:
	case answered(err):
		d.Refusals++
	default:
		d.Refusals = 0
	}
	// Failures without an answer count for less, because they most often mean an
	// outage, after which all should arrive in order.
	wait, _ := p.wait(k.Failures + 1)
	d.Stubborn = d.Refusals >= 3 || k.Failures >= 8 || wait >= 5*time.Minute
	if d.Stubborn && d.Skip+1 < len(d.pending()) {
		d.Skip, d.Retry = d.Skip+1, now
		return
	}
	listed := k.Trouble
	d.Skip, d.Retry = 0, k.fail(p, err, now)
	if k.Trouble != listed {
		d.Blamed = op
	}
}

func disputed(err error) bool {
	e, ok := errors.AsType[*evcs.Error](err)
	if !ok || !errors.Is(err, evcs.ErrRefused) {
		return false
	}
	reply, ok := e.Reply.(*evcs.ChargeOrderReply)
	return ok && reply.Result != evcs.OrderConfirmed
}

// answered reports whether a failure came from the platform itself, and not
// from the network or a gateway.
func answered(err error) bool {
	e, ok := errors.AsType[*evcs.Error](err)
	away := []int{0, http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout}
	return ok && !slices.Contains(away, e.HTTPStatus)
}
