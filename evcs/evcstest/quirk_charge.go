package evcstest

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/fake"
)

// This file turns what a charge really did into what the operator says of it.
// The callers of its functions hold the lock.

const (
	slowStart    = time.Minute
	sampleNumber = "123456789201605140830591234"
)

// spell returns an order number as the operator writes it.
func (o *Operator) spell(seq string) string {
	if o.has(QuirkUpperCaseNumber) {
		seq = strings.ToUpper(seq)
	}
	if o.has(QuirkPaddedNumber) {
		seq = fmt.Sprintf("%-32s", seq)
	}
	return seq
}

// find returns the charge that the operator knows by a number, or nil.
func (o *Operator) find(seq string) *charge {
	if c := o.charges[seq]; c != nil && c.seq == seq {
		return c
	}
	for _, c := range o.charges {
		if o.spell(c.seq) == o.spell(seq) {
			return c
		}
	}
	return nil
}

// accept begins a charge that the platform asked for under seq.
func (o *Operator) accept(seq string, at *connector) *charge {
	c := o.begin(seq, at, evcs.StartedByPlatform)
	if o.has(QuirkOwnNumber) {
		c.seq = fmt.Sprintf("%s%0*d", o.id, max(len(sampleNumber)-len(o.id), 0), len(o.charges))
	}
	return c
}

// startingTime returns how long c takes to start. If that is long, the operator
// may give up on it first.
func (o *Operator) startingTime(c *charge) time.Duration {
	if !o.has(QuirkEarlyEnd) && !o.has(QuirkAlreadyStopped) && !o.has(QuirkEmptyBill) {
		return switchingTime
	}
	o.core.After(switchingTime, func() {
		if c.state == evcs.ChargeStarting && o.has(QuirkEarlyEnd) {
			o.pushStatus(c)
		}
		if c.state == evcs.ChargeStarting && o.has(QuirkEmptyBill) {
			o.pushOrder(c.order(c.start, evcs.StoppedByFault))
		}
	})
	return slowStart
}

// startReply returns what the operator says of a start that was sent under seq.
func (o *Operator) startReply(seq string, reply evcs.StartChargeReply) *evcs.StartChargeReply {
	reply.StartChargeSeq = o.spell(cmp.Or(reply.StartChargeSeq, seq))
	switch {
	case o.has(QuirkSampleNumber):
		reply.StartChargeSeq = sampleNumber
	case o.has(QuirkPreviousNumber):
		reply.StartChargeSeq = o.spell(cmp.Or(o.previousStart, seq))
	}
	if o.has(QuirkStartSaysEnded) {
		reply.State = evcs.ChargeEnded
	}
	o.previousStart = seq
	return &reply
}

// stopReply returns what the operator says of a stop that was sent under seq.
func (o *Operator) stopReply(seq string, reply evcs.StopChargeReply) *evcs.StopChargeReply {
	reply.StartChargeSeq = o.spell(seq)
	if o.has(QuirkSampleNumber) {
		reply.StartChargeSeq = sampleNumber
	}
	if o.has(QuirkStopSaysCharging) && reply.SuccStat == evcs.Succeeded {
		reply.State = evcs.ChargeRunning
	}
	return &reply
}

// status returns what the operator says of a charge's progress.
func (o *Operator) status(c *charge) *evcs.ChargeStatus {
	at := o.core.Time()
	switch {
	case c.state == evcs.ChargeStarting:
		at = c.start
	case !c.frozen.IsZero():
		at = c.frozen
	}
	s := c.status(at)
	s.StartChargeSeq = o.spell(c.seq)
	if o.has(QuirkEarlyEnd) && c.state == evcs.ChargeStarting {
		s.State = evcs.ChargeEnded
	}
	if earlier := s.SampleTime.Add(-reportInterval); o.has(QuirkStaleDetails) && !earlier.Before(c.start) {
		s.Details = c.bill(earlier).Details
	}
	if o.has(QuirkFastClock) {
		s.StartTime, s.SampleTime = s.StartTime.Add(8*time.Hour), s.SampleTime.Add(8*time.Hour)
	}
	return s
}

func (o *Operator) pushStatus(c *charge) {
	push(o, evcs.OpNotifyChargeStatus, evcs.Platform.NotifyChargeStatus, o.status(c))
}

// pushOrder pushes what the operator says of a bill.
func (o *Operator) pushOrder(order evcs.ChargeOrder) {
	order.StartChargeSeq = o.spell(order.StartChargeSeq)
	if o.has(QuirkFenOff) {
		order.TotalMoney = order.TotalMoney.Add(decimal.New(1, -2))
	}
	if o.has(QuirkTotalInFen) {
		order.TotalMoney = order.TotalMoney.Shift(2)
	}
	if o.has(QuirkNegativeBill) {
		order.ElecMoney, order.ServiceMoney = order.ElecMoney.Neg(), order.ServiceMoney.Neg()
		order.TotalMoney = order.TotalMoney.Neg()
	}
	if o.has(QuirkWrongConnector) {
		order.ConnectorID += "0"
	}
	platform := o.platform
	switch {
	case platform == nil:
	case o.has(QuirkBareBill):
		payload, _ := json.Marshal(struct { // of strings and a number
			StartChargeSeq, ConnectorID string
			TotalMoney                  json.Number
		}{order.StartChargeSeq, order.ConnectorID, json.Number(order.TotalMoney.StringFixed(2))})
		o.sendBill(evcs.OpNotifyOrderInfo, func(ctx context.Context) error {
			_, err := platform.Call(ctx, evcs.OpNotifyOrderInfo, payload)
			return err
		})
	default:
		o.sendBill(evcs.OpNotifyChargeOrder, func(ctx context.Context) error {
			_, err := platform.NotifyChargeOrder(ctx, &order)
			return err
		})
	}
}

func (o *Operator) sendBill(op string, send func(context.Context) error) {
	if !o.has(QuirkEndlessResends) {
		o.core.Push(fake.Minutely(op, send))
		return
	}
	o.core.Push(fake.Push{Op: op, Send: func(ctx context.Context) bool {
		if send(ctx) != nil {
			o.core.Lock()
			defer o.core.Unlock()
			o.core.After(time.Minute, func() { o.sendBill(op, send) })
		}
		return false
	}})
}
