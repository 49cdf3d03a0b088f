package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

const (
	pushStart    = "notification_start_charge_result"
	pushProgress = "notification_equip_charge_status"
	pushStop     = "notification_stop_charge_result"
	pushOrder    = "notification_charge_order_info"
)

// A passing is a request on its way through a proxy to a sound server.
type passing struct {
	protocol *protocol.Protocol
	op, body string
	header   http.Header
	target   string
	// nth counts the requests for op, from 1.
	nth int
}

// A flaw makes a sound server a broken one. It returns the reply.
type flaw func(*passing) string

func (p *passing) forward() string {
	request := kit.Must(http.NewRequest(http.MethodPost, p.target, strings.NewReader(p.body)))
	request.Header = p.header
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "" // the test is over
	}
	defer response.Body.Close()
	return string(kit.Must(io.ReadAll(response.Body)))
}

func (p *passing) open(way protocol.Way, body string) protocol.Verdict {
	m := input.Message{Body: []byte(body), Form: !strings.HasPrefix(body, "{")}
	return p.protocol.Inspect(protocol.Keys{Own: p.protocol.Sample, Peer: p.protocol.Sample}, m, protocol.Clues{Op: p.op, Way: way})
}

// rewrite changes the payload of a body, and seals it again.
func (p *passing) rewrite(way protocol.Way, body string, oldNew ...string) string {
	sample, o := p.protocol.Sample, p.open(way, body)
	if o.Payload == nil || o.Refused {
		return body
	}
	for pair := range slices.Chunk(oldNew, 2) {
		o.Payload = regexp.MustCompile(pair[0]).ReplaceAll(o.Payload, []byte(pair[1]))
	}
	return string(kit.Must(p.protocol.Seal(sample, p.op, way, o.Payload, time.Now())).Body)
}

func on(op string, f flaw) flaw {
	return func(p *passing) string {
		if p.op != op {
			return p.forward()
		}
		return f(p)
	}
}

func says(op, reply string) flaw { return on(op, func(*passing) string { return reply }) }

func fails(op string) flaw { return says(op, "<html>oops</html>") }

func replies(op string, oldNew ...string) flaw {
	return on(op, func(p *passing) string { return p.rewrite(protocol.Reply, p.forward(), oldNew...) })
}

func takes(op string, oldNew ...string) flaw {
	return on(op, func(p *passing) string {
		p.body = p.rewrite(protocol.Request, p.body, oldNew...)
		return p.forward()
	})
}

// billing makes an operator push 4.71 kWh for 4.48 yuan, and then an order without details.
func billing(energy, money string) flaw {
	const amounts = `"TotalPower":.*`
	return func(p *passing) string {
		if p.op == pushProgress {
			return takes(p.op, amounts, `"TotalPower":4.71,"ElecMoney":4.48,"SeviceMoney":0,"TotalMoney":4.48}`)(p)
		}
		return takes(pushOrder, amounts, fmt.Sprintf(`"TotalPower":%s,"TotalElecMoney":%s,"TotalSeviceMoney":0,"TotalMoney":%[2]s,"StopReason":0}`, energy, money))(p)
	}
}

// excuses answers with another reply wherever the sound server's has a text.
func excuses(text, instead string) flaw {
	return func(p *passing) string {
		if reply := p.forward(); !strings.Contains(reply, text) {
			return reply
		}
		return instead
	}
}

func onTurn(nth int, op, reply string) flaw {
	return on(op, func(p *passing) string {
		if p.nth == nth {
			return reply
		}
		return p.forward()
	})
}

// flawed puts a flaw in front of a server, and returns the new base URL.
func flawed(t *testing.T, role, base string, f flaw) string {
	spoken, _, _ := protocol.FindRole(role)
	path := kit.Must(url.Parse(base)).Path
	var mu sync.Mutex
	counts := make(map[string]int)
	return kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p := &passing{protocol: spoken, body: string(kit.Must(io.ReadAll(r.Body))), header: r.Header, target: strings.TrimSuffix(base, path) + r.URL.Path}
		for _, op := range spoken.Operations {
			if strings.HasSuffix(r.URL.Path, "/"+op.Name) || strings.Contains(p.body, `"type":"`+strings.TrimPrefix(op.Name, "notify.")+`"`) {
				p.op = op.Name
			}
		}
		mu.Lock()
		counts[p.op]++
		p.nth = counts[p.op]
		mu.Unlock()
		fmt.Fprint(w, f(p))
	})) + path
}

