package evcs

import "context"

// OpStartChargeWithPhone is the name of the operation that
// [Client.StartChargeWithPhone] calls.
const OpStartChargeWithPhone = "query_start_charge_with_phone_num"

// StartChargeWithPhone asks an operator to start a charge for a driver's phone
// number. See [Additions] for how to serve it.
var StartChargeWithPhone = MustDeclare[*PhoneStartRequest, *StartChargeReply](OpStartChargeWithPhone, EffectCommand)

// StartChargeWithPhone is [Client.StartCharge] for operators that want the
// driver's phone number under this name. The client does not retry a request that
// may have arrived.
func (c *Client) StartChargeWithPhone(ctx context.Context, r *PhoneStartRequest) (*StartChargeReply, error) {
	return StartChargeWithPhone.Call(ctx, c, r)
}

// A PhoneStartRequest is a start with the driver's phone number
// (query_start_charge_with_phone_num). Two sources, both clients of Teld, have
// the name, and one has the fields. A newer one sends PhoneNum in the Extra of
// a standard start instead.
type PhoneStartRequest struct {
	StartChargeRequest
	PhoneNum string `wire:"PhoneNum,required"` // 手机号
}
