package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOps(t *testing.T) {
	lines := strings.Split(ok(t, "", "ops"), "\n")
	assert.Len(t, lines, 16+4+14+5+8+5+2+1)
	assert.Equal(t, "evcs query_token  get a token", lines[0])
	assert.Contains(t, lines, "evcs query_drop_lock  Xiaoju: lower a ground lock (an addition)")
	assert.Regexp(t, `^pyun replenish  push a finished charge, as a form\npyun replenish/sync  push a charge's progress or bill, as JSON\npyun device/sync  .* \(an addition\)$`, ok(t, "", "ops pyun"))
}
