package diagnose

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

func md5Hex(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }

// suffixTrials ends a signed text in each wrong way.
func suffixTrials(text string, suffix signing.Suffix, secrets Secrets) []trial {
	secret := secrets.Own.Reveal()
	trials := secrets.trials(func(secret string) string { return md5Hex(text + "&" + string(suffix) + "=" + secret) })
	for _, wrong := range []string{"&key=", "&app_secret=", "&secret=", "&appSecret="} {
		trials = append(trials, trial{fmt.Sprintf("the suffix was %s, where &%s= belongs", wrong, suffix), md5Hex(text + wrong + secret)})
	}
	return append(trials, trial{fmt.Sprintf("the secret was appended without the suffix &%s=", suffix), md5Hex(text + secret)})
}

// Fields explains a signature of socket or of a pyun form. The fields are in the
// order in which they came.
func Fields(fields []signing.Field, suffix signing.Suffix, secrets Secrets, given string) string {
	without := func(fields []signing.Field, drop func(signing.Field) bool) []signing.Field {
		return slices.DeleteFunc(slices.Clone(fields), drop)
	}
	// Empty values may be signed or not, whatever else is wrong.
	for _, fields := range [][]signing.Field{without(fields, func(f signing.Field) bool { return f.Value == "" }), fields} {
		sortedBy := func(key func(string) string) []signing.Field {
			return slices.SortedStableFunc(slices.Values(fields), func(a, b signing.Field) int {
				return cmp.Or(strings.Compare(key(a.Name), key(b.Name)), strings.Compare(a.Value, b.Value))
			})
		}
		same := func(text string) string { return text }
		sorted := sortedBy(same)
		sign := func(fields []signing.Field, escape func(string) string) string {
			return md5Hex(pairs(fields, escape) + "&" + string(suffix) + "=" + secrets.Own.Reveal())
		}
		const encoded = "the values were URL-encoded before signing, where they belong unescaped"
		trials := append([]trial{
			{encoded, sign(sorted, url.QueryEscape)},
			{encoded, sign(sorted, func(v string) string { return strings.ReplaceAll(url.QueryEscape(v), "+", "%20") })},
			{"the keys were signed unsorted, in the order of the message", sign(fields, same)},
			{"the keys were sorted without regard to case, where ASCII order belongs", sign(sortedBy(strings.ToLower), same)},
			{"the zeros were left out: a value of 0 is not empty", sign(without(sorted, func(f signing.Field) bool { return f.Value == "0" }), same)},
			{"the text was signed in GBK, not UTF-8", sign(charset.FieldsInGBK(sorted), same)},
		}, suffixTrials(pairs(sorted, same), suffix, secrets)...)
		for _, f := range sorted[:min(len(sorted), 100)] {
			left := without(sorted, func(other signing.Field) bool { return other.Name == f.Name })
			trials = append(trials, trial{console.Quote(f.Name) + " was left out of the signed text", sign(left, same)})
		}
		if cause := match(trials, given); cause != "" {
			return cause
		}
	}
	return ""
}

func pairs(fields []signing.Field, escape func(string) string) string {
	parts := make([]string, len(fields))
	for i, f := range fields {
		parts[i] = f.Name + "=" + escape(f.Value)
	}
	return strings.Join(parts, "&")
}

// Body explains the signature of a pyun JSON body.
func Body(body []byte, secrets Secrets, given string) string {
	given = strings.TrimSpace(given) // as in any header
	if _, bare, prefixed := strings.Cut(given, " "); prefixed && signing.VerifyBody(body, secrets.Own, bare) == nil {
		return "Authorization has a word in front, where the bare MD5 belongs"
	}
	trials := append(suffixTrials(string(body), signing.SuffixAppSecret, secrets),
		trial{"the text was signed in GBK, not UTF-8", signing.SignBody(charset.GBK(body), secrets.Own)},
		trial{"the body was URL-encoded before signing", signing.SignBody([]byte(url.QueryEscape(string(body))), secrets.Own)},
		trial{"a line break at the body's end was signed, and then lost", signing.SignBody(append(bytes.Clone(body), '\n'), secrets.Own)},
	)
	if members, err := rawjson.Members(body); err == nil {
		trials = append(trials, trial{"the members were signed like a form, where the exact body belongs", signing.SignFields(wire.Fields(members), signing.SuffixAppSecret, secrets.Own)})
	}
	return match(trials, given)
}
