package signing_test

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestSecretNeverPrints(t *testing.T) {
	secret := signing.NewSecret("hunter2hunter2!!")
	holder := struct {
		Open   signing.Secret
		hidden signing.Secret
		MAC    signing.HMAC
		Cipher signing.Cipher
	}{secret, secret, *kit.Must(signing.NewHMAC(secret)), *kit.Must(signing.NewCipher(secret, secret))}

	var out strings.Builder
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d"} {
		fmt.Fprintf(&out, verb+verb+verb, secret, &secret, holder)
	}
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "secret", secret, "holder", holder)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "secret", secret, "holder", holder)
	for _, leak := range []string{"hunter2", "68756e746572", "104 117 110"} {
		assert.NotContains(t, out.String(), leak)
	}
	assert.Equal(t, "[secret]", fmt.Sprint(secret))
	assert.Equal(t, "hunter2hunter2!!", secret.Reveal())
}

func TestSecretInConfiguration(t *testing.T) {
	var config struct{ Key signing.Secret }
	require.NoError(t, json.Unmarshal([]byte(`{"Key":"abc"}`), &config))
	assert.True(t, config.Key.Equal(signing.NewSecret("abc")))
	assert.False(t, config.Key.Equal(signing.NewSecret("abd")))
	stored := kit.Must(json.Marshal(config))
	assert.Equal(t, `{"Key":"[secret]"}`, string(stored))
	require.NoError(t, json.Unmarshal(stored, &config))
	assert.True(t, config.Key.IsZero(), "the mask never becomes a secret")
}
