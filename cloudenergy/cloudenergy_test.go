package cloudenergy_test

import (
	"context"
	"crypto/sha1"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	ce "github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

var (
	root = cloudenergytest.SamplePartner()
	then = time.Unix(1450692138, 0) // of the first worked example
	code = ce.PlainControlCode("123456")
	dec  = kit.Dec
)

func newClient(url string, changes ...func(*ce.ClientConfig)) *ce.Client {
	config := ce.ClientConfig{BaseURL: url, Account: root.Account, Password: root.Password, Clock: kit.At(then), Retry: ce.Retry{MinDelay: time.Nanosecond}}
	for _, change := range changes {
		change(&config)
	}
	return kit.Must(ce.NewClient(config))
}

// sign signs root's sorted and escaped fields, which include p and t, at the time then.
func sign(fields string) string {
	const vCode = "79cf5219e705aca5c37fcdefb648aaf525bb7dac"
	return fmt.Sprintf("%x", sha1.Sum([]byte(vCode+strings.Replace(fields, "t=TOKEN", "t=6C849A846FF2287F2506E30059A45F3D", 1)+vCode)))
}

func TestTheWorkedExamples(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK(`{"code":0}`))
	kit.Must(newClient(url).Call(t.Context(), "example/one", []byte(`{"a": 1, "b": 2}`)))
	kit.Must(newClient(url, func(c *ce.ClientConfig) {
		c.Account, c.Password, c.Clock = "userA", signing.NewSecret("c33367701511b4f6020ec61ded352059"), kit.At(time.Unix(1530272496, 0))
	}).Call(t.Context(), "example/two", []byte(`{"command":"EMC_SWITCH","param":{"mode":"EMC_OFF"},"ctrlcode":"7C4A8D09CA3762AF61E59520943DC26494F8941B","cz":3,"ca":"%%"}`)))

	sent := stub.All()
	assert.Equal(t, "/api/example/one application/json", sent[0].Path+" "+sent[0].Header.Get("Content-Type"))
	assert.Equal(t, `{"a":1,"b":2,"p":"root","v":1450692138,"sign":"9b678834c848d2195155f3f5dc928d746f9773c4"}`, sent[0].Body)
	assert.Equal(t, `{"command":"EMC_SWITCH","param":{"mode":"EMC_OFF"},"ctrlcode":"7C4A8D09CA3762AF61E59520943DC26494F8941B","cz":3,"ca":"%%",`+
		`"p":"userA","v":1530272496,"sign":"69a67d0ce4bc98fb3d5bebdc40878003bc948cb0"}`, sent[1].Body)
}

func TestTheVerifiersVerdicts(t *testing.T) {
	vectors := kit.Lines[struct {
		Name, UID, Passwd, Body string
		Accepted                bool
	}](t, "testdata/signatures.jsonl")
	require.Len(t, vectors, 22)
	for _, v := range vectors {
		ran := false
		url := kit.Serve(t, kit.Must(ce.NewHandler(ce.HandlerConfig{
			Partners: []ce.Partner{{Account: v.UID, Password: signing.NewSecret(v.Passwd)}}, Clock: kit.At(then), Logger: kit.Quiet,
			Fallback: func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
				ran = true
				return []byte(`{}`), nil
			},
		})))
		_, reply := kit.Post(t, url+"/api/any/thing", v.Body)
		assert.Equal(t, map[bool]string{true: `{"code":0,"message":"","result":{}}`, false: `{"code":90000007,"message":"签名错误"}`}[v.Accepted], reply, v.Name)
		assert.Equal(t, v.Accepted, ran, v.Name)
	}
}

