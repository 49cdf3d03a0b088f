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
	"github.com/chargewire/chargewire/examples/chargewire/internal/charset"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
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

func classifyEnvelope(m received) (string, Way) {
	switch {
	case m.has("Ret"):
		return "", Reply
	case m.has("Sig") || m.has("Data") && m.has("TimeStamp", "Seq"):
		return "", Request
	}
	return "", ""
}

func unsealEnvelope(k Keys, _ string, way Way, m received) Opened {
	switch _, shown := classifyEnvelope(m); {
	case m.Ciphertext:
		return decryptBare(k, m)
	case shown == "":
		return bare(m)
	case shown == Reply && way == Request:
		return failed(errors.New("the input has a Ret, so it is a reply and not a request"))
	case shown == Request && way == Reply:
		return failed(errors.New("the input has no Ret, so it is a request and not a reply"))
	}
	sealer, err := evcs.NewSealer(k.Own.EVCS())
	if err != nil {
		return failed(unnamed(err))
	}
	wasForm := m.Form
	if wasForm {
		m = formAsJSON(m)
	}
	var refused *evcs.Error
	var beside []byte
	open := func(body []byte) ([]byte, error) {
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
	envelope := func() *diagnose.Envelope { return diagnose.ReadEnvelope(m.members, k.Own.EVCS(), k.Peer.EVCS()) }
	o := verify(k.Own, m.Message, open, func() string { return envelope().Signature() })
	if wasForm {
		o.Note = "the envelope is a form, but the standard requires JSON"
	}
	if refused != nil {
		if o.Refused, o.Code, o.Note = true, int(refused.Code), fmt.Sprintf("Ret is %d", refused.Code); refused.Unverified {
			o.Keys, o.Note = "", o.Note+", unverified: its signature is missing or wrong"
		}
		if r, err := readPlain(Reply, beside, false); err == nil {
			o.Beside = r.Arrived
		}
		return o
	}
	// A wrong IV leaves a payload that decrypts, but is not JSON.
	if undecryptable := errors.Is(o.Err, signing.ErrCiphertext); undecryptable || len(o.Payload) > 0 && !rawjson.Valid(o.Payload) {
		if cause := envelope().Cipher(); cause != "" || undecryptable {
			return Opened{
				Err: errors.New("the signature is valid, but Data does not decrypt"), SignedText: envelope().Text(),
				triedKeys: k.Own.Name, signed: true, diagnose: func() string { return cause },
			}
		}
	}
	return o
}

// formAsJSON converts an envelope that was posted as a form. A space in Data was a + that the sender did not escape.
func formAsJSON(m received) received {
	members := slices.Clone(m.members)
	for i, member := range members {
		if member.Is("Data") {
			members[i] = rawjson.String(member.Name, strings.ReplaceAll(member.Text(), " ", "+"))
		}
	}
	return received{Message: input.Message{Body: rawjson.Object(members)}, members: members}
}

// decrypt returns the JSON in Data, or nil. It verifies nothing.
func decrypt(c Credentials, data string) []byte {
	cipher, err := signing.NewCipher(c.DataSecret, c.DataIV)
	if err != nil {
		return nil
	}
	plain, _ := cipher.Decrypt([]byte(data))
	if plain, _ = charset.UTF8(plain); !rawjson.Valid(plain) || !rawjson.Starts(plain, '{') && !rawjson.Starts(plain, '[') {
		return nil
	}
	return plain
}

// decryptBare opens a Data that comes without its envelope.
func decryptBare(k Keys, m received) Opened {
	if payload := decrypt(k.Own, string(m.Body)); payload != nil {
		return Opened{Payload: payload, Keys: k.Own.Name, Note: "not verified: the input is bare ciphertext, which has no signature"}
	}
	return Opened{Err: errors.New("the input is Base64, but does not decrypt to JSON"), triedKeys: k.Own.Name, diagnose: func() string {
		if len(bytes.TrimRight(m.Body, "="))*3/4%16 != 0 {
			return "its length is not a multiple of 16 bytes, so a part of it is missing"
		}
		return diagnose.ReadEnvelope([]rawjson.Member{rawjson.String("Data", string(m.Body))}, k.Own.EVCS(), k.Peer.EVCS()).Cipher()
	}}
}

// Peek returns the plaintext of a message that did not verify, or else its body. It is only for searching.
func (k Keys) Peek(m input.Message) []byte {
	data := strings.ReplaceAll(rawjson.Text(receive(m).members, "Data"), " ", "+")
	for _, c := range []Credentials{k.Own, k.Peer} {
		if plain := decrypt(c, data); plain != nil {
			return plain
		}
	}
	return m.Body
}
