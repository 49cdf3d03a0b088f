package evcs

import (
	"context"
	"slices"

	"github.com/chargewire/chargewire/internal/rpc"
)

// The operations' names, as in [Operation.Name], [Exchange.Op] and [Error.Op].
const (
	OpQueryToken            = "query_token"
	OpQueryStations         = "query_stations_info"
	OpQueryStationStatus    = "query_station_status"
	OpQueryStationStats     = "query_station_stats"
	OpQueryEquipmentAuth    = "query_equip_auth"
	OpQueryPolicy           = "query_equip_business_policy"
	OpStartCharge           = "query_start_charge"
	OpQueryChargeStatus     = "query_equip_charge_status"
	OpStopCharge            = "query_stop_charge"
	OpNotifyConnectorStatus = "notification_stationStatus"
	OpNotifyStations        = "notification_stationInfo"
	OpNotifyStartResult     = "notification_start_charge_result"
	OpNotifyChargeStatus    = "notification_equip_charge_status"
	OpNotifyStopResult      = "notification_stop_charge_result"
	OpNotifyChargeOrder     = "notification_charge_order_info"
	OpCheckOrders           = "check_charge_orders"
)

var sendable = slices.Concat(operations, additions)

// LookupOperation returns the operation or the addition with this name. Use its
// NewRequest to get an empty message, into which you can load a stored one.
func LookupOperation(name string) (Operation, bool) { return rpc.Lookup[Operation](sendable, name) }

// Send calls an operation by its name, exactly as the operation's own method
// does. It lets an outbox send a stored message without a switch on its type.
func (c *Client) Send(ctx context.Context, op string, request Message) (Message, error) {
	return rpc.Send(ctx, c.engine.For(op), sendable, op, request)
}
