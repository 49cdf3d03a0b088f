package teld

import (
	"encoding/json"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Message is a pointer to one of this package's requests or replies, or to a
// struct that embeds [Custom].
//
// To store a message that you will send later, use [Marshal] and [Unmarshal].
// encoding/json keeps every field under its Go name, but masks a secret,
// which Marshal does not, and loads a decimal that was unset as 0.
type Message interface{ message() }

// Marshal returns a message's payload, with the field names of the vendor's
// document.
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

var codec = wire.New(
	wire.Rule(checkTokenReply),
	wire.Audit(auditTicket),
	wire.Audit(auditTickets),
	wire.Audit(auditPlace[TicketsRequest]),
	wire.Audit(auditPlace[VerdictNotice]),
	wire.Audit(auditPlace[ExitNotice]),
)

var protocol = &rpc.Protocol{
	Name:      "teld",
	Ops:       operations,
	BodyBytes: tcec.BodyBytes,
	SecretOp:  tcec.TokenOp,
	Codec:     codec,
	Outgoing:  checkPlace,
	Verdict:   verdict,
	Export:    exportError,
	Import:    importError,

	StatedVerdict: func(reply wire.Message, payload []byte) *rpc.Failure {
		return tcec.StatedVerdict(codec, reply, payload)
	},
}

func verdict(_ string, reply wire.Message) *rpc.Failure {
	switch reply := reply.(type) {
	case interface{ Refusal() error }:
		return rpc.Refusal(reply.Refusal())
	case interface{ verdict() *rpc.Failure }:
		return reply.verdict()
	case *json.RawMessage:
		return tcec.RawVerdict(*reply)
	}
	return nil
}

func (*TokenRequest) message()   {}
func (*TokenReply) message()     {}
func (*Ticket) message()         {}
func (*TicketReply) message()    {}
func (*TicketsRequest) message() {}
func (*TicketsReply) message()   {}
func (*VerdictNotice) message()  {}
func (*ExitNotice) message()     {}
func (*NoticeReply) message()    {}
