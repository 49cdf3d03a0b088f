package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// checkCharge runs a whole charge.
func (c *checker) checkCharge(client *evcs.Client, seq string) error {
	if !c.Write || c.Connector == "" {
		c.check("a whole charge", func() error { return c.unless(noConnector) })
		return nil
	}
	in := newInbox(seq, c.Connector)
	stopServing, err := c.servePlatform(in)
	if err != nil {
		return err
	}
	defer stopServing()
	defer c.takePushedEnd(in)

	asked := time.Now()
	if !c.checkStart(client, in) {
		return nil
	}
	c.accepts(pushStart, in.await(c.Ctx, pushStart, asked, c.Deadline))
	// The operator pushes progress at exactly this interval, so the timeout is 20% longer.
	c.accepts(pushProgress, in.await(c.Ctx, pushProgress, time.Now(), c.Deadline+c.Deadline/5))
	var queried *evcs.ChargeStatus
	status := c.ask("query_equip_charge_status", func() (err error) {
		queried, err = client.QueryChargeStatus(c.Ctx, &evcs.ChargeStatusRequest{StartChargeSeq: seq})
		return cmp.Or(err, c.lastReplyFits(in))
	})
	c.accepts("query_equip_charge_status", status)

	// A charge may end by itself, as when the battery is full. The stop is then
	// untested, and must not say that it is stopping anything.
	ended := in.of(pushStop, pushOrder)
	var saidEnded string
	if queried != nil && queried.State == evcs.ChargeEnded {
		saidEnded = "query_equip_charge_status"
	} else if slices.ContainsFunc(in.of(pushProgress), func(p push) bool { return p.state == evcs.ChargeEnded }) {
		saidEnded = pushProgress
	}
	asked = time.Now()
	var tooEarly error
	c.check("query_stop_charge", func() error {
		reply, err := c.stopCharge(client, in)
		switch {
		case err != nil && reply != nil && reply.FailReason == evcs.StopAlreadyStopped:
			return skip(err.Error())
		case err == nil && saidEnded != "" && reply.State != 0 && reply.State < evcs.ChargeEnded:
			return fmt.Errorf("the charge has not ended yet, but %s said that it had ended", saidEnded)
		case err != nil || len(ended) == 0:
			return cmp.Or(err, c.lastReplyFits(in))
		}
		early := ended[0].x.Op + " came before query_stop_charge"
		if reply.State != evcs.ChargeEnded {
			tooEarly = errors.New(early)
		}
		return skip(early)
	})
	for _, op := range []string{pushStop, pushOrder} {
		c.check(op, func() error { return cmp.Or(c.cite(in.await(c.Ctx, op, asked, c.Deadline)), tooEarly) })
	}
	c.awaitLatePushes() // such as a second order
	c.check("pushes come in order", func() error { return c.checkOrder(in.of(pushStart, pushProgress, pushStop, pushOrder)) })
	c.checkIf(len(in.of(pushOrder)) > 0, "no order came", "sums add up", func() error { return c.checkSums(in, status, queried) })
	return nil
}

func (c *checker) awaitLatePushes() {
	select {
	case <-time.After(cmp.Or(c.linger, c.Deadline/50)):
	case <-c.Ctx.Done():
	}
}

func (c *checker) lastReplyFits(in *inbox) error {
	return in.checkAccount(c.viewer.Inspect(c.recorder.Last(), protocol.Reply))
}

// lastReplyIsAbout reports whether the last reply names the charge, and does not
// contradict its request.
func (c *checker) lastReplyIsAbout(in *inbox) bool {
	a := answer{x: c.recorder.Last()}
	return c.contradictions[a.x] == nil && rawjson.Text(c.members(a), "StartChargeSeq") == in.seq
}

