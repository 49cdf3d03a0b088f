package diagnose

import (
	"net/http"
	"regexp"

	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
)

const (
	listWords    = `(?:白名单|(?:white|allow)[ _-]?list)`
	addressWords = `(?:\bip\b|(?:来源|请求|访问|客户端)地址|\b(?:your|client|remote|source) address|\d+\.\d+\.\d+\.\d+)`
)

var (
	wantsTLS         = regexp.MustCompile(`(?i)HTTP request.{0,20}HTTPS|plain HTTP.{0,10}SSL|requires TLS`)
	wantsCertificate = regexp.MustCompile(`(?i)(?:SSL|TLS|client) certificate|客户端证书`)
	anyList          = regexp.MustCompile(`(?i)` + listWords)
	addressRefused   = regexp.MustCompile(`(?i)` + addressWords + `[^"<]{0,40}(?:` + listWords + `|not allowed|denied|forbidden|blocked|not authori[sz]ed)|` +
		listWords + `[^"<]{0,40}` + addressWords + `|(?:非法|无效|未授权)的?\s*ip\b|\bip\s*(?:地址)?\s*(?:不|未|非法|受限|被|无)|` +
		`\b(?:illegal|invalid|unauthori[sz]ed) ip\b`)
)

// Gateway explains a refusal that is about the caller's address or connection, and not its message.
func Gateway(status int, reply []byte) string {
	const enough = 4 << 10
	if text, err := charset.UTF8(reply); err == nil {
		reply = text
	}
	switch head := reply[:min(len(reply), enough)]; {
	case status == http.StatusBadRequest && wantsTLS.Match(head):
		return "the port expects HTTPS: correct the URL"
	case status >= http.StatusBadRequest && status < http.StatusInternalServerError && wantsCertificate.Match(head):
		return "the server expects a client certificate, which the tool cannot send"
	case addressRefused.Match(head):
		return "your address is not on the partner's IP allow-list: ask the partner to add it"
	case status == http.StatusForbidden && !wire.Starts(reply, '{'):
		return "a gateway answered HTTP 403, so your address is probably not on its IP allow-list"
	case anyList.Match(head): // partners also keep lists of cars and of users
		return "the reply names an allow-list: ask the partner whether it is one of IP addresses"
	}
	return ""
}
