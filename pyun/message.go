package pyun

import (
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Message is a pointer to one of this package's requests or replies.
//
// To store a message that you will send later, use [Marshal] and [Unmarshal].
// encoding/json keeps every field under its Go name, but loads a decimal
// that was unset as 0.
type Message interface{ message() }

// Marshal returns a message's payload as JSON, with the field names of the
// vendor's document. A request's app_id, timestamp, sign_type and sign are not
// part of it: a [Sealer] adds them, and makes the form.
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
	wire.Format("code", parseCode, formatCode),
	wire.Rule(func(r *Record) error { return checkAmounts(r.Energy, r.ElecMoney, r.ServiceMoney, r.TotalMoney) }),
	wire.Rule(func(p *Progress) error { return checkAmounts(p.Energy, p.ElecMoney, p.ServiceMoney, 0) }),
	wire.Audit(auditRecord),
)

var protocol = &rpc.Protocol{
	Name:      "pyun",
	Ops:       operations,
	BodyBytes: 1 << 20,
	Codec:     codec,
	Outgoing:  checkComplete,
	Verdict:   verdict,
	Export:    exportError,
	Import:    importError,
}

// checkComplete refuses a record that the service would answer with 400.
func checkComplete(request wire.Message) (err error) {
	if _, ok := request.(*Record); ok {
		_, err = codec.Marshal(request, wire.Options{Limits: wire.NoLimits, Complete: true})
	}
	return err
}

func (*Record) message()   {}
func (*Progress) message() {}
func (*Result) message()   {}
