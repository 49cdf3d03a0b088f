package diagnose_test

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func md5Hex(text string) string { return fmt.Sprintf("%X", md5.Sum([]byte(text))) }

// An env holds the CHARGEWIRE_ variables.
type env map[string]string

// inspect takes the protocol, operation and way in what, and perhaps an Authorization.
func (e env) inspect(body, what string) (protocol.Verdict, protocol.Keys) {
	words := append(strings.Fields(what), "")
	p, m := kit.Must(protocol.Find(words[0])), kit.Must(input.Read([]byte(body)))
	m.Authorization = words[3]
	a := &console.App{Stderr: io.Discard, Getenv: func(name string) string { return e[strings.TrimPrefix(name, "CHARGEWIRE_")] }}
	k := keys.FromEnvironment(a, p)
	return p.Inspect(k, m, protocol.Clues{Op: words[1], Way: protocol.Way(words[2])}), k
}

// cause returns the mistake in a message, and checks that the signed text can be
// shown without a secret.
func cause(t *testing.T, e env, body, what string) string {
	t.Helper()
	v, k := e.inspect(body, what)
	require.Error(t, v.Err)
	assert.NotEmpty(t, v.SignedText)
	for _, secret := range e {
		assert.NotContains(t, k.Redactor().Text(v.SignedText+" "+v.Problem()), strings.TrimSpace(secret))
	}
	return v.Cause
}

const noneFits = "unknown: none of the usual mistakes"

func TestCausesInAnEnvelope(t *testing.T) {
	const (
		operator, key, iv, sig = "operator-secret!", "data-secret-1234", "the-iv-5678-abcd", "sig-secret"
		payload                = `{"StartChargeSeq":"123456789202603010930000001","ConnectorID":"10000000000000000000000101","QRCode":""}`
		stamp                  = "202603010930000001"
	)
	e := env{"SECRET": operator, "DATA_SECRET": key, "DATA_IV": iv, "SIG_SECRET": sig, "PEER_SIG_SECRET": "peer-sig", "PEER_DATA_SECRET": "peer-data-secret"}
	mac := func(key, text string) string {
		h := hmac.New(md5.New, []byte(key))
		h.Write([]byte(text))
		return fmt.Sprintf("%X", h.Sum(nil))
	}
	encrypt := func(key, iv string) string { // in ECB, without an IV
		pad := 16 - len(payload)%16
		blocks, block := append([]byte(payload), bytes.Repeat([]byte{byte(pad)}, pad)...), kit.Must(aes.NewCipher([]byte(key)))
		if iv != "" {
			cipher.NewCBCEncrypter(block, []byte(iv)).CryptBlocks(blocks, blocks)
		} else {
			for one := range slices.Chunk(blocks, 16) {
				block.Encrypt(one, one)
			}
		}
		return base64.StdEncoding.EncodeToString(blocks)
	}
	body := func(data, sig string) string {
		return `{"OperatorID":"123456789","Data":"` + data + `","TimeStamp":"20260301093000","Seq":"0001","Sig":"` + sig + `"}`
	}
	signed := func(data string) string { return body(data, mac(sig, "123456789"+data+stamp)) }
	data := encrypt(key, iv)
	text, spaced := "123456789"+data+stamp, strings.ReplaceAll(data, "+", " ")
	require.NotEqual(t, data, spaced)
	right, _ := e.inspect(signed(data), "evcs query_start_charge request")
	require.NoError(t, right.Err)

	for _, c := range [][2]string{
		{body(data, mac(key, text)), "signed with DataSecret in place"},
		{body(data, mac(operator, text)), "signed with OperatorSecret"},
		{body(data, md5Hex(text)), "plain MD5"},
		{body(data, md5Hex(text+sig)), "plain MD5"},
		{body(data, mac(sig, data+"123456789"+"0001"+"20260301093000")), "another order: Data, OperatorID, Seq, TimeStamp"},
		{body(data, mac(sig, "123456789"+payload+stamp)), "the plaintext was signed"},
		{body(data, mac("peer-sig", text)), "signed with the other direction's keys"},
		{signed(encrypt("peer-data-secret", iv)), "encrypted with the other direction's keys"},
		{body(spaced, mac(sig, text)), "each + in Data was turned into a space"},
		{signed(spaced), "each + in Data was turned into a space"},
		{signed(encrypt(key, "")), "ECB"},
		{signed(encrypt(key, "\x80\x91some-other-iv!")), "wrong IV"},
		{signed(encrypt(key, "1234567890abcdef")), "wrong IV"},
		{signed(encrypt(key, strings.Repeat("\x00", 16))), "the IV was all zero"},
		{body(data, mac(sig+"\n", text)), "whitespace"},
		{body(data, mac("", text)), "an empty secret"},
		{signed(strings.TrimRight(data, "=")), "lacks the ="},
		{signed(strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(data)), "Base64 for URLs"},
		{body(data, mac("quite another", text)), noneFits},
		{signed(encrypt("quite another ke", iv)), noneFits},
	} {
		assert.Contains(t, cause(t, e, c[0], "evcs query_start_charge request"), c[1], c[0])
	}
	assert.Contains(t, cause(t, e, `{"Ret":0,"Msg":"ok","Data":"`+data+`","Sig":"`+mac(sig, data+"ok0")+`"}`, "teld query_token reply"), "another order: Data, Msg, Ret")
	inTheClear := body(`{\"OperatorSecret\":\"`+operator+`\"}`, mac(sig, ""))
	assert.Contains(t, cause(t, e, inTheClear, "evcs query_token request"), noneFits)
	typo, _ := env{}.inspect(kit.Sealed(kit.Encrypt(`{"PageNo" 1,"PageSize":10,"LastQueryTime":""}`), "20260301093000"), "evcs query_stations_info request")
	assert.NotContains(t, typo.Problem(), "wrong IV")
	assert.Contains(t, typo.Problem(), "broken JSON")
	e["SIG_SECRET"] += " "
	assert.Contains(t, cause(t, e, signed(data), "evcs query_start_charge request"), "your secret has whitespace")
}

