package input

import (
	"bytes"
	"fmt"
	"io"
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
	blankLine  = regexp.MustCompile(`\r?\n\r?\n`)
)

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
		m.ContentType, m.Authorization = headers["content-type"], headers["authorization"]
		if strings.EqualFold(headers["transfer-encoding"], "chunked") {
			if joined, err := io.ReadAll(httputil.NewChunkedReader(bytes.NewReader(data))); err == nil {
				data = joined
			}
		}
		if bytes.HasPrefix(data, []byte("\x1f\x8b")) {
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
