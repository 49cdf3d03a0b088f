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
	members, _ := wire.Members(reply, wire.NoLimits) // what is no object has no SuccStat
	stat, err := wire.Take(&members, "SuccStat")
	if err != nil {
		return rpc.Because(rpc.BadReply, err)
	}
	if n, err := wire.ParseInt([]byte(stat), wire.Limits{}); stat == "" || err == nil && n == 0 {
		return nil
	}
	reason, _ := wire.Take(&members, "FailReason")
	return rpc.Tellf(rpc.Refused, "SuccStat %s, FailReason %s", stat, reason)
}
