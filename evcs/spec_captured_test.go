package evcs_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

// The captured traffic that ends the T/CEC summary (e充网测试数据), by section.
// Where it contradicts the field lists in spec_test.go, the package follows it.

const (
	capturedPlug  = "13702010020010040"
	capturedEcho  = "MA3C4X2Y6T5JwyJDqooxENO2UH9"
	capturedStart = "MA3C4X2Y6PSs3eW2v2jBbvV8Xi5"
)

// 查询token.
// TokenAvailableTime is an instant in milliseconds, not a lifetime.
func TestSpecCapturedToken(t *testing.T) {
	checkExample(t, captured, "query_token", "request", &evcs.TokenRequest{OperatorID: "T12345678", OperatorSecret: signing.NewSecret(kit.Key)})
	checkExample(t, captured, "query_token", "reply", &evcs.TokenReply{
		OperatorID: "T12345678", AccessToken: signing.NewSecret("78d674296fe482c2aac49f51bbc106de"), TokenAvailableTime: dec("1585706314023"),
	})
}

// 推送变化状态.
// The field list has no ConnectorStatusInfo round the status.
func TestSpecCapturedConnectorStatus(t *testing.T) {
	checkExample(t, captured, "notification_stationStatus", "request", &evcs.ConnectorStatusPush{Connector: evcs.ConnectorStatus{ConnectorID: capturedPlug, State: evcs.ConnectorIdle}})
	checkExample(t, captured, "notification_stationStatus", "reply", &evcs.PushReply{})
}

// 推送启动结果.
// The reply names another charge than the request.
func TestSpecCapturedStartResult(t *testing.T) {
	checkExample(t, captured, "notification_start_charge_result", "request", &evcs.StartResult{
		StartChargeSeq: "MA3C4X2Y61587952818660pKzfX", State: evcs.ChargeRunning, ConnectorID: "13702140020000020",
		StartTime: kit.Beijing("2020-04-27 10:00:47"), ChargeModel: evcs.StartedByPlatform,
	})
	checkExample(t, captured, "notification_start_charge_result", "reply", &evcs.ResultReply{StartChargeSeq: capturedEcho})
}

// 推送充电状态.
// The reply names another charge than the request. The service fee is 0.04,
// but 0.05 in the only detail.
func TestSpecCapturedChargeStatusPush(t *testing.T) {
	checkExample(t, captured, "notification_equip_charge_status", "request", &evcs.ChargeStatus{
		StartChargeSeq: "MA3C4X2Y615873679215083ahYr", State: evcs.ChargeRunning, ConnectorID: capturedPlug, ConnectorState: new(evcs.ConnectorCharging),
		CurrentA: dec("120"), VoltageA: dec("375"), StartTime: kit.Beijing("2020-04-01 16:01:11"), SampleTime: kit.Beijing("2020-04-01 16:01:22"),
		Energy: dec("0.13"), ElecMoney: new(dec("0.08")), ServiceMoney: new(dec("0.04")), TotalMoney: new(dec("0.12")),
		ChargeModel: evcs.StartedByPlatform, SumPeriod: 1, Details: capturedDetail("2020-04-01 16:01:22", "0.13", "0.08", "0.05"),
	})
	checkExample(t, captured, "notification_equip_charge_status", "reply", &evcs.ChargeStatusReply{StartChargeSeq: capturedEcho})
}

// 推送停止结果.
// The reply names another charge than the request.
func TestSpecCapturedStopResult(t *testing.T) {
	checkExample(t, captured, "notification_stop_charge_result", "request", &evcs.StopResult{StartChargeSeq: "MA3C4X2Y6158736408178349Msz", State: evcs.ChargeEnded, ConnectorID: capturedPlug})
	checkExample(t, captured, "notification_stop_charge_result", "reply", &evcs.ResultReply{StartChargeSeq: capturedEcho})
}

// 推送订单信息.
// The reply names another charge than the request.
func TestSpecCapturedChargeOrder(t *testing.T) {
	checkExample(t, captured, "notification_charge_order_info", "request", &evcs.ChargeOrder{
		StartChargeSeq: "MA3C4X2Y615873679215083ahYr", ConnectorID: capturedPlug, StartTime: kit.Beijing("2020-04-01 16:01:12"), EndTime: kit.Beijing("2020-04-01 16:07:28"),
		Energy: dec("4.7"), ElecMoney: dec("2.82"), ServiceMoney: dec("1.65"), TotalMoney: dec("4.47"), StopReason: new(evcs.StoppedByBMS),
		SumPeriod: 1, Details: capturedDetail("2020-04-01 16:07:28", "4.7", "2.82", "1.65"),
	})
	checkExample(t, captured, "notification_charge_order_info", "reply", &evcs.ChargeOrderReply{StartChargeSeq: "123456789201605140830591234", ConnectorID: "10000000000000000000000001"})
}

