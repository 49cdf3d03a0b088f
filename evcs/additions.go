package evcs

import "github.com/chargewire/chargewire/internal/rpc"

var additions = []*rpc.Op{
	QueryTerminalCode.described("Operator", "find the connector of a scanned code"),
	StartChargeWithPhone.described("Operator", "start a charge, with the driver's phone number"),
	NotifyStationFee.described("Platform", "push a station's prices"),
	NotifyOrderInfo.described("Platform", "report a finished charge to a regulator"),
}

func (o *Op[Req, Reply]) described(role, summary string) *rpc.Op {
	op := *o.custom.Op
	op.Role, op.Summary = role, summary
	return &op
}

// Additions lists the operations that many partners add to the standard's
// [Operations]. Each has a variable and a [Client] method of the same name. A
// handler serves one only if it is in [HandlerConfig.Routes]:
//
//	Routes: []evcs.Route{evcs.NotifyStationFee.Route(saveFees)}
//
// [Client.Call], [Client.Query] and [HandlerConfig.Fallback] treat their names
// as raw JSON, and [Client.Send] accepts them with their types. The evcstest fakes
// serve them, unless the fake has a Fallback or your own route for the operation.
//
// They are known from a few public implementations, not from a specification.
// Each request's comment says how many.
func Additions() []Operation { return rpc.Catalog[Operation](additions) }
