package evcstest_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAChargeAcrossMidnight(t *testing.T) {
	operator, platform, client := pair(t)
	ctx := t.Context()
	kit.Must(client.StartCharge(ctx, start))
	operator.Advance(20 * time.Minute)
	status := kit.Must(client.QueryChargeStatus(ctx, &evcs.ChargeStatusRequest{StartChargeSeq: "s1"}))
	assert.Equal(t, "charging 19.98 53.3 80", kit.Join(status.State, status.Energy, status.SOC, status.CurrentA))
	kit.Must(client.StopCharge(ctx, &evcs.StopChargeRequest{StartChargeSeq: "s1", ConnectorID: "1001"}))
	operator.Advance(time.Second)

	// 10 kWh at 1.00 before midnight and 10 at 0.30 after, with 0.35 for service.
	charge := platform.Charge("s1")
	assert.Equal(t, "20 13 7 20 by the platform", kit.Join(charge.Order.Energy, charge.Order.ElecMoney, charge.Order.ServiceMoney, charge.Order.TotalMoney, *charge.Order.StopReason))
	assert.Len(t, charge.Progress, 23)
	assert.Equal(t, []string{"start_charge_result", "stationStatus", "equip_charge_status", "stop_charge_result", "charge_order_info", "stationStatus"}, slices.Compact(pushes(platform)))

	day := kit.Beijing("2026-03-02 00:00:00")
	stats := kit.Must(client.QueryStationStats(ctx, &evcs.StationStatsRequest{StationID: "1", StartDate: day, EndDate: day}))
	assert.Equal(t, "20", stats.Stats.Energy.String())
	assert.Empty(t, kit.Must(operator.CheckOrders(ctx)).Disputes)
	wrong := *charge.Order
	wrong.TotalMoney = kit.Dec("19")
	platform.SetOrder(wrong)
	assert.Equal(t, evcs.DisputeWrongMoney, kit.Must(operator.CheckOrders(ctx)).Disputes[0].Reason)
}

func TestHowChargesEnd(t *testing.T) {
	for want, end := range map[string]func(*evcstest.Operator){
		"by the battery 48 idle":       func(o *evcstest.Operator) { o.Advance(time.Hour) },
		"by unplugging 1 idle":         func(o *evcstest.Operator) { require.NoError(t, o.SetPlugged("1001", false)) },
		"by a charger fault 1 offline": func(o *evcstest.Operator) { require.NoError(t, o.SetConnectorState("1001", evcs.ConnectorOffline)) },
	} {
		operator, platform, _ := pair(t)
		seq := kit.Must(operator.StartByCard("1001"))
		operator.Advance(61 * time.Second)
		end(operator)
		order := platform.Charge(seq).Order
		connector, _ := platform.Connector("1001")
		assert.Equal(t, want, kit.Join(*order.StopReason, order.Energy, connector.State))
		assert.Equal(t, evcs.StartedByCard, order.ChargeModel)
	}
}

func TestRefusals(t *testing.T) {
	operator, _, client := pair(t)
	require.NoError(t, operator.SetConnectorState("1002", evcs.ConnectorOffline))
	require.NoError(t, operator.SetPlugged("1003", false))
	kit.Must(client.StartCharge(t.Context(), start))
	for id, want := range map[string][2]int{"none": {2, 1}, "1002": {2, 2}, "1003": {1, 3}, "1001": {2, 3}} {
		auth, _ := client.QueryEquipmentAuth(t.Context(), &evcs.EquipmentAuthRequest{EquipAuthSeq: "a", ConnectorID: id})
		reply, err := client.StartCharge(t.Context(), &evcs.StartChargeRequest{StartChargeSeq: "s2", ConnectorID: id})
		assert.ErrorIs(t, err, evcs.ErrRefused)
		assert.Equal(t, want, [2]int{int(auth.FailReason), int(reply.FailReason)}, id)
	}
}
