package signing_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestHMACAppendix(t *testing.T) {
	mac := kit.Must(signing.NewHMAC(key))
	parts := [][]byte{[]byte("123456789"), []byte(appendixCipher), []byte("20160729142400"), []byte("0001")}
	for range 2 { // the second time on a prepared state
		assert.Equal(t, "745166E8C43C84D37FFEC0F529C4136F", mac.Sign(parts...))
	}
	assert.NoError(t, mac.Verify("745166e8c43c84d37ffec0f529c4136f", parts...))
	assert.ErrorIs(t, mac.Verify("745166E8C43C84D37FFEC0F529C4136E", parts...), signing.ErrMismatch)
}
