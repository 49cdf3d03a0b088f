package form_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/form"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

const multipart = "Multipart/Form-Data; boundary=B"

func part(header, value string) string {
	return "--B\r\nContent-Disposition: form-data; " + header + "\r\n\r\n" + value + "\r\n"
}

func shown(fields []signing.Field) string {
	var b strings.Builder
	for _, f := range fields {
		fmt.Fprintf(&b, "[%s=%s]", f.Name, f.Value)
	}
	return b.String()
}

func TestParse(t *testing.T) {
	for _, c := range []struct{ query, contentType, body, want string }{
		{"q=1", "", "b=2&a=1&b=3", "[q=1][b=2][a=1][b=3]"},
		{"", "text/plain", "&a&=b&&c==;", "[a=][=b][c==;]"},
		{"", "", "\uFEFFa+b=%E5%B7%9D+%2b%25\r\n", "[a b=川 +%]"},
		{"", "", "a=%B4%A8", "[a=\xb4\xa8]"},
		{"", "", "", ""},
		{"q=1", multipart, part(`name="a"`, "1+%41") + part(`name=b`, "") + part(`name="a"`, "x\r\ny") + "--B--", "[q=1][a=1+%41][b=][a=x\r\ny]"},
	} {
		fields, err := form.Parse(c.query, c.contentType, []byte(c.body), wire.Limits{})
		require.NoError(t, err, c.body)
		assert.Equal(t, c.want, shown(fields))
	}
}

func TestRefusals(t *testing.T) {
	const tooMany = "the form is over the limit of 1000 parameters"
	const tooManyItems = "the header lines and header parameters of the multipart form are over the Members limit of 20000"
	for _, c := range []struct{ query, contentType, body, want string }{
		{"", "", "a=100%", `"a": has a % that starts no escape: write it as %25`},
		{"%zz=1", "", "", `"%zz": has a % that starts no escape: write it as %25`},
		{"", "", ` {"a":1}`, "the body is JSON where a form belongs"},
		{"", "multipart/form-data", "", "the Content-Type of a multipart form needs its boundary"},
		{"", multipart, part(`name="a"`, "cut off"), `the multipart form is broken: "unexpected EOF"`},
		{"", "", strings.Repeat("a=1&", 1000), ""},
		{"q=1", "", strings.Repeat("a=1&", 1000), tooMany},
		{"", multipart, strings.Repeat(part(`name="a"; filename="b"`, ""), 1000) + "--B--", ""},
		{"", multipart, strings.Repeat(part(`name="a"`, ""), 1001) + "--B--", tooMany},
		{"", multipart, part(strings.Repeat("a=b;", 20_000), "") + "--B--", tooManyItems},
		{"", multipart + strings.Repeat(";a=b", 20_000), "--B--", tooManyItems},
	} {
		_, err := form.Parse(c.query, c.contentType, []byte(c.body), wire.Limits{})
		if c.want == "" {
			assert.NoError(t, err)
		} else {
			assert.EqualError(t, err, c.want)
		}
	}
}

func TestInUTF8(t *testing.T) {
	for _, c := range []struct{ contentType, first, second, want string }{
		{"", "川", "x", "false <nil> [a=川][b=x]"},
		{"", "\xb4\xa8", "\xc2\xb3", "true <nil> [a=川][b=鲁]"}, // one value in GBK decides for all
		{"", "x", "\xc2\xb3", "false <nil> [a=x][b=³]"},
		{`text/plain; Charset="GB2312"`, "x", "\xc2\xb3", "true <nil> [a=x][b=鲁]"},
		{"", "川", "\xe7\xab", "false <nil> [a=川][b=\xe7\xab]"},
		{"", "x", "\xff", `false "b": the text is neither UTF-8, which breaks at byte 0, nor GBK [a=x][b=` + "\xff]"},
	} {
		fields := []signing.Field{{Name: "a", Value: c.first}, {Name: "b", Value: c.second}}
		converted, err := form.InUTF8(fields, c.contentType)
		assert.Equal(t, c.want, fmt.Sprint(converted, err, " ", shown(fields)))
	}
}

func TestEncode(t *testing.T) {
	fields := []signing.Field{{Name: "b c", Value: "川 +&=%"}, {Name: "a"}}
	assert.Equal(t, "b+c=%E5%B7%9D+%2B%26%3D%25&a=", string(form.Encode(fields)))
}
