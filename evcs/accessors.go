package evcs

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/plates"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// PlateOf returns the licence plate (车牌号) in a message, or "" if it has none.
//
// The standard has no field for it. PlateOf tries PlateNum, LicensePlate, PlateNo,
// PlateNumber, LicencePlate, Plate, CarNo, CarNum, VehicleNo, CarPlateNo and
// CarNumber, and then Vin, where some operators put it. It returns the first
// value that has the shape of a mainland plate, so it skips a VIN and a
// placeholder such as 无牌车. The result is normalized: 京a·Ｄ06088 becomes 京AD06088.
//
// Like the other functions whose names end in Of, it reads the message's Extra
// and its own fields under any of their names, ignores case and underscores in
// names, and changes nothing.
func PlateOf(m Message) string {
	for _, text := range membersOf(m).named("PlateNum", "LicensePlate", "PlateNo", "PlateNumber", "LicencePlate",
		"Plate", "CarNo", "CarNum", "VehicleNo", "CarPlateNo", "CarNumber", "Vin") {
		if plate := plates.Normalize(text); plates.IsMainland(plate) {
			return plate
		}
	}
	return ""
}

// PhoneOf returns the driver's phone number (手机号) as it was sent, or "" if the
// message has none. It tries PhoneNum, Phone, UserTel, MobileNumber and Mobile,
// and skips a placeholder that has no digit from 1 to 9. A masked number, such
// as 138****8000, is returned.
func PhoneOf(m Message) string {
	for _, text := range membersOf(m).named("PhoneNum", "Phone", "UserTel", "MobileNumber", "Mobile") {
		if strings.ContainsAny(text, "123456789") {
			return text
		}
	}
	return ""
}

var vinShape = regexp.MustCompile(`^[A-Z0-9]{17}$`)

// VINOf returns the vehicle identification number (车辆VIN) in upper case, or ""
// if the message has none. Only 17 letters and digits count, so it skips a plate
// in Vin, and also a placeholder that repeats one character.
func VINOf(m Message) string {
	for _, text := range membersOf(m).named("Vin") {
		// Chargers pad the field with NUL bytes.
		if vin := strings.ToUpper(strings.Trim(text, "\x00")); vinShape.MatchString(vin) && strings.Trim(vin, vin[:1]) != "" {
			return vin
		}
	}
	return ""
}

// MeterReadingsOf returns the meter's readings at the start and the end of a
// charge (电表总起值, 电表总止值), in kWh. It tries MeterValueStart and
// MeterValueEnd, MeterNumStart and MeterNumEnd, and ElectricStart and
// ElectricEnd. It reports false unless both of one pair are numbers.
func MeterReadingsOf(m Message) (start, end decimal.Decimal, ok bool) {
	members := membersOf(m)
	for _, prefix := range []string{"MeterValue", "MeterNum", "Electric"} {
		start, hasStart := members.number(prefix + "Start")
		end, hasEnd := members.number(prefix + "End")
		if hasStart && hasEnd {
			return start, end, true
		}
	}
	return decimal.Decimal{}, decimal.Decimal{}, false
}

// FailReasonMsgOf returns the text that some operators add to a refusal
// (FailReasonMsg, 失败原因), or "". The refusal's [Error] includes it too. It is not
// escaped, and can be as technical as an exception's name, so do not show it to
// drivers.
func FailReasonMsgOf(reply Message) string { return membersOf(reply).failReasonMsg() }

// explained adds the FailReasonMsg of reply to the Message of its refusal f, which
// the client clears of secrets and the error's text escapes.
func explained(f *rpc.Failure, reply wire.Message) *rpc.Failure {
	if f == nil {
		return nil
	}
	// A reply can have millions of members, or one of many megabytes.
	isExplanation := func(name string, length int) bool {
		return len(name) < 100 && length < 64<<10 && foldMemberName(name) == "failreasonmsg"
	}
	if text := selectMembers(reply, isExplanation).failReasonMsg(); text != "" && !strings.Contains(f.Message, text) {
		f.Message = strings.TrimPrefix(f.Message+": "+text, ": ")
	}
	return f
}

// memberTexts holds the strings and numbers at the top level of a message, by folded name.
type memberTexts map[string][]string

func foldMemberName(name string) string {
	return strings.ToLower(strings.ReplaceAll(strings.TrimSpace(name), "_", ""))
}

// membersOf does not marshal the message, so that it also reads an incomplete one.
func membersOf(m wire.Message) memberTexts {
	return selectMembers(m, func(string, int) bool { return true })
}

// selectMembers takes a member only if wanted accepts its name and its length.
func selectMembers(m wire.Message, wanted func(name string, length int) bool) memberTexts {
	texts := memberTexts{}
	if raw, ok := m.(*json.RawMessage); ok {
		for name, value := range wire.Walk(*raw) {
			if name := string(name); wanted(name, len(value)) {
				texts.add(name, value)
			}
		}
		return texts
	}
	known, unknown := wire.Contents(m)
	for _, member := range known {
		if wanted(member.Name, len(member.Value)) {
			texts.add(member.Name, member.Value)
		}
	}
	for _, extra := range unknown {
		var names []string
		for name, raw := range extra {
			if wanted(name, len(raw)) {
				names = append(names, name)
			}
		}
		slices.Sort(names)
		for _, name := range names {
			texts.add(name, extra[name])
		}
	}
	return texts
}

func (t memberTexts) add(name string, value json.RawMessage) {
	var text string
	var number json.Number
	if json.Unmarshal(value, &text) != nil && json.Unmarshal(value, &number) != nil {
		return
	}
	text = strings.TrimSpace(cmp.Or(text, number.String()))
	if text != "" && text != "null" {
		name = foldMemberName(name)
		t[name] = append(t[name], text)
	}
}

// named returns the texts under each name in turn.
func (t memberTexts) named(names ...string) []string {
	var texts []string
	for _, name := range names {
		texts = append(texts, t[foldMemberName(name)]...)
	}
	return texts
}

func (t memberTexts) number(name string) (decimal.Decimal, bool) {
	for _, text := range t.named(name) {
		if n, err := wire.ParseDecimal([]byte(text), wire.Limits{}); err == nil {
			return n, true
		}
	}
	return decimal.Decimal{}, false
}

func (t memberTexts) failReasonMsg() string { return cmp.Or(t.named("FailReasonMsg")...) }
