package protocol

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/chargewire/chargewire/examples/chargewire/internal/charset"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/signing"
)

// Opened is all that the tool can tell about one message.
type Opened struct {
	// Op and Way are those that were given, or else those that the message shows. Either may be empty.
	Op  string
	Way Way
	// Candidates are the operations that the payload fits equally well, if Op is empty.
	Candidates []string
	// Payload is the plaintext as it arrived. It may hold secrets: see [Masked].
	Payload []byte
	// Reading is set by [Protocol.Open], if the operation is known and the payload is valid.
	Reading
	// Refused means that the envelope has an error code. Payload is then the code and its message.
	Refused bool
	// Code is the error code of a refusal.
	Code int
	// Beside is the verified payload that came beside an error code, if any.
	Beside []byte
	// Keys is the name of the credentials that fitted. It is empty if nothing was verified.
	Keys string
	// Note is a remark for a person, such as that the message has no signature.
	Note string

	// Err says why the message could not be opened or read.
	Err error
	// SignedText is what should have been signed, with secrets masked, if a signature or a decryption failed.
	SignedText string
	// Cause names the mistake behind Err, if there was one to look for.
	Cause string

	// diagnose looks for the cause. It is slow, so it runs only when no keys fit.
	diagnose func() string
	// triedKeys names the credentials that failed, and signed means that their signature held.
	triedKeys string
	signed    bool
}

// Failure returns Err with the signed text and the cause on lines of their own, or nil.
func (o Opened) Failure() error {
	err := o.Err
	if o.SignedText != "" {
		err = fmt.Errorf("%w\nsigned text: %s", err, console.OneLine(o.SignedText))
	}
	if o.Cause != "" {
		err = fmt.Errorf("%w\ncause: %s", err, o.Cause)
	}
	return err
}

// Problem returns Err and its cause as one line, or "".
func (o Opened) Problem() string {
	switch {
	case o.Err == nil:
		return ""
	case o.Cause == "":
		return o.Err.Error()
	}
	return fmt.Sprintf("%v; cause: %s", o.Err, o.Cause)
}

// Shown returns the payload for a person: in the specification's form if it was read, and otherwise as it arrived.
func (o Opened) Shown() []byte {
	switch {
	case o.Arrived != nil:
		return o.Arrived
	case o.Beside != nil:
		members, _ := rawjson.Members(o.Payload)
		return rawjson.Object(append(members, rawjson.Member{Name: "Data", Value: o.Beside}))
	case len(o.Payload) == 0 && o.Err == nil: // a reply without Data
		return []byte("{}")
	}
	text, _ := charset.UTF8(o.Payload)
	return rawjson.Compact(text)
}

// Open verifies, decrypts and reads a signed message or a bare payload. It
// applies no time window. If op or way is empty, it is taken from the message.
func (p *Protocol) Open(k Keys, op string, way Way, m input.Message) Opened {
	return p.Read(p.Unseal(k, op, way, m))
}

// Read is the second half of [Protocol.Open]: it finds the operation if need be, and reads the payload.
func (p *Protocol) Read(o Opened) Opened {
	if o.Refused && p.readRefusal != nil {
		p.readRefusal(&o)
	}
	if o.Err != nil || o.Refused {
		return o
	}
	if o.Op == "" || o.Way == "" {
		p.identify(&o)
	}
	op, modelled := p.lookUp(o.Op)
	if !modelled || o.Way == "" {
		if _, err := readPlain(o.Way, o.Payload, false); err != nil && len(o.Payload) > 0 {
			o.Err = fmt.Errorf("the payload cannot be read: %w", err)
		}
		return o
	}
	var err error
	if o.Reading, err = op.Read(o.Way, o.Payload); err != nil {
		o.Err = fmt.Errorf("the payload is not a %s %s: %w", o.Op, o.Way, err)
	}
	return o
}

// A received is a message with its members, which are nil if it is not an object or a form.
type received struct {
	input.Message
	members []rawjson.Member
	err     error
}

func receive(m input.Message) received {
	members, err := m.Members()
	return received{m, members, err}
}

func (m received) has(names ...string) bool { return rawjson.Has(m.members, names...) }

