// Package check is the check command, which tests a server of any role.
package check

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// Command is the check command.
type Command struct {
	Role  string `arg:"" help:"The server's role: evcs-operator, evcs-platform, teld-cloud, teld-carpark, socket-gateway, socket-backend, cloudenergy or pyun."`
	URL   string `placeholder:"URL" help:"The server's base URL, as for call. The default is the partner's."`
	JSON  bool   `help:"Print a line of JSON for each check."`
	Write bool   `help:"Also run the checks that start a charge, switch a meter or push a record. By default it only reads."`

	Listen   string        `placeholder:"ADDR" help:"With --write, where to receive an evcs operator's pushes, under CHARGEWIRE_PEER_*."`
	Deadline time.Duration `default:"50s" placeholder:"D" help:"How long an evcs operator has for each push, 50s by default."`

	Station   string `help:"An evcs or teld StationID, or a pyun station_uuid." group:"about"`
	Connector string `help:"An evcs ConnectorID. The default is the first that is listed." group:"about"`
	Park      string `help:"A teld ParkID." group:"about"`
	Ticket    string `help:"A teld ticket to use up, with --write." group:"about"`
	Plate     string `help:"A plate for teld or pyun." group:"about"`
	Device    string `help:"A socket deviceId, or a cloudenergy did." group:"about"`
	Plug      int32  `default:"1" help:"A socket plugId." group:"about"`
	Card      string `help:"A socket cardId." group:"about"`
	Project   string `help:"A cloudenergy project. Its plain control code is CHARGEWIRE_CONTROL_CODE." group:"about"`

	keys.Flags
}

// Help returns the details and examples.
func (Command) Help() string {
	return `The exit status is 1 if a check fails.

Examples:

  chargewire check evcs-operator --url https://partner.example/evcs/v1
  chargewire check evcs-operator --url https://partner.example/evcs/v1 --write --listen 0.0.0.0:9090 --connector 1001
  chargewire check cloudenergy --url http://127.0.0.1:8080 --project demo --json`
}

// A checker runs one role's checks, one after another.
type checker struct {
	*console.App
	Command
	protocol.Keys
	protocol *protocol.Protocol
	target   protocol.Link
	tap      *tap
	counts   map[string]int // by status

	mu         sync.Mutex
	deviations []string
	heard      bool // whether any message was there to deviate
}

// checks holds the checks of each role.
var checks = map[string]func(*checker) error{
	"evcs-operator": checkOperator, "evcs-platform": checkPlatform, "teld-cloud": checkCloud, "teld-carpark": checkCarPark,
	"socket-gateway": checkGateway, "socket-backend": checkBackend, "cloudenergy": checkCloudenergy, "pyun": checkPyun,
}

// Run runs the role's checks.
func (c Command) Run(a *console.App) error {
	p, role, err := protocol.FindRole(c.Role)
	switch {
	case err != nil:
		return err
	case c.Write && role.Name == "evcs-operator" && (c.Listen == "" || strings.HasSuffix(c.Listen, ":0")):
		return console.Usagef("--write needs --listen, with the port that the operator pushes to")
	case c.Deadline <= 0:
		return console.Usagef("--deadline must be above 0")
	}
	chosen, err := c.Select(a, p, keys.Outgoing)
	if err != nil {
		return err
	}
	if c.Write && role.Name == "evcs-operator" && chosen.Peer.IsZero() {
		return fmt.Errorf("partner %q has no incoming keys, which --write needs to receive its pushes", chosen.Partner.Name)
	}
	target, err := keys.Link(chosen, "--url", c.URL)
	if err != nil {
		return err
	}
	k := &checker{App: a, Command: c, Keys: chosen, target: target, protocol: p, tap: &tap{next: a.Transport}, counts: make(map[string]int)}
	if err := checks[role.Name](k); err != nil {
		return err
	}
	k.check("no deviations", k.noDeviations)
	a.Notef("%d passed, %d failed, %d skipped", k.counts["pass"], k.counts["fail"], k.counts["skip"])
	if a.Ctx.Err() != nil {
		return errors.New("interrupted")
	}
	if k.counts["fail"] > 0 {
		return errors.New("the server failed a check")
	}
	return nil
}

