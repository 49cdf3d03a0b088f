package pyun_test

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/json"
	"errors"
	"fmt"
	"mime/multipart"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing"
)

// The document's request, and its signature under test-secret.
const (
	signedText = "app_id=op00961963581daa7&device_no=S1&end_time=2023-04-10T18:32:56Z&energy_code=CN_AC&energy_value=595&fee_value=561&port_no=1&quantity=5682&replenish_order=20230410183256K7fh6t&start_time=2023-04-10T17:32:56Z&station_uuid=8f5fdb60-9374-4c11-bdc2-a32d8369258c&timestamp=1681122776000&total_value=1156&vin=川A660N2"
	signature  = "486243A92D267A6F188BBA6BFC4EEC3B"
	path       = "/gate/1.0/energy/internal/replenish"
)

var (
	partner = pyun.Partner{AppID: "op00961963581daa7", Secret: signing.NewSecret("test-secret")}
	then    = time.UnixMilli(1681122776000)
	success = kit.OK(`{"code":"1001","seqno":"s"}`)
)

func record() *pyun.Record {
	return &pyun.Record{
		StationUUID: "8f5fdb60-9374-4c11-bdc2-a32d8369258c", DeviceNo: "S1", PortNo: "1", Order: "20230410183256K7fh6t",
		StartTime: kit.Beijing("2023-04-10 17:32:56"), EndTime: kit.Beijing("2023-04-10 18:32:56"), VIN: "川A660N2",
		Energy: 5682, ElecMoney: 595, ServiceMoney: 561, TotalMoney: 1156, EnergyCode: pyun.EnergyAC,
	}
}

func sign(text string) string {
	return fmt.Sprintf("%X", md5.Sum([]byte(text+"&app_secret=test-secret")))
}

func newClient(url string, changes ...func(*pyun.ClientConfig)) *pyun.Client {
	config := pyun.ClientConfig{BaseURL: url, AppID: partner.AppID, Secret: partner.Secret, Clock: kit.At(then), Logger: kit.Quiet, Retry: pyun.Retry{MinDelay: time.Nanosecond}}
	for _, change := range changes {
		change(&config)
	}
	return kit.Must(pyun.NewClient(config))
}

func TestTheDocumentsRequest(t *testing.T) {
	stub, base := kit.NewStub(t, success)
	kit.Must(newClient(base, func(c *pyun.ClientConfig) { c.BeijingTime, c.OmitSignType = true, true }).Replenish(t.Context(), record()))
	sent := stub.All()[0]
	assert.Equal(t, path, sent.Path)
	assert.Equal(t, "application/x-www-form-urlencoded; charset=utf-8", sent.Header.Get("Content-Type"))
	assert.Equal(t, signedText+"&sign="+signature, kit.Must(url.QueryUnescape(sent.Body)))
}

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

type service struct {
	pyun.UnimplementedService
	got kit.List[*pyun.Record]
	err error
}

func (s *service) Replenish(_ context.Context, r *pyun.Record) (*pyun.Result, error) {
	s.got.Add(r)
	return &pyun.Result{}, s.err
}

func serve(t *testing.T, s pyun.Service, changes ...func(*pyun.HandlerConfig)) string {
	p := partner
	p.BeijingTime = true
	config := pyun.HandlerConfig{Partners: []pyun.Partner{p}, Service: s, Clock: kit.At(then), Logger: kit.Quiet}
	for _, change := range changes {
		change(&config)
	}
	return kit.Serve(t, kit.Must(pyun.NewHandler(config))) + path
}

// verdict leaves out the seqno, which is random.
func verdict(t *testing.T, url, body string, headers ...string) string {
	_, reply := kit.Post(t, url, body, headers...)
	var r struct{ Code, Message, Hint, SeqNo string }
	require.NoError(t, json.Unmarshal([]byte(reply), &r))
	assert.Len(t, r.SeqNo, 16)
	return strings.TrimSpace(kit.Join(r.Code, r.Message, r.Hint))
}

