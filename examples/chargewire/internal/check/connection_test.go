package check

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/flaws"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func TestAReplyThatBreaksOffIsNoAnswer(t *testing.T) {
	base := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "query_token") {
			fmt.Fprint(w, kit.Success(granted).Body)
			return
		}
		w.Header().Set("Content-Length", "99")
		fmt.Fprint(w, `{"Ret":`)
	}))
	verdicts, _ := verdictsOf(t, "evcs-operator --url "+base)
	for _, op := range []string{"query_stations_info", "query_start_charge"} {
		assert.Equal(t, "fail", verdicts[servesPrefix+op].Status, op)
	}
}

func TestAForgeryWithoutAnAnswerIsNotARefusal(t *testing.T) {
	base, _ := start(t, "socket-backend")
	base = flaws.Serve(t, "socket-backend", base, flaws.On("notify.cardBalance", func(p *flaws.Passing) string {
		if reply := p.Forward(); !strings.Contains(reply, "-100") {
			return `{"returnCode":-2}`
		}
		panic(http.ErrAbortHandler)
	}))
	verdicts, _ := verdictsOf(t, "socket-backend --url "+base)
	assert.Equal(t, "fail", verdicts["refuses a bad signature"].Status)
}

func TestNoConnectionIsUsedTwice(t *testing.T) {
	env{}.check(t, "pyun --url "+kit.Serve(t, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { assert.True(t, r.Close) })))
}

func TestTheReportBlamesTLSForItsFailures(t *testing.T) {
	untrusted := httptest.NewUnstartedServer(http.NotFoundHandler())
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	plain := always(400, "<title>400 The plain HTTP request was sent to HTTPS port</title>").serve(t, "pyun")
	for _, base := range []string{untrusted.URL, plain, strings.Replace(plain, "http", "https", 1)} {
		_, page := env{}.reportOf(t, "pyun --url "+base)
		assert.Contains(t, page, "The TLS connection failed.", base)
	}
}

func TestAGatewaysRefusalShowsNoOperation(t *testing.T) {
	const certificate, advice = "a client certificate", "The request did not reach the operation."
	for _, c := range []struct {
		gateway        lazyPeer
		reason, advice string
	}{
		{always(400, "<title>400 No required SSL certificate was sent</title>"), certificate, advice},
		{always(403, "<title>403.7 Forbidden: SSL client certificate is required</title>"), certificate, advice},
		{always(403, "<title>403 Forbidden</title>"), "IP allow-list", advice},
		{always(301, ""), "redirects are not followed", advice},
		{always(400, "\n<html>400 Bad Request</html>"), "HTTP 400", ""},
		{coded(500, "IP不在白名单"), "IP allow-list", ""},
	} {
		routed := lazyPeer(func(p *protocol.Protocol, op string) (int, string) {
			if strings.Contains(op, "chargewire") {
				return http.StatusNotFound, ""
			}
			return c.gateway(p, op)
		})
		for _, role := range []string{"teld-cloud", "socket-backend", "cloudenergy", "pyun"} {
			r, page := env{}.reportOf(t, role+" --write --url "+routed.serve(t, role))
			assert.Regexp(t, "(SKIP|FAIL)  serves .*"+c.reason, r.stdout)
			assert.NotContains(t, r.stdout, "PASS  serves")
			assert.Contains(t, page, c.advice)
		}
	}
}

func TestAMissingIDIsNamedAsInThePartnerFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "partners.yaml")
	require.NoError(t, os.WriteFile(path, []byte("partners: {a: {protocol: socket, outgoing: {secret: s}, incoming: {secret: s}}}"), 0o600))
	flags := " --partners " + path + " --url " + always(404, "").serve(t, "socket-gateway")
	assert.Contains(t, env{}.check(t, "socket-gateway"+flags).stderr, `partner "a" has no our_id`)
	assert.Contains(t, env{}.check(t, "socket-gateway --as-partner"+flags).stderr, `partner "a" has no id`)
	assert.Contains(t, env{}.check(t, "socket-backend --as-partner"+flags).stdout, "serves", "a notification has no ID")
}

// bothWays writes a partner file whose two sets of keys are the same, and returns its flag.
func bothWays(t *testing.T, members, keys string) string {
	return " --partners " + partnerFile(t, fmt.Sprintf(`{id: "123456789", our_id: "987654321", %s, outgoing: %s, incoming: %[2]s}`, members, keys))
}

// partnerFile writes a file of one partner, and returns its path.
func partnerFile(t *testing.T, partner string) string {
	path := filepath.Join(t.TempDir(), "partners.yaml")
	require.NoError(t, os.WriteFile(path, []byte("partners: {a: "+partner+"}"), 0o600))
	return path
}

func TestARunThatPassesNothingFails(t *testing.T) {
	r := env{}.check(t, "socket-gateway --url "+always(401, "").serve(t, "socket-gateway")+bothWays(t, "protocol: socket", "{secret: s}"))
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, r.stderr, "give --as-partner")
}

func TestOnlyARefusalByAnotherServerSwapsTheKeys(t *testing.T) {
	const keys = "{secret: 1234567890abcdef, data_secret: 1234567890abcdef, data_iv: 1234567890abcdef, sig_secret: 1234567890abcdef}"
	base, _ := start(t, "teld-carpark")
	r := env{}.check(t, "teld-carpark --url "+base+"/"+bothWays(t, `protocol: teld, url: "`+base+`"`, keys))
	assert.Contains(t, r.stdout, "FAIL  query_token")

	var calls atomic.Int32
	starting := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if calls.Add(1) == 1 {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		fmt.Fprint(w, kit.Success(granted).Body)
	}))
	r = env{}.check(t, "teld-carpark --url "+starting+bothWays(t, "protocol: teld", keys))
	assert.NotContains(t, r.stderr, "acts as the partner")
}

func TestAChargeWhoseStartGotNoAnswerIsNamed(t *testing.T) {
	inbox := testserver.FreeAddr(t)
	operator := lazyOperator{stopReply: `"StartChargeSeqStat":4,"SuccStat":1,"FailReason":3`}
	base := flaws.Serve(t, "evcs-operator", operator.serve(t, inbox), flaws.On("query_start_charge", func(*flaws.Passing) string { panic(http.ErrAbortHandler) }))
	verdicts, _ := verdictsOf(t, "evcs-operator --write --connector 77 --listen "+inbox+" --url "+base)
	assert.Equal(t, "fail", verdicts["the charge has ended"].Status)
}

func TestRepliesThatWereNotVerifiedAreNotCleared(t *testing.T) {
	base := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "query_token") {
			http.NotFound(w, r)
			return
		}
		fmt.Fprint(w, forged(kit.Success(granted).Body))
	}))
	partners := filepath.Join(t.TempDir(), "partners.yaml")
	require.NoError(t, os.WriteFile(partners, fmt.Appendf(nil, `partners:
  east:
    protocol: teld
    our_id: "123456789"
    url: %s
    outgoing: {secret: %[2]s, data_secret: %[2]s, data_iv: %[2]s, sig_secret: %[2]s}
    insecure_skip_reply_signature: true
`, base, "1234567890abcdef"), 0o600))
	verdicts, _ := verdictsOf(t, "teld-carpark --partner east --partners "+partners)
	assert.Equal(t, "pass", verdicts["query_token"].Status)
	assert.Equal(t, "skip", verdicts["no deviations"].Status)
}
