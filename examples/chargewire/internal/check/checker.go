package check

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/report"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/internal/wire"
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
	results []result
	// cited are earlier exchanges or pushes that the present check is about.
	cited []*transcript.Exchange

	mu       sync.Mutex
	findings []finding
	deviant  []*transcript.Exchange // those in which a deviation first appeared
	heard    bool                   // whether any message was there to deviate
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
		recorder: &transcript.Recorder{Next: a.Transport, Protocol: p, URLs: target.URLs}, viewer: transcript.NewViewer(p, k),
	}
	c.viewer.HideQuery(target.URL)
	return c
}

// link calls the server without retries, and looks for deviations in each reply.
func (c *checker) link() protocol.Link {
	l := c.target
	l.HTTP, l.Attempts = &http.Client{Transport: c.recorder}, 1
	l.Observe = func(_ context.Context, e protocol.Event) { c.hear(e) }
	return l
}

// A skip is the reason why a check was not made.
type skip string

func (s skip) Error() string { return string(s) }

// check runs a check, prints its line, and reports whether it passed.
func (c *checker) check(name string, run func() error) bool {
	before := len(c.recorder.Exchanges)
	r := result{name: name, status: report.Pass}
	if err := run(); err != nil {
		if c.Ctx.Err() != nil { // which is not the server's fault
			err = skip("interrupted")
		}
		r.status, r.reason = report.Fail, console.OneLine(err.Error())
		if _, skipped := errors.AsType[skip](err); skipped {
			r.status = report.Skip
		}
		if cause := c.causeSince(before); cause != "" {
			r.reason = cause + "; " + r.reason
		}
	}
	r.exchanges, c.cited = slices.Concat(c.cited, c.recorder.Exchanges[before:]), nil
	for _, x := range r.exchanges {
		c.viewer.LearnExchange(x)
	}
	c.results = append(c.results, r)
	c.print(r)
	return r.status == report.Pass
}

// causeSince explains the last reply, if there is one after the first n exchanges.
func (c *checker) causeSince(n int) string {
	if len(c.recorder.Exchanges) == n || c.recorder.Last().Status == 0 {
		return ""
	}
	return c.viewer.Inspect(c.recorder.Last(), protocol.Reply).Cause
}

func (c *checker) print(r result) {
	reason := c.say(r.reason)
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

// say returns an English message in the user's language, without secrets.
func (c *checker) say(english string) string { return c.viewer.Say(english).In(c.Lang) }

func (c *checker) count(status report.Status) int {
	return len(slices.DeleteFunc(slices.Clone(c.results), func(r result) bool { return r.status != status }))
}

// checkIf skips a check that depends on what did not come.
func (c *checker) checkIf(ready bool, why skip, name string, run func() error) bool {
	if !ready {
		run = func() error { return why }
	}
	return c.check(name, run)
}

const emptyList skip = "the reply's list is empty"

// checkList runs a check that counts the items in a reply, and says SKIP if there
// are none. It reports whether the server answered well, even with an empty list.
func (c *checker) checkList(name string, count func() (int, error)) (answered bool) {
	c.check(name, func() error {
		n, err := count()
		answered = err == nil
		if answered && n == 0 {
			return emptyList
		}
		return err
	})
	return answered
}

const needsWrite skip = "needs --write"

// write runs a check that changes something, if --write was given.
func (c *checker) write(name string, run func() error) { c.checkIf(c.Write, needsWrite, name, run) }

// undo runs a check that ends what an earlier one began. Its call
// should outlast the context, so that Ctrl-C leaves nothing running.
func (c *checker) undo(begun bool, why skip, name string, run func() error) {
	if !c.Write {
		why = needsWrite
	}
	c.checkIf(begun, why, name, run)
}

// failure drops a call's reply.
func failure[Reply any](_ Reply, err error) error { return err }

// refusedWith returns nil if err is a refusal of the wanted kind, which the text as describes.
func refusedWith(err, want error, as string) error {
	switch {
	case errors.Is(err, want):
		return nil
	case err == nil:
		return fmt.Errorf("it was accepted, but the answer should be %s", as)
	}
	return fmt.Errorf("the answer should be %s, but was: %w", as, err)
}

// callSample sends an operation's sample, with each old text in it replaced by
// the new one after it.
func (c *checker) callSample(client protocol.Caller, op string, oldNew ...string) ([]byte, error) {
	sample, err := c.protocol.SamplePayload(op, protocol.Request)
	if err != nil {
		return nil, err
	}
	return client.Call(c.Ctx, op, []byte(strings.NewReplacer(oldNew...).Replace(string(sample))))
}

func quoted(text string) string { return string(wire.String("", text).Value) }
