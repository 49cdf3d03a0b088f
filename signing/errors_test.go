package signing_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/signing"
)

func TestEachReasonHasItsError(t *testing.T) {
	list, secret := []signing.Field{{Name: "a", Value: "1\x1b"}, {Name: "pin", Value: "4321", Sensitive: true}, {Name: "slip", Value: "hunter2"}}, signing.NewSecret("hunter2")
	verify := func(s signing.Secret, signature string) error {
		return signing.VerifyFields(list, signing.SuffixKey, s, signature)
	}
	assert.ErrorIs(t, verify(signing.Secret{}, signing.SignFields(list, signing.SuffixKey, signing.Secret{})), signing.ErrEmptySecret)
	assert.ErrorIs(t, verify(secret, ""), signing.ErrUnsigned)
	assert.ErrorIs(t, verify(secret, "ABC"), signing.ErrMalformed)
	assert.ErrorIs(t, verify(secret, strings.Repeat("G", 32)), signing.ErrMalformed)
	assert.EqualError(t, verify(secret, strings.Repeat("0", 32)), `the signature does not match the signed text "a=1\x1b&pin=[secret]&slip=[secret]&key=[secret]"`)

	long := signing.VerifyBody([]byte(strings.Repeat("充", 5000)), secret, strings.Repeat("0", 32)).Error()
	assert.Less(t, len(long), 700)
	assert.True(t, strings.HasSuffix(long, `充&app_secret=[secret]"`), long)
}
