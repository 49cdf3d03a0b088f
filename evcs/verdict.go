package evcs

import (
	"encoding/json"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/internal/wire"
)

func explainedVerdict(_ string, reply wire.Message) *rpc.Failure {
	return explained(verdict(reply), reply)
}

func statedVerdict(reply wire.Message, payload []byte) *rpc.Failure {
	f := tcec.StatedVerdict(codec, reply, payload)
	if f == nil {
		return nil
	}
	return explained(f, new(json.RawMessage(wire.SoleObject(payload))))
}

func verdict(reply wire.Message) *rpc.Failure {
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

// The standard gives the following replies no way to refuse. Some operators send
// SuccStat 1 in place of the result, which must not be read as "none".

func (r *ChargeStatus) verdict() *rpc.Failure       { return refusedIf(r.State == 0, r.Extra) }
func (r *StationsReply) verdict() *rpc.Failure      { return refusedIf(len(r.Stations) == 0, r.Extra) }
func (r *StationStatusReply) verdict() *rpc.Failure { return refusedIf(len(r.Stations) == 0, r.Extra) }
func (r *StationStatsReply) verdict() *rpc.Failure {
	return refusedIf(r.Stats.StationID == "", r.Extra)
}
func (r *CheckOrdersReply) verdict() *rpc.Failure { return refusedIf(len(r.Disputes) == 0, r.Extra) }

func refusedIf(noResult bool, extra map[string]json.RawMessage) *rpc.Failure {
	if !noResult {
		return nil
	}
	return tcec.ExtraVerdict(codec, extra)
}
