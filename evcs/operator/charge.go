package operator

import (
	"context"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
)

// A Charge is what [Operator.Charge] returns.
type Charge struct {
	// ID is the ID in the charge's commands and events.
	ID string
	// ConnectorID (充电设备接口编码) is where it is.
	ConnectorID string
	// Platform is the ID of the platform that started it, and Seq is that
	// platform's StartChargeSeq. Both are empty if it was begun at the charger.
	Platform, Seq string
	// State is the stage that it has reached. A start that failed has ended.
	State evcs.ChargeState
	// Order is its bill, with Seq as its number. It is nil until there is one.
	Order *evcs.ChargeOrder
}

// Charge returns a charge by its ID, or [ErrNotFound].
func (o *Operator) Charge(ctx context.Context, id string) (Charge, error) {
	s, err := o.view(ctx).charge(id)
	if err != nil {
		return Charge{}, err
	}
	c := &s.value
	found := Charge{ID: c.ID, ConnectorID: c.Connector, Platform: c.Starter.Platform, Seq: c.Starter.Seq, State: c.state()}
	if c.billed() {
		found.Order = c.order(c.Starter.Seq)
	}
	return found, nil
}

// A number is how one platform knows a charge.
type number struct {
	Platform string `json:"platform"`
	Seq      string `json:"seq"`
}

type charge struct {
	ID        string   `json:"id"`
	Station   string   `json:"station"`
	Connector string   `json:"connector"`
	Tariff    prices   `json:"tariff"`
	Power     int64    `json:"power,omitempty"` // the connector's rating in kW, if it has one
	Starter   number   `json:"starter,omitzero"`
	Copies    []number `json:"copies,omitempty"` // for the platforms with AllOrders, once it runs

	Requested time.Time `json:"requested,omitzero"`
	Commanded bool      `json:"commanded,omitempty"` // Start may have been called
	Doubted   time.Time `json:"doubted,omitzero"`    // see [tx.retime]
	Failed    bool      `json:"failed,omitempty"`    // counts only while there is no reading
	Cancelled bool      `json:"cancelled,omitempty"` // it failed while a stop was under way

	meter
	Heard time.Time `json:"heard,omitzero"` // of the last event that was news, on our clock
	// An event was reported before its time.
	Ahead  bool             `json:"ahead,omitempty"`
	Gauges gauges           `json:"gauges,omitzero"`
	Model  evcs.ChargeModel `json:"model,omitempty"`
	VIN    string           `json:"vin,omitempty"`
	Reason evcs.StopReason  `json:"reason,omitempty"`

	Stop  *stopping                         `json:"stop,omitempty"`
	Order records.Payload[evcs.ChargeOrder] `json:"order,omitzero"`
	// The user's bill, while it waits for Started.
	Own records.Payload[evcs.ChargeOrder] `json:"own,omitzero"`
	// What the Details of each of the user's bills cover.
	Covered []interval `json:"covered,omitempty"`
	// Why its bill is [Doubtful], beyond what its readings show.
	Doubts []string `json:"doubts,omitempty"`
	// All the reasons, as they were last listed.
	Listed  string   `json:"listed,omitempty"`
	Trouble *trouble `json:"trouble,omitempty"`
	// A person gave up waiting for it.
	Abandoned bool `json:"abandoned,omitempty"`
}

type interval struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
}

type gauges struct {
	SOC     decimal.Decimal `json:"soc,omitzero"`
	Current decimal.Decimal `json:"current,omitzero"`
	Voltage decimal.Decimal `json:"voltage,omitzero"`
}

// A stopping is a platform's request to stop.
type stopping struct {
	Calls int       `json:"calls,omitempty"`
	Next  time.Time `json:"next,omitzero"`
}

func chargeID(id string) roaming.RecordID { return recordID(chargeKind, "", id) }

// charge reads a charge that must exist.
func (t *tx) charge(id string) (*slot[charge], error) {
	s, err := get[charge](t, chargeID(id))
	if err == nil && !s.exists() {
		err = notFound("charge", id)
	}
	return s, err
}

func (c *charge) billed() bool   { return c.Order.Message != nil }
func (c *charge) starting() bool { return !c.ran() && !c.Failed }
func (c *charge) stopping() bool { return c.Stop != nil && !c.over() }
func (c *charge) over() bool     { return c.ended() || c.Failed && !c.ran() }

func (c *charge) has(kind ProblemKind) bool { return c.Trouble != nil && c.Trouble.Kind == kind }

func (c *charge) fail() { c.Failed, c.Cancelled = true, c.Stop != nil }

func (c *charge) state() evcs.ChargeState {
	switch {
	case c.over():
		return evcs.ChargeEnded
	case c.Stop != nil:
		return evcs.ChargeStopping
	case c.ran():
		return evcs.ChargeRunning
	}
	return evcs.ChargeStarting
}

// numbers returns those of all the platforms that are told of the charge.
func (c *charge) numbers() []number {
	if c.Starter == (number{}) {
		return c.Copies
	}
	return slices.Concat([]number{c.Starter}, c.Copies)
}

func (c *charge) startTime() time.Time {
	switch {
	case c.billed():
		return c.Order.Message.StartTime
	case c.ran():
		return c.earliest().Time
	}
	return c.Requested
}

func (c *charge) order(seq string) *evcs.ChargeOrder {
	order := *c.Order.Message
	order.StartChargeSeq = seq
	return &order
}

// status returns the charge's progress, at a connector.
func (c *charge) status(seq string, at *connector) (*evcs.ChargeStatus, error) {
	state := at.status().State
	if c.ran() && !c.ended() && !at.down() {
		state = evcs.ConnectorCharging
	}
	readings := []reading{{Time: c.startTime()}} // without the start, the energy is not known
	if c.begun() {
		readings = c.progress()
	}
	bill, err := c.Tariff.bill(readings)
	if err != nil {
		return nil, err
	}
	if o := c.Order.Message; o != nil {
		bill = &evcs.Bill{
			Energy: o.Energy, ElecMoney: o.ElecMoney, ServiceMoney: o.ServiceMoney, TotalMoney: o.TotalMoney, Details: o.Details,
		}
	}
	s := bill.Status(seq, c.Connector, c.state(), state)
	if o := c.Order.Message; o != nil {
		s.StartTime, s.SampleTime = o.StartTime, o.EndTime
	}
	s.SOC, s.CurrentA, s.VoltageA, s.ChargeModel = c.Gauges.SOC, c.Gauges.Current, c.Gauges.Voltage, c.Model
	return s, nil
}

// status reads the connector for [charge.status]. A platform that has lost the
// station does not learn its state through an old charge.
func (t *tx) status(c *charge, n number) (*evcs.ChargeStatus, error) {
	at, err := getAll[connector](t, connectorID(c.Connector))
	if err != nil {
		return nil, err
	}
	if !slices.Contains(at[0].value.Platforms, n.Platform) {
		return c.status(n.Seq, new(connector))
	}
	return c.status(n.Seq, &at[0].value)
}
