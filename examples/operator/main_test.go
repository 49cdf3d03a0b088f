package main

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func TestItPassesTheToolsCheck(t *testing.T) {
	inbox := testserver.FreeAddr(t)
	url := kit.Serve(t, kit.Must(newHandler(t.Context(), "http://"+inbox+"/evcs/v1")))
	check := exec.CommandContext(t.Context(), "go", "run", "../chargewire", "check", "evcs-operator", "--url", url+"/evcs/v1", "--listen", inbox, "--write")
	check.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "CHARGEWIRE_") })
	output, err := check.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Regexp(t, `PASS +sums add up`, string(output))
	assert.NotRegexp(t, `(?m)^(SKIP|WARN)`, string(output))
}

func TestAStartThatIsSignedAgainStartsNothing(t *testing.T) {
	platform := kit.Must(evcstest.NewPlatform(evcstest.Config{}))
	t.Cleanup(platform.Close)
	config := platform.ClientConfig()
	config.BaseURL = kit.Serve(t, kit.Must(newHandler(t.Context(), platform.URL())))
	client := kit.Must(evcs.NewClient(config))
	start := func(seq, connector string) string {
		reply, _ := client.StartCharge(t.Context(), &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: connector})
		return kit.Join(int(reply.State), reply.ConnectorID, int(reply.FailReason))
	}
	assert.Equal(t, "1 1001 0", start("a", "1001"))
	assert.Regexp(t, "^[12] 1001 0$", start("a", "1001"))
	assert.Regexp(t, "^[12] 1002 4$", start("a", "1002"))
	assert.Equal(t, "4 1001 3", start("b", "1001"))
	assert.Equal(t, "4 9 1", start("b", "9"))
}
