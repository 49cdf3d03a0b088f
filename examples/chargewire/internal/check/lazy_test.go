package check

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

const granted = `{"OperatorID":"123456789","SuccStat":0,"AccessToken":"token-of-the-test","TokenAvailableTime":7200,"FailReason":0}`

// A lazyPeer answers an operation without a look at the request.
type lazyPeer func(p *protocol.Protocol, op string) (status int, body string)

// serve gives anybody a token, so that the checks of evcs and teld go on.
func (peer lazyPeer) serve(t *testing.T, role string) string {
	p, _, _ := protocol.FindRole(role)
	kind := regexp.MustCompile(`"type":"(\w+)"`)
	return kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		op := strings.TrimPrefix(r.URL.Path, "/")
		if match := kind.FindSubmatch(kit.Must(io.ReadAll(r.Body))); match != nil {
			op = "notify." + string(match[1])
		}
		for _, known := range p.Operations {
			if strings.HasSuffix(r.URL.Path, "/"+known.Name) {
				op = known.Name
			}
		}
		status, body := peer(p, op)
		if op == protocol.TokenOp {
			status, body = http.StatusOK, kit.Success(granted).Body
		}
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}))
}

func always(status int, body string) lazyPeer {
	return func(*protocol.Protocol, string) (int, string) { return status, body }
}

// coded gives the code in the member that each protocol has for it.
func coded(code int, message string) lazyPeer {
	return func(p *protocol.Protocol, _ string) (int, string) {
		return http.StatusOK, cmp.Or(map[string]string{
			"socket":      fmt.Sprintf(`{"returnCode":%d,"returnMsg":%q}`, code, message),
			"cloudenergy": fmt.Sprintf(`{"code":%d,"message":%q}`, code, message),
			"pyun":        fmt.Sprintf(`{"code":"%d","message":%q,"seqno":"1"}`, code, message),
		}[p.Name], kit.Failure(code, message).Body)
	}
}

// agrees reports a success, with nothing in it but the given members.
func agrees(members string) lazyPeer {
	return func(p *protocol.Protocol, _ string) (int, string) {
		return http.StatusOK, cmp.Or(map[string]string{
			"socket":      `{"returnCode":0,"returnMsg":""` + strings.TrimSuffix(","+members, ",") + `}`,
			"cloudenergy": `{"code":0,"message":"","result":[]}`,
			"pyun":        `{"code":"1001","message":"","seqno":"1"}`,
		}[p.Name], kit.Success("{"+members+"}").Body)
	}
}

// recites gives each operation's sample reply, which has somebody else's IDs.
func recites(status int) lazyPeer {
	return func(p *protocol.Protocol, op string) (int, string) {
		sample, err := p.SamplePayload(op, protocol.Reply)
		if err != nil {
			return agrees("")(p, op)
		}
		return status, string(kit.Must(p.Seal(p.Sample, op, protocol.Reply, sample, time.Now())).Body)
	}
}

// routed answers 404 for an operation that does not exist.
func routed(peer lazyPeer) lazyPeer {
	return func(p *protocol.Protocol, op string) (int, string) {
		if strings.Contains(op, "chargewire") {
			return http.StatusNotFound, "Not Found"
		}
		return peer(p, op)
	}
}

// idle says that every plug is free, so that a backend's writes are tried.
func idle(peer lazyPeer) lazyPeer {
	return func(p *protocol.Protocol, op string) (int, string) {
		if op == "notify.param" {
			return agrees(`"remainList":[0,0]`)(p, op)
		}
		return peer(p, op)
	}
}

// passes returns the lines that say PASS, with all "serves" lines as one word. It
// leaves out the two that the token alone can pass.
func passes(verdicts map[string]verdict) (names []string) {
	for name, v := range verdicts {
		if strings.HasPrefix(name, servesPrefix) {
			name = "serves"
		}
		if v.Status == "pass" && name != protocol.TokenOp && name != "no deviations" {
			names = append(names, name)
		}
	}
	return names
}

