package check

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/flaws"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func fails(op string) flaws.Flaw { return flaws.Says(op, "<html>oops</html>") }

// billing makes an operator push 4.71 kWh for 4.48 yuan, and then an order without details.
func billing(energy, money string) flaws.Flaw {
	const amounts = `"TotalPower":.*`
	return func(p *flaws.Passing) string {
		if p.Op == pushProgress {
			return flaws.Takes(p.Op, amounts, `"TotalPower":4.71,"ElecMoney":4.48,"SeviceMoney":0,"TotalMoney":4.48}`)(p)
		}
		return flaws.Takes(pushOrder, amounts, fmt.Sprintf(`"TotalPower":%s,"TotalElecMoney":%s,"TotalSeviceMoney":0,"TotalMoney":%[2]s,"StopReason":0}`, energy, money))(p)
	}
}

// A breakage is a server that one check must fail, for a reason.
type breakage struct {
	check, reason string
	flaw          flaws.Flaw
	// pushes is a flaw in an operator's pushes, and faults are flags for its serve.
	pushes flaws.Flaw
	faults string
}

func tokenBreakages(more ...breakage) []breakage {
	accepted := kit.Success(`{"SuccStat":0,"AccessToken":"T0123456789","Status":0,"StationInfos":[],"ChargeOrders":[],"StartChargeSeq":"1","ConfirmResult":0,"PlateAutResult":1}`).Body
	return append([]breakage{
		{check: "query_token", reason: "HTML", flaw: fails("query_token")},
		{check: "refuses a wrong OperatorSecret", reason: "it was accepted", flaw: flaws.Takes("query_token", `"OperatorSecret":"[[:xdigit:]]{16}"`, `"OperatorSecret":"`+kit.Key+`"`)},
		{check: "refuses a wrong OperatorSecret", reason: `still has "AccessToken"`, flaw: flaws.OnTurn(2, "query_token", kit.Success(`{"SuccStat":1,"FailReason":2,"AccessToken":"T0123456789"}`).Body)},
		{check: "refuses a bad signature", reason: "it was accepted", flaw: flaws.Excuses(`"Ret":4001`, accepted)},
		{check: "refuses a bad signature", reason: "should be Ret 4001, but was", flaw: flaws.Excuses(`"Ret":4001`, kit.Failure(500, "").Body)},
		{check: "refuses a bad token", reason: "it was accepted", flaw: flaws.Excuses("not issued", accepted)},
		{check: "refuses a missing token", reason: "it was accepted", flaw: flaws.Excuses("there is no token", accepted)},
		{check: "no deviations", reason: "SuccStat: is a string, but should be a number", flaw: flaws.Replies("query_token", `"SuccStat":0`, `"SuccStat":"0"`)},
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
		all = append(all, breakage{check: "serves " + op, reason: "does not serve it", flaw: flaws.Says(op, reply)})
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
		return breakage{check: op, reason: "did not come within", pushes: flaws.Says(op, kit.Failure(4004, "").Body)}
	}
	const approve = `{"returnCode":0,"floatChargeTime":1,"remainList":[1],"cardNumberList":["FFFFFFFFFFFF"],"balance":1,"limitPower":1}`
	return map[string][]breakage{
		"evcs-operator": tokenBreakages(append(failing(stations, "query_station_stats", "query_equip_auth", "query_start_charge", "query_equip_charge_status", "query_stop_charge"),
			breakage{check: "paging adds up", reason: "says that it is page 1", flaw: flaws.Takes(stations, `"PageNo":\d+`, `"PageNo":1`)},
			breakage{check: "paging adds up", reason: "the total is 2, but a larger page had 3", flaw: flaws.Replies(stations, `"PageCount":2,"ItemSize":3`, `"PageCount":1,"ItemSize":2`)},
			breakage{check: "paging adds up", reason: "PageCount is 9", flaw: flaws.Replies(stations, `"PageCount":\d+`, `"PageCount":9`)},
			breakage{check: "paging adds up", reason: "page 2 has 1 items, but a total of 4", flaw: flaws.Replies(stations, `"ItemSize":3`, `"ItemSize":4`)},
			breakage{check: "paging adds up", reason: "on page 1, and again on page 2", flaw: flaws.Replies(stations, `"StationID":"3"`, `"StationID":"1"`)},
			breakage{check: "query_station_status", reason: "does not have exactly that station", flaw: flaws.Takes("query_station_status", `"1"`, `"2"`)},
			breakage{check: "query_station_stats", reason: "does not have exactly that station", flaw: flaws.Takes("query_station_stats", `"1"`, `"2"`)},
			breakage{check: "query_equip_charge_status", reason: `it is for connector "9"`, flaw: flaws.Replies("query_equip_charge_status", `"ConnectorID":"\w+"`, `"ConnectorID":"9"`)},
			breakage{check: pushStop, reason: "did not stop", pushes: flaws.Takes(pushStop, `SeqStat":4`, `SeqStat":1`)},
			breakage{check: "query_equip_business_policy", reason: "two periods start", flaw: flaws.Replies("query_equip_business_policy", "060000", "000000")},
			breakage{check: "no deviations", reason: `PolicyInfos[].SevicePrice: is spelled "ServicePrice"`, flaw: flaws.Replies("query_equip_business_policy", "Sevice", "Service")},
			breakage{check: "no deviations", reason: "StationName: has 57 characters", flaw: flaws.Replies(stations, "示例充电站", strings.Repeat("长", 55))},
			breakage{check: "no deviations", reason: `StartTime: is "2026/3/1"`, flaw: flaws.Replies("query_station_stats", `"StartTime":"[^"]*"`, `"StartTime":"2026/3/1"`)},
			dropped(pushStart), dropped(pushProgress), dropped(pushStop), dropped(pushOrder),
			breakage{check: pushStart, reason: "did not start", pushes: flaws.Takes(pushStart, `SeqStat":2`, `SeqStat":4`)},
			breakage{check: pushStop, reason: "did not stop", pushes: flaws.Takes(pushStop, `"SuccStat":0`, `"SuccStat":1`)},
			breakage{check: pushOrder, reason: `it is for connector "9"`, pushes: flaws.Takes(order, `"ConnectorID":"\w+"`, `"ConnectorID":"9"`)},
			breakage{check: "pushes come in order", reason: pushProgress + " came before " + pushStart, faults: "--fault op=" + pushStart + ",reorder-push --fault op=notification_stationStatus,reorder-push"},
			breakage{check: "sums add up", reason: "TotalMoney: is 999", pushes: flaws.Takes(order, `"TotalMoney":[\d.]+`, `"TotalMoney":999`)},
			breakage{check: "sums add up", reason: "0 yuan, less than the 4.48", pushes: billing("4.70", "0")},
			breakage{check: "sums add up", reason: "447 yuan for 4.7 kWh, but", pushes: billing("4.70", "447")},
			breakage{check: "sums add up", reason: "4.47 yuan for 4700 kWh, but", pushes: billing("4700", "4.47")},
			breakage{check: "sums add up", reason: "a second order came", pushes: flaws.On(order, func(p *flaws.Passing) string {
				p.Forward()
				return billing("4700", "447")(p)
			})},
			breakage{check: "no deviations", reason: "TotalMoney: is negative", pushes: billing("4.70", "-4.47")},
			breakage{check: pushStart, reason: "Beijing time", pushes: flaws.Takes(pushStart, `"StartTime":"\d+`, `"StartTime":"2016`)},
			breakage{check: pushProgress, reason: "Beijing time", pushes: flaws.Takes(pushProgress, `"StartTime":"\d+`, `"StartTime":"2016`)},
			breakage{check: "query_equip_charge_status", reason: "Beijing time", flaw: flaws.Replies("query_equip_charge_status", `"StartTime":"\d+`, `"StartTime":"2016`)},
			breakage{check: pushProgress, reason: "no known state", pushes: flaws.Takes(pushProgress, `SeqStat":\d`, `SeqStat":5`)},
			breakage{check: pushStop, reason: "no known state", pushes: flaws.Takes(pushStop, `SeqStat":\d`, `SeqStat":5`)},
			breakage{check: pushStart, reason: "did not come within", pushes: flaws.Takes(pushStart, `"StartChargeSeq":`, `"StartChargeSeq":"7","OutOrderNo":`)},
			breakage{check: pushOrder, reason: "Beijing time", pushes: flaws.Takes(order, `"StartTime":"\d+`, `"StartTime":"2016`)},
			breakage{check: "query_equip_charge_status", reason: "no known state", flaw: flaws.Replies("query_equip_charge_status", `SeqStat":\d`, `SeqStat":5`)},
			breakage{check: "query_station_status", reason: `lists connector "1001"`, flaw: flaws.Replies("query_station_status", `"ConnectorStatusInfos":\[.*?\]`, `"ConnectorStatusInfos":[]`)},
			breakage{check: "query_equip_auth", reason: `is "9", but the request had`, flaw: flaws.Replies("query_equip_auth", `"ConnectorID":"\w+"`, `"ConnectorID":"9"`)},
			breakage{check: "query_start_charge", reason: "did not start", flaw: flaws.Replies("query_start_charge", `SeqStat":\d`, `SeqStat":4`)},
			breakage{check: "query_station_stats", reason: "other ones", flaw: flaws.Replies("query_station_stats", `StartTime":"\d+`, `StartTime":"2016`)},
			breakage{check: "query_station_stats", reason: "other ones", flaw: flaws.Replies("query_station_stats", `"StartTime":"[^"]*","EndTime":("[^"]*")`, `"StartTime":$1,"EndTime":$1`)},
			breakage{check: "query_station_stats", reason: "other ones", flaw: flaws.Replies("query_station_stats", `EndTime":"\d+`, `EndTime":"2999`)},
			breakage{check: "query_equip_auth", reason: "ConnectorID: is missing", flaw: flaws.Replies("query_equip_auth", `"ConnectorID":"\w+",`, "")},
			breakage{check: pushStart, reason: "ConnectorID: is missing", pushes: flaws.Takes(pushStart, `"ConnectorID":"\w+",`, "")},
			breakage{check: "query_stop_charge", reason: "said that it had ended", flaw: flaws.Replies("query_equip_charge_status", `SeqStat":\d`, `SeqStat":4`)},
			breakage{check: "sums add up", reason: "less than the 900", pushes: flaws.Takes(pushProgress, `"ElecMoney":.*`, `"ElecMoney":600,"SeviceMoney":300}`)},
			breakage{check: "sums add up", reason: "query_equip_charge_status: the order has", flaw: flaws.Replies("query_equip_charge_status", `"TotalPower":[\d.]+`, `"TotalPower":999`)},
			breakage{check: "sums add up", reason: "less than the 999", pushes: flaws.Takes(pushProgress, `"TotalPower":.*`, `"TotalPower":999}`)},
		)...),
		"evcs-platform": tokenBreakages(append(failing("notification_stationStatus", pushStart, pushProgress, pushStop, order, "notification_stationInfo"),
			breakage{check: "confirms a resent order", reason: "disputed", flaw: flaws.OnTurn(8, order, kit.Success(`{"StartChargeSeq":"1","ConfirmResult":1}`).Body)},
			breakage{check: "check_charge_orders", reason: "it disputes", flaw: flaws.Replies("check_charge_orders", `"TotalDisputeOrder":0`, `"TotalDisputeOrder":1`)},
			breakage{check: "check_charge_orders", reason: "wrong amount", flaw: flaws.Takes("check_charge_orders", "4.47", "4.48")},
		)...),
		"teld-cloud": tokenBreakages(append(failing("notification_plate_auth_result", exit),
			breakage{check: "query_park_order_list", reason: "outside the requested hour", flaw: flaws.Replies("query_park_order_list", `"LastUpdateTime":"\d+`, `"LastUpdateTime":"2016`)},
			breakage{check: "query_park_order_list", reason: `ParkID: is "9", but the request had`, flaw: flaws.Replies("query_park_order_list", `"ParkID":"\d+`, `"ParkID":"9`)},
			breakage{check: "refuses an unknown ticket", reason: "it was accepted", flaw: flaws.Replies("notification_plate_auth_result", `"SuccStat":1`, `"SuccStat":0`)},
			breakage{check: "refuses a second exit", reason: "it was accepted", flaw: flaws.Replies(exit, `"SuccStat":1`, `"SuccStat":0`)},
		)...),
		"teld-carpark": tokenBreakages(
			breakage{check: ticket + " at the start", reason: "code 4004", flaw: flaws.Takes(ticket, `"StartTime":"[^"]*",("Calc)`, `"EndTime":"needed",$1`)},
			breakage{check: ticket + " at the end", reason: "code 4004", flaw: flaws.Takes(ticket, `"Power":[\d.]+`, `"Power":"x"`)},
		),
		"socket-gateway": append(failing("start", "stop"),
			breakage{check: "takes the credentials", reason: "not authenticated", flaw: func(p *flaws.Passing) string { p.Header.Del("Authorization"); return p.Forward() }},
			breakage{check: "refuses a wrong password", reason: "should be HTTP 401", flaw: func(p *flaws.Passing) string {
				p.Header.Set("Authorization", "Basic ZGVtbzoxMjM0NQ==")
				return p.Forward()
			}},
			breakage{check: "no deviations", reason: `returnCode: is spelled "returncode"`, flaw: flaws.Replies("start", "returnCode", "returncode")},
		),
		"socket-backend": append(failing("notify.param", "notify.attachParam", "notify.cardBalance", "notify.stop"),
			breakage{check: "refuses a bad signature", reason: "it was accepted", flaw: flaws.Excuses("-100", approve)},
			breakage{check: "refuses a bad signature", reason: "returnCode: is missing", flaw: flaws.Excuses("-100", `{}`)},
			breakage{check: "refuses a bad signature", reason: "cardBalance: it was accepted", flaw: flaws.On("notify.cardBalance", flaws.Excuses("-100", approve))},
			breakage{check: "refuses a forged cardCharge", reason: "it was accepted", flaw: flaws.On("notify.cardCharge", flaws.Excuses("-100", approve))},
			breakage{check: "refuses a forged stop", reason: "it was accepted", flaw: flaws.On("notify.stop", flaws.Excuses("-100", approve))},
			breakage{check: "refuses an unknown type", reason: "it was accepted", flaw: flaws.Excuses("-103", approve)},
			breakage{check: "notify.status", reason: "statusList has 1", flaw: flaws.Replies("notify.status", `\[.*\]`, `["F"]`)},
			breakage{check: "notify.cardCharge", reason: "returnCode: is missing", flaw: flaws.Says("notify.cardCharge", `{}`)},
			breakage{check: "a resend gets the first answer", reason: "the second", flaw: flaws.OnTurn(3, "notify.cardCharge", `{"returnCode":-2}`)},
			breakage{check: "no deviations", reason: `"traceId", a field that makes the gateway resend`, flaw: flaws.Replies("notify.param", `}$`, `,"traceId":1}`)},
			breakage{check: "no deviations", reason: "must be 12 hex digits", flaw: flaws.Replies("notify.param", `FFFFFFFFFFFF`, `a#b`)},
		),
		"cloudenergy": append(failing("collector/info", "sensor/info", "business/devicedata", "control/syncscale", "control/send"),
			breakage{check: "refuses a bad signature", reason: "it was accepted", flaw: flaws.Excuses("90000007", `{"code":0}`)},
			breakage{check: "paging adds up", reason: "page 1 has 10 items", flaw: flaws.Takes("sensor/info", `,"pagesize":2`, "")},
			breakage{check: "sensor/info for one meter", reason: "does not have exactly that meter", flaw: flaws.Takes("sensor/info", `"did":"[^"]*",`, "")},
			breakage{check: "refuses a wrong control code", reason: "it was accepted", flaw: flaws.Excuses("60000015", `{"code":0}`)},
			breakage{check: "no deviations", reason: "isconnect: is missing", flaw: flaws.Replies("collector/info", `,"isconnect":\w+`, "")},
		),
		"pyun": append(failing("replenish", "replenish/sync"),
			breakage{check: "refuses an empty record", reason: "it was accepted", flaw: flaws.Excuses("is missing", `{"code":"200"}`)},
			breakage{check: "refuses a bad signature", reason: "it was accepted", flaw: flaws.Excuses("签名", `{"code":"200"}`)},
			breakage{check: "refuses an old timestamp", reason: "it was accepted", flaw: flaws.Excuses("behind", `{"code":"200"}`)},
			breakage{check: "takes a resent record", reason: "code 500", flaw: flaws.OnTurn(5, "replenish", `{"code":"500"}`)},
			breakage{check: "no deviations", reason: "seqno: is missing", flaw: flaws.Replies("replenish", `,"seqno":"\w+"`, "")},
		),
	}
}

var (
	quotations = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	english    = regexp.MustCompile(`[a-z]+ [a-z]+ [a-z]+|\b(is|the|and)\b`)
)

// checkAll runs every check of a role against its fake, broken as b says.
func checkAll(t *testing.T, role string, b breakage, deadline string) (map[string]verdict, int) {
	flags, serving := "", b.faults
	switch role {
	case "evcs-operator":
		listen := testserver.FreeAddr(t)
		peer := "http://" + listen
		if b.pushes != nil {
			peer = flaws.Serve(t, role, peer, b.pushes)
		}
		flags, serving = "--listen "+listen+" --deadline "+deadline, serving+" --speed 1000 --peer "+peer
	case "teld-cloud":
		flags = "--ticket 201801120000052917"
	}
	base, _ := start(t, role+" "+serving)
	if b.flaw != nil {
		base = flaws.Serve(t, role, base, b.flaw)
	}
	return verdictsOf(t, role+" --write --url "+base+" "+flags)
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
					if b.check == "stop" || b.check == "notify.stop" {
						assert.Contains(t, verdicts["the charge has ended"].Reason, `", plugId 1`)
					}
					assert.NotRegexp(t, english, quotations.ReplaceAllString(lang.Translate(verdicts[b.check].Reason).ZH, ""), "add its words to phrases.txt")
				})
			}
		})
	}
}

