package evcs_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func blank(op, direction string) evcs.Message {
	ops := evcs.Operations()
	found := ops[slices.IndexFunc(ops, func(o evcs.Operation) bool { return o.Name == op })]
	if direction == "request" {
		return found.NewRequest()
	}
	return found.NewReply()
}

func TestVectors(t *testing.T) {
	type vector struct {
		Name, Op, Direction, Input string
		Want                       map[string]any
		ErrorNames                 string `json:"error_names"`
	}
	vectors := kit.Lines[vector](t, "testdata/payloads.jsonl")
	require.Len(t, vectors, 26)
	for _, v := range vectors {
		t.Run(v.Name, func(t *testing.T) {
			m := blank(v.Op, v.Direction)
			_, err := evcs.Unmarshal([]byte(v.Input), m)
			if v.ErrorNames != "" {
				assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
				assert.ErrorContains(t, err, v.ErrorNames)
				return
			}
			require.NoError(t, err)
			for path, want := range v.Want {
				var got any
				require.NoError(t, json.Unmarshal(kit.Must(evcs.Marshal(m)), &got))
				for step := range strings.SplitSeq(path, ".") {
					if i, err := strconv.Atoi(step); err == nil {
						got = got.([]any)[i]
					} else {
						got = got.(map[string]any)[step]
					}
				}
				assert.Equal(t, want, got, path)
			}
		})
	}
}

