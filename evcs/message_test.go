package evcs_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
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