func TestALazyPeerPassesOnlyWhatItHasShown(t *testing.T) {
	if testing.Short() {
		t.Skip("it tries many combinations")
	}
	type lines = map[string]string // by role
	// These replies have no ID and no content, so a success is all that they can show.
	const records, commands = "replenish, replenish/sync, takes a resent record", "start, stop"
	bare := lines{"pyun": records, "socket-gateway": commands, "socket-backend": "notify.stop"}
	var turn atomic.Int32
	for name, c := range map[string]struct {
		peer      lazyPeer
		passes    lines
		malformed bool
	}{
		"an empty body":            {peer: always(200, ""), malformed: true},
		"an empty object":          {peer: always(200, "{}"), malformed: true},
		"a login page":             {peer: routed(always(200, "<html>login</html>")), malformed: true},
		"a success under HTTP 500": {peer: recites(500), malformed: true},
		"HTTP 400":                 {peer: always(400, "<html>nginx</html>")},
		"HTTP 401":                 {peer: routed(always(401, ""))},
		"HTTP 500":                 {peer: routed(always(500, "<html>nginx</html>"))},
		"code 4001":                {peer: coded(4001, "")},
		"code 4002":                {peer: coded(4002, "")},
		"code 400":                 {peer: coded(400, "")},
		"code 401":                 {peer: coded(401, "")},
		"code -1":                  {peer: coded(-1, "")},
		"code -100":                {peer: coded(-100, "")},
		"code 90000007":            {peer: coded(90000007, "")},
		"an ignored record":        {peer: always(200, `{"code":"200","message":"已忽略当前请求","hint":"签名验证不通过","seqno":"1"}`)},
		"one code in varying words": {peer: func(p *protocol.Protocol, op string) (int, string) {
			return coded(500, strings.Repeat("z", int(turn.Add(1))))(p, op)
		}},
		"FailReason 1":   {peer: agrees(`"SuccStat":1,"FailReason":1`), passes: bare},
		"FailReason 3":   {peer: agrees(`"SuccStat":1,"FailReason":3`), passes: bare},
		"a bare success": {peer: agrees(""), passes: bare},
		"empty lists": {passes: bare, peer: agrees(`"PageNo":1,"PageCount":0,"ItemSize":0,"StationInfos":[],"StationStatusInfos":[],"ChargeOrders":[],` +
			`"maxPlugPower":1,"maxDevicePower":1,"cardPassword":"FFFFFFFFFFFF","factor":1000,"remainList":[],"statusList":[]`)},
		"somebody else's IDs": {peer: recites(200), passes: lines{
			"evcs-operator":  "query_stations_info, serves",
			"evcs-platform":  "notification_stationInfo, notification_stationStatus, serves",
			"teld-cloud":     "serves",
			"teld-carpark":   "serves",
			"socket-gateway": commands,
			"socket-backend": "a resend gets the first answer, notify.attachParam, notify.cardBalance, notify.cardCharge, notify.param, notify.status, notify.stop, serves",
			"cloudenergy":    "business/devicedata, sensor/info, serves",
			"pyun":           "replenish, replenish/sync, serves, takes a resent record",
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for role := range roles {
				line := role + " --station 77 --connector 77 --park 77 --ticket 77 --device 77 --project 77 --deadline 1ms --url "
				reading, _ := verdictsOf(t, line+c.peer.serve(t, role))
				writing, exit := verdictsOf(t, line+idle(c.peer).serve(t, role)+" --write --listen "+testserver.FreeAddr(t))
				if role == "socket-backend" { // these rest on the idle reply
					delete(writing, "serves notify.param")
					delete(writing, "refuses an unknown type")
				}
				passed := slices.Compact(slices.Sorted(slices.Values(append(passes(reading), passes(writing)...))))
				assert.Equal(t, c.passes[role], strings.Join(passed, ", "), role)
				assert.Equal(t, 1, exit, role)
				if c.malformed {
					assert.NotEqual(t, "pass", writing["no deviations"].Status, role)
				}
			}
		})
	}
}

