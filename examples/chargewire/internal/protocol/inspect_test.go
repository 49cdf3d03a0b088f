package protocol

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/partners"
)

func inspect(name, op string, way Way, body string) Verdict {
	p := kit.Must(Find(name))
	return p.Inspect(Keys{Own: p.Sample, Peer: p.Sample}, input.Message{Body: []byte(body)}, Clues{Op: op, Way: way})
}

func asIs(text string) string { return text }

func TestValuesThatCannotBeTrue(t *testing.T) {
	const progress = `{"StartChargeSeqStat":2,"TotalPower":%s,"ChargeDetails":[{"DetailPower":1},{"DetailPower":2}]}`
	for _, c := range []struct{ op, payload, path string }{
		{"", `{"A":[{"DetailPower":10,"ElecPrice":1.2345,"DetailElecMoney":12.36}]}`, ""},
		{"", `{"A":[{"DetailPower":10,"ElecPrice":1.2345,"DetailElecMoney":12.38}]}`, "A[0].DetailElecMoney"},
		{"", `{"DetailPower":10,"SevicePrice":0.5,"DetailSeviceMoney":500}`, "DetailSeviceMoney"},
		{"", `{"DetailPower":10,"DetailElecMoney":5}`, ""},
		{"", fmt.Sprintf(progress, "3.03"), ""},
		{"", fmt.Sprintf(progress, "3.04"), "TotalPower"},
		{"", `{"VoltageLowerLimits":220,"VoltageUpperLimits":220}`, ""},
		{"", `{"VoltageLowerLimits":750,"VoltageUpperLimits":200}`, "VoltageLowerLimits"},
		{"", `{"PlateNum":"鲁B12345","vin":"LSGAB52L7DF000001","plate":"WJ12345"}`, ""},
		{"", `{"PlateNum":"B12345"}`, "PlateNum"},
		{"", `{"vin":"äº¬AD06088"}`, "vin"},
		{TokenOp, `{"SuccStat":0,"TokenAvailableTime":604800}`, ""},
		{TokenOp, `{"SuccStat":0,"TokenAvailableTime":604801}`, "TokenAvailableTime"},
		{TokenOp, `{"SuccStat":0,"TokenAvailableTime":0}`, "TokenAvailableTime"},
		{TokenOp, `{"SuccStat":1,"TokenAvailableTime":0}`, ""},
		{"query_start_charge", `{"SuccStat":0,"StartChargeSeqStat":4}`, "StartChargeSeqStat"},
		{"query_start_charge", `{"SuccStat":1,"StartChargeSeqStat":4}`, ""},
		{"query_stop_charge", `{"SuccStat":0,"StartChargeSeqStat":4}`, ""},
	} {
		paths := ""
		for _, d := range nonsense(c.op, []byte(c.payload)) {
			paths += d.Path
		}
		assert.Equal(t, c.path, paths, c.payload)
	}
}

func TestOneHabitIsOneFinding(t *testing.T) {
	v := inspect("evcs", "notification_stationStatus", Request, `{"connectorid":"1","status":"1","parkstatus":"10"}`)
	assert.Equal(t, []string{
		"ConnectorStatusInfo: is missing, and its members stand outside it",
		`ConnectorStatusInfo.ConnectorID: is spelled "connectorid" (likewise ConnectorStatusInfo.Status, ConnectorStatusInfo.ParkStatus)`,
		"ConnectorStatusInfo.Status: is a string, but should be a number (likewise ConnectorStatusInfo.ParkStatus)",
	}, v.Findings.Lines(asIs))
}

func TestAnEmptyStringIsNoNumberOrList(t *testing.T) {
	for _, c := range []struct{ op, payload, want string }{
		{"notification_stationStatus", `{"ConnectorStatusInfo":{"ConnectorID":"1","Status":1,"ParkStatus":""}}`, "ConnectorStatusInfo.ParkStatus: is a string, but should be a number"},
		{"notification_equip_charge_status", `{"StartChargeSeq":"1","ChargeDetails":[{"DetailPower":1,"ElecPrice":""}]}`, "ChargeDetails[].ElecPrice: is a string, but should be a number"},
		{"notification_equip_charge_status", `{"StartChargeSeq":"1","ChargeDetails":""}`, "ChargeDetails: is a string, but should be a list"},
	} {
		assert.Contains(t, inspect("evcs", c.op, Request, c.payload).Findings.Lines(asIs), c.want)
	}
	assert.Empty(t, inspect("evcs", "query_stations_info", Request, `{"LastQueryTime":"","PageNo":1,"Own":""}`).Findings)
}