// A breakage is a server that one check must fail, for a reason.
type breakage struct {
	check, reason string
	flaw          flaw
	// pushes is a flaw in an operator's pushes, and faults are flags for its serve.
	pushes flaw
	faults string
}

func tokenBreakages(more ...breakage) []breakage {
	accepted := kit.Success(`{"Status":0,"StationInfos":[],"ChargeOrders":[],"StartChargeSeq":"1","ConfirmResult":0,"PlateAutResult":1}`).Body
	return append([]breakage{
		{check: "query_token", reason: "HTML", flaw: fails("query_token")},
		{check: "refuses a wrong OperatorSecret", reason: "it was accepted", flaw: takes("query_token", `"OperatorSecret":"[[:xdigit:]]{16}"`, `"OperatorSecret":"`+kit.Key+`"`)},
		{check: "refuses a wrong OperatorSecret", reason: "has an AccessToken", flaw: onTurn(2, "query_token", kit.Success(`{"SuccStat":1,"FailReason":2,"AccessToken":"T0123456789"}`).Body)},
		{check: "refuses a bad signature", reason: "it was accepted", flaw: excuses(`"Ret":4001`, accepted)},
		{check: "refuses a bad signature", reason: "should be Ret 4001, but was", flaw: excuses(`"Ret":4001`, kit.Failure(500, "").Body)},
		{check: "refuses a bad token", reason: "it was accepted", flaw: excuses("not issued", accepted)},
		{check: "refuses a missing token", reason: "it was accepted", flaw: excuses("there is no token", accepted)},
		{check: "no deviations", reason: "SuccStat: is a string, but should be a number", flaw: replies("query_token", `"SuccStat":0`, `"SuccStat":"0"`)},
	}, more...)
}

func failing(ops ...string) (all []breakage) {
	for _, op := range ops {
		all = append(all, breakage{check: op, reason: "HTML", flaw: fails(op)})
	}
	return all
}

// lacking returns a server without each operation. It says so in the way that its protocol has.
func lacking(reply string, ops ...string) (all []breakage) {
	for _, op := range ops {
		all = append(all, breakage{check: "serves " + op, reason: "does not serve it", flaw: says(op, reply)})
	}
	return all
}

func breakages() map[string][]breakage {
	all := brokenOperations()
	tcec := kit.Failure(4004, "接口未实现 (not implemented)").Body
	for role, more := range map[string][]breakage{
		"evcs-operator":  lacking(tcec, "query_stations_info", "query_station_status", "query_station_stats", "query_equip_auth", "query_equip_business_policy", "query_equip_charge_status"),
		"evcs-platform":  lacking(kit.Failure(404, "").Body, "notification_stationStatus", pushStart, pushProgress, pushStop, pushOrder, "check_charge_orders"),
		"teld-cloud":     lacking(kit.Failure(500, "接口不存在").Body, "query_park_order_list", "notification_plate_auth_result", "notification_park_order_consumed"),
		"teld-carpark":   lacking(tcec, "notification_charge_end_order_info"),
		"socket-backend": lacking(`{"returnCode":-103}`, "notify.param", "notify.attachParam", "notify.cardBalance", "notify.status"),
		"cloudenergy":    lacking(`{"code":404}`, "collector/info", "sensor/info", "business/devicedata", "control/syncscale"),
		"pyun":           lacking(`{"code":"404"}`, "replenish"),
	} {
		all[role] = append(all[role], more...)
	}
	return all
}

