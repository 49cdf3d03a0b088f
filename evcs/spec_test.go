package evcs_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// The field lists of the T/CEC summary, by section. Those that have values are
// in testdata, with their commas and braces mended, and without the members that
// have none. Many keys end in a space, which is kept. TestGolden covers the lists
// that only name their members.

const (
	fieldLists = "testdata/field-lists.jsonl"
	captured   = "testdata/captured.jsonl"

	listedSeq  = "123456789201605140830591234"
	listedPlug = "10000000000000000000000001"
)

// 接口总览. Both envelopes have a description in place of Data (x here), so neither
// can verify. Package teld has envelopes of the same kind that do.
func TestSpecEnvelope(t *testing.T) {
	sealer := kit.Must(evcs.NewSealer(partner.Keys))
	_, err := sealer.OpenRequest([]byte(`{"Data":"x","OperatorID":"MA3CEE8W0","TimeStamp":"20200108155538","Seq":"0013","Sig":"CEF6CA84E1EB80EC3C65BCE10B43CADF"}`))
	assert.ErrorIs(t, err, evcs.ErrSignature)
	_, err = sealer.OpenReply([]byte(`{"Data":"x","Ret":0,"Msg":"请求成功","Sig":"7003523F05BB3EBA0F613E4E9972FD5E"}`))
	assert.ErrorIs(t, err, evcs.ErrSignature)
}

// 查询充电站信息. It shows a bare station, which is put in a page here, and writes
// OperationID for OperatorID.
func TestSpecStations(t *testing.T) {
	checkExample(t, fieldLists, "query_stations_info", "reply", &evcs.StationsReply{PageNo: 1, PageCount: 1, ItemSize: 1, Stations: []evcs.Station{{
		StationID: "000000000000001", OperatorID: "123456789", EquipmentOwnerID: "123456789", Name: "充电站名称",
		CountryCode: "CN", AreaCode: "441781", Address: "地址", ServiceTel: "123456789", Type: evcs.StationPublic,
		State: evcs.StationInService, ParkingSpaces: 3, Longitude: dec("119.97049"), Latitude: dec("31.717877"), Site: 1,
		Equipment: []evcs.Equipment{{EquipmentID: "10000000000000000000003", Type: 3, Power: dec("3.3"), Connectors: []evcs.Connector{{
			ConnectorID: "1", Type: 1, MaxVoltage: 220, MinVoltage: 220, Current: 15, NationalStandard: 1, Power: dec("3.3"),
		}}}},
	}}})
}

// 设备状态变化推送.
func TestSpecConnectorStatus(t *testing.T) {
	checkExample(t, fieldLists, "notification_stationStatus", "reply", &evcs.PushReply{})
}

// 设备接口状态查询. It has one object where it speaks of a list.
func TestSpecStationStatus(t *testing.T) {
	checkExample(t, fieldLists, "query_station_status", "reply", &evcs.StationStatusReply{Stations: []evcs.StationStatus{{
		StationID: "111111111111111", Connectors: []evcs.ConnectorStatus{{ConnectorID: "1", State: 4}},
	}}})
}

// 查询统计信息. It gives ConnectorID as the name of the connector's energy too,
// and its EquipmentID has 24 characters, where 23 is the usual limit.
func TestSpecStationStats(t *testing.T) {
	checkExample(t, fieldLists, "query_station_stats", "reply", &evcs.StationStatsReply{Stats: evcs.StationStats{
		StationID: "111111111111111", StartDate: kit.Beijing("2015-10-01 00:00:00"), EndDate: kit.Beijing("2015-10-02 00:00:00"),
		Equipment: []evcs.EquipmentStats{{
			EquipmentID: "100000000000000000000001", Energy: dec("100"),
			Connectors: []evcs.ConnectorStats{{ConnectorID: "10000000000000000000000101"}},
		}},
	}}, "StationStats.EquipmentStatsInfos[0].EquipmentID")
}

// 请求设备认证.
func TestSpecEquipmentAuth(t *testing.T) {
	checkExample(t, fieldLists, "query_equip_auth", "reply", &evcs.EquipmentAuthReply{EquipAuthSeq: "12345678920160514083059", ConnectorID: listedPlug})
}