func TestCausesInFields(t *testing.T) {
	e := env{"SECRET": "hunter2"}
	socket := func(text string) string {
		return `{"type":"status","nonce":"n 中","deviceId":"1","zero":0,"plugStatusList":[{"remain":1}],"sign":"` + md5Hex(text) + `"}`
	}
	const list = `plugStatusList=[{"remain":1}]`
	for text, want := range map[string]string{
		"deviceId=1&nonce=n+%E4%B8%AD&plugStatusList=%5B%7B%22remain%22%3A1%7D%5D&type=status&zero=0&key=hunter2": "URL-encoded",
		"type=status&nonce=n 中&deviceId=1&zero=0&" + list + "&key=hunter2":                                        "unsorted",
		"deviceId=1&nonce=n 中&" + list + "&type=status&zero=0&app_secret=hunter2":                                 "the suffix was &app_secret=, where &key= belongs",
		"deviceId=1&nonce=n 中&" + list + "&type=status&key=hunter2":                                               "the zeros were left out",
		"deviceId=1&nonce=n 中&type=status&zero=0&key=hunter2":                                                     `"plugStatusList" was left out`,
		"deviceId=1&nonce=n \xd6\xd0&" + list + "&type=status&zero=0&key=hunter2":                                 "GBK",
		"deviceId=1&nonce=n 中&" + list + "&type=status&zero=0&key=other":                                          noneFits,
	} {
		assert.Contains(t, cause(t, e, socket(text), "socket notify.status request"), want, text)
	}
	const form = "vin=%E5%B7%9DA1&timestamp=1681122776000&fee_value=0&app_id=a"
	for text, want := range map[string]string{
		"app_id=a&fee_value=0&timestamp=1681122776000&vin=%E5%B7%9DA1&app_secret=hunter2": "URL-encoded",
		"vin=川A1&timestamp=1681122776000&fee_value=0&app_id=a&app_secret=hunter2":         "unsorted",
		"app_id=a&fee_value=0&timestamp=1681122776000&vin=川A1&key=hunter2":                "the suffix was &key=, where &app_secret= belongs",
		"app_id=a&timestamp=1681122776000&vin=川A1&app_secret=hunter2":                     "the zeros were left out",
		"app_id=a&fee_value=0&timestamp=1681122776000&vin=\xb4\xa8A1&app_secret=hunter2":  "GBK",
	} {
		assert.Contains(t, cause(t, e, form+"&sign="+md5Hex(text), "pyun replenish request"), want, text)
	}
	const body = `{"app_id":"a","timestamp":1681122776000}`
	assert.Contains(t, cause(t, e, body, "pyun replenish/sync request "+md5Hex(body+"&key=hunter2")), "the suffix was &key=")
}

