package scan

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestRepliesArePairedInABusyLog(t *testing.T) {
	ask := func(id string) string { return kit.Sealed(kit.Encrypt(`{"StationIDs":["`+id+`"]}`), "20260301093000") }
	a, b, c := ask("a"), ask("b"), ask("c")
	reply, refusal := kit.Success(`{"StationStatusInfos":[]}`).Body, kit.Failure(500, "busy").Body
	for name, test := range map[string]struct {
		log []string
		// want has the line and the requestLine of each reply.
		order, want string
	}{
		"after an overlap":    {[]string{a, b, reply, reply, c, reply}, "", "3:0 4:0 6:5"},
		"the reply first":     {[]string{reply + a, reply + b, reply + c}, "", "1:0 2:0 3:0"},
		"a possible refusal":  {[]string{a, b, refusal, reply}, "a", "3:0"},
		"a request twice":     {[]string{a, a, reply}, "a", "3:0"},
		"two calls on a line": {[]string{a + reply + b + reply}, "a", "1:1"},
	} {
		var got []string
		p, wanted := kit.Must(protocol.Find("evcs")), &story{order: test.order}
		for s, err := range Messages(t.Context(), p, keys.Ring{{Own: p.Sample, Peer: p.Sample}}, strings.NewReader(strings.Join(test.log, "\n"))) {
			require.NoError(t, err)
			if (test.order == "" || wanted.includes(s)) && s.Way == protocol.Reply {
				got = append(got, fmt.Sprint(s.Line, ":", s.RequestLine))
			}
		}
		assert.Equal(t, test.want, strings.Join(got, " "), name)
	}
}
