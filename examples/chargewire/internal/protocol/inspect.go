package protocol

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
)

// Clues are what a message's source knows about it. All of them may be empty.
type Clues struct {
	// Op and Way come from the user or the URL. A message that contradicts them is an error.
	Op  string
	Way Way
	// Answers returns the operation and the keys of the request that a reply answers, or "". It
	// gets the reply decrypted but not yet read, with the operation that its line names.
	Answers func(reply Verdict) (op, keys string)
	// Broken says why the message is not whole.
	Broken error
	// Status is a reply's HTTP status.
	Status int
	// Asked is the [Reading.Arrived] of the request that a reply answers.
	Asked []byte
	// Deviations are those that a client or a handler found.
	Deviations []Deviation
}

// ErrSigningText is the error for a text that was logged before it was signed.
var ErrSigningText = errors.New("the input is the text to be signed, which ends with the secret, and not a message")

// Inspect verifies, decrypts, reads and judges a message or a bare payload. It
// applies no time window. Every command presents its verdict, and adds none.
func (p *Protocol) Inspect(k Keys, m input.Message, c Clues) Verdict {
	r := receive(m)
	v := Verdict{Op: c.Op, Way: c.Way, Signature: Absent, Err: c.Broken}
	if c.Broken == nil || m.Ciphertext {
		v = p.unsealAsReceiver(k, c, r)
		v.Err = cmp.Or(c.Broken, v.Err)
	}
	v.message = m
	if v.Op == "" { // what the log names wins over a guess
		v.Op = p.opOnLine(m)
	}
	if v.Way == Reply && c.Answers != nil {
		c.pair(&v)
	}
	if v.Refused && p.readRefusal != nil {
		p.readRefusal(&v)
	}
	if !v.Refused && v.Payload != nil && (v.Op == "" || v.Way == "") {
		p.identify(&v)
	}
	if v.Op == "" {
		v.Op = p.opAbove(v)
	}
	if !v.Refused && (v.Err == nil || v.Payload != nil) {
		p.read(&v)
	}
	v.markUnchecked(c.Broken != nil || p.Name == "pyun" && m.Authorization != "")
	p.judge(&v, k, r, c)
	if v.Way != Request && (v.Err != nil || v.Code != 0 || c.Status >= http.StatusBadRequest) {
		v.Cause = cmp.Or(diagnose.Gateway(c.Status, m.Body), v.Cause)
	}
	return v
}

// pair holds a reply against the request that it answers.
func (c *Clues) pair(v *Verdict) {
	op, keys := c.Answers(*v)
	v.Op = cmp.Or(v.Op, op)
	if v.Signature == Verified && cmp.Or(keys, v.Keys) != v.Keys {
		// It is no error, as a log may lack the true request.
		problem := "it was signed with the other direction's keys, so the sender of that request would refuse it"
		c.Deviations = append(slices.Clip(c.Deviations), Deviation{Problem: problem})
	}
}

// markUnchecked keeps what was not checked from passing for unsigned. A message
// may have a signature although its body shows none.
func (v *Verdict) markUnchecked(maybeSigned bool) {
	if line := v.message.Unread; line > 0 {
		v.note(fmt.Sprintf("line %d also has what looks like a part of a message, which was not checked", line))
	}
	if v.Signature == Absent && v.Err != nil && (maybeSigned || input.HasSignature(v.message.Body)) {
		v.Signature, v.Unchecked = Failed, true
	}
}

// unsealAsReceiver takes a request's keys by its sender's ID, whichever others would fit.
func (p *Protocol) unsealAsReceiver(k Keys, c Clues, m received) Verdict {
	v := p.unsealWithAny(k, c.Op, c.Way, m)
	if v.Signature != Verified || v.Way != Request || len(k.candidates()) == 1 {
		return v
	}
	if other := k.Only(v.Keys).Swapped(); other.issuedTo(p.Sender(m.Message)) {
		return p.unsealWithAny(other, c.Op, c.Way, m)
	}
	return v
}