// The texts are what node prints for encodeURIComponent(JSON.stringify(JSON.parse(value))).
func TestValuesAreSignedAsJavaScriptPrintsThem(t *testing.T) {
	sealer := kit.Must(ce.NewSealer(root.Password))
	for value, text := range map[string]string{
		`-0`:                             "0",
		`1E+2`:                           "100",
		`0.000001`:                       "0.000001",
		`123456789012345678901234567890`: "1.2345678901234568e%2B29",
		`-1.5e-9`:                        "-1.5e-9",
		`[1.10,null,true,{}]`:            "%5B1.1%2Cnull%2Ctrue%2C%7B%7D%5D",
		`{"b":1,"4294967295":2,"4294967294":3,"01":4,"0":5,"-1":6}`: "%7B%220%22%3A5%2C%224294967294%22%3A3%2C%22b%22%3A1%2C%224294967295%22%3A2%2C%2201%22%3A4%2C%22-1%22%3A6%7D",
		`["\u2028\/\u007f\u0001\n\ud83d\ude00"]`:                    "%5B%22%E2%80%A8%2F%7F%5Cu0001%5Cn%F0%9F%98%80%22%5D",
	} {
		body := kit.Must(sealer.SealRequest(ce.Envelope{Account: "root", Time: then, Payload: []byte(`{"a":` + value + `}`)}))
		assert.Contains(t, string(body), sign("a="+text+"p=roott=TOKEN"), value)
	}
	_, err := sealer.OpenRequest([]byte(`{"a":{"m":"on","m":"off"},"p":"root","v":1450692138,"sign":"` + sign("a=%7B%22m%22%3A%22off%22%7Dp=roott=TOKEN") + `"}`))
	assert.ErrorContains(t, err, `"m": is given twice`)
	_, err = sealer.SealRequest(ce.Envelope{Account: "root", Time: then, Payload: []byte(`{"t":"x"}`)})
	assert.ErrorContains(t, err, "t: belongs to the envelope")
}

func TestDigitsThatAreNotSignedAreNotDelivered(t *testing.T) {
	body := `{"a":9007199254740993,"b":1.50,"p":"root","v":1450692138,"sign":"` + sign("a=9007199254740992b=1.5p=roott=TOKEN") + `"}`
	opened := kit.Must(kit.Must(ce.NewSealer(root.Password)).OpenRequest([]byte(body)))
	assert.Equal(t, `{"a":9007199254740992,"b":1.50}`, string(opened.Payload))
}

func TestControlCodes(t *testing.T) {
	for plain, hash := range map[string]string{
		"000000": "C984AED014AEC7623A54F0591DA07A85FD4B762D", "111111": "3D4F2BF07DC1BE38B20CD6E46949A1071F9D0E3D", "123456": "7C4A8D09CA3762AF61E59520943DC26494F8941B",
	} {
		request := &ce.CommandRequest{DeviceID: "1", Command: ce.CommandValve, ControlCode: ce.PlainControlCode(plain)}
		assert.Equal(t, `{"id":"1","command":"EMC_VALVE","ctrlcode":"`+hash+`"}`, string(kit.Must(ce.Marshal(request))))
		assert.True(t, request.ControlCode.Equal(kit.Must(ce.HashedControlCode(strings.ToLower(hash)))))
		assert.NotContains(t, fmt.Sprintf("%v %+v %#v %s", request, request, request, kit.Must(json.Marshal(request))), hash[:8])
	}
	_, err := ce.HashedControlCode("123456")
	assert.EqualError(t, err, "cloudenergy: invalid message: ctrlcode: must be the SHA-1 of the control code, as 40 hex digits")
}

func TestWhatAClientSends(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK(`{"code":60000010}`))
	client, ctx := newClient(url), t.Context()
	late := time.Date(2017, 4, 4, 15, 59, 0, 0, time.UTC) // 23:59 in Beijing
	_, _ = client.QueryUsage(ctx, &ce.UsageRequest{DeviceID: "d", Period: ce.Day(late)})
	_, _ = client.QueryUsage(ctx, &ce.UsageRequest{DeviceID: "d", Period: ce.Hour(late)})
	_, _ = client.QueryMeters(ctx, &ce.MetersRequest{DeviceID: "d", CollectorID: "c", ProjectID: "P", PageIndex: 2, PageSize: 5})
	_, _ = client.QueryCollectors(ctx, &ce.CollectorsRequest{CollectorID: "c", ProjectID: "P"})
	_, _ = client.ReadMeter(ctx, &ce.ReadingRequest{DeviceID: "d", ProjectID: "P"})
	_ = client.Switch(ctx, "P", "d", ce.SwitchOn, code)
	const hash = "7C4A8D09CA3762AF61E59520943DC26494F8941B"
	for i, want := range [][3]string{
		{"business/devicedata", `"did":"d","time":"20170404"`, "did=dp=roott=TOKENtime=20170404"},
		{"business/devicedata", `"did":"d","time":"2017040423"`, "did=dp=roott=TOKENtime=2017040423"},
		{"sensor/info", `"did":"d","collectorid":"c","projectid":"P","pageindex":2,"pagesize":5`, "collectorid=cdid=dp=rootpageindex=2pagesize=5projectid=Pt=TOKEN"},
		{"collector/info", `"id":"c","projectid":"P"`, "id=cp=rootprojectid=Pt=TOKEN"},
		{"control/syncscale", `"did":"d","projectid":"P"`, "did=dp=rootprojectid=Pt=TOKEN"},
		{
			"control/send", `"id":"d","uid":"root","command":"EMC_SWITCH","param":{"mode":"EMC_ON"},"project":"P","ctrlcode":"` + hash + `"`,
			"command=EMC_SWITCHctrlcode=" + hash + "id=dp=rootparam=%7B%22mode%22%3A%22EMC_ON%22%7Dproject=Pt=TOKENuid=root",
		},
	} {
		sent := stub.All()[i]
		assert.Equal(t, "/api/"+want[0]+` {`+want[1]+`,"p":"root","v":1450692138,"sign":"`+sign(want[2])+`"}`, sent.Path+" "+sent.Body)
	}
}

