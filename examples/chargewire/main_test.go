package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

// TestMain lets a test run this binary as the tool itself.
func TestMain(m *testing.M) {
	if os.Getenv("CHARGEWIRE_TEST_AS_TOOL") != "" {
		main()
	}
	os.Exit(m.Run())
}

type env map[string]string

type result struct {
	exit           int
	stdout, stderr string
}

func (e env) app(ctx context.Context, stdin string, stdout, stderr io.Writer) *console.App {
	return &console.App{Ctx: ctx, Stdin: strings.NewReader(stdin), Stdout: stdout, Stderr: stderr, Transport: http.DefaultTransport, Getenv: func(name string) string {
		return e[strings.TrimPrefix(name, "CHARGEWIRE_")]
	}}
}

func (e env) run(t *testing.T, stdin, line string) result {
	var stdout, stderr bytes.Buffer
	exit := execute(e.app(t.Context(), stdin, &stdout, &stderr), strings.Fields(line))
	return result{exit, stdout.String(), stderr.String()}
}

func run(t *testing.T, stdin, line string) result { return env{}.run(t, stdin, line) }

// ok returns the output of a command that must succeed.
func ok(t *testing.T, stdin, line string) string {
	t.Helper()
	r := run(t, stdin, line)
	require.Zero(t, r.exit, "%s: %s", line, r.stderr)
	return strings.TrimSuffix(r.stdout, "\n")
}

func (e env) start(t *testing.T, line string) (string, chan string) {
	return e.listen(t, "serve "+line)
}

func (e env) listen(t *testing.T, line string) (string, chan string) {
	return e.listenOver(t, http.DefaultTransport, line)
}

// listenOver runs a command that listens for the length of a test, and returns its URL and its later lines.
func (e env) listenOver(t *testing.T, transport http.RoundTripper, line string) (string, chan string) {
	ctx, stop := context.WithCancel(context.Background())
	reader, writer := io.Pipe()
	var stderr kit.Log
	exit := make(chan int, 1)
	go func() {
		a := e.app(ctx, "", writer, &stderr)
		a.Transport = transport
		exit <- execute(a, strings.Fields(line))
		_ = writer.Close()
	}()
	lines := make(chan string, 100000)
	go func() {
		defer close(lines)
		for scanner := bufio.NewScanner(reader); scanner.Scan(); {
			lines <- scanner.Text()
		}
	}()
	t.Cleanup(func() {
		stop()
		assert.Zero(t, <-exit)
	})
	var first struct{ Event, URL string }
	text := <-lines
	require.NoError(t, json.Unmarshal([]byte(text), &first), stderr.String())
	require.Equal(t, `{"event":"listening","url":"`+first.URL+`"}`, text)
	return first.URL, lines
}

func start(t *testing.T, line string) (string, chan string) { return env{}.start(t, line) }

func file(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "input")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

const tokenRequest = `{"OperatorID":"123456789","Data":"mYvffpNoFf4E/ZTC1tOw41TC5OlkEobfAYCm5N8hEusaLUaUIqOrXtdbMrSck0DSmfM7mRuOGMoCQzH0nWPGuw==","TimeStamp":"20180120165755","Seq":"0001","Sig":"D2D584A14F3F284445DF85D0E8C0697C"}`

func TestDemo(t *testing.T) {
	out := ok(t, "", "demo")
	for _, said := range []string{
		"12 pushes in 10 minutes; the last has 10 kWh", "2 orders, and the 1 planted dispute", "push mode", "poll mode", "the ticket is already used",
		"plug 1 stopped with 0 Wh of 250 Wh left, which costs 25 fen", "the card has 970 fen", "103.75 kWh, and 103.75 an hour later", "one discount for 川A660N2",
	} {
		assert.Contains(t, out, said)
	}
}

type transport func(*http.Request) (*http.Response, error)

func (f transport) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestADemoThatGoesWrongExits1(t *testing.T) {
	for line, broken := range map[string]string{
		"demo evcs": "notification_charge_order_info", "demo teld": "notification_plate_auth_result", "demo socket": "notify",
		"demo cloudenergy": "syncscale", "demo pyun": "replenish",
	} {
		var stderr bytes.Buffer
		a := env{}.app(t.Context(), "", io.Discard, &stderr)
		a.Transport = transport(func(r *http.Request) (*http.Response, error) {
			if strings.HasSuffix(r.URL.Path, "/"+broken) {
				return &http.Response{StatusCode: http.StatusNotFound, Body: http.NoBody}, nil
			}
			return http.DefaultTransport.RoundTrip(r)
		})
		assert.Equal(t, 1, execute(a, strings.Fields(line)), line)
		assert.Contains(t, stderr.String(), "chargewire: ", line)
	}
}

