package socket

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Message is a pointer to one of this package's requests or replies.
//
// To store a message that you will send later, use [Marshal] and [Unmarshal].
// encoding/json keeps every field under its Go name, but masks a card
// password, which Marshal does not.
type Message interface{ message() }

// Marshal returns a message's payload, with the field names of the vendor's
// document. A notification's type and sign are not part of it: see [Sealer].
func Marshal(m Message) ([]byte, error) { return protocol.Marshal(m) }

// Unmarshal reads a payload into m with the same tolerance as a client or
// handler, under the default [Limits]. It returns the deviations from the
// document. After an error, which names the field, m is empty.
//
// [github.com/chargewire/chargewire/evcs.Unmarshal] lists the forms that are
// read.
func Unmarshal(payload []byte, m Message) ([]Deviation, error) {
	deviations, err := protocol.Unmarshal(payload, m)
	return wire.Deviations[Deviation](deviations), err
}

// Validate returns what a strict receiver would object to in m: a required
// field without a value, a text that is too long, too many decimal places, an
// unlisted code, an impossible value, or counts and sums that disagree. It also
// returns what would make [Marshal] fail. It returns nil for a valid message.
//
// The ValidateOutgoing settings apply it to the messages that are sent.
//
// It does not check Extra, and cannot tell a number that was never set from 0.
func Validate(m Message) []Deviation { return wire.Deviations[Deviation](protocol.Validate(m)) }

var protocol = &rpc.Protocol{
	Name:          "socket",
	Ops:           operations,
	BodyBytes:     1 << 20,
	SecretMembers: rpc.SecretMembers("cardPassword"),
	Codec: wire.New(
		wire.Rule(checkStart),
		wire.Rule(func(r *StopRequest) error { return checkPlug(r.Plug) }),
		wire.Rule(func(n *StopNotice) error { return checkPlug(n.Plug) }),
		wire.Rule(func(r *CardChargeRequest) error { return checkPlug(r.Plug) }),
		wire.Audit(auditReply[Reply]),
		wire.Audit(auditReply[StatusReply]),
		wire.Audit(auditReply[ParamsReply]),
		wire.Audit(auditReply[AttachParamsReply]),
		wire.Audit(auditReply[CardBalanceReply]),
		wire.Audit(auditReply[CardChargeReply]),
	),
	Verdict: verdict,
	Export:  exportError,
	Import:  importError,
}

// A result is what every reply has.
type result struct {
	Code    Code   `wire:"returnCode,essential"`
	Message string `wire:"returnMsg,always"`
	Extra   map[string]json.RawMessage
}

type reply interface{ result() result }

func (r *Reply) result() result             { return result{r.Code, r.Message, r.Extra} }
func (r *StartReply) result() result        { return result{Code(r.Code), r.Message, r.Extra} }
func (r *StatusReply) result() result       { return result{r.Code, r.Message, r.Extra} }
func (r *ParamsReply) result() result       { return result{r.Code, r.Message, r.Extra} }
func (r *AttachParamsReply) result() result { return result{r.Code, r.Message, r.Extra} }
func (r *CardBalanceReply) result() result  { return result{Code(r.Code), r.Message, r.Extra} }
func (r *CardChargeReply) result() result   { return result{Code(r.Code), r.Message, r.Extra} }

var results = wire.New()

// resultOf also reads the reply to an operation that is not modelled.
func resultOf(m wire.Message) (result, error) {
	if typed, ok := m.(reply); ok {
		return typed.result(), nil
	}
	var r result
	_, err := results.Unmarshal(*m.(*json.RawMessage), &r, wire.Options{Limits: wire.NoLimits})
	return r, err
}

// sendable refuses a successful reply that would do harm at the device.
func sendable(m wire.Message) error {
	if r, ok := m.(interface{ sendable() error }); ok {
		return r.sendable()
	}
	return nil
}

// auditReply notes what the real gateway could not take.
func auditReply[T any, P interface {
	*T
	reply
}](m *T, report *wire.Report) {
	r := P(m).result()
	if report.Validating() {
		r.Extra = nil // it is never written
	}
	for _, name := range slices.Sorted(maps.Keys(r.Extra)) {
		report.Deviatef("", "has %s, a field that makes the gateway resend", wire.Quote(name))
	}
	if err := sendable(m); err != nil && r.Code == CodeOK {
		report.Deviatef("", "%v", err)
	}
}

func (*StartRequest) message()       {}
func (*StartReply) message()         {}
func (*StopRequest) message()        {}
func (*Reply) message()              {}
func (*StopNotice) message()         {}
func (*StatusNotice) message()       {}
func (*StatusReply) message()        {}
func (*ParamsRequest) message()      {}
func (*ParamsReply) message()        {}
func (*AttachParamsReply) message()  {}
func (*CardBalanceRequest) message() {}
func (*CardBalanceReply) message()   {}
func (*CardChargeRequest) message()  {}
func (*CardChargeReply) message()    {}
