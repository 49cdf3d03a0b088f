package crosscheck

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
)

func TestConstructorsExplainAKeyThatWasSavedAsItsMask(t *testing.T) {
	const hint = `(a key that was saved as "[secret]" loads empty: save it with signing.StoredSecret or StoredKeys)`
	s := defaults()
	require.NoError(t, json.Unmarshal([]byte(`"[secret]"`), &s.secret))
	errorOf := func(construct func()) (text string) {
		defer func() { text = fmt.Sprint(recover()) }() // these constructors use kit.Must
		construct()
		return ""
	}
	each(t, func(t *testing.T, p *protocol) {
		assert.Contains(t, errorOf(func() { p.handler(s) }), hint)
		assert.Contains(t, errorOf(func() { p.client("http://peer.invalid", s) }), hint)
	})

	keys := evcs.Keys(defaults().keys())
	keys.DataSecretIV = s.secret
	_, err := evcs.NewSealer(keys)
	assert.EqualError(t, err, "evcs: config: Keys.DataSecretIV has 0 bytes, and must have 16 "+hint)
}