func brokenOperations() map[string][]breakage {
	const stations, order, exit, ticket = "query_stations_info", "notification_charge_order_info", "notification_park_order_consumed", "notification_charge_end_order_info"
	dropped := func(op string) breakage {
		return breakage{check: op, reason: "did not come within", pushes: says(op, kit.Failure(4004, "").Body)}
	}
	const approve = `{"returnCode":0,"floatChargeTime":1,"remainList":[1],"cardNumberList":["FFFFFFFFFFFF"],"balance":1,"limitPower":1}`
	return map[string][]breakage{
		"evcs-operator": tokenBreakages(append(failing(stations, "query_station_stats", "query_equip_auth", "query_start_charge", "query_equip_charge_status", "query_stop_charge"),
			breakage{check: "paging adds up", reason: "says that it is page 1", flaw: takes(stations, `"PageNo":\d+`, `"PageNo":1`)},
			breakage{check: "paging adds up", reason: "PageCount is 9", flaw: replies(stations, `"PageCount":\d+`, `"PageCount":9`)},
			breakage{check: "paging adds up", reason: "page 2 has 1 items, but a total of 4", flaw: replies(stations, `"ItemSize":3`, `"ItemSize":4`)},
			breakage{check: "paging adds up", reason: "on page 1, and again on page 2", flaw: replies(stations, `"StationID":"3"`, `"StationID":"1"`)},
			breakage{check: "query_station_status", reason: "does not have exactly that station", flaw: takes("query_station_status", `"1"`, `"2"`)},
			breakage{check: "query_station_stats", reason: "does not have exactly that station", flaw: takes("query_station_stats", `"1"`, `"2"`)},
			breakage{check: "query_equip_charge_status", reason: `it is for connector "9"`, flaw: replies("query_equip_charge_status", `"ConnectorID":"\w+"`, `"ConnectorID":"9"`)},
			breakage{check: pushStop, reason: "did not stop", pushes: takes(pushStop, `SeqStat":4`, `SeqStat":1`)},
			breakage{check: "query_equip_business_policy", reason: "two periods start", flaw: replies("query_equip_business_policy", "060000", "000000")},
			breakage{check: "no deviations", reason: `PolicyInfos[].SevicePrice: is spelled "ServicePrice"`, flaw: replies("query_equip_business_policy", "Sevice", "Service")},
			breakage{check: "no deviations", reason: "StationName: has 57 characters", flaw: replies(stations, "示例充电站", strings.Repeat("长", 55))},
			breakage{check: "no deviations", reason: `StartTime: is "2026/3/1"`, flaw: replies("query_station_stats", `"StartTime":"[^"]*"`, `"StartTime":"2026/3/1"`)},
			dropped(pushStart), dropped(pushProgress), dropped(pushStop), dropped(pushOrder),
			breakage{check: pushStart, reason: "did not start", pushes: takes(pushStart, `SeqStat":2`, `SeqStat":4`)},
			breakage{check: pushStop, reason: "did not stop", pushes: takes(pushStop, `"SuccStat":0`, `"SuccStat":1`)},
			breakage{check: pushOrder, reason: `it is for connector "9"`, pushes: takes(order, `"ConnectorID":"\w+"`, `"ConnectorID":"9"`)},
			breakage{check: "pushes come in order", reason: pushProgress + " came before " + pushStart, faults: "--fault op=" + pushStart + ",reorder-push --fault op=notification_stationStatus,reorder-push"},
			breakage{check: "sums add up", reason: "TotalMoney: is 999", pushes: takes(order, `"TotalMoney":[\d.]+`, `"TotalMoney":999`)},
			breakage{check: "sums add up", reason: "0 yuan, less than the 4.48", pushes: billing("4.70", "0")},
			breakage{check: "sums add up", reason: "447 yuan for 4.7 kWh, but", pushes: billing("4.70", "447")},
			breakage{check: "sums add up", reason: "4.47 yuan for 4700 kWh, but", pushes: billing("4700", "4.47")},
			breakage{check: "sums add up", reason: "a second order came", pushes: on(order, func(p *passing) string {
				p.forward()
				return billing("4700", "447")(p)
			})},
			breakage{check: "no deviations", reason: "TotalMoney: is negative", pushes: billing("4.70", "-4.47")},
			breakage{check: pushStart, reason: "Beijing time", pushes: takes(pushStart, `"StartTime":"\d+`, `"StartTime":"2016`)},
			breakage{check: pushProgress, reason: "Beijing time", pushes: takes(pushProgress, `"StartTime":"\d+`, `"StartTime":"2016`)},
			breakage{check: "query_equip_charge_status", reason: "Beijing time", flaw: replies("query_equip_charge_status", `"StartTime":"\d+`, `"StartTime":"2016`)},
			breakage{check: pushProgress, reason: "does not know", pushes: takes(pushProgress, `SeqStat":\d`, `SeqStat":5`)},
			breakage{check: pushStop, reason: "does not know", pushes: takes(pushStop, `SeqStat":\d`, `SeqStat":5`)},
			breakage{check: pushStart, reason: "did not come within", pushes: takes(pushStart, `"StartChargeSeq":`, `"StartChargeSeq":"7","OutOrderNo":`)},
			breakage{check: pushOrder, reason: "Beijing time", pushes: takes(order, `"StartTime":"\d+`, `"StartTime":"2016`)},
			breakage{check: "query_equip_charge_status", reason: "does not know", flaw: replies("query_equip_charge_status", `SeqStat":\d`, `SeqStat":5`)},
			breakage{check: "query_station_status", reason: `lists connector "1001"`, flaw: replies("query_station_status", `"ConnectorStatusInfos":\[.*?\]`, `"ConnectorStatusInfos":[]`)},
			breakage{check: "query_station_stats", reason: "earlier ones", flaw: replies("query_station_stats", `Time":"\d+`, `Time":"2016`)},
			breakage{check: "sums add up", reason: "less than the 999", pushes: takes(pushProgress, `"TotalPower":[\d.]+`, `"TotalPower":999`)},
		)...),
		"evcs-platform": tokenBreakages(append(failing("notification_stationStatus", pushStart, pushProgress, pushStop, order, "notification_stationInfo"),
			breakage{check: "confirms a resent order", reason: "disputed", flaw: onTurn(3, order, kit.Success(`{"StartChargeSeq":"1","ConfirmResult":1}`).Body)},
			breakage{check: "check_charge_orders", reason: "it disputes", flaw: replies("check_charge_orders", `"TotalDisputeOrder":0`, `"TotalDisputeOrder":1`)},
			breakage{check: "check_charge_orders", reason: "wrong amount", flaw: takes("check_charge_orders", "4.47", "4.48")},
		)...),
		"teld-cloud": tokenBreakages(append(failing("notification_plate_auth_result", exit),
			breakage{check: "query_park_order_list", reason: "outside the requested hour", flaw: replies("query_park_order_list", `"LastUpdateTime":"\d+`, `"LastUpdateTime":"2016`)},
			breakage{check: "query_park_order_list", reason: `ParkID: is "9", but the request had`, flaw: replies("query_park_order_list", `"ParkID":"\d+`, `"ParkID":"9`)},
			breakage{check: "refuses an unknown ticket", reason: "it was accepted", flaw: replies("notification_plate_auth_result", `"SuccStat":1`, `"SuccStat":0`)},
			breakage{check: "refuses a second exit", reason: "it was accepted", flaw: replies(exit, `"SuccStat":1`, `"SuccStat":0`)},
		)...),
		"teld-carpark": tokenBreakages(
			breakage{check: ticket + " at the start", reason: "code 4004", flaw: takes(ticket, `"StartTime":"[^"]*",("Calc)`, `"EndTime":"needed",$1`)},
			breakage{check: ticket + " at the end", reason: "code 4004", flaw: takes(ticket, `"Power":[\d.]+`, `"Power":"x"`)},
		),
		"socket-gateway": append(failing("start", "stop"),
			breakage{check: "takes the credentials", reason: "not authenticated", flaw: func(p *passing) string { p.header.Del("Authorization"); return p.forward() }},
			breakage{check: "refuses a wrong password", reason: "should be HTTP 401", flaw: func(p *passing) string {
				p.header.Set("Authorization", "Basic ZGVtbzoxMjM0NQ==")
				return p.forward()
			}},
			breakage{check: "no deviations", reason: `returnCode: is spelled "returncode"`, flaw: replies("start", "returnCode", "returncode")},
		),
		"socket-backend": append(failing("notify.param", "notify.attachParam", "notify.cardBalance", "notify.stop"),
			breakage{check: "refuses a bad signature", reason: "it was accepted", flaw: excuses("-100", approve)},
			breakage{check: "refuses a bad signature", reason: "returnCode: is missing", flaw: excuses("-100", `{}`)},
			breakage{check: "refuses a bad signature", reason: "cardBalance: it was accepted", flaw: on("notify.cardBalance", excuses("-100", approve))},
			breakage{check: "refuses a forged cardCharge", reason: "it was accepted", flaw: on("notify.cardCharge", excuses("-100", approve))},
			breakage{check: "refuses a forged stop", reason: "it was accepted", flaw: on("notify.stop", excuses("-100", approve))},
			breakage{check: "refuses an unknown type", reason: "it was accepted", flaw: excuses("-103", approve)},
			breakage{check: "notify.status", reason: "statusList has 1", flaw: replies("notify.status", `\[.*\]`, `["F"]`)},
			breakage{check: "notify.cardCharge", reason: "returnCode: is missing", flaw: says("notify.cardCharge", `{}`)},
			breakage{check: "a resend gets the first answer", reason: "the second", flaw: onTurn(3, "notify.cardCharge", `{"returnCode":-2}`)},
			breakage{check: "no deviations", reason: `"traceId", a field that makes the gateway resend`, flaw: replies("notify.param", `}$`, `,"traceId":1}`)},
			breakage{check: "no deviations", reason: "must be 12 hex digits", flaw: replies("notify.param", `FFFFFFFFFFFF`, `a#b`)},
		),
		"cloudenergy": append(failing("collector/info", "sensor/info", "business/devicedata", "control/syncscale", "control/send"),
			breakage{check: "refuses a bad signature", reason: "it was accepted", flaw: excuses("90000007", `{"code":0}`)},
			breakage{check: "paging adds up", reason: "page 1 has 10 items", flaw: takes("sensor/info", `,"pagesize":2`, "")},
			breakage{check: "sensor/info for one meter", reason: "does not have exactly that meter", flaw: takes("sensor/info", `"did":"[^"]*",`, "")},
			breakage{check: "refuses a wrong control code", reason: "it was accepted", flaw: excuses("60000015", `{"code":0}`)},
			breakage{check: "no deviations", reason: "isconnect: is missing", flaw: replies("collector/info", `,"isconnect":\w+`, "")},
		),
		"pyun": append(failing("replenish", "replenish/sync"),
			breakage{check: "refuses an empty record", reason: "it was accepted", flaw: excuses("is missing", `{"code":"200"}`)},
			breakage{check: "refuses a bad signature", reason: "it was accepted", flaw: excuses("签名", `{"code":"200"}`)},
			breakage{check: "refuses an old timestamp", reason: "it was accepted", flaw: excuses("behind", `{"code":"200"}`)},
			breakage{check: "takes a resent record", reason: "code 500", flaw: onTurn(5, "replenish", `{"code":"500"}`)},
			breakage{check: "no deviations", reason: "seqno: is missing", flaw: replies("replenish", `,"seqno":"\w+"`, "")},
		),
	}
}

