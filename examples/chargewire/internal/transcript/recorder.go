// Package transcript records exchanges as they pass over HTTP, and prepares
// them for a person to read: decrypted, explained and with secrets masked.
package transcript

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"sync"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/internal/rpc"
)

// An Exchange is a request and its reply as they were on the wire. It may hold secrets.
type Exchange struct {
	Op string
	// URL has no query, which may hold a secret. It is empty if the partner made
	// the call, and only then is Query set.
	URL     string
	Query   string
	Header  http.Header
	Request []byte
	// Status is 0 if no answer came, or if it broke off.
	Status int
	Reply  bytes.Buffer
}

// Pushed reports whether the partner made the call.
func (x *Exchange) Pushed() bool { return x.URL == "" }

// Message returns the request or the reply, to be opened.
func (x *Exchange) Message(way protocol.Way) input.Message {
	if way == protocol.Reply {
		return input.Message{Body: x.Reply.Bytes()}
	}
	return input.FromHTTP(x.Header, x.Query, x.Request)
}

// A Recorder is an HTTP transport that keeps what the SDK's clients send through it.
// While calls may overlap, use only [Recorder.Take].
type Recorder struct {
	Next http.RoundTripper
	// Change, if not nil, may change a request's header and body before it is sent.
	Change    func(*Exchange)
	Exchanges []*Exchange

	mu sync.Mutex
}

// RoundTrip sends a request. The reply is recorded as the caller reads it.
func (r *Recorder) RoundTrip(request *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(request.Body)
	if err := errors.Join(err, request.Body.Close()); err != nil {
		return nil, err
	}
	request = request.Clone(request.Context())
	x := &Exchange{Op: rpc.OpOf(request), URL: PublicURL(request.URL.String()), Header: request.Header, Request: body}
	if r.Change != nil {
		r.Change(x)
	}
	r.mu.Lock()
	r.Exchanges = append(r.Exchanges, x)
	r.mu.Unlock()
	request.Body, request.GetBody, request.ContentLength = io.NopCloser(bytes.NewReader(x.Request)), nil, int64(len(x.Request))
	// A server may close an idle connection just as it is used again, and the
	// failure would be blamed on the request.
	request.Close = true
	response, err := r.Next.RoundTrip(request)
	if err == nil {
		x.Status = response.StatusCode
		response.Body = recording{response.Body, x}
	}
	return response, err
}

// A recording is a reply's body, which it copies to an exchange.
type recording struct {
	io.ReadCloser
	x *Exchange
}

func (r recording) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	r.x.Reply.Write(p[:n])
	if err != nil && !errors.Is(err, io.EOF) {
		r.x.Status = 0
	}
	return n, err
}

// Last returns the latest exchange, or an empty one.
func (r *Recorder) Last() *Exchange {
	if len(r.Exchanges) == 0 {
		return new(Exchange)
	}
	return r.Exchanges[len(r.Exchanges)-1]
}

// Take returns the latest exchange of an operation, or nil, and forgets all of that operation.
func (r *Recorder) Take(op string) (latest *Exchange) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.Exchanges = slices.DeleteFunc(r.Exchanges, func(x *Exchange) bool {
		if x.Op == op {
			latest = x
		}
		return x.Op == op
	})
	return latest
}

// PublicURL returns an address without its user, query and fragment.
func PublicURL(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
}
