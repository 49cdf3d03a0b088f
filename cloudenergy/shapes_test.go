package cloudenergy_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	ce "github.com/chargewire/chargewire/cloudenergy"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestEveryShapeOfReply(t *testing.T) {
	const (
		fields    = `"title":"总表","tag":"T1","status":{"switch":"EMC_ON","valve":"X"},"comi":"d*1","freq":900,"devicetype":"E","channels":[{"name":"冷水","funcid":"01","lasttotal":12.5,"lastupdate":1450692138}]`
		meter     = `{"did":"d1",` + fields + `}`
		paging    = `"paging":{"count":1,"pageindex":1,"pagesize":15}`
		collector = `{"_id":"c1","project":"p","title":"管理器","lastupdate":1450692138,"isconnect":true}`
		usage     = `{"cid":"11","usage":0,"scale":100.25}`
	)
	sloppy := strings.NewReplacer(`"01"`, `1`, `12.5`, `"12.50"`, `1450692138`, `"2015-12-21T10:02:18.000Z"`, `900`, `"900"`, `true`, `1`)
	requests := map[string]string{
		"sensor/info": `{"projectid":"p"}`, "collector/info": `{"projectid":"p"}`,
		"business/devicedata": `{"did":"d1","time":"2017-4-4"}`, "control/syncscale": `{"did":"d1","projectid":"p"}`,
	}
	for _, c := range [][3]string{
		{"sensor/info", `{` + paging + `,"detail":{"d1":` + meter + `}}`, `{` + paging + `,"detail":{"d1":` + meter + `}}`},
		{"sensor/info", `{` + paging + `,"detail":{"d1":{` + fields + `}}}`, `{` + paging + `,"detail":{"d1":` + meter + `}}`},
		{"sensor/info", `{` + paging + `,"detail":[` + meter + `]}`, `{` + paging + `,"detail":{"d1":` + meter + `}}`},
		{"sensor/info", `{` + paging + `,"detail":[]}`, `{` + paging + `,"detail":{}}`},
		{"sensor/info", sloppy.Replace(meter), meter},
		{"sensor/info", `{"did":"d1","code":"A7","comi":40,"channels":[{"funcid":11,"lasttotal":null,"lastupdate":null}]}`, `{"did":"d1","comi":"40","channels":[{"funcid":"11","lastupdate":0}],"code":"A7"}`},
		{"sensor/info", `{}`, `{"detail":{}}`},
		{"sensor/info", `[]`, `{"detail":{}}`},
		{"collector/info", `[` + collector + `]`, `[` + collector + `]`},
		{"collector/info", sloppy.Replace(collector), `[` + collector + `]`},
		{"collector/info", `{` + paging + `,"detail":[` + strings.Replace(collector, "138", "138000", 1) + `]}`, `{` + paging + `,"detail":[` + collector + `]}`},
		{"collector/info", `[{"_id":"c1","lastupdate":0,"isconnect":0}]`, `[{"_id":"c1","lastupdate":0,"isconnect":false}]`},
		{"collector/info", `{}`, `[]`},
		{"business/devicedata", usage, usage},
		{"business/devicedata", `[` + usage + `,` + usage + `]`, `[` + usage + `,` + usage + `]`},
		{"business/devicedata", `{}`, `[]`},
		{"business/devicedata", `[]`, `[]`},
		{"control/syncscale", `{"did":"d1","lasttotal":"0.10"}`, `{"did":"d1","lasttotal":0.1}`},
	} {
		for _, reply := range []kit.Reply{kit.OK(c[1]), {Status: 500, Body: `{"code":"0","message":null,"result":` + c[1] + `}`}} {
			_, url := kit.NewStub(t, reply)
			got, err := newClient(url).Call(t.Context(), c[0], []byte(requests[c[0]]))
			require.NoError(t, err, reply.Body)
			assert.Equal(t, c[2], string(got), reply.Body)
		}
	}

	var reply ce.MetersReply
	kit.Must(ce.Unmarshal([]byte(meter), &reply))
	kit.Equal(t, []ce.Meter{{
		DeviceID: "d1", Title: "总表", Tag: "T1", Multiplier: "d*1", Interval: 15 * time.Minute, DeviceType: "E",
		Status:   ce.MeterStatus{Switch: ce.SwitchOn, Extra: map[string]json.RawMessage{"valve": []byte(`"X"`)}},
		Channels: []ce.Channel{{Name: "冷水", ID: ce.ChannelColdWater, Reading: new(dec("12.5")), LastUpdate: then}},
	}}, reply.Meters)
}

func TestPagesThatAreNotWhatTheySeem(t *testing.T) {
	_, err := ce.Unmarshal([]byte(`{"detail":{"error":{"reason":"no"}}}`), new(ce.MetersReply))
	assert.ErrorContains(t, err, "did: is missing")
	deviations := kit.Must(ce.Unmarshal([]byte(`{"paging":{"count":16,"pageindex":2,"pagesize":15},"detail":[]}`), new(ce.MetersReply)))
	assert.Equal(t, "[detail: is empty on page 2, of a list of 16]", fmt.Sprint(deviations))
}
