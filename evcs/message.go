package evcs

import (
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

// Marshal returns a message's payload, with the standard's field names.
func Marshal(m Message) ([]byte, error) { return protocol.Marshal(m) }

// Unmarshal reads a payload into m with the same tolerance as a client or
// handler, under the default [Limits]. It returns the deviations from the
// standard. After an error, which names the field, m is empty.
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
func Validate(m Message) []Deviation { return wire.Deviations[Deviation](protocol.Validate(m)) }

var codec = wire.New(
	wire.Rule(checkTokenReply),
	wire.Reshape[StationsPush](nil, unwrapSingleStation),
	wire.Normalize(splitPictures),
	// A refusal has no prices, whatever its count says.
	wire.Waive("PolicyInfos", func(r *PolicyReply) bool { return r.SuccStat != Succeeded }),
	// "Ended" says that the stop succeeded.
	wire.Waive("SuccStat", func(r *StopResult) bool { return r.State == ChargeEnded }),
	wire.Audit(func(s *StationStatsRequest, r *wire.Report) { auditDays(s.StartDate, s.EndDate, r) }),
	wire.Audit(func(s *StationStats, r *wire.Report) { auditDays(s.StartDate, s.EndDate, r) }),
	wire.Audit(auditPosition),
	wire.Audit(auditStations),
	wire.Audit(auditChargeStatus),
	wire.Audit(auditChargeOrder),
	wire.Audit(auditCheckOrders),
	wire.Audit(auditDisputes),
)

var protocol = &rpc.Protocol{
	Name:          "evcs",
	Ops:           operations,
	BodyBytes:     tcec.BodyBytes,
	SecretOp:      tcec.TokenOp,
	Codec:         codec,
	Export:        exportError,
	Import:        importError,
	Verdict:       explainedVerdict,
	StatedVerdict: statedVerdict,
}

func (*TokenRequest) message()         {}
func (*TokenReply) message()           {}
func (*StationsRequest) message()      {}
func (*StationsReply) message()        {}
func (*StationsPush) message()         {}
func (*ConnectorStatusPush) message()  {}
func (*PushReply) message()            {}
func (*StationStatusRequest) message() {}
func (*StationStatusReply) message()   {}
func (*StationStatsRequest) message()  {}
func (*StationStatsReply) message()    {}
func (*EquipmentAuthRequest) message() {}
func (*EquipmentAuthReply) message()   {}
func (*PolicyRequest) message()        {}
func (*PolicyReply) message()          {}
func (*StartChargeRequest) message()   {}
func (*StartChargeReply) message()     {}
func (*StartResult) message()          {}
func (*ResultReply) message()          {}
func (*ChargeStatusRequest) message()  {}
func (*ChargeStatus) message()         {}
func (*ChargeStatusReply) message()    {}
func (*StopChargeRequest) message()    {}
func (*StopChargeReply) message()      {}
func (*StopResult) message()           {}
func (*ChargeOrder) message()          {}
func (*ChargeOrderReply) message()     {}
func (*CheckOrdersRequest) message()   {}
func (*CheckOrdersReply) message()     {}
