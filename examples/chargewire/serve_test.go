package main

import (
	"bufio"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func TestServe(t *testing.T) {
	t.Run("the window", func(t *testing.T) {
		url, _ := start(t, "teld-carpark")
		_, body := kit.Post(t, url+"/query_token", tokenRequest)
		assert.Equal(t, 4003, kit.Open(body).Ret)
		url, _ = start(t, "teld-carpark --max-skew 0")
		_, body = kit.Post(t, url+"/query_token", tokenRequest)
		assert.Contains(t, kit.Open(body).Payload, `"SuccStat":0`)
	})
	t.Run("a repeat", func(t *testing.T) {
		url, lines := start(t, "socket-backend")
		body := ok(t, `{"nonce":"n","deviceId":"001040097808974","plugId":1,"cardId":"A50C8163"}`, "encode socket notify.cardCharge request")
		kit.Post(t, url, body)
		kit.Post(t, url, body)
		const head = `{"event":"exchange","op":"notify.cardCharge","partner":"demo","request":{"nonce":"n","deviceId":"001040097808974","plugId":1,"cardId":"A50C8163"},`
		assert.Equal(t, head+`"reply":{"returnCode":0,"returnMsg":"","limitPower":2000},"code":0,"signature":"verified"}`, <-lines)
		assert.Equal(t, head+`"code":0,"repeat":true,"signature":"verified"}`, <-lines)
	})
	t.Run("only the members that came", func(t *testing.T) {
		url, lines := start(t, "socket-gateway")
		const given = `{"deviceId":"001040097808974","plugId":1}`
		ok(t, given, "call socket start --raw --url "+url)
		assert.Contains(t, <-lines, `"request":`+given)
	})
	t.Run("pushes to a peer, with its keys, at speed", func(t *testing.T) {
		platform, lines := env{"ID": "987654321", "SIG_SECRET": "theirs"}.start(t, "evcs-platform")
		operator, _ := env{"PEER_ID": "987654321", "PEER_SIG_SECRET": "theirs"}.start(t, "evcs-operator --speed 100000 --peer "+platform)
		ok(t, `{"StartChargeSeq":"1","ConnectorID":"1001"}`, "call evcs query_start_charge --url "+operator)
		for line := ""; !strings.Contains(line, "notification_charge_order_info"); {
			line = <-lines
			require.NotContains(t, line, `"error"`)
		}
	})
	t.Run("the verdict on the answer to a push", func(t *testing.T) {
		platform, _ := start(t, "evcs-platform")
		platform = flawed(t, "evcs-platform", platform, on(pushStart, func(p *passing) string { return forged(p.forward()) }))
		operator, lines := start(t, "evcs-operator --speed 1000 --peer "+platform)
		ok(t, `{"StartChargeSeq":"1","ConnectorID":"1001"}`, "call evcs query_start_charge --url "+operator)
		line := ""
		for !strings.Contains(line, pushStart) {
			line = <-lines
		}
		assert.Regexp(t, `"sent":true.*"signature":"failed"`, line)
	})
	t.Run("tickets go round", func(t *testing.T) {
		listen := testserver.FreeAddr(t)
		carPark, _ := start(t, "teld-carpark --speed 100000 --peer http://"+listen)
		_, lines := start(t, "teld-cloud --speed 100000 --listen "+listen+" --peer "+carPark)
		for line := ""; !strings.Contains(line, "notification_park_order_consumed"); {
			line = <-lines
		}
	})
	t.Run("faults", func(t *testing.T) {
		url, _ := start(t, "socket-gateway --fault op=start,lose-reply --fault code=-1,times=2")
		for _, want := range []string{"outcome unknown", "code -1", "code -1", ""} {
			r := run(t, ok(t, "", "ops socket start"), "call socket start --url "+url)
			assert.Contains(t, r.stderr, want)
			assert.Equal(t, want == "", r.exit == 0)
		}
	})
}

func TestServeWithData(t *testing.T) {
	for _, c := range []struct{ role, data, call, payload, want string }{
		{"evcs-operator", "\uFEFF" + `[{"stationId":7,"EquipmentInfos":{"EquipmentID":"e","ConnectorInfos":[{"ConnectorID":"x"}]}}]`, "evcs query_station_status", `{"StationIDs":["7"]}`, `"ConnectorID":"x","Status":1`},
		{"teld-cloud", `{"ChargeOrders":[{"StartChargeSeq":"7","PlateNum":"a","ParkID":"p"}]}`, "teld query_park_order_list", `{"ParkID":"p","StartTime":"2020-01-01","EndTime":"2099-01-01"}`, `"StartChargeSeq":"7"`},
		{"teld-carpark", `{"plates":["鲁B1"]}`, "teld notification_charge_end_order_info", `{"StartChargeSeq":"7","PlateNum":"鲁b1"}`, `"PlateAutResult":1`},
		{"socket-backend", `{"devices":[{"deviceId":"007","plugs":2}],"cards":{"cardId":"C","balance":"42"}}`, "socket notify.cardBalance", `{"deviceId":"007","cardId":"C"}`, `"balance":42`},
		{"cloudenergy", `{"projects":[{"projectId":"p","collectors":[{"collectorId":"c","meters":[{"deviceId":"m","reading":12.5}]}]}]}`, "cloudenergy control/syncscale", `{"did":"m","projectid":"p"}`, `"lasttotal":12.5`},
		{"pyun", `{"plates":[],"laterRevision":true}`, "pyun replenish", ok(t, "", "ops pyun replenish"), `"code":"1002"`},
	} {
		url, _ := start(t, c.role+" --data "+file(t, c.data))
		assert.Contains(t, ok(t, c.payload, "call "+c.call+" --url "+url), c.want)
	}
	for data, want := range map[string]string{
		`{"devices":[{"deviceId":"1","plugs":2,"load":1}]}`: `devices[0]: has the unknown member "load"`,
		`{"devices":[{"deviceId":"1","plugs":0}]}`:          "Devices[0]: Plugs is 0",
		`[{"deviceId":"1"}]`:                                `It should be like {"devices":`,
	} {
		r := run(t, "", "serve socket-gateway --data "+file(t, data))
		assert.Equal(t, []any{1, ""}, []any{r.exit, r.stdout})
		assert.Contains(t, r.stderr, want)
	}
}

func TestServeStopsCleanlyOnASignal(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send these signals")
	}
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		tool := exec.CommandContext(t.Context(), os.Args[0], "serve", "pyun")
		tool.Env = append(os.Environ(), "CHARGEWIRE_TEST_AS_TOOL=1", "GORACE=atexit_sleep_ms=0")
		stdout := kit.Must(tool.StdoutPipe())
		require.NoError(t, tool.Start())
		assert.Contains(t, kit.Must(bufio.NewReader(stdout).ReadString('\n')), `"listening"`)
		require.NoError(t, tool.Process.Signal(signal))
		assert.NoError(t, tool.Wait())
	}
}
