package signing_test

import (
	"crypto/md5"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

var key = signing.NewSecret("1234567890abcdef")

// The appendices of Teld's document.
const (
	appendixPlain  = `{"total":1,"stationStatusInfo":{"operationID":"123456789","stationID":"111111111111111","connectorStatusInfos":{"connectorID":1,"equipmentID":"10000000000000000000001","status":4,"currentA":0,"currentB":0,"currentC":0,"voltageA":0,"voltageB":0,"voltageC":0,"soc":10,}}}`
	appendixCipher = "il7B0BSEjFdzpyKzfOFpvg/Se1CP802RItKYFPfSLRxJ3jf0bVl9hvYOEktPAYW2nd7S8MBcyHYyacHKbISq5iTmDzG+ivnR+SZJv3USNTYVMz9rCQVSxd0cLlqsJauko79NnwQJbzDTyLooYoIwz75qBOH2/xOMirpeEqRJrF/EQjWekJmGk9RtboXePu2rka+Xm51syBPhiXJAq0GfbfaFu9tNqs/e2Vjja/ltE1M0lqvxfXQ6da6HrThsm5id4ClZFIi0acRfrsPLRixS/IQYtksxghvJwbqOsbIsITail9Ayy4tKcogeEZiOO+4Ed264NSKmk7l3wKwJLAFjCFogBx8GE3OBz4pqcAn/ydA="
)

func fields(text string) []signing.Field {
	var list []signing.Field
	for pair := range strings.SplitSeq(text, "&") {
		name, value, _ := strings.Cut(pair, "=")
		list = append(list, signing.Field{Name: name, Value: value})
	}
	return list
}

func TestCipherAppendix(t *testing.T) {
	c := kit.Must(signing.NewCipher(key, key))
	assert.Equal(t, appendixCipher, string(c.Encrypt([]byte(appendixPlain))))
	plain, err := c.Decrypt([]byte(appendixCipher))
	require.NoError(t, err)
	assert.Equal(t, appendixPlain, string(plain))
}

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

func TestHMACAppendix(t *testing.T) {
	mac := kit.Must(signing.NewHMAC(key))
	parts := [][]byte{[]byte("123456789"), []byte(appendixCipher), []byte("20160729142400"), []byte("0001")}
	for range 2 { // the second time on a prepared state
		assert.Equal(t, "745166E8C43C84D37FFEC0F529C4136F", mac.Sign(parts...))
	}
	assert.NoError(t, mac.Verify("745166e8c43c84d37ffec0f529c4136f", parts...))
	assert.ErrorIs(t, mac.Verify("745166E8C43C84D37FFEC0F529C4136E", parts...), signing.ErrMismatch)
}

func TestSocketWorkedExample(t *testing.T) {
	list := fields("type=stop&nonce=QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS&deviceId=001040097808974&portId=1&quantity=250")
	before := slices.Clone(list)
	secret := signing.NewSecret("12345")
	assert.Equal(t, "337D17AD5E87311904A9A18EE81C1171", signing.SignFields(list, signing.SuffixKey, secret))
	assert.NoError(t, signing.VerifyFields(list, signing.SuffixKey, secret, "337D17AD5E87311904A9A18EE81C1171"))
	assert.Equal(t, before, list, "the caller's fields are left in their order")
}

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

func TestVCodeWorkedExamples(t *testing.T) {
	for _, example := range []struct {
		message                     signing.VCodeMessage
		password, token, text, sign string
	}{{
		signing.VCodeMessage{Account: "root", Time: "1450692138", Fields: fields("a=1&b=2")},
		"e10adc3949ba59abbe56e057f20f883e", "6C849A846FF2287F2506E30059A45F3D",
		"79cf5219e705aca5c37fcdefb648aaf525bb7daca=1b=2p=roott=6C849A846FF2287F2506E30059A45F3D79cf5219e705aca5c37fcdefb648aaf525bb7dac",
		"9b678834c848d2195155f3f5dc928d746f9773c4",
	}, {
		signing.VCodeMessage{Account: "userA", Time: "1530272496", Fields: fields(`command=EMC_SWITCH&param={"mode":"EMC_OFF"}&ctrlcode=7C4A8D09CA3762AF61E59520943DC26494F8941B&cz=3&ca=%%`)},
		"c33367701511b4f6020ec61ded352059", "D4AB3F48C42A65DF8F425AB55B501FF8",
		"2983c70209011de8bb608b381d2b5283fe2e0212ca=%25%25command=EMC_SWITCHctrlcode=7C4A8D09CA3762AF61E59520943DC26494F8941Bcz=3p=userAparam=%7B%22mode%22%3A%22EMC_OFF%22%7Dt=D4AB3F48C42A65DF8F425AB55B501FF82983c70209011de8bb608b381d2b5283fe2e0212",
		"69a67d0ce4bc98fb3d5bebdc40878003bc948cb0",
	}} {
		password := signing.NewSecret(example.password)
		assert.Equal(t, example.token, signing.VCodeToken(example.message.Account, password).Reveal())
		assert.Equal(t, example.sign, signing.SignVCode(example.message, password))
		assert.NoError(t, signing.VerifyVCode(example.message, password, strings.ToUpper(example.sign)))

		// A mismatch shows the document's plainText, vCode included, but for the token.
		var mismatch *signing.MismatchError
		require.ErrorAs(t, signing.VerifyVCode(example.message, password, strings.Repeat("0", 40)), &mismatch)
		assert.Equal(t, strings.Replace(example.text, example.token, "[secret]", 1), mismatch.Text)
	}
}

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

		if list[0].Value += more; more != "" {
			require.ErrorIs(t, signing.VerifyFields(list, signing.SuffixKey, key, sign), signing.ErrMismatch)
			require.ErrorIs(t, signing.VerifyVCode(message, key, vcode), signing.ErrMismatch)
		}
	})
}