func TestFormsThatAHandlerReads(t *testing.T) {
	good := signedText + "&sign=" + signature
	var parts bytes.Buffer
	writer := multipart.NewWriter(&parts)
	for name, values := range kit.Must(url.ParseQuery(good)) {
		require.NoError(t, writer.WriteField(name, values[0]))
	}
	require.NoError(t, writer.Close())
	gbk := strings.Replace(signedText, "川", "\xb4\xa8", 1)

	for name, c := range map[string]struct{ query, body, contentType string }{
		"URL-encoded":            {body: kit.Must(url.ParseQuery(good)).Encode()},
		"multipart":              {body: parts.String(), contentType: writer.FormDataContentType()},
		"a lower-case sign":      {body: signedText + "&sign=" + strings.ToLower(signature)},
		"part of it in the URL":  {query: "?app_id=op00961963581daa7", body: strings.TrimPrefix(good, "app_id=op00961963581daa7&")},
		"blanks left out":        {body: good + "&plate=&memo=+"},
		"blanks signed":          {body: signedText + "&zone=&sign=" + sign(signedText+"&zone=")},
		"the secret sent along":  {body: signedText + "&app_secret=test-secret&sign=" + sign(strings.Replace(signedText, "&", "&app_secret=test-secret&", 1))},
		"GBK, signed as it came": {body: gbk + "&sign=" + sign(gbk)},
		"GBK, signed as UTF-8":   {body: gbk + "&sign=" + signature},
	} {
		s := new(service)
		require.Equal(t, "200 OK", verdict(t, serve(t, s)+c.query, c.body, "Content-Type", c.contentType), name)
		kit.Equal(t, []*pyun.Record{record()}, s.got.All())
	}
}

func TestADeclaredCharsetCounts(t *testing.T) {
	s, text := new(service), strings.Replace(signedText, "川", "\xc2\xb3", 1) // 鲁 in GBK, and ³ in UTF-8
	require.Equal(t, "200 OK", verdict(t, serve(t, s), text+"&sign="+sign(text), "Content-Type", "application/x-www-form-urlencoded; charset=GBK"))
	assert.Equal(t, "鲁A660N2", s.got.All()[0].VIN)
}

func TestRefusedBeforeUserCode(t *testing.T) {
	good, s := signedText+"&sign="+signature, new(service)
	resigned := func(old, replacement string) string {
		text := strings.Replace(signedText, old, replacement, 1)
		return text + "&sign=" + sign(text)
	}
	const ignored = "200 已忽略当前请求 签名验证不通过"
	document, later := serve(t, s), serve(t, s, func(c *pyun.HandlerConfig) { c.LaterRevision = true })
	for _, c := range [][3]string{
		{document, strings.Replace(good, "1156", "1", 1), ignored},
		{later, strings.Replace(good, "1156", "1", 1), "401 签名验证不通过"},
		{document, signedText, ignored},
		{document + "?total_value=1", good, ignored},
		{document + "?TOTAL_VALUE=1", good, ignored},
		{document + "?total_value=1156", strings.Replace(good, "1156", "1", 1), ignored},
		{document, resigned("total_value=1156", "total_value=1&total_value=1156"), "400 请求参数错误 total_value: is given twice, with different values"},
		{document + "?app_id=other", good, "400 请求参数错误 app_id: is given twice, with different values"},
		{document, resigned("op009", "op999"), `403 访问被拦截 app_id "op99961963581daa7" is not known`},
		{document, resigned("1681122776000", "1681122175000"), "400 请求参数错误 timestamp is 10m1s behind the receiver's clock, and 10m0s is allowed"},
		{document, resigned("1681122776000", "1681123377000"), "400 请求参数错误 timestamp is 10m1s ahead of the receiver's clock, and 10m0s is allowed"},
		{document, resigned("&total_value=1156", ""), "400 请求参数错误 total_value: is missing"},
		{document, resigned("5682", "5.682"), "400 请求参数错误 quantity: 5.682 is not a whole number"},
		{document, "a=100%", `400 请求参数错误 "a": has a % that starts no escape: write it as %25`},
		{document, strings.Repeat("a&", 1001), "400 请求参数错误 the form is over the limit of 1000 parameters"},
		{document, `{"app_id":"a"}`, "400 请求参数错误 the body is JSON where a form belongs"},
		{document + "/sync", `{"app_id":"op00961963581daa7","timestamp":1681122776000}`, "401 签名验证不通过"},
	} {
		assert.Equal(t, c[2], verdict(t, c[0], c[1]), c[1])
	}
	assert.Empty(t, s.got.All())
	assert.Equal(t, "1001 OK", verdict(t, later, good))
}

