package roaming

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/records"
	"github.com/chargewire/chargewire/internal/wire"
)

// The versions of storedCharge. A charge is written in the first unless it has
// additions, so that replicas of commit 247414f can go on with ordinary charges
// during an upgrade. They refuse the second, whose fields they would drop.
const firstChargeFormat, chargeFormat = 1, 2

// storedCharge is a stored format: testdata/charge.json pins it.
type storedCharge struct {
	Format      int       `json:"format"`
	Partner     string    `json:"partner"`
	Seq         string    `json:"seq"`
	ConnectorID string    `json:"connector_id,omitempty"`
	Requested   time.Time `json:"requested,omitzero"`
	Reference   string    `json:"reference,omitempty"`
	Revision    int64     `json:"revision,omitempty"`

	StartReply   payload[evcs.StartChargeReply] `json:"start_reply,omitzero"`
	StartResult  payload[evcs.StartResult]      `json:"start_result,omitzero"`
	Status       payload[evcs.ChargeStatus]     `json:"status,omitzero"`
	StopReply    payload[evcs.StopChargeReply]  `json:"stop_reply,omitzero"`
	StopResult   payload[evcs.StopResult]       `json:"stop_result,omitzero"`
	Order        payload[evcs.ChargeOrder]      `json:"order,omitzero"`
	Disputed     []payload[evcs.ChargeOrder]    `json:"disputed,omitempty"`
	MoreDisputed bool                           `json:"more_disputed,omitempty"`
	Listed       payload[evcs.OrderSummary]     `json:"listed,omitzero"`

	StartFailure string `json:"start_failure,omitempty"`
	StopFailure  string `json:"stop_failure,omitempty"`
	Reached      int    `json:"reached,omitempty"`
	Flowed       bool   `json:"flowed,omitempty"`
	Overdue      bool   `json:"overdue,omitempty"`
	Unlisted     bool   `json:"unlisted,omitempty"`

	storedAdditions
}

// storedAdditions are the fields of format 2.
type storedAdditions struct {
	Resumed    bool              `json:"resumed,omitempty"`
	Relapsed   bool              `json:"relapsed,omitempty"`
	Outlived   int               `json:"outlived,omitempty"`
	FalseEnd   falseEnd          `json:"false_end,omitzero"`
	Stray      bool              `json:"stray,omitempty"`
	AttachedTo string            `json:"attached_to,omitempty"`
	Decisions  []storedDecision  `json:"decisions,omitempty"`
	Closed     map[Flag]string   `json:"closed,omitempty"`
	Given      map[string]string `json:"given,omitempty"`
}

type storedDecision struct {
	Time  time.Time                 `json:"time"`
	Note  string                    `json:"note"`
	Bill  payload[evcs.ChargeOrder] `json:"bill,omitzero"`
	Stray string                    `json:"stray,omitempty"`
	Close []Flag                    `json:"close,omitempty"`
}

// MarshalJSON returns the charge's stored form, in which each message is spelled
// as it is on the wire.
func (c Charge) MarshalJSON() ([]byte, error) { return exactJSON(c.stored()) }

// UnmarshalJSON reads what [Charge.MarshalJSON] wrote. It refuses the format of a
// later release, so that nothing in it is lost.
func (c *Charge) UnmarshalJSON(data []byte) error {
	var s *storedCharge
	if err := json.Unmarshal(data, &s); err != nil {
		return fmt.Errorf("roaming: reading a charge: %w", err)
	}
	if s == nil {
		return nil // by the convention of encoding/json, null changes nothing
	}
	return c.restore(s)
}

func (c Charge) stored() storedCharge {
	s := storedCharge{
		Format: firstChargeFormat, Partner: c.Partner, Seq: c.Seq, ConnectorID: c.ConnectorID, Requested: c.Requested.UTC(),
		Reference: c.Reference, Revision: c.Revision, MoreDisputed: c.MoreDisputed, StartFailure: c.StartFailure, StopFailure: c.StopFailure,
		Reached: int(c.reached), Flowed: c.flowed, Overdue: c.overdue, Unlisted: c.unlisted,
	}
	s.StartReply.Message, s.StartResult.Message, s.Status.Message = c.StartReply, c.StartResult, c.Status
	s.StopReply.Message, s.StopResult.Message, s.Order.Message, s.Listed.Message = c.StopReply, c.StopResult, c.Order, c.Listed
	for _, order := range c.Disputed {
		s.Disputed = append(s.Disputed, records.PayloadOf(order))
	}
	s.storedAdditions = storedAdditions{c.resumed, c.relapsed, c.outlived, c.falseEnd, c.stray, c.AttachedTo, nil, c.closed, c.given}
	for _, d := range c.Decisions {
		s.Decisions = append(s.Decisions, storedDecision{d.Time.UTC(), d.Note, records.PayloadOf(d.Bill), d.Stray, d.Close})
	}
	if !reflect.ValueOf(s.storedAdditions).IsZero() {
		s.Format = chargeFormat
	}
	return s
}

func checkChargeFormat(format int) error {
	if format < firstChargeFormat || format > chargeFormat {
		return fmt.Errorf("roaming: the charge has format %d, and this release reads formats 1 to %d", format, chargeFormat)
	}
	return nil
}

func (c *Charge) restore(s *storedCharge) error {
	if err := checkChargeFormat(s.Format); err != nil {
		return err
	}
	*c = Charge{
		Partner: s.Partner, Seq: s.Seq, ConnectorID: s.ConnectorID, Reference: s.Reference, Revision: s.Revision,
		StartReply: s.StartReply.Message, StartResult: s.StartResult.Message, Status: s.Status.Message, StopReply: s.StopReply.Message, StopResult: s.StopResult.Message,
		Order: s.Order.Message, MoreDisputed: s.MoreDisputed, Listed: s.Listed.Message, StartFailure: s.StartFailure, StopFailure: s.StopFailure,
		reached: evcs.ChargeState(s.Reached), flowed: s.Flowed, overdue: s.Overdue, unlisted: s.Unlisted,
		resumed: s.Resumed, relapsed: s.Relapsed, outlived: s.Outlived, falseEnd: s.FalseEnd, stray: s.Stray,
		AttachedTo: s.AttachedTo, closed: s.Closed, given: s.Given,
	}
	if !s.Requested.IsZero() {
		c.Requested = s.Requested.In(wire.Beijing)
	}
	for _, order := range s.Disputed {
		c.Disputed = append(c.Disputed, order.Message)
	}
	for _, d := range s.Decisions {
		c.Decisions = append(c.Decisions, Decision{d.Note, d.Bill.Message, d.Stray, d.Close, d.Time.In(wire.Beijing)})
	}
	return nil
}

type payload[M any] = records.Payload[M]

func encodeMessage[M any](m *M) ([]byte, error) { return records.PayloadOf(m).MarshalJSON() }

// storedCopy returns a message as it will come back from storage, so that saving
// a charge between two merges changes nothing.
func storedCopy[M any](m *M) (*M, error) {
	var (
		compact bytes.Buffer
		p       payload[M]
	)
	data, err := encodeMessage(withCappedTimes(m))
	if err == nil {
		err = errors.Join(json.Compact(&compact, data), p.UnmarshalJSON(compact.Bytes()))
	}
	if err != nil {
		return nil, fmt.Errorf("roaming: %w: %w", evcs.ErrInvalidMessage, err)
	}
	return p.Message, nil
}

func isNil(m wire.Message) bool {
	v := reflect.ValueOf(m)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}