func TestUsage(t *testing.T) {
	for line, want := range map[string]string{
		"":                                        "expected one of",
		"decode evcs query_token":                 `expected "<way>"`,
		"decode evcs query_token sideways":        `must be one of "request","reply"`,
		"decode evsc query_token request":         "did you mean evcs?",
		"ops evcs query_strat_charge reply":       "did you mean query_start_charge?",
		"ops socket cardcharge":                   "did you mean notify.cardCharge?",
		"demo ocpp":                               "there is no protocol",
		"call evcs query_token":                   "missing flags: --url",
		"call evcs query_token --url host":        "--url must be like",
		"serve operator":                          "did you mean evcs-operator?",
		"serve pyun --speed 0":                    "--speed",
		"serve pyun --listen :0":                  "the sample secrets are in use",
		"serve pyun --listen 0.0.0.0:0":           "the sample secrets are in use",
		"serve pyun --fault loose-reply":          `"loose-reply": no such word`,
		"serve pyun --fault expire-token":         "pyun has no tokens",
		"serve evcs-platform --fault repeat-push": "evcs-platform pushes nothing",
		"check evcs-operator --url http://127.0.0.1:1 --write --listen :0": "the port that the operator pushes to",
		"serve pyun --fault op=sink,code=500":                              "there is no pyun operation",
		"check evcs-operator --url http://127.0.0.1:1 --write":             "--write needs --listen",
	} {
		r := run(t, "", line)
		assert.Equal(t, []any{2, ""}, []any{r.exit, r.stdout}, line)
		assert.Contains(t, r.stderr, want, line)
	}
	r := env{"SECRET": "mine", "SIG_SECRET": "mine"}.run(t, "", "serve evcs-operator --listen :0")
	assert.Contains(t, r.stderr, "the sample secrets are in use", "one sample secret is enough")
	for _, command := range []string{"", "demo", "ops", "decode", "encode", "call", "serve", "check", "scan", "proxy", "version", "completion"} {
		assert.Contains(t, ok(t, "", command+" --help"), "Examples:")
	}
}

func TestOps(t *testing.T) {
	lines := strings.Split(ok(t, "", "ops"), "\n")
	assert.Len(t, lines, 16+4+14+5+8+5+2+1)
	assert.Equal(t, "evcs query_token  get a token", lines[0])
	assert.Regexp(t, `^pyun replenish  push a finished charge, as a form\npyun replenish/sync  push a charge's progress or bill, as JSON\npyun device/sync  .* \(an addition\)$`, ok(t, "", "ops pyun"))
}

func TestEverySampleSurvivesEncodeAndDecode(t *testing.T) {
	for _, p := range protocol.All() {
		for _, op := range p.Operations {
			for _, way := range []string{"request", "reply"} {
				what := p.Name + " " + op.Name + " " + way
				sample := ok(t, "", "ops "+what)
				encoded := run(t, sample, "encode "+what)
				require.Zero(t, encoded.exit, encoded.stderr)
				flag := strings.Replace(encoded.stderr, "Authorization: ", " --authorization ", 1)

				var want bytes.Buffer
				require.NoError(t, json.Compact(&want, []byte(sample)))
				got := run(t, encoded.stdout, "decode "+what+flag)
				if _, rest, nonce := strings.Cut(got.stdout, `","deviceId"`); nonce {
					got.stdout = `{"deviceId"` + rest
				}
				assert.Equal(t, result{0, want.String() + "\n", ""}, got, what)
			}
		}
	}
}

