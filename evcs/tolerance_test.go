package evcs_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

// valueAt follows a path such as StationInfos.0.ParkNums through JSON, and
// returns nil if it leads nowhere.
func valueAt(t *testing.T, data []byte, path string) (value any) {
	require.NoError(t, json.Unmarshal(data, &value))
	for step := range strings.SplitSeq(path, ".") {
		if i, err := strconv.Atoi(step); err == nil {
			value = value.([]any)[i]
		} else {
			value = value.(map[string]any)[step]
		}
	}
	return value
}

func TestFieldCases(t *testing.T) {
	type vector struct {
		Name, Op, Direction, Input string
		Want                       map[string]any
		Absent                     []string
		ErrorNames                 string `json:"error_names"`
	}
	vectors := kit.Lines[vector](t, "testdata/evcs-field-cases.jsonl")
	require.Len(t, vectors, 14)
	for _, v := range vectors {
		t.Run(v.Name, func(t *testing.T) {
			m := blank(v.Op, v.Direction)
			transcript := &wire.Transcript{Into: m}
			_, err := evcs.Unmarshal([]byte(v.Input), struct {
				evcs.Message
				*wire.Transcript
			}{m, transcript})
			if v.ErrorNames != "" {
				assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
				assert.ErrorContains(t, err, v.ErrorNames)
				return
			}
			require.NoError(t, err)
			for path, want := range v.Want {
				assert.Equal(t, want, valueAt(t, transcript.JSON, path), path)
			}
			for _, path := range v.Absent {
				assert.Nil(t, valueAt(t, transcript.JSON, path), path)
			}
		})
	}
}

// problems reads a payload, and returns its error or else its deviations other than missing fields.
func problems(payload string, m evcs.Message) (found []string) {
	deviations, err := evcs.Unmarshal([]byte(payload), m)
	if err != nil {
		return []string{err.Error()}
	}
	for _, d := range deviations {
		if !strings.HasPrefix(d.Problem, "is missing") {
			found = append(found, d.String())
		}
	}
	return found
}

func TestImpossibleValuesAreKeptAndReported(t *testing.T) {
	var push evcs.StationsPush
	assert.Equal(t, []string{
		"StationInfo.StationLat: is 114.3, and must be from -90 to 90",
		"StationInfo.EquipmentInfos[0].EquipmentLng: is 11430, and must be from -180 to 180",
		"StationInfo.EquipmentInfos[0].EquipmentLat: is 114.3, and must be from -90 to 90",
	}, problems(`{"StationInfo":{"StationID":"1","StationLng":30.6,"StationLat":114.3,"EquipmentInfos":[{"EquipmentID":"1","EquipmentLng":11430,"EquipmentLat":114.3}]}}`, &push))
	assert.Equal(t, "114.3", push.Stations[0].Latitude.String())

	const backwards = `"StartTime":"2026-03-02","EndTime":"2026-03-01"`
	const totals = `"StartChargeSeq":"1","TotalPower":0,"TotalElecMoney":0,"TotalSeviceMoney":0,"TotalMoney":0,`
	for payload, m := range map[string]evcs.Message{
		`"StartChargeSeq":"1",`: new(evcs.ChargeStatus), totals: new(evcs.ChargeOrder), `"StationID":"1",`: new(evcs.StationStatsRequest),
		`"CheckOrderSeq":"1",`: new(evcs.CheckOrdersRequest), `"CheckOrderSeq":"1","TotalDisputeOrder":0,`: new(evcs.CheckOrdersReply),
	} {
		assert.Equal(t, []string{"EndTime: is before StartTime"}, problems("{"+payload+backwards+"}", m), "%T", m)
	}
	assert.Equal(t, []string{
		"Soc: is 255, and must be from 0 to 100", "TotalPower: is -1, and must be 0 at least", "ChargeDetails[0].DetailEndTime: is before DetailStartTime",
	}, problems(`{"StartChargeSeq":"1","Soc":255,"TotalPower":-1,"ChargeDetails":[{"DetailStartTime":"2026-03-02","DetailEndTime":"2026-03-01"}]}`, new(evcs.ChargeStatus)))

	const period = `{"StationID":"1","StartTime":"2026-03-01 00:00:00","EndTime":"2026-03-01 23:59:59"}`
	const dropped = "EndTime: has the time of day 23:59:59, which is dropped: statistics are for whole days"
	assert.Equal(t, []string{dropped}, problems(period, new(evcs.StationStatsRequest)))
	assert.Equal(t, []string{"StationStats." + dropped}, problems(period, new(evcs.StationStatsReply)))
}

