package tcec

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/internal/rpc"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

var (
	sampleKey    = signing.NewSecret(kit.Key)
	sampleKeys   = Keys{sampleKey, sampleKey, sampleKey, sampleKey}
	sampleSealer = kit.Must(NewSealer(sampleKeys))
	noon         = kit.Beijing("2026-03-01 12:00:00")
)

func TestNewSealerNamesTheKeyAtFault(t *testing.T) {
	_, err := NewSealer(Keys{DataSecret: signing.NewSecret("short"), DataSecretIV: sampleKey, SigSecret: sampleKey})
	assert.EqualError(t, err, "Keys.DataSecret has 5 bytes, and must have 16")
}

func TestARequestThatCannotBeSealed(t *testing.T) {
	for want, requests := range map[string][]Request{
		"is not an operator's ID": {
			{OperatorID: strings.Repeat("1", 65), Time: noon}, {OperatorID: "a b", Time: noon}, {OperatorID: "运营商", Time: noon},
			{OperatorID: `a"`, Time: noon}, {OperatorID: `a\`, Time: noon},
		},
		"Seq: ":  {{OperatorID: "1", Time: noon, Seq: -1}, {OperatorID: "1", Time: noon, Seq: 10000}},
		"Time: ": {{OperatorID: "1"}, {OperatorID: "1", Time: noon.AddDate(8000, 0, 0)}},
	} {
		for _, r := range requests {
			_, err := sampleSealer.SealRequest(r)
			assert.ErrorContains(t, err, want, r)
		}
	}
}

func TestOpeningARequest(t *testing.T) {
	const stamp = "20260301120000"
	for _, c := range []struct{ body, want string }{
		{kit.Sealed(kit.Encrypt(`[1]`), stamp), "[1]"},
		{kit.Sealed(kit.Encrypt(" "), stamp), " "},
		{`{"OperatorID":`, "invalid request: OperatorID: broken JSON"},
		{kit.Sealed(kit.Encrypt(`{}`), "noon"), "invalid request: TimeStamp: "},
		{kit.Sealed("AAAA", stamp), "invalid message: Data: cannot decrypt"},
		{kit.Sealed(kit.Encrypt(`text`), stamp), "invalid message: Data: cannot decrypt to a JSON object"},
	} {
		r, f := sampleSealer.OpenRequest([]byte(c.body))
		if f != nil {
			assert.Contains(t, f.Error(), c.want)
		} else {
			assert.Equal(t, c.want, string(r.Payload))
		}
	}
}

func TestOpeningAReply(t *testing.T) {
	data := kit.Encrypt(`{}`)
	reply := func(ret, msg, data, signed string) string {
		return fmt.Sprintf(`{"Ret":%s,"Msg":%q,"Data":%q,"Sig":%q}`, ret, msg, data, kit.HMAC(signed))
	}
	for name, c := range map[string]struct{ body, want string }{
		"no Data":                          {reply("0", "", "", "0"), ""},
		"no Data, signed as null":          {reply("0", "", "", "0null"), ""},
		"Data that is signed as null":      {reply("0", "", data, "0null"), "bad signature on the reply"},
		"a Msg that is signed as null":     {reply("0", "ok", data, "0null"+data), "bad signature on the reply"},
		"UTF-8 that is signed as GBK":      {reply("0", "成功", data, "0\xb3\xc9\xb9\xa6"+data), "bad signature on the reply"},
		"no signature":                     {`{"Ret":0}`, "bad signature on the reply: there is no signature"},
		"no envelope":                      {`[]`, "invalid reply"},
		"a Ret that is no number":          {reply(`"ok"`, "", "", "ok"), `invalid reply: Ret: "ok" is not a code`},
		"a Ret that would wrap round to 0": {reply("4294967296", "", "", "4294967296"), `invalid reply: Ret: "4294967296" is not a code`},
	} {
		_, f := sampleSealer.OpenReply([]byte(c.body))
		if c.want == "" {
			assert.Nil(t, f, name)
		} else if assert.NotNil(t, f, name) {
			assert.Contains(t, f.Error(), c.want, name)
		}
	}
}

func TestWhichRetsMayBeAProxys(t *testing.T) {
	for ret, want := range map[int]bool{-1: true, 4000: true, 4001: false, 4004: false, 4005: true} {
		_, unsigned := sampleSealer.OpenReply(fmt.Appendf(nil, `{"Ret":%d}`, ret))
		_, signed := sampleSealer.OpenReply([]byte(kit.Failure(ret, "").Body))
		assert.Equal(t, []bool{want, false}, []bool{unsigned.Foreign, signed.Foreign}, ret)
	}
}

func TestAVerdictThatIsGivenTwiceIsNoVerdict(t *testing.T) {
	assert.Equal(t, rpc.BadReply, RawVerdict([]byte(`{"SuccStat":0,"succStat":1}`)).Reason)
}
