package tcec

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// SealReply returns a reply's body. On a nil Sealer, for a caller whose keys
// are not known, it is unsigned and has no payload.
func (s *Sealer) SealReply(a rpc.Answer) []byte {
	text, signed := strings.ToValidUTF8(a.Message, "\uFFFD"), s != nil && !a.Unsigned
	d := newDraft(len(text), a.Payload)
	d.add(`{"Ret":`)
	ret := d.take(strconv.AppendInt(d.body, int64(a.Code), 10))
	d.add(`,"Msg":`)
	d.body, _ = wire.AppendString(d.body, text)
	d.add(`,"Data":"`)
	var data []byte
	if signed && len(a.Payload) > 0 {
		data = d.take(s.cipher.AppendEncrypt(d.body, a.Payload))
	}
	d.add(`","Sig":"`)
	if signed {
		d.add(s.mac.Sign(ret, []byte(text), data))
	}
	return append(d.body, `"}`...)
}

// OpenReply returns the payload of a reply's body. A Ret other than 0 is a
// failure, which may come with a payload if the reply is signed.
func (s *Sealer) OpenReply(body []byte) ([]byte, *rpc.Failure) {
	raw, ret, err := parseReply(body, wire.Limits{}, 0)
	if err != nil {
		return nil, rpc.Because(rpc.BadReply, err)
	}
	payload, f := s.openReply(raw, ret, body, false, s.keys, unnamed)
	if f != nil {
		s.keys.MaskFailure(f)
	}
	return payload, f
}

func parseReply(body []byte, limits wire.Limits, room envelopeLimit) (*RawReply, int, error) {
	raw := new(RawReply)
	if err := raw.read(body, limits, room); err != nil {
		return nil, 0, err
	}
	ret, err := wire.ParseInt(raw.Ret, limits)
	if err != nil || ret != int64(int32(ret)) {
		return nil, 0, wire.Errorf("Ret", "%s is not a code", wire.Quote(string(raw.Ret)))
	}
	return raw, int(ret), nil
}

func (s *Sealer) openReply(raw *RawReply, ret int, body []byte, waive bool, secrets rpc.Secrets, secrecy secrecy) ([]byte, *rpc.Failure) {
	sigErr := s.verifyReply(raw, body, secrets, secrecy)
	switch {
	case ret != RetOK:
		// No proxy sends the codes from 4001 to 4004, which peers often send unsigned.
		foreign := sigErr != nil && (ret < RetSignature || ret > RetPayload)
		// A cut character kept its bytes for the signature.
		message := strings.ToValidUTF8(string(raw.Msg), "\uFFFD")
		f := &rpc.Failure{Reason: ReasonOf(ret, message), Code: ret, Message: message, Unverified: sigErr != nil, Foreign: foreign}
		if sigErr != nil || len(raw.Data) == 0 {
			return nil, f
		}
		payload, _ := s.decrypt(raw.Data) // the Ret stands, whatever Data holds
		return payload, f
	case sigErr != nil && !waive:
		return nil, rpc.Because(rpc.ForgedReply, sigErr)
	case len(raw.Data) == 0:
		return nil, nil
	case waive && wire.Starts(raw.Data, '{'):
		return raw.Data, nil
	}
	payload, err := s.decrypt(raw.Data)
	return payload, rpc.Because(rpc.BadReply, err)
}

func (s *Sealer) verifyReply(r *RawReply, body []byte, secrets rpc.Secrets, secrecy secrecy) error {
	err := s.mac.Verify(string(r.Sig), r.Ret, r.Msg, r.Data)
	if !errors.Is(err, signing.ErrMismatch) {
		return err
	}
	// Msg is masked by itself: in the joined text, a short token would not be a word of its own.
	mismatch := secrecy.mismatch(string(r.Ret)+secrets.Mask(string(r.Msg)), r.Data, "")
	null := []byte("null") // what Java makes of a null when it joins strings
	messages := [][]byte{r.Msg}
	if len(r.Msg) == 0 {
		messages = append(messages, null)
	} else if !utf8.Valid(body) {
		messages = append(messages, charset.GBK(r.Msg))
	}
	signs := func(data []byte) bool {
		return slices.ContainsFunc(messages, func(m []byte) bool { return s.mac.Verify(string(r.Sig), r.Ret, m, data) == nil })
	}
	if signs(r.Data) || len(r.Data) == 0 && signs(null) || joinLines(&r.Data) && signs(r.Data) {
		return nil
	}
	return mismatch
}
