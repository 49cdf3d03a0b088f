package pyun

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/form"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// An Envelope is a request in its plain form, without the signature.
type Envelope struct {
	// AppID (接入应用ID) is the caller's app ID.
	AppID string
	// Time (timestamp) is when it was sent, to the millisecond.
	Time time.Time
	// SignType is MD5, or empty to leave sign_type out as the document does.
	SignType string
	// Payload is the other parameters, except sign, as JSON: see [Marshal] and
	// [Unmarshal].
	Payload []byte
}

// A Sealer signs and verifies requests without HTTP, for example for a queue or a
// log. It checks no time window. Replies have no envelope. It is safe for
// concurrent use.
type Sealer struct{ secret signing.Secret }

// NewSealer returns a Sealer.
func NewSealer(secret signing.Secret) (*Sealer, error) {
	if err := rpc.Need("Secret", secret); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Sealer{secret}, nil
}

// SealForm signs a request, and returns it as a URL-encoded body.
func (s *Sealer) SealForm(e Envelope) ([]byte, error) {
	members, err := e.members(wire.Limits{})
	if err != nil {
		return nil, protocol.Error("", rpc.Because(rpc.BadPayload, err))
	}
	return sealForm(members, s.secret), nil
}

// OpenForm verifies a form's body. It reads the body as URL-encoded, unless
// contentType says multipart.
func (s *Sealer) OpenForm(contentType string, body []byte) (Envelope, error) {
	r, err := parseForm("", contentType, body, wire.Limits{})
	return s.open(r, err)
}

// SealJSON signs a request, and returns its body and its Authorization header.
func (s *Sealer) SealJSON(e Envelope) (body []byte, authorization string, err error) {
	members, err := e.members(wire.Limits{})
	if err != nil {
		return nil, "", protocol.Error("", rpc.Because(rpc.BadPayload, err))
	}
	body = wire.Object(members)
	return body, signing.SignBody(body, s.secret), nil
}

// OpenJSON verifies a JSON body, byte for byte, against its Authorization header.
func (s *Sealer) OpenJSON(authorization string, body []byte) (Envelope, error) {
	r, err := parseJSON(authorization, body, wire.Limits{})
	return s.open(r, err)
}

func (s *Sealer) open(r *request, err error) (Envelope, error) {
	if err == nil && r.untimed {
		err = wire.Missing("timestamp")
	}
	if err != nil {
		return Envelope{}, protocol.Error("", rpc.Because(rpc.BadEnvelope, err))
	}
	if err := r.verify(s.secret); err != nil {
		return Envelope{}, protocol.Error("", rpc.Because(rpc.BadSignature, err))
	}
	if r.form != nil {
		r.Payload = wire.FormObject(r.form)
	}
	return r.Envelope, nil
}

// members returns all that is signed.
func (e Envelope) members(limits wire.Limits) ([]wire.Member, error) {
	payload, err := wire.Members(e.Payload, limits)
	if err := cmp.Or(err, rpc.Need("AppID", e.AppID), wire.Reserve(payload, "app_id", "timestamp", "sign_type", "sign")); err != nil {
		return nil, err
	}
	if e.Time.Unix() <= 0 {
		return nil, wire.Errorf("Time", "is not set")
	}
	members := []wire.Member{wire.String("app_id", e.AppID), {Name: "timestamp", Value: strconv.AppendInt(nil, e.Time.UnixMilli(), 10)}}
	if e.SignType != "" {
		members = append(members, wire.String("sign_type", e.SignType))
	}
	return append(members, payload...), nil
}

// blank reports whether a value is blank. The vendor's pages disagree on whether
// such a value is signed.
func blank(f signing.Field) bool { return strings.TrimSpace(f.Value) == "" }

func sealForm(members []wire.Member, secret signing.Secret) []byte {
	fields := slices.DeleteFunc(wire.Fields(members), blank)
	slices.SortStableFunc(fields, func(a, b signing.Field) int { return strings.Compare(a.Name, b.Name) })
	return form.Encode(append(fields, signing.Field{Name: "sign", Value: signing.SignFields(fields, signing.SuffixAppSecret, secret)}))
}

