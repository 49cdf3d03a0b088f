package keys

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var evcsProtocol = kit.Must(protocol.Find("evcs"))

func TestPeerVariablesDefaultToOurOwn(t *testing.T) {
	variables := map[string]string{"CHARGEWIRE_SIG_SECRET": "ours ", "CHARGEWIRE_PEER_ID": "7"}
	var stderr strings.Builder
	k := FromEnvironment(&console.App{Stderr: &stderr, Getenv: func(name string) string { return variables[name] }}, evcsProtocol)
	assert.Equal(t, []string{"123456789", "7", "ours "}, []string{k.Own.ID, k.Peer.ID, k.Peer.SigSecret.Reveal()})
	assert.False(t, k.Defaulted)
	assert.Contains(t, stderr.String(), "CHARGEWIRE_SIG_SECRET starts or ends with whitespace")
}

func TestTheDirectionChoosesAPartnersKeys(t *testing.T) {
	file := filepath.Join(t.TempDir(), "partners.yaml")
	const set = "{secret: K, data_secret: K, data_iv: K, sig_secret: K}"
	require.NoError(t, os.WriteFile(file, []byte(`partners: {east: {id: "111111111", incoming: `+strings.ReplaceAll(set, "K", kit.Key)+`}}`), 0o600))
	for _, d := range []Direction{Incoming, Either} {
		k := kit.Must(Flags{Partners: file}.Select(nil, evcsProtocol, d))
		assert.Equal(t, []string{"incoming", "111111111"}, []string{k.Own.Name, k.Own.ID})
	}
	_, err := Flags{Partners: file}.Select(nil, evcsProtocol, Outgoing)
	assert.ErrorContains(t, err, `"east" has no outgoing keys`)
}

func TestARingChoosesByTheSendersID(t *testing.T) {
	ring := Ring{{Own: protocol.Credentials{ID: "1"}}, {Peer: protocol.Credentials{ID: "2"}}}
	k, certain, err := ring.Choose(evcsProtocol, input.Message{Body: []byte(`{"OperatorID":"2","Sig":"0"}`)})
	assert.Equal(t, []any{"2", true, nil}, []any{k.Peer.ID, certain, err})
	_, _, err = ring.Choose(evcsProtocol, input.Message{Body: []byte(`{"OperatorID":"3","Sig":"0"}`)})
	assert.ErrorContains(t, err, `no partner in the file has the ID "3"`)
}
