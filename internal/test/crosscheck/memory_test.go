package crosscheck

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/tcec"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// These tests count all that is allocated, which no peak can exceed. No body has
// a declared length, as reading one then takes the most.

var everyShape = flag.Bool("every-shape", false, "try each shape in each place of a 16 MiB message, which takes minutes")

const (
	mib = 1 << 20
	// largestPayload fills 16 MiB as Base64.
	largestPayload = 12*mib - 512
	wrongMD5       = "00000000000000000000000000000000"
)

// A shape makes a text of up to this size.
type shape func(size int) string

// run repeats an item between a head and a tail. A # in the item counts up.
func run(head, item, tail string) shape {
	return func(size int) string {
		before, after, counts := strings.Cut(item, "#")
		if !counts {
			return head + strings.Repeat(item, (size-len(head)-len(tail))/len(item)) + tail
		}
		text := append(make([]byte, 0, size), head...)
		for i := int64(0); len(text)+len(item)+len(tail)+8 < size; i++ {
			text = append(strconv.AppendInt(append(text, before...), i, 36), after...)
		}
		return string(text) + tail
	}
}

// in puts the shape in place of the @ in a template.
func (s shape) in(template string, size int) string {
	return strings.Replace(template, "@", s(size-len(template)), 1)
}

// In GBK, the byte 0x80 is the euro sign, which takes three bytes in UTF-8.
var shapes = map[string]shape{
	"zeros":         run(`[`, `0,`, `0]`),
	"spaced zeros":  run(`[`, `0, `, `0]`),
	"large numbers": run(`[`, `1e20,`, `0]`),
	"empty objects": run(`[`, `{},`, `{}]`),
	"small objects": run(`[`, `{"":0,"1":0},`, `{}]`),
	"nests":         run(`[`, strings.Repeat("[", 60)+strings.Repeat("]", 60)+",", `0]`),
	"many names":    run(`{`, `"#":0,`, `"":0}`),
	"one name":      run(`{`, `"":{},`, `"":{}}`),
	"members":       run(`0,`, `"#":0,`, `"":0`),
	"fewer members": func(size int) string {
		return run(`0,`, `"#":"`+strings.Repeat("\x80", size/19_000)+`",`, `"":0`)(size)
	},
	"ASCII":           run(`"`, `A`, `"`),
	"lines":           run(`"`, strings.Repeat("A", 76)+`\r\n`, `\ud83d"`),
	"GBK":             run(`"`, "\xb0\xa1", `"`),
	"euros":           run(`"\n`, "\x80", `"`),
	"a little GBK":    run(`"\n`, `A`, "\xb0\xa1\""),
	"cut characters":  run(`"\n站`, "\xe7a", `"`),
	"a long name":     run(`{"\n`, "\x80", `":0}`),
	"an escaped name": run(`{"\n`, `A`, `":0}`),
	"a long key":      run(`{ "`, "\x80", `":{"title":"1"}}`),
	"URLs":            run(`"`, `,http://`, `"`),
	"broken":          run(`{"\n`, `~`, "\xb0\xa1\":x}"),
}

// shapesToTry returns the worst shapes for a place, or all of them.
func shapesToTry(all bool, worst ...string) []string {
	if all || *everyShape {
		return slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Clip(worst), maps.Keys(shapes)))))
	}
	return worst
}

// serveBody returns a handler's answer, and what it allocated.
func serveBody(handler http.Handler, path, body string, headers ...string) (answer string, allocated int) {
	r, w := httptest.NewRequest(http.MethodPost, path, strings.NewReader(body)), httptest.NewRecorder()
	r.ContentLength = -1
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	var start bytes.Buffer
	allocated = kit.Allocated(func() { handler.ServeHTTP(startOnly{w, &start}, r) })
	return start.String(), allocated
}

// startOnly keeps only the start of an answer.
type startOnly struct {
	http.ResponseWriter
	start *bytes.Buffer
}

func (s startOnly) Write(p []byte) (int, error) {
	s.start.Write(p[:min(len(p), 1000)])
	return len(p), nil
}

// answering is a peer that grants a token, and answers all else with this body.
type answering string

func (a answering) RoundTrip(r *http.Request) (*http.Response, error) {
	if strings.HasSuffix(r.URL.Path, tcec.TokenOp) {
		a = answering(kit.Token("the-granted-token").Body)
	}
	return &http.Response{StatusCode: http.StatusOK, ContentLength: -1, Body: io.NopCloser(strings.NewReader(string(a)))}, nil
}

// callFor returns what a raw call allocates when it gets this reply, and its error's text.
func callFor(t *testing.T, p *protocol, s settings, op, request, reply string) (allocated int, says string) {
	s.http = &http.Client{Transport: answering(reply)}
	call := p.client("http://peer.invalid", s)
	allocated = kit.Allocated(func() {
		if _, err := call(t.Context(), op, []byte(request)); err != nil {
			says = err.Error()
		}
	})
	return allocated, says
}

