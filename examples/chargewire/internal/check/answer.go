package check

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// An answer is the outcome of one call.
type answer struct {
	// err is nil only if the server accepted the request.
	err error
	// x is nil if the request was not sent, or nothing came back.
	x *transcript.Exchange
	// instead is the exchange at which the call ended, if x is nil.
	instead *transcript.Exchange
	// signed means that the reply's signature was verified.
	signed bool
}

// ask makes a call of op. An error on the way to it, such as a refused request
// for a token, is not the server's answer to op.
func (c *checker) ask(op string, call func() error) answer {
	before := c.recorder.Last()
	err := call()
	x := c.recorder.Last()
	switch {
	case x == before:
		return answer{err: cmp.Or[error](err, nothingSeen)}
	case x.Op != op || x.Status == 0:
		return answer{err: cmp.Or[error](err, nothingSeen), instead: x}
	}
	return answer{err: cmp.Or(err, c.contradictions[x]), x: x, signed: c.signed[x]}
}

// askIf is ask for a call that is made only on a condition.
func (c *checker) askIf(ready bool, why skip, op string, call func() error) answer {
	if !ready {
		return answer{err: why}
	}
	return c.ask(op, call)
}

// cite makes an answer evidence of the present check, and returns its error.
func (c *checker) cite(a answer) error {
	if x := cmp.Or(a.x, a.instead); x != nil {
		c.cited = append(c.cited, x)
	}
	return a.err
}

// accepts is the check that the server accepted a request.
func (c *checker) accepts(name string, a answer) bool {
	return c.check(name, func() error { return c.cite(a) })
}

// understood reports whether the application read the request, even if it then
// refused it. An error page may be a gateway's.
func (a answer) understood() bool {
	return a.x != nil && (a.err == nil || a.signed || protocol.CodeOf(a.err) != 0 || a.x.Status == http.StatusBadRequest)
}

// A refusal is how a server should answer one fault in a request.
type refusal struct {
	text string
	// names reports whether an error gives that fault as its reason.
	names func(error) bool
	// orAnyCode is for the protocols that fix no code for the fault.
	orAnyCode bool
}

func withCode(label string, code int) refusal {
	return refusal{text: fmt.Sprint(label, " ", code), names: func(err error) bool { return protocol.CodeOf(err) == code }}
}

func withReason(text string, reason error) refusal {
	return refusal{text: text, names: func(err error) bool { return errors.Is(err, reason) }}
}

// withAnyCode takes any error code. The given ones name the fault.
func withAnyCode(naming ...int) refusal {
	return refusal{"an error code", func(err error) bool { return slices.Contains(naming, protocol.CodeOf(err)) }, true}
}

const refusesGood skip = "the server also refuses a valid request"

// refusedFor is the one judge of a request with a fault. The control is the same
// request without it. A refusal counts if the control was accepted, or if it
// names the fault and the control's answer does not. It must give nothing away.
//
// Where any code will do, send the control second. A server that refuses every
// repeat then cannot pass.
func (c *checker) refusedFor(want refusal, faulty, control answer) error {
	_ = c.cite(control)
	err := c.cite(faulty)
	named, given := want.names(err), c.givesAway(faulty, control)
	broke := errors.Is(err, evcs.ErrRetryable) && !errors.Is(err, evcs.ErrRefused) || errors.Is(err, evcs.ErrOutcomeUnknown)
	switch {
	case faulty.x == nil:
		return err
	case err == nil:
		return fmt.Errorf("it was accepted, but the answer should be %s", want.text)
	case given != nil:
		return given
	case !named && (!want.orAnyCode || protocol.CodeOf(err) == 0):
		return fmt.Errorf("the answer should be %s, but was: %w", want.text, err)
	case named && control.understood() && !want.names(control.err):
		return nil
	case !named && broke:
		return skip("the server failed, and did not refuse it: " + err.Error())
	case control.x == nil:
		return skip(control.err.Error())
	case control.err != nil:
		return refusesGood
	}
	return nil
}

// members returns the members of an answer's payload, also where it stands beside
// an error code, signed or not.
func (c *checker) members(a answer) []rawjson.Member {
	if a.x == nil {
		return nil
	}
	members, _ := rawjson.Members(rawjson.Compact(a.x.Reply.Bytes()))
	if data := rawjson.Text(members, "Data"); data != "" && c.protocol.Extensible {
		bare := input.Message{Body: []byte(data), Ciphertext: data[0] != '{'}
		members, _ = rawjson.Members(rawjson.Compact(c.protocol.Inspect(c.Keys, bare, protocol.Clues{Way: protocol.Reply}).Payload))
	}
	return members
}

// givesAway fails a refusal that has a token, a card password, a list of records,
// or the result or credit that its control was given. Its other members may be
// defaults, echoes or a framework's errors.
func (c *checker) givesAway(faulty, control answer) error {
	members, earned := c.members(faulty), c.members(control)
	for _, m := range members {
		secret := (m.Is("AccessToken") || m.Is("cardPassword")) && rawjson.Text(members, m.Name) != ""
		records := (c.protocol.Extensible || m.Is("result")) && bytes.Contains(m.Value, []byte(`[{"`))
		credit := (m.Is("balance") || m.Is("remainList")) && bytes.ContainsAny(m.Value, "123456789")
		if credit || m.Is("result") && bytes.HasPrefix(m.Value, []byte(`{"`)) {
			query := control.err == nil && !slices.Contains(c.role.commands, faulty.x.Op) // a command's may be an echo
			records = records || query && rawjson.Text(earned, m.Name) == m.Text()
		}
		if secret || records {
			return fmt.Errorf("the refusal still has %s", console.Quote(m.Name))
		}
	}
	return nil
}

// refuses is the check that the server refused a request for its fault.
func (c *checker) refuses(name string, want refusal, faulty, control answer) {
	c.check(name, func() error { return c.refusedFor(want, faulty, control) })
}

// within names the operation that an error is about, in a check of several.
func within(op string, err error) error {
	if _, skipped := errors.AsType[skip](err); err == nil || skipped {
		return err
	}
	return fmt.Errorf("%s: %w", op, err)
}

// mayRefuse is for a request that a sound server can turn down, such as one for
// an unknown card. That is no failure, but it does not show that the operation works.
func mayRefuse(err error) error {
	if errors.Is(err, evcs.ErrRefused) && !notImplemented.MatchString(err.Error()) {
		return skip(err.Error())
	}
	return err
}

// failure drops a call's reply.
func failure[Reply any](_ Reply, err error) error { return err }

// filled skips a check whose reply lists nothing.
func filled[Item any](list []Item) error {
	if len(list) == 0 {
		return emptyList
	}
	return nil
}

// echoes fails an item that belongs to something other than what was requested.
// Either ID may be absent.
func echoes(name, got, want string) error {
	if got == "" || want == "" || got == want {
		return nil
	}
	return fmt.Errorf("%s: is %s, but the request had %s", name, console.Quote(got), console.Quote(want))
}
