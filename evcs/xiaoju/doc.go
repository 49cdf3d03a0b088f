// Package xiaoju has the 14 operations that Xiaoju (小桔充电, Didi) adds to T/CEC
// 102, as the operator whose chargers a partner platform uses.
//
// Each operation is an [evcs.Op]. Call it through an [evcs.Client]:
//
//	config := evcs.ClientConfig{BaseURL: origin, OperatorID: me, Keys: keys}
//	client, err := evcs.NewClient(xiaoju.ClientConfig(config))
//	reply, err := xiaoju.QueryGroundLocks.Call(ctx, client, &xiaoju.StationRequest{StationID: id})
//
// Or serve it from an [evcs.Handler]:
//
//	Routes: []evcs.Route{xiaoju.NotifyUserOrder.Route(saveOrder)}
//
// The whole package is based on one source, a Java SDK for contract 1.4.0, and
// was never tried against Xiaoju's service. That source gives names, types and
// the required request fields, but no units and no code tables. Codes are
// therefore plain integers, and nil means that a value was absent. The Chinese
// names, the meanings, and who calls each operation are inferred.
//
// A reply gives [evcs.ErrRefused] if its SuccStat or ConfirmResult is not 0, or
// if its result is false. A reply that lacks its result field or its Link is an
// error.
//
// Xiaoju writes Service in the names of the standard's messages, but
// TotalSeviceMoney in a [UserOrder].
//
// The xiaojutest package has fakes for both ends.
package xiaoju
