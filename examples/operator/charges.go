package main

import (
	"context"
	"errors"
	"log"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// connectorBusy is a reason of this operator's own. The standard leaves 3 to 99 to the partners.
const connectorBusy evcs.StartFailReason = 3

type charge struct {
	seq, connector string
	start, end     time.Time     // end is zero while it runs
	stopped        chan struct{} // closed once end is set
}

func (c *charge) state() evcs.ChargeState {
	if c.end.IsZero() {
		return evcs.ChargeRunning
	}
	return evcs.ChargeEnded
}

func (o *operator) StartCharge(_ context.Context, r *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch earlier := o.charges[r.StartChargeSeq]; {
	case earlier != nil: // the platform signed the same start again, so nothing new starts
		return &evcs.StartChargeReply{State: earlier.state(), ConnectorID: earlier.connector}, nil
	case o.tariffs[r.ConnectorID] == nil:
		return &evcs.StartChargeReply{State: evcs.ChargeEnded, SuccStat: evcs.Failed, FailReason: evcs.StartNoSuchEquipment}, nil
	case o.busy[r.ConnectorID]:
		return &evcs.StartChargeReply{State: evcs.ChargeEnded, SuccStat: evcs.Failed, FailReason: connectorBusy}, nil
	}
	c := &charge{seq: r.StartChargeSeq, connector: r.ConnectorID, start: time.Now(), stopped: make(chan struct{})}
	o.charges[c.seq], o.busy[c.connector] = c, true
	go o.follow(c) // answer at once, and push the result when the charger has started
	return &evcs.StartChargeReply{State: evcs.ChargeStarting}, nil
}

func (o *operator) StopCharge(_ context.Context, r *evcs.StopChargeRequest) (*evcs.StopChargeReply, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch c := o.charges[r.StartChargeSeq]; {
	case c == nil:
		return &evcs.StopChargeReply{State: evcs.ChargeUnknown, SuccStat: evcs.Failed, FailReason: evcs.StopNoSuchEquipment}, nil
	case c.state() == evcs.ChargeEnded:
		return &evcs.StopChargeReply{State: evcs.ChargeEnded, SuccStat: evcs.Failed, FailReason: evcs.StopAlreadyStopped}, nil
	default:
		c.end, o.busy[c.connector] = time.Now(), false
		close(c.stopped)
		return &evcs.StopChargeReply{State: evcs.ChargeStopping}, nil
	}
}

func (o *operator) QueryChargeStatus(_ context.Context, r *evcs.ChargeStatusRequest) (*evcs.ChargeStatus, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	c := o.charges[r.StartChargeSeq]
	if c == nil {
		return nil, &evcs.Error{Code: evcs.RetPayload, Message: "订单不存在"}
	}
	until := c.end
	if until.IsZero() {
		until = time.Now()
	}
	// The simulated charger delivers 0.01 kWh in each second, which is 36 kW.
	energy := decimal.New(int64(until.Sub(c.start).Seconds()), -2)
	bill, err := o.tariffs[c.connector].Bill(evcs.Reading{Time: c.start}, evcs.Reading{Time: until, Energy: energy})
	if err != nil {
		return nil, err
	}
	return &evcs.ChargeStatus{
		StartChargeSeq: c.seq, State: c.state(), ConnectorID: c.connector, ConnectorState: new(o.connector(c.connector).State),
		StartTime: c.start, SampleTime: until, VoltageA: decimal.NewFromInt(400), CurrentA: decimal.NewFromInt(90),
		Energy: bill.Energy, ElecMoney: &bill.ElecMoney, ServiceMoney: &bill.ServiceMoney, TotalMoney: &bill.TotalMoney, Details: bill.Details,
	}, nil
}

// follow pushes the start's result, a status every 50 s, the stop's result and the order.
func (o *operator) follow(c *charge) {
	o.push(evcs.OpNotifyStartResult, &evcs.StartResult{StartChargeSeq: c.seq, State: evcs.ChargeRunning, ConnectorID: c.connector, StartTime: c.start})
	for {
		s, err := o.QueryChargeStatus(context.Background(), &evcs.ChargeStatusRequest{StartChargeSeq: c.seq})
		if err != nil {
			log.Print(err)
			return
		}
		o.push(evcs.OpNotifyConnectorStatus, &evcs.ConnectorStatusPush{Connector: evcs.ConnectorStatus{ConnectorID: c.connector, State: *s.ConnectorState}})
		if s.State == evcs.ChargeEnded {
			o.push(evcs.OpNotifyStopResult, &evcs.StopResult{StartChargeSeq: c.seq, State: s.State, ConnectorID: c.connector})
			o.push(evcs.OpNotifyChargeOrder, &evcs.ChargeOrder{
				StartChargeSeq: c.seq, ConnectorID: c.connector, StartTime: s.StartTime, EndTime: s.SampleTime, StopReason: new(evcs.StoppedByPlatform),
				Energy: s.Energy, ElecMoney: *s.ElecMoney, ServiceMoney: *s.ServiceMoney, TotalMoney: *s.TotalMoney, Details: s.Details,
			})
			return
		}
		o.push(evcs.OpNotifyChargeStatus, s)
		select {
		case <-c.stopped:
		case <-time.After(50 * time.Second):
		}
	}
}

// push retries until the platform gives a final answer. A real operator keeps
// its orders in a database until then, so that a restart loses none.
func (o *operator) push(op string, message evcs.Message) {
	for {
		_, err := o.platform.Send(context.Background(), op, message)
		if err != nil {
			log.Print(err)
		}
		if !errors.Is(err, evcs.ErrRetryable) && !errors.Is(err, evcs.ErrOutcomeUnknown) {
			return
		}
		time.Sleep(time.Minute)
	}
}
