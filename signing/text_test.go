package signing_test

import (
	"crypto/md5"
	"crypto/sha1"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

// The lengths lie on both sides of each size of buffer.
var lengths = []int{0, 1, 15, 16, 1021, 1022, 1023, 1024, 1025, 3055, 3056, 3071, 3072, 3073, 6144, 100_000}

func counting(n int) string {
	var b strings.Builder
	for i := 0; b.Len() < n; i++ {
		fmt.Fprint(&b, i, ".")
	}
	return b.String()[:n]
}

func TestTextsOfAnyLengthAreSignedAndEncrypted(t *testing.T) {
	cipher := kit.Must(signing.NewCipher(key, key))
	for _, n := range lengths {
		value := counting(n)
		assert.Equal(t, fmt.Sprintf("%X", md5.Sum([]byte("a=x"+value+"&key="+kit.Key))), signing.SignFields(fields("a=x"+value), signing.SuffixKey, key), n)
		assert.Equal(t, fmt.Sprintf("%X", md5.Sum([]byte(value+"&app_secret="+kit.Key))), signing.SignBody([]byte(value), key), n)
		assert.Equal(t, "head"+kit.Encrypt(value), string(cipher.AppendEncrypt([]byte("head"), []byte(value))), n)
		assert.Equal(t, value, string(kit.Must(cipher.Decrypt([]byte(kit.Encrypt(value))))), n)
	}
}

func TestVCodeSortsNamesAsUTF16(t *testing.T) {
	vCode, token := fmt.Sprintf("%x", sha1.Sum([]byte("1"))), fmt.Sprintf("%X", md5.Sum([]byte("a"+kit.Key+"a")))
	name := rapid.StringOfN(rapid.RuneFrom([]rune("z中\uD7FF\uE000\uFFFD😀😁\U00100000")), 1, 3, -1)
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfN(name, 2, 5).Draw(t, "names")
		m := signing.VCodeMessage{Account: "a", Time: "1", Fields: fields(strings.Join(names, "&"))}
		slices.SortFunc(names, func(a, b string) int { return slices.Compare(utf16.Encode([]rune(a)), utf16.Encode([]rune(b))) })
		text := vCode + "p=at=" + token + strings.Join(names, "=") + "=" + vCode
		require.Equal(t, fmt.Sprintf("%x", sha1.Sum([]byte(text))), signing.SignVCode(m, key))
	})
}

func TestAMismatchKeepsBothEndsOfALongText(t *testing.T) {
	const end = 64 << 10
	wrong, mac := strings.Repeat("0", 32), kit.Must(signing.NewHMAC(key))
	for _, n := range []int{end, 2*end - 20, 2 * end, 2*end + 1, 10 * end} {
		value := counting(n)
		for text, err := range map[string]error{
			value:                          mac.Verify(wrong, []byte(value[:7]), []byte(value[7:])),
			value + "&app_secret=[secret]": signing.VerifyBody([]byte(value), key, wrong),
			"a=" + value + "&key=[secret]": signing.VerifyFields(fields("a="+value), signing.SuffixKey, key, wrong),
		} {
			if len(text) > 2*end {
				text = text[:end] + "…" + text[len(text)-end:]
			}
			mismatch, ok := errors.AsType[*signing.MismatchError](err)
			require.True(t, ok)
			assert.Equal(t, text, mismatch.Text)
		}
	}
}