func TestCheckStopsNothingThatItDidNotStart(t *testing.T) {
	verdicts, _ := checkAll(t, "socket-gateway", breakage{flaw: flaws.Says("start", `{"returnCode":-1}`)}, "")
	assert.Equal(t, verdict{"stop", "skip", "nothing was started"}, verdicts["stop"])
	verdicts, _ = checkAll(t, "socket-backend", breakage{flaw: flaws.Says("notify.cardCharge", `{"returnCode":-4}`)}, "")
	assert.Equal(t, "skip", verdicts["notify.stop"].Status)
}

func TestAnUnreadableApprovalIsNotCalledARefusal(t *testing.T) {
	verdicts, _ := checkAll(t, "socket-backend", breakage{flaw: flaws.Says("notify.cardCharge", `{"returnCode":0,"limitPower":"2度"}`)}, "")
	assert.Equal(t, verdict{"notify.stop", "skip", "a charge of an unknown limit may be open: end it in the backend"}, verdicts["notify.stop"])
}

func TestAStartThatMayHaveWorkedIsStopped(t *testing.T) {
	for reply, want := range map[string]bool{`"SuccStat":1,"FailReason":0`: true, `"SuccStat":1,"FailReason":2`: false} {
		var stopped atomic.Bool
		checkAll(t, "evcs-operator", breakage{flaw: func(p *flaws.Passing) string {
			if p.Op == "query_stop_charge" && strings.Contains(string(p.Open(protocol.Request, p.Body).Payload), "StartChargeSeq") {
				stopped.Store(true)
			}
			return flaws.Replies("query_start_charge", `"SuccStat":0,"FailReason":0`, reply)(p)
		}}, "20s")
		assert.Equal(t, want, stopped.Load(), reply)
	}
}