// 查询业务策略信息结果.
func TestSpecPolicy(t *testing.T) {
	checkExample(t, fieldLists, "query_equip_business_policy", "reply", &evcs.PolicyReply{
		EquipBizSeq: "12345678920160514083059", ConnectorID: listedPlug, SumPeriod: 1,
		Policies: []evcs.Policy{{Start: 3*time.Hour + 2*time.Minute + 34*time.Second, ElecPrice: dec("1.2731"), ServicePrice: dec("0.3713")}},
	})
}

// 请求启动充电.
func TestSpecStartCharge(t *testing.T) {
	checkExample(t, fieldLists, "query_start_charge", "reply", &evcs.StartChargeReply{StartChargeSeq: listedSeq, State: evcs.ChargeStarting, ConnectorID: listedPlug})
}

// 推送启动充电结果.
func TestSpecStartResult(t *testing.T) {
	checkExample(t, fieldLists, "notification_start_charge_result", "reply", &evcs.ResultReply{StartChargeSeq: listedSeq})
}

// 查询充电状态 and 推送充电状态, which show the same status.
func TestSpecChargeStatus(t *testing.T) {
	status := &evcs.ChargeStatus{
		StartChargeSeq: listedSeq, State: evcs.ChargeRunning, ConnectorID: listedPlug, ConnectorState: new(evcs.ConnectorCharging),
		CurrentA: dec("10"), VoltageA: dec("220"), SOC: dec("10.1"), ChargeModel: evcs.StartedByPlatform,
		StartTime: kit.Beijing("2016-05-14 20:30:21"), SampleTime: kit.Beijing("2016-05-14 20:35:21"),
		Energy: dec("1.52"), ElecMoney: new(dec("1")), ServiceMoney: new(dec("0.52")), TotalMoney: new(dec("1.52")),
	}
	checkExample(t, fieldLists, "query_equip_charge_status", "reply", status)
	checkExample(t, fieldLists, "notification_equip_charge_status", "request", status)
	checkExample(t, fieldLists, "notification_equip_charge_status", "reply", &evcs.ChargeStatusReply{StartChargeSeq: listedSeq})
}

// 请求停止充电. It quotes the codes that every other section writes as numbers.
func TestSpecStopCharge(t *testing.T) {
	checkExample(t, fieldLists, "query_stop_charge", "reply", &evcs.StopChargeReply{StartChargeSeq: listedSeq, State: evcs.ChargeStopping})
}

// 推送停止充电结果.
func TestSpecStopResult(t *testing.T) {
	checkExample(t, fieldLists, "notification_stop_charge_result", "reply", &evcs.ResultReply{StartChargeSeq: listedSeq})
}

// 推送充电订单信息.
func TestSpecChargeOrder(t *testing.T) {
	checkExample(t, fieldLists, "notification_charge_order_info", "reply", &evcs.ChargeOrderReply{StartChargeSeq: listedSeq, ConnectorID: listedPlug})
}

// 推送订单核对结果信息. The reply's totals are those of its only dispute, swapped.
// The request is that of TestSpecCapturedCheckOrders.
func TestSpecCheckOrders(t *testing.T) {
	checkExample(t, fieldLists, "check_charge_orders", "reply", &evcs.CheckOrdersReply{
		CheckOrderSeq: "123456789201605140840591234", StartTime: kit.Beijing("2016-05-14 20:30:21"), EndTime: kit.Beijing("2016-05-14 22:30:21"),
		DisputeCount: 1, Energy: dec("0.32"), TotalMoney: dec("0.98"),
		Disputes: []evcs.Dispute{{StartChargeSeq: listedSeq, Energy: dec("0.98"), TotalMoney: dec("0.32"), Reason: 1}},
	}, "TotalDisputePower", "TotalDisputeMoney")
}

// checkExample reads an example from file. It must give want, and deviations at
// exactly the paths in deviant.
func checkExample(t *testing.T, file, op, direction string, want evcs.Message, deviant ...string) {
	t.Helper()
	type example struct{ Op, Direction, Input string }
	examples := kit.Lines[example](t, file)
	i := slices.IndexFunc(examples, func(e example) bool { return e.Op == op && e.Direction == direction })
	require.NotEqual(t, -1, i, "%s has no such example", file)

	got := blank(op, direction)
	deviations, err := evcs.Unmarshal([]byte(examples[i].Input), got)
	require.NoError(t, err)
	kit.Equal(t, want, got)
	var paths []string
	for _, d := range deviations {
		paths = append(paths, d.Path)
	}
	assert.Equal(t, deviant, paths, deviations)
}
