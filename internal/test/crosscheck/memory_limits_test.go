package crosscheck

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// accepting is a platform that accepts each push, and disputes a reconciliation's last order.
type accepting struct{ evcs.UnimplementedPlatform }

func (accepting) NotifyStations(context.Context, *evcs.StationsPush) (*evcs.PushReply, error) {
	return &evcs.PushReply{}, nil
}

func (accepting) NotifyConnectorStatus(context.Context, *evcs.ConnectorStatusPush) (*evcs.PushReply, error) {
	return &evcs.PushReply{}, nil
}

func (accepting) NotifyChargeOrder(context.Context, *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	return &evcs.ChargeOrderReply{}, nil
}

func (accepting) CheckOrders(_ context.Context, r *evcs.CheckOrdersRequest) (*evcs.CheckOrdersReply, error) {
	reply, _ := evcs.Reconcile(r, r.Orders[:len(r.Orders)-1])
	return reply, nil
}

// joined returns n items with commas between them. Each # in an item is its index.
func joined(item string, n int) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(item, "#", fmt.Sprintf("%06d", i))
	}
	return strings.Join(items, ",")
}

// fitting is [joined] with as many items as fit in size.
func fitting(item string, size int) (items string, n int) {
	n = size / (len(item) + 5*strings.Count(item, "#") + 1)
	return joined(item, n), n
}

func TestAReconciliationOf130000OrdersPasses(t *testing.T) {
	skipOutsideCI(t)
	payload := `{"CheckOrderSeq":"1","OrderCount":130000,"ChargeOrders":[` +
		joined(`{"StartChargeSeq":"123456789202603010000#","TotalPower":123.45,"TotalMoney":187.65}`, 130_000) + `]}`
	reply, err := protocols[0].client(kit.Serve(t, acceptingPlatform()), defaults())(t.Context(), "check_charge_orders", []byte(payload))
	require.NoError(t, err)
	assert.Contains(t, string(reply), `"DisputeOrders":[{"StartChargeSeq":"123456789202603010000129999",`)
}

// A page must pass through a raw call too, which has less room than a typed one.
func TestAFullPageOfStationsPasses(t *testing.T) {
	skipOutsideCI(t)
	// Some operators add members to every object. A short one takes the most memory for
	// its length, and so does a list that is one element longer than a power of two.
	for own, chargers := range map[string]int{``: 5, `"OpreateStatus":50,"AuxPower":3,`: 5, `"id":1,`: 9} {
		connector := `{` + own + `"ConnectorID":"13702010020#","ConnectorName":"A枪","ConnectorType":4,"VoltageUpperLimits":750,` +
			`"VoltageLowerLimits":200,"Current":250,"Power":60.0,"NationalStandard":2}`
		charger := `{` + own + `"EquipmentID":"1370201002#","EquipmentType":1,"Power":120.0,"ConnectorInfos":[` + connector + `]}`
		stations, n := fitting(`{`+own+`"StationID":"#","OperatorID":"123456789","EquipmentOwnerID":"123456789","StationName":"动物园",`+
			`"CountryCode":"CN","AreaCode":"370201","Address":"延安一路102号","ServiceTel":"4000000000","StationType":1,"StationStatus":50,"ParkNums":5,`+
			`"StationLng":120.355381,"StationLat":36.075975,"Construction":1,"EquipmentInfos":[`+strings.Repeat(charger+",", chargers-1)+charger+`]}`, largestPayload)
		s := defaults()
		s.http = &http.Client{Transport: answering(kit.Success(`{"PageNo":1,"PageCount":1,"ItemSize":1,"StationInfos":[` + stations + `]}`).Body)}
		reply, err := protocols[0].client("http://peer.invalid", s)(t.Context(), "query_stations_info", []byte(`{}`))
		require.NoError(t, err)
		assert.Equal(t, n, strings.Count(string(reply), `"StationID"`))
	}
}

func TestAFullPageOfMetersPasses(t *testing.T) {
	skipOutsideCI(t)
	channel := `{"name":"正向有功","funcid":"11","lasttotal":12345.67,"lastupdate":1772327100}`
	meters, n := fitting(`"000000#":{"did":"000000#","title":"1号楼#","tag":"#","status":{"switch":"EMC_ON"},"comi":"d*1","freq":3600,`+
		`"devicetype":"ELECTRICITYMETER","channels":[`+strings.Repeat(channel+",", 4)+channel+`]}`, 16*mib-200)
	s := defaults()
	s.http = &http.Client{Transport: answering(`{"code":0,"message":"","result":{"paging":{"count":1,"pageindex":1,"pagesize":1},"detail":{` + meters + `}}}`)}
	reply, err := protocols[3].client("http://peer.invalid", s)(t.Context(), "sensor/info", []byte(`{"projectid":"p"}`))
	require.NoError(t, err)
	assert.Equal(t, n, strings.Count(string(reply), `"did"`))
}

