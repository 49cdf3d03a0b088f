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
//
// All five protocol packages read by the same rules. They verify a signature
// over the data that arrived, before they decrypt or correct anything.
//
// These forms are read without a [Deviation]:
//
//   - A key may be in another case, have spaces around it, or be a known alias.
//   - A number may be a string, and a string a number. 0E-8 is zero, and 3.0 is
//     an integer.
//   - null and "" mean that a field is absent. So does the text "null" for a
//     number or a time that is not essential.
//   - One object may stand for a list, and a list of one for an object.
//   - A time may lack leading zeros or the space, and may have slashes, a T, a
//     fraction or an offset. It may be a date alone, or Unix seconds or
//     milliseconds. A time without a zone is Beijing time.
//   - The text may have a byte order mark, or be GBK. Half of a surrogate pair,
//     from a name that was truncated inside an emoji, becomes U+FFFD.
//
// These are read, and reported as deviations:
//
//   - What [Validate] would report is kept as it is. Impossible values are a
//     latitude beyond ±90, a longitude beyond ±180, an end before its start, a
//     state of charge outside 0 to 100, and negative energy for a charge.
//   - A missing required field is nil where a zero would mislead, and otherwise
//     zero. If you write the message again, a missing decimal stays missing, but
//     a missing required integer becomes 0.
//   - A reply may lack its request's number, which a client then fills in and
//     Unmarshal leaves empty. A different number is kept.
//   - An unknown key that comes twice with different values keeps the first.
//   - A UTF-8 character that was truncated, for example by a database column,
//     becomes U+FFFD. A few short texts are also valid GBK. They are read as
//     UTF-8 if that gives one common Chinese character, or four uncommon ones.
//   - A GBK plate that starts with 鲁, 豫 or 使 is also valid UTF-8. It is
//     corrected in a plate or VIN field, if the result has the form of a plate.
//
// These are errors:
//
//   - An essential field has no value. The error names all such fields, but
//     stops after ten in a long list.
//   - A list is missing although the counts promise items. A page after the last
//     one, and {}, are empty lists.
//   - A reply to a list query has only unknown fields, so the list probably has
//     another name.
//   - fastjson's {"$ref":...} stands for a value, or for an object that has
//     essential fields.
//   - A known field comes twice with different values, a date is ambiguous, the
//     text is not JSON, or one of the [Limits] is exceeded.
//
// The path in a deviation or an error names a field by the alias that it came
// under. It includes a push's wrapper object, such as ConnectorStatusInfo, even
// if the sender left that out.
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
// It does not check Extra, and cannot tell a number that was never set from 0,
// except in a station's position.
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
