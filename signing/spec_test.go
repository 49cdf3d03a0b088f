package signing_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

// The worked signatures and ciphers of the documents. The T/CEC summary has none.
// Nor can pyun's be checked, since its secret was never published.

// 附录A. The plaintext has a stray comma, so it is not the JSON that the document
// asks for.
func TestSpecTeldAppendixA(t *testing.T) {
	c := kit.Must(signing.NewCipher(key, key))
	assert.Equal(t, appendixCipher, string(c.Encrypt([]byte(appendixPlain))))
	plain, err := c.Decrypt([]byte(appendixCipher))
	require.NoError(t, err)
	assert.Equal(t, appendixPlain, string(plain))
}

// 附录B. B.1 names OperatorSecret as the key, where B.2 and B.3 name SigSecret.
func TestSpecTeldAppendixB(t *testing.T) {
	mac := kit.Must(signing.NewHMAC(key))
	parts := [][]byte{[]byte("123456789"), []byte(appendixCipher), []byte("20160729142400"), []byte("0001")}
	for range 2 { // the second time on a prepared state
		assert.Equal(t, "745166E8C43C84D37FFEC0F529C4136F", mac.Sign(parts...))
	}
	assert.NoError(t, mac.Verify("745166e8c43c84d37ffec0f529c4136f", parts...))
	assert.ErrorIs(t, mac.Verify("745166E8C43C84D37FFEC0F529C4136E", parts...), signing.ErrMismatch)
}

// 签名算法.
func TestSpecSocketSignature(t *testing.T) {
	list := fields("type=stop&nonce=QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS&deviceId=001040097808974&portId=1&quantity=250")
	before := slices.Clone(list)
	secret := signing.NewSecret("12345")
	assert.Equal(t, "337D17AD5E87311904A9A18EE81C1171", signing.SignFields(list, signing.SuffixKey, secret))
	assert.NoError(t, signing.VerifyFields(list, signing.SuffixKey, secret, "337D17AD5E87311904A9A18EE81C1171"))
	assert.Equal(t, before, list, "the caller's fields are left in their order")
}

// 例子1. Its step 5 quotes a token, ECA37F62..., that is not the one of step 4.
// The signature comes from that of step 4.
func TestSpecCloudenergyExample1(t *testing.T) {
	checkVCode(t, vCodeExample{
		message:  signing.VCodeMessage{Account: "root", Time: "1450692138", Fields: fields("a=1&b=2")},
		password: "e10adc3949ba59abbe56e057f20f883e",
		token:    "6C849A846FF2287F2506E30059A45F3D",
		text:     "79cf5219e705aca5c37fcdefb648aaf525bb7daca=1b=2p=roott=6C849A846FF2287F2506E30059A45F3D79cf5219e705aca5c37fcdefb648aaf525bb7dac",
		sign:     "9b678834c848d2195155f3f5dc928d746f9773c4",
	})
}

// 例子2.
func TestSpecCloudenergyExample2(t *testing.T) {
	checkVCode(t, vCodeExample{
		message:  signing.VCodeMessage{Account: "userA", Time: "1530272496", Fields: fields(`command=EMC_SWITCH&param={"mode":"EMC_OFF"}&ctrlcode=7C4A8D09CA3762AF61E59520943DC26494F8941B&cz=3&ca=%%`)},
		password: "c33367701511b4f6020ec61ded352059",
		token:    "D4AB3F48C42A65DF8F425AB55B501FF8",
		text:     "2983c70209011de8bb608b381d2b5283fe2e0212ca=%25%25command=EMC_SWITCHctrlcode=7C4A8D09CA3762AF61E59520943DC26494F8941Bcz=3p=userAparam=%7B%22mode%22%3A%22EMC_OFF%22%7Dt=D4AB3F48C42A65DF8F425AB55B501FF82983c70209011de8bb608b381d2b5283fe2e0212",
		sign:     "69a67d0ce4bc98fb3d5bebdc40878003bc948cb0",
	})
}

type vCodeExample struct {
	message                     signing.VCodeMessage
	password, token, text, sign string
}

func checkVCode(t *testing.T, example vCodeExample) {
	t.Helper()
	password := signing.NewSecret(example.password)
	assert.Equal(t, example.token, signing.VCodeToken(example.message.Account, password).Reveal())
	assert.Equal(t, example.sign, signing.SignVCode(example.message, password))
	assert.NoError(t, signing.VerifyVCode(example.message, password, strings.ToUpper(example.sign)))

	// A mismatch shows the document's plainText, vCode included, but for the token.
	var mismatch *signing.MismatchError
	require.ErrorAs(t, signing.VerifyVCode(example.message, password, strings.Repeat("0", 40)), &mismatch)
	assert.Equal(t, strings.Replace(example.text, example.token, "[secret]", 1), mismatch.Text)
}
