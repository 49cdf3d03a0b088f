package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// Members splits the body. It treats a form as an object of strings, and a list
// of one object as that object.
func (m Message) Members() ([]rawjson.Member, error) {
	if m.Ciphertext {
		return nil, errors.New("the input is bare Base64, which only evcs and teld use")
	}
	if !m.Form {
		if list, _ := rawjson.Elements(m.Body); len(list) == 1 {
			return rawjson.Members(list[0])
		}
		return rawjson.Members(m.Body)
	}
	fields, err := m.fields()
	if err != nil {
		return nil, err
	}
	_, declared, _ := strings.Cut(strings.ToLower(m.ContentType), "charset=")
	gbk := strings.HasPrefix(strings.Trim(declared, `"`), "gb") || slices.ContainsFunc(fields, func(f signing.Field) bool { return !utf8.ValidString(f.Value) })
	members := make([]rawjson.Member, len(fields))
	for i, f := range fields {
		value := []byte(f.Value)
		if gbk {
			if value, err = charset.FromGBK(value); err != nil {
				return nil, fmt.Errorf("%s: %w", console.Quote(f.Name), err)
			}
		}
		members[i] = wire.String(f.Name, string(value))
	}
	return members, nil
}

// fields returns a form's parameters in their order, which url.Values does not keep.
func (m Message) fields() ([]signing.Field, error) {
	if isMultipart(m.ContentType) {
		return m.parts()
	}
	var fields []signing.Field
	for pair := range strings.FieldsFuncSeq(string(m.Body), func(r rune) bool { return r == '&' }) {
		escapedName, escapedValue, _ := strings.Cut(pair, "=")
		name, nameErr := url.QueryUnescape(escapedName)
		value, valueErr := url.QueryUnescape(escapedValue)
		if cmp.Or(nameErr, valueErr) != nil {
			return nil, fmt.Errorf("%s: has a %% that is not a valid escape: write it as %%25", console.Quote(escapedName))
		}
		fields = append(fields, signing.Field{Name: name, Value: value})
	}
	return fields, nil
}

func (m Message) parts() (fields []signing.Field, err error) {
	_, params, _ := mime.ParseMediaType(m.ContentType) // the reader reports a missing boundary
	reader := multipart.NewReader(bytes.NewReader(m.Body), params["boundary"])
	for err == nil {
		var part *multipart.Part
		if part, err = reader.NextPart(); err == nil {
			var value []byte
			value, err = io.ReadAll(part)
			fields = append(fields, signing.Field{Name: part.FormName(), Value: string(value)})
		}
	}
	if err != io.EOF { //nolint:errorlint // a wrapped EOF is a form that was cut off
		return nil, fmt.Errorf("the multipart form is broken: %s", console.Quote(err.Error()))
	}
	return fields, nil
}

// FormOf returns members as a URL-encoded form.
func FormOf(members []rawjson.Member) Message {
	var pairs []string
	for _, f := range wire.Fields(members) {
		pairs = append(pairs, url.QueryEscape(f.Name)+"="+url.QueryEscape(f.Value))
	}
	return Message{Body: []byte(strings.Join(pairs, "&")), Form: true}
}
