package roaming

import (
	"bytes"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

// A Charge is everything that is known about one charging session. [Charge.Merge]
// adds a message to it.
//
// Its messages keep their Extra and their exact amounts, and their times to the
// second, up to the end of the year 9999. Copies of a Charge share these messages,
// so do not change them. With encoding/json, a Charge has a versioned form that
// every later release reads. A [Store] takes up to 8 MiB of it.
type Charge struct {
	// Partner is the operator's ID, and Seq is the StartChargeSeq (充电订单号).
	// Only the two together identify a charge.
	Partner, Seq string
	// ConnectorID (充电设备接口编码) is the one that the platform asked to start,
	// or else one that the operator named.
	ConnectorID string
	// Requested is when [Tracker.Start] saved the charge. It is zero for any
	// other charge, such as one begun at the charger.
	Requested time.Time
	// Reference is the [StartRequest.Reference], such as the driver's account.
	Reference string
	// Revision grows by one each time that a [Tracker] saves a change to the charge.
	// It starts above that of every charge of the partner that was pruned.
	Revision int64

	// These are nil until such a message arrives. Of several replies or results,
	// a refusal or a failure is the one that is kept.
	StartReply  *evcs.StartChargeReply
	StartResult *evcs.StartResult
	StopReply   *evcs.StopChargeReply
	StopResult  *evcs.StopResult
	// Status is the status with the most energy, and of those the latest, unless
	// a [Tracker] took that back as a false end. Its amounts are not a bill.
	Status *evcs.ChargeStatus
	// Order is the first bill that arrived. Its connector, times, energy, amounts
	// and details never change. [Charge.Bill] returns the bill that stands.
	Order *evcs.ChargeOrder
	// Disputed holds the first 8 bills that differ from Order. MoreDisputed
	// reports that there were others, of which only the first raises a flag.
	Disputed     []*evcs.ChargeOrder
	MoreDisputed bool
	// Listed is what the operator said about the charge in the last
	// reconciliation (check_charge_orders) that listed it, or nil.
	Listed *evcs.OrderSummary

	// Decisions holds what people have decided with [Tracker.Resolve], oldest first.
	Decisions []Decision
	// AttachedTo is the Seq of the charge that this one's messages turned out to
	// be about, or "". That charge has the bill.
	AttachedTo string

	// StartFailure and StopFailure say why a start or a stop failed. They remain
	// when later messages override the failure.
	StartFailure, StopFailure string

	reached  evcs.ChargeState  // the furthest state that the operator reported, up to ChargeEnded
	flowed   bool              // the operator reported energy, or that it was charging
	overdue  bool              // a sweep found no update in the time allowed
	unlisted bool              // a reconciliation of its period left it out
	resumed  bool              // it was seen running after its end or bill, and has not ended since
	relapsed bool              // it was seen running after a stop result of success
	outlived int               // how many bills it had when it was last seen running after an end
	falseEnd falseEnd          // the last end that had more energy than a later sample
	stray    bool              // its bill may be another charge's
	closed   map[Flag]string   // the grounds of each flag that a person closed
	given    map[string]string // by billKey, the Seq of the charge that each bill was attached to
}

// A State says how far a charge has come.
type State string

// A charge moves forward through the first five states, and may skip any of
// them. It moves back only when a [Tracker] sees that it is still running after
// its end or its bill.
//
// It is charging once the operator reports state 2 or any energy, and stopping
// once it accepts a stop or reports state 3. It has ended when a stop succeeds or
// is refused as "already stopped", a status has state 4, or a reconciliation
// lists it. A start that is accepted with state 4 has not ended. Any order makes
// it billed, even one for 0 yuan.
//
// It is failed if its start was refused, certainly had no effect, or has a result
// with state 4, unless the operator has reported that it was charging, that energy
// flowed, or a bill. Any of those overrides the failure, whenever it arrives.
const (
	Starting State = "starting" // 启动中; it may be running already
	Charging State = "charging" // 充电中
	Stopping State = "stopping" // 停止中
	Ended    State = "ended"    // 已结束; the bill has not arrived
	Billed   State = "billed"   // 已出账单; [Charge.Order] is set
	Failed   State = "failed"   // 启动失败
)

// State returns the charge's state.
func (c Charge) State() State {
	switch {
	case c.Order != nil && !c.resumed:
		return Billed
	case c.StartFailure != "" && !c.flowed:
		return Failed
	case c.reached == evcs.ChargeEnded:
		return Ended
	case c.reached == evcs.ChargeStopping:
		return Stopping
	case c.reached == evcs.ChargeRunning, c.flowed:
		return Charging
	}
	return Starting
}

// open reports whether energy may still be flowing.
func (c Charge) open() bool {
	state := c.State()
	return state == Starting || state == Charging || state == Stopping
}

// Equal reports whether two charges have the same stored form.
func (c Charge) Equal(other Charge) bool {
	ours, err := c.MarshalJSON()
	theirs, otherErr := other.MarshalJSON()
	return err == nil && otherErr == nil && bytes.Equal(ours, theirs)
}
