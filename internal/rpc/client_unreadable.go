package rpc

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// Unreadable is the failure for a body that is not the protocol's, as err says.
// Most often the URL is wrong or a proxy answered, so it shows the path and the
// start of the body. Only the HTTP status decides its reason.
func (c *Call) Unreadable(body []byte, err error) *Failure {
	f := &Failure{Foreign: true}
	switch status := c.status; {
	case status/100 == 2:
		f.Reason = BadReply
	case status/100 == 3:
		f.Reason, f.NoResend, err = BadReply, true, errRedirect
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		f.Reason = BadCredentials
	case status == http.StatusNotFound, status == http.StatusMethodNotAllowed, status == http.StatusNotImplemented:
		f.Reason = NotImplemented
	case status == http.StatusNotAcceptable:
		// Under this status, the socket gateway says that a plug may have started.
		f.Reason = Lost
	default:
		f.Reason = reasonOfStatus(status, BadEnvelope)
	}
	f.Cause = c.answered(body)
	if errors.Is(err, errRedirect) || explains(body) {
		f.Cause = fmt.Errorf("%w: %w", f.Cause, err)
	}
	return f
}

var errRedirect = errors.New("redirects are not followed: correct the URL")

// explains reports whether a reader's error says something useful about body. For
// plain text it does not.
func explains(body []byte) bool {
	text := bytes.TrimLeft(body, "\uFEFF \t\r\n")
	return len(text) == 0 || bytes.ContainsAny(text[:1], "{[<")
}

// reasonOfStatus returns the reason for an HTTP status that means a temporary
// failure. For any other status it returns otherwise.
func reasonOfStatus(status int, otherwise Reason) Reason {
	switch {
	case status == http.StatusRequestTimeout, status == http.StatusTooManyRequests:
		return Busy
	case status/100 == 5: // a proxy's 502, 503 or 504 does not say whether the request got through
		return Lost
	}
	return otherwise
}

// credential finds where a body goes on to give a secret, which may be one that we do not hold yet.
var credential = regexp.MustCompile(`(?i)(token|secret|passw(or)?d)\w*\\?["']?\s*[:=>]`)

// answered says where the answer came from, and how it starts. It never shows the URL's query.
func (c *Call) answered(body []byte) error {
	where := fmt.Sprintf("%s answered HTTP %d", c.path(), c.status)
	if len(body) == 0 {
		return errors.New(where)
	}
	const examined, shown = 4 << 10, 120
	start := body[:min(len(body), examined)]
	if text, err := charset.UTF8(start); err == nil {
		start = text
	}
	secrets := slices.Clone(c.secrets)
	for _, values := range c.target.Query() {
		for _, value := range values {
			secrets = append(secrets, signing.NewSecret(value))
		}
	}
	text := append(secrets, signing.NewSecret(c.target.RawQuery)).Mask(strings.TrimSpace(string(start)))
	end := min(len(text), shown)
	if at := credential.FindStringIndex(text); at != nil {
		end = min(end, at[1])
	}
	if end < len(text) {
		text = strings.ToValidUTF8(text[:end], "") + "…"
	}
	return fmt.Errorf("%s with %s", where, wire.Quote(text))
}

func (c *Call) path() string { return "/" + strings.TrimPrefix(c.target.EscapedPath(), "/") }
