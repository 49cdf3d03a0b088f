package socket

import (
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// An Envelope is a notification in its plain form, without the signature.
// Commands and replies have no envelope.
type Envelope struct {
	// Op is "notify." and the notification's type.
	Op string
	// Payload is all of its fields except type and sign: see [Marshal] and
	// [Unmarshal].
	Payload []byte
}

// A Sealer signs and verifies notifications without HTTP, for example for a queue
// or a log. It is safe for concurrent use.
type Sealer struct{ key signing.Secret }

// NewSealer returns a Sealer. The key is the password of the gateway's commands.
func NewSealer(key signing.Secret) (*Sealer, error) {
	if err := rpc.Need("Key", key); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Sealer{key}, nil
}

// SealRequest signs a notification, and returns its body. A payload without a nonce gets a new one.
func (s *Sealer) SealRequest(e Envelope) ([]byte, error) {
	body, err := seal(e, s.key, wire.Limits{})
	return body, protocol.Error("", rpc.Because(rpc.BadPayload, err))
}

// OpenRequest verifies a notification's body.
func (s *Sealer) OpenRequest(body []byte) (Envelope, error) {
	n, err := parseNotification(body, wire.Limits{})
	if err != nil {
		return Envelope{}, protocol.Error("", rpc.Because(rpc.BadEnvelope, err))
	}
	if err := n.verify(s.key); err != nil {
		return Envelope{}, protocol.Error("", rpc.Because(rpc.BadSignature, err))
	}
	return n.Envelope, nil
}

func isCommand(op string) bool { return op != "" && !strings.HasPrefix(op, notifyPrefix) }

func seal(e Envelope, key signing.Secret, limits wire.Limits) ([]byte, error) {
	kind, ok := strings.CutPrefix(e.Op, notifyPrefix)
	if !ok || !rpc.ValidName(kind) {
		return nil, wire.Errorf("Op", "%s is not a notification, such as notify.stop", wire.Quote(e.Op))
	}
	payload, err := wire.Members(e.Payload, limits)
	if err != nil {
		return nil, err
	}
	nonce, err := wire.Take(&payload, "nonce")
	if err := errors.Join(err, wire.Reserve(payload, "type", "sign")); err != nil {
		return nil, err
	}
	if nonce == "" {
		nonce = rand.Text()
	}
	members := slices.Concat([]wire.Member{wire.String("type", kind), wire.String("nonce", nonce)}, payload)
	sign := signing.SignFields(wire.Fields(members), signing.SuffixKey, key)
	return wire.Object(slices.Insert(members, 1, wire.String("sign", sign))), nil
}

// A notification is a body that has been read. It has a Payload only once it is verified.
type notification struct {
	Envelope
	sign, deviceID string
	members        []wire.Member
	fields         []signing.Field
	body           []byte
}

func parseNotification(body []byte, limits wire.Limits) (*notification, error) {
	members, err := wire.SignedMembers(body, limits)
	if err != nil {
		return nil, err
	}
	n := &notification{members: members, body: body}
	if n.sign, err = wire.Take(&n.members, "sign"); err != nil {
		return nil, err
	}
	n.fields = wire.Fields(n.members)
	kind, err := n.essential("type")
	if err != nil {
		return nil, err
	}
	n.Op = notifyPrefix + kind
	// Without a nonce, two equal notifications would have the same signature, and
	// the second would look like a resend.
	if _, err := n.essential("nonce"); err != nil {
		return nil, err
	}
	n.deviceID, err = wire.FindField(n.fields, "deviceId")
	return n, err
}

func (n *notification) essential(name string) (string, error) {
	text, err := wire.FindField(n.fields, name)
	if text == "" {
		return "", wire.Missing(name)
	}
	return text, err
}

func (n *notification) verify(key signing.Secret) error {
	err := signing.VerifyFields(n.fields, signing.SuffixKey, key, n.sign)
	if err != nil && (utf8.Valid(n.body) || signing.VerifyFields(charset.FieldsInGBK(n.fields), signing.SuffixKey, key, n.sign) != nil) {
		return err
	}
	n.Payload = wire.Object(slices.DeleteFunc(n.members, func(m wire.Member) bool { return m.Is("type") }))
	return nil
}