func TestAnEmptyStringFitsWhereASampleHasAString(t *testing.T) {
	texts := regexp.MustCompile(`([:,[]\s*)"[^"]*"(\s*[],}])`)
	for _, name := range []string{"evcs", "teld", "socket", "cloudenergy", "pyun"} {
		p := kit.Must(Find(name))
		for _, op := range p.Operations {
			for _, way := range []Way{Request, Reply} {
				if name == "cloudenergy" && way == Reply || name == "pyun" && op.Name == pyunForm && way == Request {
					continue // they have no types
				}
				emptied := texts.ReplaceAll(kit.Must(p.SamplePayload(op.Name, way)), []byte(`$1""$2`))
				assert.Empty(t, differences(emptied, emptied, op.Type(way), false), op.Name)
			}
		}
	}
}

func TestAMemberGivenTwiceIsComparedOnce(t *testing.T) {
	assert.Empty(t, differences([]byte(`{"Url":"a","Url":"b"}`), []byte(`{"Url":"a"}`), nil, false))
}

func TestChanges(t *testing.T) {
	assert.Equal(t, []string{`A: is "1.234", but should be "1.23"`, "B: was left out", "D: was added as 0"},
		Changes([]byte(`{"A":1.234,"B":null,"C":1.0}`), []byte(`{"A":1.23,"C":1.00,"D":0}`)).Lines(asIs))
}

func TestAWaivedReplyIsNeverVerified(t *testing.T) {
	p := kit.Must(Find("evcs"))
	k := Keys{Own: p.Sample, Partner: partners.Partner{InsecureSkipReplySignature: true}}
	k.Own.Name = "outgoing"
	for body, want := range map[string]Signature{
		kit.Success(`{"Status":0}`).Body:                                    Absent,
		`{"Ret":0,"Data":{"Status":0}}`:                                     Absent,
		`{"Ret":0,"Data":"` + kit.Encrypt(`{"Status":0}`) + `","Sig":"00"}`: Failed,
	} {
		v := p.Inspect(k, input.Message{Body: []byte(body)}, Clues{Op: "notification_stationStatus"})
		require.NoError(t, v.Err, body)
		assert.Equal(t, []any{want, "", `{"Status":0}`}, []any{v.Signature, v.Keys, string(v.Shown())}, body)
		assert.Contains(t, v.Note, "insecure_skip_reply_signature")
	}
}

func TestQuotesInAKeyAndAGatewaysPage(t *testing.T) {
	p := kit.Must(Find("evcs"))
	k := Keys{Own: p.Sample}
	k.Own.DataSecret = signing.NewSecret(`"` + kit.Key + `"`)
	assert.Contains(t, p.Inspect(k, input.Message{Body: []byte(kit.Success(`{}`).Body)}, Clues{}).Cause, "quotes")

	k = Keys{Own: p.Sample}
	k.Own.SigSecret = signing.NewSecret("'" + kit.Key + "'")
	assert.Contains(t, p.Inspect(k, input.Message{Body: []byte(kit.Success(`{}`).Body)}, Clues{}).Cause, "quotes")

	page := input.Message{Body: []byte("<html>403 Forbidden</html>")}
	assert.Contains(t, p.Inspect(k, page, Clues{Way: Reply, Status: 403}).Cause, "allow-list")
	assert.Empty(t, p.Inspect(k, page, Clues{Way: Reply, Status: 502}).Cause)
}

func TestAFurtherFieldInTheReplyToAStop(t *testing.T) {
	const reply = `{"returnCode":0,"returnMsg":"OK","traceId":1}`
	gateway, backend := inspect("socket", "stop", Reply, reply), inspect("socket", "notify.stop", Reply, reply)
	assert.Empty(t, gateway.Findings)
	assert.Contains(t, gateway.Note, "further fields")
	assert.Len(t, backend.Findings, 1)
}
