package evcs

import (
	"context"
	"slices"

	"github.com/chargewire/chargewire/internal/rpc"
)

// An Operator (设备运营商) runs chargers, and serves the platform's queries and
// commands. [Client] implements it and [Handler] serves it. Embed
// [UnimplementedOperator] to serve only some of its methods.
//
// If you leave empty an identifier that the reply repeats from the request, the
// handler fills it in.
type Operator interface {
	// QueryStations returns one page of stations (query_stations_info).
	// [StationsRequest.Page] selects the page from a list.
	QueryStations(context.Context, *StationsRequest) (*StationsReply, error)
	// QueryStationStatus returns the connectors' states at up to 50 stations
	// (query_station_status).
	QueryStationStatus(context.Context, *StationStatusRequest) (*StationStatusReply, error)
	// QueryStationStats returns the energy that a station delivered (query_station_stats).
	QueryStationStats(context.Context, *StationStatsRequest) (*StationStatsReply, error)
	// QueryEquipmentAuth says whether a connector is ready to charge (query_equip_auth).
	QueryEquipmentAuth(context.Context, *EquipmentAuthRequest) (*EquipmentAuthReply, error)
	// QueryPolicy returns a connector's prices (query_equip_business_policy).
	QueryPolicy(context.Context, *PolicyRequest) (*PolicyReply, error)
	// StartCharge begins a charge (query_start_charge). The operator must push the
	// result within 50 s. A handler runs it once for each signed request. A resend
	// with a new signature runs it again, so use StartChargeSeq as an idempotency
	// key.
	StartCharge(context.Context, *StartChargeRequest) (*StartChargeReply, error)
	// QueryChargeStatus returns a charge's progress (query_equip_charge_status).
	// Platforms should leave 120 s between queries.
	QueryChargeStatus(context.Context, *ChargeStatusRequest) (*ChargeStatus, error)
	// StopCharge begins stopping a charge (query_stop_charge). A handler runs it
	// once for each signed request. A resend with a new signature runs it again, so
	// use StartChargeSeq as an idempotency key.
	StopCharge(context.Context, *StopChargeRequest) (*StopChargeReply, error)
}

// A Platform (服务运营商, 市级平台) has the drivers, and receives the operator's pushes.
// [Client] implements it and [Handler] serves it. Embed [UnimplementedPlatform]
// to serve only some of its methods.
//
// Return an empty reply to accept a push. The handler fills in the identifiers
// that the reply repeats from the request.
type Platform interface {
	// NotifyConnectorStatus receives a connector's new state
	// (notification_stationStatus).
	NotifyConnectorStatus(context.Context, *ConnectorStatusPush) (*PushReply, error)
	// NotifyStations receives changed stations (notification_stationInfo). This is a
	// common addition to the standard, and the form of its reply has not been
	// confirmed.
	NotifyStations(context.Context, *StationsPush) (*PushReply, error)
	// NotifyStartResult receives the result of a start
	// (notification_start_charge_result). A handler runs it once for each signed
	// request. A resend with a new signature runs it again, so use StartChargeSeq as
	// an idempotency key.
	NotifyStartResult(context.Context, *StartResult) (*ResultReply, error)
	// NotifyChargeStatus receives a charge's progress, every 50 s
	// (notification_equip_charge_status).
	NotifyChargeStatus(context.Context, *ChargeStatus) (*ChargeStatusReply, error)
	// NotifyStopResult receives the result of a stop
	// (notification_stop_charge_result). A handler runs it once for each signed
	// request. A resend with a new signature runs it again, so use StartChargeSeq as
	// an idempotency key.
	NotifyStopResult(context.Context, *StopResult) (*ResultReply, error)
	// NotifyChargeOrder receives a finished charge's bill
	// (notification_charge_order_info). A handler runs it once for each signed
	// request. A resend with a new signature runs it again, so use StartChargeSeq as
	// an idempotency key before you bill the driver.
	NotifyChargeOrder(context.Context, *ChargeOrder) (*ChargeOrderReply, error)
	// CheckOrders compares the operator's orders with yours (check_charge_orders):
	// see [Reconcile]. A handler runs it once for each signed request. A resend with
	// a new signature runs it again, so use CheckOrderSeq as an idempotency key.
	CheckOrders(context.Context, *CheckOrdersRequest) (*CheckOrdersReply, error)
}

var (
	operatorOps = rpc.Role[Operator]{opStations, opStationStatus, opStationStats, opEquipmentAuth, opPolicy, opStartCharge, opChargeStatus, opStopCharge}
	platformOps = rpc.Role[Platform]{opConnectorPush, opStationsPush, opStartResult, opProgress, opStopResult, opChargeOrder, opCheckOrders}
	operations  = slices.Concat([]*rpc.Op{opToken.Op}, operatorOps.Ops(), platformOps.Ops())
)

// An Operation describes one operation of the protocol, for tools that work by
// name.
type Operation struct {
	// Name is the wire name, the last segment of the URL.
	Name string
	// Role is "Operator" or "Platform", whichever serves it, or "" if both do.
	Role string
	// Summary says in a few words what it does.
	Summary string
	// NewRequest and NewReply return empty messages of its types.
	NewRequest, NewReply func() Message
}

// Operations lists the operations that this package models. Each has a
// constant, such as [OpQueryTerminalCode], for its name in [Operation.Name],
// [Exchange.Op] and [Error.Op].
func Operations() []Operation { return rpc.Catalog[Operation](operations) }
