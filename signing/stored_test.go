package signing_test

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

// Users have stored this text, so it must never change.
const keysFormat1 = `{"format":1,"OperatorSecret":"hunter2","DataSecret":"密钥","DataSecretIV":"007","SigSecret":"a\"b"}`

var storedKeys = signing.StoredKeys{
	OperatorSecret: signing.NewSecret("hunter2"), DataSecret: signing.NewSecret("密钥"),
	DataSecretIV: signing.NewSecret("007"), SigSecret: signing.NewSecret(`a"b`),
}

func ExampleStoredKeys() {
	key := signing.NewSecret("1234567890abcdef")
	keys := evcs.Keys{OperatorSecret: key, DataSecret: key, DataSecretIV: key, SigSecret: key}

	type row struct {
		OperatorID string
		Keys       signing.StoredKeys
	}
	saved, err := json.Marshal(row{"123456789", signing.StoredKeys(keys)})
	if err != nil {
		panic(err)
	}

	var loaded row
	err = json.Unmarshal(saved, &loaded)
	fmt.Println(evcs.Keys(loaded.Keys) == keys, loaded.Keys.SigSecret, err)
	// Output: true [secret] <nil>
}

func TestStoredKeys(t *testing.T) {
	assert.Equal(t, keysFormat1, string(kit.Must(json.Marshal(storedKeys))))
	assert.Equal(t, keysFormat1, kit.Must(driver.DefaultParameterConverter.ConvertValue(storedKeys)))
	for _, column := range []any{keysFormat1, []byte(keysFormat1)} {
		var keys signing.StoredKeys
		require.NoError(t, keys.Scan(column))
		assert.Equal(t, storedKeys, keys)
	}
	for _, column := range []any{nil, "", `{"OperatorSecret":"[secret]","SigSecret":"[secret]"}`} {
		keys := storedKeys
		require.NoError(t, keys.Scan(column))
		assert.Zero(t, keys)
	}
	keys := storedKeys
	assert.ErrorContains(t, keys.Scan(`{"format":2,"SigSecret":{}}`), "have format 2")
	assert.EqualError(t, keys.Scan(`{"SigSecret":1234}`), "signing: the stored keys are not a JSON object of strings")
	assert.Equal(t, storedKeys, keys, "a failed load changes nothing")
}

func TestStoredSecret(t *testing.T) {
	secret := signing.StoredSecret(signing.NewSecret("hunter2"))
	assert.Equal(t, `"hunter2"`, string(kit.Must(json.Marshal(secret))))
	assert.Equal(t, "hunter2", kit.Must(driver.DefaultParameterConverter.ConvertValue(secret)))

	var loaded signing.StoredSecret
	require.NoError(t, json.Unmarshal([]byte(`"hunter2"`), &loaded))
	assert.Equal(t, secret, loaded)
	require.NoError(t, loaded.Scan("[secret]"))
	assert.Zero(t, loaded)
	require.NoError(t, loaded.Scan([]byte("hunter2")))
	assert.Equal(t, secret, loaded)
	assert.EqualError(t, loaded.Scan(int64(7)), "signing: a secret needs a text column, and this one holds int64")

	_, err := json.Marshal(signing.StoredKeys{DataSecret: signing.NewSecret("\xff")})
	assert.ErrorContains(t, err, "not UTF-8")
}

func TestStoredSecretsDoNotPrint(t *testing.T) {
	secret := signing.StoredSecret(storedKeys.OperatorSecret)
	var out strings.Builder
	fmt.Fprintf(&out, "%v %+[1]v %#[1]v %[2]v %+[2]v %#[2]v %[2]s", storedKeys, secret)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "secret", secret, "keys", storedKeys)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "secret", secret, "keys", storedKeys)
	assert.NotContains(t, out.String(), "hunter2")
}

// Commit 247414f wrote testdata/released-keys.json. Never change it.
func TestTheKeysThatAReleaseStored(t *testing.T) {
	s := signing.NewSecret
	keys := signing.StoredKeys{
		OperatorSecret: s(`a"b\c<d>&`), DataSecret: s("0012345678901234"), DataSecretIV: s("1e23456789012345"), SigSecret: s("签名密钥"),
	}
	type row struct {
		Keys         signing.StoredKeys
		KeysColumn   driver.Value
		Secret       signing.StoredSecret
		SecretColumn driver.Value
	}
	want := row{keys, kit.Must(keys.Value()), signing.StoredSecret(keys.OperatorSecret), kit.Must(signing.StoredSecret(keys.SigSecret).Value())}
	released := kit.Must(os.ReadFile("testdata/released-keys.json"))
	assert.JSONEq(t, string(released), string(kit.Must(json.Marshal(want))))

	var got row
	require.NoError(t, json.Unmarshal(released, &got))
	assert.Equal(t, want, got)
	var scanned signing.StoredKeys
	require.NoError(t, scanned.Scan(got.KeysColumn))
	assert.Equal(t, keys, scanned)
}