// checkStart reports whether the operator accepted the start.
func (c *checker) checkStart(client *evcs.Client, in *inbox) (started bool) {
	c.check("query_start_charge", func() error {
		reply, err := client.StartCharge(c.Ctx, &evcs.StartChargeRequest{StartChargeSeq: in.seq, ConnectorID: c.Connector})
		started, in.acknowledged = err == nil, reply != nil && c.lastReplyIsAbout(in)
		switch {
		case err != nil && c.mayHaveStarted(in, err):
			return errors.Join(err, failure(c.stopCharge(client, in)))
		case err != nil:
			return err
		case reply.State != 0 && !underWay(reply.State):
			return fmt.Errorf("the charge did not start: it is %v", reply.State)
		}
		return c.lastReplyFits(in)
	})
	return started
}

// stopCharge also works after Ctrl-C. It notes the charge, unless the reply says
// that this charge is over: one that is only stopping may go on. "Already stopped"
// counts only after an acknowledged start, because the stop may have overtaken the
// start, or the operator may have started it under a number of its own.
func (c *checker) stopCharge(client *evcs.Client, in *inbox) (*evcs.StopChargeReply, error) {
	before := len(in.of(pushProgress, pushStop, pushOrder))
	reply, err := client.StopCharge(context.WithoutCancel(c.Ctx), &evcs.StopChargeRequest{StartChargeSeq: in.seq, ConnectorID: c.Connector})
	ended := reply != nil && reply.State == evcs.ChargeEnded && c.lastReplyIsAbout(in) &&
		(err == nil || reply.FailReason == evcs.StopAlreadyStopped && in.acknowledged)
	if ended || reply != nil && underWay(reply.State) {
		in.outdated = before
	}
	if !ended {
		c.running = in.chargeName()
	}
	return reply, err
}

// takePushedEnd gives the pushes the last word on whether the charge has ended.
// An end does not count if a later message says that the charge goes on.
func (c *checker) takePushedEnd(in *inbox) {
	var ended bool
	for _, p := range in.of(pushProgress, pushStop, pushOrder)[in.outdated:] {
		switch {
		case p.err == nil && (p.x.Op == pushOrder || p.x.Op == pushStop && p.state == evcs.ChargeEnded):
			ended, c.running = true, ""
		case underWay(p.state), p.x.Op == pushStop && !ended:
			c.running = in.chargeName()
		}
	}
}

// mayHaveStarted reports whether a start that failed may have worked: its outcome
// is unknown, or the reply or a push says that the charge is under way, whatever
// the reply's Ret and SuccStat. A plain refusal gets no stop, which a careless
// operator could apply to somebody else's charge.
func (c *checker) mayHaveStarted(in *inbox, err error) bool {
	members := c.members(answer{x: c.recorder.Last()})
	noReason := cmp.Or(rawjson.Text(members, "FailReason"), "0") == "0"
	if errors.Is(err, evcs.ErrOutcomeUnknown) || noReason && underWay(stateIn(members)) {
		return true
	}
	c.awaitLatePushes()
	return slices.ContainsFunc(in.of(pushStart, pushProgress), func(p push) bool { return underWay(p.state) })
}

// checkOrder compares the first push of each operation that fits the charge.
// After the order, no progress may say that the charge goes on.
func (c *checker) checkOrder(pushes []push) error {
	var ops []string
	for _, p := range pushes {
		if p.x.Op == pushProgress && underWay(p.state) && slices.Contains(ops, pushOrder) {
			c.cited = append(c.cited, p.x)
			return fmt.Errorf("%s came before %s", pushOrder, pushProgress)
		}
		if p.err == nil && !slices.Contains(ops, p.x.Op) {
			ops, c.cited = append(ops, p.x.Op), append(c.cited, p.x)
		}
	}
	for _, pair := range [][2]string{{pushStart, pushProgress}, {pushStart, pushStop}, {pushStart, pushOrder}, {pushProgress, pushOrder}, {pushStop, pushOrder}} {
		if later := slices.Index(ops, pair[1]); later >= 0 && slices.Index(ops, pair[0]) > later {
			return fmt.Errorf("%s came before %s", pair[1], pair[0])
		}
	}
	if len(ops) < 4 {
		return skip("not all four pushes came")
	}
	return nil
}
