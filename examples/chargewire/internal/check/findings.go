package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"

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

// hear inspects the reply to a call of the checker's.
func (c *checker) hear(e protocol.Event) {
	x := c.recorder.Last()
	if x.Op != e.Op {
		return // it got no token
	}
	v := c.viewer.Inspect(x, protocol.Reply, e.Known...)
	found := v.Findings
	// A refusal, or the answer to a probe, need not have a reply's fields.
	whole := e.Reply != nil && (!c.probing || e.Op == protocol.TokenOp)
	if !whole {
		found = slices.DeleteFunc(found, func(f protocol.Finding) bool { return !f.InEnvelope() })
	}
	// A client takes a refusal whatever its signature, so no other check would fail.
	if v.Refused && v.Signature == protocol.Failed && !c.Partner.InsecureSkipReplySignature {
		d := protocol.Deviation{Problem: "a refusal has a bad signature"}
		found = append(found, protocol.Finding{Deviation: d, Habit: protocol.HabitEnvelope + " signature"})
	}
	if whole || len(found) > 0 {
		c.note(x, found)
	}
}

// note keeps the findings in an exchange, each habit once.
func (c *checker) note(x *transcript.Exchange, found protocol.Findings) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.heard = true
	for _, f := range found {
		i := slices.IndexFunc(c.findings, func(known finding) bool { return known.Same(f) })
		if i < 0 {
			i, c.findings = len(c.findings), append(c.findings, finding{Finding: f})
			if !slices.Contains(c.deviant, x) {
				c.deviant = append(c.deviant, x)
			}
		}
		known := &c.findings[i]
		known.Merge(f)
		// An envelope is the same in every operation, so only the first is named.
		if known.ops == nil || !f.InEnvelope() && !slices.Contains(known.ops, x.Op) {
			known.ops = append(known.ops, x.Op)
		}
	}
}

// checkDeviations is the last check. The terminal gets the first few deviations,
// and the report gets all.
func (c *checker) checkDeviations() {
	const shown = 12
	var deviations []string
	c.mu.Lock()
	for _, f := range c.findings {
		deviations = append(deviations, f.String())
	}
	heard := c.heard
	c.cited = slices.Clone(c.deviant)
	c.mu.Unlock()
	c.check("no deviations", func() error {
		switch n := len(deviations); {
		case !heard:
			return skip("no reply could be read")
		case n > shown:
			return fmt.Errorf("%s; and %d more", strings.Join(deviations[:shown], "; "), n-shown)
		case n > 0:
			return errors.New(strings.Join(deviations, "; "))
		}
		return nil
	})
	c.results[len(c.results)-1].details = deviations
}