func skipIfShort(t *testing.T) {
	if testing.Short() || kit.RaceDetector {
		t.Skip("it takes many large messages, and the race detector changes what is allocated")
	}
}

// leftToCI reports whether this run leaves out the bodies of this size.
func leftToCI(size int) bool { return size >= 16*mib && !kit.InCI() && !*everyShape }

func skipOutsideCI(t *testing.T) {
	skipIfShort(t)
	if leftToCI(16 * mib) {
		t.Skip("it takes messages of 16 MiB: set CI=true to run it")
	}
}

func checkUnverified(t *testing.T, allocated int, body, what string) {
	t.Helper()
	assert.LessOrEqual(t, float64(allocated)/mib, 4*float64(len(body))/mib+12, "MiB for %s", what)
}

func TestMemoryBeforeARequestIsVerified(t *testing.T) {
	skipIfShort(t)
	const sig, sign = `"Sig":"` + wrongMD5 + `"}`, `"sign":"` + wrongMD5
	for _, c := range []struct {
		p        *protocol
		path     string
		template []string
	}{
		{protocols[0], "/notification_charge_order_info", []string{
			`{"OperatorID":"123456789","Data":@,"TimeStamp":"1","Seq":"1",` + sig,
			`{"OperatorID":"123456789","Data":"A","TimeStamp":"1","Seq":"1","x":@,` + sig,
		}},
		{protocols[1], "/custom", []string{`@`, `{"OperatorID":@,"Data":"A","TimeStamp":"1","Seq":"1",` + sig}},
		{protocols[2], "/notify", []string{
			`{"type":"stop","nonce":"1","x":@,` + sign + `"}`, `{"type":"stop","nonce":@,` + sign + `"}`, `{"type":@,"nonce":"1",` + sign + `"}`,
			`{"type":"stop","nonce":"1","deviceId":@,` + sign + `"}`, `{"type":"stop","nonce":"1","sign":@}`,
		}},
		{protocols[3], "/api/control/send", []string{
			`{"p":"root","v":1790000000,"x":@,` + sign + `00000000"}`, `{"p":"root","v":1790000000,"x":{"y":@},` + sign + `00000000"}`,
			`{"p":@,"v":1790000000,` + sign + `00000000"}`, `{"p":"root","v":@,` + sign + `00000000"}`,
		}},
		{protocols[4], "/replenish/sync", []string{
			`{"app_id":"app","timestamp":1790000000000,"x":@}`, `{"app_id":@,"timestamp":1790000000000}`, `{"app_id":"app","timestamp":@}`,
		}},
	} {
		if leftToCI(c.p.bodyBytes) {
			continue
		}
		handler := c.p.handler(defaults())
		for i, template := range c.template {
			for _, name := range shapesToTry(i == 0 && c.p.bodyBytes == mib, "euros", "a little GBK", "an escaped name", "broken") {
				body := shapes[name].in(template, c.p.bodyBytes)
				answer, allocated := serveBody(handler, c.path, body, "Authorization", wrongMD5)
				assert.NotContains(t, answer, "BodyBytes")
				checkUnverified(t, allocated, body, c.p.name+": "+name+" in "+template)
			}
		}
	}
}

func TestMemoryBeforeAFormIsVerified(t *testing.T) {
	skipIfShort(t)
	const head, header = "app_id=app&timestamp=1790000000000&sign=" + wrongMD5 + "&", "--B\r\nContent-Disposition: form-data; name=x"
	handler := protocols[4].handler(defaults())
	for name, form := range map[string]shape{
		"parameters":      run("", "#=1&", ""),
		"long parameters": run("", "#=+"+strings.Repeat("\x80", 1100)+"&", ""),
		"escapes":         run("x=", "%80", ""),
		"euros":           run("x=+", "\x80", "&y=+"),
		"a long name":     run("+", "\x80", "=1"),
		"cut characters":  run("x=站+", "\xe7a", ""),
		"parts":           run("", header+"\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n"+strings.Repeat("\x80", 1000)+"\r\n", "--B--"),
		"a long part":     run(header+"\r\n\r\n", "\x80", "\r\n--B--"),
		"header lines":    run("", header+strings.Repeat("\r\na:", 9000)+"\r\n\r\n\r\n", "--B--"),
		"all the parameters": func(size int) string {
			return run(header+run("", ";#*0*=b", "")(195_000)+"\r\n\r\n", "\x80", "\r\n--B--")(size)
		},
		"header parameters": run(header, ";#*=b", "\r\n\r\n\r\n--B--"),
	} {
		body, contentType := form(mib), ""
		if strings.HasPrefix(body, "--B") {
			contentType = "multipart/form-data; boundary=B"
		}
		answer, allocated := serveBody(handler, "/replenish?"+head, body, "Content-Type", contentType)
		assert.Regexp(t, "签名验证不通过|1000 parameters|Members limit", answer, name)
		checkUnverified(t, allocated, body, name)
	}
}

