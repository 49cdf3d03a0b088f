package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// This is the envelope that evcs and teld share.

func sampleOperator(id string, keys tcec.Keys) credentials {
	return credentials{id, keys.OperatorSecret, keys.DataSecret, keys.DataSecretIV, keys.SigSecret}
}

func sealEnvelope(c credentials, _ string, way way, payload []byte, now time.Time) (sealed, error) {
	sealer, err := tcec.NewSealer(c.keys())
	if err != nil {
		return sealed{}, err
	}
	if way == reply {
		return sealed{body: sealer.SealReply(rpc.Answer{Payload: payload})}, nil
	}
	body, err := sealer.SealRequest(tcec.Request{OperatorID: c.id, Time: now, Payload: payload})
	return sealed{body: body}, err
}

func openEnvelope(d directions, _ string, way way, m input.Message) (opened, error) {
	isReply, isRequest := has(m, "Ret"), has(m, "Sig") || has(m, "Data") && has(m, "TimeStamp", "Seq")
	switch {
	case m.Form || !isReply && !isRequest:
		return bare(m)
	case isReply && way == request:
		return opened{}, errors.New("the input has a Ret, so it is a reply and not a request")
	case !isReply && way == reply:
		return opened{}, errors.New("the input has no Ret, so it is a request and not a reply")
	}
	sealer, err := tcec.NewSealer(d.own.keys())
	if err != nil {
		return opened{}, err
	}
	o, err := firstOriginal(m, func(body []byte) (opened, error) { return unseal(sealer, way, body) })
	e := diagnose.ReadEnvelope(m.Body, d.own.keys(), d.peer.keys())
	if e == nil || o.refused {
		return o, err
	}
	undecryptable := errors.Is(err, signing.ErrCiphertext)
	if _, jsonErr := wire.Members(o.payload, wire.Limits{}); undecryptable || err == nil && jsonErr != nil {
		if cause := e.Cipher(); cause != "" || undecryptable {
			return opened{}, explained(errors.New("the signature holds, but Data does not decrypt"), e.Text(), cause)
		}
	}
	return o, explain(err, e.Signature)
}

func unseal(sealer *tcec.Sealer, way way, body []byte) (opened, error) {
	var o opened
	var f *rpc.Failure
	if way == request {
		var r tcec.Request
		r, f = sealer.OpenRequest(body)
		o.payload = r.Payload
	} else {
		o.payload, f = sealer.OpenReply(body)
	}
	switch {
	case f == nil:
		return o, nil
	case f.Code == 0:
		return opened{}, f
	}
	o = opened{payload: refusal("Ret", "Msg")(f), refused: true, note: fmt.Sprintf("Ret is %d", f.Code)}
	if f.Unverified {
		o.note += ", unverified: its signature is missing or wrong"
	}
	return o, nil
}
