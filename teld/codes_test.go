package teld_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/teld"
)

// The public codes are literals, so that the reference shows their numbers.
func TestCodesAreThoseThatTheEngineUses(t *testing.T) {
	assert.Equal(t, tcec.RetBusy, int(teld.RetBusy))
	assert.Equal(t, tcec.RetOK, int(teld.RetOK))
	assert.Equal(t, tcec.RetInternal, int(teld.RetInternal))
	assert.Equal(t, tcec.RetSignature, int(teld.RetSignature))
	assert.Equal(t, tcec.RetToken, int(teld.RetToken))
	assert.Equal(t, tcec.RetEnvelope, int(teld.RetEnvelope))
	assert.Equal(t, tcec.RetPayload, int(teld.RetPayload))
	assert.Equal(t, tcec.NoSuchOperator, int(teld.TokenNoSuchOperator))
	assert.Equal(t, tcec.WrongSecret, int(teld.TokenWrongSecret))
}
