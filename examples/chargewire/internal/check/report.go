package check

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/glossary"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/report"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

//go:embed advice.yaml
var adviceFile []byte

// An entry is what advice.yaml says about a check. Each pair is in English and Chinese.
type entry struct {
	Title            string
	Expected, Advice [2]string
}

var entries = sync.OnceValue(func() (all map[string]entry) {
	if err := yaml.Unmarshal(adviceFile, &all); err != nil {
		panic(err) // the file is part of the program
	}
	return all
})

// describe returns all that the report says about a check, except its outcome.
func (c *checker) describe(name string) report.Check {
	opName, serves := strings.CutPrefix(name, servesPrefix)
	e := cmp.Or(entries()[c.Role+" "+name], entries()[c.protocol.Name+" "+name], entries()[name])
	if serves {
		e = entries()["serves"]
	}
	described := report.Check{Title: lang.T(name, e.Title), Expected: lang.T(e.Expected[0], e.Expected[1]), Advice: lang.T(e.Advice[0], e.Advice[1])}
	if op, err := c.protocol.Operation(opName); err == nil {
		described.Op, described.Title.ZH = op.Name, glossary.Summary(op).ZH
		if serves {
			described.Title.ZH = "提供接口：" + described.Title.ZH
		}
	}
	return described
}

// When a request never reached the operation, advice about its payload would mislead.
var (
	adviceNoAnswer = lang.T("No complete answer came. Check the host and the port, that the firewall or the IP allowlist admits the caller, and that the handler does not hang or crash.",
		"未收到完整的响应。请核对域名和端口，确认防火墙或 IP 白名单已放行调用方，且接口没有卡住或崩溃。")
	adviceTLS = lang.T("The TLS connection failed. Check that the URL's http or https fits the port, and that the certificate is for this host, has not expired, and comes with a chain that the caller trusts.",
		"TLS 连接失败。请确认 URL 中的 http 或 https 与端口一致，证书与域名匹配且未过期，证书链完整并受调用方信任。")
	adviceGateway = lang.T("The request did not reach the operation. Check that the URL needs no redirect, as from http to https, that the IP allowlist admits the caller, and that no client certificate is required.",
		"请求未到达接口。请确认 URL 无需重定向（例如从 http 到 https），IP 白名单已放行调用方，且不要求客户端证书。")
	adviceNotFound = lang.T("The server answered HTTP 404. Check the base URL with its version prefix, and that the operation is served under this exact name.",
		"服务端返回 HTTP 404。请核对接口地址（含版本前缀），并确认已按规范中的名称提供该接口。")
)

// aboutTLS matches the errors of a handshake, and the cause that diagnose.Gateway gives.
var aboutTLS = regexp.MustCompile(`tls: |TLS handshake|to HTTPS client|the port expects HTTPS`)

// evidence returns the exchanges that show a result, and how many others there were.
func evidence(r result) (shown []*transcript.Exchange, omitted int) {
	shown = r.exchanges
	// A client gets its token on the way, which matters only if it got no further.
	if n := len(shown); n > 0 && shown[n-1].Op != protocol.TokenOp {
		shown = slices.DeleteFunc(slices.Clone(shown), func(x *transcript.Exchange) bool { return x.Op == protocol.TokenOp })
	}
	most := 4
	if r.status == report.Pass {
		most = 1
		if strings.HasPrefix(r.name, servesPrefix) { // without the calls that it was compared with
			shown = shown[:1]
		}
	}
	omitted = max(len(shown)-most, 0)
	return shown[omitted:], omitted
}

func (c *checker) reportOf(r result) report.Check {
	check := c.describe(r.name)
	check.Status, check.Reason = r.status, c.viewer.Say(r.reason)
	for _, detail := range r.details {
		check.Details = append(check.Details, c.viewer.Say(detail))
	}
	var shown []*transcript.Exchange
	shown, check.Omitted = evidence(r)
	for _, x := range shown {
		check.Exchanges = append(check.Exchanges, c.viewer.Show(x))
	}
	if len(shown) == 0 || r.details != nil {
		return check
	}
	last := shown[len(shown)-1]
	check.Op = cmp.Or(check.Op, check.Exchanges[len(shown)-1].Op)
	switch {
	case aboutTLS.MatchString(r.reason):
		check.Advice = adviceTLS
	case last.Status == 0:
		check.Advice = adviceNoAnswer
	case last.Status/100 == 3, last.Status/100 == 4 && diagnose.Gateway(last.Status, last.Reply.Bytes()) != "":
		check.Advice = adviceGateway
	case last.Status == http.StatusNotFound && !strings.HasPrefix(r.name, servesPrefix):
		check.Advice = adviceNotFound
	}
	return check
}

// writeReport writes the file of --report. The error is what ended the run early, or nil.
func (c *checker) writeReport(started time.Time, ended error) error {
	r := report.Report{
		Role: c.role.title, RoleName: c.Role, Standard: standards[c.protocol.Name], Time: started, Write: c.Write,
		URL: c.viewer.Clean(transcript.PublicURL(c.target.URL)), CallerID: c.viewer.Clean(c.Own.ID),
	}
	if ended != nil {
		r.Incomplete = c.viewer.Say(ended.Error())
	} else if c.tokenless {
		r.Incomplete = lang.T("the other checks need a token.", "未能获取 Token，其余检查无法进行。")
	}
	for _, result := range c.results {
		r.Checks = append(r.Checks, c.reportOf(result))
	}
	page, err := r.HTML(c.Lang)
	if err == nil {
		err = os.WriteFile(c.Report, page, 0o666)
	}
	if err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	c.Show("report", c.Report)
	return nil
}

// checkReportFile finds out, before anything is sent, whether the report can be
// written. It leaves the file as it was.
func (c Command) checkReportFile() error {
	if c.Report == "" {
		return nil
	}
	existing, statErr := os.Lstat(c.Report)
	if target, err := os.Stat(c.Report); err == nil {
		if partners, err := os.Stat(c.Partners); err == nil && os.SameFile(target, partners) {
			return console.Usagef("--report names the partner file, which it would overwrite")
		}
	}
	f, err := os.OpenFile(c.Report, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	if err := f.Close(); err != nil || existing != nil || !errors.Is(statErr, fs.ErrNotExist) {
		return err
	}
	return os.Remove(c.Report)
}
