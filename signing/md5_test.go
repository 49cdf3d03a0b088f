package signing_test

import (
	"crypto/md5"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestPyunVectors(t *testing.T) {
	for _, v := range kit.Lines[struct{ Kind, Text, Secret, Sign string }](t, "testdata/pyun-signatures.jsonl") {
		secret := signing.NewSecret(v.Secret)
		if v.Kind == "json" {
			assert.Equal(t, v.Sign, signing.SignBody([]byte(v.Text), secret))
			assert.NoError(t, signing.VerifyBody([]byte(v.Text), secret, strings.ToLower(v.Sign)))
			assert.ErrorIs(t, signing.VerifyBody([]byte(v.Text+" "), secret, v.Sign), signing.ErrMismatch)
			continue
		}
		list := fields(v.Text)
		slices.Reverse(list)
		assert.Equal(t, v.Sign, signing.SignFields(list, signing.SuffixAppSecret, secret))
		assert.NoError(t, signing.VerifyFields(list, signing.SuffixAppSecret, secret, strings.ToLower(v.Sign)))
		assert.ErrorIs(t, signing.VerifyFields(list, signing.SuffixKey, secret, v.Sign), signing.ErrMismatch)
	}
}

func TestEmptyValuesAndEqualNames(t *testing.T) {
	sum := func(text string) string { return fmt.Sprintf("%X", md5.Sum([]byte(text))) }
	list, secret := fields("b=&a=2&a=1&c=0"), signing.NewSecret("s")
	assert.Equal(t, sum("a=1&a=2&c=0&key=s"), signing.SignFields(list, signing.SuffixKey, secret))
	assert.NoError(t, signing.VerifyFields(list, signing.SuffixKey, secret, sum("a=1&a=2&c=0&key=s")))
	assert.NoError(t, signing.VerifyFields(list, signing.SuffixKey, secret, sum("a=1&a=2&b=&c=0&key=s")))
	assert.ErrorIs(t, signing.VerifyFields(list, signing.SuffixKey, secret, sum("a=1&a=2&key=s")), signing.ErrMismatch)
}

func FuzzSignedText(f *testing.F) {
	f.Add("a=1&b=&c=中 !", "x")
	f.Fuzz(func(t *testing.T, text, more string) {
		list := fields(text)
		sign := signing.SignFields(list, signing.SuffixKey, key)
		slices.Reverse(list)
		require.NoError(t, signing.VerifyFields(list, signing.SuffixKey, key, sign))
		message := signing.VCodeMessage{Account: "root", Time: "1450692138", Fields: list}
		vcode := signing.SignVCode(message, key)
		require.NoError(t, signing.VerifyVCode(message, key, vcode))

		list[0].Value += more
		if more != "" {
			require.ErrorIs(t, signing.VerifyFields(list, signing.SuffixKey, key, sign), signing.ErrMismatch)
			require.ErrorIs(t, signing.VerifyVCode(message, key, vcode), signing.ErrMismatch)
		}
	})
}
