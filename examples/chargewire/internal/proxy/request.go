package proxy

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
)

// A head is a request's line and headers. It is read more leniently than
// net/http would, because the server decides what is valid.
type head struct {
	raw            []byte
	method, target string
	header         http.Header
}

var errNotHTTP = errors.New("the client used TLS: the proxy's address must start with http://, even if the server's starts with https://")

// readHead returns the bytes that it read even when it fails.
func readHead(r *bufio.Reader) (h head, err error) {
	const tlsHandshake = 0x16
	if first, _ := r.Peek(1); len(first) == 1 && first[0] == tlsHandshake {
		return h, errNotHTTP
	}
	h.header = make(http.Header)
	for {
		line, err := readLine(r, http.DefaultMaxHeaderBytes-len(h.raw))
		h.raw = append(h.raw, line...)
		if err != nil {
			return h, err
		}
		switch text := strings.TrimSpace(string(line)); {
		case h.method == "":
			h.method, text, _ = strings.Cut(text, " ")
			h.target, _, _ = strings.Cut(text, " ")
		case text == "":
			return h, nil
		default:
			name, value, _ := strings.Cut(text, ":")
			h.header.Add(name, strings.TrimSpace(value))
		}
	}
}

func readLine(r *bufio.Reader, limit int) (line []byte, err error) {
	for len(line) <= limit {
		piece, err := r.ReadSlice('\n')
		line = append(line, piece...)
		if !errors.Is(err, bufio.ErrBufferFull) && len(line) <= limit {
			return line, err
		}
	}
	return line, errors.New("a line of the request is too long")
}

var hostLine = regexp.MustCompile(`(?im)^(host:[ \t]*)[^\r\n]*`)

func (h head) withHost(host string) []byte { return hostLine.ReplaceAll(h.raw, []byte("${1}"+host)) }

// passBody copies the request's body as it is framed, and its content to a capture.
func (h head) passBody(server io.Writer, r *bufio.Reader, content *capture) error {
	both := io.MultiWriter(content, server)
	if !strings.Contains(strings.ToLower(h.header.Get("Transfer-Encoding")), "chunked") {
		size, err := strconv.ParseInt(cmp.Or(h.header.Get("Content-Length"), "0"), 10, 64)
		if err == nil {
			_, err = io.CopyN(both, r, size)
		}
		return err
	}
	passLine := func() (string, error) {
		line, readErr := readLine(r, http.DefaultMaxHeaderBytes)
		_, writeErr := server.Write(line)
		return strings.TrimSpace(string(line)), cmp.Or(readErr, writeErr)
	}
	for {
		line, err := passLine()
		digits, _, _ := strings.Cut(line, ";")
		size, sizeErr := strconv.ParseInt(strings.TrimSpace(digits), 16, 64)
		err = cmp.Or(err, sizeErr)
		if err != nil || size == 0 {
			for err == nil && line != "" { // the trailers
				line, err = passLine()
			}
			return err
		}
		if _, err := io.CopyN(both, r, size); err != nil {
			return err
		}
		if _, err := passLine(); err != nil {
			return err
		}
	}
}

// A capture keeps a copy of a body, unless that is too large to open.
type capture struct {
	mu    sync.Mutex
	data  []byte
	size  int64
	whole bool
}

func (c *capture) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.size += int64(len(p))
	if c.size > input.MaxMessage {
		c.data = nil
	} else {
		c.data = append(c.data, p...)
	}
	return len(p), nil
}

func (c *capture) end() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.whole = true
}

// content returns the body, decompressed.
func (c *capture) content(header http.Header) ([]byte, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	tooLarge := fmt.Errorf("the body was forwarded, but it is over the %d MiB that the tool can show", input.MaxMessage>>20)
	var plain io.Reader
	var err error
	switch coding := strings.ToLower(header.Get("Content-Encoding")); {
	case !c.whole:
		return nil, errors.New("the body is not complete")
	case c.size > input.MaxMessage:
		return nil, tooLarge
	case coding == "gzip":
		plain, err = gzip.NewReader(bytes.NewReader(c.data))
	case coding == "deflate":
		plain, err = zlib.NewReader(bytes.NewReader(c.data))
	case coding == "br" || coding == "zstd":
		return nil, fmt.Errorf("the body was forwarded, but the tool cannot decompress %s", coding)
	default: // some servers put a character set here
		return c.data, nil
	}
	var data []byte
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(plain, input.MaxMessage+1))
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("the body does not decompress: %w", err)
	case len(data) > input.MaxMessage:
		return nil, tooLarge
	}
	return data, nil
}
