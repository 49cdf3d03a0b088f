package transcript

import (
	"crypto/md5"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
	"github.com/chargewire/chargewire/signing"
)

// A Viewer prepares the messages of one partner. It learns the tokens in them,
// so let it learn from every message before it shows the first.
type Viewer struct {
	protocol *protocol.Protocol
	keys     protocol.Keys
	secrets  redact.Redactor
}

// NewViewer returns a viewer that opens messages with keys, and hides those.
func NewViewer(p *protocol.Protocol, k protocol.Keys) *Viewer {
	v := &Viewer{protocol: p, keys: k}
	v.HideKeys(k)
	return v
}

// Hide adds secrets to hide.
func (v *Viewer) Hide(secrets ...string) { v.secrets.Add(secrets...) }

// HideKeys hides keys, and the credentials that the protocols derive from them.
func (v *Viewer) HideKeys(k protocol.Keys) {
	for _, c := range []protocol.Credentials{k.Own, k.Peer} {
		secret := c.Secret.Reveal()
		v.Hide(secret, c.DataSecret.Reveal(), c.DataIV.Reveal(), c.SigSecret.Reveal())
		if secret != "" { // socket's Basic authentication, and cloudenergy's token
			v.Hide(c.ID+":"+secret, fmt.Sprintf("%x", md5.Sum([]byte(c.ID+secret+c.ID))))
		}
	}
}

// HideQuery hides the values in an address's query that may be keys.
func (v *Viewer) HideQuery(address string) {
	if u, err := url.Parse(address); err == nil {
		for _, values := range u.Query() {
			v.Hide(slices.DeleteFunc(values, func(value string) bool { return len(value) < 8 })...)
		}
	}
}

// LearnExchange hides the secrets and tokens in an exchange from now on.
func (v *Viewer) LearnExchange(x *Exchange) {
	if _, credential, ok := strings.Cut(x.Header.Get("Authorization"), " "); ok {
		v.Hide(credential)
	}
	for _, way := range []protocol.Way{protocol.Request, protocol.Reply} {
		m := x.Message(way)
		v.Learn(v.protocol.Unseal(v.keysOf(x), x.Op, way, m), m.Body)
	}
}

func (v *Viewer) keysOf(x *Exchange) protocol.Keys {
	k := v.keys
	if x.Pushed() {
		k.Own, k.Peer = k.Peer, k.Own
	}
	return k
}

var tokenLike = regexp.MustCompile(`^[\w+][\w.~+/=-]{11,}$`)

// Learn hides the secrets and tokens in a message from now on. The body is the sealed form, or nil.
func (v *Viewer) Learn(o protocol.Opened, body []byte) {
	for _, value := range [][]byte{o.Payload, body} {
		v.secrets.Learn(value)
		if o.Op != protocol.TokenOp || !rawjson.Valid(value) {
			continue
		}
		// A partner may give its token any name. This also hides the ciphertext, which could be replayed.
		rawjson.Rewrite(value, func(m rawjson.Member) rawjson.Member {
			public := slices.ContainsFunc([]string{"OperatorID", "TimeStamp", "Sig", "Msg", "TokenAvailableTime"}, m.Is)
			if text := strings.Join(strings.Fields(m.Text()), ""); !public && tokenLike.MatchString(text) && (m.Is("Data") || text == m.Text()) {
				v.Hide(m.Text())
			}
			return m
		})
	}
}

// Clean returns a text without secrets, and with its control characters escaped.
func (v *Viewer) Clean(text string) string {
	return string(console.Escape([]byte(v.secrets.Text(text))))
}

// Say returns an English message of the SDK or the tool in both languages, without secrets.
func (v *Viewer) Say(english string) lang.Text { return lang.Translate(v.Clean(english)) }

// MaskMembers returns JSON with a mask for the value of each member whose name shows it to be secret.
func MaskMembers(payload []byte) []byte {
	if !rawjson.Valid(payload) {
		return payload
	}
	return rawjson.Rewrite(payload, func(m rawjson.Member) rawjson.Member {
		if redact.Sensitive(m.Name) && m.Text() != "" && string(m.Value) != "null" {
			return rawjson.String(m.Name, signing.Mask)
		}
		return m
	})
}
