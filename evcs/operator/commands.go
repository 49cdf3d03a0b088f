package operator

import (
	"context"
	"crypto/rand"

	"github.com/chargewire/chargewire/evcs"
)

// numbered reads the charge that the caller knows by a number, or returns nil.
func (t *tx) numbered(seq string) (*slot[charge], error) {
	caller := evcs.Caller(t.ctx)
	if err := checkSeq("StartChargeSeq", seq); err != nil || t.byID[caller] == nil {
		return nil, err
	}
	s, err := get[task](t, deliveryID(number{caller, seq}))
	if err != nil || s.value.Delivery == nil {
		return nil, err
	}
	return t.charge(s.value.Delivery.Charge)
}

// StartCharge saves a charge and answers at once. [Operator.Run] then calls
// [Config.Start]. The same number from the same platform starts nothing more,
// and is answered with the charge's state.
//
// It refuses a connector that the caller does not see, that is offline or
// faulty, or whose station is out of service. See also [StartBusy]. A refusal
// is not saved, so its number can be tried again.
func (o *Operator) StartCharge(ctx context.Context, r *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
	reply := &evcs.StartChargeReply{StartChargeSeq: r.StartChargeSeq, ConnectorID: r.ConnectorID}
	err := o.update(ctx, func(t *tx) (err error) {
		reply.State, reply.FailReason, err = t.start(r)
		return err
	})
	if err != nil {
		return nil, err
	}
	if reply.FailReason != 0 {
		reply.SuccStat = evcs.Failed
	}
	return reply, nil
}

func (t *tx) start(r *evcs.StartChargeRequest) (evcs.ChargeState, evcs.StartFailReason, error) {
	// The connector is read first. If a twin of this request has made it busy, the
	// twin's charge is then found too.
	at, err := t.site(r.ConnectorID)
	if err != nil {
		return 0, 0, err
	}
	starter := number{evcs.Caller(t.ctx), r.StartChargeSeq}
	known, err := t.numbered(r.StartChargeSeq)
	if err != nil {
		return 0, 0, err
	}
	if known != nil {
		switch c := &known.value; {
		case c.Starter != starter || c.Connector != r.ConnectorID:
			return c.state(), StartNotAllowed, nil
		case c.over() && !c.ran():
			return evcs.ChargeEnded, evcs.StartOffline, nil
		default:
			return c.state(), 0, nil
		}
	}
	if reason := t.obstacle(at); reason != 0 {
		return evcs.ChargeEnded, reason, nil
	}
	c := at.station.newCharge(rand.Text(), &at.connector.value)
	c.Starter, c.Requested = starter, t.now
	// Each record is written as it was read above, so that of two starts on one
	// connector, or under one number, only one commits.
	at.connector.value.Open = []string{c.ID}
	at.connector.put(t, "")
	create(t, chargeID(c.ID), t.chargeIndex(&c), c)
	create(t, deliveryID(starter), "", task{Delivery: &delivery{Charge: c.ID, Seq: starter.Seq}})
	return evcs.ChargeStarting, 0, nil
}

// StopCharge saves the request and answers at once. [Operator.Run] then calls
// [Config.Stop]. Only the platform that started a charge can stop it.
func (o *Operator) StopCharge(ctx context.Context, r *evcs.StopChargeRequest) (*evcs.StopChargeReply, error) {
	reply := &evcs.StopChargeReply{StartChargeSeq: r.StartChargeSeq}
	err := o.update(ctx, func(t *tx) error {
		reply.State, reply.FailReason = evcs.ChargeUnknown, evcs.StopNoSuchEquipment
		s, err := t.numbered(r.StartChargeSeq)
		if err != nil || s == nil || s.value.Starter.Platform != evcs.Caller(ctx) {
			return err
		}
		reply.State, reply.FailReason = evcs.ChargeStopping, 0
		if s.value.over() {
			reply.State, reply.FailReason = evcs.ChargeEnded, evcs.StopAlreadyStopped
		}
		return t.editCharge(s, func(c *charge) error {
			c.askToStop(t.now)
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	if reply.FailReason != 0 {
		reply.SuccStat = evcs.Failed
	}
	return reply, nil
}

// QueryChargeStatus returns the progress of a charge that the caller knows.
func (o *Operator) QueryChargeStatus(ctx context.Context, r *evcs.ChargeStatusRequest) (*evcs.ChargeStatus, error) {
	t := o.view(ctx)
	s, err := t.numbered(r.StartChargeSeq)
	if err != nil {
		return nil, err
	}
	if s == nil {
		return nil, refusal("StartChargeSeq: 订单不存在")
	}
	return t.status(&s.value, number{evcs.Caller(ctx), r.StartChargeSeq})
}
