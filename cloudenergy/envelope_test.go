package cloudenergy_test

import (
	"context"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	ce "github.com/chargewire/chargewire/cloudenergy"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestTheVerifiersVerdicts(t *testing.T) {
	vectors := kit.Lines[struct {
		Name, UID, Passwd, Body string
		Accepted                bool
	}](t, "testdata/signatures.jsonl")
	require.Len(t, vectors, 22)
	for _, v := range vectors {
		ran := false
		url := kit.Serve(t, kit.Must(ce.NewHandler(ce.HandlerConfig{
			Partners: []ce.Partner{{Account: v.UID, Password: signing.NewSecret(v.Passwd)}}, Clock: kit.At(then), Logger: kit.Quiet,
			Fallback: func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
				ran = true
				return []byte(`{}`), nil
			},
		})))
		_, reply := kit.Post(t, url+"/api/any/thing", v.Body)
		assert.Equal(t, map[bool]string{true: `{"code":0,"message":"","result":{}}`, false: `{"code":90000007,"message":"签名错误"}`}[v.Accepted], reply, v.Name)
		assert.Equal(t, v.Accepted, ran, v.Name)
	}
}

// The texts are what node prints for encodeURIComponent(JSON.stringify(JSON.parse(value))).
func TestValuesAreSignedAsJavaScriptPrintsThem(t *testing.T) {
	sealer := kit.Must(ce.NewSealer(root.Password))
	for value, text := range map[string]string{
		`-0`:                             "0",
		`1E+2`:                           "100",
		`0.000001`:                       "0.000001",
		`123456789012345678901234567890`: "1.2345678901234568e%2B29",
		`-1.5e-9`:                        "-1.5e-9",
		`[1.10,null,true,{}]`:            "%5B1.1%2Cnull%2Ctrue%2C%7B%7D%5D",
		`{"b":1,"4294967295":2,"4294967294":3,"01":4,"0":5,"-1":6}`: "%7B%220%22%3A5%2C%224294967294%22%3A3%2C%22b%22%3A1%2C%224294967295%22%3A2%2C%2201%22%3A4%2C%22-1%22%3A6%7D",
		`["\u2028\/\u007f\u0001\n\ud83d\ude00"]`:                    "%5B%22%E2%80%A8%2F%7F%5Cu0001%5Cn%F0%9F%98%80%22%5D",
	} {
		body := kit.Must(sealer.SealRequest(ce.Envelope{Account: "root", Time: then, Payload: []byte(`{"a":` + value + `}`)}))
		assert.Contains(t, string(body), sign("a="+text+"p=roott=TOKEN"), value)
	}
	_, err := sealer.OpenRequest([]byte(`{"a":{"m":"on","m":"off"},"p":"root","v":1450692138,"sign":"` + sign("a=%7B%22m%22%3A%22off%22%7Dp=roott=TOKEN") + `"}`))
	assert.ErrorContains(t, err, `"m": is given twice`)
	_, err = sealer.SealRequest(ce.Envelope{Account: "root", Time: then, Payload: []byte(`{"t":"x"}`)})
	assert.ErrorContains(t, err, "t: belongs to the envelope")
}

func TestDigitsThatAreNotSignedAreNotDelivered(t *testing.T) {
	body := `{"a":9007199254740993,"b":1.50,"p":"root","v":1450692138,"sign":"` + sign("a=9007199254740992b=1.5p=roott=TOKEN") + `"}`
	opened := kit.Must(kit.Must(ce.NewSealer(root.Password)).OpenRequest([]byte(body)))
	assert.Equal(t, `{"a":9007199254740992,"b":1.50}`, string(opened.Payload))
}