func TestRequestsAreCheckedBeforeSending(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK(`{"code":0}`))
	long := func(n int) string { return `"` + strings.Repeat("x", n) + `"` }
	const command = `"id":"d","command":"X","ctrlcode":"7C4A8D09CA3762AF61E59520943DC26494F8941B"`
	for _, c := range [][3]string{
		{"business/devicedata", `{"did":` + long(33) + `,"time":"20170404"}`, "did: has 33 characters, and may have 32 at most"},
		{"business/devicedata", `{"did":"d"}`, "time: is missing"},
		{"business/devicedata", `{"did":"d","time":"2017040424"}`, "neither a day"},
		{"business/devicedata", `{"did":"d","time":"2017-04-04 23:00"}`, "neither a day"},
		{"sensor/info", `{"projectid":"p","collectorid":` + long(13) + `}`, "collectorid: has 13 characters"},
		{"collector/info", `{"projectid":` + long(65) + `}`, "projectid: has 65 characters"},
		{"control/syncscale", `{"did":"d"}`, "projectid: is missing"},
		{"control/send", `{` + command + `,"project":"p"}`, "uid: is missing"},
		{"control/send", `{` + command + `,"uid":"u"}`, "project: is missing"},
		{"control/send", `{` + command + `,"uid":"u","project":"p","param":1}`, "param: must be an object"},
	} {
		_, err := newClient(url).Call(t.Context(), c[0], []byte(c[1]))
		assert.ErrorIs(t, err, ce.ErrInvalidMessage)
		assert.ErrorContains(t, err, c[2])
	}
	assert.ErrorContains(t, newClient(url).Switch(t.Context(), "p", "d", ce.SwitchOn, ce.PlainControlCode("")), "ctrlcode: is missing")
	assert.ErrorContains(t, newClient(url).Switch(t.Context(), "p", "d", "", code), "param.mode: is missing")
	assert.Empty(t, stub.All())
}