func TestCausesInAVCode(t *testing.T) {
	const (
		password = "e10adc3949ba59abbe56e057f20f883e"
		vCode    = "79cf5219e705aca5c37fcdefb648aaf525bb7dac"
		token    = "6C849A846FF2287F2506E30059A45F3D"
		right    = "a=x%20yb=%7B%22z%22%3A1%2C%22c%22%3A2%7Dp=roott=" + token
	)
	for text, want := range map[string]string{
		strings.Replace(right, "%20", "+", 1):                                             "a space was escaped as +",
		right + "v=1450692138":                                                            "v was signed",
		strings.Replace(right, "t="+token, "", 1):                                         "t was left out",
		strings.Replace(right, token, strings.ToLower(token), 1):                          "t was in lower case",
		strings.Replace(right, token, md5Hex("root"+strings.ToUpper(password)+"root"), 1): "passwd in the other case",
		"a=x%20yb=%7B%22c%22%3A2%2C%22z%22%3A1%7Dp=roott=" + token:                        "the nested keys were sorted",
		right + "more": noneFits,
	} {
		body := fmt.Sprintf(`{"a":"x y","b":{"z":1,"c":2},"p":"root","v":1450692138,"sign":"%x"}`, sha1.Sum([]byte(vCode+text+vCode)))
		assert.Contains(t, cause(t, env{"SECRET": password, "not shown either": token}, body, "cloudenergy sensor/info request"), want, text)
	}
}

func TestNoCauseIsMadeUp(t *testing.T) {
	const (
		samples = "no keys were given, so the sample keys were used; with those keys, "
		spaced  = samples + "the signature has whitespace round it"
		certain = "your address is not on the partner's IP allow-list: ask the partner to add it"
		perhaps = "the reply names an allow-list: ask the partner whether it is one of IP addresses"
	)
	for _, c := range [][3]string{
		{"evcs query_token request", strings.Replace(kit.Sealed(kit.Encrypt("{}"), "20260301093000"), `"}`, `\n"}`, 1), spaced},
		{"socket notify.param request", `{"type":"param","nonce":"n","deviceId":"1","sign":"` + md5Hex("deviceId=1&nonce=n&type=param&key=12345") + ` "}`, spaced},
		{"evcs query_token reply", `{"Ret":0,"Msg":"ok"}`, ""},
		{"evcs query_token reply", `{"Ret":0,"Msg":"ok","Data":{"SuccStat":0}}`, samples + "Data was not encrypted at all"},
		{"evcs query_token reply", `{"Ret":500,"Msg":"192.0.2.1 不在白名单"}`, certain},
		{"evcs query_token reply", `{"Ret":500,"Msg":"not in the whitelist of IP addresses"}`, certain},
		{"evcs query_start_charge reply", `{"Ret":500,"Msg":"车辆VIN不在白名单"}`, perhaps},
		{"evcs notification_stationInfo reply", `{"Ret":4004,"Msg":"Address is not allowed to be empty"}`, ""},
	} {
		v, _ := env{}.inspect(c[1], c[0])
		assert.Equal(t, c[2], v.Cause, c[1])
	}
}