func TestDecode(t *testing.T) {
	const record = `{"station_uuid":"8f5fdb60-9374-4c11-bdc2-a32d8369258c","device_no":"S1","port_no":"1","replenish_order":"20230410183256K7fh6t","start_time":"2023-04-10T17:32:56Z","end_time":"2023-04-10T18:32:56Z","vin":"川A660N2","quantity":5682,"energy_value":595,"fee_value":561,"total_value":1156,"energy_code":"CN_AC"}`
	for _, c := range []struct {
		what, input string
		want        result
	}{
		{"evcs query_token request", tokenRequest, result{0, `{"OperatorID":"123456789","OperatorSecret":"1234567890abcdef"}`, ""}},
		{"evcs query_token reply", tokenRequest, result{1, "", "it is a request and not a reply"}},
		{"evcs notification_stationStatus request", `{"connectorId":1,"status":"9"}`, result{0, `{"ConnectorStatusInfo":{"ConnectorID":"1","Status":9}}`, "deviation: ConnectorStatusInfo.Status: 9 is not a listed code"}},
		{"evcs notification_stationStatus request", `{"connectorId":1}`, result{1, "", "ConnectorStatusInfo.Status: is missing"}},
		{"evcs query_stop_charge reply", kit.Success(`{"StartChargeSeq":"1","SuccStat":1}`).Body, result{0, `{"StartChargeSeq":"1","SuccStat":1}`, ""}},
		{"evcs query_stop_charge reply", `{"Ret":4002,"Msg":"Token错误"}`, result{0, `{"Ret":4002,"Msg":"Token错误"}`, "unverified"}},
		{"evcs query_stop_charge reply", `{"Ret":0,"Msg":"","Data":"` + kit.Encrypt(`{}`) + `"}`, result{1, "", "there is no signature"}},
		{"evcs query_stop_charge request", kit.Sealed(kit.Encrypt(`{"StartChargeSeq":"1","ConnectorID":,}`), "20180120165755"), result{1, "", "broken JSON at byte 36"}},
		{"teld query_park_order_list reply", kit.Failure(4005, "返回值为空").Body, result{0, `{"ChargeOrders":[]}`, "Ret is 4005"}},
		{"socket notify.param request", `{"type":"param","sign":"A58773D2B4606C4AC68DF6CAF747710F","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`, result{0, `{"nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`, ""}},
		{"socket notify.stop request", `{"type":"param","deviceId":"1"}`, result{1, "", `the input's type is "param"`}},
		{"socket notify.cardCharge reply", `{"returnCode":-4}`, result{0, `{"returnCode":-4}`, ""}},
		{"socket notify.cardCharge reply", `{}`, result{1, "", "returnCode: is missing"}},
		{"cloudenergy control/syncscale reply", `{"code":0,"result":{"did":"1","lasttotal":"2.50"}}`, result{0, `{"did":"1","lasttotal":2.5}`, ""}},
		{"cloudenergy control/send reply", `{"code":60000015,"message":"x"}`, result{0, `{"code":60000015,"message":"x"}`, "wrong control code"}},
		{"pyun replenish request", `{"app_id":"op00961963581daa7","timestamp":"1681122776000","sign":"486243A92D267A6F188BBA6BFC4EEC3B",` + record[1:], result{0, record, ""}},
		{"pyun replenish/sync request", `{"app_id":"a","timestamp":1,"station_uuid":"u","order":"o","quantity":0,"energy_value":0,"fee_value":0,"state":0}`, result{0, `{"station_uuid":"u","order":"o","quantity":0,"energy_value":0,"fee_value":0,"state":0}`, "not verified"}},
	} {
		got := run(t, c.input, "decode "+c.what)
		assert.Equal(t, []any{c.want.exit, c.want.stdout}, []any{got.exit, strings.TrimSuffix(got.stdout, "\n")}, "%s %s", c.what, got.stderr)
		assert.Contains(t, got.stderr, c.want.stderr)
	}
	assert.Equal(t, ok(t, tokenRequest, "decode evcs query_token request -"), ok(t, "", "decode evcs query_token request "+file(t, tokenRequest)))
	assert.Equal(t, 1, run(t, "", "decode evcs query_token request no-such-file").exit)
}

func TestEncode(t *testing.T) {
	assert.Equal(t, result{0, kit.Sealed(kit.Encrypt(`{"StartChargeSeq":"1"}`), "20260301093000"), ""},
		run(t, `{"startChargeSeq": 1}`, "encode evcs query_equip_charge_status request --time 2026-03-01T01:30:00Z"))
	assert.Equal(t, `{"type":"param","sign":"A58773D2B4606C4AC68DF6CAF747710F","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`,
		ok(t, `{"type":"param","sign":"337D17AD5E87311904A9A18EE81C1171","nonce":"QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS","deviceId":"001040097808974"}`, "encode socket notify.param request"))
}