// Unseal is the first half of [Protocol.Open]: it verifies and decrypts, and does not read the payload.
func (p *Protocol) Unseal(k Keys, op string, way Way, m input.Message) Opened {
	r := receive(m)
	shownOp, shownWay := p.classify(r)
	op, way = cmp.Or(op, shownOp), cmp.Or(way, shownWay)

	var tried []Opened
	for _, candidate := range k.candidates() {
		o := p.unseal(candidate, op, way, r)
		if o.Op, o.Way = op, way; o.Keys != "" || o.Err == nil && !o.Refused {
			tried = []Opened{o}
			break
		}
		tried = append(tried, o)
	}
	if i := slices.IndexFunc(tried, func(o Opened) bool { return o.signed }); i >= 0 {
		tried = tried[i : i+1]
	}
	if tried[0].diagnose == nil {
		return tried[0]
	}
	return explain(tried, k.Defaulted)
}

const (
	causeUnknown    = "unknown: none of the usual mistakes reproduces it"
	causeSampleKeys = "no keys were given, so the sample keys were used, and they do not fit"
)

// explain returns the first failure that has a known cause, or else the first.
func explain(tried []Opened, defaulted bool) Opened {
	o := tried[0]
	for _, t := range tried {
		if t.diagnose == nil {
			continue
		}
		if t.Cause = t.diagnose(); t.Cause != "" {
			if o = t; len(tried) > 1 {
				o.Cause += " (with the " + t.triedKeys + " keys)"
			}
			break
		}
	}
	switch {
	case defaulted && o.Cause != "":
		o.Cause = causeSampleKeys + "; with those keys, " + o.Cause
	case defaulted:
		o.Cause = causeSampleKeys + ": set CHARGEWIRE_SECRET and the other variables, or give --partners and --partner"
	case o.Cause == "" && o.SignedText != "":
		o.Cause = causeUnknown
	}
	return o
}

// Payload returns the payload of a message that is to be sealed again. An old
// signature that stands beside the payload's members is dropped unchecked.
func (p *Protocol) Payload(k Keys, op string, way Way, m input.Message) ([]byte, error) {
	if way == Request && p.envelope != nil {
		members, err := m.Members()
		if err != nil {
			return nil, err
		}
		m = input.Message{Body: rawjson.Object(rawjson.Without(members, p.envelope...))}
	}
	o := p.Unseal(k, op, way, m)
	if o.Refused && p.readRefusal != nil {
		p.readRefusal(&o)
	}
	if o.Refused {
		return nil, errors.New("the input is a refusal, which has no payload")
	}
	return o.Payload, o.Failure()
}

func failed(err error) Opened { return Opened{Err: err} }

// bare takes a message for a payload, which must be JSON.
func bare(m received) Opened {
	switch {
	case m.Form:
		return failed(errors.New("the input is a form, but should be JSON"))
	case m.Ciphertext:
		return failed(m.err)
	}
	return Opened{Payload: m.Body}
}

// unsigned is a payload without a signature, with a note if it has the rest of an envelope.
func unsigned(payload []rawjson.Member, enveloped bool) Opened {
	o := Opened{Payload: rawjson.Object(payload)}
	if enveloped {
		o.Note = "not verified: it has no sign, so a handler would refuse it"
	}
	return o
}

// refusal is the payload that stands for an error code in an envelope.
func refusal(codeName string, code int, messageName, text string) []byte {
	return rawjson.Object([]rawjson.Member{{Name: codeName, Value: strconv.AppendInt(nil, int64(code), 10)}, rawjson.String(messageName, text)})
}

// verify opens the first of the bodies that m may have been before it was
// saved. If none opens, the error is that of the body as it stands.
func verify(c Credentials, m input.Message, open func(body []byte) ([]byte, error), diagnose func() string) Opened {
	payload, err := open(m.Body)
	if err == nil {
		return Opened{Payload: payload, Keys: c.Name}
	}
	for _, body := range m.Originals()[1:] {
		if payload, err := open(body); err == nil {
			return Opened{Payload: payload, Keys: c.Name, Note: "the signature is valid for the body as it was before it was saved: in GBK, or with other whitespace"}
		}
	}
	o := Opened{Err: err, triedKeys: c.Name}
	if mismatch, wrong := errors.AsType[*signing.MismatchError](err); wrong {
		o.Err, o.SignedText, o.diagnose = errors.New("bad signature"), mismatch.Text, diagnose
	} else if errors.Is(err, signing.ErrMalformed) {
		o.diagnose = diagnose
	}
	return o
}
