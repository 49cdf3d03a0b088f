package evcstest

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

const (
	switchingTime  = time.Second
	reportInterval = 50 * time.Second
	batteryKWh     = 60
	startPercent   = 20
	roomKWh        = batteryKWh * (100 - startPercent) / 100
	longestCharge  = 24 * time.Hour // for a connector with almost no power
)

type charge struct {
	seq        string
	connector  *connector
	model      evcs.ChargeModel
	tariff     *evcs.Tariff
	power      decimal.Decimal // kW
	state      evcs.ChargeState
	start, end time.Time
	frozen     time.Time // of the sample that is repeated, or zero
}

func (c *connector) usable() bool {
	return c.state == evcs.ConnectorIdle || c.state == evcs.ConnectorOccupied
}

func (c *connector) ready() bool { return c.usable() && !c.unplugged && c.charge == nil }

func (o *Operator) setState(c *connector, state evcs.ConnectorState) {
	if c.state != state {
		c.state = state
		o.pushState(c, state)
	}
}

func (o *Operator) pushState(c *connector, state evcs.ConnectorState) {
	push(o, "notification_stationStatus", evcs.Platform.NotifyConnectorStatus, &evcs.ConnectorStatusPush{
		Connector: evcs.ConnectorStatus{ConnectorID: c.ConnectorID, State: state},
	})
}

func (o *Operator) begin(seq string, at *connector, model evcs.ChargeModel) *charge {
	c := &charge{
		seq: seq, connector: at, model: model, tariff: at.station.tariff, power: decimal.Max(at.Power, decimal.Zero),
		state: evcs.ChargeStarting, start: o.core.Time(),
	}
	o.charges[seq], at.charge = c, c
	o.core.After(o.startingTime(c), func() {
		if c.state != evcs.ChargeStarting || !c.frozen.IsZero() {
			return
		}
		c.moveOn(evcs.ChargeRunning, o.core.Time())
		push(o, "notification_start_charge_result", evcs.Platform.NotifyStartResult, &evcs.StartResult{
			StartChargeSeq: o.spell(c.seq), State: c.state, ConnectorID: at.ConnectorID, StartTime: c.start, ChargeModel: model,
		})
		o.setState(at, evcs.ConnectorCharging)
		o.core.After(reportInterval, func() { o.report(c) })
	})
	return c
}

func (o *Operator) report(c *charge) {
	if c.state != evcs.ChargeRunning {
		return
	}
	now := o.core.Time()
	full := c.energy(now).Equal(decimal.NewFromInt(roomKWh)) || now.Sub(c.start) >= longestCharge
	if full && c.frozen.IsZero() {
		o.end(c, evcs.StoppedByBMS, evcs.ConnectorIdle)
		return
	}
	o.pushStatus(c)
	if o.has(QuirkEarlyBill) && now.Sub(c.start) < 2*reportInterval {
		o.pushOrder(c.order(now, evcs.StoppedByFault))
	}
	o.core.After(reportInterval, func() { o.report(c) })
}

// end ends a charge, unless it has ended, and leaves its connector in a state.
func (o *Operator) end(c *charge, reason evcs.StopReason, leave evcs.ConnectorState) {
	if c.state == evcs.ChargeEnded {
		return
	}
	c.end, c.connector.charge = o.core.Time(), nil
	c.moveOn(evcs.ChargeEnded, c.end)
	order := c.order(c.end, reason)
	o.orders = append(o.orders, order)
	push(o, "notification_stop_charge_result", evcs.Platform.NotifyStopResult, &evcs.StopResult{
		StartChargeSeq: o.spell(c.seq), State: c.state, ConnectorID: order.ConnectorID,
	})
	o.pushOrder(order)
	if leave == evcs.ConnectorIdle && o.has(QuirkOfflineAfterStop) {
		c.connector.state = leave
		o.pushState(c.connector, evcs.ConnectorOffline)
		return
	}
	o.setState(c.connector, leave)
}

// moveOn changes the state. No energy flows while a charge is starting.
func (c *charge) moveOn(state evcs.ChargeState, now time.Time) {
	if c.state == evcs.ChargeStarting {
		c.start = now
	}
	c.state = state
}

func (c *charge) order(end time.Time, reason evcs.StopReason) evcs.ChargeOrder {
	bill := c.bill(end)
	return evcs.ChargeOrder{
		StartChargeSeq: c.seq, ConnectorID: c.connector.ConnectorID, StartTime: c.start, EndTime: end,
		ChargeModel: c.model, StopReason: &reason,
		Energy: bill.Energy, ElecMoney: bill.ElecMoney, ServiceMoney: bill.ServiceMoney, TotalMoney: bill.TotalMoney,
		SumPeriod: len(bill.Details), Details: bill.Details,
	}
}

func (c *charge) energy(at time.Time) decimal.Decimal {
	drawn := c.power.Mul(decimal.NewFromInt(int64(at.Sub(c.start)))).DivRound(decimal.NewFromInt(int64(time.Hour)), 2)
	return decimal.Min(drawn, decimal.NewFromInt(roomKWh))
}

func (c *charge) bill(at time.Time) *evcs.Bill {
	// It cannot fail: time and energy only grow, and no charge lasts a year.
	bill, _ := c.tariff.Bill(evcs.Reading{Time: c.start}, evcs.Reading{Time: at, Energy: c.energy(at)})
	return bill
}

func (c *charge) status(at time.Time) *evcs.ChargeStatus {
	if c.state == evcs.ChargeEnded {
		at = c.end
	}
	bill := c.bill(at)
	s := &evcs.ChargeStatus{
		StartChargeSeq: c.seq, State: c.state, ConnectorID: c.connector.ConnectorID, ConnectorState: new(c.connector.state),
		SOC:       decimal.NewFromInt(startPercent).Add(bill.Energy.Shift(2).DivRound(decimal.NewFromInt(batteryKWh), 1)),
		StartTime: c.start, SampleTime: at, ChargeModel: c.model, Energy: bill.Energy,
		ElecMoney: &bill.ElecMoney, ServiceMoney: &bill.ServiceMoney, TotalMoney: &bill.TotalMoney, Details: bill.Details,
	}
	if c.state == evcs.ChargeRunning {
		s.VoltageA = decimal.NewFromInt(int64(max(c.connector.MaxVoltage, 1)))
		s.CurrentA = c.power.Shift(3).DivRound(s.VoltageA, 1)
	}
	return s
}
