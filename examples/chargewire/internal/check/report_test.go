package check

import (
	"encoding/base64"
	"html"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/flaws"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

// reportOf runs check, and returns its output and its report.
func (e env) reportOf(t *testing.T, line string) (output, string) {
	path := filepath.Join(t.TempDir(), "report.html")
	r := e.check(t, line+" --report "+path)
	page, err := os.ReadFile(path)
	require.NoError(t, err, r.stderr)
	return r, string(page)
}

func TestTheReportExplainsEveryCheckInBothLanguages(t *testing.T) {
	if testing.Short() {
		t.Skip("it tries many combinations")
	}
	for role := range roles {
		for _, mode := range []string{"en", "zh", "en --write", "zh --write"} {
			t.Run(role+" "+mode, func(t *testing.T) {
				t.Parallel()
				serving, flags := role, " --ticket 201801120000052917"
				if role == "evcs-operator" {
					listen := testserver.FreeAddr(t)
					serving, flags = role+" --speed 1000 --peer http://"+listen, " --listen "+listen
				}
				base, _ := start(t, serving)
				r, page := env{}.reportOf(t, role+" --url "+base+flags+" --lang "+mode)
				require.Zero(t, r.exit, r.stdout)
				lines := strings.Count(r.stdout, "\n")
				expected := `<dt>Expected</dt><dd>[A-Za-z]`
				if strings.HasPrefix(mode, "zh") {
					expected = `<dt>规范要求</dt><dd>[^<]*\p{Han}`
					assert.Len(t, regexp.MustCompile(`(?m)^(通过|跳过)  \p{Han}`).FindAllString(r.stdout, -1), lines, r.stdout)
					assert.NotRegexp(t, english, r.stdout+r.stderr)
				}
				assert.Len(t, regexp.MustCompile(expected).FindAllString(page, -1), lines)
				assert.NotRegexp(t, `<script|<link|<img|src=|url\(|@import|href="[^#]`, page)
				assert.NotRegexp(t, `1234567890abcdef|e10adc3949ba|test-secret|ZGVtbzoxMjM0NQ|FFFFFFFFFFFF|7C4A8D09CA37|AccessToken&#34;|OperatorSecret&#34;`, page)
			})
		}
	}
}

func TestAFailedCheckShowsItsEvidenceAndAdvice(t *testing.T) {
	base, _ := start(t, "evcs-operator")
	base = flaws.Serve(t, "evcs-operator", base, flaws.Takes("query_station_status", `"1"`, `"2"`))
	r, page := env{}.reportOf(t, "evcs-operator --lang zh --url "+base)
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, r.stdout, "失败  查询设备接口状态（query_station_status）：查询的是充电站 \"1\"，但响应不是只含该站\n")
	assert.Contains(t, r.stderr, "通过 17 项，失败 1 项，跳过 3 项\n")
	_, article, _ := strings.Cut(html.UnescapeString(page), `<article class="card fail"`)
	article, _, _ = strings.Cut(article, "</article>")
	for _, part := range []string{"POST " + base + "/query_station_status", `{"StationIDs":["1"]}`, `"StationID":"2"`, "不含其他充电站", "按 StationIDs 过滤", "HTTP 200"} {
		assert.Contains(t, article, part)
	}

	r = env{}.check(t, "evcs-operator --json --lang zh --url "+base)
	assert.Contains(t, r.stdout, `{"check":"a whole charge","status":"skip","reason":"需要 --write"}`)
}

func TestTheReportOfAServerThatIsDown(t *testing.T) {
	r, page := env{}.reportOf(t, "teld-cloud --url http://"+testserver.FreeAddr(t)+"/v1")
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, page, "The run ended early: the other checks need a token.")
	assert.Contains(t, page, "IP allowlist")
}