func TestEveryShapeOfReply(t *testing.T) {
	const (
		fields    = `"title":"总表","tag":"T1","status":{"switch":"EMC_ON","valve":"X"},"comi":"d*1","freq":900,"devicetype":"E","channels":[{"name":"冷水","funcid":"01","lasttotal":12.5,"lastupdate":1450692138}]`
		meter     = `{"did":"d1",` + fields + `}`
		paging    = `"paging":{"count":1,"pageindex":1,"pagesize":15}`
		collector = `{"_id":"c1","project":"p","title":"管理器","lastupdate":1450692138,"isconnect":true}`
		usage     = `{"cid":"11","usage":0,"scale":100.25}`
	)
	sloppy := strings.NewReplacer(`"01"`, `1`, `12.5`, `"12.50"`, `1450692138`, `"2015-12-21T10:02:18.000Z"`, `900`, `"900"`, `true`, `1`)
	requests := map[string]string{
		"sensor/info": `{"projectid":"p"}`, "collector/info": `{"projectid":"p"}`,
		"business/devicedata": `{"did":"d1","time":"2017-4-4"}`, "control/syncscale": `{"did":"d1","projectid":"p"}`,
	}
	for _, c := range [][3]string{
		{"sensor/info", `{` + paging + `,"detail":{"d1":` + meter + `}}`, `{` + paging + `,"detail":{"d1":` + meter + `}}`},
		{"sensor/info", `{` + paging + `,"detail":{"d1":{` + fields + `}}}`, `{` + paging + `,"detail":{"d1":` + meter + `}}`},
		{"sensor/info", `{` + paging + `,"detail":[` + meter + `]}`, `{` + paging + `,"detail":{"d1":` + meter + `}}`},
		{"sensor/info", `{` + paging + `,"detail":[]}`, `{` + paging + `,"detail":{}}`},
		{"sensor/info", sloppy.Replace(meter), meter},
		{"sensor/info", `{"did":"d1","code":"A7","comi":40,"channels":[{"funcid":11,"lasttotal":null,"lastupdate":null}]}`, `{"did":"d1","comi":"40","channels":[{"funcid":"11","lastupdate":0}],"code":"A7"}`},
		{"sensor/info", `{}`, `{"detail":{}}`},
		{"sensor/info", `[]`, `{"detail":{}}`},
		{"collector/info", `[` + collector + `]`, `[` + collector + `]`},
		{"collector/info", sloppy.Replace(collector), `[` + collector + `]`},
		{"collector/info", `{` + paging + `,"detail":[` + strings.Replace(collector, "138", "138000", 1) + `]}`, `{` + paging + `,"detail":[` + collector + `]}`},
		{"collector/info", `[{"_id":"c1","lastupdate":0,"isconnect":0}]`, `[{"_id":"c1","lastupdate":0,"isconnect":false}]`},
		{"collector/info", `{}`, `[]`},
		{"business/devicedata", usage, usage},
		{"business/devicedata", `[` + usage + `,` + usage + `]`, `[` + usage + `,` + usage + `]`},
		{"business/devicedata", `{}`, `[]`},
		{"business/devicedata", `[]`, `[]`},
		{"control/syncscale", `{"did":"d1","lasttotal":"0.10"}`, `{"did":"d1","lasttotal":0.1}`},
	} {
		for _, reply := range []kit.Reply{kit.OK(c[1]), {Status: 500, Body: `{"code":"0","message":null,"result":` + c[1] + `}`}} {
			_, url := kit.NewStub(t, reply)
			got, err := newClient(url).Call(t.Context(), c[0], []byte(requests[c[0]]))
			require.NoError(t, err, reply.Body)
			assert.Equal(t, c[2], string(got), reply.Body)
		}
	}

	var reply ce.MetersReply
	kit.Must(ce.Unmarshal([]byte(meter), &reply))
	kit.Equal(t, []ce.Meter{{
		DeviceID: "d1", Title: "总表", Tag: "T1", Multiplier: "d*1", Interval: 15 * time.Minute, DeviceType: "E",
		Status:   ce.MeterStatus{Switch: ce.SwitchOn, Extra: map[string]json.RawMessage{"valve": []byte(`"X"`)}},
		Channels: []ce.Channel{{Name: "冷水", ID: ce.ChannelColdWater, Reading: new(dec("12.5")), LastUpdate: then}},
	}}, reply.Meters)
}

func TestPagesThatAreNotWhatTheySeem(t *testing.T) {
	_, err := ce.Unmarshal([]byte(`{"detail":{"error":{"reason":"no"}}}`), new(ce.MetersReply))
	assert.ErrorContains(t, err, "did: is missing")
	deviations := kit.Must(ce.Unmarshal([]byte(`{"paging":{"count":16,"pageindex":2,"pagesize":15},"detail":[]}`), new(ce.MetersReply)))
	assert.Equal(t, "[detail: is empty on page 2, of a list of 16]", fmt.Sprint(deviations))
}

