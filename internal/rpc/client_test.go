package rpc

import (
	"context"
	"errors"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

func TestScrubReplyChangesOnlyTheStringsThatHoldASecret(t *testing.T) {
	call := &Call{Client: toyClient(nowhere), secrets: secretsOf("4000")}
	for reply, want := range map[string]string{
		`{"code":"4000","n":4000,"hint":"key 4000","msg":"\u597d"}`: `{"code":"4000","n":4000,"hint":"key [secret]","msg":"\u597d"}`,
		`["4000"]`: `["4000"]`,
		`{"4000`:   `{"4000`,
	} {
		assert.Equal(t, want, string(call.ScrubReply([]byte(reply), "code")))
	}
}

func TestOnlyARawReplyMayBeEmpty(t *testing.T) {
	client := toyClient(nowhere, func(c *ClientConfig) {
		c.Send = func(_ context.Context, call *Call) (wire.Message, *Failure) { return call.Decode(nil) }
	})
	reply, err := client.CallRaw(t.Context(), "other", Command, []byte(`{}`))
	assert.NoError(t, err)
	assert.Empty(t, reply)
	_, err = toyCommand.Call(t.Context(), client, hello)
	assert.Equal(t, "unknown", classOf(err))
}

func TestARawCallWhoseReplyCannotBeWrittenIsNotFinal(t *testing.T) {
	client := toyClient(nowhere, func(c *ClientConfig) {
		c.Send = func(context.Context, *Call) (wire.Message, *Failure) { return &receipt{Text: "\xff"}, nil }
	})
	_, err := client.CallRaw(t.Context(), "command", Read, []byte(helloBody))
	assert.Equal(t, "unknown", classOf(err))
}

func TestAProtocolsOwnCheckDoesNotHideAnInvalidRequest(t *testing.T) {
	lenient := *toy
	lenient.Outgoing = func(wire.Message) error { return nil }
	_, err := toyRead.Call(t.Context(), kit.Must(NewClient(&lenient, ClientConfig{URL: nowhere})), &note{})
	assert.EqualError(t, err, "invalid message: Text: is missing")
}

func TestURLsThatAreRefused(t *testing.T) {
	for _, url := range []string{"http://host/%", "ftp://host", "http://:80"} {
		_, err := NewClient(toy, ClientConfig{URL: url, URLField: "URL"})
		assert.EqualError(t, err, "URL must be like https://host/path", url)
	}
	assert.NoError(t, toy.ConfigError(nil))
}

func TestAFailureShowsItsStatusAndMatchesWhatItAlsoHolds(t *testing.T) {
	f := &Failure{Reason: Refused, HTTPStatus: 406, Also: errors.Join(io.EOF)}
	assert.EqualError(t, f, "refused (HTTP 406)")
	assert.ErrorIs(t, f, io.EOF)
}

func TestAMissingBodyIsNoEvidence(t *testing.T) {
	var seen Exchange
	client := toyClient(nowhere, direct(&kit.Stub{Replies: []kit.Reply{{}}}), func(c *ClientConfig) {
		c.ObserveBodies, c.Observe = true, func(_ context.Context, x *Exchange) { seen = *x }
	})
	_, _ = toyCommand.Call(t.Context(), client, hello)
	assert.Equal(t, []byte(helloBody), seen.RequestBody)
	assert.Nil(t, seen.ReplyBody)
}

func TestAnErrorKeepsAnUnreadableReplyOnlyOnRequest(t *testing.T) {
	const body = `{"Code":"first"}`
	_, url := kit.NewStub(t, kit.OK(body))
	unread := func(ctx context.Context) string {
		_, err := toyRead.Call(ctx, toyClient(url), hello)
		f, _ := errors.AsType[*Failure](err)
		return string(f.Unread())
	}
	assert.Empty(t, unread(t.Context()))
	assert.Equal(t, body, unread(KeepUnread(t.Context())))
}
