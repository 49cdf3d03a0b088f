package rpc

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"time"
)

// JSONType is the Content-Type of the protocols' JSON.
const JSONType = "application/json;charset=utf-8"

// A Request is one HTTP POST.
type Request struct {
	// Path is added to the client's URL.
	Path          string
	ContentType   string
	Authorization string
	Body          []byte
	// Limit bounds the reply, in place of [Limits.BodyBytes].
	Limit Limit
}

// A Limit is a bound on a body's size, with its name in the user's Limits.
type Limit struct {
	Name  string
	Bytes int64
}

func (e *end) bodyLimit(l Limit) Limit {
	return cmp.Or(l, Limit{"BodyBytes", e.Limits.BodyBytes})
}

type opKey struct{}

// OpOf returns the name of the operation that a client's request is for, or "".
// The address cannot tell a transport that: operations may share one.
func OpOf(request *http.Request) string {
	if op, ok := request.Context().Value(opKey{}).(*Op); ok {
		return op.Name
	}
	return ""
}

// Post returns the reply's body, whatever its HTTP status.
func (c *Call) Post(ctx context.Context, r Request) ([]byte, *Failure) {
	if ctx.Err() != nil {
		return nil, Because(Unsent, context.Cause(ctx))
	}
	var journey journey
	traced := httptrace.WithClientTrace(context.WithValue(ctx, opKey{}, c.Op), journey.trace())
	c.target = c.address(c.Op, r.Path)
	request, err := http.NewRequestWithContext(traced, http.MethodPost, c.target.String(), bytes.NewReader(r.Body))
	if err != nil {
		return nil, Because(Unsent, err)
	}
	if c.Op.Effect == Command {
		// With it, net/http sends again after an HTTP/2 reset, whatever had arrived.
		request.GetBody = nil
	}
	request.Header.Set("Content-Type", r.ContentType)
	if r.Authorization != "" {
		request.Header.Set("Authorization", r.Authorization)
	}

	c.sent, c.received = r.Body, nil
	response, err := c.http.Do(request)
	if err != nil {
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			err = withURL.Err // the URL's query may hold a key
		}
		return nil, Because(journey.reason(err), err)
	}
	defer response.Body.Close()
	c.status, c.retryAfter = response.StatusCode, retryAfter(response.Header.Get("Retry-After"), c.Clock)

	body, err := readAll(response.Body, response.ContentLength, c.bodyLimit(r.Limit))
	if _, tooLarge := errors.AsType[sizeError](err); tooLarge {
		f := c.Unreadable(nil, err)
		f.NoResend = f.Reason == BadReply
		return nil, f
	}
	c.received = body
	return body, Because(Lost, err)
}

// Status returns the HTTP status of the last answer.
func (c *Call) Status() int { return c.status }

func retryAfter(header string, clock func() time.Time) time.Duration {
	if header == "" {
		return 0
	}
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return max(at.Sub(clock()), 0)
	}
	return 0
}