// A request is a body that has been read. One in JSON has a Payload only once it is verified.
type request struct {
	Envelope
	sign string
	// untimed means that there is no timestamp.
	untimed bool
	// Of a form: the parameters as they arrived, and those of the payload, in UTF-8.
	signed, form []signing.Field
	// converted is signed without its blanks and in UTF-8, if it was in GBK.
	converted []signing.Field
	// Of JSON: the body as it arrived, and the members of the payload.
	body    []byte
	members []wire.Member
}

func parseJSON(authorization string, body []byte, limits wire.Limits) (*request, error) {
	members, err := wire.SignedMembers(body, limits)
	if err != nil {
		return nil, err
	}
	r := &request{sign: strings.TrimSpace(authorization), body: body, members: members}
	return r, r.takeEnvelope(limits, func(name string) (string, error) { return wire.Take(&r.members, name) })
}

// parseForm reads the query and the body as one list. All of it is verified
// and all of it is delivered, so a parameter cannot be one thing to each.
func parseForm(query, contentType string, body []byte, limits wire.Limits) (*request, error) {
	fields, err := form.Parse(query, contentType, body, limits)
	if err != nil {
		return nil, err
	}
	r := new(request)
	if r.sign, err = wire.TakeField(&fields, "sign"); err != nil {
		return nil, err
	}
	r.signed = fields
	// Blanks may be unsigned, so they are not delivered.
	r.form = slices.DeleteFunc(append(make([]signing.Field, 0, len(fields)), fields...), blank)
	converted, err := form.InUTF8(r.form, contentType)
	if err != nil {
		return nil, err
	}
	if converted {
		r.converted = slices.Clone(r.form)
	}
	// Some send the secret by mistake. It is no part of the payload.
	_, _ = wire.TakeField(&r.form, string(signing.SuffixAppSecret))
	return r, r.takeEnvelope(limits, func(name string) (string, error) { return wire.TakeField(&r.form, name) })
}

func (r *request) takeEnvelope(limits wire.Limits, take func(name string) (string, error)) error {
	appID, appErr := take("app_id")
	timestamp, timeErr := take("timestamp")
	signType, typeErr := take("sign_type")
	switch err := cmp.Or(appErr, timeErr, typeErr); {
	case err != nil:
		return err
	case appID == "":
		return wire.Missing("app_id")
	case signType != "" && !strings.EqualFold(signType, "MD5"):
		return wire.Errorf("sign_type", "is %s, and only MD5 is known", wire.Quote(signType))
	}
	r.AppID, r.SignType = appID, signType
	r.untimed = timestamp == ""
	if r.untimed {
		return nil
	}
	sent, err := wire.ParseTime([]byte(timestamp), limits)
	if err != nil {
		return wire.Errorf("timestamp", "%v", err)
	}
	r.Time = sent
	return nil
}

func (r *request) verify(secret signing.Secret) error {
	if r.form == nil {
		err := signing.VerifyBody(r.body, secret, r.sign)
		if err == nil {
			r.Payload = wire.Object(r.members)
		}
		return err
	}
	err := signing.VerifyFields(r.signed, signing.SuffixAppSecret, secret, r.sign)
	if err == nil {
		return nil
	}
	// Spaces may have been left out like empty values, and a form in GBK signed as UTF-8.
	for _, fields := range [][]signing.Field{slices.DeleteFunc(slices.Clone(r.signed), blank), r.converted} {
		if fields != nil && signing.VerifyFields(fields, signing.SuffixAppSecret, secret, r.sign) == nil {
			return nil
		}
	}
	return err
}

func isTime(name string) bool {
	return wire.Member{Name: name}.Is("start_time") || wire.Member{Name: name}.Is("end_time")
}

// writeBeijingTime gives the times as the document's example does: Beijing's wall
// clock, with a false Z.
func writeBeijingTime(members []wire.Member) {
	for i, m := range members {
		if !isTime(m.Name) {
			continue
		}
		if t, err := wire.ParseTime([]byte(m.Text()), wire.Limits{}); err == nil && !t.IsZero() {
			members[i] = wire.String(m.Name, t.Format("2006-01-02T15:04:05Z"))
		}
	}
}

// readBeijingTime drops the false Z, since a time without a zone is read as Beijing's.
func readBeijingTime(fields []signing.Field) {
	for i, f := range fields {
		if isTime(f.Name) {
			fields[i].Value = strings.TrimRight(f.Value, "Zz ")
		}
	}
}