// exchange sends a request with these members to a handler that has the settings s, and has a
// client with those settings read a reply with them. It returns the two errors.
func exchange(t *testing.T, p *protocol, s settings, members string) (requestErr, replyErr error) {
	op, payload := p.custom, `{"returnCode":0,`+members+`}`
	reply := p.reply(payload)
	if p.name == "cloudenergy" {
		reply = `{"code":0,"result":` + payload + `}`
	}
	_, replyErr = p.client(peer(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, reply) }), s)(t.Context(), op, []byte(`{}`))
	url := kit.Serve(t, p.handler(s))
	if p.name == "pyun" { // only its modelled operations travel as JSON
		url, op = p.fakes(t, s)["Service"], "replenish/sync"
		payload = `{"station_uuid":"u","order":"o","quantity":0,"energy_value":0,"fee_value":0,"state":0,` + members + `}`
	}
	_, requestErr = p.client(url, defaults())(t.Context(), op, []byte(payload))
	return requestErr, replyErr
}

func TestTenThousandUnknownMembersPass(t *testing.T) {
	members := joined(`"VendorField#":"厂商自定义#"`, 10_000)
	each(t, func(t *testing.T, p *protocol) {
		requestErr, replyErr := exchange(t, p, defaults(), members)
		assert.NoError(t, requestErr)
		assert.NoError(t, replyErr)
	})
	var order evcs.ChargeOrder
	kit.Must(evcs.Unmarshal([]byte(orderStart+`"1",`+members+`}`), &order))
	assert.Len(t, order.Extra, 10_000)
	assert.Equal(t, json.RawMessage(`"厂商自定义009999"`), order.Extra["VendorField009999"])

	request := kit.Must(protocols[0].seal("custom", []byte(`{}`), time.Now()))
	assert.NoError(t, protocols[0].open(signed{body: "{" + members + "," + request.body[1:]}), "in the envelope")
}

func TestDecodedBytesAtBothEnds(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		s := defaults()
		s.limits.DecodedBytes = 100_000
		for length, refused := range map[int]bool{10_000: false, 60_000: true} {
			requestErr, replyErr := exchange(t, p, s, `"x":"`+strings.Repeat("x", length)+`"`)
			for _, err := range []error{requestErr, replyErr} {
				assert.Equal(t, refused, err != nil, err)
				assert.Equal(t, refused, strings.Contains(fmt.Sprint(err), "DecodedBytes limit of 100000 bytes"), err)
			}
		}
	})
}

func TestTheMembersLimitCanBeRaised(t *testing.T) {
	members := joined(`"#":0`, 20_000)
	for _, p := range protocols[2:] {
		s := defaults()
		err, _ := exchange(t, p, s, members)
		assert.ErrorContains(t, err, "the object is over the Members limit of 20000", p.name)
		s.limits.Members = 30_000
		err, _ = exchange(t, p, s, members)
		assert.NoError(t, err, p.name)
	}
}

func TestTheEnvelopeBytesLimitCanBeRaised(t *testing.T) {
	const says = "is over the EnvelopeBytes limit of 262144 bytes"
	for _, p := range protocols[:2] {
		for _, limit := range []int64{0, mib} {
			s := defaults()
			s.envelopeBytes = limit
			answer, _ := serveBody(p.handler(s), "/custom", `{"x":"`+strings.Repeat("\xb0\xa1", 150_000)+`",`+kit.Sealed("AAAA", "1")[1:])
			assert.Equal(t, limit == 0, strings.Contains(answer, says), answer)
			_, err := callFor(t, p, s, "custom", `{}`, kit.Failure(4004, strings.Repeat("x", 300_000)).Body)
			assert.Equal(t, limit == 0, strings.Contains(err, says))
		}
	}
}

func TestTheMembersLimitCoversTheHeadersOfAMultipartForm(t *testing.T) {
	for _, c := range []struct {
		lines, limit int
		says         string
	}{
		{15, 0, "签名验证不通过"},
		{25, 0, "the multipart form are over the Members limit of 20000"},
		{25, 30_000, "签名验证不通过"},
	} {
		s := defaults()
		s.limits.Members = c.limit
		part := "--B\r\nContent-Disposition: form-data; name=x" + strings.Repeat("\r\nA: b", c.lines) + "\r\n\r\n1\r\n"
		answer, _ := serveBody(protocols[4].handler(s), "/replenish?app_id=app&timestamp=1790000000000&sign="+wrongMD5,
			strings.Repeat(part, 900)+"--B--", "Content-Type", "multipart/form-data; boundary=B")
		assert.Contains(t, answer, c.says)
	}
}
