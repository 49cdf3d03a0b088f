package protocol

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// evcs and teld share one envelope, so the Sealer of evcs serves both.

// TokenOp is the operation of evcs and teld that issues a token.
const TokenOp = "query_token"

// unnamed drops the name "evcs" from the front of a Sealer's error.
func unnamed(err error) error { return cmp.Or(errors.Unwrap(err), err) }

func sealEnvelope(c Credentials, _ string, way Way, payload []byte, now time.Time) (Sealed, error) {
	sealer, err := evcs.NewSealer(c.EVCS())
	if err != nil {
		return Sealed{}, unnamed(err)
	}
	if way == Reply {
		return Sealed{Body: sealer.SealReply(evcs.RetOK, "", payload)}, nil
	}
	body, err := sealer.SealRequest(evcs.Envelope{OperatorID: c.ID, Time: now, Payload: payload})
	return Sealed{Body: body}, unnamed(err)
}

// Data and TimeStamp alone are not a mark, because many other APIs have those two members.
var envelopeMarks = [][]string{
	{"OperatorID", "Data"}, {"OperatorID", "Sig"}, {"Data", "Sig"}, {"Data", "TimeStamp", "Seq"}, {"Ret", "Msg"}, {"Ret", "Data"}, {"Ret", "Sig"},
}

var envelopeNames = []string{"OperatorID", "Data", "TimeStamp", "Seq", "Sig", "Ret", "Msg"}

func classifyEnvelope(m received) (string, Way) {
	switch {
	case m.has("Ret"):
		return "", Reply
	case m.has("Sig") || m.has("Data") && m.has("TimeStamp", "Seq"):
		return "", Request
	}
	return "", ""
}

func unsealEnvelope(k Keys, _ string, way Way, m received) Verdict {
	switch _, shown := classifyEnvelope(m); {
	case m.Ciphertext:
		return decryptBare(k, m)
	case shown == "":
		return unenveloped(m)
	case shown == Reply && way == Request:
		return failed(errors.New("the input has a Ret, so it is a reply and not a request"))
	case shown == Request && way == Reply:
		return failed(errors.New("the input has no Ret, so it is a request and not a reply"))
	}
	sealer, err := evcs.NewSealer(k.Own.EVCS())
	if err != nil {
		return unusable(k.Own, m, err)
	}
	wasForm := m.Form
	if wasForm {
		m = formAsJSON(m)
	}
	var refused *evcs.Error
	var beside []byte
	envelope := func() *diagnose.Envelope { return diagnose.ReadEnvelope(m.members, k.Own.EVCS(), k.Peer.EVCS()) }
	s := seal{signature: rawjson.Text(m.members, "Sig"), cause: func() string { return envelope().Signature() }}
	s.open = func(body []byte) ([]byte, error) {
		if way == Request {
			e, err := sealer.OpenRequest(body)
			return e.Payload, unnamed(err)
		}
		payload, err := sealer.OpenReply(body)
		if e, ok := errors.AsType[*evcs.Error](err); ok && e.Code != evcs.RetOK {
			refused, beside = e, payload
			return refusal("Ret", int(e.Code), "Msg", e.Message), nil
		}
		return payload, unnamed(err)
	}
	v := s.verify(k.Own, m)
	switch {
	case refused != nil:
		v.refuse(refused, beside, s)
	case v.Err != nil || len(v.Payload) > 0 && !rawjson.Valid(v.Payload):
		// A wrong IV decrypts, but not to JSON.
		v.salvage(envelope(), k.Own)
	}
	if wasForm {
		v.note("the envelope is a form, but the standard requires JSON")
	}
	return v
}

// unusable is the verdict under keys that the SDK refuses.
func unusable(c Credentials, m received, err error) Verdict {
	v := failed(unnamed(err))
	if rawjson.Text(m.members, "Sig") != "" {
		v.Signature, v.Unchecked = Failed, true
	}
	if slices.ContainsFunc(c.secrets(), func(s signing.Secret) bool { return diagnose.Unquoted(s.Reveal()) != s.Reveal() }) {
		v.Cause = diagnose.QuotesInKey
	}
	return v
}

// refuse records an error Ret, which stands whether it is signed or not.
func (v *Verdict) refuse(e *evcs.Error, beside []byte, s seal) {
	v.Refused, v.Code, v.Note = true, int(e.Code), fmt.Sprintf("Ret is %d", e.Code)
	if r, err := readPlain(Reply, beside, false); err == nil {
		v.Beside = r.Arrived
	}
	switch {
	case e.Unverified && s.signature == "":
		v.Signature, v.Keys, v.Note = Absent, "", v.Note+", unverified: it has no signature"
	case e.Unverified:
		v.Signature, v.Keys, v.Note = Failed, "", v.Note+", unverified: its signature is wrong"
		v.diagnose = func(v *Verdict) { v.Cause = s.cause() }
	}
}

// salvage finds out how much of an envelope that did not open is sound.
func (v *Verdict) salvage(e *diagnose.Envelope, c Credentials) {
	undecryptable := errors.Is(v.Err, signing.ErrCiphertext)
	if v.Err == nil || undecryptable || e.Holds() {
		v.Signature, v.Keys = Verified, c.Name
		cause, plaintext := e.Cipher()
		if text := e.Readable(); cause == "" && undecryptable && text != nil {
			v.Err, v.Payload = errors.New("the plaintext of Data is not a JSON object"), text
		} else if cause != "" || undecryptable {
			v.Err, v.SignedText, v.Payload = errors.New("the signature is valid, but Data does not decrypt"), e.Text(), plaintext
			v.diagnose = func(v *Verdict) { v.Cause = cause }
		} else if v.Err != nil {
			v.Payload = e.Plaintext()
		}
		return
	}
	v.Payload = e.Plaintext()
	if v.Payload != nil {
		v.note("Data decrypts, but the payload is not verified")
		return
	}
	if !e.HasData() { // nothing more could show whether the keys fit
		return
	}
	signature := v.diagnose
	v.diagnose = func(v *Verdict) {
		cause, plaintext := e.Cipher()
		v.Payload = plaintext
		if signature == nil {
			v.Cause = cause
			return
		}
		signature(v)
		if cause != "" {
			v.note(cause)
		}
	}
}

// formAsJSON converts an envelope that was posted as a form. A space in Data was
// a + that the sender did not escape.
func formAsJSON(m received) received {
	members := slices.Clone(m.members)
	for i, member := range members {
		if member.Is("Data") {
			members[i] = wire.String(member.Name, strings.ReplaceAll(member.Text(), " ", "+"))
		}
	}
	return received{Message: input.Message{Body: wire.Object(members)}, members: members}
}

// decryptBare opens a Data that comes without its envelope.
func decryptBare(k Keys, m received) Verdict {
	e := diagnose.ReadEnvelope([]wire.Member{wire.String("Data", string(m.Body))}, k.Own.EVCS(), k.Peer.EVCS())
	if payload := e.Plaintext(); payload != nil {
		return Verdict{Payload: payload, Keys: k.Own.Name, Note: "not verified: the input is bare ciphertext, which has no signature"}
	}
	return Verdict{Err: errors.New("the input is Base64, but does not decrypt to JSON"), diagnose: func(v *Verdict) {
		if len(bytes.TrimRight(m.Body, "="))*3/4%16 != 0 {
			v.Cause = "its length is not a multiple of 16 bytes, so a part of it is missing"
		} else {
			v.Cause, _ = e.Cipher()
		}
	}}
}
