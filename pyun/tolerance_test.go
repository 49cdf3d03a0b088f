package pyun_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
)

type acceptAll struct{ pyun.UnimplementedService }

func (acceptAll) Replenish(context.Context, *pyun.Record) (*pyun.Result, error) {
	return &pyun.Result{}, nil
}
func (acceptAll) Sync(context.Context, *pyun.Progress) (*pyun.Result, error) {
	return &pyun.Result{}, nil
}

// observed serves one partner, and returns the URL of replenish and the exchanges.
func observed(t *testing.T, p pyun.Partner) (string, *kit.List[pyun.Exchange]) {
	exchanges := new(kit.List[pyun.Exchange])
	return kit.Serve(t, kit.Must(pyun.NewHandler(pyun.HandlerConfig{
		Partners: []pyun.Partner{p}, Service: acceptAll{}, Clock: kit.At(then), Logger: kit.Quiet,
		ValidateOutgoing: true, // which must find nothing in an empty Result, since the handler fills it in
		Observer:         func(_ context.Context, x pyun.Exchange) { exchanges.Add(x) },
	}))) + path, exchanges
}

func TestAFormsEncoding(t *testing.T) {
	for _, c := range []struct{ device, vin, want, deviation string }{
		{"一号\xe6\xa1", "川A660N2", "一号\uFFFD 川A660N2", "[device_no: is cut inside a UTF-8 character, which is read as U+FFFD]"},
		{"m³", "\xc2\xb3A660N2", "m³ 鲁A660N2", "[vin: is in GBK, not UTF-8]"},
		{"S1", "\xd5\xe3A660N2", "S1 浙A660N2", "[]"},
	} {
		url, exchanges := observed(t, partner)
		text := strings.NewReplacer("S1", c.device, "川A660N2", c.vin).Replace(signedText)
		kit.Post(t, url, text+"&sign="+sign(text))
		x := exchanges.All()[0]
		require.NoError(t, x.Err)
		r := x.Request.(*pyun.Record)
		assert.Equal(t, c.want, kit.Join(r.DeviceNo, r.VIN))
		assert.Equal(t, c.deviation, fmt.Sprint(x.Deviations))
	}
}

const untimedSync = `{"app_id":"op00961963581daa7","station_uuid":"s","order":"o","quantity":1,"energy_value":1,"fee_value":1,"state":2`

func TestSyncWithoutATimestamp(t *testing.T) {
	const body = untimedSync + "}"
	url, _ := observed(t, partner)
	_, reply := kit.Post(t, url+"/sync", body, "Authorization", sign(body))
	assert.Contains(t, reply, `"code":"400"`)
	assert.Contains(t, reply, "timestamp: is missing; the receiver can allow that with Partner.AllowMissingTimestamp")

	older := partner
	older.AllowMissingTimestamp = true
	url, _ = observed(t, older)
	stale := untimedSync + `,"timestamp":1581122776000}`
	form := strings.Replace(signedText, "timestamp=1681122776000&", "", 1)
	for _, c := range []struct{ path, body, authorization, want string }{
		{"/sync", body, sign(body), `"code":"1001"`},
		{"/sync", body, sign("another"), `"code":"401"`},
		{"/sync", stale, sign(stale), "behind the receiver's clock"},
		{"", form + "&sign=" + sign(form), "", `"timestamp: is missing"`},
	} {
		_, reply := kit.Post(t, url+c.path, c.body, "Authorization", c.authorization)
		assert.Contains(t, reply, c.want)
	}
}

func TestACutCharacterInJSON(t *testing.T) {
	url, exchanges := observed(t, partner)
	body := untimedSync + ",\"timestamp\":1681122776000,\"state_desc\":\"充电\xe4\xb8\",\"plate\":\"川A660N2\"}"
	kit.Post(t, url+"/sync", body, "Authorization", sign(body))
	x := exchanges.All()[0]
	require.NoError(t, x.Err)
	assert.Equal(t, "川A660N2", x.Request.(*pyun.Progress).Plate)
	assert.Equal(t, "state_desc", x.Deviations[0].Path)
}

func TestValidate(t *testing.T) {
	r := record()
	assert.Nil(t, pyun.Validate(r))
	r.StartTime, r.EndTime, r.PortNo, r.TotalMoney = r.EndTime, r.StartTime, "", 1
	assert.Equal(t, "[port_no: is missing total_value: is 1, but energy_value and fee_value add up to 1156 end_time: is before start_time]", fmt.Sprint(pyun.Validate(r)))
	assert.Contains(t, pyun.Validate(&pyun.Progress{SOC: new(-1)}), pyun.Deviation{Path: "soc", Problem: "is -1, and must be 0 at least"})
}
