package check

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

const (
	servesPrefix       = "serves "
	onlyAWrite    skip = "only a write could tell"
	refusesGood   skip = "the server also refuses a valid request"
	nothingServed skip = "the server serves none of the operations that could be used"
)

var errNotServed = errors.New("the server does not serve it")

// checkServed finds out whether the server has each operation of its role. It
// returns the one that is best for further probes, or "" if it has none of them.
func (c *checker) checkServed(client protocol.Caller) string {
	// Some servers answer every bad request alike. An operation that cannot exist
	// shows how this one does.
	unknown := "chargewire_check"
	if c.protocol.Name == "socket" {
		unknown = "notify.chargewireCheck"
	}
	var control string
	var served, undecided []string
	for _, op := range c.role.required {
		c.check(servesPrefix+op, func() error {
			err := c.probe(client, op, nil)
			switch answer := c.answerTo(op, err); {
			case c.recorder.Last().Op != op || c.recorder.Last().Status == 0: // it was not sent, or not answered
				return err
			case c.lacks(err):
				return fmt.Errorf("%w: %w", errNotServed, err)
			case c.recorder.Last().Status >= http.StatusBadGateway && protocol.CodeOf(err) == 0: // only a gateway answered
				return err
			case errors.Is(err, evcs.ErrAuthentication) || errors.Is(err, evcs.ErrSignature) && protocol.CodeOf(err) != 0:
				if c.protocol.Extensible { // it has just issued the token, under the same keys
					return fmt.Errorf("the server refused the credentials: %w", err)
				}
				undecided = append(undecided, op)
				return skip("the server refused the credentials: " + err.Error())
			default:
				if control == "" {
					control = c.answerTo(unknown, c.probe(client, unknown, nil))
				}
				if answer == control {
					undecided = append(undecided, op)
					return "the server answers an unknown operation in the same way, and " + onlyAWrite
				}
			}
			served = append(served, op)
			return nil
		})
	}
	c.checkCommandsServed(client)
	return slices.Concat(served, undecided, []string{""})[0]
}

// checkCommandsServed never sends a command with good credentials: nobody
// knows what a server does with a stop that names nothing. With --write, the
// checks that really start and stop show whether the commands are served.
func (c *checker) checkCommandsServed(client protocol.Caller) {
	if c.Write {
		return
	}
	for _, op := range c.role.commands {
		c.check(servesPrefix+op, func() error {
			// A socket notification has no path of its own, and a gateway may
			// lock an account after wrong passwords.
			if c.protocol.Name != "socket" {
				if err := c.probe(client, op, withoutCredentials); c.lacks(err) {
					return fmt.Errorf("%w: %w", errNotServed, err)
				}
			}
			return needsWrite + ": " + onlyAWrite
		})
	}
}

func withoutCredentials(header http.Header, body []byte) []byte {
	return wrongSignature(header, withAuthorization("")(header, body))
}

// notImplemented is how other servers say it. The standards have no code for it.
var notImplemented = regexp.MustCompile(`(?i)not implemented|未实现|接口不存在|不存在的接口|未知的?接口|不支持的接口`)

// lacks reports whether the last call's error says that the server does not have the operation.
func (c *checker) lacks(err error) bool {
	switch {
	case err == nil, c.recorder.Last().Op == protocol.TokenOp:
		return false
	case errors.Is(err, evcs.ErrAuthentication), errors.Is(err, evcs.ErrSignature): // some send these under HTTP 404
		return false
	}
	return errors.Is(err, evcs.ErrNotImplemented) || c.recorder.Last().Status == http.StatusNotFound ||
		protocol.CodeOf(err) == http.StatusNotFound || notImplemented.MatchString(err.Error())
}

var digits = regexp.MustCompile(`[[:xdigit:]]*\d[[:xdigit:]]*`)

// answerTo describes the last answer without the operation's name, times and
// trace IDs, so that two can be compared.
func (c *checker) answerTo(op string, err error) string {
	x := c.recorder.Last()
	text := x.Reply.String()
	if v := c.viewer.Inspect(x, protocol.Reply); v.Payload != nil {
		text = string(v.Payload)
	}
	text = strings.ReplaceAll(text, strings.TrimPrefix(op, "notify."), "")
	return fmt.Sprint(x.Status, protocol.CodeOf(err), digits.ReplaceAllString(text, ""))
}
