package testkit

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/md5"
	"encoding/base64"
	"encoding/json"
	"fmt"
)

// These functions are a second, plain implementation of the T/CEC envelope, so
// that no test takes its expectation from the code that it tests.

// Key is every key of the standard's examples.
const Key = "1234567890abcdef"

// HMAC signs text under [Key].
func HMAC(text string) string {
	mac := hmac.New(md5.New, []byte(Key))
	mac.Write([]byte(text))
	return fmt.Sprintf("%X", mac.Sum(nil))
}

// EncryptBlocks encrypts whole blocks under [Key].
func EncryptBlocks(text string) string {
	blocks := []byte(text)
	cipher.NewCBCEncrypter(Must(aes.NewCipher([]byte(Key))), []byte(Key)).CryptBlocks(blocks, blocks)
	return base64.StdEncoding.EncodeToString(blocks)
}

// Encrypt pads and encrypts under [Key].
func Encrypt(text string) string {
	pad := 16 - len(text)%16
	return EncryptBlocks(text + string(bytes.Repeat([]byte{byte(pad)}, pad)))
}

// Sealed returns the envelope of 123456789 round data, which is encrypted already.
func Sealed(data, timeStamp string) string {
	return fmt.Sprintf(`{"OperatorID":"123456789","Data":%q,"TimeStamp":%q,"Seq":"0001","Sig":%q}`, data, timeStamp, HMAC("123456789"+data+timeStamp+"0001"))
}

// Success returns a signed reply with a payload.
func Success(payload string) Reply {
	data := Encrypt(payload)
	return OK(fmt.Sprintf(`{"Ret":0,"Msg":"","Data":%q,"Sig":%q}`, data, HMAC("0"+data)))
}

// Failure returns a signed reply with a Ret.
func Failure(ret int, message string) Reply {
	return OK(fmt.Sprintf(`{"Ret":%d,"Msg":%q,"Data":"","Sig":%q}`, ret, message, HMAC(fmt.Sprint(ret, "", message))))
}

// Token returns a signed reply that grants a token for two hours.
func Token(token string) Reply {
	return Success(`{"OperatorID":"123456789","SuccStat":0,"AccessToken":"` + token + `","TokenAvailableTime":7200,"FailReason":0}`)
}

// An Envelope is a request or a reply, opened.
type Envelope struct {
	OperatorID, Data, TimeStamp, Seq, Msg, Sig string
	Ret                                        int
	// Payload is Data, decrypted.
	Payload string
	// Signed reports whether Sig is right.
	Signed bool
}

// Open opens an envelope under [Key].
func Open(body string) Envelope {
	var e Envelope
	if err := json.Unmarshal([]byte(body), &e); err != nil {
		panic(fmt.Sprintf("%v: %s", err, body))
	}
	e.Signed = e.Sig == HMAC(e.OperatorID+e.Data+e.TimeStamp+e.Seq)
	if e.OperatorID == "" {
		e.Signed = e.Sig == HMAC(fmt.Sprint(e.Ret)+e.Msg+e.Data)
	}
	if e.Data != "" {
		blocks := Must(base64.StdEncoding.DecodeString(e.Data))
		cipher.NewCBCDecrypter(Must(aes.NewCipher([]byte(Key))), []byte(Key)).CryptBlocks(blocks, blocks)
		e.Payload = string(blocks[:len(blocks)-int(blocks[len(blocks)-1])])
	}
	return e
}
