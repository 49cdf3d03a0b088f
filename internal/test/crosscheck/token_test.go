package crosscheck

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

var (
	tokenRequest = kit.Encrypt(`{"OperatorID":"123456789","OperatorSecret":"` + theSecret + `"}`)
	tokenReply   = kit.Encrypt(`{"AccessToken":"the-granted-token","SuccStat":0,"TokenAvailableTime":7200}`)
	wrongSig     = strings.Repeat("0", 32)
)

// eachWithTokens runs a test for evcs and for teld.
func eachWithTokens(t *testing.T, test func(*testing.T, *protocol)) {
	for _, p := range protocols[:2] {
		t.Run(p.name, func(t *testing.T) { test(t, p) })
	}
}

// watched returns settings that write every log line and exchange to seen.
func watched(seen *kit.Log) settings {
	s := defaults()
	s.logger, s.bodies = seen.Logger(), true
	s.observe = func(x any) { fmt.Fprintf(seen, "%+v %s\n", x, x) }
	return s
}

func assertNoPieceOf(t *testing.T, ciphertext, text, name string) {
	t.Helper()
	const piece = 8
	for i := range len(ciphertext) - piece {
		if !assert.NotContains(t, text, ciphertext[i:i+piece], name) {
			return
		}
	}
}

func TestAClientShowsNoCiphertextOfAToken(t *testing.T) {
	eachWithTokens(t, func(t *testing.T, p *protocol) {
		for name, answer := range map[string]string{
			"a wrong signature":        `{"Ret":0,"Msg":"","Data":"REPLY","Sig":"` + wrongSig + `"}`,
			"no signature":             `{"Ret":0,"Data":"REPLY"}`,
			"no Ret":                   `{"code":0,"data":"REPLY"}`,
			"a Ret that is no number":  `{"Data":"REPLY","Ret":"ok"}`,
			"a body that is cut off":   `{"Ret":0,"Data":"REPLY`,
			"an envelope in a string":  `"{\"Ret\":0,\"Data\":\"REPLY\"}"`,
			"nothing but Data":         `REPLY`,
			"a Msg that repeats ours":  `{"Ret":4001,"Msg":"signed 123456789REQUEST20260301"}`,
			"a page that repeats ours": `<p>blocked: REQUEST</p>`,
		} {
			var seen kit.Log
			url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				assert.Contains(t, string(kit.Must(io.ReadAll(r.Body))), tokenRequest)
				fmt.Fprint(w, strings.NewReplacer("REQUEST", tokenRequest, "REPLY", tokenReply).Replace(answer))
			}))
			_, err := p.client(url, watched(&seen))(t.Context(), p.custom, []byte(`{}`))
			require.Error(t, err, name)
			fmt.Fprintln(&seen, err)
			if mismatch, ok := errors.AsType[*signing.MismatchError](err); ok {
				fmt.Fprintln(&seen, mismatch.Text)
			}
			assertNoPieceOf(t, tokenRequest, seen.String(), name)
			assertNoPieceOf(t, tokenReply, seen.String(), name)
		}
	})
}

func TestAHandlerShowsNoCiphertextOfASecret(t *testing.T) {
	eachWithTokens(t, func(t *testing.T, p *protocol) {
		sealed := kit.Sealed(tokenRequest, "20260301080000")
		forged := strings.Replace(sealed, `"0001"`, `"0002"`, 1)
		for name, c := range map[string]struct{ path, body string }{
			"a wrong signature":       {"/query_token", forged},
			"a misspelled path":       {"/queryToken", forged},
			"a time out of range":     {"/query_token", sealed},
			"a body that is cut off":  {"/query_token", sealed[:strings.Index(sealed, tokenRequest)+len(tokenRequest)]},
			"an envelope in a string": {"/query_token", fmt.Sprintf("%q", sealed)},
			"nothing but Data":        {"/query_token", tokenRequest},
		} {
			var seen kit.Log
			_, reply := kit.Post(t, kit.Serve(t, p.handler(watched(&seen)))+c.path, c.body)
			assert.Contains(t, reply, `"Ret":400`, name)
			assertNoPieceOf(t, tokenRequest, seen.String()+reply, name)
		}

		var seen kit.Log
		kit.Post(t, kit.Serve(t, p.handler(watched(&seen)))+"/"+p.ops[len(p.ops)-1].Name, forged)
		assert.Contains(t, seen.String(), tokenRequest, "any other operation's signed text is logged whole")
	})
}

func TestASealerKeepsDataOutOfAMismatchsMessage(t *testing.T) {
	sealer := kit.Must(evcs.NewSealer(evcs.Keys(defaults().keys())))
	_, err := sealer.OpenReply([]byte(`{"Ret":0,"Msg":"ok","Data":"` + tokenReply + `","Sig":"` + wrongSig + `"}`))
	assert.ErrorContains(t, err, `the signed text "0ok[Data, not shown]"`)
	var mismatch *signing.MismatchError
	require.ErrorAs(t, err, &mismatch)
	assert.Equal(t, "0ok"+tokenReply, mismatch.Text)

	_, err = sealer.OpenRequest([]byte(strings.Replace(kit.Sealed(tokenRequest, "1"), `"0001"`, `"0002"`, 1)))
	assert.ErrorContains(t, err, `the signed text "123456789[Data, not shown]10002"`)
}

func TestAFailureAtTheTokenSaysNothingOfTheOperation(t *testing.T) {
	eachWithTokens(t, func(t *testing.T, p *protocol) {
		for name, c := range map[string]struct {
			reply     kit.Reply
			retryable bool
		}{
			"a web server's 404":  {kit.Reply{Status: 404, Body: "<html>"}, true},
			"a web server's 405":  {kit.Reply{Status: 405, Body: "<html>"}, true},
			"a gateway's own no":  {kit.OK(`{"Ret":1,"Msg":"no route"}`), true},
			"the peer's own word": {kit.Failure(4004, "接口未实现 (not implemented)"), false},
		} {
			_, url := kit.NewStub(t, c.reply)
			_, err := p.client(url, defaults())(t.Context(), p.custom, []byte(`{}`))
			assert.Equal(t, c.retryable, errors.Is(err, evcs.ErrRetryable), name)
			assert.NotErrorIs(t, err, evcs.ErrNotImplemented, name)
			assert.NotErrorIs(t, err, evcs.ErrRefused, name)
		}
	})
}