// A lazyOperator accepts a start and a stop, and pushes what a script says.
type lazyOperator struct {
	// A step is the name of a push, which a pair of texts to replace in it may follow.
	atStart, atStop       string
	startReply, stopReply string
	startRet              int
	// startIDs and stopIDs are pairs of texts to replace in those replies.
	startIDs, stopIDs string
	// status is a pair of texts to replace in the reply to a query.
	status string
}

const otherOrder, otherConnector = `|Seq":"1|Seq":"9`, `|"77"|"78"`

func (o lazyOperator) serve(t *testing.T, inbox string) string {
	now := time.Now().In(protocol.Beijing).Format(time.DateTime)
	times := fmt.Sprintf(`"StartTime":%q,"EndTime":%[1]q,`, now)
	progress := `"StartChargeSeqStat":2,"ConnectorStatus":3,"CurrentA":1,"VoltageA":220,"Soc":50,` + times + `"TotalPower":1,"ElecMoney":1,"SeviceMoney":0,"TotalMoney":1`
	pushes := map[string][2]string{
		"start":    {pushStart, `"StartChargeSeqStat":2,"StartTime":"` + now + `"`},
		"progress": {pushProgress, progress},
		"stop":     {pushStop, `"StartChargeSeqStat":4,"SuccStat":0,"FailReason":0`},
		"order":    {pushOrder, times + `"TotalPower":2,"TotalElecMoney":2,"TotalSeviceMoney":0,"TotalMoney":2,"StopReason":0`},
	}
	p, _, _ := protocol.FindRole("evcs-operator")
	client := kit.Must(p.Dial(protocol.Link{Credentials: p.Sample, URL: "http://" + inbox, Attempts: 1}, pushStart))
	sealer := kit.Must(evcs.NewSealer(p.Sample.EVCS()))
	return kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request struct{ StartChargeSeq string }
		if envelope, err := sealer.OpenRequest(kit.Must(io.ReadAll(r.Body))); err == nil {
			assert.NoError(t, json.Unmarshal(envelope.Payload, &request))
		}
		about := fmt.Sprintf(`{"StartChargeSeq":%q,"ConnectorID":"77",`, request.StartChargeSeq)
		ret, reply, script := 0, "{}", ""
		changed := func(pair string) string { return strings.NewReplacer(strings.Split(pair, "|")[1:]...).Replace(about) }
		switch op := r.URL.Path[1:]; {
		case op == protocol.TokenOp:
			reply = granted
		case request.StartChargeSeq == "":
		case op == "query_start_charge":
			ret, script = o.startRet, o.atStart
			reply = changed(o.startIDs) + cmp.Or(o.startReply, `"StartChargeSeqStat":1,"SuccStat":0,"FailReason":0`) + "}"
		case op == "query_equip_charge_status":
			from, to, _ := strings.Cut(o.status, "|")
			reply = about + strings.Replace(progress, from, to, 1) + "}"
		case op == "query_stop_charge":
			reply, script = changed(o.stopIDs)+cmp.Or(o.stopReply, `"StartChargeSeqStat":3,"SuccStat":0,"FailReason":0`)+"}", o.atStop
		}
		for step := range strings.FieldsSeq(script) {
			parts := strings.Split(step, "|")
			push := pushes[parts[0]]
			_, err := client.Call(r.Context(), push[0], []byte(strings.NewReplacer(parts[1:]...).Replace(about+push[1]+"}")))
			if !strings.Contains(step, otherOrder) {
				assert.NoError(t, err)
			}
		}
		fmt.Fprint(w, beside(ret, reply))
	}))
}

