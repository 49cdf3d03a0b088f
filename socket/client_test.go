package socket_test

import (
	"context"
	"errors"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
)

var start = &socket.StartRequest{DeviceID: device, Plug: 1, Limit: 250}

func newClient(url string) *socket.Client {
	return kit.Must(socket.NewClient(socket.ClientConfig{BaseURL: url, Username: partner.Username, Key: partner.Key}))
}

func TestWhatAClientSends(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK(`{"returnCode":0,"returnMsg":"OK"}`))
	kit.Must(newClient(url).Start(t.Context(), start))
	kit.Must(newClient(url+"/gw/").Stop(t.Context(), &socket.StopRequest{DeviceID: device, Plug: 2}))
	sent := stub.All()
	assert.Equal(t, `/api/start {"deviceId":"001040097808974","plugId":1,"limitPower":250}`, sent[0].Path+" "+sent[0].Body)
	assert.Equal(t, `/gw/api/stop {"deviceId":"001040097808974","plugId":2}`, sent[1].Path+" "+sent[1].Body)
	assert.Equal(t, "Basic ZGVtbzoxMjM0NQ==", sent[0].Header.Get("Authorization"))
}

func TestAStartIsNeverResent(t *testing.T) {
	for name, c := range map[string]struct {
		reply kit.Reply
		is    error
		code  socket.StartCode
	}{
		"over power":        {kit.Reply{Status: 406, Body: `{"returnCode":-1,"returnMsg":"x"}`}, socket.ErrRefused, socket.StartOverPower},
		"no answer":         {kit.Reply{Status: 406, Body: `{"returnCode":-10}`}, socket.ErrOutcomeUnknown, socket.StartNoAnswer},
		"a server error":    {kit.Reply{Status: 500, Body: `{"returnCode":-11}`}, socket.ErrOutcomeUnknown, socket.StartServerError},
		"a cut-off 406":     {kit.Reply{Status: 406, Body: `{"returnC`}, socket.ErrOutcomeUnknown, 0},
		"a code of a proxy": {kit.Reply{Status: 504, Body: `{"returnCode":-504}`}, socket.ErrOutcomeUnknown, 0},
		"a lost reply":      {kit.Reply{}, socket.ErrOutcomeUnknown, 0},
		"{} is no verdict":  {kit.OK(`{}`), socket.ErrOutcomeUnknown, 0},
		"bad credentials":   {kit.Reply{Status: 401, Body: `{"error":"Unauthorized"}`}, socket.ErrAuthentication, 0},
	} {
		stub, url := kit.NewStub(t, c.reply)
		reply, err := newClient(url).Start(t.Context(), start)
		assert.ErrorIs(t, err, c.is, name)
		assert.NotErrorIs(t, err, socket.ErrRetryable, name)
		assert.Len(t, stub.All(), 1, name)
		if c.code != 0 {
			assert.Equal(t, c.code, reply.Code, name)
		}
	}
}

func TestAGatewayHandler(t *testing.T) {
	const body, basic = `{"deviceId":"1","plugId":1,"limitPower":250,"tag":"a"}`, "Basic ZGVtbzoxMjM0NQ=="
	for _, c := range []struct {
		upstream kit.Reply
		want     string
	}{
		{kit.OK(`{"returnCode":0,"tag":"b"}`), `200 {"returnCode":0,"returnMsg":"OK","tag":"b"}`},
		{kit.OK(`{"returnCode":-1,"returnMsg":"x"}`), `406 {"returnCode":-1,"returnMsg":"x"}`},
		{kit.Reply{}, `406 {"returnCode":-10,"returnMsg":"设备无应答"}`},
		{kit.Reply{Status: 401}, `500 {"returnCode":-11,"returnMsg":"服务器异常"}`},
	} {
		stub, upstream := kit.NewStub(t, c.upstream)
		url := kit.Serve(t, kit.Must(socket.NewHandler(socket.HandlerConfig{
			Partner: partner, Gateway: newClient(upstream), Backend: replying(&socket.Reply{}, nil), Logger: kit.Quiet,
		})))
		for _, wrong := range []string{"", "Basic ZGVtbzoxMjM0Ng==", "Basic eDoxMjM0NQ==", "Basic Og=="} {
			assert.Equal(t, `401 {"returnCode":-101,"returnMsg":"认证失败"}`, kit.Join(kit.Post(t, url+"/api/start", body, "Authorization", wrong)))
		}
		_, reply := kit.Post(t, url+"/api/notify.stop", `{"deviceId":"1","plugId":1,"remain":0}`, "Authorization", basic)
		assert.Contains(t, reply, "-103", "a password does not stand in for a signature")
		assert.Empty(t, stub.All())

		assert.Equal(t, c.want, kit.Join(kit.Post(t, url+"/x/api/start", body, "Authorization", basic)))
		assert.Equal(t, body, stub.All()[0].Body)
		assert.Equal(t, `200 {"returnCode":0,"returnMsg":"OK"}`, kit.Join(kit.Post(t, url+"/api/notify", vector(t, stop))))
	}
}

