package main

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

const at101 = `{"StartChargeSeq":"395815801000000000000000001","ConnectorID":"101","QRCode":""}`

func TestTheContract(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sqliteFile(t), nil)
	r := w.serve()
	assert.Contains(t, r.ask(east, "query_stations_info", `{}`), `"StationName":"示例充电站"`)
	assert.Equal(t, "0", field(r.ask(west, "query_stations_info", `{}`), "ItemSize"))
	assert.Equal(t, "204", r.call("PUT", "/api/connectors/101", `{"status": 2}`))
	assert.Equal(t, `{"ConnectorStatusInfo":{"ConnectorID":"101","Status":2}}`, w.awaitFirst("east", "notification_stationStatus"))

	assert.Equal(t, "1", field(r.ask(west, "query_start_charge", at101), "SuccStat"))
	for range 2 {
		assert.Equal(t, "0 1", field(r.ask(east, "query_start_charge", at101), "SuccStat", "StartChargeSeqStat"))
	}
	command := w.awaitFirst("chargers", "start")
	assert.Regexp(t, `^\{"charge":"\w+","connector_id":"101"\}$`, command)
	id := field(command, "charge")
	r.report(id, event("started", "101", "09:30:00", "100.000"), event("meter", "101", "09:35:00", "110.5"))
	assert.Equal(t, "2 "+today+" 09:30:00", field(w.awaitFirst("east", resultPush), "StartChargeSeqStat", "StartTime"))

	assert.Equal(t, "0", field(r.ask(east, "query_stop_charge", at101), "SuccStat"))
	assert.Equal(t, command, w.awaitFirst("chargers", "stop"))
	ended := `{"kind": "ended", "connector_id": "101", "time": "` + today + `T01:40:00.5Z", "energy": "120.004", "stop_reason": 2}`
	r.report(id, ended, ended)
	for _, platform := range []string{"east", "regulator"} {
		assert.Equal(t, today+" 09:40:00 20.00 20.00 10.00 30.00 2",
			field(w.awaitFirst(platform, orderPush), "EndTime", "TotalPower", "TotalElecMoney", "TotalSeviceMoney", "TotalMoney", "StopReason"))
	}
	assert.Equal(t, "395815801000000000000000001", field(w.got("east", orderPush)[0], "StartChargeSeq"))

	assert.Equal(t, `200 {"problems":[]}`, r.call("GET", "/api/problems", ""))
	assert.Equal(t, "200 ok", r.call("GET", "/healthz", ""))
	assert.Regexp(t, `^403 .*SIDECAR_TOKEN`, r.call("PUT", "/api/connectors/101", `{"status":1}`, "Origin", "https://example.com"))
	if runtime.GOOS != "windows" {
		assert.NoError(t, r.Stop(syscall.SIGTERM))
	}
	assert.Len(t, w.got("chargers", "start"), 1)
	assert.Empty(t, w.got("west", orderPush))
	assert.NotContains(t, r.Output(), kit.Key)
}

func TestAChargeBegunAtTheChargerGoesToTheRegulator(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sqliteFile(t), nil)
	w.serve().report("card%2F7", // out of order, and as Java writes a time, a decimal and what is unset
		`{"kind":"ended","connector_id":"101","time":"`+today+`T10:00+08:00","energy":8.000,"stop_reason":null}`,
		event("started", "101", "09:00:00", "0"))
	assert.Equal(t, today+" 10:00:00 8.00 12.00", field(w.awaitFirst("regulator", orderPush), "EndTime", "TotalPower", "TotalMoney"))
	assert.Empty(t, w.got("east", orderPush))
}

func TestAStartThatWasAnswered500IsStillBilled(t *testing.T) {
	t.Parallel()
	var starts kit.List[string]
	w := newWorld(t, sqliteFile(t), func(c call) *kit.Reply {
		if c.op != "start" {
			return nil
		}
		starts.Add(field(c.payload, "charge"))
		return &kit.Reply{Status: http.StatusInternalServerError}
	})
	r := w.serve()
	r.ask(east, "query_start_charge", at101)
	r.Await(`HTTP 500`)
	assert.Equal(t, "0 1", field(r.ask(east, "query_start_charge", at101), "SuccStat", "StartChargeSeqStat"), "it is still starting")
	r.report(starts.All()[0], event("started", "101", "09:00:00", "0"), event("ended", "101", "10:00:00", "2"))
	assert.Equal(t, "3.00", field(w.awaitFirst("east", orderPush), "TotalMoney"))
	assert.Len(t, starts.All(), 1)
}

