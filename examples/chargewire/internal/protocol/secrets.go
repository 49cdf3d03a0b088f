package protocol

import (
	"crypto/md5"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
	"github.com/chargewire/chargewire/internal/wire"
)

// Secrets returns the keys of both directions, and the credentials that the
// protocols derive from them.
func (k Keys) Secrets() (secrets []string) {
	for _, c := range []Credentials{k.Own, k.Peer} {
		for _, secret := range c.secrets() {
			secrets = append(secrets, secret.Reveal())
		}
		if secret := c.Secret.Reveal(); secret != "" {
			// socket's Basic authentication, and cloudenergy's token.
			secrets = append(secrets, c.ID+":"+secret, fmt.Sprintf("%x", md5.Sum([]byte(c.ID+secret+c.ID))))
		}
	}
	return secrets
}

// Redactor returns a redactor that knows [Keys.Secrets].
func (k Keys) Redactor() *redact.Redactor { return new(redact.Redactor).With(k.Secrets()...) }

var (
	tokenLike = regexp.MustCompile(`^[\w+][\w.~+/=-]{11,}$`)
	// longBase64 may be Data, in a body that cannot be taken apart. A signature is shorter.
	longBase64 = regexp.MustCompile(`[A-Za-z\d+/](?:[A-Za-z\d+/]|\\+/|\\+u002[BbFf]|%2[BbFf]){42,}`)
	// quotedToken is a long word with a digit in the Msg of a refusal that aboutToken matches.
	quotedToken = regexp.MustCompile(`[\w.~+/-]*\d[\w.~+/-]*`)
	aboutToken  = regexp.MustCompile(`(?i)"Ret":4002,|token|令牌`)
)

// Secrets returns the secrets and tokens in the message, and the ciphertext
// that holds any, because that could be replayed.
func (v Verdict) Secrets() []string {
	secrets := redact.Secrets(v.Payload)
	if v.Op == TokenOp || secrets != nil {
		members, _ := v.message.Members()
		if data := rawjson.Text(members, "Data"); tokenLike.MatchString(strings.Join(strings.Fields(data), "")) {
			secrets = append(secrets, data)
		}
	}
	if v.Payload == nil || v.Refused {
		secrets = append(secrets, redact.Secrets(v.message.Body)...)
	}
	if v.Refused && aboutToken.Match(v.Payload) {
		members, _ := rawjson.Members(v.Payload)
		words := quotedToken.FindAllString(rawjson.Text(members, "Msg"), -1)
		secrets = append(secrets, slices.DeleteFunc(words, func(word string) bool { return !tokenLike.MatchString(word) })...)
	}
	if v.Op != TokenOp {
		return secrets
	}
	secrets = append(secrets, longBase64.FindAllString(string(v.message.Body), -1)...)
	// A partner may give its token any name, or none.
	if text := strings.Trim(string(v.Payload), `"`); tokenLike.MatchString(text) {
		secrets = append(secrets, text)
	}
	for _, value := range [][]byte{v.Payload, v.message.Body} {
		rawjson.Rewrite(value, func(m wire.Member) wire.Member {
			public := slices.ContainsFunc([]string{"OperatorID", "TimeStamp", "Sig", "Msg", "TokenAvailableTime"}, m.Is)
			if !public && tokenLike.MatchString(m.Text()) {
				secrets = append(secrets, m.Text())
			}
			return m
		})
	}
	return secrets
}