func TestCapturedTraffic(t *testing.T) {
	at := kit.Beijing
	charger := func(id, name string, power int, connector evcs.Connector) evcs.Equipment {
		connector.Type, connector.NationalStandard, connector.Name = evcs.ConnectorDCCable, evcs.Standard2015, name+"A枪直流"
		connector.Power, connector.MaxVoltage = dec(strconv.Itoa(power)), connector.MinVoltage
		return evcs.Equipment{EquipmentID: id, Name: name, Type: evcs.EquipmentDC, Power: connector.Power, Connectors: []evcs.Connector{connector}}
	}
	stats := func(equipment, connector, energy string) evcs.EquipmentStats {
		return evcs.EquipmentStats{EquipmentID: equipment, Energy: dec(energy), Connectors: []evcs.ConnectorStats{{ConnectorID: connector, Energy: new(dec(energy))}}}
	}
	policy := func(hour time.Duration, price string) evcs.Policy {
		return evcs.Policy{Start: hour * time.Hour, ElecPrice: dec(price), ServicePrice: dec("0.35")}
	}
	detail := func(end, energy, elec, service string) []evcs.ChargeDetail {
		return []evcs.ChargeDetail{{
			StartTime: at("2020-04-01 16:01:12"), EndTime: at(end), ElecPrice: new(dec("0.6")), ServicePrice: new(dec("0.35")),
			Energy: dec(energy), ElecMoney: new(dec(elec)), ServiceMoney: new(dec(service)),
		}}
	}
	const plug, echoed, started = "13702010020010040", "MA3C4X2Y6T5JwyJDqooxENO2UH9", "MA3C4X2Y6PSs3eW2v2jBbvV8Xi5"
	want := map[string]evcs.Message{
		"query_token request": &evcs.TokenRequest{OperatorID: "T12345678", OperatorSecret: signing.NewSecret(kit.Key)},
		"query_token reply": &evcs.TokenReply{
			OperatorID: "T12345678", AccessToken: signing.NewSecret("78d674296fe482c2aac49f51bbc106de"), TokenAvailableTime: dec("1585706314023"),
		},
		"notification_stationStatus request": &evcs.ConnectorStatusPush{Connector: evcs.ConnectorStatus{ConnectorID: plug, State: evcs.ConnectorIdle}},
		"notification_stationStatus reply":   &evcs.PushReply{},
		"notification_start_charge_result request": &evcs.StartResult{
			StartChargeSeq: "MA3C4X2Y61587952818660pKzfX", State: evcs.ChargeRunning, ConnectorID: "13702140020000020",
			StartTime: at("2020-04-27 10:00:47"), ChargeModel: evcs.StartedByPlatform,
		},
		"notification_start_charge_result reply": &evcs.ResultReply{StartChargeSeq: echoed},
		"notification_equip_charge_status request": &evcs.ChargeStatus{
			StartChargeSeq: "MA3C4X2Y615873679215083ahYr", State: evcs.ChargeRunning, ConnectorID: plug, ConnectorState: new(evcs.ConnectorCharging),
			CurrentA: dec("120"), VoltageA: dec("375"), StartTime: at("2020-04-01 16:01:11"), SampleTime: at("2020-04-01 16:01:22"),
			Energy: dec("0.13"), ElecMoney: new(dec("0.08")), ServiceMoney: new(dec("0.04")), TotalMoney: new(dec("0.12")),
			ChargeModel: evcs.StartedByPlatform, SumPeriod: 1, Details: detail("2020-04-01 16:01:22", "0.13", "0.08", "0.05"),
		},
		"notification_equip_charge_status reply":  &evcs.ChargeStatusReply{StartChargeSeq: echoed},
		"notification_stop_charge_result request": &evcs.StopResult{StartChargeSeq: "MA3C4X2Y6158736408178349Msz", State: evcs.ChargeEnded, ConnectorID: plug},
		"notification_stop_charge_result reply":   &evcs.ResultReply{StartChargeSeq: echoed},
		"notification_charge_order_info request": &evcs.ChargeOrder{
			StartChargeSeq: "MA3C4X2Y615873679215083ahYr", ConnectorID: plug, StartTime: at("2020-04-01 16:01:12"), EndTime: at("2020-04-01 16:07:28"),
			Energy: dec("4.7"), ElecMoney: dec("2.82"), ServiceMoney: dec("1.65"), TotalMoney: dec("4.47"), StopReason: new(evcs.StoppedByBMS),
			SumPeriod: 1, Details: detail("2020-04-01 16:07:28", "4.7", "2.82", "1.65"),
		},
		"notification_charge_order_info reply": &evcs.ChargeOrderReply{StartChargeSeq: "123456789201605140830591234", ConnectorID: "10000000000000000000000001"},
		"check_charge_orders request": &evcs.CheckOrdersRequest{
			CheckOrderSeq: "23213412324201607011001010001", StartTime: at("2016-07-01 10:01:01"), EndTime: at("2016-07-01 10:05:01"),
			OrderCount: 2, Energy: dec("3"), TotalMoney: dec("3"), Orders: []evcs.OrderSummary{
				{StartChargeSeq: "23213412324201607011001010002", Energy: dec("1"), TotalMoney: dec("1")},
				{StartChargeSeq: "23213412324201607011001010003", Energy: dec("2"), TotalMoney: dec("2")},
			},
		},
		"check_charge_orders reply": &evcs.CheckOrdersReply{
			CheckOrderSeq: "23213412324201607011001010001", StartTime: at("2016-07-01 10:01:01"), EndTime: at("2016-07-01 10:05:01"),
		},
		"query_stations_info request": &evcs.StationsRequest{PageNo: 1, PageSize: 10},
		"query_stations_info reply": &evcs.StationsReply{PageNo: 1, PageCount: 1, ItemSize: 1, Stations: []evcs.Station{{
			StationID: "73", OperatorID: "T12345678", EquipmentOwnerID: "310762000", Name: "动物园", CountryCode: "CN", AreaCode: "370201",
			Address: "120.355381,36.075975", ServiceTel: "40092198901", Type: evcs.StationPublic, State: evcs.StationInService,
			Longitude: dec("120.355381"), Latitude: dec("39.913621"), BusinessHours: "周一周二周四周五周六周日01:00-24:00",
			ElectricityFee: "00:00~06:00:0.8000,06:00~12:00:0.7000,12:00~18:00:0.6000,18:00~24:00:0.5000",
			ServiceFee:     "00:00~06:00:0.3500,06:00~12:00:0.3500,12:00~18:00:0.3500,18:00~24:00:0.3500",
			Equipment: []evcs.Equipment{
				charger("1370201002001043", "43号", 43, evcs.Connector{ConnectorID: "13702010020010430", MinVoltage: 43, Current: 543}),
				charger("1370201002001003", "48号", 6564, evcs.Connector{ConnectorID: "13702010020010030", MinVoltage: 65, Current: 76}),
				charger("1370201002001004", "002号", 34, evcs.Connector{ConnectorID: plug, MinVoltage: 34, Current: 23}),
			},
		}}},
		"query_station_status request": &evcs.StationStatusRequest{StationIDs: []string{"73"}},
		"query_station_status reply": &evcs.StationStatusReply{Total: 1, Stations: []evcs.StationStatus{{StationID: "73", Connectors: []evcs.ConnectorStatus{
			{ConnectorID: "13702010020010430", State: evcs.ConnectorIdle}, {ConnectorID: "13702010020010030", State: evcs.ConnectorIdle},
			{ConnectorID: plug, State: evcs.ConnectorOccupied},
		}}}},
		"query_station_stats request": &evcs.StationStatsRequest{StationID: "73", StartDate: at("2010-03-31 00:00:00"), EndDate: at("2020-03-31 00:00:00")},
		"query_station_stats reply": &evcs.StationStatsReply{Stats: evcs.StationStats{
			StationID: "73", StartDate: at("2010-03-31 00:00:00"), EndDate: at("2020-03-31 00:00:00"), Energy: new(dec("56.2")),
			Equipment: []evcs.EquipmentStats{
				stats("1370201002001003", "13702010020010030", "0"), stats("1370201002001004", plug, "54"), stats("1370201002001043", "13702010020010430", "2.2"),
			},
		}},
		"query_equip_auth reply": &evcs.EquipmentAuthReply{EquipAuthSeq: "MA3C4X2Y6on3M2oOJFo7mVcYN9B", ConnectorID: plug},
		"query_equip_business_policy reply": &evcs.PolicyReply{
			EquipBizSeq: "MA3C4X2Y6crDjt5SrXvTdT8Vg7v", ConnectorID: plug, SumPeriod: 4,
			Policies: []evcs.Policy{policy(0, "0.8"), policy(6, "0.7"), policy(12, "0.6"), policy(18, "0.5")},
		},
		"query_start_charge reply":          &evcs.StartChargeReply{StartChargeSeq: started, State: evcs.ChargeStarting, ConnectorID: plug},
		"query_equip_charge_status request": &evcs.ChargeStatusRequest{StartChargeSeq: started},
		"query_equip_charge_status reply": &evcs.ChargeStatus{
			StartChargeSeq: started, CurrentA: dec("120"), CurrentB: dec("120"), CurrentC: dec("120"), VoltageA: dec("375"), VoltageB: dec("375"), VoltageC: dec("375"),
			SOC: dec("6"), StartTime: at("2020-04-01 14:24:00"), SampleTime: at("2020-04-01 14:28:35"),
			Energy: dec("3.37"), ElecMoney: new(dec("2.02")), ServiceMoney: new(dec("1.18")), TotalMoney: new(dec("3.2")),
		},
		"query_stop_charge request": &evcs.StopChargeRequest{StartChargeSeq: started, ConnectorID: plug},
		"query_stop_charge reply":   &evcs.StopChargeReply{StartChargeSeq: started, State: evcs.ChargeStopping},
	}
	deviant := map[string][]string{
		"check_charge_orders request":     {"CheckOrderSeq", "ChargeOrders[0].StartChargeSeq", "ChargeOrders[1].StartChargeSeq"},
		"check_charge_orders reply":       {"CheckOrderSeq"},
		"query_stations_info reply":       {"StationInfos[0].Construction"},
		"query_equip_charge_status reply": {"StartChargeSeqStat", "ConnectorID", "ConnectorStatus"},
	}
	captured := kit.Lines[struct{ Op, Direction, Input string }](t, "testdata/captured.jsonl")
	require.Len(t, captured, len(want))
	for _, c := range captured {
		name := c.Op + " " + c.Direction
		t.Run(name, func(t *testing.T) {
			m := blank(c.Op, c.Direction)
			deviations, err := evcs.Unmarshal([]byte(c.Input), m)
			require.NoError(t, err)
			kit.Equal(t, want[name], m)
			var paths []string
			for _, d := range deviations {
				paths = append(paths, d.Path)
			}
			assert.Equal(t, deviant[name], paths)
		})
	}
}

