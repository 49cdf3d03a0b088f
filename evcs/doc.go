// Package evcs speaks T/CEC 102 (中电联 互联互通), the roaming protocol between
// an [Operator], who runs chargers, and a [Platform], whose users charge at them.
//
// A [Client] calls a partner in either role, and looks after its own token:
//
//	client, err := evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: me, Keys: theirKeys})
//	for station, err := range client.Stations(ctx, since) { ... }
//	reply, err := client.StartCharge(ctx, &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: id})
//
// A [Handler] serves either role, or both, to any number of partners:
//
//	type platform struct{ evcs.UnimplementedPlatform }
//	func (platform) NotifyChargeOrder(ctx context.Context, o *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error)
//
//	handler, err := evcs.NewHandler(evcs.HandlerConfig{Partners: partners, Platform: platform{}})
//	mux.Handle("/evcs/v1/", handler)
//
// Each direction has its own [Keys]: the called side's set protects both the
// request and its reply. The signature does not cover the operation's name and
// the IV is fixed, so use TLS.
//
// Money is in yuan and energy in kWh, as exact decimals. Times on the wire are
// Beijing time. Every message keeps the members that it does not know in
// Extra, and writes them back out. See [Error] for failures, and the evcstest
// package for fakes.
//
// [Declare] adds an operation of a partner's own, and [Additions] lists the common
// ones. [QRResolver] reads scanned codes, [ParseTariff] reads fee texts, and
// [GCJ02] converts positions.
package evcs
