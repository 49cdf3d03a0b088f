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

	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// ContentType is that of what [Encode] writes.
const ContentType = "application/x-www-form-urlencoded; charset=utf-8"

// maxFields bounds the sorting that an unauthenticated sender can cause.
const maxFields = 1000

var errTooMany = fmt.Errorf("the form is over the limit of %d parameters", maxFields)

// Parse returns the parameters of a query and then of a body, which is
// URL-encoded unless contentType says multipart. The header lines and header
// parameters of a multipart form count towards [wire.Limits.Members].
func Parse(query, contentType string, body []byte, limits wire.Limits) ([]signing.Field, error) {
	fields, err := appendEncoded(make([]signing.Field, 0, min(bytes.Count(body, []byte("&"))+1, maxFields)), query)
	if err != nil {
		return nil, err
	}
	if len(contentType) > 10 && strings.EqualFold(contentType[:10], "multipart/") {
		return appendParts(fields, contentType, body, limits)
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
		if strings.IndexByte(pair, '%') < 0 && strings.IndexByte(pair, '+') < 0 {
			// Most have nothing to unescape.
			fields = append(fields, signing.Field{Name: rawName, Value: rawValue})
			continue
		}
		name, nameErr := url.QueryUnescape(rawName)
		value, valueErr := url.QueryUnescape(rawValue)
		if nameErr != nil || valueErr != nil {
			return nil, wire.Errorf(wire.Quote(rawName), "has a %% that starts no escape: write it as %%25")
		}
		fields = append(fields, signing.Field{Name: name, Value: value})
	}
	return fields, nil
}

func appendParts(fields []signing.Field, contentType string, body []byte, limits wire.Limits) ([]signing.Field, error) {
	// Package mime takes hundreds of bytes for each parameter of a header, so
	// those are counted too.
	headerItems := strings.Count(contentType, ";")
	if err := checkHeaderItems(headerItems, limits); err != nil {
		return nil, err
	}
	_, params, err := mime.ParseMediaType(contentType)
	if err != nil || params["boundary"] == "" {
		return nil, errors.New("the Content-Type of a multipart form needs its boundary")
	}
	parts := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	var value bytes.Buffer
	value.Grow(len(body) + bytes.MinRead)
	for len(fields) <= maxFields {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form that was cut off
			return fields, nil
		}
		value.Reset()
		if err == nil {
			_, err = value.ReadFrom(part)
		}
		if err != nil {
			return nil, fmt.Errorf("the multipart form is broken: %s", wire.Quote(err.Error()))
		}
		for _, lines := range part.Header {
			for _, line := range lines {
				headerItems += 1 + strings.Count(line, ";")
			}
		}
		if err := checkHeaderItems(headerItems, limits); err != nil {
			return nil, err
		}
		fields = append(fields, signing.Field{Name: part.FormName(), Value: value.String()})
	}
	return nil, errTooMany
}

func checkHeaderItems(n int, limits wire.Limits) error {
	if limit := limits.MaxMembers(); n > limit {
		return fmt.Errorf("the header lines and header parameters of the multipart form are over the Members limit of %d", limit)
	}
	return nil
}

// InUTF8 converts all the fields from GBK, in place, if they are not UTF-8 or
// contentType says so, and reports whether it did. Plates of 鲁 and 豫 in GBK happen
// to be valid UTF-8. A character that was cut keeps its bytes, for the codec to report.
func InUTF8(fields []signing.Field, contentType string) (converted bool, err error) {
	if !declaresGBK(contentType) && isUTF8(fields) {
		return false, nil
	}
	for i, f := range fields {
		name, nameErr := charset.StringFromGBK(f.Name)
		value, valueErr := charset.StringFromGBK(f.Value)
		if err := cmp.Or(nameErr, valueErr); err != nil {
			return false, wire.Errorf(wire.Quote(f.Name), "%v", err)
		}
		fields[i] = signing.Field{Name: name, Value: value}
	}
	return true, nil
}

func isUTF8(fields []signing.Field) bool {
	if !slices.ContainsFunc(fields, func(f signing.Field) bool { return !utf8.ValidString(f.Name) || !utf8.ValidString(f.Value) }) {
		return true
	}
	size := 0
	for _, f := range fields {
		size += len(f.Name) + len(f.Value) + len("=&")
	}
	all := make([]byte, 0, size)
	for _, f := range fields {
		all = append(append(append(append(all, f.Name...), '='), f.Value...), '&')
	}
	return charset.IsCutUTF8(all)
}

func declaresGBK(contentType string) bool {
	_, declared, _ := strings.Cut(strings.ToLower(contentType), "charset=")
	return strings.HasPrefix(strings.TrimPrefix(declared, `"`), "gb") // GBK, GB2312, GB18030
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
