package rpc

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/signing"
)

func secretsOf(texts ...string) (s Secrets) {
	for _, text := range texts {
		s = append(s, signing.NewSecret(text))
	}
	return s
}

func TestMaskingAPeersText(t *testing.T) {
	s := secretsOf("", "e", "secr", "key-1", "key-12")
	for text, want := range map[string]string{
		"Bearer e expired":     "Bearer [secret] expired",
		"token=e":              "token=[secret]",
		"密钥e错误":                "密钥[secret]错误",
		"AB/e =, e+CD, the":    "AB/e =, e+CD, the",
		"xkey-12key-1":         "x[secret][secret]",
		"[secret] stays, secr": "[secret] stays, [secret]",
	} {
		assert.Equal(t, want, s.Mask(text))
	}
}

func TestMaskingASecretThatThePeerEscaped(t *testing.T) {
	s := secretsOf("ab+cd/ef==", "+/+/")
	for _, text := range []string{
		`ab+cd\/ef==`, `ab+cd/ef\u003d\u003d`, `ab\u002Bcd/ef==`, `ab%2Bcd%2fef%3D%3D`, `%2B\/+/`,
	} {
		assert.Equal(t, "Bearer [secret].", s.Mask("Bearer "+text+"."), text)
	}
	for _, text := range []string{`ab%2Ccd/ef==`, `ab+cd/ef=%3`, `ab+cd\`, `ab\u002`} {
		assert.Equal(t, text, s.Mask(text))
	}
}

func TestMaskingASecretThatHoldsAnEscapeCharacter(t *testing.T) {
	s := secretsOf(`ab\cd`, `ef%gh`, `ij\\kl`, `mn%25`, `op\`)
	for _, text := range []string{
		`ab\cd`, `ab\\cd`, `ab\u005Ccd`, `ef%gh`, `ef%25gh`, `ij\\kl`, `ij\\\\kl`, `mn%25`, `mn%2525`, `op\\`,
	} {
		assert.Equal(t, "key [secret].", s.Mask("key "+text+"."), text)
	}
}

func TestMaskingOurOwnText(t *testing.T) {
	s := secretsOf("1", "a", "0123456789abcdef")
	for text, want := range map[string]string{
		`SuccStat 1, is not a code`:             `SuccStat 1, is not a code`,
		`Ret: "token a\n" is not a code`:        `Ret: "token [secret]\n" is not a code`,
		`0123456789abcdef: is given twice`:      `[secret]: is given twice`,
		`Soc: "the key 01234567…" is no number`: `Soc: "the key [secret]…" is no number`,
		`Soc: "it ends in 01234"`:               `Soc: "it ends in 01234"`,
		`Soc: "\q a"`:                           `Soc: "\q [secret]"`,
	} {
		assert.Equal(t, want, s.maskOurs(text))
	}
}

func TestMaskingAMismatch(t *testing.T) {
	mismatch := &signing.MismatchError{Text: "0key-1"}
	secretsOf("key-1").MaskFailure(Because(ForgedReply, mismatch))
	assert.Equal(t, "0[secret]", mismatch.Text)
}