func TestWhenAMissingListIsAnError(t *testing.T) {
	for _, c := range []struct {
		m               evcs.Message
		payload, lacked string
	}{
		{new(evcs.StationStatusReply), `{"Stations":[]}`, "StationStatusInfos"},
		{new(evcs.StationStatusReply), `{}`, ""},
		{new(evcs.StationStatusReply), `{"Total":0,"Note":"none"}`, ""},
		{new(evcs.StationsReply), `{"PageNo":1,"ItemSize":3}`, "StationInfos"},
		{new(evcs.StationsReply), `{"PageNo":2,"PageCount":2}`, "StationInfos"},
		{new(evcs.StationsReply), `{"PageNo":3,"PageCount":2,"ItemSize":15}`, ""},
		{new(evcs.StationsReply), `{"PageNo":1,"PageCount":1,"ItemSize":0}`, ""},
		{new(evcs.StationsReply), `{}`, ""},
		{new(evcs.PolicyReply), `{"Result":{}}`, "PolicyInfos"},
		{new(evcs.PolicyReply), `{"SuccStat":1,"FailReason":1,"SumPeriod":3}`, ""},
		{new(evcs.ChargeStatus), `{"StartChargeSeq":"1","SumPeriod":3}`, ""},
	} {
		_, err := evcs.Unmarshal([]byte(c.payload), c.m)
		if c.lacked == "" {
			assert.NoError(t, err, c.payload)
		} else {
			assert.ErrorContains(t, err, c.lacked+": is missing", c.payload)
		}
	}
}

func TestPictures(t *testing.T) {
	for pictures, want := range map[string][]string{
		`[""]`:                                 {},
		`[" ",null,"http://a/1"]`:              {"http://a/1"},
		`",http://a/1,, HTTPS://a/2?w=1,2"`:    {"http://a/1", "HTTPS://a/2?w=1,2"},
		`["http://a/1,http://a/2","/3,4.jpg"]`: {"http://a/1", "http://a/2", "/3,4.jpg"},
	} {
		var push evcs.StationsPush
		require.Empty(t, problems(`{"StationInfo":{"StationID":"1","Pictures":`+pictures+`}}`, &push))
		assert.Equal(t, want, push.Stations[0].Pictures, pictures)
	}
}

func TestAClientFillsInTheNumber(t *testing.T) {
	var deviations []evcs.Deviation
	answering := func(payload string) *evcs.Client {
		_, url := kit.NewStub(t, kit.Token("t"), kit.Success(payload))
		return newClient(url, func(c *evcs.ClientConfig) {
			c.Observer = func(_ context.Context, x evcs.Exchange) { deviations = x.Deviations }
		})
	}
	started, err := answering(`{"StartChargeSeqStat":1,"ConnectorID":"1001","SuccStat":0,"FailReason":0}`).StartCharge(t.Context(), start)
	require.NoError(t, err)
	assert.Equal(t, seq, started.StartChargeSeq)
	assert.Equal(t, []evcs.Deviation{{Path: "StartChargeSeq", Problem: "is missing"}}, deviations)

	ask := &evcs.ChargeStatusRequest{StartChargeSeq: seq}
	status, err := answering(`{"StartChargeSeqStat":2}`).QueryChargeStatus(t.Context(), ask)
	require.NoError(t, err)
	assert.Equal(t, seq, status.StartChargeSeq)
	_, err = answering(`{"TotalPower":0}`).QueryChargeStatus(t.Context(), ask)
	assert.ErrorContains(t, err, "StartChargeSeq: is missing")

	_, err = evcs.Unmarshal([]byte(`{"StartChargeSeqStat":2}`), new(evcs.ChargeStatus))
	assert.ErrorContains(t, err, "StartChargeSeq: is missing")
	assert.Contains(t, newRig(t, service{}).post("query_start_charge", sealed(`{"ConnectorID":"1"}`)).Msg, "StartChargeSeq: is missing")
}

