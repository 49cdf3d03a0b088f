package transcript

import (
	"net/url"
	"regexp"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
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

// HideKeys hides keys, the credentials that the protocols derive from them, and
// those in the addresses of the partner's operations.
func (v *Viewer) HideKeys(k protocol.Keys) {
	v.Hide(k.Secrets()...)
	for _, address := range k.Partner.URLs {
		v.HideQuery(address)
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
	v.Hide(v.credential(x))
	v.Learn(v.Inspect(x, protocol.Request))
	v.Learn(v.Inspect(x, protocol.Reply))
}

// scheme is the start of an Authorization header. Partners also leave out its
// space, or all of it.
var scheme = regexp.MustCompile(`(?i)^(?:Bearer|Basic)[\s:]*`)

// credential returns the secret in an exchange's Authorization header, or "".
func (v *Viewer) credential(x *Exchange) string {
	if v.protocol.Name == "pyun" { // which has a signature there
		return ""
	}
	return scheme.ReplaceAllString(x.Header.Get("Authorization"), "")
}

// Learn hides the secrets and tokens in a message from now on.
func (v *Viewer) Learn(verdict protocol.Verdict) { v.Hide(verdict.Secrets()...) }

// Inspect returns the verdict on one message of an exchange. The deviations are
// those that a client or a handler found in it.
func (v *Viewer) Inspect(x *Exchange, way protocol.Way, known ...protocol.Deviation) protocol.Verdict {
	k, clues := v.keys, protocol.Clues{Op: x.Op, Way: way, Deviations: known}
	if x.Pushed() {
		k = k.Swapped()
	}
	if way == protocol.Reply {
		clues.Status, clues.Asked = x.Status, v.Inspect(x, protocol.Request).Arrived
	}
	return v.protocol.Inspect(k, x.Message(way), clues)
}

// Clean returns a text without secrets, and with its control characters escaped.
func (v *Viewer) Clean(text string) string {
	return string(console.Escape([]byte(v.secrets.Text(text))))
}

// Say returns an English message of the SDK or the tool in both languages, without secrets.
func (v *Viewer) Say(english string) lang.Text { return lang.Translate(v.Clean(english)) }

// Redactor returns the secrets that the viewer has learned.
func (v *Viewer) Redactor() *redact.Redactor { return &v.secrets }