// link calls the server, once for each call, and looks each reply over.
func (c *checker) link() protocol.Link {
	l := c.target
	l.HTTP, l.Attempts = &http.Client{Transport: c.tap}, 1
	l.Observe = func(e protocol.Event) {
		if e.Reply != nil {
			c.note(e.Op, append(e.Deviations, c.inexact(e)...))
		}
	}
	return l
}

func (c *checker) note(op string, deviations []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.heard = true
	for _, d := range deviations {
		if d = op + ": " + d; !slices.Contains(c.deviations, d) {
			c.deviations = append(c.deviations, d)
		}
	}
}

func (c *checker) noDeviations() error {
	const shown = 12
	c.mu.Lock()
	defer c.mu.Unlock()
	switch n := len(c.deviations); {
	case !c.heard:
		return skip("no reply could be read")
	case n > shown:
		return fmt.Errorf("%s; and %d more", strings.Join(c.deviations[:shown], "; "), n-shown)
	case n > 0:
		return errors.New(strings.Join(c.deviations, "; "))
	}
	return nil
}

// A skip is the reason why a check was not made.
type skip string

func (s skip) Error() string { return string(s) }

// check runs a check, prints its line, and reports whether it passed.
func (c *checker) check(name string, run func() error) bool {
	result := struct {
		Check  string `json:"check"`
		Status string `json:"status"`
		Reason string `json:"reason,omitempty"`
	}{Check: name, Status: "pass"}
	if err := run(); err != nil {
		if c.Ctx.Err() != nil { // which is not the server's fault
			err = skip("interrupted")
		}
		result.Status, result.Reason = "fail", console.OneLine(err.Error())
		if _, skipped := errors.AsType[skip](err); skipped {
			result.Status = "skip"
		}
	}
	c.counts[result.Status]++
	if c.JSON {
		_ = console.PrintJSON(c.App, result) // the exit status tells all the same
	} else {
		fmt.Fprintln(c.Stdout, strings.TrimSuffix(fmt.Sprintf("%s  %s: %s", strings.ToUpper(result.Status), name, result.Reason), ": "))
	}
	return result.Status == "pass"
}

// checkIf skips a check that depends on what did not come.
func (c *checker) checkIf(ready bool, why skip, name string, run func() error) {
	if !ready {
		run = func() error { return why }
	}
	c.check(name, run)
}

const needsWrite skip = "needs --write"

// write is check for one that changes something.
func (c *checker) write(name string, run func() error) { c.checkIf(c.Write, needsWrite, name, run) }

// undo is write for a check that ends what an earlier one began. Its call
// should outlast the context, so that Ctrl-C leaves nothing running.
func (c *checker) undo(begun bool, why skip, name string, run func() error) {
	if !c.Write {
		why = needsWrite
	}
	c.checkIf(begun, why, name, run)
}

// failure drops a call's reply.
func failure[Reply any](_ Reply, err error) error { return err }

// refusedWith returns nil if err is a refusal of the wanted kind, which is worded as.
func refusedWith(err, want error, as string) error {
	switch {
	case errors.Is(err, want):
		return nil
	case err == nil:
		return fmt.Errorf("it was accepted, where %s belongs", as)
	}
	return fmt.Errorf("%s belongs, and the answer was: %w", as, err)
}

// callSample sends an operation's sample, with each old text in it replaced by the new one after it.
func (c *checker) callSample(client protocol.Caller, op string, oldNew ...string) ([]byte, error) {
	sample, err := c.protocol.SamplePayload(op, protocol.Request)
	if err != nil {
		return nil, err
	}
	return client.Call(c.Ctx, op, []byte(strings.NewReplacer(oldNew...).Replace(string(sample))))
}

func quoted(text string) string { return string(rawjson.String("", text).Value) }
