// Package check is the check command, which tests a server of any role.
//
// A PASS is a claim, so three rules hold for every line:
//
//   - It rests on a message from the server that does not contradict its request:
//     see checker.check.
//   - A refusal counts only beside a control: see checker.refusedFor.
//   - Every reply and push is inspected, and any finding fails the run: see
//     checker.hear and checker.receive.
package check

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"syscall"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/report"
)

// Command is the check command.
type Command struct {
	Role  string `arg:"" help:"The server's role: evcs-operator, evcs-platform, teld-cloud, teld-carpark, socket-gateway, socket-backend, cloudenergy or pyun."`
	URL   string `placeholder:"URL" help:"The server's base URL, as for call. The default is the partner's URL."`
	JSON  bool   `help:"Print a line of JSON for each check."`
	Write bool   `help:"Also run the checks that start a charge, switch a meter or push a record. By default the command sends only queries and empty payloads."`

	AsPartner bool `help:"Test your own server at --url, by calling it with the partner's ID and incoming keys."`

	Report string `placeholder:"FILE.html" help:"Also write a report to send to the partner. It holds no secret or token."`

	Listen   string        `placeholder:"ADDR" help:"With --write, where to receive an evcs operator's pushes. They are verified with CHARGEWIRE_PEER_* or the partner's incoming keys."`
	Deadline time.Duration `default:"50s" placeholder:"D" help:"The timeout for each push of an evcs operator. The default is 50s."`

	Station   string `help:"An evcs or teld StationID, or a pyun station_uuid." group:"about"`
	Connector string `help:"An evcs ConnectorID. The default is the first connector that the operator lists." group:"about"`
	Park      string `help:"A teld ParkID." group:"about"`
	Ticket    string `help:"With --write, a teld ticket to test with. The checks mark it as used." group:"about"`
	Plate     string `help:"A plate for teld or pyun." group:"about"`
	Device    string `help:"A socket deviceId, or a cloudenergy did." group:"about"`
	Plug      int32  `default:"1" help:"A socket plugId." group:"about"`
	Card      string `help:"A socket cardId." group:"about"`
	Project   string `help:"A cloudenergy project. Put its control code, in plain text, in CHARGEWIRE_CONTROL_CODE." group:"about"`

	keys.Flags

	// linger is the wait for late pushes. If it is 0, it is a fiftieth of Deadline.
	linger time.Duration
}

// Help returns the details and examples.
func (Command) Help() string {
	return `The exit status is 1 if a check fails, or if none passes.

With --write, name test equipment. A platform may store the sample station and status in place of the real ones, and a gateway's stop ends any charge on the plug.

Examples:

  chargewire check evcs-operator --url https://partner.example/evcs/v1
  chargewire check evcs-operator --url https://partner.example/evcs/v1 --write --listen 0.0.0.0:9090 --connector 1001
  chargewire check evcs-platform --partners partners.yaml --partner east --report east.html --lang zh
  chargewire check evcs-platform --partners partners.yaml --partner east --as-partner --url http://127.0.0.1:8080/evcs/v1
  chargewire check cloudenergy --url http://127.0.0.1:8080 --project demo --json`
}

// anyPort matches an address that leaves the port to chance, so that no partner knows it.
var anyPort = regexp.MustCompile(`(?:^|:)0*$`)

// Run runs the role's checks.
func (c Command) Run(a *console.App) error {
	p, role, err := protocol.FindRole(c.Role)
	switch {
	case err != nil:
		return err
	case c.Write && role.Name == "evcs-operator" && anyPort.MatchString(c.Listen):
		return console.Usagef("--write needs --listen, with the port that the operator pushes to")
	case c.Write && p.Name == "socket" && c.Plug < 1:
		return console.Usagef("--plug must be above 0")
	case c.Deadline <= 0:
		return console.Usagef("--deadline must be above 0")
	}
	chosen, err := c.chooseKeys(a, p)
	if err != nil {
		return err
	}
	if c.Write && role.Name == "evcs-operator" && chosen.Peer.IsZero() {
		return fmt.Errorf("partner %q has no %s keys, which --write needs to receive its pushes", chosen.Partner.Name, chosen.Peer.Name)
	}
	if chosen.Own.ID == "" && role.Name != "socket-backend" { // whose notifications have none
		member := map[string]string{"outgoing": "our_id", "incoming": "id"}[chosen.Own.Name]
		return fmt.Errorf("partner %q has no %s, which this command needs", chosen.Partner.Name, member)
	}
	target, err := keys.Link(chosen, "--url", c.URL)
	if err != nil {
		return err
	}
	if err := c.checkReportFile(); err != nil {
		return err
	}
	if target.SkipReplySignature {
		a.Notef("note: %s", unverified)
	}
	if c.Write { // a closed terminal or pipe must not end the run between a start and its stop
		ignored := make(chan os.Signal, 1)
		signal.Notify(ignored, syscall.SIGHUP, syscall.SIGPIPE)
		defer signal.Stop(ignored)
	}
	return newChecker(a, c, p, chosen, target).run()
}

func (c *checker) run() error {
	started := time.Now()
	err := c.role.run(c)
	if err == nil {
		c.reportRunning()
		c.checkDeviations()
		if c.lockedOut && c.URL != "" && c.Own.Name == "outgoing" && !c.Peer.IsZero() {
			c.Notef("note: if this is your own server, give --as-partner")
		}
		fmt.Fprintln(c.Stderr, lang.T("%d passed, %d failed, %d skipped", "通过 %d 项，失败 %d 项，跳过 %d 项").
			Format(c.count(report.Pass), c.count(report.Fail), c.count(report.Skip)).In(c.Lang))
		if c.Ctx.Err() != nil {
			err = errors.New("interrupted")
		}
	}
	if c.Report != "" && len(c.results) > 0 {
		err = errors.Join(err, c.writeReport(started, err))
	}
	switch {
	case err != nil:
		return err
	case c.count(report.Fail) > 0:
		return errors.New("the server failed a check")
	case c.count(report.Pass) == 0:
		return errors.New("every check was skipped, so nothing was shown to work")
	}
	return nil
}
