package tcec

import (
	"encoding/json"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// StatVerdict is [RawVerdict] for a reply of a user's own type.
func StatVerdict(codec *wire.Codec, reply wire.Message) *rpc.Failure {
	return RawVerdict(wire.Object(codec.Select(reply, "SuccStat", "FailReason")))
}

// RawVerdict judges the reply to an operation that is not modelled, by the
// SuccStat that most of them have.
func RawVerdict(reply json.RawMessage) *rpc.Failure {
	stat, err := wire.Find(reply, "SuccStat") // a value that is not an object has none
	if err != nil {
		return rpc.Because(rpc.BadReply, err)
	}
	if n, err := wire.ParseInt([]byte(stat[:min(len(stat), 1000)]), wire.Limits{}); stat == "" || err == nil && n == 0 {
		return nil
	}
	reason, _ := wire.Find(reply, "FailReason")
	return rpc.Tellf(rpc.Refused, "SuccStat %.1000s, FailReason %.1000s", stat, reason)
}
