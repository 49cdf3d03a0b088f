package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/report"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// A checker runs one role's checks, one after another.
type checker struct {
	*console.App
	Command
	protocol.Keys
	protocol *protocol.Protocol
	role     role
	target   protocol.Link
	recorder *transcript.Recorder
	viewer   *transcript.Viewer
	// probing means that the request on the wire is not the one that the client made.
	probing bool
	// tokenless means that the run ended for want of a token.
	tokenless bool
	// lockedOut means that the server answered, and did not take the credentials.
	lockedOut bool
	// running names a charge that the run may have started, until its end is confirmed.
	running string
	results []result
	// cited are the exchanges that the present check rests on, beside those that it makes.
	cited []*transcript.Exchange
	// unguarded holds the commands that were accepted without credentials.
	unguarded []pair
	// inspected counts the recorder's exchanges whose replies have been inspected.
	inspected int
	// contradictions holds the replies that are about something other than their request.
	contradictions map[*transcript.Exchange]error
	// gaps holds the replies that should be complete, and are not.
	gaps map[*transcript.Exchange]error
	// signed holds those whose replies were verified.
	signed   map[*transcript.Exchange]bool
	findings findings
}

// A result is the outcome of one check. Its text is in English, and may hold secrets.
type result struct {
	name      string
	status    report.Status
	reason    string
	details   []string
	exchanges []*transcript.Exchange
}

func newChecker(a *console.App, command Command, p *protocol.Protocol, k protocol.Keys, target protocol.Link) *checker {
	c := &checker{
		App: a, Command: command, Keys: k, protocol: p, role: roles[command.Role], target: target,
		recorder: &transcript.Recorder{Next: a.Transport}, viewer: transcript.NewViewer(p, k),
		contradictions: make(map[*transcript.Exchange]error), gaps: make(map[*transcript.Exchange]error),
		signed: make(map[*transcript.Exchange]bool),
	}
	c.viewer.HideQuery(target.URL)
	return c
}

// link calls the server without retries, and looks for deviations in each reply.
func (c *checker) link() protocol.Link {
	l := c.target
	l.URLs, l.HTTP, l.Attempts = c.addresses(), &http.Client{Transport: c.recorder}, 1
	l.Observe = func(_ context.Context, e protocol.Event) { c.hear(e) }
	return l
}

// A skip is the reason why a check was not made.
type skip string

func (s skip) Error() string { return string(s) }

const (
	nothingSeen skip = "no reply could be read"
	emptyList   skip = "the reply's list is empty"
	needsWrite  skip = "needs --write"
	unverified  skip = "the replies are not verified: the partner file has insecure_skip_reply_signature"
)

// check runs a check, prints its line, and reports whether others can build on
// it. It is not enough that run returns nil: the server must have sent something,
// and none of that may contradict its request. The reply to a call that the check
// makes must also be complete, and so must a message that it is named after.
func (c *checker) check(name string, run func() error) bool {
	before := len(c.recorder.Exchanges)
	err := run()
	var evidence []*transcript.Exchange
	var gap error
	for i, x := range slices.Concat(c.cited, c.recorder.Exchanges[before:]) {
		evidence = append(slices.DeleteFunc(evidence, func(same *transcript.Exchange) bool { return same == x }), x)
		err = cmp.Or(err, c.contradictions[x])
		own := i >= len(c.cited) && x.Op != protocol.TokenOp
		if own || strings.HasPrefix(name, x.Op) {
			gap = cmp.Or(gap, c.gap(x))
		}
	}
	c.cited = nil
	if !slices.ContainsFunc(evidence, func(x *transcript.Exchange) bool { return x.Status != 0 }) {
		err = cmp.Or[error](err, nothingSeen)
	}
	if n := len(evidence); n > 0 && err != nil && c.cause(evidence[n-1]) != "" {
		err = fmt.Errorf("%s; %w", c.cause(evidence[n-1]), err)
	}
	c.conclude(result{name: name, exchanges: evidence}, cmp.Or(err, gap))
	return err == nil
}

// remark matches the members that say nothing in a success.
var remark = regexp.MustCompile(`FailReason$|^returnMsg$|^message$`)

// gap returns what is missing from the server's message in an exchange.
func (c *checker) gap(x *transcript.Exchange) error {
	if x.Pushed() {
		return missing(c.viewer.Inspect(x, protocol.Request))
	}
	return c.gaps[x]
}

// missing names a required member that a message lacks. The SDK reads such a
// message, but it may not even say which charge it is about. The members of a
// list's items are left to the last check.
func missing(v protocol.Verdict) error {
	for _, d := range v.Deviations {
		if strings.HasPrefix(d.Problem, "is missing") && !strings.Contains(d.Path, "[") && !remark.MatchString(d.Path) {
			return errors.New(d.Path + ": " + d.Problem)
		}
	}
	return nil
}

// checkIf skips a check that depends on what did not come.
func (c *checker) checkIf(ready bool, why skip, name string, run func() error) bool {
	if !ready {
		run = func() error { return why }
	}
	return c.check(name, run)
}

// write runs a check that changes something, if --write was given.
func (c *checker) write(name string, run func() error) bool {
	return c.checkIf(c.Write, needsWrite, name, run)
}

// unless returns why a check that needs --write and something more was not made.
func (c *checker) unless(why skip) skip {
	if !c.Write {
		return needsWrite
	}
	return why
}

// conclude keeps and prints a result.
func (c *checker) conclude(r result, err error) {
	r.status = report.Pass
	if err != nil {
		if c.Ctx.Err() != nil { // which is not the server's fault
			err = skip("interrupted")
		}
		r.status, r.reason = report.Fail, console.OneLine(err.Error())
		if _, skipped := errors.AsType[skip](err); skipped {
			r.status = report.Skip
		}
	}
	c.results = append(c.results, r)
	c.print(r)
}

// reportRunning tells the user of a charge that they must end by hand. Unlike a
// check, it also fails after an interruption.
func (c *checker) reportRunning() {
	if c.running != "" {
		r := result{name: "the charge has ended", status: report.Fail, reason: "it may still be running, so end it by hand: " + c.running}
		c.results = append(c.results, r)
		c.print(r)
	}
}

// cause explains the server's reply in an exchange, if there is anything to explain.
func (c *checker) cause(x *transcript.Exchange) string {
	if x == nil || x.Status == 0 || x.Pushed() {
		return ""
	}
	return c.viewer.Inspect(x, protocol.Reply).Cause
}

func (c *checker) print(r result) {
	reason := c.viewer.Say(r.reason).In(c.Lang)
	if c.JSON {
		_ = console.PrintJSON(c.App, struct { // the exit status still gives the result
			Check  string        `json:"check"`
			Status report.Status `json:"status"`
			Reason string        `json:"reason,omitempty"`
		}{r.name, r.status, reason})
		return
	}
	described := c.describe(r.name)
	line := r.status.Word().In(c.Lang) + "  " + described.Title.In(c.Lang)
	if c.Lang == lang.Chinese && described.Op != "" {
		line += "（" + described.Op + "）"
	}
	if reason != "" {
		line += lang.T(": ", "：").In(c.Lang) + reason
	}
	fmt.Fprintln(c.Stdout, line)
}

func (c *checker) count(status report.Status) int {
	return len(slices.DeleteFunc(slices.Clone(c.results), func(r result) bool { return r.status != status }))
}