func TestALazyOperatorPassesOnlyThePushesThatFit(t *testing.T) {
	lines := []string{"query_start_charge", pushStart, pushProgress, "query_stop_charge", pushStop, pushOrder, "pushes come in order", "sums add up"}
	for name, c := range map[string]struct {
		lazyOperator
		// want has the first letter of each line's status.
		want, deadline string
	}{
		"sound":           {lazyOperator{atStart: "start progress", atStop: "stop order"}, "pppppppp", "5s"},
		"each push twice": {lazyOperator{atStart: "start start progress progress", atStop: "stop stop order order"}, "pppppppp", "5s"},
		"no push":         {lazyOperator{}, "pffpffss", "1ms"},
		"already stopped": {lazyOperator{stopReply: `"StartChargeSeqStat":4,"SuccStat":1,"FailReason":3`}, "pffsffss", "1ms"},
		"too early":       {lazyOperator{atStart: "start progress stop order"}, "pppsffpp", "5s"},
		"ended by itself": {lazyOperator{atStart: "start progress stop order", stopReply: `"StartChargeSeqStat":4,"SuccStat":0,"FailReason":0`}, "pppspppp", "5s"},
		"too late":        {lazyOperator{atStop: "start progress stop order"}, "pffpffpp", "1ns"},
		"backwards":       {lazyOperator{atStart: "progress start", atStop: "order stop"}, "ppppppfp", "5s"},
		"another order":   {lazyOperator{atStart: "start" + otherOrder, atStop: "stop" + otherOrder + " order" + otherOrder}, "pffpffss", "1ms"},
		"another connector": {
			lazyOperator{atStart: "start progress" + otherConnector, atStop: "stop order" + otherConnector}, "ppfppfss", "5s",
		},
		"unlisted states": {
			lazyOperator{atStart: `start progress|Stat":2|Stat":7`, atStop: `stop|Stat":4|Stat":9 order`}, "ppfpfpss", "5s",
		},
		"charging after the order": {lazyOperator{atStart: "start progress", atStop: "stop order progress|:50|:51"}, "ppppppfp", "5s"},
		"a status that does not add up": {
			lazyOperator{atStart: "start progress", atStop: "stop order", status: `TotalMoney":1|TotalMoney":1.5`}, "pppppppf", "5s",
		},
		"too little to show a bill in fen": {
			lazyOperator{atStart: `start progress|r":1,|r":0.01,|y":1|y":0.01`, atStop: "stop order"}, "ppppppps", "5s",
		},
		"ended before the stop": {lazyOperator{atStart: `start progress|Stat":2|Stat":4`, atStop: "stop order"}, "pppfpppp", "5s"},
		"one part above the bill": {
			lazyOperator{atStart: `start progress|1,"SeviceMoney":0,"TotalMoney":1|100`, atStop: "stop order"}, "pppppppf", "5s",
		},
		"two bills": {lazyOperator{atStart: "start progress", atStop: "stop order order|:2,|:3,"}, "pppppppf", "5s"},
		"two bills of one total": {
			lazyOperator{atStart: "start progress", atStop: `stop order order|ElecMoney":2|ElecMoney":1|ceMoney":0|ceMoney":1`}, "pppppppf", "5s",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			inbox := testserver.FreeAddr(t)
			verdicts, _ := verdictsOf(t, "evcs-operator --write --connector 77 --deadline "+c.deadline+" --listen "+inbox+" --url "+c.serve(t, inbox))
			var got []byte
			for _, line := range lines {
				got = append(got, verdicts[line].Status[0])
			}
			assert.Equal(t, c.want, string(got), verdicts)
		})
	}
}

