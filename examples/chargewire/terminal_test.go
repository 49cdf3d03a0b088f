package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestControlCharactersNeverReachTheTerminal(t *testing.T) {
	const evil = `\u001b[2J\u009b31m\u007f\u202e\r\u0007`
	_, url := kit.NewStub(t, kit.OK(`{"returnCode":-1,"returnMsg":"`+evil+`","`+evil+`":"`+"\u009b\x7f"+`"}`))
	for _, r := range []result{
		run(t, ok(t, "", "ops socket start"), "call socket start --url "+url),
		run(t, "", "check socket-backend --write --url "+url),
		run(t, `{"type":"param","nonce":"`+evil+`\n","deviceId":"1","sign":"A58773D2B4606C4AC68DF6CAF747710F"}`, "decode socket notify.param request"),
	} {
		assert.Contains(t, r.stdout+r.stderr, "[2J")
		assert.False(t, strings.ContainsAny(r.stdout+r.stderr, "\x1b\u009b\x7f\u202e\r\a"), "%+q", r)
	}
	var printed struct{ ReturnMsg string }
	require.NoError(t, json.Unmarshal([]byte(run(t, ok(t, "", "ops socket start"), "call socket start --url "+url).stdout), &printed))
	assert.Equal(t, "\x1b[2J\u009b31m\x7f\u202e\r\a", printed.ReturnMsg, "the JSON still means the same")
}