var (
	quotations = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	english    = regexp.MustCompile(`[a-z]+ [a-z]+ [a-z]+|\b(is|the|and)\b`)
)

type verdict struct{ Check, Status, Reason string }

// checkAll runs every check of a role against its fake, broken as b says.
func checkAll(t *testing.T, role string, b breakage, deadline string) (map[string]verdict, int) {
	flags, serving := "", b.faults
	switch role {
	case "evcs-operator":
		listen := testserver.FreeAddr(t)
		peer := "http://" + listen
		if b.pushes != nil {
			peer = flawed(t, role, peer, b.pushes)
		}
		flags, serving = "--listen "+listen+" --deadline "+deadline, serving+" --speed 1000 --peer "+peer
	case "teld-cloud":
		flags = "--ticket 201801120000052917"
	}
	base, _ := start(t, role+" "+serving)
	if b.flaw != nil {
		base = flawed(t, role, base, b.flaw)
	}
	return verdictsOf(t, role+" --write --url "+base+" "+flags)
}

func verdictsOf(t *testing.T, line string) (map[string]verdict, int) {
	r := run(t, "", "check --json "+line)
	verdicts := make(map[string]verdict)
	for line := range strings.Lines(r.stdout) {
		var v verdict
		require.NoError(t, json.Unmarshal([]byte(line), &v))
		verdicts[v.Check] = v
	}
	t.Log(r.stderr) // says why, if the checks ended early
	return verdicts, r.exit
}

