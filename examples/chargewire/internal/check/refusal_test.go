package check

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/flaws"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// beside returns a signed reply with both an error code and a payload.
func beside(ret int, payload string) string {
	data := kit.Encrypt(payload)
	return fmt.Sprintf(`{"Ret":%d,"Msg":"","Data":%q,"Sig":%q}`, ret, data, kit.HMAC(fmt.Sprint(ret, data)))
}

func TestARefusalMayGiveNothingAway(t *testing.T) {
	const badSignature, badToken = "refuses a bad signature", "refuses a bad token"
	instead := func(op, text, reply string) flaws.Flaw { return flaws.On(op, flaws.Excuses(text, reply)) }
	token := func(reply string) flaws.Flaw { return instead("query_token", `"Ret":4001`, reply) }
	stations := func(list string) flaws.Flaw {
		return instead("query_stations_info", `"Ret":4002`, beside(4002, `{"PageNo":1,"StationInfos":`+list+`}`))
	}
	params := func(members string) flaws.Flaw {
		return instead("notify.param", "-100", `{"returnCode":-100,`+members+`}`)
	}
	reading := func(result string) flaws.Flaw {
		return instead("control/syncscale", "90000007", `{"code":90000007,"result":`+result+`}`)
	}
	balance := func(fen string) flaws.Flaw {
		return instead("notify.cardBalance", "-100", `{"returnCode":-100,"balance":`+fen+`}`)
	}
	remaining := func(list string) flaws.Flaw {
		return flaws.On("notify.param", func(p *flaws.Passing) string {
			rest := regexp.MustCompile(`,"remainList":\[.*?\]|}\s*$`).ReplaceAllString(p.Forward(), "")
			return rest + `,"remainList":` + list + "}"
		})
	}
	for _, c := range []struct {
		role, check, given string
		flaw               flaws.Flaw
	}{
		{"teld-cloud", badSignature, "AccessToken", token(beside(4001, granted))},
		{"teld-cloud", badSignature, "AccessToken", token(fmt.Sprintf(`{"Ret":4001,"Data":%q}`, kit.Encrypt(granted)))},
		{"teld-cloud", badSignature, "AccessToken", token(`{"Ret":4001,"Data":` + granted + `}`)},
		{"teld-cloud", badSignature, "", token(beside(4001, `{"SuccStat":0,"AccessToken":null}`))},
		{"teld-cloud", "refuses a wrong OperatorSecret", "AccessToken", flaws.OnTurn(2, "query_token", beside(4004, granted))},
		{"evcs-operator", badToken, "StationInfos", stations(`[ {"StationID":"1"} ]`)},
		{"evcs-operator", badToken, "", stations(`[]`)},
		{"socket-backend", badSignature, "cardPassword", params(`"cardPassword":"A1B2C3D4E5F6"`)},
		{"socket-backend", badSignature, "", params(`"cardPassword":"","factor":1000,"errors":[{"field":"sign"}]`)},
		{"cloudenergy", badSignature, "result", instead("collector/info", "90000007", `{"code":90000007,"result":[{"id":"1"}]}`)},
		{"cloudenergy", badSignature, "result", reading(`{"did":"meter-01","lasttotal":100}`)},
		{"cloudenergy", badSignature, "", reading(`{"did":"meter-01","lasttotal":0}`)},
		{"socket-backend", badSignature, "balance", balance("1000")},
		{"socket-backend", badSignature, "", balance("0")},
		{"socket-backend", badSignature, "remainList", remaining("[500,0]")},
		{"socket-backend", badSignature, "", remaining("[0,0]")},
	} {
		base, _ := start(t, c.role)
		verdicts, _ := verdictsOf(t, c.role+" --url "+flaws.Serve(t, c.role, base, c.flaw))
		if got := verdicts[c.check]; c.given == "" {
			assert.Equal(t, "pass", got.Status, got)
		} else {
			assert.Contains(t, got.Reason, fmt.Sprintf("the refusal still has %q", c.given))
			assert.Contains(t, lang.Translate(got.Reason).ZH, "仍带有")
		}
	}
}

func TestTwoRefusalsThatDifferProveNoGuard(t *testing.T) {
	// The forgery got as far as the card, and used up the quota of its control.
	flaw := flaws.On("notify.cardBalance", func(p *flaws.Passing) string {
		if strings.Contains(p.Forward(), "-100") {
			return `{"returnCode":-1,"returnMsg":"unknown card"}`
		}
		return `{"returnCode":-9,"returnMsg":"too frequent"}`
	})
	base, _ := start(t, "socket-backend")
	verdicts, _ := verdictsOf(t, "socket-backend --url "+flaws.Serve(t, "socket-backend", base, flaw))
	assert.Equal(t, "skip", verdicts["refuses a bad signature"].Status)
}

func TestAnIDThatTheClientFillsInIsStillMissing(t *testing.T) {
	const op = "query_equip_charge_status"
	verdicts, _ := checkAll(t, "evcs-operator", breakage{flaw: flaws.Replies(op, `"StartChargeSeq"`, `"Order"`)}, "20s")
	assert.Equal(t, verdict{op, "fail", "StartChargeSeq: is missing"}, verdicts[op])
}

func TestARunWithoutPayloadsSaysSo(t *testing.T) {
	base, _ := start(t, "pyun")
	assert.Contains(t, passing(t, "pyun --url "+base), "SKIP  no deviations: no reply had a payload to check")
}

func TestAMissingOperationIsNeitherACardNorAConnector(t *testing.T) {
	verdicts, _ := checkAll(t, "socket-backend", breakage{flaw: flaws.Says("notify.cardCharge", `{"returnCode":-1,"returnMsg":"接口不存在"}`)}, "")
	assert.Equal(t, "fail", verdicts["notify.cardCharge"].Status)

	base, _ := start(t, "evcs-operator")
	for text, want := range map[string]string{"接口不存在": "fail", "充电设备接口不存在": "pass", "充电接口不存在": "pass"} {
		reply := fmt.Sprintf(`{"Ret":4004,"Msg":%q,"Data":"","Sig":%q}`, text, kit.HMAC("4004"+text))
		flaw := flaws.On("query_equip_auth", flaws.Excuses(`"Ret":4004`, reply))
		verdicts, _ = verdictsOf(t, "evcs-operator --url "+flaws.Serve(t, "evcs-operator", base, flaw))
		assert.Equal(t, want, verdicts["serves query_equip_auth"].Status, text)
	}
}