func TestAHandlersAnswers(t *testing.T) {
	good := signedText + "&sign=" + signature
	for want, err := range map[string]error{
		"500 服务器内部错误":  errors.New("private"),
		"503 服务暂不可用":   pyun.ErrRetryable,
		"1002 none":    &pyun.Error{Code: 1002, Message: "none"},
		"403 no":       &pyun.Error{Code: pyun.CodeForbidden, Message: "no"},
		"500 服务器内部错误 ": &pyun.Error{Code: pyun.CodeOK},
	} {
		assert.Equal(t, strings.TrimSpace(want), verdict(t, serve(t, &service{err: err}), good))
	}
	s := new(service)
	url := serve(t, s)
	_, first := kit.Post(t, url, good)
	_, second := kit.Post(t, url, good)
	assert.Equal(t, first, second, "a repeat gets the first answer, seqno and all")
	assert.Len(t, s.got.All(), 1)

	// JSON is verified byte for byte.
	const body = `{ "app_id":"op00961963581daa7", "timestamp":1681122776000, "station_uuid":"u", "order":"o", "quantity":0, "energy_value":0, "fee_value":0, "state":-1 }`
	assert.Equal(t, "404 接口未实现", verdict(t, url+"/sync", body, "Authorization", sign(body)))
	assert.Equal(t, "401 签名验证不通过", verdict(t, url+"/sync", body+"\n", "Authorization", sign(body)))
}

func TestAProxyPassesOnThatARecordWasIgnored(t *testing.T) {
	_, upstream := kit.NewStub(t, kit.OK(`{"code":"200","message":"m","hint":"h","seqno":"0123456789abcdef"}`))
	client := newClient(upstream, func(c *pyun.ClientConfig) { c.FailIfIgnored = true })
	assert.Equal(t, "200 m h", verdict(t, serve(t, client), signedText+"&sign="+signature))
}

func TestUnits(t *testing.T) {
	for kWh, want := range map[string]pyun.WattHours{"5.682": 5682, "0.0005": 1, "0.00049": 0, "-0.0005": -1, "1e-9999": 0, "9223372036854775.807": 1<<63 - 1} {
		assert.Equal(t, want, kit.Must(pyun.FromKWh(kit.Dec(kWh))), kWh)
	}
	for yuan, want := range map[string]pyun.Fen{"11.56": 1156, "0.29": 29, "1.005": 101, "1.0049": 100} {
		assert.Equal(t, want, kit.Must(pyun.FromYuan(kit.Dec(yuan))), yuan)
	}
	for _, kWh := range []string{"9223372036854775.808", "1e9999"} {
		_, err := pyun.FromKWh(kit.Dec(kWh))
		assert.ErrorContains(t, err, "kWh: is too large")
	}
	assert.Equal(t, "5.682 11.56", kit.Join(pyun.WattHours(5682).KWh(), pyun.Fen(1156).Yuan()))
}

func TestTheFake(t *testing.T) {
	fake := kit.Must(pyuntest.NewService(pyuntest.Config{Start: then, Handler: pyun.HandlerConfig{LaterRevision: true}}))
	defer fake.Close()
	config := fake.ClientConfig()
	config.Retry.MinDelay, config.Logger = 2*time.Millisecond, kit.Quiet // so that each attempt has another timestamp
	client, r := kit.Must(pyun.NewClient(config)), record()
	outcome := func() pyun.Outcome { return kit.Must(client.Replenish(t.Context(), r)).Outcome() }

	fake.Inject(pyuntest.Fault{LoseReply: true})
	fake.Inject(pyuntest.Fault{Code: pyun.CodeUnavailable})
	assert.Equal(t, pyun.Accepted, outcome())
	fake.Advance(time.Hour)
	kit.Must(client.Sync(t.Context(), &pyun.Progress{StationUUID: "u", Order: r.Order, State: pyun.StateFinished, Plate: r.VIN}))
	order, _ := fake.Order(r.Order)
	assert.Equal(t, 3, order.Received)
	assert.True(t, then.Equal(order.Discounted), "one discount")
	kit.Equal(t, r, order.Record)

	r.Order, r.VIN = "another", "京A00000"
	assert.Equal(t, pyun.NoParkingRecord, outcome())
	fake.Inject(pyuntest.Fault{Op: "replenish", Code: pyun.CodeOK})
	assert.Equal(t, pyun.Ignored, outcome())
	r.Order = "a third"
	fake.SetParked(r.VIN, true)
	assert.Equal(t, pyun.Accepted, outcome())
	assert.Len(t, fake.Orders(), 3)
}
