// Package tcec is the T/CEC 102 envelope and its tokens, at both ends. The
// evcs and teld packages differ only in the operations that they put in it.
package tcec

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// Keys has the fields of a package's type of that name.
type Keys struct {
	OperatorSecret signing.Secret
	DataSecret     signing.Secret
	DataSecretIV   signing.Secret
	SigSecret      signing.Secret
}

func (k Keys) secrets() []signing.Secret {
	return []signing.Secret{k.OperatorSecret, k.DataSecret, k.DataSecretIV, k.SigSecret}
}

func (k Keys) checkSealing() error {
	blockSized := func(name string, secret signing.Secret) error {
		switch n := len(secret.Reveal()); {
		case n == 0:
			return fmt.Errorf("%s has 0 bytes, and must have 16 %s", name, rpc.EmptyKeyHint)
		case n != 16:
			return fmt.Errorf("%s has %d bytes, and must have 16", name, n)
		}
		return nil
	}
	return errors.Join(
		blockSized("Keys.DataSecret", k.DataSecret),
		blockSized("Keys.DataSecretIV", k.DataSecretIV),
		rpc.Need("Keys.SigSecret", k.SigSecret),
	)
}

// checkCaller checks all that a caller is known by.
func checkCaller(operatorID string, keys Keys) error {
	return errors.Join(CheckID("OperatorID", operatorID), rpc.Need("Keys.OperatorSecret", keys.OperatorSecret), keys.checkSealing())
}

// A Sealer seals and opens envelopes under one set of keys.
type Sealer struct {
	cipher *signing.Cipher
	mac    *signing.HMAC
	keys   rpc.Secrets
}

// NewSealer checks and prepares keys. It does not use OperatorSecret.
func NewSealer(keys Keys) (*Sealer, error) {
	if err := keys.checkSealing(); err != nil {
		return nil, err
	}
	cipher, cipherErr := signing.NewCipher(keys.DataSecret, keys.DataSecretIV)
	mac, macErr := signing.NewHMAC(keys.SigSecret)
	return &Sealer{cipher, mac, keys.secrets()}, errors.Join(cipherErr, macErr)
}

// A Request has the fields of a package's RequestEnvelope.
type Request struct {
	OperatorID string
	Time       time.Time
	Seq        int
	Payload    []byte
}

// CheckID refuses an operator's ID that could not be written in a JSON string or
// a log as it is.
func CheckID(field, id string) error {
	if len(id) > 64 || strings.ContainsFunc(id, func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\\' }) {
		return fmt.Errorf("%s %s is not an operator's ID: up to 64 ASCII characters, without spaces", field, wire.Quote(id))
	}
	return rpc.Need(field, id)
}

const maxSeq = 9999

// SealRequest returns a request's body. A zero Seq means 1.
func (s *Sealer) SealRequest(r Request) ([]byte, error) {
	if err := CheckID("OperatorID", r.OperatorID); err != nil {
		return nil, err
	}
	if r.Seq < 0 || r.Seq > maxSeq {
		return nil, wire.Errorf("Seq", "%d does not have four digits", r.Seq)
	}
	local := r.Time.In(wire.Beijing)
	if year := local.Year(); year < 1000 || year > 9999 {
		return nil, wire.Errorf("Time", "is not set, or its year does not have four digits")
	}
	d := newDraft(len(r.OperatorID), r.Payload)
	d.add(`{"OperatorID":"`)
	id := d.take(append(d.body, r.OperatorID...))
	d.add(`","Data":"`)
	data := d.take(s.cipher.AppendEncrypt(d.body, r.Payload))
	d.add(`","TimeStamp":"`)
	stamp := d.take(appendStamp(d.body, local))
	d.add(`","Seq":"`)
	n := max(r.Seq, 1)
	seq := d.take(appendPairs(d.body, n/100, n%100))
	d.add(`","Sig":"`)
	d.add(s.mac.Sign(id, data, stamp, seq))
	return append(d.body, `"}`...), nil
}

// OpenRequest verifies and decrypts a request's body. It does not check the
// timestamp.
func (s *Sealer) OpenRequest(body []byte) (Request, *rpc.Failure) {
	var raw RawRequest
	if err := raw.Parse(body, wire.Limits{}); err != nil {
		return Request{}, rpc.Because(rpc.BadEnvelope, err)
	}
	if err := s.verifyRequest(&raw, unnamed); err != nil {
		return Request{}, rpc.Because(rpc.BadSignature, err)
	}
	sent, err := raw.time()
	if err != nil {
		return Request{}, rpc.Because(rpc.BadEnvelope, err)
	}
	payload, err := s.decrypt(raw.Data)
	if err != nil {
		return Request{}, rpc.Because(rpc.BadPayload, err)
	}
	return Request{OperatorID: string(raw.OperatorID), Time: sent, Seq: raw.seq(), Payload: payload}, nil
}

func (r *RawRequest) time() (time.Time, error) {
	sent, err := wire.ParseTime(r.TimeStamp, wire.Limits{})
	if err != nil {
		return sent, wire.Errorf("TimeStamp", "%v", err)
	}
	return sent, nil
}

func (s *Sealer) verifyRequest(r *RawRequest, secrecy secrecy) error {
	err := s.mac.Verify(string(r.Sig), r.OperatorID, r.Data, r.TimeStamp, r.Seq)
	if !errors.Is(err, signing.ErrMismatch) {
		return err
	}
	mismatch := secrecy.mismatch(string(r.OperatorID), r.Data, string(r.TimeStamp)+string(r.Seq))
	if joinLines(&r.Data) && s.mac.Verify(string(r.Sig), r.OperatorID, r.Data, r.TimeStamp, r.Seq) == nil {
		return nil
	}
	return mismatch
}

// joinLines joins the lines of Base64, and reports whether there were several: some
// peers break it only after signing. It works in place. A line break is an escape
// in JSON, so a Data that has one was unescaped into a copy, and is not the caller's body.
func joinLines(data *[]byte) bool {
	if !bytes.ContainsAny(*data, "\r\n") || isPlain(*data) {
		return false
	}
	*data = slices.DeleteFunc(*data, func(c byte) bool { return c == '\r' || c == '\n' })
	return true
}

func (s *Sealer) decrypt(data []byte) ([]byte, error) {
	const field = "Data"
	payload, err := s.cipher.Decrypt(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", field, err)
	}
	switch text := bytes.TrimLeft(payload, "\uFEFF \t\r\n"); {
	case string(text) == "null": // a peer that has no data may still encode and encrypt it
		return nil, nil
	case len(text) > 0 && text[0] != '{' && text[0] != '[':
		return nil, fmt.Errorf("%s: %w to a JSON object: check DataSecret and DataSecretIV", field, signing.ErrCiphertext)
	}
	return payload, nil
}