func TestTheNotifiersSchedule(t *testing.T) {
	sendStop := func(ctx context.Context, n *socket.Notifier) error {
		_, err := n.NotifyStop(ctx, &socket.StopNotice{DeviceID: device, Plug: 1})
		return err
	}
	sendCard := func(ctx context.Context, n *socket.Notifier) error {
		_, err := n.ApproveCardCharge(ctx, &socket.CardChargeRequest{DeviceID: device, Plug: 1, CardID: "A"})
		return err
	}
	ok, negative := kit.OK(`{"returnCode":0,"limitPower":1}`), kit.OK(`{"returnCode":-5}`)
	for name, c := range map[string]struct {
		send    func(context.Context, *socket.Notifier) error
		resends []time.Duration
		replies []kit.Reply
		minutes []float64
		failed  bool
	}{
		"a stop that is refused":       {sendStop, nil, []kit.Reply{negative}, []float64{0, 2, 5}, true},
		"a stop with a bad signature":  {sendStop, nil, []kit.Reply{kit.OK(`{"returnCode":-100}`), ok}, []float64{0, 2}, false},
		"Retry-After":                  {sendStop, nil, []kit.Reply{{Status: 503, Header: http.Header{"Retry-After": {"3600"}}}}, []float64{0, 2, 5}, true},
		"a verdict on a card":          {sendCard, nil, []kit.Reply{negative}, []float64{0}, true},
		"no answer, an error page":     {sendCard, nil, []kit.Reply{{}, {Status: 404, Body: "<html>"}, ok}, []float64{0, 2, 5}, false},
		"{} does not approve":          {sendCard, nil, []kit.Reply{kit.OK(`{}`)}, []float64{0, 2, 5}, true},
		"the HTTP status is no matter": {sendCard, nil, []kit.Reply{{Status: 500, Body: ok.Body}}, []float64{0}, false},
		"the real gateway's schedule":  {sendStop, []time.Duration{time.Minute, 2 * time.Minute, 4 * time.Minute}, []kit.Reply{{}}, []float64{0, 1, 2, 4}, true},
		"no resends":                   {sendStop, []time.Duration{}, []kit.Reply{{}}, []float64{0}, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			stub, begin := &kit.Stub{Replies: c.replies}, time.Now()
			err := c.send(t.Context(), kit.Must(socket.NewNotifier(socket.NotifierConfig{
				URL: "http://backend.invalid/hook", Key: partner.Key, Resends: c.resends, HTTPClient: kit.Direct(stub),
			})))
			assert.Equal(t, c.failed, err != nil, name)
			var minutes []float64
			for _, r := range stub.All() {
				minutes = append(minutes, r.Time.Sub(begin).Minutes())
				assert.Equal(t, stub.All()[0].Body, r.Body, "the same nonce")
			}
			assert.Equal(t, c.minutes, minutes, name)
		})
	}
}

func TestWhatANotifierSends(t *testing.T) {
	stub, url := kit.NewStub(t, kit.OK(`{"returnCode":-4,"returnMsg":"余额不足"}`))
	notifier := kit.Must(socket.NewNotifier(socket.NotifierConfig{URL: url + "/hook", Key: partner.Key}))
	request := &socket.CardChargeRequest{Nonce: nonce, DeviceID: device, Plug: 1, CardID: "A50C8163"}
	reply, err := notifier.ApproveCardCharge(t.Context(), request)
	require.Equal(t, socket.ChargeLowBalance, reply.Code)
	e, _ := errors.AsType[*socket.Error](err)
	assert.Equal(t, `socket notify.cardCharge: refused: code -4: "余额不足"`, e.Error())
	assert.Equal(t, "/hook "+vector(t, cardCharge), stub.All()[0].Path+" "+stub.All()[0].Body)
	assert.Empty(t, stub.All()[0].Header.Get("Authorization"))

	request.Nonce = ""
	for range 2 {
		_, _ = notifier.ApproveCardCharge(t.Context(), request)
	}
	assert.NotEqual(t, stub.All()[1].Body, stub.All()[2].Body, "each call has a nonce of its own")
	assert.Empty(t, request.Nonce)
}