func TestAClosedTerminalOrPipeLeavesNoChargeRunning(t *testing.T) {
	// A signal may arrive late, when the run is over. A second one shows that it has come.
	self, second := kit.Must(os.FindProcess(os.Getpid())), make(chan os.Signal, 1)
	signal.Notify(second, syscall.SIGALRM)
	defer signal.Stop(second)
	verdicts, _ := checkAll(t, "socket-gateway", breakage{flaw: flaws.On("start", func(p *flaws.Passing) string {
		err := errors.Join(self.Signal(syscall.SIGHUP), self.Signal(syscall.SIGALRM))
		if err == nil { // Windows has neither
			<-second
		}
		return p.Forward()
	})}, "")
	assert.Equal(t, "pass", verdicts["stop"].Status)
}

func TestAnOperationThatRefusesBothSignaturesAlikeProvesNothing(t *testing.T) {
	const unknownCard = `{"returnCode":-1,"returnMsg":"no such card"}`
	for want, flaw := range map[string]flaws.Flaw{
		"skip": flaws.Says("notify.cardBalance", unknownCard),
		"pass": flaws.On("notify.cardBalance", flaws.Excuses(`"balance"`, unknownCard)),
	} {
		verdicts, _ := checkAll(t, "socket-backend", breakage{flaw: flaw}, "")
		assert.Equal(t, want, verdicts["refuses a bad signature"].Status)
	}
}

