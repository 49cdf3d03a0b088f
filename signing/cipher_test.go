package signing_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestDecrypt(t *testing.T) {
	c := kit.Must(signing.NewCipher(key, key))
	for data, want := range map[string]string{
		appendixCipher[:76] + "\r\n" + appendixCipher[76:] + "\n": appendixPlain,
		kit.EncryptBlocks(`{"a":1}` + strings.Repeat("\x00", 9)):  `{"a":1}`,
		kit.EncryptBlocks(`{"a":"12345678"}`):                     `{"a":"12345678"}`,
		kit.EncryptBlocks(`{"a":"1234567"}` + "\n"):               `{"a":"1234567"}` + "\n",
		kit.EncryptBlocks(strings.Repeat("\x10", 16)):             "",
	} {
		plain, err := c.Decrypt([]byte(data))
		require.NoError(t, err)
		assert.Equal(t, want, string(plain))
	}
	for data, cause := range map[string]string{
		"":     "0 bytes",
		"!!!!": "base64",
		"AAAA": "3 bytes",
		kit.EncryptBlocks("0123456789abc\x02\x03\x03"): "padding",
		kit.EncryptBlocks("0123456789abcde\x11"):       "padding",
	} {
		_, err := c.Decrypt([]byte(data))
		assert.ErrorIs(t, err, signing.ErrCiphertext)
		assert.ErrorContains(t, err, cause)
	}
}

func TestKeyLengths(t *testing.T) {
	_, err := signing.NewCipher(signing.NewSecret(strings.Repeat("k", 32)), key)
	assert.EqualError(t, err, "the key has 32 bytes, not 16")
	_, err = signing.NewCipher(key, signing.Secret{})
	assert.EqualError(t, err, "the IV has 0 bytes, not 16")
	_, err = signing.NewHMAC(signing.Secret{})
	assert.ErrorIs(t, err, signing.ErrEmptySecret)
}

func FuzzDecrypt(f *testing.F) {
	c := kit.Must(signing.NewCipher(key, key))
	f.Add([]byte(appendixCipher))
	f.Add([]byte("0123456789abcde\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		plain, err := c.Decrypt(c.Encrypt(data))
		require.NoError(t, err)
		require.Equal(t, string(data), string(plain))

		// Any last block: what comes out is what went in, less its padding.
		blocks := string(data[:len(data)/16*16])
		if plain, err := c.Decrypt([]byte(kit.EncryptBlocks(blocks))); err == nil {
			require.True(t, strings.HasPrefix(blocks, string(plain)))
		}
		if _, err := c.Decrypt(data); err != nil {
			require.ErrorIs(t, err, signing.ErrCiphertext)
		}
	})
}
