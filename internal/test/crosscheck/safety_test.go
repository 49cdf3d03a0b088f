package crosscheck

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
)

// samples returns the tool's sample request for each operation.
func (p *protocol) samples(tb testing.TB) map[string][]byte {
	var byOp map[string]struct{ Request json.RawMessage }
	require.NoError(tb, json.Unmarshal(kit.Must(os.ReadFile(root+"/examples/chargewire/samples/"+p.name+".json")), &byOp))
	samples := make(map[string][]byte)
	for op, s := range byOp {
		samples[op] = s.Request
	}
	return samples
}

var signatureIn = regexp.MustCompile(`(?:"Sig":"|"sign":"|&sign=)([[:xdigit:]]+)`)

// forged returns a request with another signature or password, and the right one.
func (r signed) forged() (signed, string) {
	if r.authorization != "" {
		right := r.authorization
		r.authorization = strings.Repeat("0", 32)
		return r, right
	}
	right := signatureIn.FindStringSubmatch(r.body)[1]
	r.body = strings.Replace(r.body, right, strings.Repeat("0", len(right)), 1)
	return r, right
}

func TestNoSecretIsInAnyLogErrorOrReply(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		var seen kit.Log
		show := func(v any) {
			stored, _ := json.Marshal(v)
			fmt.Fprintf(&seen, "%v %+v %#v %s\n", v, v, v, stored)
		}
		secrets := []string{
			theSecret, "fedcba0987654321", "the-granted-token", "ZGVtbzoxMjM0NTY3ODkwYWJjZGVm", // the secrets, a token, Basic's form
			"7C4A8D09CA3762AF61E59520943DC26494F8941B", "FFFFFFFFFFFF", // a control code, a card password
			signing.VCodeToken("root", signing.NewSecret(theSecret)).Reveal(),
		}
		s := defaults()
		s.logger, s.observe = seen.Logger(), show
		wrong := s
		wrong.secret = signing.NewSecret(secrets[1])
		urls, samples := p.fakes(t, s), p.samples(t)
		// A careless peer repeats what it was sent, and its own secret, in its error.
		careless := peer(t, func(w http.ResponseWriter, r *http.Request) {
			text := theSecret + " " + regexp.MustCompile(`(Bearer|Basic) \S+`).FindString(r.Header.Get("Authorization")) +
				regexp.MustCompile(`7C4A\w+`).FindString(string(kit.Must(io.ReadAll(r.Body))))
			fmt.Fprintf(w, `{"Ret":4004,"Msg":%q,"returnCode":-1,"returnMsg":%[1]q,"code":400,"message":%[1]q,"hint":%[1]q}`, text)
		})
		for _, op := range p.ops {
			url := urls[op.Role]
			for _, call := range []call{p.client(url, s), p.client(url, wrong), p.client(careless, s)} {
				_, err := call(t.Context(), op.Name, samples[op.Name])
				show(err)
			}
			token := p.bearer(t, url, s)
			forged, right := kit.Must(p.seal(op.Name, samples[op.Name], time.Now())).forged()
			stale := kit.Must(p.seal(op.Name, []byte(`{}`), time.Now().Add(-time.Hour)))
			for _, r := range []signed{forged, stale} {
				_, reply := kit.Post(t, url+r.path, r.body, "Authorization", cmp.Or(r.authorization, token))
				show(reply)
			}
			secrets = append(secrets, right, cmp.Or(strings.TrimPrefix(token, "Bearer "), right))
		}
		all := strings.ToLower(seen.String())
		require.Contains(t, all, "the signed text")
		require.Contains(t, all, signing.Mask)
		for _, secret := range secrets {
			if at := strings.Index(all, strings.ToLower(secret)); at >= 0 {
				t.Errorf("%s shows in: %s", secret, all[max(at-300, 0):at+len(secret)])
			}
		}
	})
}

func TestUserCodesTextStaysInTheLog(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		for _, fail := range []func() error{func() error { return errors.New("private\x1b") }, func() error { panic("private\x1b") }} {
			var log kit.Log
			s := defaults()
			s.logger, s.serve = log.Logger(), func(context.Context, string, json.RawMessage) (json.RawMessage, error) { return nil, fail() }
			_, err := p.client(kit.Serve(t, p.handler(s)), defaults())(t.Context(), p.custom, []byte(`{}`))
			require.Error(t, err)
			assert.NotContains(t, err.Error(), "private")
			assert.Contains(t, log.String(), `private\x1b`)
		}
	})
}

type countingStore struct {
	store.Memory
	swaps atomic.Int32
}

func (c *countingStore) Swap(ctx context.Context, key string, old, next []byte, ttl time.Duration) ([]byte, error) {
	c.swaps.Add(1)
	return c.Memory.Swap(ctx, key, old, next, ttl)
}

