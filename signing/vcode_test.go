package signing_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/signing"
)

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
