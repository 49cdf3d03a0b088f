package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/riverqueue/river"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
	"github.com/chargewire/chargewire/pyun"
)

func newPlatform(t *testing.T) *evcstest.Platform {
	platform := kit.Must(evcstest.NewPlatform(evcstest.Config{}))
	t.Cleanup(platform.Close)
	return platform
}

// addTarget has the rig forward to a new fake platform.
func (r *rig) addTarget(name, id string) *evcstest.Platform {
	platform := newPlatform(r.t)
	config := platform.ClientConfig()
	config.Limits.Timeout, config.Retry.Attempts = 10*time.Minute, 1
	r.targets = append(r.targets, target{name: name, id: id, client: config})
	return platform
}

func TestAnOrderIsForwardedWholeButNotToItsSender(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, address string) {
		r := newRig(t, address)
		sender, east, west := r.addTarget("sender", operatorID), r.addTarget("华东", "395815801"), r.addTarget("west", "")
		o := sampleOrder(orderNumber)
		o.VIN, o.SumPeriod = "LSVAU2180N2183294", 1
		o.Details = []evcs.ChargeDetail{{StartTime: o.StartTime, EndTime: o.EndTime, Energy: o.Energy, Extra: map[string]json.RawMessage{"Peak": []byte(`1`)}}}
		o.Extra["Vendor"] = []byte(`{"z":1.50,"a":[1e3,12345678901234567890123,"\u0000<"]}`)
		r.start().push(o, o)
		r.settle(`relay_forwards_total{outcome="confirmed",target="华东"} 1`, `relay_forwards_total{outcome="confirmed",target="west"} 1`)

		kit.Equal(t, []evcs.ChargeOrder{*o}, east.Orders())
		kit.Equal(t, []evcs.ChargeOrder{*o}, west.Orders())
		assert.Empty(t, sender.Exchanges())
		assert.Equal(t, map[string]int{orderNumber: 1}, r.received())
	})
}

func TestATargetThatHangsDelaysNoOther(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t))
	slow, quick := r.addTarget("slow", ""), r.addTarget("quick", "")
	slow.Inject(evcstest.Fault{Delay: time.Hour, Times: -1})
	r.start()
	defer slow.Close() // which ends the tries that the relay would wait for
	const orders = 2 * workers
	for i := range orders {
		r.push(sampleOrder(fmt.Sprint(i)))
	}
	awaitMetrics(t, r.origin, "relay_orders_waiting 64", `relay_forwards_waiting{target="slow"} 64`, `relay_forwards_waiting{target="quick"} 0`)
	assert.Len(t, quick.Orders(), orders)
	assert.Len(t, r.received(), orders)
}

func TestAForwardIsRetriedOrSetAside(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t))
	r.pyun = pyun.ClientConfig{}
	flaky, disputing := r.addTarget("flaky", ""), r.addTarget("disputing", "")
	flaky.Inject(evcstest.Fault{Status: 503})
	flaky.Inject(evcstest.Fault{LoseReply: true})
	other := sampleOrder(orderNumber)
	other.TotalMoney = decimal.NewFromInt(1)
	disputing.SetOrder(*other)
	r.start().push(sampleOrder(orderNumber))
	r.settle(`relay_forwards_total{outcome="retried",target="flaky"} 2`, `relay_forwards_total{outcome="set aside",target="disputing"} 1`)
	assert.Len(t, flaky.Orders(), 1)
	assert.Empty(t, r.received())
	lines := r.list()
	require.Len(t, lines, 1)
	assert.Equal(t, "disputing "+orderNumber, kit.Join(lines[0].Order.Target, lines[0].Order.Number))
	assert.Contains(t, lines[0].Reason, "ConfirmResult 1")

	disputing.SetOrder(*sampleOrder(orderNumber))
	require.NoError(t, r.resend(true))
	r.settle(`relay_forwards_total{outcome="confirmed",target="disputing"} 1`, `relay_forwards_total{outcome="confirmed",target="flaky"} 1`)
}