func TestEachCheckPassesTheFakeAndFailsABrokenServer(t *testing.T) {
	for role, all := range breakages() {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			verdicts, exit := checkAll(t, role, breakage{}, "20s")
			assert.Zero(t, exit)
			proved := make(map[string]bool)
			for _, b := range all {
				proved[b.check] = true
			}
			assert.ElementsMatch(t, slices.Collect(maps.Keys(verdicts)), slices.Collect(maps.Keys(proved)), "every check has a broken server")
			for _, v := range verdicts {
				assert.Equal(t, verdict{v.Check, "pass", ""}, v)
			}

			for _, b := range all {
				t.Run(b.check, func(t *testing.T) {
					t.Parallel()
					// A check waits out its deadline only where a push never comes.
					deadline := map[bool]string{true: "100ms"}[b.reason == "did not come within" || b.check == "query_stop_charge"]
					if b.reason == "a second order came" {
						deadline = "150s" // a fiftieth of it is the time for that order
					}
					verdicts, exit := checkAll(t, role, b, cmp.Or(deadline, "20s"))
					assert.Equal(t, []any{1, "fail"}, []any{exit, verdicts[b.check].Status})
					assert.Contains(t, verdicts[b.check].Reason, b.reason)
					assert.NotRegexp(t, english, quotations.ReplaceAllString(lang.Translate(verdicts[b.check].Reason).ZH, ""), "add its words to phrases.txt")
				})
			}
		})
	}
}