func TestStrangersCannotGrowTheStore(t *testing.T) {
	each(t, func(t *testing.T, p *protocol) {
		s, counted := defaults(), new(countingStore)
		s.store = counted
		urls, samples := p.fakes(t, s), p.samples(t)
		post := func(spoil func(*signed)) {
			for _, op := range p.ops {
				r := kit.Must(p.seal(op.Name, samples[op.Name], time.Now()))
				r.authorization = cmp.Or(r.authorization, p.bearer(t, urls[op.Role], s))
				spoil(&r)
				kit.Post(t, urls[op.Role]+r.path, r.body, "Authorization", r.authorization)
			}
		}
		post(func(r *signed) { *r, _ = r.forged() })
		post(func(r *signed) { r.body = r.body[:len(r.body)/2] })
		assert.Zero(t, counted.swaps.Load())
		post(func(*signed) {})
		assert.Positive(t, counted.swaps.Load())
	})
}

// fuzzHandlers gives a protocol's fakes validly signed, arbitrary payloads.
func fuzzHandlers(f *testing.F, p *protocol) {
	var broke atomic.Value
	s := defaults()
	s.observe = func(x any) {
		if text := fmt.Sprintf("%+v", x); strings.Contains(text, "the receiver failed") {
			broke.Store(text)
		}
	}
	urls, tokens := p.fakes(f, s), make(map[string]string)
	for i, op := range p.ops {
		f.Add(uint8(i), p.samples(f)[op.Name])
		tokens[op.Role] = p.bearer(f, urls[op.Role], s)
	}
	f.Fuzz(func(t *testing.T, i uint8, payload []byte) {
		op := p.ops[int(i)%len(p.ops)]
		r, err := p.seal(op.Name, payload, time.Now())
		if err != nil {
			return
		}
		_, reply := kit.Post(t, urls[op.Role]+r.path, r.body, "Authorization", cmp.Or(r.authorization, tokens[op.Role]))
		require.True(t, json.Valid([]byte(reply)), reply)
		require.Regexp(t, `^{"(Ret|returnCode|code)":`, reply)
		if !strings.Contains(reply, "is not known") { // the payload names a caller that has no key
			require.NotRegexp(t, `^{"\w+":"?(4001|-100|90000007|401)\b`, reply, "its signature is good")
		}
		require.Nil(t, broke.Load())
	})
}

func FuzzEVCSHandlers(f *testing.F)        { fuzzHandlers(f, protocols[0]) }
func FuzzTeldHandlers(f *testing.F)        { fuzzHandlers(f, protocols[1]) }
func FuzzSocketHandlers(f *testing.F)      { fuzzHandlers(f, protocols[2]) }
func FuzzCloudenergyHandlers(f *testing.F) { fuzzHandlers(f, protocols[3]) }
func FuzzPyunHandlers(f *testing.F)        { fuzzHandlers(f, protocols[4]) }

// FuzzEnvelopes gives every handler arbitrary requests, and every client arbitrary replies.
func FuzzEnvelopes(f *testing.F) {
	var ran atomic.Bool
	s := defaults()
	s.serve = func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
		ran.Store(true)
		return []byte(`{}`), nil
	}
	var handlers []http.Handler
	var samples []map[string][]byte
	for _, p := range protocols {
		handlers, samples = append(handlers, p.handler(s)), append(samples, p.samples(f))
		forged, _ := kit.Must(p.seal(p.custom, []byte(`{"a":[1.0,{"2":"中"}],"b":null}`), time.Now())).forged()
		f.Add([]byte(forged.body))
		f.Add([]byte(p.reply(`{"returnCode":0,"result":{"paging":{},"detail":{"a":{"channels":[]}}}}`)))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		for i, p := range protocols {
			recorder := httptest.NewRecorder()
			handlers[i].ServeHTTP(recorder, httptest.NewRequest(http.MethodPost, "/api/"+p.custom, bytes.NewReader(body)))
			require.True(t, json.Valid(recorder.Body.Bytes()))
			require.NotRegexp(t, `^{"\w+":"?(0|200|500|-105)\b`, recorder.Body.String())
			require.False(t, ran.Load())

			c := defaults()
			c.http = kit.Direct(&kit.Stub{Replies: []kit.Reply{kit.OK(string(body))}})
			op := p.ops[2%len(p.ops)].Name // for socket a notification, and for cloudenergy the list of meters
			if _, err := p.client("http://peer.invalid", c)(t.Context(), op, samples[i][op]); err != nil {
				require.False(t, strings.ContainsFunc(err.Error(), func(r rune) bool { return r < ' ' }), "%q", err)
			}
		}
	})
}

// These protocols sign names one by one, so a name must be sent as it was signed.
func TestANameThatIsNotUTF8IsNotSealed(t *testing.T) {
	for _, p := range protocols {
		if p.name != "socket" && p.name != "cloudenergy" {
			continue
		}
		op := map[string]string{"socket": "notify.stop", "cloudenergy": "custom/thing"}[p.name]
		_, err := p.seal(op, []byte("{\"\xd2\":\"x\"}"), time.Now())
		assert.ErrorContains(t, err, "is a name that is not valid UTF-8", p.name)
	}
}