func TestEverySampleCanBeCalled(t *testing.T) {
	for role, ops := range map[string][]string{
		"evcs-operator":  {"query_token", "query_stations_info", "query_station_status", "query_station_stats", "query_equip_auth", "query_equip_business_policy", "query_start_charge", "query_equip_charge_status", "query_stop_charge"},
		"evcs-platform":  {"notification_stationStatus", "notification_stationInfo", "notification_start_charge_result", "notification_equip_charge_status", "notification_stop_charge_result", "notification_charge_order_info", "check_charge_orders"},
		"teld-cloud":     {"query_park_order_list", "notification_plate_auth_result", "notification_park_order_consumed"},
		"teld-carpark":   {"notification_charge_end_order_info"},
		"socket-gateway": {"start", "stop"},
		"socket-backend": {"notify.param", "notify.attachParam", "notify.status", "notify.cardBalance", "notify.cardCharge", "notify.stop"},
		"cloudenergy":    {"business/devicedata", "control/send", "sensor/info", "collector/info", "control/syncscale"},
		"pyun":           {"replenish", "replenish/sync"},
	} {
		url, lines := start(t, role)
		protocol, _, _ := strings.Cut(role, "-")
		for _, op := range ops {
			assert.True(t, json.Valid([]byte(ok(t, ok(t, "", "ops "+protocol+" "+op), "call "+protocol+" "+op+" --url "+url))))
			for line := ""; !strings.HasPrefix(line, `{"event":"exchange","op":"`+op+`"`); {
				line = <-lines
				assert.Contains(t, line, `"request":{`)
				assert.NotContains(t, line, `"error"`)
				assert.NotRegexp(t, `1234567890abcdef|[0-9a-f]{64}|7C4A8D09|FFFFFFFFFFFF`, line, "secrets are masked")
			}
		}
	}
}

func TestCallPrintsARefusalAndExits1(t *testing.T) {
	url, lines := start(t, "evcs-operator")
	r := run(t, `{"StartChargeSeq":"1","ConnectorID":"none"}`, "call evcs query_start_charge --url "+url)
	assert.Equal(t, []any{1, `{"StartChargeSeq":"1","StartChargeSeqStat":4,"ConnectorID":"none","SuccStat":1,"FailReason":1}` + "\n"}, []any{r.exit, r.stdout})
	<-lines
	assert.Contains(t, <-lines, `"error":"evcs query_start_charge: refused`)

	r = env{"SIG_SECRET": "another"}.run(t, `{}`, "call evcs query_stations_info --url "+url)
	assert.Equal(t, []any{1, ""}, []any{r.exit, r.stdout})
	assert.Contains(t, r.stderr, "code 4001")

	url, _ = start(t, "pyun")
	r = env{"SECRET": "another"}.run(t, ok(t, "", "ops pyun replenish"), "call pyun replenish --url "+url)
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, r.stdout, `"hint":"签名验证不通过"`)
}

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
		assert.Equal(t, head+`"reply":{"returnCode":0,"returnMsg":"","limitPower":2000},"code":0}`, <-lines)
		assert.Equal(t, head+`"code":0,"repeat":true}`, <-lines)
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

func TestControlCharactersNeverReachTheTerminal(t *testing.T) {
	const evil = `\u001b[2J\u009b31m\u007f\u202e\r\u0007`
	_, url := kit.NewStub(t, kit.OK(`{"returnCode":-1,"returnMsg":"`+evil+`","`+evil+`":"`+"\u009b\x7f"+`"}`))
	for _, r := range []result{
		run(t, ok(t, "", "ops socket start"), "call socket start --url "+url),
		run(t, "", "check socket-backend --write --url "+url),
		run(t, `{"type":"param","nonce":"`+evil+`\n","deviceId":"1","sign":"A58773D2B4606C4AC68DF6CAF747710F"}`, "decode socket notify.param request"),
	} {
		assert.Contains(t, r.stdout+r.stderr, "[2J")
		assert.False(t, strings.ContainsAny(r.stdout+r.stderr, "\x1b\u009b\x7f\u202e\r\a"), "%+q", r)
	}
	var printed struct{ ReturnMsg string }
	require.NoError(t, json.Unmarshal([]byte(run(t, ok(t, "", "ops socket start"), "call socket start --url "+url).stdout), &printed))
	assert.Equal(t, "\x1b[2J\u009b31m\x7f\u202e\r\a", printed.ReturnMsg, "the JSON still means the same")
}