func TestMemoryBeforeAReplyIsVerified(t *testing.T) {
	skipOutsideCI(t)
	for i, template := range []string{`{"Ret":0,"Msg":"","Data":@,"Sig":"` + wrongMD5 + `"}`, `{"Ret":500,"Msg":@,"Data":"","Sig":"` + wrongMD5 + `"}`} {
		for _, name := range shapesToTry(false, "euros", "a little GBK") {
			body := shapes[name].in(template, 16*mib)
			allocated, says := callFor(t, protocols[i], defaults(), "custom", `{}`, body)
			assert.NotEmpty(t, says)
			checkUnverified(t, allocated, body, name+" in "+template)
		}
	}
}

// A place is where a shape goes in a message of 16 MiB, with the shapes that take the most there.
type place struct {
	op, template string
	worst        []string
}

func (p place) try(t *testing.T, size int, send func(payload string) (allocated int)) {
	for _, name := range shapesToTry(false, p.worst...) {
		s, ok := shapes[name]
		if !ok { // it is the element of a list
			s = run("[", name+",", strings.Replace(name, "#", "", 1)+"]")
		}
		allocated := float64(send(s.in(p.template, size))) / mib
		t.Logf("%4.0f MiB for %s: %s in %s", allocated, p.op, name, p.template)
		assert.LessOrEqual(t, allocated, 200.0)
	}
}

const orderStart = `{"TotalPower":1,"TotalElecMoney":1,"TotalSeviceMoney":1,"TotalMoney":2,"StartChargeSeq":`

func TestMemoryAfterARequestIsVerified(t *testing.T) {
	skipOutsideCI(t)
	const order = "notification_charge_order_info"
	for _, c := range []place{
		{order, orderStart + `"1","ChargeDetails":@}`, []string{"a long name", "empty objects", "small objects"}},
		{order, orderStart + `@}`, []string{"GBK"}},
		{"notification_stationInfo", `{"StationInfos":@}`, []string{`{"StationID":12345678901234567890123456789012345678901234567890}`}},
		{"notification_stationInfo", `{"StationInfos":{"StationID":"1","Pictures":@}}`, []string{"URLs"}},
		{"notification_stationStatus", `{"ConnectorID":"1","Status":1,"x":@}`, []string{"members"}},
		{"custom", `{"x":@}`, []string{"euros"}},
	} {
		c.try(t, largestPayload, func(payload string) int {
			handler := acceptingPlatform()
			token := protocols[0].bearer(t, kit.Serve(t, handler), defaults())
			answer, allocated := serveBody(handler, "/"+c.op, kit.Sealed(kit.Encrypt(payload), fmt.Sprint(time.Now().Unix())), "Authorization", token)
			assert.Regexp(t, `^{"Ret":(0|4004),`, answer)
			return allocated
		})
	}
}

func TestMemoryAfterAReplyIsVerified(t *testing.T) {
	skipOutsideCI(t)
	const connectors = `{"StationInfos":{"StationID":1,"EquipmentInfos":{"EquipmentID":1,"ConnectorInfos":@}}}`
	for _, c := range []place{
		{"query_stations_info", connectors, []string{`{"ConnectorID":12345}`}},
		{"custom", `{"SuccStat":1,"FailReasonMsg":@}`, []string{"members"}},
		{"custom", `{"SuccStat":@}`, []string{"euros"}},
	} {
		c.try(t, largestPayload, func(payload string) int {
			allocated, _ := callFor(t, protocols[0], defaults(), c.op, `{}`, kit.Success(payload).Body)
			return allocated
		})
	}
}

func TestMemoryForAnUnsignedReply(t *testing.T) {
	skipOutsideCI(t)
	for _, c := range []place{
		{"sensor/info", `@`, []string{"a long name", "an escaped name", "a long key", "one name", `{"did":"#","title":"1234567890","channels":[]}`}},
		{"sensor/info", `{"code":0,"result":{"paging":{"count":1,"x":@},"detail":null}}`, []string{"members"}},
		{"sensor/info", `{"code":0,"result":{"paging":{},"detail":@}}`, []string{"a long key"}},
		{"sensor/info", `{ "a":{"title":@}}`, []string{"euros"}},
		{"collector/info", `{"code":1,"message":@}`, []string{"GBK"}},
	} {
		c.try(t, 16*mib, func(body string) int {
			allocated, _ := callFor(t, protocols[3], defaults(), c.op, `{"projectid":"p"}`, body)
			return allocated
		})
	}
}

// acceptingPlatform returns an evcs handler that accepts each push.
func acceptingPlatform() http.Handler {
	s := defaults()
	return kit.Must(evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: "123456789", Keys: evcs.Keys(s.keys())}}, Platform: accepting{}, Fallback: s.serve, Logger: s.logger,
	}))
}
