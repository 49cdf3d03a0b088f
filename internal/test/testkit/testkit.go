// Package testkit holds what the project's tests share. Only tests import it.
package testkit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
)

// Quiet is a logger that discards.
var Quiet = slog.New(slog.DiscardHandler)

// Must returns v, and panics on an error: for set-up that is not under test.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Dec reads a decimal.
func Dec(text string) decimal.Decimal { return decimal.RequireFromString(text) }

// Beijing reads a time like 2026-03-01 09:30:00 at +08:00.
func Beijing(text string) time.Time { return Must(time.Parse(time.DateTime+"-07", text+"+08")) }

// At returns a clock that stands still.
func At(t time.Time) func() time.Time { return func() time.Time { return t } }

// Join prints values with a space between each two.
func Join(values ...any) string { return strings.TrimSuffix(fmt.Sprintln(values...), "\n") }

// Equal compares by value: decimals and times by what they mean, and nil as empty.
func Equal(t require.TestingT, want, got any) {
	if h, ok := t.(interface{ Helper() }); ok {
		h.Helper()
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		require.Fail(t, "not equal (-want +got)", diff)
	}
}

// Lines reads a file of JSON lines.
func Lines[T any](tb testing.TB, path string) []T {
	tb.Helper()
	data, err := os.ReadFile(path)
	require.NoError(tb, err)
	var rows []T
	for line := range bytes.Lines(data) {
		var row T
		require.NoError(tb, json.Unmarshal(line, &row))
		rows = append(rows, row)
	}
	require.NotEmpty(tb, rows)
	return rows
}

// Serve starts handler on loopback for the length of a test, and returns its URL.
func Serve(tb testing.TB, handler http.Handler) string {
	server := httptest.NewServer(handler)
	tb.Cleanup(server.Close)
	return server.URL
}

// Post sends a body with headers given as name, value, name, value.
func Post(tb testing.TB, url, body string, headers ...string) (status int, reply string) {
	tb.Helper()
	request, err := http.NewRequestWithContext(tb.Context(), http.MethodPost, url, strings.NewReader(body))
	require.NoError(tb, err)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(tb, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	require.NoError(tb, err)
	return response.StatusCode, string(data)
}

// A List collects values from any goroutine.
type List[T any] struct {
	mu    sync.Mutex
	items []T
}

// Add appends an item, and returns how many there are now.
func (l *List[T]) Add(item T) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.items = append(l.items, item)
	return len(l.items)
}

// All returns the items so far.
func (l *List[T]) All() []T {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.items)
}

// A Log keeps what its Logger is given, at every level.
type Log struct{ lines List[string] }

// Write implements io.Writer.
func (l *Log) Write(p []byte) (int, error) {
	l.lines.Add(string(p))
	return len(p), nil
}

// Logger returns a logger that writes to l.
func (l *Log) Logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(l, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

// String returns all that was written.
func (l *Log) String() string { return strings.Join(l.lines.All(), "") }

// A Request is what a [Stub] was sent.
type Request struct {
	Path, Body string
	Header     http.Header
	Time       time.Time
}

// A Reply is what a [Stub] answers. The zero one drops the connection.
type Reply struct {
	Status int
	Body   string
	Header http.Header
}

// OK is a reply under HTTP 200.
func OK(body string) Reply { return Reply{Status: http.StatusOK, Body: body} }

// A Stub is a peer that knows no protocol: it gives its replies in turn, and then repeats the last.
type Stub struct {
	List[Request]
	Replies []Reply
}

// NewStub starts a Stub, and returns its URL too.
func NewStub(tb testing.TB, replies ...Reply) (*Stub, string) {
	stub := &Stub{Replies: replies}
	return stub, Serve(tb, stub)
}

func (s *Stub) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	n := s.Add(Request{Path: r.URL.Path, Body: string(body), Header: r.Header, Time: time.Now()})
	reply := s.Replies[min(n, len(s.Replies))-1]
	if reply.Status == 0 {
		panic(http.ErrAbortHandler)
	}
	for name := range reply.Header {
		w.Header().Set(name, reply.Header.Get(name))
	}
	w.WriteHeader(reply.Status)
	_, _ = io.WriteString(w, reply.Body)
}

// Direct returns a client that calls handler without a network, as a synctest bubble needs.
func Direct(handler http.Handler) *http.Client { return &http.Client{Transport: direct{handler}} }

type direct struct{ handler http.Handler }

func (d direct) RoundTrip(r *http.Request) (response *http.Response, err error) {
	defer func() {
		if v := recover(); v == http.ErrAbortHandler { //nolint:errorlint // it is a panic's value
			err = io.ErrUnexpectedEOF
		} else if v != nil {
			panic(v)
		}
	}()
	recorder := httptest.NewRecorder()
	d.handler.ServeHTTP(recorder, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}
