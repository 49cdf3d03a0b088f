package diagnose

import (
	"crypto/sha1"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/stringify"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// A vcode computes a cloudenergy signature, and lets a trial change any step.
type vcode struct {
	time   string
	values map[string]string
	escape func(string) string
}

func (v vcode) sign() string {
	code := fmt.Sprintf("%x", sha1.Sum([]byte(v.time)))
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(v.values)) {
		text.WriteString(name + "=" + v.escape(v.values[name]))
	}
	return fmt.Sprintf("%x", sha1.Sum([]byte(code+text.String()+code)))
}

func (v vcode) with(change func(values map[string]string)) string {
	v.values = maps.Clone(v.values)
	change(v.values)
	return v.sign()
}

func (v vcode) escaped(escape func(string) string) string {
	v.escape = escape
	return v.sign()
}

var (
	marks        = strings.NewReplacer("%21", "!", "%2A", "*", "%27", "'", "%28", "(", "%29", ")")
	javaMarks    = strings.NewReplacer("%2A", "*", "~", "%7E")
	plusForSpace = func(value string) string { return marks.Replace(url.QueryEscape(value)) }
	percent20    = func(value string) string { return strings.ReplaceAll(value, "+", "%20") }
)

// javaScriptFields returns the values as JSON.stringify prints them.
func javaScriptFields(object []byte) ([]signing.Field, error) {
	members, err := wire.Members(object, wire.Limits{})
	if err != nil {
		return nil, err
	}
	return stringify.Fields(members, wire.NoLimits)
}

// VCode explains the signature of a cloudenergy request.
func VCode(body []byte, secrets Secrets) string {
	members, err := rawjson.Members(body)
	if err != nil {
		return ""
	}
	given, time := rawjson.Text(members, "sign"), rawjson.Text(members, "v")
	members = rawjson.Without(members, "sign", "v")
	fields, err := javaScriptFields(wire.Object(members))
	if err != nil {
		return ""
	}
	v := vcode{time: time, values: make(map[string]string), escape: func(value string) string { return percent20(plusForSpace(value)) }}
	for _, f := range fields {
		v.values[f.Name] = f.Value
	}
	token := func(password string) string { return strings.ToUpper(md5Hex(v.values["p"] + password + v.values["p"])) }
	signWith := func(password string) string { return v.with(func(m map[string]string) { m["t"] = token(password) }) }
	password := secrets.Own.Reveal()
	v.values["t"] = token(password)

	const plus, otherCase = "a space was escaped as +, where encodeURIComponent gives %20", "the token was made from passwd in the other case: "
	return match(append([]trial{
		{plus, v.escaped(plusForSpace)},
		{"the marks ! * ' ( ) were escaped, which encodeURIComponent leaves bare", v.escaped(func(value string) string { return percent20(url.QueryEscape(value)) })},
		{plus, v.escaped(url.QueryEscape)},
		{plus, v.escaped(func(value string) string { return javaMarks.Replace(url.QueryEscape(value)) })},
		{"the values were not escaped at all", v.escaped(func(value string) string { return value })},
		{"v was signed among the fields, where only its hash belongs", v.with(func(m map[string]string) { m["v"] = time })},
		{"the token t was left out of the signed text", v.with(func(m map[string]string) { delete(m, "t") })},
		{"the token t was in lower case, where upper case belongs", v.with(func(m map[string]string) { m["t"] = strings.ToLower(m["t"]) })},
		{otherCase + "upper", signWith(strings.ToUpper(password))},
		{otherCase + "lower", signWith(strings.ToLower(password))},
		{"the nested keys were sorted, where JSON.stringify keeps their order", v.with(func(m map[string]string) {
			for _, member := range members {
				if member.Value[0] == '{' || member.Value[0] == '[' {
					m[member.Name] = string(sortedKeys([]byte(m[member.Name])))
				}
			}
		})},
		{"values were signed as they are written, where JSON.stringify's form belongs (1.0 is 1)", v.with(func(m map[string]string) {
			for _, member := range members {
				m[member.Name] = member.Text()
			}
		})},
		{"null values were left out", v.with(func(m map[string]string) {
			maps.DeleteFunc(m, func(_, value string) bool { return value == "null" })
		})},
	}, secrets.trials(signWith)...), given)
}

// sortedKeys returns valid JSON with the members of each object in order.
func sortedKeys(value []byte) []byte {
	var members []wire.Member
	var elements [][]byte
	for name, inner := range wire.Walk(value) {
		inner = sortedKeys(inner)
		members, elements = append(members, wire.Member{Name: string(name), Value: inner}), append(elements, inner)
	}
	switch {
	case members == nil:
		return value
	case wire.Starts(value, '['):
		return wire.List(elements)
	}
	slices.SortStableFunc(members, func(a, b wire.Member) int { return strings.Compare(a.Name, b.Name) })
	return wire.Object(members)
}
