package check

import (
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/flaws"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func TestWhatIsPushedOnlyOnceIsLeftForTheRealPlatform(t *testing.T) {
	inbox := testserver.FreeAddr(t)
	url := lazyPeer(func(p *protocol.Protocol, op string) (int, string) {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", inbox)
		if err != nil || conn.Close() != nil || op != "query_start_charge" { // the probes come before the tool listens
			return agrees("")(p, op)
		}
		client := kit.Must(p.Dial(protocol.Link{Credentials: p.Sample, URL: "http://" + inbox, Attempts: 1}, pushStart))
		for push, want := range map[string]evcs.Ret{
			pushStart: -1, pushStop: -1, pushOrder: -1, "notification_orderInfo": -1, "check_charge_orders": -1,
			"notification_stationInfo": -1, "notification_stationFee": -1,
			pushProgress: 0, "notification_stationStatus": 0,
		} {
			_, err := client.Call(t.Context(), push, kit.Must(p.SamplePayload(push, protocol.Request)))
			assert.EqualValues(t, want, protocol.CodeOf(err), push)
		}
		return agrees(`"StartChargeSeqStat":1,"SuccStat":0`)(p, op)
	}).serve(t, "evcs-operator")
	verdicts, _ := verdictsOf(t, "evcs-operator --write --connector 77 --deadline 1ms --listen "+inbox+" --url "+url)
	assert.Contains(t, verdicts[pushOrder].Reason, "a push was refused: it is not about the test charge")
	assert.NotContains(t, verdicts["no deviations"].Reason, "notification_charge_order_info")
}

func TestADisputeOfAnotherOrderIsNotOurs(t *testing.T) {
	for count, want := range map[int]string{1: "pass", 2: "fail"} {
		disputes := flaws.Replies("check_charge_orders", `"TotalDisputeOrder":.*`, fmt.Sprintf(`"TotalDisputeOrder":%d,"TotalDisputePower":1,`+
			`"TotalDisputeMoney":1,"DisputeOrders":[{"StartChargeSeq":"9","TotalPower":1,"TotalMoney":1,"DisputeReason":1}]}`, count))
		verdicts, _ := checkAll(t, "evcs-platform", breakage{flaw: disputes}, "")
		assert.Equal(t, want, verdicts["check_charge_orders"].Status, count)
	}
}

func TestACardChargeIsStoppedWithAllItsTimeLeft(t *testing.T) {
	timed := flaws.Replies("notify.cardCharge", `"limitPower":`, `"limitTime":240,"limitPower":`)
	stops := make(chan string, 2)
	checkAll(t, "socket-backend", breakage{flaw: func(p *flaws.Passing) string {
		if strings.Contains(p.Body, `"type":"stop"`) {
			stops <- p.Body
		}
		return timed(p)
	}}, "")
	if assert.Len(t, stops, 2) {
		assert.Contains(t, <-stops, `"remainTime":240`)
	}
}

func TestAStartInNoKnownStateFails(t *testing.T) {
	url := agrees(`"StartChargeSeqStat":0,"SuccStat":0`).serve(t, "evcs-operator")
	verdicts, _ := verdictsOf(t, "evcs-operator --write --connector 77 --deadline 1ms --listen "+testserver.FreeAddr(t)+" --url "+url)
	assert.Equal(t, "0 is no known state of a charge", verdicts["query_start_charge"].Reason)
}
