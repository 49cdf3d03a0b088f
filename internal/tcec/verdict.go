package tcec

import (
	"encoding/json"
	"strings"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// StatedVerdict judges the payload that reply was read from, or is written as,
// by its SuccStat. Of the reply's type it uses only the names of that member.
func StatedVerdict(codec *wire.Codec, reply wire.Message, payload []byte) *rpc.Failure {
	object := wire.SoleObject(payload)
	stat, err := wire.Find(object, codec.Spellings(reply, "SuccStat")...)
	if err != nil {
		return rpc.Because(rpc.BadReply, err)
	}
	if text := strings.TrimSpace(stat); text == "" || strings.EqualFold(text, "null") {
		// Both mean absent, as for any number.
		return nil
	}
	return statVerdict(stat, object, codec.Spellings(reply, "FailReason")...)
}

// ExtraVerdict is [StatedVerdict] for a standard reply that has no result, and
// no field for SuccStat.
func ExtraVerdict(codec *wire.Codec, extra map[string]json.RawMessage) *rpc.Failure {
	var members []wire.Member
	for name, value := range extra {
		if m := (wire.Member{Name: name, Value: value}); (m.Is("SuccStat") || m.Is("FailReason")) && json.Valid(value) {
			members = append(members, m)
		}
	}
	return StatedVerdict(codec, nil, wire.Object(members))
}

// RawVerdict judges the reply to an operation that is not modelled, by the
// SuccStat that most of them have.
func RawVerdict(reply json.RawMessage) *rpc.Failure {
	stat, err := wire.Find(reply, "SuccStat") // a value that is not an object has none
	if err != nil || stat == "" {
		return rpc.Because(rpc.BadReply, err)
	}
	return statVerdict(stat, reply, "FailReason")
}

func statVerdict(stat string, object []byte, reasonNames ...string) *rpc.Failure {
	if n, err := wire.ParseInt([]byte(stat[:min(len(stat), 1000)]), wire.Limits{}); err == nil && n == 0 {
		return nil
	}
	reason, _ := wire.Find(object, reasonNames...)
	return rpc.Tellf(rpc.Refused, "SuccStat %.1000s, FailReason %.1000s", stat, reason)
}