// The golden file has every field of every interface, in the standard's spelling.
// A client that is told to send its request must put those bytes on the wire, and
// a handler that relays the reply must too.
func TestGolden(t *testing.T) {
	golden := kit.Lines[struct {
		Op             string
		Request, Reply json.RawMessage
	}](t, "testdata/golden.jsonl")
	require.Len(t, golden, len(evcs.Operations()))
	for _, g := range golden {
		t.Run(g.Op, func(t *testing.T) {
			for direction, payload := range map[string][]byte{"request": g.Request, "reply": g.Reply} {
				m := blank(g.Op, direction)
				assert.Empty(t, kit.Must(evcs.Unmarshal(payload, m)))
				assert.Equal(t, string(payload), string(kit.Must(evcs.Marshal(m))))
				assert.NotContains(t, string(kit.Must(json.Marshal(m))), `"Extra":{`, "every member has a field")
			}
			if g.Op == "query_token" {
				return
			}
			stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(string(g.Reply)))
			upstream := newClient(url + "/shevcs/v1.0/")
			proxy := newRig(t, service{}, func(c *evcs.HandlerConfig) { c.Operator, c.Platform = upstream, upstream })
			assert.Equal(t, string(g.Reply), proxy.post(g.Op, sealed(string(g.Request))).Payload)

			sent := stub.All()[1]
			assert.Equal(t, "/shevcs/v1.0/"+g.Op, sent.Path)
			assert.Equal(t, string(g.Request), kit.Open(sent.Body).Payload)
		})
	}
}

