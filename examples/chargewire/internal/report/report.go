// Package report writes the results of check as one HTML file, to send to the partner.
package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"slices"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// A Status is the outcome of a check.
type Status string

// The outcomes.
const (
	Pass Status = "pass"
	Fail Status = "fail"
	Skip Status = "skip"
)

// Word returns the word for a status, as the terminal and the report show it.
func (s Status) Word() lang.Text {
	return map[Status]lang.Text{Pass: lang.T("PASS", "通过"), Fail: lang.T("FAIL", "失败"), Skip: lang.T("SKIP", "跳过")}[s]
}

// A Report is one run of check. Its text must be free of secrets already.
type Report struct {
	Role     lang.Text
	RoleName string
	// Standard names the specification that the server was checked against.
	Standard lang.Text
	URL      string
	// CallerID is ours, as the server knows us.
	CallerID string
	Time     time.Time
	// Write means that the checks which change something were included.
	Write bool
	// Incomplete says why the run ended early, if it did.
	Incomplete lang.Text
	Checks     []Check
}

// A Check is one check and its evidence.
type Check struct {
	Title  lang.Text
	Op     string
	Status Status
	Reason lang.Text
	// Details replace Reason where there are several findings.
	Details          []lang.Text
	Expected, Advice lang.Text
	Exchanges        []transcript.Shown
	// Omitted counts the further exchanges of the check, which are not shown.
	Omitted int
}

// Count returns how many checks have a status.
func (r Report) Count(s Status) int {
	return len(slices.DeleteFunc(slices.Clone(r.Checks), func(c Check) bool { return c.Status != s }))
}

// FailuresFirst returns the indexes of the checks in the order of the summary.
func (r Report) FailuresFirst() []int {
	var failed, others []int
	for i, c := range r.Checks {
		if c.Status == Fail {
			failed = append(failed, i)
		} else {
			others = append(others, i)
		}
	}
	return append(failed, others...)
}

var (
	//go:embed report.html
	layout string
	//go:embed report.css
	style string
)

// HTML returns the report as a page that needs no other file, and has no script.
func (r Report) HTML(l lang.Lang) ([]byte, error) {
	page, err := template.New("report").Funcs(template.FuncMap{
		"tag":     l.Tag,
		"say":     func(t lang.Text) string { return t.In(l) },
		"t":       func(english, chinese string) string { return lang.T(english, chinese).In(l) },
		"style":   func() template.CSS { return template.CSS(transcript.Style + style) },
		"beijing": func(t time.Time) string { return t.In(protocol.Beijing).Format(time.DateTime) },
		"number":  func(index int) int { return index + 1 },
		"shorten": shorten,
		"excerpt": excerpt,
		// A partner may put its token anywhere in this payload, so a report has no part of it.
		"withheld": func(m transcript.Message) bool { return m.Op == protocol.TokenOp },
	}).Parse(layout)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, r)
	return out.Bytes(), err
}

// excerpt shortens a message. That of a failed check keeps more, as someone will study it.
func excerpt(s Status, m transcript.Message) transcript.Message {
	payload, body := 360, 240
	if s == Fail {
		payload, body = 2400, 900
	}
	m.Payload, m.Body = shorten(payload, m.Payload), shorten(body, m.Body)
	return m
}

// shorten takes out the middle of a long text. Its end often has the signature.
func shorten(limit int, text string) string {
	runes := []rune(text)
	if len(runes) <= limit {
		return text
	}
	return string(runes[:limit*2/3]) + " … " + string(runes[len(runes)-limit/3:])
}