func TestAConfirmationOfAnotherOrderIsSetAside(t *testing.T) {
	t.Parallel()
	r := newRig(t, sqliteFile(t))
	r.pyun, r.matchNumbers = pyun.ClientConfig{}, true
	for name, number := range map[string]string{"respelling": "A1  ", "sample": "2016"} {
		platform := kit.Must(evcs.NewHandler(evcs.HandlerConfig{
			Partners: []evcs.Partner{evcstest.SamplePartner()}, Platform: confirming{number: number},
		}))
		server := httptest.NewServer(platform)
		t.Cleanup(server.Close)
		r.addTarget(name, "")
		r.targets[len(r.targets)-1].client.BaseURL = server.URL
	}
	r.start().push(sampleOrder("a1"))
	r.settle(`relay_forwards_total{outcome="confirmed",target="respelling"} 1`, `relay_forwards_total{outcome="set aside",target="sample"} 1`)
	lines := r.list()
	require.Len(t, lines, 1)
	assert.Equal(t, `sample the confirmation is about order "2016"`, kit.Join(lines[0].Order.Target, lines[0].Reason))

	r.stop()
	r.matchNumbers = false
	require.NoError(t, r.resend(true))
	r.start().settle(`relay_forwards_total{outcome="confirmed",target="sample"} 1`)
	assert.Empty(t, r.list())
}

// confirming is a platform that writes one number in every confirmation.
type confirming struct {
	evcs.UnimplementedPlatform
	number string
}

func (c confirming) NotifyChargeOrder(context.Context, *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	return &evcs.ChargeOrderReply{StartChargeSeq: c.number}, nil
}

func TestAnOrderThatCannotBeWrittenIsKeptAndSetAside(t *testing.T) {
	o := sampleOrder(orderNumber)
	o.EndTime = time.Date(999, 1, 2, 0, 0, 0, 0, time.UTC)
	var job forward
	require.NoError(t, json.Unmarshal(kit.Must(json.Marshal(newForwards(newOrder(operatorID, o), o, []target{{name: "a"}})[0])), &job))
	assert.Equal(t, "0999-01-02T00:00:00Z", job.End.UTC().Format(time.RFC3339))
	worker := forwarder{targets: map[string]evcs.Platform{"a": evcs.UnimplementedPlatform{}}}
	assert.ErrorContains(t, worker.send(t.Context(), job), "EndTime: the year 999")
}

func TestAnOrderWithATimeThatMeansNeverIsForwarded(t *testing.T) {
	o := sampleOrder(orderNumber)
	never := time.Date(10000, 1, 1, 7, 59, 59, 0, o.StartTime.Location())
	o.StartTime, o.EndTime, o.Details = never, never, []evcs.ChargeDetail{{StartTime: never, EndTime: never}}
	var job forward
	require.NoError(t, json.Unmarshal(kit.Must(json.Marshal(newForwards(newOrder(operatorID, o), o, []target{{name: "a"}})[0])), &job))
	assert.Empty(t, job.Problem)
	assert.Equal(t, 4, strings.Count(job.Payload, `Time":"9999-12-31 23:59:59"`))
	assert.Equal(t, never, o.Details[0].EndTime, "the pushed order is not changed")
}

// A storedForward is a job as testdata/forward1.json pins it. Its queue's name is stored too.
type storedForward struct{ json.RawMessage }

func (storedForward) Kind() string { return "forward_order" }

func (storedForward) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: "forward_670125a35df31fe6"}
}

func TestAStoredForwardWaitsForItsTarget(t *testing.T) {
	t.Parallel()
	stored, o := readFile(t, "testdata/forward1.json"), sampleOrder(orderNumber)
	assert.JSONEq(t, stored, string(kit.Must(json.Marshal(newForwards(newOrder(operatorID, o), o, []target{{name: "监管"}})[0]))))

	r := newRig(t, sqliteFile(t))
	db := inspect(t, r.database)
	require.NoError(t, db.migrate(t.Context()))
	require.NoError(t, db.transact(t.Context(), func(tx transaction) error { return tx.enqueue(t.Context(), storedForward{[]byte(stored)}) }))
	var log kit.Log
	r.log = slog.New(slog.NewTextHandler(&log, nil))
	r.start().stop()
	assert.Contains(t, log.String(), `a destination that is not configured" jobs=1`)

	platform := r.addTarget("监管", "")
	r.start().settle()
	kit.Equal(t, []evcs.ChargeOrder{*o}, platform.Orders())
}

