// Package flaws turns a sound server into a broken one, for the tool's tests.
package flaws

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A Passing is a request on its way through a proxy to a sound server.
type Passing struct {
	Protocol *protocol.Protocol
	Op, Body string
	Header   http.Header
	Target   string
	// Nth counts the requests for Op, from 1.
	Nth int
}

// A Flaw makes a sound server a broken one. It returns the reply.
type Flaw func(*Passing) string

// Forward sends the request on, and returns the sound server's reply.
func (p *Passing) Forward() string {
	request := kit.Must(http.NewRequest(http.MethodPost, p.Target, strings.NewReader(p.Body)))
	request.Header = p.Header
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "" // the test is over
	}
	defer response.Body.Close()
	return string(kit.Must(io.ReadAll(response.Body)))
}

// Open reads a body with the sample keys.
func (p *Passing) Open(way protocol.Way, body string) protocol.Verdict {
	m := input.Message{Body: []byte(body), Form: !strings.HasPrefix(body, "{")}
	return p.Protocol.Inspect(protocol.Keys{Own: p.Protocol.Sample, Peer: p.Protocol.Sample}, m, protocol.Clues{Op: p.Op, Way: way})
}

// Rewrite changes the payload of a body, and seals it again.
func (p *Passing) Rewrite(way protocol.Way, body string, oldNew ...string) string {
	sample, o := p.Protocol.Sample, p.Open(way, body)
	if o.Payload == nil || o.Refused {
		return body
	}
	for pair := range slices.Chunk(oldNew, 2) {
		o.Payload = regexp.MustCompile(pair[0]).ReplaceAll(o.Payload, []byte(pair[1]))
	}
	return string(kit.Must(p.Protocol.Seal(sample, p.Op, way, o.Payload, time.Now())).Body)
}

// On limits a flaw to one operation.
func On(op string, f Flaw) Flaw {
	return func(p *Passing) string {
		if p.Op != op {
			return p.Forward()
		}
		return f(p)
	}
}

// Says gives an operation a fixed reply.
func Says(op, reply string) Flaw { return On(op, func(*Passing) string { return reply }) }

// Replies rewrites the replies to an operation.
func Replies(op string, oldNew ...string) Flaw {
	return On(op, func(p *Passing) string { return p.Rewrite(protocol.Reply, p.Forward(), oldNew...) })
}

// Takes rewrites the requests for an operation. A forgery stays one.
func Takes(op string, oldNew ...string) Flaw {
	return On(op, func(p *Passing) string {
		if p.Open(protocol.Request, p.Body).Signature != protocol.Failed {
			p.Body = p.Rewrite(protocol.Request, p.Body, oldNew...)
		}
		return p.Forward()
	})
}

// Excuses answers with another reply wherever the sound server's has a text.
func Excuses(text, instead string) Flaw {
	return func(p *Passing) string {
		if reply := p.Forward(); !strings.Contains(reply, text) {
			return reply
		}
		return instead
	}
}

// OnTurn gives a fixed reply to the nth request for an operation.
func OnTurn(nth int, op, reply string) Flaw {
	return On(op, func(p *Passing) string {
		if p.Nth == nth {
			return reply
		}
		return p.Forward()
	})
}

// Serve puts a flaw in front of a server, and returns the new base URL.
func Serve(t *testing.T, role, base string, f Flaw) string {
	spoken, _, _ := protocol.FindRole(role)
	path := kit.Must(url.Parse(base)).Path
	var mu sync.Mutex
	counts := make(map[string]int)
	return kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p := &Passing{Protocol: spoken, Body: string(kit.Must(io.ReadAll(r.Body))), Header: r.Header, Target: strings.TrimSuffix(base, path) + r.URL.Path}
		for _, op := range spoken.Operations {
			if strings.HasSuffix(r.URL.Path, "/"+op.Name) || strings.Contains(p.Body, `"type":"`+strings.TrimPrefix(op.Name, "notify.")+`"`) {
				p.Op = op.Name
			}
		}
		mu.Lock()
		counts[p.Op]++
		p.Nth = counts[p.Op]
		mu.Unlock()
		fmt.Fprint(w, f(p))
	})) + path
}
