package wire_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/internal/wire"
)

func TestSameID(t *testing.T) {
	for other, want := range map[string]bool{
		"a01": true, "A01": true, " A01\x00\x00": true, "\u3000a01\r\n": true,
		"": false, "A1": false, "A 01": false, "A010": false,
	} {
		assert.Equal(t, want, wire.SameID("a01", other), "%q", other)
	}
}