// The golden bytes pin the names; this pins which Go field each name of the optional ones means.
func TestOptionalFieldsLandInTheirPlaces(t *testing.T) {
	var push evcs.StationsPush
	golden := kit.Lines[struct{ Request json.RawMessage }](t, "testdata/golden.jsonl")
	kit.Must(evcs.Unmarshal(golden[len(golden)-1].Request, &push))
	s := push.Stations[0]
	assert.Equal(t, "0532-1 入口右转 [a.jpg] 轿车 地下一层 全天 免费 微信 备注 true 8 4", fmt.Sprint(s.StationTel, " ", s.SiteGuide, " ", s.Pictures, " ",
		s.MatchCars, " ", s.ParkInfo, " ", s.BusinessHours, " ", s.ParkFee, " ", s.Payment, " ", s.Remark, " ", *s.Reservable, " ", s.ParkingSpaces, " ", int(s.Site)))
	kit.Equal(t, []evcs.Equipment{{
		EquipmentID: "E1", ManufacturerID: "987654321", ManufacturerName: "厂商", Model: "DC-60", ProductionDate: kit.Beijing("2025-01-02 00:00:00"),
		Type: evcs.EquipmentDC, Longitude: new(dec("120.1")), Latitude: new(dec("36.2")), Power: dec("120"), Name: "1号桩",
		Connectors: []evcs.Connector{{
			ConnectorID: "1001", Name: "A枪", Type: evcs.ConnectorDCCable, MaxVoltage: 750, MinVoltage: 200, Current: 250, Power: dec("60"),
			ParkNo: "017", NationalStandard: evcs.Standard2015,
		}},
	}}, s.Equipment)
}