func TestAFailedEventFailsTheStart(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sqliteFile(t), nil)
	r := w.serve()
	r.ask(east, "query_start_charge", at101)
	r.report(field(w.awaitFirst("chargers", "start"), "charge"), `{"kind":"failed"}`)
	assert.Equal(t, "1 4", field(r.ask(east, "query_start_charge", at101), "SuccStat", "StartChargeSeqStat"))
	assert.Equal(t, "4", field(w.awaitFirst("east", resultPush), "StartChargeSeqStat"))
}

func TestProblemsAreListedResentAndDismissed(t *testing.T) {
	t.Parallel()
	var disputes atomic.Int32
	w := newWorld(t, sqliteFile(t), func(c call) *kit.Reply {
		if c.op != orderPush {
			return nil
		}
		disputes.Add(1)
		return new(confirmation(c, 1))
	})
	r := w.serve()
	r.report("card", event("started", "101", "09:00:00", "0"), event("ended", "101", "09:30:00", "2"))
	listed := regexp.MustCompile(`^200 \{"problems":\[\{"id":"([^"]+)","kind":"disputed","platform":"MA0000001","seq":"123456789\w+","charge":"card",`)
	awaitDispute := func(count int32) string {
		require.Eventually(t, func() bool { return disputes.Load() == count && listed.MatchString(r.call("GET", "/api/problems", "")) }, patience, tick)
		return "/api/problems/" + listed.FindStringSubmatch(r.call("GET", "/api/problems", ""))[1]
	}
	problem := awaitDispute(1)
	assert.Regexp(t, `(?m)^sidecar_problems 1$`, r.call("GET", "/metrics", ""))
	assert.Equal(t, "204", r.call("POST", problem+"/resend", ""))
	assert.Equal(t, "204", r.call("POST", awaitDispute(2)+"/dismiss", ""))
	assert.Equal(t, `200 {"problems":[]}`, r.call("GET", "/api/problems", ""))
	assert.Regexp(t, `(?m)^sidecar_problems 0$`, r.call("GET", "/metrics", ""))
	assert.Regexp(t, `^404 `, r.call("POST", problem+"/dismiss", ""))
	assert.Regexp(t, `^404 `, r.call("POST", "/api/problems/nonsense/resend", ""))
}

func TestConfirmedOrdersAreResentByNumberAndByPeriod(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sqliteFile(t), nil)
	r := w.serve()
	awaitConfirmed := func(count int) {
		require.Eventually(t, func() bool {
			return len(w.got("regulator", orderPush)) == count &&
				strings.Contains(r.call("GET", "/metrics", ""), `sidecar_backlog{kind="orders",platform="MA0000001"} 0`)
		}, patience, tick)
	}
	r.report("a", event("started", "101", "09:00:00", "0"), event("ended", "101", "10:00:00", "2"))
	awaitConfirmed(1)
	r.report("b", event("started", "101", "11:00:00", "2"), event("ended", "101", "12:00:00", "5"))
	awaitConfirmed(2)
	orders := w.got("regulator", orderPush)

	const route = "/api/platforms/regulator/resend"
	byNumber := `{"seq":"` + field(orders[0], "StartChargeSeq") + `"}`
	assert.Equal(t, `200 {"queued":1}`, r.call("POST", route, byNumber))
	awaitConfirmed(3)
	assert.Equal(t, `200 {"queued":1}`, r.call("POST", route, `{"from":"`+today+`T11:00:00+08:00","to":"`+today+`T13:00:00+08:00"}`))
	awaitConfirmed(4)
	assert.Equal(t, orders, w.got("regulator", orderPush)[2:])
	assert.Regexp(t, `^404 .*order`, r.call("POST", "/api/platforms/east/resend", byNumber))
	assert.Regexp(t, `^404 .*platform`, r.call("POST", "/api/platforms/north/resend", byNumber))
}

func TestKeepDeletesOnlyOlderCharges(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sqliteFile(t), nil)
	r := w.serve()
	require.Equal(t, "204", r.call("PUT", "/api/stations/1", `{"station":`+demoStation+`,"platforms":[]}`)) // so no push waits
	daysAgo := func(days int, kind string) string {
		return strings.Replace(event(kind, "101", "09:00:00", "0"), today, time.Now().In(evcs.Beijing).AddDate(0, 0, -days).Format(time.DateOnly), 1)
	}
	r.report("old", daysAgo(9, "started"), daysAgo(9, "ended"))
	r.report("recent", daysAgo(6, "started"), daysAgo(6, "ended"))

	pruning := testserver.Start(t, sidecar("serve", "--partners", w.partners(1), "--listen=127.0.0.1:0", "--database", w.database,
		"--chargers", w.url, "--keep=168h"))
	assert.Equal(t, "1", pruning.Await(`old charges were deleted count=(\d+)\n`)[1])
	assert.Regexp(t, `^400 .*time: is in the period that was pruned`, r.call("POST", "/api/charges/old/events", daysAgo(9, "ended")))
	r.report("recent", daysAgo(6, "ended"))
}

