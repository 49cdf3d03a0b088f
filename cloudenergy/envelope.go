package cloudenergy

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/stringify"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// An Envelope is a request in its plain form, without the signature.
type Envelope struct {
	// Account (登录用户uid) is sent as p.
	Account string
	// Time is sent as v, to the second.
	Time time.Time
	// Payload is the other fields, except sign: see [Marshal] and [Unmarshal].
	Payload []byte
}

// A Sealer signs and verifies bodies without HTTP, for example for a queue or a
// log. It checks no time window. It is safe for concurrent use.
//
// The signature covers values as JavaScript's JSON.stringify and
// encodeURIComponent print them. It also covers the token t, which is computed
// from the account and the password, and is never sent. A name that occurs twice
// in one object is an error, because JavaScript would sign only the last value.
type Sealer struct{ password signing.Secret }

// NewSealer returns a Sealer. The password is as in [ClientConfig.Password].
func NewSealer(password signing.Secret) (*Sealer, error) {
	if err := rpc.Need("Password", password); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Sealer{password}, nil
}

// SealRequest signs a request, and returns its body.
func (s *Sealer) SealRequest(e Envelope) ([]byte, error) {
	body, err := seal(e, s.password, wire.Limits{})
	return body, protocol.Error("", rpc.Because(rpc.BadPayload, err))
}

// OpenRequest verifies a request's body.
func (s *Sealer) OpenRequest(body []byte) (Envelope, error) {
	r, err := parseRequest(body, wire.Limits{})
	if err != nil {
		return Envelope{}, protocol.Error("", rpc.Because(rpc.BadEnvelope, err))
	}
	if err := r.verify(s.password); err != nil {
		return Envelope{}, protocol.Error("", rpc.Because(rpc.BadSignature, err))
	}
	return r.Envelope, nil
}

// SealReply wraps a reply's payload, which may be empty, and returns its body.
// Replies are not signed.
func (*Sealer) SealReply(code Code, message string, payload []byte) []byte {
	return wrap(code, message, payload)
}

// OpenReply returns the payload of a reply's body, with or without the wrapper.
// Any code except [CodeOK] gives an [*Error].
func (*Sealer) OpenReply(body []byte) ([]byte, error) {
	r, err := parseReply(body, wire.Limits{})
	if err != nil {
		return nil, protocol.Error("", rpc.Because(rpc.BadReply, err))
	}
	if f := r.failure(); f != nil {
		return nil, protocol.Error("", f)
	}
	return r.result, nil
}

func seal(e Envelope, password signing.Secret, limits wire.Limits) ([]byte, error) {
	members, err := wire.Members(e.Payload, limits)
	if err := cmp.Or(err, rpc.Need("Account", e.Account), wire.Reserve(members, "p", "v", "t", "sign")); err != nil {
		return nil, err
	}
	if e.Time.Unix() <= 0 {
		return nil, wire.Errorf("Time", "is not set")
	}
	fields, err := stringify.Fields(members, wire.NoLimits)
	if err != nil {
		return nil, err
	}
	v := strconv.FormatInt(e.Time.Unix(), 10)
	sign := signing.SignVCode(signing.VCodeMessage{Account: e.Account, Time: v, Fields: fields}, password)
	return wire.Object(append(members, wire.String("p", e.Account), wire.Member{Name: "v", Value: []byte(v)}, wire.String("sign", sign))), nil
}

// A request is a body that has been read. It has a Payload only once it is verified.
type request struct {
	Envelope
	signed  signing.VCodeMessage
	sign    string
	members []wire.Member // those of signed.Fields
}

func parseRequest(body []byte, limits wire.Limits) (*request, error) {
	members, err := wire.SignedMembers(body, limits)
	if err != nil {
		return nil, err
	}
	r := new(request)
	var accountErr, timeErr, signErr error
	r.Account, accountErr = wire.TakeEssential(&members, "p")
	r.signed.Time, timeErr = wire.TakeEssential(&members, "v")
	r.sign, signErr = wire.Take(&members, "sign")
	if err := cmp.Or(accountErr, timeErr, signErr); err != nil {
		return nil, err
	}
	if r.Time, err = wire.ParseTime([]byte(r.signed.Time), limits); err != nil {
		return nil, wire.Errorf("v", "%v", err)
	}
	// A token that was sent by mistake is not signed, since the verifier puts its own in its place.
	r.members = slices.DeleteFunc(members, func(m wire.Member) bool { return m.Name == "t" })
	r.signed.Account = r.Account
	r.signed.Fields, err = stringify.Fields(r.members, limits)
	return r, err
}

func (r *request) verify(password signing.Secret) error {
	if err := signing.VerifyVCode(r.signed, password, r.sign); err != nil {
		return err
	}
	// Digits beyond what JavaScript holds are not signed, so they are not delivered.
	for i, m := range r.members {
		if stringify.Rounds(m.Value) {
			r.members[i].Value = []byte(r.signed.Fields[i].Value)
		}
	}
	r.Payload = wire.Object(r.members)
	return nil
}

func wrap(code Code, message string, result []byte) []byte {
	members := []wire.Member{{Name: "code", Value: strconv.AppendInt(nil, int64(code), 10)}, wire.String("message", message)}
	if len(result) > 0 {
		members = append(members, wire.Member{Name: "result", Value: result})
	}
	return wire.Object(members)
}

type reply struct {
	Code    Code   `wire:"code,essential"`
	Message string `wire:"message,freetext,alias=msg"`
	wrapped bool
	result  []byte
}

var wrappers = wire.New()

// parseReply takes {code, message, result}, or the bare result that the document shows.
func parseReply(body []byte, limits wire.Limits) (*reply, error) {
	text, err := wire.Container(body, limits)
	if err != nil {
		return nil, err
	}
	if text[0] == '[' {
		return &reply{result: text}, nil
	}
	if !isWrapper(text) {
		return &reply{result: wire.Rewrite(text, func(_, value []byte) []byte { return value })}, nil
	}
	var result []byte
	var twice bool
	head := wire.Rewrite(text, func(name, value []byte) []byte {
		if !wire.IsName(name, "result") {
			return value
		}
		twice = twice || result != nil
		if value[0] != 'n' {
			result = value
		}
		return nil
	})
	if twice {
		return nil, errors.New("result is given twice")
	}
	r := new(reply)
	if _, err := wrappers.Unmarshal(head, r, wire.Options{Limits: limits}); err != nil {
		return nil, err
	}
	r.wrapped, r.result = true, result
	if result == nil {
		r.result = []byte("{}")
	}
	return r, nil
}

func isWrapper(object []byte) bool {
	var code, message, msg, device bool
	for name := range wire.Walk(object) {
		switch {
		case wire.IsName(name, "result"):
			return true
		case wire.IsName(name, "code"):
			code = true
		case wire.IsName(name, "message"):
			message = true
		case wire.IsName(name, "msg"):
			msg = true
		case wire.IsName(name, "did", "_id", "cid"):
			device = true
		}
	}
	// A device may have a code or a message of its own, but not both.
	return code && (message || msg) || (code || message) && !device
}

func (r *reply) failure() *rpc.Failure {
	if r.Code == CodeOK {
		return nil
	}
	f := &rpc.Failure{Reason: reasonOf(r.Code), Code: int(r.Code), Message: r.Message, Foreign: !r.Code.Listed()}
	if r.Code.Listed() {
		f.Cause = errors.New(r.Code.String())
	}
	return f
}
