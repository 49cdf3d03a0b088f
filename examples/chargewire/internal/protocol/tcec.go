package protocol

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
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
	case m.Form || shown == "":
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
	var refused *evcs.Error
	open := func(body []byte) ([]byte, error) {
		if way == Request {
			e, err := sealer.OpenRequest(body)
			return e.Payload, unnamed(err)
		}
		payload, err := sealer.OpenReply(body)
		if e, ok := errors.AsType[*evcs.Error](err); ok && e.Code != evcs.RetOK {
			refused = e
			return refusal("Ret", int(e.Code), "Msg", e.Message), nil
		}
		return payload, unnamed(err)
	}
	envelope := func() *diagnose.Envelope { return diagnose.ReadEnvelope(m.members, k.Own.EVCS(), k.Peer.EVCS()) }
	o := verify(k.Own, m.Message, open, func() string { return envelope().Signature() })
	if refused != nil {
		if o.Refused, o.Code, o.Note = true, int(refused.Code), fmt.Sprintf("Ret is %d", refused.Code); refused.Unverified {
			o.Keys, o.Note = "", o.Note+", unverified: its signature is missing or wrong"
		}
		return o
	}
	// A wrong IV leaves a payload that decrypts, but is not JSON.
	if undecryptable := errors.Is(o.Err, signing.ErrCiphertext); undecryptable || len(o.Payload) > 0 && !rawjson.Valid(o.Payload) {
		if cause := envelope().Cipher(); cause != "" || undecryptable {
			return Opened{
				Err: errors.New("the signature holds, but Data does not decrypt"), SignedText: envelope().Text(),
				triedKeys: k.Own.Name, signed: true, diagnose: func() string { return cause },
			}
		}
	}
	return o
}