func TestAStationWithoutConnectorsIsPassedOver(t *testing.T) {
	const op = "query_stations_info"
	for want, flaw := range map[string]flaws.Flaw{
		"pass": flaws.Replies(op, `^(.*?)"ConnectorInfos":\[.*?\](.*?"StationID":"2")`, `$1"ConnectorInfos":[]$2`),
		"skip": flaws.Replies(op, `"ConnectorInfos":\[.*?\]`, `"ConnectorInfos":[]`),
	} {
		base, _ := start(t, "evcs-operator")
		verdicts, _ := verdictsOf(t, "evcs-operator --url "+flaws.Serve(t, "evcs-operator", base, flaw))
		assert.Equal(t, []string{want, want}, []string{verdicts[op].Status, verdicts["query_equip_business_policy"].Status})
	}
}

func TestDetailsWithoutMoneyVouchForNoSum(t *testing.T) {
	verdicts, _ := checkAll(t, "evcs-operator", breakage{pushes: func(p *flaws.Passing) string {
		if p.Op == pushProgress {
			return flaws.Takes(p.Op, `,"ElecMoney":.*`, "}")(p)
		}
		return flaws.Takes(pushOrder, `,"Detail\w+Money":[\d.]+`, "")(p)
	}}, "20s")
	assert.Equal(t, "skip", verdicts["sums add up"].Status)
}