func TestOneFaultInEveryChargerHidesNoOther(t *testing.T) {
	chargers := strings.Repeat(`{"EquipmentID":"1","EquipmentType":99},`, 200) + `{"EquipmentID":"2","EquipmentLat":91}`
	assert.Equal(t, []string{
		"StationInfos[0].EquipmentInfos[0].EquipmentType: 99 is not a listed code (200 times; this is the first)",
		"StationInfos[0].EquipmentInfos[200].EquipmentLat: is 91, and must be from -90 to 90",
	}, problems(`{"StationInfos":[{"StationID":"1","EquipmentInfos":[`+chargers+`]}]}`, new(evcs.StationsReply)))
}

func TestACutMsgKeepsItsSignature(t *testing.T) {
	const message = "请求成\xe5\x8a"
	data := kit.Encrypt(orderReply)
	_, url := kit.NewStub(t, kit.Token("t"), kit.OK(fmt.Sprintf(`{"Ret":0,"Msg":"%s","Data":%q,"Sig":%q}`, message, data, kit.HMAC("0"+message+data))))
	_, err := newClient(url).NotifyChargeOrder(t.Context(), order)
	assert.NoError(t, err)
}

func TestValidate(t *testing.T) {
	assert.Nil(t, evcs.Validate(order))
	third := dec("3.3333333333333333")
	assert.Equal(t, "[ConnectorID: is missing StartTime: is missing EndTime: is missing "+
		"TotalPower: is 3.3333333333333333, and may have 2 decimal places at most StopReason: is missing "+
		"SumPeriod: is 2, but ChargeDetails has 0 TotalMoney: is 1, but TotalElecMoney and TotalSeviceMoney add up to 0]",
		fmt.Sprint(evcs.Validate(&evcs.ChargeOrder{StartChargeSeq: seq, Energy: third, TotalMoney: dec("1"), SumPeriod: 2})))

	findings := evcs.Validate(&evcs.StationsPush{Stations: []evcs.Station{{Longitude: dec("0")}}})
	assert.Contains(t, findings, evcs.Deviation{Path: "StationInfos[0].StationID", Problem: "is missing"})
	assert.Contains(t, findings, evcs.Deviation{Path: "StationInfos[0].StationLat", Problem: "is missing"})
	assert.NotContains(t, findings, evcs.Deviation{Path: "StationInfos[0].StationLng", Problem: "is missing"})

	assert.Contains(t, evcs.Validate(&evcs.PolicyReply{Policies: make([]evcs.Policy, 49)}), evcs.Deviation{Path: "SumPeriod", Problem: "is 49, and may be 48 at most"})
	assert.Equal(t, []evcs.Deviation{{Problem: "the message is nil"}}, evcs.Validate(nil))
}

func TestACutMsgIsVerifiedAndThenCorrected(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.OK("{\"Ret\":4004,\"Msg\":\"参数错\xe8\xaf\",\"Data\":\"\",\"Sig\":\""+kit.HMAC("4004参数错\xe8\xaf")+"\"}"))
	_, err := newClient(url).StartCharge(t.Context(), start)
	var e *evcs.Error
	require.ErrorAs(t, err, &e)
	assert.Equal(t, "参数错\uFFFD false", kit.Join(e.Message, e.Unverified))
}