func TestClassesAndResends(t *testing.T) {
	failure := func(code int) kit.Reply { return kit.OK(fmt.Sprintf(`{"code":%d,"message":"m"}`, code)) }
	class := func(err error) string {
		for name, target := range map[string]error{"retry": ce.ErrRetryable, "unknown": ce.ErrOutcomeUnknown} {
			if errors.Is(err, target) {
				return name
			}
		}
		return map[bool]string{true: "ok", false: "final"}[err == nil]
	}
	for _, c := range []struct {
		reply kit.Reply
		want  string // of a read, and of a switch
		is    error
	}{
		{kit.OK(`{"code":0}`), "ok 1 ok 1", nil},
		{kit.OK(`{"code":0,"result":"done"}`), "final 1 ok 1", nil},
		{kit.OK(`{}`), "ok 1 unknown 1", ce.ErrInvalidMessage},
		{kit.OK(`{"message":"fine"}`), "final 1 unknown 1", ce.ErrInvalidMessage},
		{kit.Reply{Status: 502, Body: `{}`}, "retry 3 unknown 1", nil},
		{kit.Reply{}, "retry 3 unknown 1", nil},
		{kit.Reply{Status: 504, Body: `{"code":504,"message":"timeout"}`}, "retry 3 unknown 1", nil},
		{kit.OK(`{"code":60000015,"message":"m","did":"d"}`), "final 1 final 1", ce.ErrRefused},
		{kit.OK(`{"code":60000015,"detail":"why"}`), "final 1 final 1", ce.ErrRefused},
		{failure(60000003), "retry 3 unknown 1", nil},
		{failure(90000008), "retry 3 retry 1", nil},
		{failure(90000007), "final 1 final 1", ce.ErrSignature},
		{failure(90000006), "final 1 final 1", ce.ErrAuthentication},
		{failure(20000006), "final 1 final 1", ce.ErrInvalidMessage},
		{failure(90000009), "final 1 final 1", ce.ErrNotImplemented},
		{failure(60000015), "final 1 final 1", ce.ErrRefused},
	} {
		stub, url := kit.NewStub(t, c.reply)
		_, readErr := newClient(url).QueryCollectors(t.Context(), &ce.CollectorsRequest{ProjectID: "p"})
		reads := len(stub.All())
		err := newClient(url).Switch(t.Context(), "p", "d", ce.SwitchOff, code)
		assert.Equal(t, c.want, kit.Join(class(readErr), reads, class(err), len(stub.All())-reads), c.reply.Body)
		if c.is != nil {
			assert.ErrorIs(t, err, c.is)
		}
	}
}

func TestTheHandlersRefusals(t *testing.T) {
	var log kit.Log
	service := kit.Must(cloudenergytest.NewService(cloudenergytest.Config{Handler: ce.HandlerConfig{Clock: kit.At(then.Add(time.Minute)), MaxSkew: time.Minute, Logger: log.Logger()}}))
	defer service.Close()
	good := `{"projectid":"demo","p":"root","v":1450692138,"sign":"` + sign("p=rootprojectid=demot=TOKEN") + `"}`
	for body, want := range map[string]string{
		good: `{"code":0,"message":"","result":[{"_id":"collector-1"`,
		strings.Replace(good, "root", "nobody", 1):                                    `{"code":20000001,`,
		strings.Replace(good, "demo", "else", 1):                                      `{"code":90000007,"message":"签名错误"}`,
		strings.Replace(good, "138", "139", 1):                                        `{"code":90000007,"message":"签名错误"}`,
		`{"projectid":"demo","p":"root"}`:                                             `{"code":20000003,"message":"参数缺失: v: is missing"}`,
		`{"p":"root","v":1450692138,"sign":"` + sign("p=roott=TOKEN") + `"}`:          `{"code":20000003,"message":"参数缺失: projectid: is missing"}`,
		`{"ctrlcode":"7C4A8D09","p":"root","v":1450692138,"sign":"` + sign("") + `"}`: `{"code":90000007,`,
		`[]`: `{"code":20000032,`,
	} {
		_, reply := kit.Post(t, service.URL()+"/prefix/api/collector/info", body)
		assert.True(t, strings.HasPrefix(reply, want), reply)
	}
	assert.Contains(t, log.String(), "ctrlcode=[secret]p=roott=[secret]")

	_, err := newClient(service.URL(), func(c *ce.ClientConfig) { c.Clock = kit.At(then.Add(-time.Second)) }).QueryCollectors(t.Context(), &ce.CollectorsRequest{ProjectID: "demo"})
	assert.ErrorContains(t, err, `code 20000006: "时间错误: v is 1m1s behind the receiver's clock, and 1m0s is allowed"`)
}

