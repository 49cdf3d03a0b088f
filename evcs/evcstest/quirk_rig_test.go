package evcstest_test

import (
	"fmt"
	"io"
	"net/http"
	"path"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

// A tap talks to a quirky operator in literal JSON, and keeps its pushes. The
// operator's clock starts at 08:59:59, when a kWh costs 0.70 + 0.35 yuan, and
// connector 1001 delivers 1 kWh a minute.
type tap struct {
	*evcstest.Operator
	t       *testing.T
	token   string
	sent    int
	pushes  kit.List[[2]string] // the operation and the payload
	dispute bool
}

func newTap(t *testing.T, quirks ...evcstest.Quirk) *tap {
	p := &tap{Operator: kit.Must(evcstest.NewOperator(evcstest.Config{Start: kit.Beijing("2026-03-01 08:59:59")})), t: t}
	t.Cleanup(p.Close)
	platform := p.ClientConfig()
	platform.HTTPClient = kit.Direct(p)
	require.NoError(t, p.Connect(platform))
	grant := p.ask(evcs.OpQueryToken, `{"OperatorID":"123456789","OperatorSecret":"1234567890abcdef"}`)
	var reply evcs.TokenReply
	kit.Must(evcs.Unmarshal([]byte(grant), &reply))
	p.token = reply.AccessToken.Reveal()
	p.SetQuirks(quirks...)
	return p
}

func (p *tap) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	op := path.Base(r.URL.Path)
	reply := kit.Success(`{"StartChargeSeq":"s1","SuccStat":0,"Status":0,"ConfirmResult":0}`)
	switch {
	case op == evcs.OpQueryToken:
		reply = kit.Token("token")
	case op == evcs.OpNotifyChargeOrder && p.dispute:
		reply = kit.Success(`{"StartChargeSeq":"s1","ConfirmResult":1}`)
	}
	p.pushes.Add([2]string{op, kit.Open(string(kit.Must(io.ReadAll(r.Body)))).Payload})
	_, _ = io.WriteString(w, reply.Body)
}

// post returns the HTTP status and the body. No two requests have the same
// signature, so none is taken for a duplicate.
func (p *tap) post(op, payload string) (int, string) {
	p.sent++
	stamp := time.Now().Add(time.Duration(p.sent) * time.Second).In(wire.Beijing).Format("20060102150405")
	return kit.Post(p.t, p.URL()+"/"+op, kit.Sealed(kit.Encrypt(payload), stamp), "Authorization", "Bearer "+p.token)
}

// ask returns the reply's payload, or its Ret if that is not 0.
func (p *tap) ask(op, payload string) string {
	_, body := p.post(op, payload)
	reply := kit.Open(body)
	require.True(p.t, reply.Signed, body)
	if reply.Ret != 0 {
		return fmt.Sprint("Ret ", reply.Ret)
	}
	return reply.Payload
}

func (p *tap) start(seq string) string {
	return p.ask(evcs.OpStartCharge, `{"StartChargeSeq":"`+seq+`","ConnectorID":"1001","QRCode":""}`)
}

func (p *tap) stop(seq string) string {
	return p.ask(evcs.OpStopCharge, `{"StartChargeSeq":"`+seq+`","ConnectorID":"1001"}`)
}

func (p *tap) status(seq string) string {
	return p.ask(evcs.OpQueryChargeStatus, `{"StartChargeSeq":"`+seq+`"}`)
}

// charge makes a whole charge, s1, that ends at 09:02:00.
func (p *tap) charge() *tap {
	p.start("s1")
	p.Advance(2 * time.Minute)
	p.stop("s1")
	p.Advance(time.Second)
	return p
}

// pushed returns the payloads of one operation.
func (p *tap) pushed(op string) (payloads []string) {
	for _, push := range p.pushes.All() {
		if push[0] == op {
			payloads = append(payloads, push[1])
		}
	}
	return payloads
}
