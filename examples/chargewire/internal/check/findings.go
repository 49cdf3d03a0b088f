package check

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// A finding is one habit of the server, and the operations that showed it.
type finding struct {
	protocol.Finding
	ops []string
}

func (f finding) String() string {
	// A push to an unknown path has no operation.
	line := strings.TrimPrefix(f.ops[0]+": ", ": ") + f.Finding.String()
	if len(f.ops) > 1 {
		line += " (also in " + strings.Join(f.ops[1:], ", ") + ")"
	}
	return line
}

// findings collects what is wrong with the server's messages. Pushes add to it
// while the checks run.
type findings struct {
	mu      sync.Mutex
	all     []finding
	deviant []*transcript.Exchange // those in which a finding first appeared
	heard   bool                   // whether any message was there to deviate
}

// add keeps the findings in an exchange, each habit once.
func (s *findings) add(x *transcript.Exchange, found protocol.Findings) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.heard = true
	for _, f := range found {
		i := slices.IndexFunc(s.all, func(known finding) bool { return known.Same(f) })
		if i < 0 {
			i, s.all = len(s.all), append(s.all, finding{Finding: f})
			if !slices.Contains(s.deviant, x) {
				s.deviant = append(s.deviant, x)
			}
		}
		known := &s.all[i]
		known.Merge(f)
		// An envelope is the same in every operation, so only the first is named.
		if known.ops == nil || !f.InEnvelope() && !slices.Contains(known.ops, x.Op) {
			known.ops = append(known.ops, x.Op)
		}
	}
}

func problem(text, habit string) protocol.Finding {
	return protocol.Finding{Deviation: protocol.Deviation{Problem: text}, Habit: habit}
}

// hear inspects each reply that has come since the last call ended. One call may
// make several exchanges, and its event is about the last.
func (c *checker) hear(e protocol.Event) {
	for _, x := range c.recorder.Exchanges[c.inspected:] {
		if x == c.recorder.Last() && x.Op == e.Op {
			c.inspect(x, e)
		} else {
			c.inspect(x, protocol.Event{})
		}
	}
	c.inspected = len(c.recorder.Exchanges)
}

// These are the words of the findings that take all meaning from a reply.
const (
	wrongEcho    = "but the request had"
	falseSuccess = "reports a success, but"
)

// saying returns a test for the findings that have any of some words.
func saying(words ...string) func(protocol.Finding) bool {
	return func(f protocol.Finding) bool {
		return slices.ContainsFunc(words, func(w string) bool { return strings.Contains(f.Problem, w) })
	}
}

func (c *checker) inspect(x *transcript.Exchange, e protocol.Event) {
	c.viewer.LearnExchange(x)
	v := c.viewer.Inspect(x, protocol.Reply, e.Known...)
	found := v.Findings
	c.signed[x] = v.Signature == protocol.Verified
	unreadable := v.Err != nil && e.Error != "" && e.Code == 0 && x.Status == http.StatusOK
	whole := !c.probing || x.Op == protocol.TokenOp
	if whole {
		c.gaps[x] = missing(v)
	} else {
		// The answer to a probe needs a reply's form, but not its values. An
		// operation that the server need not have may answer with any page.
		required := slices.Contains(c.role.required, x.Op)
		unreadable = unreadable && required && !v.Invalid
		found = slices.DeleteFunc(found, func(f protocol.Finding) bool {
			return f.Habit == "" && !saying(falseSuccess)(f) && (f.Path != "Ret" || !required)
		})
	}
	fatal := saying(wrongEcho, falseSuccess)
	if x.Op == protocol.TokenOp { // a token works whichever OperatorID comes with it
		fatal = saying(falseSuccess)
	}
	if i := slices.IndexFunc(found, fatal); i >= 0 {
		c.contradictions[x] = errors.New(found[i].String())
	}
	forged := v.Signature == protocol.Failed && !c.Partner.InsecureSkipReplySignature
	switch {
	case forged && v.Refused: // a client takes a refusal whatever its signature
		found = append(found, problem("a refusal has a bad signature", protocol.HabitEnvelope+" signature"))
	case forged, unreadable:
		found = append(found, problem(v.Problem(), ""))
	}
	if whole && e.Reply != nil || len(found) > 0 {
		c.findings.add(x, found)
	}
}

// checkDeviations is the last check, made when no more pushes can come. The
// terminal gets the first few findings, and the report gets all.
func (c *checker) checkDeviations() {
	const shown = 12
	c.hear(protocol.Event{})
	c.findings.mu.Lock()
	defer c.findings.mu.Unlock()
	r := result{name: "no deviations", exchanges: c.findings.deviant}
	for _, f := range c.findings.all {
		r.details = append(r.details, f.String())
	}
	var err error
	switch n := len(r.details); {
	case !c.findings.heard:
		err = skip("no reply had a payload to check")
	case n > shown:
		err = fmt.Errorf("%s; and %d more", strings.Join(r.details[:shown], "; "), n-shown)
	case n > 0:
		err = errors.New(strings.Join(r.details, "; "))
	case c.target.SkipReplySignature:
		err = unverified
	}
	c.conclude(r, err)
}
