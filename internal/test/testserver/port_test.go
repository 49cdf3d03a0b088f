package testserver_test

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/test/testserver"
)

func TestFreeAddrGivesNoPortThatAnotherCouldGet(t *testing.T) {
	given := make(map[uint16]bool)
	for range 500 {
		port := netip.MustParseAddrPort(testserver.FreeAddr(t)).Port()
		require.Less(t, port, uint16(32768), "Linux hands out ports from here on")
		require.False(t, given[port], "%d was given twice", port)
		given[port] = true
	}
}