func TestTheMetricsCountWhatWaits(t *testing.T) {
	t.Parallel()
	r := newWorld(t, sqliteFile(t), func(call) *kit.Reply { return &kit.Reply{Status: http.StatusServiceUnavailable} }).serve()
	r.report("a", event("started", "101", "09:00:00", "0"), event("ended", "101", "10:00:00", "2"))
	r.report("b", event("started", "101", "11:00:00", "2"), event("ended", "101", "12:00:00", "4"))
	assert.Equal(t, "204", r.call("PUT", "/api/connectors/101", `{"status":1}`))
	assert.Subset(t, strings.Split(r.call("GET", "/metrics", ""), "\n"), []string{
		`sidecar_backlog{kind="orders",platform="MA0000001"} 2`, `sidecar_backlog{kind="orders",platform="395815801"} 0`,
		`sidecar_backlog{kind="states",platform="395815801"} 1`, `sidecar_backlog{kind="states",platform="310762000"} 0`,
	})
}

func TestTheTokenGuardsTheAPIAndTheMetrics(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sqliteFile(t), nil)
	r := w.await(w.launch(0, "127.0.0.1:0", "SIDECAR_TOKEN=sesame"))
	for _, path := range []string{"/api/problems", "/metrics"} {
		assert.Equal(t, `401 {"error":"the bearer token is missing or wrong"}`, r.call("GET", path, ""))
		assert.Regexp(t, `^200 `, r.call("GET", path, "", "Authorization", "Bearer sesame"))
	}
	assert.Equal(t, "200 ok", r.call("GET", "/healthz", ""))
	assert.Equal(t, "0", field(r.ask(east, "query_stations_info", `{}`), "ItemSize"))
}

func TestAPlatformsRetriesCanBeSet(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sqliteFile(t), func(call) *kit.Reply { return &kit.Reply{Status: http.StatusServiceUnavailable} })
	r := w.await(testserver.Start(t, sidecar("serve", "--partners", w.partners(0), "--listen=127.0.0.1:0", "--database", w.database,
		"--chargers", w.url, "--retries", "regulator=1ms,2ms", "--retries", "east=1m,1h")))
	require.Equal(t, "204", r.call("PUT", "/api/stations/1", `{"station":`+demoStation+`,"platforms":["regulator"]}`))
	r.report("card", event("started", "101", "09:00:00", "0"), event("ended", "101", "09:30:00", "2"))
	assert.Eventually(t, func() bool { return strings.Contains(r.call("GET", "/api/problems", ""), `"kind":"overdue"`) }, patience, tick)
}

func TestWrongSettingsAreNamed(t *testing.T) {
	t.Parallel()
	w, closed := newWorld(t, sqliteFile(t), nil), testserver.FreeAddr(t)
	keyless := filepath.Join(t.TempDir(), "keyless.yaml")
	require.NoError(t, os.WriteFile(keyless, []byte(`partners: {east: {id: "395815801"}}`), 0o600))
	for setting, want := range map[string]string{
		"--partners=missing.yaml":                                "missing.yaml",
		"--partners=" + keyless:                                  "partner",
		"--retries=north=5s":                                     `--retries: no platform is named "north"`,
		"--retries=east=2m,1h":                                   "the first a minute at most",
		"--keep=6m":                                              "--keep: it must be at least 168h",
		"--listen=127.0.0.1":                                     "missing port",
		"--chargers=" + closed:                                   "--chargers: it must be",
		"--chargers=http://user:hunter2%@" + closed:              "--chargers: it must be",
		"--database=" + w.partners(0):                            "file is not a database",
		"--database=redis://user:hunter2@" + closed:              "--database: it must be a file's path",
		"--database=mysql://user:hunter2@" + closed + "/db":      "--database: ",
		"--database=postgres://user:hunter2@" + closed + "/test": "--database: ",
	} {
		output, err := sidecar("serve", "--partners", w.partners(0), "--listen=127.0.0.1:0", "--database", w.database, "--chargers", w.url, setting).CombinedOutput()
		assert.EqualError(t, err, "exit status 1", setting)
		assert.Contains(t, string(output), want)
		assert.NotContains(t, string(output), "hunter2")
		assert.NotContains(t, string(output), "listening")
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	output, err := sidecar("demo").CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Equal(t, 2, strings.Count(string(output), "20.00 kWh, 30.00 yuan"), "%s", output)
	assert.Contains(t, string(output), `{"problems":[]}`)
}
