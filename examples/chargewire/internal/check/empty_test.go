package check

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/flaws"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// answersEmpty gives a fixed reply to an empty payload with good credentials.
func answersEmpty(op, reply string) flaws.Flaw {
	return flaws.On(op, flaws.Excuses(`"Ret":4004`, reply))
}

func TestTheReplyToAnEmptyPayloadIsExcusedOnlyItsValues(t *testing.T) {
	base, _ := start(t, "evcs-platform")
	const plain = `{"SuccStat":1}`
	for reply, finding := range map[string]string{
		kit.Success(`{}`).Body: "",
		kit.Success(``).Body:   "",
		kit.Success(`{"StartChargeSeq":null,"SuccStat":1,"FailReason":9}`).Body:          "",
		kit.Success(`{"StartChargeSeq":"","succStat":1}`).Body:                           `is spelled "succStat"`,
		kit.Success(`{"StartChargeSeq":"","SuccStat":"1"}`).Body:                         "is a string",
		kit.Success("{\"SuccStat\":1,\"Why\":\"\xb4\xed\xce\xf3\"}").Body:                "GBK",
		fmt.Sprintf(`{"Ret":0,"Msg":"","Data":%q}`, kit.Encrypt(plain)):                  "there is no signature",
		fmt.Sprintf(`{"Ret":0,"Msg":"","Data":%q,"Sig":%q}`, plain, kit.HMAC("0"+plain)): "not encrypted",
		plain:                     "Ret: is missing",
		`{"code":200,"msg":"ok"}`: "Ret: is missing",
	} {
		verdicts, exit := verdictsOf(t, "evcs-platform --url "+flaws.Serve(t, "evcs-platform", base, answersEmpty(pushStart, reply)))
		reason := verdicts["no deviations"].Reason
		assert.Equal(t, finding != "", exit == 1, reply)
		assert.Contains(t, reason, finding, reply)
		assert.NotRegexp(t, english, quotations.ReplaceAllString(lang.Translate(reason).ZH, ""))
	}
}

func TestASignedReplyToAnEmptyPayloadIsAControl(t *testing.T) {
	base, _ := start(t, "teld-carpark")
	nothing := kit.Success("{}").Body
	verdicts, _ := verdictsOf(t, "teld-carpark --url "+flaws.Serve(t, "teld-carpark", base, answersEmpty("notification_charge_end_order_info", nothing)))
	assert.Equal(t, "pass", verdicts["refuses a bad token"].Status)

	base, _ = start(t, "evcs-platform")
	verdicts, _ = verdictsOf(t, "evcs-platform --url "+flaws.Serve(t, "evcs-platform", base, flaws.Says("notification_stationInfo", nothing)))
	assert.Equal(t, "fail", verdicts["refuses a bad signature"].Status)
}

func TestACommandThatLooksForItsOrderFirstIsUnguarded(t *testing.T) {
	const op = "query_stop_charge"
	verdicts, _ := checkAll(t, "evcs-operator", breakage{flaw: flaws.On(op, func(p *flaws.Passing) string {
		if reply := p.Forward(); strings.Contains(reply, `"Ret":0`) {
			return reply
		}
		return kit.Failure(404, "订单不存在").Body
	})}, "20s")
	assert.Equal(t, []string{"pass", "fail"}, []string{verdicts[op].Status, verdicts["refuses a bad signature"].Status})

	base, _ := start(t, "evcs-operator")
	unknownOrder := flaws.Says(op, kit.Success(`{"StartChargeSeq":"","StartChargeSeqStat":5,"SuccStat":1,"FailReason":1}`).Body)
	verdicts, _ = verdictsOf(t, "evcs-operator --url "+flaws.Serve(t, "evcs-operator", base, unknownOrder))
	assert.Equal(t, "fail", verdicts["refuses a missing token"].Status)
}

func TestAFrameworksPageForAnUnknownPathIsNoEnvelope(t *testing.T) {
	base, _ := start(t, "evcs-platform")
	passing(t, "evcs-platform --url "+flaws.Serve(t, "evcs-platform", base, flaws.Says("", `{"msg":"not found","code":404}`)))
}