// partnerFile has a sender, a target and a bystander, whose URLs are given, and a
// partner of another protocol.
func partnerFile(t *testing.T, urls ...any) string {
	path := filepath.Join(t.TempDir(), "partners.yaml")
	require.NoError(t, os.WriteFile(path, fmt.Appendf(nil, `
partners:
  sender:
    id: 395815801
    our_id: 123456789
    url: %s
    incoming: &keys {secret: 1234567890abcdef, data_secret: 1234567890abcdef, data_iv: 1234567890abcdef, sig_secret: 1234567890abcdef}
    outgoing: *keys
  监管:
    id: 1
    our_id: 123456789
    url: %[3]s
    urls: {query_token: %[2]s/query_token, notification_charge_order_info: %[2]s/notification_charge_order_info}
    outgoing: *keys
  bystander: {id: 2, our_id: 123456789, url: %[3]s, outgoing: *keys}
  caller: {id: 3, incoming: *keys}
  parking: {protocol: teld, id: 4, incoming: *keys}
`, urls...), 0o600))
	return path
}

func TestServingFromAPartnerFileWithout4pyun(t *testing.T) {
	t.Parallel()
	sender, target, bystander := newPlatform(t), newPlatform(t), newPlatform(t)
	addr := testserver.FreeAddr(t)
	startProcess(t, []string{
		"serve", "--listen", addr, "--database", sqliteFile(t), "--forward-to", "监管,sender,监管",
		"--partners", partnerFile(t, sender.URL(), target.URL(), bystander.URL()),
	})
	for id, mayPush := range map[string]bool{"395815801": true, "1": false, "4": false} {
		client := dial(t, "http://"+addr, evcs.Partner{OperatorID: id, Keys: evcstest.SamplePartner().Keys})
		_, err := client.NotifyChargeOrder(t.Context(), sampleOrder(id))
		assert.Equal(t, mayPush, err == nil, "%s: %v", id, err)
	}
	awaitMetrics(t, "http://"+addr, "relay_orders_waiting 0", `relay_forwards_total{outcome="confirmed",target="监管"} 1`)
	kit.Equal(t, []evcs.ChargeOrder{*sampleOrder("395815801")}, target.Orders())
	assert.Empty(t, append(sender.Exchanges(), bystander.Exchanges()...))
}

func TestWrongForwardingSettingsAreNamed(t *testing.T) {
	t.Parallel()
	url := newPlatform(t).URL()
	file := "--partners=" + partnerFile(t, url, url, url)
	for want, flags := range map[string][]string{
		"orders have no destination":               {file},
		"--forward-to needs --partners":            {"--operators=123456789", "--forward-to=sender"},
		"4pyun needs all of":                       {file, "--forward-to=sender", "--connectors=connectors.csv"},
		`there is no partner "nobody"`:             {file, "--forward-to=nobody"},
		`partner "parking" uses teld`:              {file, "--forward-to=parking"},
		`partner "caller" needs a url`:             {file, "--forward-to=caller"},
		`partner "caller" is also in --operators`:  {file, "--forward-to=sender", "--operators=3"},
		"--forward-timeout is 0s, and must be pos": {file, "--forward-to=sender", "--forward-timeout=0s"},
	} {
		output, err := relay(t, append([]string{"serve", "--listen=127.0.0.1:0", "--database", sqliteFile(t)}, flags...)...).CombinedOutput()
		assert.Error(t, err)
		assert.Contains(t, string(output), want)
	}
}

// net/http goes on with a handshake after its request has timed out.
func TestAStalledHandshakeIsClosed(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer silent.Close()
	r := newRig(t, sqliteFile(t))
	r.pyun = pyun.ClientConfig{}
	r.addTarget("silent", "")
	r.targets[0].client.BaseURL, r.targets[0].client.Limits.Timeout = "https://"+silent.Addr().String(), 500*time.Millisecond
	r.start().push(sampleOrder(orderNumber))

	conn, err := silent.Accept()
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience/3)))
	_, err = io.Copy(io.Discard, conn)
	assert.NoError(t, err, "the relay should close the connection")
}

func TestAJobIsRescuedOnlyAfterItsTimeout(t *testing.T) {
	config := queueConfig(newRig(t, "").settings, new(courier), new(forwarder))
	assert.Equal(t, 20*time.Second, config.JobTimeout)
	assert.Equal(t, 30*time.Second, config.RescueStuckJobsAfter)
}
