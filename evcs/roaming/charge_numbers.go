package roaming

import (
	"strings"
	"unicode"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// seqLength is that of every number from [evcs.NewSeq].
const seqLength = 27

// fold returns the same text for numbers that differ only in case or padding.
// Zeros are padding only if they make up all the excess length, at one end.
func fold(number string) string {
	number = strings.ToLower(wire.TrimID(number))
	zeros := strings.Repeat("0", max(0, len(number)-seqLength))
	if unpadded, ok := strings.CutPrefix(number, zeros); ok {
		return unpadded
	}
	return strings.TrimSuffix(number, zeros)
}

// otherConnector reports whether both IDs are known, and differ in more than
// case and padding.
func otherConnector(a, b string) bool {
	a, b = wire.TrimID(a), wire.TrimID(b)
	return a != "" && b != "" && !wire.SameID(strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0"))
}

// looksOurs reports whether [evcs.NewSeq] may have made a number. Other systems
// that share the platform's ID add only digits to it.
func looksOurs(number, ourID string) bool {
	number = fold(number)
	rest, hasID := strings.CutPrefix(number, strings.ToLower(ourID))
	return ourID != "" && hasID && len(number) == seqLength && strings.ContainsFunc(rest, unicode.IsLetter)
}

// started reports whether the platform started the charge.
func (c Charge) started() bool { return !c.Requested.IsZero() }

// elsewhere reports whether connector is another than the one that the platform started.
func (c Charge) elsewhere(connector string) bool {
	return c.started() && otherConnector(c.ConnectorID, connector)
}

// ownNumber reports whether number is the one that the platform gave the charge,
// in any spelling.
func (c Charge) ownNumber(number string) bool { return c.started() && fold(number) == fold(c.Seq) }

// operatorNumber returns the number under which the operator accepted the start,
// or "" if that was the platform's own.
func (c Charge) operatorNumber() string {
	r := c.StartReply
	if !c.started() || r == nil || r.SuccStat != evcs.Succeeded || c.ownNumber(r.StartChargeSeq) {
		return ""
	}
	return r.StartChargeSeq
}

// hasNumber reports whether a message with this number can be about the charge.
func (c Charge) hasNumber(number string) bool {
	theirs := c.operatorNumber()
	return number == c.Seq || c.ownNumber(number) || theirs != "" && fold(number) == fold(theirs)
}

// reportedNumber returns the number in the operator's own reports, or "".
func (c Charge) reportedNumber() string {
	switch {
	case c.StartResult != nil:
		return c.StartResult.StartChargeSeq
	case c.Status != nil && c.flowed: // any number may get an empty status from a query
		return c.Status.StartChargeSeq
	case c.StopResult != nil:
		return c.StopResult.StartChargeSeq
	case c.Order != nil:
		return c.Order.StartChargeSeq
	}
	return ""
}
