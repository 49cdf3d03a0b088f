package ui

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/scan"
)

func TestTheHistoryVouchesOnlyForWhatWasAllVerified(t *testing.T) {
	good := scan.Found{Verdict: protocol.Verdict{Signature: protocol.Verified}}
	assert.Equal(t, protocol.Verified, worst([]scan.Found{good, good}, false))
	assert.Equal(t, protocol.Absent, worst([]scan.Found{good}, true))
	for want, others := range map[protocol.Signature][]protocol.Verdict{
		protocol.Absent: {{Signature: protocol.Absent}},
		protocol.Failed: {{Signature: protocol.Failed}, {Signature: protocol.Verified, Refused: true}, {Signature: protocol.Verified, Err: io.EOF}},
	} {
		for _, v := range others {
			assert.Equal(t, want, worst([]scan.Found{good, {Verdict: v}, good}, false))
		}
	}
}

func TestFragmentsGiveWayOnlyToTheMessageThatTheyMakeUp(t *testing.T) {
	fragment := scan.Found{Verdict: protocol.Verdict{Err: input.ErrFragment}, Entry: input.Entry{Fragment: true}}
	verified, payload := protocol.Verdict{Signature: protocol.Verified}, input.Message{Body: []byte("{}")}
	j := job{request: request{Text: "{} and more", Op: "start"}}
	assert.True(t, j.prefers(payload, verified, []scan.Found{fragment, fragment}))
	assert.False(t, j.prefers(input.Message{Unread: 2}, verified, []scan.Found{fragment}))
	assert.False(t, j.prefers(payload, verified, []scan.Found{{Verdict: verified}, fragment}))
	assert.False(t, j.prefers(payload, protocol.Verdict{Signature: protocol.Absent}, []scan.Found{fragment}))
}