// 推送订单核对结果.
// Its numbers have 29 characters, where those of other sections have 27 at most.
func TestSpecCapturedCheckOrders(t *testing.T) {
	checkExample(t, captured, "check_charge_orders", "request", &evcs.CheckOrdersRequest{
		CheckOrderSeq: "23213412324201607011001010001", StartTime: kit.Beijing("2016-07-01 10:01:01"), EndTime: kit.Beijing("2016-07-01 10:05:01"),
		OrderCount: 2, Energy: dec("3"), TotalMoney: dec("3"), Orders: []evcs.OrderSummary{
			{StartChargeSeq: "23213412324201607011001010002", Energy: dec("1"), TotalMoney: dec("1")},
			{StartChargeSeq: "23213412324201607011001010003", Energy: dec("2"), TotalMoney: dec("2")},
		},
	}, "CheckOrderSeq", "ChargeOrders[0].StartChargeSeq", "ChargeOrders[1].StartChargeSeq")
	checkExample(t, captured, "check_charge_orders", "reply", &evcs.CheckOrdersReply{
		CheckOrderSeq: "23213412324201607011001010001", StartTime: kit.Beijing("2016-07-01 10:01:01"), EndTime: kit.Beijing("2016-07-01 10:05:01"),
	}, "CheckOrderSeq")
}

// 查询充电站信息.
// The field list has no paging, and requires Construction, which is null here.
func TestSpecCapturedStations(t *testing.T) {
	charger := func(id, name string, power int, connector evcs.Connector) evcs.Equipment {
		connector.Type, connector.NationalStandard, connector.Name = evcs.ConnectorDCCable, evcs.Standard2015, name+"A枪直流"
		connector.Power, connector.MaxVoltage = dec(strconv.Itoa(power)), connector.MinVoltage
		return evcs.Equipment{EquipmentID: id, Name: name, Type: evcs.EquipmentDC, Power: connector.Power, Connectors: []evcs.Connector{connector}}
	}
	checkExample(t, captured, "query_stations_info", "request", &evcs.StationsRequest{PageNo: 1, PageSize: 10})
	checkExample(t, captured, "query_stations_info", "reply", &evcs.StationsReply{PageNo: 1, PageCount: 1, ItemSize: 1, Stations: []evcs.Station{{
		StationID: "73", OperatorID: "T12345678", EquipmentOwnerID: "310762000", Name: "动物园", CountryCode: "CN", AreaCode: "370201",
		Address: "120.355381,36.075975", ServiceTel: "40092198901", Type: evcs.StationPublic, State: evcs.StationInService,
		Longitude: dec("120.355381"), Latitude: dec("39.913621"), BusinessHours: "周一周二周四周五周六周日01:00-24:00",
		ElectricityFee: "00:00~06:00:0.8000,06:00~12:00:0.7000,12:00~18:00:0.6000,18:00~24:00:0.5000",
		ServiceFee:     "00:00~06:00:0.3500,06:00~12:00:0.3500,12:00~18:00:0.3500,18:00~24:00:0.3500",
		Equipment: []evcs.Equipment{
			charger("1370201002001043", "43号", 43, evcs.Connector{ConnectorID: "13702010020010430", MinVoltage: 43, Current: 543}),
			charger("1370201002001003", "48号", 6564, evcs.Connector{ConnectorID: "13702010020010030", MinVoltage: 65, Current: 76}),
			charger("1370201002001004", "002号", 34, evcs.Connector{ConnectorID: capturedPlug, MinVoltage: 34, Current: 23}),
		},
	}}}, "StationInfos[0].Construction")
}

// 设备接口状态查询.
// The field list has one object where this has a list and a Total.
func TestSpecCapturedStationStatus(t *testing.T) {
	checkExample(t, captured, "query_station_status", "request", &evcs.StationStatusRequest{StationIDs: []string{"73"}})
	checkExample(t, captured, "query_station_status", "reply", &evcs.StationStatusReply{Total: 1, Stations: []evcs.StationStatus{{StationID: "73", Connectors: []evcs.ConnectorStatus{
		{ConnectorID: "13702010020010430", State: evcs.ConnectorIdle}, {ConnectorID: "13702010020010030", State: evcs.ConnectorIdle},
		{ConnectorID: capturedPlug, State: evcs.ConnectorOccupied},
	}}}})
}