func TestAChargeWhoseEndNothingConfirmsIsNamed(t *testing.T) {
	const offline = `"StartChargeSeqStat":5,"SuccStat":1,"FailReason":2`
	const goesOn = `"StartChargeSeqStat":2,"SuccStat":1,"FailReason":2`
	const ended, already = `"StartChargeSeqStat":4,"SuccStat":0,"FailReason":0`, `"StartChargeSeqStat":4,"SuccStat":1,"FailReason":3`
	for operator, want := range map[lazyOperator]string{
		{stopReply: offline}:             "fail",
		{atStop: `stop|Stat":4|Stat":3`}: "fail",
		{stopReply: `"StartChargeSeqStat":3,"SuccStat":0,"FailReason":0`}: "fail",
		{stopReply: offline, atStop: "order"}:                             "",
		{stopReply: `"StartChargeSeqStat":2,"SuccStat":0,"FailReason":0`}: "fail",
		{stopReply: ended}:                                   "",
		{stopReply: ended, stopIDs: otherOrder}:              "fail",
		{stopReply: ended, stopIDs: otherConnector}:          "fail",
		{stopReply: ended, stopIDs: "|StartChargeSeq|Order"}: "fail",
		{stopReply: already}:                                 "",
		{stopReply: already, stopIDs: otherOrder}:            "fail",
		{stopReply: already, startIDs: otherOrder}:           "fail",

		// A start fails, though the reply or a push may say that the charge runs.
		{startReply: offline}: "",
		{startReply: offline, atStart: `start|Stat":2|Stat":4`}:  "",
		{startReply: offline, atStart: "start" + otherOrder}:     "",
		{startReply: offline, atStart: "start"}:                  "fail",
		{startReply: offline, atStart: "progress"}:               "fail",
		{startReply: offline, atStart: "start", atStop: "order"}: "",
		{startRet: -1, startReply: offline}:                      "",
		{startRet: 200}:                                          "fail",

		// A later message takes an end back.
		{atStop: "stop progress"}:                             "fail",
		{atStop: "stop progress order"}:                       "",
		{atStop: `stop stop|Stat":4|Stat":2`}:                 "fail",
		{atStart: "order", stopReply: goesOn}:                 "fail",
		{atStart: "order", stopReply: goesOn, atStop: "stop"}: "",
		{stopReply: ended, atStop: "progress"}:                "fail",
		{stopReply: ended, atStop: "order progress"}:          "fail",
		{stopReply: ended, atStop: "progress order"}:          "",
		{stopReply: ended, atStart: "start progress"}:         "",
	} {
		inbox := testserver.FreeAddr(t)
		verdicts, _ := verdictsOf(t, "evcs-operator --write --connector 77 --deadline 1ms --listen "+inbox+" --url "+operator.serve(t, inbox))
		line := verdicts["the charge has ended"]
		assert.Equal(t, want, line.Status, operator)
		assert.Equal(t, want != "", strings.Contains(line.Reason, `ConnectorID "77"`), operator)
	}
}

func TestASuccessUnderAnErrorStatusEndsNoCharge(t *testing.T) {
	verdicts, _ := verdictsOf(t, "socket-gateway --write --url "+recites(500).serve(t, "socket-gateway"))
	assert.Equal(t, "fail", verdicts["the charge has ended"].Status)
}

func TestAPushThatComesAfterItsCheckIsStillJudged(t *testing.T) {
	inbox := testserver.FreeAddr(t)
	operator := lazyOperator{atStart: "start progress", atStop: `start|Stat":2|Stat":4 stop order`}
	verdicts, _ := verdictsOf(t, "evcs-operator --write --connector 77 --deadline 5s --listen "+inbox+" --url "+operator.serve(t, inbox))
	assert.Contains(t, verdicts["no deviations"].Reason, pushStart+": the charge did not start")
}

func TestTheReplyToAResendMustBeComplete(t *testing.T) {
	bare := agrees(`"ConfirmResult":0`)
	verdicts, _ := verdictsOf(t, "evcs-platform --write --url "+bare.serve(t, "evcs-platform"))
	assert.Equal(t, "StartChargeSeq: is missing", verdicts["confirms a resent order"].Reason)
}

func TestAPlugThatCannotBeSentIsNotTheServersFailure(t *testing.T) {
	out := env{}.check(t, "socket-gateway --write --plug 0 --url "+agrees("").serve(t, "socket-gateway"))
	assert.Equal(t, 2, out.exit, out)
}