func TestByDefaultCheckOnlyReads(t *testing.T) {
	reads := regexp.MustCompile(`"op":"(query_(token|stations_info|station_stat|equip_auth|equip_business|park)|notify\.(param|attachParam|cardBalance)|\w+/(info|devicedata|syncscale))`)
	for role := range roles {
		base, lines := start(t, role)
		out := passing(t, role+" --url "+base)
		assert.Regexp(t, `(?m)^PASS  \S`, out)
		assert.Regexp(t, `(?m)^SKIP  .*: needs --write`, out)
		kit.Post(t, base+"/end", "the end")
		for line := <-lines; !strings.Contains(line, "broken JSON") && !strings.Contains(line, `"op":"","code":-101`) && !strings.Contains(line, `"op":"","code":400`); line = <-lines {
			assert.True(t, reads.MatchString(line) || !strings.Contains(line, `"request"`), line)
		}
	}
}

func TestAnOrderMayBeRoundedBelowItsProgress(t *testing.T) {
	verdicts, _ := checkAll(t, "evcs-operator", breakage{pushes: billing("4.70", "4.47")}, "20s")
	assert.Equal(t, verdict{"sums add up", "pass", ""}, verdicts["sums add up"])
}

func TestCheckJudgesPushes(t *testing.T) {
	lowerCase := func(p *flaws.Passing) string {
		p.Body = p.Rewrite(protocol.Request, p.Body, `"StartChargeSeq"`, `"startchargeseq"`, `"(\w+Money)":([\d.]+)`, `"$1":"$2"`)
		return p.Forward()
	}
	verdicts, exit := checkAll(t, "evcs-operator", breakage{pushes: lowerCase}, "20s")
	assert.Equal(t, 1, exit)
	reason := verdicts["no deviations"].Reason
	assert.Equal(t, 1, strings.Count(reason, `is spelled "startchargeseq"`), reason)
	assert.Equal(t, 1, strings.Count(reason, "is a string, but should be a number"), reason)
	assert.Contains(t, reason, "TotalSeviceMoney")

	verdicts, _ = checkAll(t, "evcs-operator", breakage{pushes: flaws.Takes(pushOrder, `"ElecPrice":[\d.]+`, `"ElecPrice":9`)}, "20s")
	assert.Contains(t, verdicts["sums add up"].Reason, "ElecPrice times DetailPower")

	verdicts, _ = checkAll(t, "evcs-operator", breakage{pushes: flaws.Takes(pushStart, `"ConnectorID":"\w+"`, `"ConnectorID":"7"`)}, "20s")
	assert.Contains(t, verdicts[pushStart].Reason, `it is for connector "7"`)
}

