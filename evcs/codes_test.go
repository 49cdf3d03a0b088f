package evcs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/tcec"
)

// The public codes are literals, so that the reference shows their numbers.
func TestCodesAreThoseThatTheEngineUses(t *testing.T) {
	assert.Equal(t, tcec.RetBusy, int(evcs.RetBusy))
	assert.Equal(t, tcec.RetOK, int(evcs.RetOK))
	assert.Equal(t, tcec.RetInternal, int(evcs.RetInternal))
	assert.Equal(t, tcec.RetSignature, int(evcs.RetSignature))
	assert.Equal(t, tcec.RetToken, int(evcs.RetToken))
	assert.Equal(t, tcec.RetEnvelope, int(evcs.RetEnvelope))
	assert.Equal(t, tcec.RetPayload, int(evcs.RetPayload))
	assert.Equal(t, tcec.NoSuchOperator, int(evcs.TokenNoSuchOperator))
	assert.Equal(t, tcec.WrongSecret, int(evcs.TokenWrongSecret))
}