// 查询统计信息.
// The field list lacks StationElectricity and ConnectorElectricity.
func TestSpecCapturedStationStats(t *testing.T) {
	stats := func(equipment, connector, energy string) evcs.EquipmentStats {
		return evcs.EquipmentStats{EquipmentID: equipment, Energy: dec(energy), Connectors: []evcs.ConnectorStats{{ConnectorID: connector, Energy: new(dec(energy))}}}
	}
	checkExample(t, captured, "query_station_stats", "request", &evcs.StationStatsRequest{StationID: "73", StartDate: kit.Beijing("2010-03-31 00:00:00"), EndDate: kit.Beijing("2020-03-31 00:00:00")})
	checkExample(t, captured, "query_station_stats", "reply", &evcs.StationStatsReply{Stats: evcs.StationStats{
		StationID: "73", StartDate: kit.Beijing("2010-03-31 00:00:00"), EndDate: kit.Beijing("2020-03-31 00:00:00"), Energy: new(dec("56.2")),
		Equipment: []evcs.EquipmentStats{
			stats("1370201002001003", "13702010020010030", "0"), stats("1370201002001004", capturedPlug, "54"), stats("1370201002001043", "13702010020010430", "2.2"),
		},
	}})
}

// 请求设备认证.
// The request has no EquipAuthSeq, which the field list requires.
func TestSpecCapturedEquipmentAuth(t *testing.T) {
	checkRequestWithoutNumber(t, "query_equip_auth", "EquipAuthSeq")
	checkExample(t, captured, "query_equip_auth", "reply", &evcs.EquipmentAuthReply{EquipAuthSeq: "MA3C4X2Y6on3M2oOJFo7mVcYN9B", ConnectorID: capturedPlug})
}

// 查询业务策略.
// The request has no EquipBizSeq, which the field list requires.
func TestSpecCapturedPolicy(t *testing.T) {
	policy := func(hour time.Duration, price string) evcs.Policy {
		return evcs.Policy{Start: hour * time.Hour, ElecPrice: dec(price), ServicePrice: dec("0.35")}
	}
	checkRequestWithoutNumber(t, "query_equip_business_policy", "EquipBizSeq")
	checkExample(t, captured, "query_equip_business_policy", "reply", &evcs.PolicyReply{
		EquipBizSeq: "MA3C4X2Y6crDjt5SrXvTdT8Vg7v", ConnectorID: capturedPlug, SumPeriod: 4,
		Policies: []evcs.Policy{policy(0, "0.8"), policy(6, "0.7"), policy(12, "0.6"), policy(18, "0.5")},
	})
}

// 请求启动充电.
// The request has no StartChargeSeq, which the field list requires.
func TestSpecCapturedStartCharge(t *testing.T) {
	checkRequestWithoutNumber(t, "query_start_charge", "StartChargeSeq")
	checkExample(t, captured, "query_start_charge", "reply", &evcs.StartChargeReply{StartChargeSeq: capturedStart, State: evcs.ChargeStarting, ConnectorID: capturedPlug})
}

// 查询充电状态.
// The reply lacks three members that the field list requires.
func TestSpecCapturedChargeStatus(t *testing.T) {
	checkExample(t, captured, "query_equip_charge_status", "request", &evcs.ChargeStatusRequest{StartChargeSeq: capturedStart})
	checkExample(t, captured, "query_equip_charge_status", "reply", &evcs.ChargeStatus{
		StartChargeSeq: capturedStart, CurrentA: dec("120"), CurrentB: dec("120"), CurrentC: dec("120"), VoltageA: dec("375"), VoltageB: dec("375"), VoltageC: dec("375"),
		SOC: dec("6"), StartTime: kit.Beijing("2020-04-01 14:24:00"), SampleTime: kit.Beijing("2020-04-01 14:28:35"),
		Energy: dec("3.37"), ElecMoney: new(dec("2.02")), ServiceMoney: new(dec("1.18")), TotalMoney: new(dec("3.2")),
	}, "StartChargeSeqStat", "ConnectorID", "ConnectorStatus")
}

// 请求停止充电.
func TestSpecCapturedStopCharge(t *testing.T) {
	checkExample(t, captured, "query_stop_charge", "request", &evcs.StopChargeRequest{StartChargeSeq: capturedStart, ConnectorID: capturedPlug})
	checkExample(t, captured, "query_stop_charge", "reply", &evcs.StopChargeReply{StartChargeSeq: capturedStart, State: evcs.ChargeStopping})
}

func capturedDetail(end, energy, elec, service string) []evcs.ChargeDetail {
	return []evcs.ChargeDetail{{
		StartTime: kit.Beijing("2020-04-01 16:01:12"), EndTime: kit.Beijing(end), ElecPrice: new(dec("0.6")), ServicePrice: new(dec("0.35")),
		Energy: dec(energy), ElecMoney: new(dec(elec)), ServiceMoney: new(dec(service)),
	}}
}

// checkRequestWithoutNumber sees the one request that three sections share refused.
func checkRequestWithoutNumber(t *testing.T, op, number string) {
	t.Helper()
	_, err := evcs.Unmarshal([]byte(`{"operatorId":"MA3C4X2Y6","connectorId":"13702010020010040"}`), blank(op, "request"))
	assert.ErrorContains(t, err, number+": is missing")
}
