package rpc

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var classNames = map[class]string{final: "final", retryable: "retryable", unknown: "unknown"}

func TestTheTableIsTheManuals(t *testing.T) {
	_, table, _ := strings.Cut(string(kit.Must(os.ReadFile("../../docs/messages.md"))), "| What happened |")
	table, _, _ = strings.Cut(table, "\n\n")
	rows := strings.Split(table, "\n")[2:]
	rowOf := [len(classes)]int{unsent: 0, busy: 0, failed: 1, lost: 2, unreadable: 3, rejected: 4, refused: 4}
	if !assert.Len(t, rows, rowOf[refused]+1) {
		return
	}
	for e, c := range classes {
		row := rows[rowOf[e]]
		want := "| " + classNames[c.read] + " | " + classNames[c.push] + " | " + classNames[c.command] + " |"
		assert.True(t, strings.HasSuffix(strings.TrimSpace(row), want), "%s should end in %s", row, want)
	}
}

func TestWhatEarlierAttemptsLeaveOpen(t *testing.T) {
	var (
		noAnswer  = Failure{Reason: Lost}
		ret500    = Failure{Reason: Internal}
		tryLater  = Failure{Reason: Busy}
		notFound  = Failure{Reason: NotImplemented}
		verdict   = Failure{Reason: Refused}
		unsigned  = Failure{Reason: Refused, Unverified: true}
		gateways  = Failure{Reason: Refused, Foreign: true, HTTPStatus: 404}
		unlisted  = Failure{Reason: Refused, Foreign: true, HTTPStatus: 200}
		noToken   = Failure{Reason: Refused, prerequisite: true}
		tokenPage = Failure{Reason: BadReply, Foreign: true, prerequisite: true}
		proxyBusy = Failure{Reason: Busy, Foreign: true, HTTPStatus: 503}
	)
	for name, c := range map[string]struct {
		effect   Effect
		attempts []Failure
		want     class
		resend   bool
	}{
		"a verdict ends the doubt":                {Record, []Failure{noAnswer, verdict}, final, false},
		"so does an unlisted code under HTTP 200": {Record, []Failure{noAnswer, unlisted}, final, false},
		"an unsigned refusal does not":            {Record, []Failure{noAnswer, unsigned}, unknown, false},
		"nor does a gateway's code":               {Record, []Failure{noAnswer, gateways}, unknown, false},
		"nor a refused token":                     {Record, []Failure{noAnswer, noToken}, unknown, false},
		"nor a busy peer":                         {Record, []Failure{noAnswer, ret500, tryLater}, unknown, true},
		"a failed peer is retryable":              {Record, []Failure{ret500, tryLater}, retryable, true},
		"but may have applied the push":           {Record, []Failure{ret500, tryLater, notFound}, unknown, false},
		"unless its verdict says no":              {Record, []Failure{ret500, verdict}, final, false},
		"a busy peer applied nothing":             {Record, []Failure{tryLater, notFound}, final, false},
		"a read is never in doubt":                {Read, []Failure{ret500, noAnswer, notFound}, final, false},
		"a command without a token is resent":     {Command, []Failure{tokenPage}, retryable, true},
		"a command to a busy peer is not":         {Command, []Failure{tryLater}, retryable, false},
		"the peer's own 503 hides none":           {Command, []Failure{{Reason: Busy, HTTPStatus: 503}}, retryable, false},
		"a proxy's 503 may hide a command":        {Command, []Failure{proxyBusy}, unknown, false},
	} {
		var h history
		var f Failure
		var resend bool
		for _, f = range c.attempts {
			resend = h.next(c.effect, &f)
		}
		assert.Equal(t, kit.Join(classNames[c.want], c.resend), kit.Join(classNames[f.class], resend), name)
	}
}
