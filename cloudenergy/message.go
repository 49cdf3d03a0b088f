package cloudenergy

import (
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Message is a pointer to one of this package's requests or replies.
//
// To store a message that you will send later, use [Marshal] and [Unmarshal].
// encoding/json keeps every field under its Go name, but masks a control
// code, which Marshal does not, and loads a decimal that was unset as 0.
type Message interface{ message() }

// Marshal returns a message's payload, with the field names of the vendor's
// document: a request without p, v and sign, or a reply's result.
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
	Name:          "cloudenergy",
	Ops:           operations,
	BodyBytes:     1 << 20,
	SecretMembers: rpc.SecretMembers("ctrlcode", "t"),
	Codec: wire.New(
		wire.Format("period", parsePeriod, formatPeriod),
		wire.Format("channel", parseChannelID, func(id ChannelID) (string, error) { return string(id), nil }),
		wire.Format("ctrlcode", parseControlCode, func(c ControlCode) (string, error) { return c.hash.Reveal(), nil }),
		wire.Rule(checkCommand),
		wire.Audit(func(m *MetersReply, r *wire.Report) { auditPage(m.Paging, m.Meters, r) }),
		wire.Audit(func(c *CollectorsReply, r *wire.Report) { auditPage(c.Paging, c.Collectors, r) }),
		wire.Reshape[UsageReply](readUsage, writeUsage),
		wire.Reshape[CommandReply](readCommandResult, nil),
		wire.Reshape[MetersReply](readMeters, writeMeters),
		wire.Reshape[CollectorsReply](readCollectors, writeCollectors),
	),
	// A refusal is in the wrapper's code, never in a result.
	Verdict: func(string, wire.Message) *rpc.Failure { return nil },
	Export:  exportError,
	Import:  importError,
}

func (*UsageRequest) message()      {}
func (*UsageReply) message()        {}
func (*CommandRequest) message()    {}
func (*CommandReply) message()      {}
func (*MetersRequest) message()     {}
func (*MetersReply) message()       {}
func (*CollectorsRequest) message() {}
func (*CollectorsReply) message()   {}
func (*ReadingRequest) message()    {}
func (*ReadingReply) message()      {}
