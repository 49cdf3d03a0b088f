package teld

import (
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/signing"
)

// Keys are the secrets that the called side issued to one caller. They protect
// both the request and its reply. Calls in the other direction use another set.
type Keys struct {
	// OperatorSecret (运营商密钥) is what the caller sends to get a token.
	OperatorSecret signing.Secret
	// DataSecret (消息密钥) is the AES key: 16 bytes, used as they are and not decoded
	// as hex.
	DataSecret signing.Secret
	// DataSecretIV (消息密钥初始化向量) is the AES IV: 16 bytes, used as they are and not
	// decoded as hex.
	DataSecretIV signing.Secret
	// SigSecret (签名密钥) is the HMAC-MD5 key.
	SigSecret signing.Secret
}

// An Envelope is a request in its plain form, without the encryption and the
// signature.
type Envelope struct {
	// OperatorID (运营商标识) is the caller's ID.
	OperatorID string
	// Time (时间戳) is when it was sent, to the second.
	Time time.Time
	// Seq (自增序列) counts from 1 to 9999 within that second. Zero is written as 1.
	Seq int
	// Payload is the plaintext of Data: see [Marshal] and [Unmarshal].
	Payload []byte
}

// A Sealer encrypts, signs, verifies and decrypts bodies without HTTP, for
// example for a queue or a log. It checks no token and no time window. It is safe
// for concurrent use.
type Sealer struct{ sealer *tcec.Sealer }

// NewSealer returns a Sealer. It does not use keys.OperatorSecret.
func NewSealer(keys Keys) (*Sealer, error) {
	sealer, err := tcec.NewSealer(tcec.Keys(keys))
	if err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Sealer{sealer}, nil
}

// SealRequest encrypts and signs a request, and returns its body.
func (s *Sealer) SealRequest(e Envelope) ([]byte, error) {
	body, err := s.sealer.SealRequest(tcec.Request(e))
	return body, protocol.Error("", rpc.Because(rpc.BadEnvelope, err))
}

// OpenRequest verifies and decrypts a request's body.
func (s *Sealer) OpenRequest(body []byte) (Envelope, error) {
	request, f := s.sealer.OpenRequest(body)
	return Envelope(request), protocol.Error("", f)
}

// SealReply encrypts and signs a reply, and returns its body. The payload is
// empty unless code is [RetOK].
func (s *Sealer) SealReply(code Ret, message string, payload []byte) []byte {
	return s.sealer.SealReply(rpc.Answer{Code: int(code), Message: message, Payload: payload})
}

// OpenReply verifies and decrypts a reply's body, and returns its payload. Any
// Ret except [RetOK] gives an [*Error]. If such a reply has a signed payload,
// OpenReply returns that too.
func (s *Sealer) OpenReply(body []byte) ([]byte, error) {
	payload, f := s.sealer.OpenReply(body)
	return payload, protocol.Error("", f)
}
