package console

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestListenAddress(t *testing.T) {
	for address, want := range map[string]string{"8080": "127.0.0.1 8080", ":0": " 0", "[::1]:65535": "::1 65535"} {
		host, port, err := ListenAddress(address)
		require.NoError(t, err)
		assert.Equal(t, want, host+" "+port)
	}
	for _, address := range []string{"", "99999", "-1", "127.0.0.1", "127.0.0.1:65536"} {
		_, _, err := ListenAddress(address)
		assert.ErrorContains(t, err, "a port from 0 to 65535", address)
	}
}

func TestFinishGivesEachKindOfErrorItsStatus(t *testing.T) {
	for err, want := range map[error]string{
		nil:                   "0 ",
		ErrReported:           "1 ",
		errors.New("\x1b[2J"): "1 chargewire: \\u001b[2J\n",
		Usagef("no"):          "2 chargewire: no\nRun chargewire --help for usage.\n",
	} {
		var stderr strings.Builder
		a := &App{Stderr: &stderr}
		a.GuardOutput()
		status := a.Finish(err)
		assert.Equal(t, want, fmt.Sprint(status, " ", stderr.String()))
	}
}

func TestTheLocaleCountsOnlyOnATerminal(t *testing.T) {
	a := &App{Getenv: func(name string) string { return map[string]string{"LANG": "zh_CN.UTF-8"}[name] }}
	assert.Empty(t, a.DefaultLang())
	a.Terminal = true
	assert.EqualValues(t, "zh", a.DefaultLang())
}

func TestNearestPrefersAPartToAMisspelling(t *testing.T) {
	known := []string{"start", "stop", "notify.cardCharge"}
	for given, want := range map[string]string{"strat": "start", "stpo": "stop", "CARD": "notify.cardCharge"} {
		assert.Equal(t, want, Nearest(given, known))
	}
}
