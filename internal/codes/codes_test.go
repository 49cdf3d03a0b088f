package codes

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

type reason int32

func TestANumberIsNamedWhetherOrNotItIsListed(t *testing.T) {
	table := Table[reason]{0: {EN: "none", ZH: "无"}}
	assert.True(t, table.Has(0))
	assert.Equal(t, "none", table.Name(0))
	assert.Equal(t, "无", table.Label(0))

	assert.False(t, table.Has(-7))
	assert.Equal(t, "reason(-7)", table.Name(-7))
	assert.Equal(t, "未知代码(-7)", table.Label(-7))
}

func TestUnlistedTextIsEscaped(t *testing.T) {
	table := Table[string]{"F": {ZH: "空闲"}}
	assert.True(t, table.Has("F"))
	assert.Equal(t, "空闲", table.Label("F"))
	assert.Equal(t, `未知代码("a\nb")`, table.Label("a\nb"))
}