func TestNothingIsReportedForADeviceThatMayBeInUse(t *testing.T) {
	for _, flaw := range []flaws.Flaw{
		flaws.Replies("notify.param", `"remainList":\[0,0`, `"remainList":[0,1500`),
		flaws.Replies("notify.param", `}$`, `,"remainTimeList":[0,90]}`),
		flaws.Replies("notify.param", `"remainList":\[.*?\]`, `"remainList":[]`),
		fails("notify.param"),
	} {
		verdicts, _ := checkAll(t, "socket-backend", breakage{flaw: func(p *flaws.Passing) string {
			assert.NotRegexp(t, `plugStatusList|plugId`, p.Body)
			return flaw(p)
		}}, "")
		for _, op := range []string{"notify.status", "notify.cardCharge", "notify.stop"} {
			assert.Equal(t, verdict{op, "skip", "the device may be in use: give an idle --device"}, verdicts[op])
		}
	}
}

func TestEachSkippedWriteToTheCloudAsksForATicket(t *testing.T) {
	base, _ := start(t, "teld-cloud")
	for _, flag := range []string{"", " --write"} {
		assert.Contains(t, passing(t, "teld-cloud --url "+base+flag), "SKIP  refuses an unknown ticket: needs --write and --ticket\n")
	}
}
