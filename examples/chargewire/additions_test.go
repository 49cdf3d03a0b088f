package main

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAnOperationThatIsNotModelledIsPlainJSON(t *testing.T) {
	const payload = `{"Amount":1.50,"lower":["单"]}`
	for _, name := range []string{"evcs", "teld"} {
		r := run(t, "{ "+payload[1:], "encode "+name+" query_tokne request --time 2026-03-01T01:30:00Z")
		assert.Equal(t, sealed(payload), r.stdout)
		assert.Contains(t, r.stderr, "plain JSON; the nearest known name is query_token\n")
		assert.Equal(t, payload, ok(t, kit.Success(payload).Body, "decode "+name+" query_coupon reply"))
		assert.Equal(t, 1, run(t, sealed(`{"Amount":,}`), "decode "+name+" query_coupon request").exit)

		var calls atomic.Int32
		url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case r.URL.Path == "/query_token":
				fmt.Fprint(w, granted)
			case calls.Add(1) == 1:
				w.WriteHeader(http.StatusBadGateway)
			default:
				fmt.Fprint(w, kit.Success(payload).Body)
			}
		}))
		assert.Equal(t, 1, run(t, payload, "call "+name+" query_coupon --url "+url).exit)
		assert.EqualValues(t, 1, calls.Load(), "it is never resent")
		assert.Equal(t, payload, ok(t, payload, "call "+name+" query_coupon --url "+url))
	}
}

func TestTheFakesAnswerEveryAddition(t *testing.T) {
	urls := map[string]string{}
	for role, name := range map[string]string{"evcs Operator": "evcs-operator", "evcs Platform": "evcs-platform", "pyun Service": "pyun"} {
		urls[role], _ = start(t, name)
	}
	called := 0
	for _, p := range protocol.All() {
		for _, op := range p.Operations {
			if what := p.Name + " " + op.Name; op.Addition {
				r := run(t, ok(t, "", "ops "+what), "call "+what+" --url "+urls[p.Name+" "+op.Role])
				assert.Equal(t, []any{0, ""}, []any{r.exit, r.stderr}, what)
				assert.Regexp(t, `^\{".*\}\n$`, r.stdout, what)
				called++
			}
		}
	}
	assert.Equal(t, 4+14+1, called)
}

func TestCallResendsAnAdditionOnlyIfItsEffectAllows(t *testing.T) {
	for op, exit := range map[string]int{"query_terminal_code": 0, "query_ground_locks": 0, "query_drop_lock": 1, "query_start_charge_with_phone_num": 1} {
		url, _ := start(t, "evcs-operator --fault lose-reply,op="+op)
		r := run(t, ok(t, "", "ops evcs "+op), "call evcs "+op+" --url "+url)
		assert.Equal(t, exit, r.exit, op)
		assert.Equal(t, exit == 1, strings.Contains(r.stderr, "outcome unknown"), op)
	}
}