// opAbove returns the operation of an HTTP dump, which has the path some lines above the body.
func (p *Protocol) opAbove(v Verdict) string {
	ops := slices.Compact(p.OpsIn(v.message.Above))
	if len(ops) != 1 || v.Candidates != nil && !slices.Contains(v.Candidates, ops[0]) {
		return ""
	}
	if v.Err == nil && !v.Refused && v.Way != "" && !p.Fits(ops[0], v.Way, v.Payload) {
		return ""
	}
	return ops[0]
}

// read reads the payload. An earlier error stands.
func (p *Protocol) read(v *Verdict) {
	op, modelled := p.lookUp(v.Op)
	if v.Op != "" {
		v.Candidates = nil
	}
	var err error
	if modelled && v.Way != "" {
		if v.Reading, err = op.Read(v.Way, v.Payload); err != nil {
			err = fmt.Errorf("the payload is not a %s %s: %w", v.Op, v.Way, err)
		}
	} else if _, unreadable := readPlain(v.Way, v.Payload, false); unreadable != nil && len(v.Payload) > 0 {
		err = fmt.Errorf("the payload cannot be read: %w", unreadable)
	} else if v.Err == nil {
		v.Unjudged = true
		v.note("its fields were not checked, because the operation or the direction is not known")
	}
	if v.Err != nil && err != nil {
		v.note(err.Error())
	}
	v.Invalid = v.Err == nil && err != nil
	v.Err = cmp.Or(v.Err, err)
	if code := p.codeMember; code != "" && v.Way == Reply {
		members, _ := rawjson.Members(v.Payload)
		v.Code, _ = strconv.Atoi(rawjson.Text(members, code)) // reading has reported a bad one
	}
}

var senderNames = map[string]string{"evcs": "OperatorID", "teld": "OperatorID", "cloudenergy": "p", "pyun": "app_id"}

// Sender returns the ID that a request gives for its sender, or "". The ID is not verified.
func (p *Protocol) Sender(m input.Message) string {
	name, named := senderNames[p.Name]
	if !named {
		return ""
	}
	return rawjson.Text(receive(m).members, name)
}

// Refuses reports whether a reply's code is an error.
func (p *Protocol) Refuses(code int) bool { return code != 0 && !slices.Contains(p.successes, code) }

// Refusal says how a reply turns its request down, in its code or its payload. It
// is "" if it does not.
func (p *Protocol) Refusal(v Verdict) string {
	switch {
	case v.Way != Reply:
		return ""
	case v.Refused || p.Refuses(v.Code):
		return fmt.Sprintf("refused with code %d", v.Code)
	case v.Cause == ignored:
		return "the record was ignored"
	}
	members, _ := rawjson.Members(v.Arrived)
	for _, name := range []string{"SuccStat", "ConfirmResult"} {
		if value := rawjson.Text(members, name); value != "" && value != "0" {
			return fmt.Sprintf("refused: %s %s", name, value)
		}
	}
	return ""
}

// Payload returns the payload of a message that is to be sealed again. An old
// signature that stands beside the payload's members is dropped unchecked.
func (p *Protocol) Payload(k Keys, op string, way Way, m input.Message) ([]byte, error) {
	if way == Request && p.envelope != nil {
		members, err := m.Members()
		if err != nil {
			return nil, err
		}
		m = input.Message{Body: wire.Object(rawjson.Without(members, p.envelope...))}
	}
	v := p.unsealWithAny(k, op, way, receive(m))
	if v.Refused && p.readRefusal != nil {
		p.readRefusal(&v)
	}
	switch {
	case v.Refused:
		return nil, errors.New("the input is a refusal, which has no payload")
	case v.Err != nil:
		return nil, errors.New(v.Problem())
	}
	return v.Payload, nil
}
