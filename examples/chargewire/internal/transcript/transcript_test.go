package transcript

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestBothEndsKeepWhatWasOnTheWire(t *testing.T) {
	heard := make(chan *Exchange, 1)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		heard <- Heard(r.Context(), "op")
		http.Error(w, "no", http.StatusTeapot)
	}))
	server.Listener = Tap(server.Listener)
	server.Start()
	defer server.Close()

	recorder := &Recorder{Next: server.Client().Transport}
	recorder.Change = func(x *Exchange) { x.Request = append(x.Request, '!') }
	for _, body := range []string{"first", "second"} { // on one connection
		response, err := (&http.Client{Transport: recorder}).Post(server.URL+"/api/sensor/info?key=k", "", strings.NewReader(body))
		require.NoError(t, err)
		kit.Must(io.ReadAll(response.Body))
		require.NoError(t, response.Body.Close())

		sent, came := recorder.Last(), <-heard
		assert.Equal(t, []any{server.URL + "/api/sensor/info", body + "!", 418, "no\n"},
			[]any{sent.URL, string(sent.Request), sent.Status, sent.Reply.String()})
		assert.Equal(t, []any{true, "key=k", body + "!"}, []any{came.Pushed(), came.Query, string(came.Request)})
	}
	for _, x := range recorder.Exchanges {
		assert.Empty(t, x.Op, "an address names no operation")
		x.Op = "sensor/info"
	}
	assert.Equal(t, "second!", string(recorder.Take("sensor/info").Request))
	assert.Empty(t, recorder.Exchanges)
}

func TestAViewerHidesATokenThatThePeerEchoes(t *testing.T) {
	p := kit.Must(protocol.Find("evcs"))
	for _, scheme := range []string{"Bearer ", "Bearer", "bearer:", ""} {
		x := &Exchange{Op: "query_stations_info", URL: "http://peer", Header: http.Header{"Authorization": {scheme + "Txxxxxxxxxx"}}, Status: 200}
		x.Reply.WriteString(`{"Ret":4002,"Msg":"Txxxxxxxxxx is old"}`)
		viewer := NewViewer(p, protocol.Keys{Own: p.Sample})
		viewer.LearnExchange(x)
		shown := viewer.Show(x)
		assert.Equal(t, scheme+"[secret]", shown.Authorization)
		assert.Equal(t, `{"Ret":4002,"Msg":"[secret] is old"}`, shown.Reply.Body)
	}
}

func TestAViewerHidesACardPasswordUnderAShortName(t *testing.T) {
	p := kit.Must(protocol.Find("socket"))
	x := &Exchange{Op: "notify.param", URL: "http://peer", Status: 200}
	x.Reply.WriteString(`{"returnCode":0,"cardPwd":"A1B2C3D4E5F6"}`)
	assert.Equal(t, `{"returnCode":0, "cardPwd":"[secret]"}`, NewViewer(p, protocol.Keys{Own: p.Sample}).Show(x).Reply.Payload)
}

func TestAViewerHidesAKeyInTheAddressOfOneOperation(t *testing.T) {
	var k protocol.Keys
	k.Partner.URLs = map[string]string{"query_token": "http://127.0.0.1/token?appkey=A1B2C3D4E5"}
	v := NewViewer(kit.Must(protocol.Find("evcs")), k)
	assert.Equal(t, "no route for /token?appkey=[secret]", v.Clean("no route for /token?appkey=A1B2C3D4E5"))
}
