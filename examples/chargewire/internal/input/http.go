package input

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"regexp"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

// These are laxer than net/http, which refuses what tools and editors save:
// "HTTP/2 200", a wrong Content-Length, chunks that are joined already.
var (
	startLine  = regexp.MustCompile(`^(?:[A-Z]+ [^ ?]+(?:\?(\S*))? HTTP/[\d.]+|HTTP/[\d.]+ \d{3}\b.*)$`)
	headerLine = regexp.MustCompile(`^(:?[\w-]+):\s*(.*)$`)
	formStart  = regexp.MustCompile(`^\w{1,63}=`)
	blankLine  = regexp.MustCompile(`\r?\n\r?\n`)
)

const gzipMagic = "\x1f\x8b"

// FromHTTP returns the message in a request or a reply exactly as it was sent.
func FromHTTP(header http.Header, query string, body []byte) Message {
	m := Message{Body: body, ContentType: header.Get("Content-Type"), Authorization: header.Get("Authorization")}
	text := bytes.TrimSpace(body)
	m.Form = isMultipart(m.ContentType)
	switch {
	case len(text) == 0 && query != "":
		m.Body, m.Form = []byte(query), true
	case formStart.Match(text):
		m.Body, m.Form = []byte(strings.TrimPrefix(query+"&"+string(text), "&")), true
	}
	return m
}

func isMultipart(contentType string) bool {
	return strings.HasPrefix(strings.ToLower(contentType), "multipart/")
}

// takeHeaders returns the body and the query of a saved HTTP message, or else data as it is.
func (m *Message) takeHeaders(data []byte) (body, query []byte, err error) {
	for {
		text := bytes.TrimLeft(data, " \t\r\n")
		end := blankLine.FindIndex(text)
		if end == nil {
			end = []int{len(text), len(text)}
		}
		headers, target, ok := parseHead(string(text[:end[0]]))
		if !ok {
			return data, query, nil
		}
		// The body may start with another head, after a 100 Continue.
		data, query = text[end[1]:], []byte(target)
		if first, _, _ := bytes.Cut(text, []byte("\n")); startLine.Match(bytes.TrimSpace(first)) {
			m.Before += string(first) + " "
		}
		m.ContentType, m.Authorization = headers["content-type"], headers["authorization"]
		if strings.EqualFold(headers["transfer-encoding"], "chunked") {
			if joined, err := io.ReadAll(httputil.NewChunkedReader(bytes.NewReader(data))); err == nil {
				data = joined
			}
		}
		if bytes.HasPrefix(data, []byte(gzipMagic)) {
			return nil, nil, fmt.Errorf("the body is compressed (Content-Encoding %s): save it decompressed", console.Quote(headers["content-encoding"]))
		}
	}
}

// parseHead takes a start line and its headers, or headers alone if they include one that matters.
func parseHead(head string) (headers map[string]string, query string, ok bool) {
	headers = make(map[string]string)
	for i, line := range strings.Split(strings.TrimSpace(head), "\n") {
		line = strings.TrimSpace(line)
		if match := startLine.FindStringSubmatch(line); match != nil && i == 0 {
			query, ok = match[1], true
		} else if match := headerLine.FindStringSubmatch(line); match != nil {
			headers[strings.ToLower(match[1])] = match[2]
		} else {
			return nil, "", false
		}
	}
	return headers, query, ok || headers["content-type"] != "" || headers["authorization"] != ""
}