func TestIterators(t *testing.T) {
	meters := make([]cloudenergytest.Meter, 250)
	for i := range meters {
		meters[i].DeviceID = fmt.Sprintf("%03d", i/100*100+(i*7)%min(100, 250-i/100*100)) // each page shuffled
	}
	service := kit.Must(cloudenergytest.NewService(cloudenergytest.Config{Projects: []cloudenergytest.Project{
		{ProjectID: "p", Collectors: []cloudenergytest.Collector{{CollectorID: "b", Meters: meters}, {CollectorID: "a", Offline: true}}},
	}}))
	defer service.Close()
	client, n := kit.Must(ce.NewClient(service.ClientConfig())), 0
	for meter, err := range client.Meters(t.Context(), "p") {
		require.NoError(t, err)
		require.Equal(t, fmt.Sprintf("%03d", n), meter.DeviceID)
		n++
	}
	assert.Equal(t, []int{250, 3}, []int{n, len(service.Exchanges())})

	var collectors []string
	for c, err := range client.Collectors(t.Context(), "p") {
		collectors = append(collectors, kit.Join(c.CollectorID, c.Online, err))
	}
	assert.Equal(t, []string{"a false <nil>", "b true <nil>"}, collectors)
}

func TestUsageRangeIsPaced(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stub := &kit.Stub{Replies: []kit.Reply{kit.OK(`{"cid":"11","usage":1.5,"scale":3}`), kit.OK(`{}`), kit.OK(`{"code":20000002}`)}}
		client := newClient("http://service.invalid", func(c *ce.ClientConfig) { c.HTTPClient, c.Limiter = kit.Direct(stub), rate.NewLimiter(1, 1) })
		first, begin := kit.Beijing("2017-04-04 23:30:00"), time.Now()
		var got []string
		for usage, err := range client.UsageRange(t.Context(), "d", ce.Hour(first), first.Add(5*time.Hour)) {
			got = append(got, kit.Join(usage.Period, len(usage.Channels), err != nil, time.Since(begin)))
		}
		assert.Equal(t, []string{"2017040423 1 false 0s", "2017040500 0 false 1s", "2017040501 0 true 2s"}, got)
	})
}

func TestTheFake(t *testing.T) {
	start := kit.Beijing("2026-03-01 22:00:00")
	service := kit.Must(cloudenergytest.NewService(cloudenergytest.Config{Start: start, Handler: ce.HandlerConfig{Clock: kit.At(then)}}))
	defer service.Close()
	client, ctx := newClient(service.URL()), t.Context()
	codeOf := func(err error) ce.Code { e, _ := errors.AsType[*ce.Error](err); return e.Code }

	// All in one second of the signature's clock, and none taken for a repeat.
	for _, mode := range []ce.SwitchMode{ce.SwitchOff, ce.SwitchOn, ce.SwitchOff, ce.SwitchOn} {
		require.NoError(t, client.Switch(ctx, "demo", "meter-01", mode, code))
		service.Advance(time.Hour)
	}
	assert.Equal(t, "103", kit.Must(client.ReadMeter(ctx, &ce.ReadingRequest{DeviceID: "meter-01", ProjectID: "demo"})).Reading.String())
	var days []string
	for day, err := range client.UsageRange(ctx, "meter-01", ce.Day(start.AddDate(0, 0, -1)), service.Now()) {
		require.NoError(t, err)
		for _, u := range day.Channels {
			days = append(days, kit.Join(day.Period, u.Usage, u.Reading))
		}
	}
	assert.Equal(t, []string{"20260301 1.5 101.5", "20260302 1.5 103"}, days)
	kit.Equal(t, &ce.Paging{Count: 25, PageIndex: 3, PageSize: 10}, kit.Must(client.QueryMeters(ctx, &ce.MetersRequest{ProjectID: "demo", PageIndex: 3})).Paging)

	assert.Equal(t, ce.CodeWrongControlCode, codeOf(client.Switch(ctx, "demo", "meter-01", ce.SwitchOff, ce.PlainControlCode("000000"))))
	assert.Equal(t, ce.CodeNoSuchProject, codeOf(client.Switch(ctx, "none", "meter-01", ce.SwitchOff, code)))
	offline := &ce.ReadingRequest{DeviceID: "meter-25", ProjectID: "demo"}
	_, err := client.ReadMeter(ctx, offline)
	assert.Equal(t, ce.CodeDeviceTimeout, codeOf(err))
	require.NoError(t, service.SetOnline("collector-2", true))
	assert.Equal(t, "2506", kit.Must(client.ReadMeter(ctx, offline)).Reading.String())

	service.Inject(cloudenergytest.Fault{Op: "control/send", LoseReply: true})
	assert.ErrorIs(t, client.Switch(ctx, "demo", "meter-02", ce.SwitchOff, code), ce.ErrOutcomeUnknown)
	meter, _ := service.Meter("meter-02")
	assert.True(t, meter.Off)
}