func TestTheReportHoldsNothingThatAPartnerEchoes(t *testing.T) {
	secrets := env{"SECRET": "Sx/Operator+Key!", "DATA_SECRET": "DataDataData0001", "DATA_IV": "VectorVector0002", "SIG_SECRET": "SignSignSign0003", "CONTROL_CODE": "ControlCode4"}
	for role := range roles {
		base, _ := secrets.start(t, role)
		var mu sync.Mutex
		var heard []string
		echoing := flaws.Serve(t, role, base, func(p *flaws.Passing) string {
			mu.Lock()
			defer mu.Unlock()
			if _, credential, ok := strings.Cut(p.Header.Get("Authorization"), " "); ok {
				heard = append(heard, credential)
			}
			if p.Op == protocol.TokenOp {
				reply := p.Forward()
				for _, body := range []string{p.Body, reply} {
					if data := rawjson.Text(kit.Must(rawjson.Members([]byte(body))), "Data"); data != "" {
						heard = append(heard, data)
					}
				}
				return reply
			}
			said := "<script>alert(1)</script> " + secrets["SECRET"] + " " + url.QueryEscape(secrets["SECRET"]) + " " + base64.StdEncoding.EncodeToString([]byte(secrets["SECRET"]))
			if strings.HasPrefix(role, "evcs") || strings.HasPrefix(role, "teld") {
				said += secrets["DATA_SECRET"] + strings.ToLower(secrets["DATA_IV"]) + secrets["SIG_SECRET"]
			}
			said += strings.Join(heard[:min(len(heard), 5)], " ")
			return `{"Ret":500,"returnCode":-1,"code":500,"Msg":"` + said + `","returnMsg":"` + said + `","message":"` + said + `"}`
		})
		r, page := secrets.reportOf(t, role+" --url "+echoing)
		assert.NotContains(t, page, "<script")
		assert.Contains(t, page, "&lt;script&gt;alert(1)&lt;/script&gt; [secret] [secret] [secret]", role)
		for _, secret := range append(heard, "Operator+K", "Operator%2B", "U3gvT3Bl", "DataData", "vectorvector", "SignSign") {
			assert.NotContains(t, html.UnescapeString(page)+r.stdout+r.stderr, secret[:min(len(secret), 16)], role)
		}
	}
}

func TestTheReportHidesATokenUnderAnyName(t *testing.T) {
	base := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"Ret":0,"Msg":"","Data":{"ticket":"eyJhbGciOiJIUzI1NiJ9.e30"}}`)
	}))
	_, page := env{}.reportOf(t, "evcs-operator --url "+base)
	assert.Contains(t, page, "ticket")
	assert.NotContains(t, page, "eyJhbGci")
}

func TestAReportThatCannotBeWrittenStopsCheckBeforeItSends(t *testing.T) {
	base := kit.Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a request was sent") }))
	r := env{}.check(t, "pyun --write --url "+base+" --report "+filepath.Join(t.TempDir(), "absent", "r.html"))
	assert.Equal(t, 1, r.exit)
	assert.Contains(t, r.stderr, "--report: ")

	partners := filepath.Join(t.TempDir(), "partners.yaml")
	require.NoError(t, os.WriteFile(partners, []byte(`partners: {a: {protocol: pyun, our_id: a, url: "`+base+`", outgoing: {secret: s}}}`), 0o600))
	assert.Equal(t, 2, env{}.check(t, "pyun --partners "+partners+" --report "+partners).exit)
}

func TestEachEntryHasAllItsTextInBothLanguages(t *testing.T) {
	assert.Greater(t, len(entries()), 50)
	for name, e := range entries() {
		for _, pair := range [][2]string{e.Expected, e.Advice} {
			assert.Regexp(t, `^[ -~]+\.$`, pair[0], name)
			assert.Regexp(t, `\p{Han}.*。$`, pair[1], name)
		}
	}
}

func TestTheReportOfPushesWithABadSignature(t *testing.T) {
	listen := testserver.FreeAddr(t)
	peer := flaws.Serve(t, "evcs-operator", "http://"+listen, func(p *flaws.Passing) string {
		p.Body = forged(p.Body)
		return p.Forward()
	})
	base, _ := start(t, "evcs-operator --speed 1000 --peer "+peer)
	r, page := env{}.reportOf(t, "evcs-operator --write --deadline 500ms --listen "+listen+" --url "+base)
	assert.Contains(t, r.stdout, "a push was refused: query_token: bad signature; cause: ")
	assert.Contains(t, r.stdout, "SKIP  pushes come in order: not all four pushes came")
	assert.NotContains(t, html.UnescapeString(page)+r.stdout, "mYvffpNoFf4E/ZTC1tOw")
}
