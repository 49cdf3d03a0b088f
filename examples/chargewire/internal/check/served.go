package check

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/internal/wire"
)

const (
	servesPrefix       = "serves "
	onlyAWrite    skip = "only a write could tell"
	nothingServed skip = "the server serves none of the operations that could be used"
)

var errNotServed = errors.New("the server does not serve it")

// checkServed finds out whether the server has each operation of its role. It
// returns the answers that can be controls for further probes.
func (c *checker) checkServed(client protocol.Caller) []answer {
	// Some servers answer every bad request alike. An operation that cannot exist
	// shows how this one does, and a second try shows whether its words vary.
	asked := make(map[string][2]answer)
	unknown := func(a answer) (first, second answer) {
		op := c.unknownBeside(a.x.Op)
		if _, done := asked[op]; !done {
			asked[op] = [2]answer{c.probe(client, op, nil), c.probe(client, op, nil)}
		}
		return asked[op][0], asked[op][1]
	}
	distinct := func(a answer) bool {
		first, second := unknown(a)
		return first.x != nil && second.x != nil && !c.alike(a, first, second)
	}
	var controls []answer
	for _, op := range c.role.required {
		a := c.probe(client, op, nil)
		c.check(servesPrefix+op, func() error {
			err := c.cite(a)
			lockedOut := errors.Is(err, evcs.ErrAuthentication) || errors.Is(err, evcs.ErrSignature) && protocol.CodeOf(err) != 0
			switch {
			case unserved(a) != nil:
				return unserved(a)
			case lockedOut && c.protocol.Extensible:
				// It has just issued the token, under the same keys.
				return fmt.Errorf("the server refused the credentials: %w", err)
			}
			controls = append(controls, a)
			if lockedOut {
				c.lockedOut = true
				return skip("the server refused the credentials: " + err.Error())
			}
			if !a.understood() || a.err != nil && fromGateway(a.x) {
				return skip(err.Error())
			}
			if first, second := unknown(a); first.x == nil || second.x == nil {
				return "an unknown operation got no answer to compare with, and " + onlyAWrite
			}
			if !distinct(a) {
				return "the server answers an unknown operation in the same way, and " + onlyAWrite
			}
			return nil
		})
	}
	for _, op := range c.role.optional {
		if a := c.probe(client, op, nil); len(controls) > 0 && a.understood() && !lacks(a) && distinct(a) {
			controls = append(controls, a)
		}
	}
	c.checkCommandsServed(client)
	return controls
}

// unserved returns an error if a request never reached its operation.
func unserved(a answer) error {
	switch {
	case lacks(a):
		return fmt.Errorf("%w: %w", errNotServed, a.err)
	case a.x == nil, !a.understood() && a.x.Status >= http.StatusBadGateway:
		return a.err
	}
	return nil
}

// fromGateway reports whether a refusal may come from what stands before the
// server: it is a page, or is about the caller's address or connection.
func fromGateway(x *transcript.Exchange) bool {
	return wire.Starts(x.Reply.Bytes(), '<') || diagnose.Gateway(x.Status, x.Reply.Bytes()) != ""
}

func (c *checker) unknownOp() string {
	if c.Role == "socket-backend" {
		return "notify.chargewireCheck"
	}
	return "chargewire_check"
}

// unknownBeside names an operation that does not exist, in the place where op is.
func (c *checker) unknownBeside(op string) string {
	if c.target.URLs[op] == "" {
		return c.unknownOp()
	}
	return c.unknownOp() + "_" + path.Base(op)
}

// addresses adds an unknown operation beside each one that has its own address,
// because another service may answer there.
func (c *checker) addresses() map[string]string {
	all := maps.Clone(c.target.URLs)
	for op, own := range c.target.URLs {
		if u, err := url.Parse(own); err == nil {
			if c.Role != "socket-backend" { // whose operation is in the body
				u = u.JoinPath("..", c.unknownOp())
			}
			all[c.unknownBeside(op)] = u.String()
		}
	}
	return all
}

// checkCommandsServed never sends a command with good credentials: nobody
// knows what a server does with a stop that names nothing. With --write, the
// checks that really start and stop show whether the commands are served.
func (c *checker) checkCommandsServed(client protocol.Caller) {
	if !c.Write {
		c.probeCommands(client, needsWrite+": "+onlyAWrite)
	}
}

// probeCommands stands in for the commands that the run does not send. It can
// find one missing or unguarded, and is otherwise skipped for the given reason.
func (c *checker) probeCommands(client protocol.Caller, why skip) {
	for _, op := range c.role.commands {
		c.check(servesPrefix+op, func() error {
			// A socket notification has no path of its own, and a gateway may
			// lock an account after wrong passwords.
			if c.protocol.Name != "socket" {
				switch a := c.probe(client, op, withoutCredentials); {
				case unserved(a) != nil:
					return unserved(a)
				case a.err == nil, a.signed && protocol.CodeOf(a.err) == 0: // Ret 0, whatever the payload says
					c.unguarded = append(c.unguarded, pair{op: op, forged: a})
				}
			}
			return why
		})
	}
}

func withoutCredentials(header http.Header, body []byte) []byte {
	return wrongSignature(header, withAuthorization("")(header, body))
}

// notImplemented is how other servers say it. The standards have no code for it.
// A 充电接口 or a 设备接口 is a connector.
var notImplemented = regexp.MustCompile(`(?i)not implemented|未实现|(?:^|[^电备])接口不存在|不存在的接口|未知的?接口|不支持的接口`)

// lacks reports whether an answer says that the server does not have the operation.
func lacks(a answer) bool {
	// Some servers refuse credentials under HTTP 404.
	if a.x == nil || a.err == nil || errors.Is(a.err, evcs.ErrAuthentication) || errors.Is(a.err, evcs.ErrSignature) {
		return false
	}
	return errors.Is(a.err, evcs.ErrNotImplemented) || a.x.Status == http.StatusNotFound ||
		protocol.CodeOf(a.err) == http.StatusNotFound || notImplemented.MatchString(a.err.Error())
}

// alike reports whether an answer differs from two others no more than they do from each other.
func (c *checker) alike(a, first, second answer) bool {
	// A server may repeat the operation's name or path, and add a time or a trace ID.
	names := strings.NewReplacer(strings.TrimPrefix(a.x.Op, "notify."), "", strings.TrimPrefix(first.x.Op, "notify."), "",
		path.Base(first.x.URL), "", path.Base(a.x.URL), "")
	words := func(b answer) string {
		text := b.x.Reply.String()
		if v := c.viewer.Inspect(b.x, protocol.Reply); v.Payload != nil {
			text = string(v.Payload)
		}
		return digits.ReplaceAllString(names.Replace(text), "")
	}
	like := func(b answer) bool {
		return a.x.Status == b.x.Status && protocol.CodeOf(a.err) == protocol.CodeOf(b.err) &&
			(words(a) == words(b) || words(first) != words(second))
	}
	return like(first) || like(second)
}

var digits = regexp.MustCompile(`[[:xdigit:]]*\d[[:xdigit:]]*`)