func TestFieldNotes(t *testing.T) {
	for _, c := range []struct{ name, op, direction, input, want, deviations string }{
		{
			name: "the misspellings", op: "query_equip_charge_status", direction: "reply",
			input:      `{"StartChargeSeq":"1","TotalPower":1.234,"ElectMoney":1,"ServiceMoney":2,"SumPreiod":1,"ChargeDetails":{"ServicePrice":0.5,"DetailPower":1,"DetailServiceMoney":2}}`,
			want:       `{"StartChargeSeq":"1","TotalPower":1.234,"ElecMoney":1.00,"SeviceMoney":2.00,"SumPeriod":1,"ChargeDetails":[{"SevicePrice":0.5000,"DetailPower":1.00,"DetailSeviceMoney":2.00}]}`,
			deviations: "ChargeDetails[0].DetailStartTime: is missing",
		},
		{
			name: "OperationID, and a fee list that is not text", op: "notification_stationInfo", direction: "request",
			input:      `{"StationInfos":[{"OperationID":"1","StationID":"a","ServiceFee":[{"StartTime":"00:00","Price":1}]},{"StationID":"b"}]}`,
			want:       `{"StationInfos":[{"StationID":"a","OperatorID":"1","StationStatus":0,"ParkNums":0,"ServiceFee":"[{\"StartTime\":\"00:00\",\"Price\":1}]","EquipmentInfos":[]},{"StationID":"b","StationStatus":0,"ParkNums":0,"EquipmentInfos":[]}]}`,
			deviations: "StationInfos[1].StationName: is missing",
		},
		{
			name: "a wrong SumPeriod", op: "query_equip_business_policy", direction: "reply",
			input:      `{"EquipBizSeq ":"1","ConnectorID ":"2","SuccStat ":0,"FailReason ":0,"SumPeriod ":49,"PolicyInfos":[{"StartTime ":"030234","ElecPrice":1.2731,"SevicePrice":0.3713}]}`,
			want:       `{"EquipBizSeq":"1","ConnectorID":"2","SuccStat":0,"FailReason":0,"SumPeriod":49,"PolicyInfos":[{"StartTime":"030234","ElecPrice":1.2731,"SevicePrice":0.3713}]}`,
			deviations: "SumPeriod: is 49, and may be 48 at most SumPeriod: is 49, but PolicyInfos has 1",
		},
		{
			name: "sums that disagree, and a StopReason beyond the partners' range", op: "notification_charge_order_info", direction: "request",
			input:      strings.NewReplacer("4.47", "4.48", `"StopReason":2`, `"StopReason":100`).Replace(orderPayload),
			want:       strings.NewReplacer("4.47", "4.48", `"StopReason":2`, `"StopReason":100`).Replace(orderPayload),
			deviations: "StopReason: 100 is not a listed code TotalMoney: is 4.48, but TotalElecMoney and TotalSeviceMoney add up to 4.47",
		},
		{
			name: "an absent StopReason is not the user's", op: "notification_charge_order_info", direction: "request",
			input: strings.Replace(orderPayload, `,"StopReason":2`, "", 1), want: strings.Replace(orderPayload, `,"StopReason":2`, "", 1),
			deviations: "StopReason: is missing",
		},
		{
			name: "a page that is empty too early", op: "query_stations_info", direction: "reply",
			input: `{"PageNo":1,"PageCount":2,"ItemSize":3,"StationInfos":[]}`, want: `{"PageNo":1,"PageCount":2,"ItemSize":3,"StationInfos":[]}`,
			deviations: "StationInfos: is empty on page 1 of 2",
		},
		{
			name: "too many stations", op: "query_station_status", direction: "request",
			input: `{"StationIDs":[` + strings.Repeat(`1,`, 50) + `1]}`, want: `{"StationIDs":[` + strings.Repeat(`"1",`, 50) + `"1"]}`,
			deviations: "StationIDs: has 51 elements, and may have 50 at most",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := blank(c.op, c.direction)
			deviations, err := evcs.Unmarshal([]byte(c.input), m)
			require.NoError(t, err)
			assert.Equal(t, c.want, string(kit.Must(evcs.Marshal(m))))
			assert.Contains(t, fmt.Sprint(deviations), c.deviations)
		})
	}
}

func TestWhatIsAbsentIsNotReadAsNothingOwed(t *testing.T) {
	for _, c := range [][4]string{
		{"query_equip_business_policy", "reply", `{"SuccStat":0,"PolicyInfos":[{"StartTime":"000000","ElecPrice":1,"SvcPrice":1}]}`, "PolicyInfos[0].SevicePrice"},
		{"check_charge_orders", "request", `{"CheckOrderSeq":"1","OrderCount":1,"TotalOrderPower":1,"TotalOrderMoney":1,"Orders":[{}]}`, "ChargeOrders"},
		{"check_charge_orders", "reply", `{"CheckOrderSeq":"1","TotalDisputeOrder":1,"TotalDisputePower":1,"TotalDisputeMoney":1}`, "DisputeOrders"},
		{"query_stations_info", "reply", `{"PageNo":1,"PageCount":1,"ItemSize":1,"Stations":[{}]}`, "StationInfos"},
	} {
		_, err := evcs.Unmarshal([]byte(c[2]), blank(c[0], c[1]))
		assert.ErrorContains(t, err, c[3]+": is missing")
	}
}

func TestListsAreNeverNull(t *testing.T) {
	for _, m := range []evcs.Message{&evcs.StationsReply{}, &evcs.StationStatusRequest{}, &evcs.StationStatusReply{}, &evcs.CheckOrdersReply{CheckOrderSeq: "1"}} {
		payload := kit.Must(evcs.Marshal(m))
		assert.True(t, bytes.HasSuffix(payload, []byte(":[]}")), "%s", payload)
	}
}

func TestCodesAdmitUnlistedValues(t *testing.T) {
	assert.Equal(t, "by the battery, StopReason(77), fault, ConnectorState(5)",
		fmt.Sprint(evcs.StoppedByBMS, ", ", evcs.StopReason(77), ", ", evcs.ConnectorFault, ", ", evcs.ConnectorState(5)))
}
