// Package form reads the parameters of an HTTP form in their order, with their
// duplicates and their bytes as they came, which a signature needs and
// net/http does not keep.
package form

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

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// ContentType is that of what [Encode] writes.
const ContentType = "application/x-www-form-urlencoded; charset=utf-8"

// maxFields bounds the sorting that a stranger can cause.
const maxFields = 1000

var errTooMany = fmt.Errorf("the form is over the limit of %d parameters", maxFields)

// Parse returns the parameters of a query and then of a body, which is
// URL-encoded unless contentType says multipart.
func Parse(query, contentType string, body []byte) ([]signing.Field, error) {
	fields, err := appendEncoded(make([]signing.Field, 0, 24), query)
	if err != nil {
		return nil, err
	}
	if len(contentType) > 10 && strings.EqualFold(contentType[:10], "multipart/") {
		return appendParts(fields, contentType, body)
	}
	if wire.Starts(body, '{') {
		return nil, errors.New("the body is JSON where a form belongs")
	}
	return appendEncoded(fields, strings.TrimRight(strings.TrimPrefix(string(body), "\uFEFF"), "\r\n"))
}

func appendEncoded(fields []signing.Field, text string) ([]signing.Field, error) {
	for pair := range strings.SplitSeq(text, "&") {
		if pair == "" {
			continue
		}
		if len(fields) == maxFields {
			return nil, errTooMany
		}
		rawName, rawValue, _ := strings.Cut(pair, "=")
		name, nameErr := unescape(rawName)
		value, valueErr := unescape(rawValue)
		if nameErr != nil || valueErr != nil {
			return nil, wire.Errorf(wire.Quote(rawName), "has a %% that starts no escape: write it as %%25")
		}
		fields = append(fields, signing.Field{Name: name, Value: value})
	}
	return fields, nil
}

// unescape is quicker than url.QueryUnescape where there is nothing to do.
func unescape(text string) (string, error) {
	if strings.IndexByte(text, '%') < 0 && strings.IndexByte(text, '+') < 0 {
		return text, nil
	}
	return url.QueryUnescape(text)
}

func appendParts(fields []signing.Field, contentType string, body []byte) ([]signing.Field, error) {
	_, params, err := mime.ParseMediaType(contentType)
	if err != nil || params["boundary"] == "" {
		return nil, errors.New("the Content-Type of a multipart form needs its boundary")
	}
	parts := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	for len(fields) <= maxFields {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form that was cut off
			return fields, nil
		}
		var value []byte
		if err == nil {
			value, err = io.ReadAll(part)
		}
		if err != nil {
			return nil, fmt.Errorf("the multipart form is broken: %s", wire.Quote(err.Error()))
		}
		fields = append(fields, signing.Field{Name: part.FormName(), Value: string(value)})
	}
	return nil, errTooMany
}

// InUTF8 converts all the fields from GBK, in place, if they are not UTF-8 or
// contentType says so. Plates of 鲁 and 豫 in GBK happen to be valid UTF-8. A
// character that was cut keeps its bytes, for the codec to report.
func InUTF8(fields []signing.Field, contentType string) ([]signing.Field, error) {
	if !declaresGBK(contentType) && isUTF8(fields) {
		return fields, nil
	}
	for i, f := range fields {
		name, nameErr := wire.FromGBK([]byte(f.Name))
		value, valueErr := wire.FromGBK([]byte(f.Value))
		if err := cmp.Or(nameErr, valueErr); err != nil {
			return nil, wire.Errorf(wire.Quote(f.Name), "%v", err)
		}
		fields[i] = signing.Field{Name: string(name), Value: string(value)}
	}
	return fields, nil
}

func isUTF8(fields []signing.Field) bool {
	if !slices.ContainsFunc(fields, func(f signing.Field) bool { return !utf8.ValidString(f.Name) || !utf8.ValidString(f.Value) }) {
		return true
	}
	var all []byte
	for _, f := range fields {
		all = append(all, f.Name+"="+f.Value+"&"...)
	}
	return wire.IsCutUTF8(all)
}

func declaresGBK(contentType string) bool {
	_, charset, _ := strings.Cut(strings.ToLower(contentType), "charset=")
	return strings.HasPrefix(strings.TrimPrefix(charset, `"`), "gb") // GBK, GB2312, GB18030
}

// Encode returns fields as a URL-encoded body, in their order.
func Encode(fields []signing.Field) []byte {
	var body []byte
	for i, f := range fields {
		if i > 0 {
			body = append(body, '&')
		}
		body = append(append(append(body, url.QueryEscape(f.Name)...), '='), url.QueryEscape(f.Value)...)
	}
	return body
}
