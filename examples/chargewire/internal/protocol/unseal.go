package protocol

import (
	"bytes"
	"cmp"
	"errors"
	"strconv"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// A received is a message with its members, which are nil if it is not an object or a form.
type received struct {
	input.Message
	members []wire.Member
	err     error
}

func receive(m input.Message) received {
	members, err := m.Members()
	return received{m, members, err}
}

func (m received) has(names ...string) bool { return rawjson.Has(m.members, names...) }

// isSigningText reports whether m has the secret after it, in place of a signature.
func (m received) isSigningText() bool {
	return !m.has("sign", "Sig") &&
		(strings.HasPrefix(m.After, "&app_secret=") || m.Form && m.has(string(signing.SuffixAppSecret), string(signing.SuffixKey)))
}

// complete fills in the operation and the way from a message's envelope. A signed
// notification is never a command, not even at a path that ends in /stop.
func (p *Protocol) complete(op string, way Way, m received) (string, Way) {
	shownOp, shownWay := p.classify(m)
	way = cmp.Or(way, shownWay)
	if op == "" || isNotification(shownOp, way) && !isNotification(op, way) && m.has("sign") {
		op = shownOp
	}
	return op, way
}

// GiveKeys ends the cause when the sample keys do not fit. It is advice for the command line.
const GiveKeys = ": set CHARGEWIRE_SECRET and the other variables, or give --partners and --partner"

// unsealWithAny verifies and decrypts with the keys that get furthest.
func (p *Protocol) unsealWithAny(k Keys, op string, way Way, m received) Verdict {
	op, way = p.complete(op, way, m)
	if m.isSigningText() {
		return Verdict{Op: op, Way: way, Signature: Absent, Err: ErrSigningText}
	}
	var tried []attempt
	for _, keys := range k.candidates() {
		v := p.unseal(keys, op, way, m)
		v.Op, v.Way, v.Signature = op, way, cmp.Or(v.Signature, Absent)
		tried = append(tried, attempt{v, keys.Own.Name})
		if v.Signature == Verified && v.Err == nil {
			break
		}
	}
	several := len(tried) > 1
	chosen := explain(best(tried, func(a attempt) (int, bool) { return a.progress(), true }))
	v := chosen.Verdict
	if way == Reply && p.Extensible && k.Partner.InsecureSkipReplySignature && chosen.keys == "outgoing" {
		return waived(v)
	}
	if v.diagnose == nil {
		return v
	}
	if k.Partner.Protocol != "" { // its keys are not from the environment
		const variables = " (CHARGEWIRE_PEER_*)"
		v.Cause, v.Note = strings.Replace(v.Cause, variables, "", 1), strings.Replace(v.Note, variables, "", 1)
	}
	if v.Cause != "" && several {
		v.Cause += " (with the " + chosen.keys + " keys)"
	}
	const samples = "no keys were given, so the sample keys were used"
	switch dataFits := p.Extensible && v.Payload != nil && !v.Refused; {
	case k.Defaulted && v.Cause != "":
		v.Cause = samples + "; with those keys, " + v.Cause
	case k.Defaulted && dataFits:
		v.Cause = samples + "; check SigSecret, and whether a field changed after signing"
	case k.Defaulted:
		v.Cause = samples + ", and they do not fit" + GiveKeys
	case v.Cause == "" && v.SignedText != "":
		v.Cause = "unknown: none of the usual mistakes reproduces it"
	}
	return v
}

// An attempt is what one set of keys made of a message.
type attempt struct {
	Verdict
	keys string
}

func (a attempt) progress() int {
	switch {
	case a.Signature == Verified && a.Err == nil:
		return 3
	case a.Signature == Verified:
		return 2
	case a.Payload != nil:
		return 1
	}
	return 0
}

// explain returns the first attempt whose failure has a known cause, or else the first.
func explain(tried []attempt) attempt {
	for i := range tried {
		if a := &tried[i]; a.diagnose != nil {
			a.diagnose(&a.Verdict)
		}
		if tried[i].Cause != "" {
			return tried[i]
		}
	}
	return tried[0]
}

// waived judges a reply of a partner whose client checks no signature. The
// client takes it whatever Sig holds, so it is never called verified.
func waived(v Verdict) Verdict {
	if v.Signature != Verified && v.Payload != nil {
		v.Err, v.Cause, v.SignedText = nil, "", ""
	}
	if v.Signature == Verified {
		v.Signature = Absent
	}
	if !v.Refused {
		v.Note = ""
	}
	v.Keys = ""
	v.note("not verified: the partner file has insecure_skip_reply_signature")
	return v
}

func failed(err error) Verdict { return Verdict{Err: err} }

// bare takes a message for a payload, which must be JSON.
func bare(m received) Verdict {
	switch text := bytes.TrimSpace(m.Body); {
	case m.Form:
		return failed(errors.New("the input is a form, but should be JSON"))
	case m.Ciphertext:
		return failed(m.err)
	case len(text) == 0:
		return failed(errors.New("the body is empty"))
	case text[0] == '<':
		return failed(errors.New("the body is HTML or XML, perhaps an error page"))
	}
	return Verdict{Payload: m.Body}
}

const noEnvelope = "not verified: it has no envelope"

// unenveloped is [bare] where a signature may be expected.
func unenveloped(m received) Verdict {
	v := bare(m)
	if v.Err == nil {
		v.Note = noEnvelope
	}
	return v
}

// unsigned is a payload without a signature. It may have the rest of an envelope.
func unsigned(payload []wire.Member, enveloped bool) Verdict {
	v := Verdict{Payload: wire.Object(payload), Note: noEnvelope}
	if enveloped {
		v.Note = "not verified: it has no sign, so a handler would refuse it"
	}
	return v
}

// refusal is the payload that stands for an error code in an envelope.
func refusal(codeName string, code int, messageName, text string) []byte {
	return wire.Object([]wire.Member{{Name: codeName, Value: strconv.AppendInt(nil, int64(code), 10)}, wire.String(messageName, text)})
}

// A seal is how one message is signed.
type seal struct {
	signature string
	// envelope names the members that are not the payload's, if that is not encrypted.
	envelope []string
	// open verifies a body, and returns its payload.
	open func(body []byte) ([]byte, error)
	// cause explains a signature that does not hold.
	cause func() string
}

// verify opens the first of the bodies that m may have been before it was
// saved. If none opens, the error is that of the body as it stands.
func (s seal) verify(c Credentials, m received) Verdict {
	payload, err := s.open(m.Body)
	if err == nil {
		return Verdict{Payload: payload, Signature: Verified, Keys: c.Name}
	}
	for _, body := range m.Originals()[1:] {
		if payload, err := s.open(body); err == nil {
			const note = "the signature is valid for the body as it was before it was saved: in GBK, or with other whitespace"
			return Verdict{Payload: payload, Signature: Verified, Keys: c.Name, Note: note}
		}
	}
	v := Verdict{Err: err, Signature: Failed}
	if s.signature == "" {
		v.Signature = Absent
	}
	if s.envelope != nil && m.err == nil {
		v.Payload = wire.Object(rawjson.Without(m.members, s.envelope...))
	}
	mismatch, wrong := errors.AsType[*signing.MismatchError](err)
	if wrong {
		v.Err, v.SignedText = errors.New("bad signature"), mismatch.Text
	}
	if wrong || errors.Is(err, signing.ErrMalformed) {
		v.diagnose = func(v *Verdict) { v.Cause = s.cause() }
	}
	return v
}
