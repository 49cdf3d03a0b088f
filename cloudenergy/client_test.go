package cloudenergy_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	ce "github.com/chargewire/chargewire/cloudenergy"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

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
