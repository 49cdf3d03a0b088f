package diagnose

import (
	"net/http"
	"regexp"

	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
)

var addressRefused = regexp.MustCompile(`(?i)白名单|(?:white|allow)[ _-]?list|(?:非法|无效|未授权)的?\s*ip\b|\bip\s*(?:地址)?\s*(?:不|未|非法|受限|被|无)|` +
	`\b(?:ip|address)\b[^"<]{0,40}\b(?:not allowed|denied|forbidden|blocked|not authori[sz]ed)|\b(?:illegal|invalid|unauthori[sz]ed) ip\b`)

// Gateway explains a refusal that is about the caller's address and not its message.
func Gateway(status int, reply []byte) string {
	const enough = 4 << 10
	if text, err := charset.UTF8(reply); err == nil {
		reply = text
	}
	switch {
	case addressRefused.Match(reply[:min(len(reply), enough)]):
		return "your address is not on the partner's IP allow-list: ask the partner to add it"
	case status == http.StatusForbidden && !wire.Starts(reply, '{'):
		return "a gateway answered HTTP 403, so your address is probably not on its IP allow-list"
	}
	return ""
}
