package tcec

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// The short cut must read what the codec reads, and nothing that it refuses
// unless Data then fails to decrypt.
func FuzzTheShortCutAgreesWithTheCodec(f *testing.F) {
	for _, seed := range []string{
		kit.Sealed(kit.Encrypt(`{}`), "20260301093000"), kit.Success(`{}`).Body + "\n", kit.Failure(4001, "签名错误").Body,
		`{"Sig":"a","Ret":0,"Data":"b","Msg":"成功"}`, `{"Sig":"a","Ret":01,"Data":"b","Msg":""}`, `{"Ret":0,"Ret":0,"Data":"b","Msg":""}`,
		"{\"Ret\":0,\"Msg\":\"\",\"Data\":\"\x01\",\"Sig\":\"a\"}", `{"Ret":0,"Msg":"a\","Data":"b","Sig":"c"}`,
	} {
		f.Add([]byte(seed))
	}
	cipher := kit.Must(signing.NewCipher(signing.NewSecret(kit.Key), signing.NewSecret(kit.Key)))
	f.Fuzz(func(t *testing.T, body []byte) {
		agree := func(got any, gotErr error, data []byte, want any, wantErr error) {
			if gotErr == nil && wantErr != nil {
				require.True(t, bytes.ContainsFunc(data, func(r rune) bool { return r < ' ' }), wantErr)
				_, err := cipher.Decrypt(data)
				require.Error(t, err)
				return
			}
			require.Equal(t, wantErr, gotErr)
			kit.Equal(t, want, got)
		}
		var request RawRequest
		var reply RawReply
		requestErr, replyErr := request.Parse(body, wire.Limits{}), reply.Parse(body, wire.Limits{})
		wantRequest, err := parse[RawRequest](body, wire.Limits{}, 0)
		agree(request, requestErr, request.Data, wantRequest, err)
		wantReply, err := parse[RawReply](body, wire.Limits{}, 0)
		agree(reply, replyErr, reply.Data, wantReply, err)
	})
}

func TestWhichEnvelopesTakeTheShortCut(t *testing.T) {
	for body, want := range map[string]bool{
		`{"Ret":0,"Msg":"","Data":"b","Sig":"c"}`:                   true,
		`{"Sig":"c","Ret":"0","Data":"b","Msg":"成功"}`:               true,
		`{"Ret":0,"Ret":0,"Data":"b","Sig":"c"}`:                    false,
		`{"Ret":0,"Msg":"","Data":"b","Other":"c"}`:                 false,
		`{"Ret":0,"Msg","Data":"b","Sig":"c"}`:                      false,
		`{"Ret":0Msg":"","Data":"b","Sig":"c"}`:                     false,
		`{"Ret":0,"Msg":"","Data":"","Sig":"c"}`:                    false,
		`{"Ret":0,"Msg":"","Data":"b\/","Sig":"c"}`:                 false,
		`{"Ret":0,"Msg":"\/","Data":"b","Sig":"c"}`:                 false,
		`{"Ret":0,"Msg":"","Data":"b","Sig":"c"}}`:                  false,
		"{\"Ret\":0,\"Msg\":\"\t\",\"Data\":\"b\",\"Sig\":\"c\"}":   false,
		"{\"Ret\":0,\"Msg\":\"\xb0\",\"Data\":\"b\",\"Sig\":\"c\"}": false,
		"{\"Ret\":0,\"Msg\":\"\",\"Data\":\"b\n\",\"Sig\":\"c\"}":   false,
		"{\"Ret\":0,\"Msg\":\"\",\"Data\":\"b\r\",\"Sig\":\"c\"}":   false,
		"{\"Ret\":0,\"Msg\":\"\",\"Data\":\"\xb0\",\"Sig\":\"c\"}":  false,
		"{\"Ret\":0,\"Msg\":\"\",\"Data\":\"\x01\",\"Sig\":\"c\"}":  true, // the Base64 decoder refuses it
	} {
		_, ok := splitPlain([]byte(body), "Ret", "Msg", "Data", "Sig")
		require.Equal(t, want, ok, body)
	}
}
