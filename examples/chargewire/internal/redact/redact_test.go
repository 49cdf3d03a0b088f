package redact

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"
)

func TestText(t *testing.T) {
	var r Redactor
	r.Add("Top/Secret+<9>", "12345", "密钥密钥", "", "a%41bcdefg")
	r.Add(Secrets([]byte(`{"Data":[{"access_token":"tok-98765"}],"Token":"0","Name":"ordinary"}`))...)
	for text, want := range map[string]string{
		`a Top/Secret+<9> b TOP/SECRET+<9>`:      `a [secret] b [secret]`,
		`q=Top%2FSecret%2B%3C9%3E&`:              `q=[secret]&`,
		`"Top\/Secret+\u003c9\u003e"`:            `"[secret]"`,
		`"Top\\/Secret+\\u003c9\\u003e"`:         `"[secret]"`,
		`<p>Top&#x2F;Secret&#43;&lt;9&gt;</p>`:   `<p>[secret]</p>`,
		`VG9wL1NlY3JldCs8OT4=`:                   `[secret]=`,
		`eFRvcC9TZWNyZXQrPDk+`:                   `eFRv[secret]`,
		`eHhUb3AvU2VjcmV0Kzw5Png=`:               `eHhU[secret]Png=`,
		`546F702F5365637265742B3C393E`:           `[secret]`,
		`"it was Top/Sec…"`:                      `"it was [secret]…"`,
		`\u5bc6\u94a5密钥 %E5%AF%86%E9%92%A5密钥`:    `[secret] [secret]`,
		`a%41bcdefg a%2541bcdefg`:                `[secret] [secret]`,
		`%2212345%22 pw12345 123456789`:          `%22[secret]%22 pw[secret] 123456789`,
		`tok-98765 is ordinary, 0`:               `[secret] is ordinary, 0`,
		`{"DataSecretIV": "new\/one","Seq":"1"}`: `{"DataSecretIV": "[secret]","Seq":"1"}`,
		`"{\"AccessToken\":\"new\"}"`:            `"{\"AccessToken\":\"[secret]\"}"`,
		`{OperatorSecret=new, Seq=1} &key=new`:   `{OperatorSecret=[secret], Seq=1} &key=[secret]`,
		`{'AccessToken': 'new', 'Seq': '1'}`:     `{'AccessToken': '[secret]', 'Seq': '1'}`,
		`Token{accessToken='new', seq='1'}`:      `Token{accessToken='[secret]', seq='1'}`,
		`Authorization: Bearer eyJh.bGci-Oi`:     `Authorization: Bearer [secret]`,
		`query_token: AccessToken: is missing`:   `query_token: AccessToken: is missing`,
		`{"TokenAvailableTime":"7200"}`:          `{"TokenAvailableTime":"7200"}`,
	} {
		assert.Equal(t, want, r.Text(text))
	}
}

// A framework may answer in XML, or print a value before its JSON.
func TestAnUnknownSecretIsMaskedByItsLabel(t *testing.T) {
	for _, form := range []string{
		`<Map><returnCode>0</returnCode><cardPassword>%s</cardPassword><factor>1</factor></Map>`,
		`<a:AccessToken type="string"> %s </a:AccessToken>`,
		`<AccessToken><![CDATA[%s]]></AccessToken>`,
		`<reply cardPassword="%s" factor="1"/>`,
		`{AccessToken: "%s", SuccStat: 0}`,
		`Array ( [cardPassword] => %s [factor] => 1 )`,
		`["cardPassword"]=> string(6) "%s"`,
		`{"AccessToken"=>"%s"}`,
	} {
		assert.Equal(t, fmt.Sprintf(form, "[secret]"), new(Redactor).Text(fmt.Sprintf(form, "A1B2C3")))
	}
}

func TestNoSurroundingsHideASecret(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		secret := rapid.StringMatching(`[A-Z0-9%&;+\\]{8,12}Q`).Draw(t, "secret")
		around := rapid.StringMatching(`[%&#;\\u0-9a" …]{0,6}`)
		var r Redactor
		r.Add(secret)
		assert.NotContains(t, r.Text(around.Draw(t, "before")+secret+around.Draw(t, "after")), secret)
	})
}
