// Package evcs implements T/CEC 102 (中电联 互联互通), the roaming protocol between an
// [Operator], which runs chargers, and a [Platform], whose users charge at them.
//
// A [Client] calls a partner of either role. It fetches and renews its token
// itself:
//
//	client, err := evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: me, Keys: theirKeys})
//	for station, err := range client.Stations(ctx, since) { ... }
//	reply, err := client.StartCharge(ctx, &evcs.StartChargeRequest{
//		StartChargeSeq: seq, ConnectorID: id,
//	})
//
// A [Handler] receives the queries, commands and pushes (webhooks) of any number
// of partners. It serves either role, or both:
//
//	type platform struct{ evcs.UnimplementedPlatform }
//	func (platform) NotifyChargeOrder(
//		ctx context.Context, o *evcs.ChargeOrder,
//	) (*evcs.ChargeOrderReply, error)
//
//	handler, err := evcs.NewHandler(evcs.HandlerConfig{Partners: partners, Platform: platform{}})
//	mux.Handle("/evcs/v1/", handler)
//
// Each direction has its own [Keys]. The keys that the called side issued protect
// both the request and its reply. Make each key with [signing.NewSecret]. The
// signature does not cover the operation's name and the IV is fixed, so use TLS.
//
// Money is in yuan and energy in kWh, as exact decimals. Times on the wire are
// Beijing time. Every message keeps unknown fields in Extra, and writes them
// again when it is sent. A failed call returns an [*Error], which matches
// [ErrRetryable] if you can retry it, and [ErrOutcomeUnknown] if it may have
// taken effect.
//
// # Other tasks
//
//   - [Validate] checks a message before you send it.
//   - [Declare] adds an operation that a partner defined. [Additions] lists the
//     common ones.
//   - [ReadExtra], [PlateOf] and [VINOf] read fields that are not in the
//     standard.
//   - [ParseTariff] reads fee texts, and [Tariff.Bill] prices a charge.
//   - [QRResolver] finds the connector of a scanned code.
//   - [GCJ02] converts positions for GPS and Baidu Maps.
//   - [Reconcile] compares an operator's orders with yours.
//   - [Sealer] signs and verifies messages without HTTP.
//
// # Partners' habits
//
// Besides the forms that [Unmarshal] lists, clients and handlers accept these
// differences from the standard without any setting:
//
//   - An envelope may have a lower-case Sig, lowerCamelCase keys, a Seq of any
//     length, and a TimeStamp with dashes or as a Unix time.
//   - A token may come without "Bearer".
//   - A null Msg may be signed as "null" or as an empty text.
//   - Base64 may have line breaks, and may be signed with or without them.
//   - Encrypted data may have zero padding, and its text may be GBK. An
//     encrypted null is an empty payload.
//   - A payload may have Service for Sevice in its names, and the spellings
//     ElectMoney and SumPreiod.
//   - A status push may lack its wrapper object.
//   - SuccStat 1 is a refusal also where the standard has no such field: in a
//     charge's status without a state, in place of statistics, or beside an
//     empty list of stations or disputes.
//
// [Error] says how an error Ret is read. A habit that concerns one message is
// described with that message.
//
// # Related packages
//
//   - [github.com/chargewire/chargewire/evcs/roaming] tracks a platform's
//     charges, and keeps a copy of its partners' stations.
//   - [github.com/chargewire/chargewire/evcs/xiaoju] has the operations that
//     Xiaoju adds.
//   - [github.com/chargewire/chargewire/evcs/evcstest] has a fake operator and
//     a fake platform for tests.
//   - [github.com/chargewire/chargewire/signing/partners] reads partners and
//     their keys from a file.
package evcs