func TestCheckStopsNothingThatItDidNotStart(t *testing.T) {
	verdicts, _ := checkAll(t, "socket-gateway", breakage{flaw: says("start", `{"returnCode":-1}`)}, "")
	assert.Equal(t, verdict{"stop", "skip", "nothing was started"}, verdicts["stop"])
	verdicts, _ = checkAll(t, "socket-backend", breakage{flaw: says("notify.cardCharge", `{"returnCode":-4}`)}, "")
	assert.Equal(t, "skip", verdicts["notify.stop"].Status)
}

func TestByDefaultCheckOnlyReads(t *testing.T) {
	reads := regexp.MustCompile(`"op":"(query_(token|stations_info|station_stat|equip_auth|equip_business|park)|notify\.(param|attachParam|cardBalance)|\w+/(info|devicedata|syncscale))`)
	for role := range breakages() {
		base, lines := start(t, role)
		out := ok(t, "", "check "+role+" --url "+base)
		assert.Regexp(t, `(?m)^PASS  \S`, out)
		assert.Regexp(t, `(?m)^SKIP  .*: needs --write`, out)
		kit.Post(t, base+"/end", "the end")
		for line := <-lines; !strings.Contains(line, "broken JSON") && !strings.Contains(line, `"op":"","code":-101`) && !strings.Contains(line, `"op":"","code":400`); line = <-lines {
			assert.True(t, reads.MatchString(line) || !strings.Contains(line, `"request"`), line)
		}
	}
}
