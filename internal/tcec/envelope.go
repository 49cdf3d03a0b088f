// Package tcec is the T/CEC 102 envelope and its tokens, at both ends. The
// evcs and teld packages differ only in the operations that they put in it.
package tcec

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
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

// NewSealer checks and prepares keys. It has no use for OperatorSecret.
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

// CheckID refuses an operator's ID that could not stand in a JSON string or a log as it is.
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
	id, data := []byte(r.OperatorID), s.cipher.Encrypt(r.Payload)
	stamp := local.AppendFormat(make([]byte, 0, 14), "20060102150405")
	seq := strconv.AppendInt(nil, int64(maxSeq+1+max(r.Seq, 1)), 10)[1:] // padded to four digits

	body := make([]byte, 0, len(data)+len(id)+128)
	body = append(append(body, `{"OperatorID":"`...), id...)
	body = append(append(body, `","Data":"`...), data...)
	body = append(append(body, `","TimeStamp":"`...), stamp...)
	body = append(append(body, `","Seq":"`...), seq...)
	body = append(append(body, `","Sig":"`...), s.mac.Sign(id, data, stamp, seq)...)
	return append(body, `"}`...), nil
}

// OpenRequest verifies and decrypts a request's body. It holds it to no time window.
func (s *Sealer) OpenRequest(body []byte) (Request, *rpc.Failure) {
	var raw RawRequest
	if err := raw.Parse(body, wire.Limits{}); err != nil {
		return Request{}, rpc.Because(rpc.BadEnvelope, err)
	}
	if err := s.verifyRequest(&raw); err != nil {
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
	seq, _ := strconv.Atoi(string(raw.Seq)) // it identifies nothing, so any text will do
	return Request{OperatorID: string(raw.OperatorID), Time: sent, Seq: seq, Payload: payload}, nil
}

func (r *RawRequest) time() (time.Time, error) {
	sent, err := wire.ParseTime(r.TimeStamp, wire.Limits{})
	if err != nil {
		return sent, wire.Errorf("TimeStamp", "%v", err)
	}
	return sent, nil
}

func (s *Sealer) verifyRequest(r *RawRequest) error {
	err := s.mac.Verify(string(r.Sig), r.OperatorID, r.Data, r.TimeStamp, r.Seq)
	if err != nil && s.mac.Verify(string(r.Sig), r.OperatorID, unbroken(r.Data), r.TimeStamp, r.Seq) == nil {
		return nil
	}
	return maskUnencrypted(err, r.Data)
}

// maskUnencrypted keeps out of a mismatch a Data that was sent in the clear, and may hold a secret or a token.
func maskUnencrypted(err error, data []byte) error {
	if mismatch, ok := errors.AsType[*signing.MismatchError](err); ok {
		mismatch.Text = strings.Replace(mismatch.Text, string(data), Shown(data), 1)
	}
	return err
}

// Shown returns Data as it may be shown.
func Shown(data []byte) string {
	if isPlain(data) {
		return "[Data, not encrypted]"
	}
	return string(data)
}

// isPlain reports whether Data was sent without encryption.
func isPlain(data []byte) bool { return bytes.ContainsAny(data, `{"`) }

// unbroken joins the lines of Base64. Some peers break it only after signing.
func unbroken(data []byte) []byte {
	return bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r"), nil), []byte("\n"), nil)
}

func (s *Sealer) decrypt(data []byte) ([]byte, error) {
	const field = "Data"
	payload, err := s.cipher.Decrypt(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", field, err)
	}
	if text := bytes.TrimLeft(payload, "\uFEFF \t\r\n"); len(text) > 0 && text[0] != '{' && text[0] != '[' {
		return nil, fmt.Errorf("%s: %w to a JSON object: check DataSecret and DataSecretIV", field, signing.ErrCiphertext)
	}
	return payload, nil
}
