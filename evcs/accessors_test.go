package evcs_test

import (
	"context"
	"encoding/json"
	"errors"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// orderPlus reads the sample order with further members.
func orderPlus(members string) *evcs.ChargeOrder {
	o := new(evcs.ChargeOrder)
	kit.Must(evcs.Unmarshal([]byte("{"+members+","+orderPayload[1:]), o))
	return o
}

func TestPlateOf(t *testing.T) {
	for _, name := range []string{
		"PlateNum", "LicensePlate", "PlateNo", "PlateNumber", "LicencePlate", "Plate", "CarNo", "CarNum", "VehicleNo",
		"CarPlateNo", "CarNumber", "Vin", "VIN", "plate_no", " LICENSE_PLATE ",
	} {
		assert.Equal(t, "京AD06088", evcs.PlateOf(orderPlus(`"`+name+`":" 京a·Ｄ06088 "`)), name)
	}
	for members, want := range map[string]string{
		`"Plate":"粤Z1234港"`:                                   "粤Z1234港",
		`"Plate":"224578使"`:                                   "224578使",
		`"Plate":"WJ京12345"`:                                  "WJ京12345",
		`"CarNo":"鲁B12345","PlateNum":"川A660N2"`:              "川A660N2",
		`"Vin":"鲁B12345","CarNo":"川A660N2"`:                   "川A660N2",
		`"PlateNum":"无牌车","PlateNo":"","Vin":"鲁B12345"`:       "鲁B12345",
		`"PlateNo":"暂无","plate_no":"鲁B12345"`:                 "鲁B12345",
		`"Vin":"LSVAU2180N2183294"`:                           "",
		`"PlateNum":null,"CarNo":1234567,"Plate":["鲁B12345"]`: "",
		`"Remark":"鲁B12345"`:                                  "",
	} {
		assert.Equal(t, want, evcs.PlateOf(orderPlus(members)), members)
	}
}

func TestPhoneOf(t *testing.T) {
	for members, want := range map[string]string{
		`"PhoneNum":"13800138000"`:                    "13800138000",
		`"phone":13800138000`:                         "13800138000",
		`"Phone":"0","UserTel":" 138****8000 "`:       "138****8000",
		`"Phone":"null","UserTel":"无","Mobile":false`: "",
	} {
		assert.Equal(t, want, evcs.PhoneOf(orderPlus(members)), members)
	}
}

func TestVINOf(t *testing.T) {
	for vin, want := range map[string]string{
		`"lsvau2180n2183294"`: "LSVAU2180N2183294", `"LSVAU2180N2183294\u0000"`: "LSVAU2180N2183294",
		`"鲁B12345"`: "", `"00000000000000000"`: "", `"LSVAU"`: "",
	} {
		assert.Equal(t, want, evcs.VINOf(orderPlus(`"Vin":`+vin)), vin)
		assert.Equal(t, want, evcs.VINOf(&evcs.ChargeStatus{Extra: map[string]json.RawMessage{"VIN": []byte(vin)}}), vin)
	}
}

func TestMeterReadingsOf(t *testing.T) {
	for members, want := range map[string]string{
		`"MeterValueStart":1200.125,"MeterValueEnd":"1204.825"`:     "1200.125 1204.825 true",
		`"meterNumStart":0,"meterNumEnd":4.7`:                       "0 4.7 true",
		`"MeterValueStart":9,"ElectricStart":1,"ElectricEnd":5.7`:   "1 5.7 true",
		`"MeterValueStart":1,"MeterNumEnd":5.7`:                     "0 0 false",
		`"MeterValueStart":"","MeterValueEnd":5.7`:                  "0 0 false",
		`"MeterValueStart":1e999999999,"MeterValueEnd":"not known"`: "0 0 false",
	} {
		var extra map[string]json.RawMessage
		require.NoError(t, json.Unmarshal([]byte("{"+members+"}"), &extra))
		assert.Equal(t, want, kit.Join(evcs.MeterReadingsOf(&evcs.ChargeOrder{Extra: extra})), members)
	}
}

func TestAccessorsTakeAnEmptyMessage(t *testing.T) {
	for _, m := range []evcs.Message{nil, (*evcs.ChargeOrder)(nil), &evcs.ChargeStatus{}} {
		assert.Empty(t, evcs.PlateOf(m)+evcs.PhoneOf(m)+evcs.VINOf(m)+evcs.FailReasonMsgOf(m))
	}
}

func TestARefusalIncludesFailReasonMsg(t *testing.T) {
	refuse := func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
		return []byte(`{"StartChargeSeq":"` + seq + `","SuccStat":1,"FailReason":2,"failReasonMsg":"枪未插好\n\u001b[2J"}`), nil
	}
	r := newRig(t, service{start: func(ctx context.Context, _ *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
		reply := new(evcs.StartChargeReply)
		_, err := evcs.Unmarshal(kit.Must(refuse(ctx, "", nil)), reply)
		return reply, err
	}}, func(c *evcs.HandlerConfig) { c.Fallback = refuse })
	client := newClient(r.url)

	reply, err := client.StartCharge(t.Context(), start)
	assert.EqualError(t, err, `evcs query_start_charge: refused: "SuccStat 1, FailReason 2 (equipment offline): 枪未插好\n\x1b[2J"`)
	assert.Equal(t, "枪未插好\n\x1b[2J", evcs.FailReasonMsgOf(reply))

	_, err = client.Call(t.Context(), "query_other", []byte(`{}`))
	refusal, ok := errors.AsType[*evcs.Error](err)
	require.True(t, ok)
	assert.Equal(t, "SuccStat 1, FailReason 2: 枪未插好\n\x1b[2J", refusal.Message)
}

func TestAccessorsReadAnyFieldUnderAnyOfItsNames(t *testing.T) {
	type Car struct {
		VIN json.RawMessage `wire:"Vin"`
	}
	var m struct {
		evcs.Custom
		Car
		VIN   bool
		Plate *namedText      `wire:"PlateNum"`
		Phone int64           `wire:"DriverTel,alias=Mobile"`
		Start int             `wire:"MeterNumStart,essential"`
		End   decimal.Decimal `wire:"MeterNumEnd,required"`
	}
	const known = `{"PlateNum":"鲁B12345","DriverTel":13800138000,"Vin":"LSVAU2180N2183294","MeterNumStart":0`
	kit.Must(evcs.Unmarshal([]byte(known+`,"MeterNumEnd":4.7}`), &m))
	assert.Equal(t, "鲁B12345 13800138000 LSVAU2180N2183294", kit.Join(evcs.PlateOf(&m), evcs.PhoneOf(&m), evcs.VINOf(&m)))
	assert.Equal(t, "0 4.7 true", kit.Join(evcs.MeterReadingsOf(&m)))

	kit.Must(evcs.Unmarshal([]byte(known+`}`), &m))
	assert.Equal(t, "0 0 false", kit.Join(evcs.MeterReadingsOf(&m)), "a missing reading is not 0")
}
