package pyun_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
)

func TestWhatAClientSendsByDefault(t *testing.T) {
	stub, base := kit.NewStub(t, success)
	r := record()
	r.ElecMoney, r.ServiceMoney, r.TotalMoney, r.DeviceNo, r.Plate = 0, 0, 0, "a+b &c=100%", " "
	r.Extra = map[string]json.RawMessage{"Zone": []byte(`"东"`), "soc": []byte(`80`), "none": []byte(`null`)}
	kit.Must(newClient(base).Replenish(t.Context(), r))
	const text = "Zone=东&app_id=op00961963581daa7&device_no=a+b &c=100%&end_time=2023-04-10T10:32:56Z&energy_code=CN_AC&energy_value=0&fee_value=0&port_no=1&quantity=5682&" +
		"replenish_order=20230410183256K7fh6t&sign_type=MD5&soc=80&start_time=2023-04-10T09:32:56Z&station_uuid=8f5fdb60-9374-4c11-bdc2-a32d8369258c&timestamp=1681122776000&total_value=0&vin=川A660N2"
	body := stub.All()[0].Body
	assert.Equal(t, text+"&sign="+sign(text), kit.Must(url.QueryUnescape(body)))
	assert.Contains(t, body, "&device_no=a%2Bb+%26c%3D100%25&")

	kit.Must(newClient(base).Sync(t.Context(), &pyun.Progress{
		StationUUID: "u", Order: "o", StartTime: kit.Beijing("2024-04-15 00:00:00"), EndTime: kit.Beijing("2024-04-15 01:00:00"), StateText: "未充电",
		DeviceNo: "S1", PortNo: "1", EnergyCode: pyun.EnergyDC, Mobile: "13800000000", VIN: "v", Plate: "川A660N2", SOC: new(0),
	}))
	sent := stub.All()[1]
	const want = `{"app_id":"op00961963581daa7","timestamp":1681122776000,"sign_type":"MD5","station_uuid":"u","order":"o","start_time":"2024-04-14T16:00:00.000Z","end_time":"2024-04-14T17:00:00.000Z",` +
		`"quantity":0,"energy_value":0,"fee_value":0,"state":0,"state_desc":"未充电","device_no":"S1","port_no":"1","device_type":0,"energy_code":"CN_DC","mobile":"13800000000","vin":"v","plate":"川A660N2","soc":0}`
	assert.Equal(t, []string{path + "/sync", want, sign(want)}, []string{sent.Path, sent.Body, sent.Header.Get("Authorization")})
}

func TestBadRecordsAreNotSent(t *testing.T) {
	stub, base := kit.NewStub(t, success)
	for want, spoil := range map[string]func(*pyun.Record){
		"start_time: is missing":  func(r *pyun.Record) { r.StartTime = time.Time{} },
		"energy_code: is missing": func(r *pyun.Record) { r.EnergyCode = "" },
		"fee_value: is negative":  func(r *pyun.Record) { r.ServiceMoney = -1 },
		"sign: belongs to the envelope, and cannot be in the payload": func(r *pyun.Record) { r.Extra = map[string]json.RawMessage{"sign": []byte(`1`)} },
	} {
		r := record()
		spoil(r)
		_, err := newClient(base).Replenish(t.Context(), r)
		assert.EqualError(t, err, "pyun replenish: invalid message: "+want)
	}
	assert.Empty(t, stub.All())
}

func TestEachReply(t *testing.T) {
	const rest = `"seqno":"48bf04ea4caa479c","data_node":"CN-South/HS3-2","path":"POST /gate/1.0/energy/internal/replenish"}`
	for _, c := range []struct {
		body     string
		outcome  pyun.Outcome
		is       error
		attempts int
	}{
		{`{"code":"200","message":"OK","seqno":"48bf04ea4caa479c","data_node":"CN-South/HS3-1","vehicle_violation_count":0,"vehicle_inspect_state":1,"vehicle_insurance_state":1}`, pyun.Accepted, nil, 1},
		{`{"code":"200","message":"已忽略当前请求","hint":"签名验证不通过",` + rest, pyun.Ignored, nil, 1},
		{`{"code":"400","message":"请求参数错误","hint":"` + "`start_time` required~" + `",` + rest, pyun.Failed, pyun.ErrInvalidMessage, 1},
		{`{"code":"500","message":"服务器内部错误",` + rest, pyun.Failed, pyun.ErrRetryable, 3},
		{`{"code":"503","message":"服务暂不可用",` + rest, pyun.Failed, pyun.ErrRetryable, 3},
		{`{"code":1001,` + rest, pyun.Accepted, nil, 1},
		{`{"code":"1002",` + rest, pyun.NoParkingRecord, nil, 1},
		{`{"code":"1500",` + rest, pyun.Failed, pyun.ErrRetryable, 3},
		{`{"code":"401","hint":"vin=川A660N2&app_secret=test-secret",` + rest, pyun.Failed, pyun.ErrSignature, 1},
		{`{"code":"403",` + rest, pyun.Failed, pyun.ErrAuthentication, 1},
	} {
		for _, status := range []int{200, 500} {
			stub, base := kit.NewStub(t, kit.Reply{Status: status, Body: c.body})
			var log kit.Log
			var ticks atomic.Int64
			result, err := newClient(base, func(c *pyun.ClientConfig) {
				c.Logger, c.Clock = log.Logger(), func() time.Time { return then.Add(time.Duration(ticks.Add(1)) * time.Millisecond) }
			}).Replenish(t.Context(), record())
			require.ErrorIs(t, err, c.is, c.body)
			assert.Equal(t, []any{c.outcome, "48bf04ea4caa479c", c.attempts}, []any{result.Outcome(), result.SeqNo, len(stub.All())}, c.body)
			assert.Contains(t, result.Extra, "data_node")
			assert.Equal(t, c.outcome == pyun.Ignored, strings.Contains(log.String(), `level=WARN msg="the record was ignored"`))
			assert.NotContains(t, fmt.Sprint(result, err, log.String()), "test-secret")
			if e, failed := errors.AsType[*pyun.Error](err); failed {
				assert.Equal(t, "48bf04ea4caa479c", e.SeqNo)
				assert.Contains(t, e.Error(), "48bf04ea4caa479c")
				assert.Equal(t, c.attempts == 3, errors.Is(err, pyun.ErrRetryable))
			}
			if c.attempts > 1 {
				first, second := kit.Must(url.ParseQuery(stub.All()[0].Body)), kit.Must(url.ParseQuery(stub.All()[1].Body))
				assert.True(t, first.Get("timestamp") != second.Get("timestamp") && first.Get("sign") != second.Get("sign"))
			}
		}
	}

	stub, base := kit.NewStub(t, kit.OK(`{"code":"200","message":"已忽略当前请求","hint":"签名验证不通过","seqno":"e8"}`))
	result, err := newClient(base, func(c *pyun.ClientConfig) { c.FailIfIgnored = true }).Replenish(t.Context(), record())
	assert.EqualError(t, err, `pyun replenish: refused: code 200: "已忽略当前请求": the record was ignored: hint "签名验证不通过", seqno "e8"`)
	assert.Equal(t, []any{pyun.Ignored, 1}, []any{result.Outcome(), len(stub.All())})

	for _, body := range []string{`{}`, `{"code":0}`} {
		_, base = kit.NewStub(t, kit.OK(body))
		_, err = newClient(base).Replenish(t.Context(), record())
		assert.ErrorIs(t, err, pyun.ErrOutcomeUnknown, body)
	}
}
