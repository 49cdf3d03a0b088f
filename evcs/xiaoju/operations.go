package xiaoju

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/chargewire/chargewire/evcs"
)

// The operations that Xiaoju serves. Three of them change something, even where
// the name starts with query, so a client does not retry a request that may have
// arrived.
var (
	// QueryParkingRule gets a station's rule for waiving parking fees.
	QueryParkingRule = evcs.MustDeclare[*StationRequest, *ParkingRuleReply]("query_parking_station", evcs.EffectRead)
	// QueryWaiver gets the parking waiver of a charge.
	QueryWaiver = evcs.MustDeclare[*WaiverRequest, *WaiverReply]("query_parking_free_info", evcs.EffectRead)
	// RequestWaiver applies for a parking waiver. After [evcs.ErrOutcomeUnknown],
	// call [QueryWaiver].
	RequestWaiver = evcs.MustDeclare[*WaiverRequest, *WaiverResult]("query_parking_free_wave", evcs.EffectCommand)
	// ChangeWaiverPlate moves a waiver to another plate. After
	// [evcs.ErrOutcomeUnknown], call [QueryWaiver].
	ChangeWaiverPlate = evcs.MustDeclare[*WaiverRequest, *WaiverResult]("modify_parking_fee_wave_car_number", evcs.EffectCommand)

	// QueryGroundLocks lists a station's ground locks.
	QueryGroundLocks = evcs.MustDeclare[*StationRequest, *GroundLocksReply]("query_ground_locks", evcs.EffectRead)
	// QueryLockAuth asks at which stations a driver may lower a lock.
	QueryLockAuth = evcs.MustDeclare[*LockAuthRequest, *LockAuthReply]("query_ground_lock_auth", evcs.EffectRead)
	// DropLock lowers a lock. After [evcs.ErrOutcomeUnknown], call [QueryDropResult].
	DropLock = evcs.MustDeclare[*DropLockRequest, *DropLockReply]("query_drop_lock", evcs.EffectCommand)
	// QueryDropResult gets the result of [DropLock].
	QueryDropResult = evcs.MustDeclare[*DropResultRequest, *DropResultReply]("query_drop_lock_result", evcs.EffectRead)

	// QueryOpenLink gets the address of Xiaoju's start page for a user.
	QueryOpenLink = evcs.MustDeclare[*UserRequest, *LinkReply]("query_open_link", evcs.EffectRead)
	// QueryConfirmLink gets the address of the page that confirms a charge for a scanned code.
	QueryConfirmLink = evcs.MustDeclare[*ConfirmLinkRequest, *LinkReply]("query_confirm_link", evcs.EffectRead)
	// QueryOrderLink gets the address of an order's page.
	QueryOrderLink = evcs.MustDeclare[*OrderLinkRequest, *LinkReply]("query_order_detail_link", evcs.EffectRead)
	// QueryUserOrders gets one page of a user's orders.
	QueryUserOrders = evcs.MustDeclare[*UserOrdersRequest, *UserOrdersReply]("query_user_order", evcs.EffectRead)
)

// The operations that Xiaoju calls, and a platform serves.
var (
	// NotifyUserAuth asks the platform to check one of its users.
	NotifyUserAuth = evcs.MustDeclare[*UserRequest, *UserAuthReply]("notification_user_auth", evcs.EffectReport)
	// NotifyUserOrder pushes a user's order.
	NotifyUserOrder = evcs.MustDeclare[*UserOrder, *UserOrderReply]("notification_user_order_info", evcs.EffectRecord)
)

// statRefusal applies the rule for SuccStat, which a Refusal method takes the place of.
func statRefusal(extra map[string]json.RawMessage) error {
	var stated struct {
		evcs.Custom
		SuccStat int `wire:"SuccStat"`
	}
	if _, err := evcs.ReadExtra(extra, &stated); err != nil {
		return fmt.Errorf("%w: SuccStat is not a code", evcs.ErrOutcomeUnknown)
	}
	if stated.SuccStat != 0 {
		return fmt.Errorf("SuccStat %d", stated.SuccStat)
	}
	return nil
}

// An entry is an operation with its types erased.
type entry struct {
	evcs.Operation
	send func(context.Context, *evcs.Client, evcs.Message) (evcs.Message, error)
}

var entries = []entry{
	describe(QueryParkingRule, "Operator", "get a station's rule for parking waivers"),
	describe(QueryWaiver, "Operator", "get a charge's parking waiver"),
	describe(RequestWaiver, "Operator", "apply for a parking waiver"),
	describe(ChangeWaiverPlate, "Operator", "change a waiver's plate"),
	describe(QueryGroundLocks, "Operator", "list a station's ground locks"),
	describe(QueryLockAuth, "Operator", "ask where a driver may lower a lock"),
	describe(DropLock, "Operator", "lower a ground lock"),
	describe(QueryDropResult, "Operator", "get the result of lowering a lock"),
	describe(QueryOpenLink, "Operator", "get the link to the start page"),
	describe(QueryConfirmLink, "Operator", "get the link that confirms a charge"),
	describe(QueryOrderLink, "Operator", "get the link to an order"),
	describe(QueryUserOrders, "Operator", "list a user's orders, a page at a time"),
	describe(NotifyUserAuth, "Platform", "check a user"),
	describe(NotifyUserOrder, "Platform", "push a user's order"),
}

func describe[Req evcs.Message, Reply interface {
	evcs.Message
	comparable
}](op *evcs.Op[Req, Reply], role, summary string) entry {
	e := entry{Operation: op.Operation()}
	e.Role, e.Summary = role, "Xiaoju: "+summary
	e.send = func(ctx context.Context, client *evcs.Client, m evcs.Message) (evcs.Message, error) {
		request, ok := m.(Req)
		if !ok {
			return nil, fmt.Errorf("xiaoju %s: %w: the request is a %T, and must be a %T", e.Name, evcs.ErrInvalidMessage, m, request)
		}
		reply, err := op.Call(ctx, client, request)
		var none Reply
		if reply == none {
			return nil, err
		}
		return reply, err
	}
	return e
}

// Operations lists this package's operations. Xiaoju's Role is "Operator".
func Operations() []evcs.Operation {
	operations := make([]evcs.Operation, len(entries))
	for i, e := range entries {
		operations[i] = e.Operation
	}
	return operations
}

// LookupOperation is [evcs.LookupOperation] that also knows this package's operations.
func LookupOperation(name string) (evcs.Operation, bool) {
	for _, e := range entries {
		if e.Name == name {
			return e.Operation, true
		}
	}
	return evcs.LookupOperation(name)
}

// Send is [evcs.Client.Send] that also knows this package's operations by name.
func Send(ctx context.Context, client *evcs.Client, op string, request evcs.Message) (evcs.Message, error) {
	for _, e := range entries {
		if e.Name == op {
			return e.send(ctx, client, request)
		}
	}
	return client.Send(ctx, op, request)
}
