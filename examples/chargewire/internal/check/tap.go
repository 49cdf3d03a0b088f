package check

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"path"
	"regexp"
	"strings"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// A tap lies under a checker's clients, whose calls come one at a time. It keeps
// the last reply as it arrived, and can spoil or repeat a request.
type tap struct {
	next http.RoundTripper
	// spoil, if not nil, changes each request but one for a token.
	spoil  spoiler
	sent   []byte
	reply  bytes.Buffer
	status int
}

// A spoiler may change a request's header, and returns its body.
type spoiler func(http.Header, []byte) []byte

func (t *tap) RoundTrip(r *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(r.Body)
	if err := errors.Join(err, r.Body.Close()); err != nil {
		return nil, err
	}
	r = r.Clone(r.Context())
	if t.spoil != nil && path.Base(r.URL.Path) != protocol.TokenOp {
		body = t.spoil(r.Header, body)
	}
	t.sent, r.Body, r.GetBody, r.ContentLength = body, io.NopCloser(bytes.NewReader(body)), nil, int64(len(body))
	t.reply.Reset()
	t.status = 0
	response, err := t.next.RoundTrip(r)
	if err == nil {
		t.status = response.StatusCode
		response.Body = struct {
			io.Reader
			io.Closer
		}{io.TeeReader(response.Body, &t.reply), response.Body}
	}
	return response, err
}

// spoiled makes a call with its request changed.
func (t *tap) spoiled(spoil spoiler, call func() error) error {
	t.spoil = spoil
	defer func() { t.spoil = nil }()
	return call()
}

// probe sends op an empty payload, which no client would, in a request that spoil may change.
func (c *checker) probe(client protocol.Caller, op string, spoil spoiler) error {
	sample, err := c.protocol.SamplePayload(op, protocol.Request)
	if err != nil {
		return err
	}
	empty, err := c.protocol.Seal(c.Own, op, protocol.Request, []byte("{}"), time.Now())
	if err != nil {
		return err
	}
	return c.tap.spoiled(func(h http.Header, _ []byte) []byte {
		if spoil == nil {
			return empty.Body
		}
		return spoil(h, empty.Body)
	}, func() error { return failure(client.Call(c.Ctx, op, sample)) })
}

var signature = regexp.MustCompile(`(?:"Sig":"|"sign":"|&sign=)[[:xdigit:]]`)

// wrongSignature changes one digit, so that the signature is well formed but wrong.
func wrongSignature(_ http.Header, body []byte) []byte {
	return signature.ReplaceAllFunc(body, func(match []byte) []byte {
		digit := "0"
		if match[len(match)-1] == '0' {
			digit = "1"
		}
		return []byte(string(match[:len(match)-1]) + digit)
	})
}

func withAuthorization(value string) spoiler {
	return func(header http.Header, body []byte) []byte {
		if header.Set("Authorization", value); value == "" {
			header.Del("Authorization")
		}
		return body
	}
}

var madeUpToken = "Bearer " + strings.Repeat("0", 32)

// withBody sends another body in place of the client's.
func withBody(body []byte) spoiler {
	return func(http.Header, []byte) []byte { return body }
}

// refusedWithAnyCode is for the protocols that fix no code for the purpose.
func refusedWithAnyCode(err error) error {
	if protocol.CodeOf(err) != 0 {
		return nil
	}
	return refusedWith(err, errors.ErrUnsupported, "an error code")
}
