package diagnose

import (
	"bytes"
	"crypto/aes"
	"crypto/hmac"
	"crypto/md5"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/charset"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/signing"
)

// An Envelope is a T/CEC request or reply.
type Envelope struct {
	signed    []signing.Field
	data, sig string
	own, peer evcs.Keys
}

// ReadEnvelope reads a request's or a reply's members.
func ReadEnvelope(members []rawjson.Member, own, peer evcs.Keys) *Envelope {
	names := []string{"OperatorID", "Data", "TimeStamp", "Seq"}
	if rawjson.Has(members, "Ret") {
		names = []string{"Ret", "Msg", "Data"}
	}
	e := &Envelope{data: rawjson.Text(members, "Data"), sig: rawjson.Text(members, "Sig"), own: own, peer: peer}
	for _, name := range names {
		e.signed = append(e.signed, signing.Field{Name: name, Value: rawjson.Text(members, name)})
	}
	return e
}

// Text returns what should have been signed. It leaves out a Data that was
// not encrypted, which may hold a secret or a token.
func (e *Envelope) Text() string {
	if strings.ContainsAny(e.data, `{"`) {
		return join(e.signed, "[Data, not encrypted]")
	}
	return join(e.signed, e.data)
}

func join(fields []signing.Field, data string) string {
	var b strings.Builder
	for _, f := range fields {
		if f.Name == "Data" {
			f.Value = data
		}
		b.WriteString(f.Value)
	}
	return b.String()
}

func hmacHex(secret, text string) string {
	mac := hmac.New(md5.New, []byte(secret))
	mac.Write([]byte(text))
	return fmt.Sprintf("%x", mac.Sum(nil))
}

const plusLost = "each + in Data was turned into a space, as URL-decoding does"

// Signature explains a Sig that does not match.
func (e *Envelope) Signature() string {
	key, text := e.own.SigSecret.Reveal(), join(e.signed, e.data)
	trials := []trial{
		{"it was signed with DataSecret in place of SigSecret", hmacHex(e.own.DataSecret.Reveal(), text)},
		{"it was signed with OperatorSecret in place of SigSecret", hmacHex(e.own.OperatorSecret.Reveal(), text)},
		{"it was signed with DataSecretIV in place of SigSecret", hmacHex(e.own.DataSecretIV.Reveal(), text)},
		{plusLost + ", after it was signed", hmacHex(key, join(e.signed, strings.ReplaceAll(e.data, " ", "+")))},
		{plusLost + ", in the text that was signed", hmacHex(key, join(e.signed, strings.ReplaceAll(e.data, "+", " ")))},
		{"Msg was signed in GBK, not UTF-8", hmacHex(key, string(charset.GBK([]byte(text))))},
		{"Data was signed alone, without the other fields", hmacHex(key, e.data)},
	}
	trials = append(trials, Secrets{e.own.SigSecret, e.peer.SigSecret}.trials(func(secret string) string { return hmacHex(secret, text) })...)
	for _, plain := range []string{text, text + key, key + text, key + text + key} {
		trials = append(trials, trial{"it is a plain MD5, where HMAC-MD5 belongs", md5Hex(plain)})
	}
	if plain := decrypt(e.own.DataSecret, e.own.DataSecretIV, e.data); plain != nil {
		trials = append(trials, trial{"the plaintext was signed in place of the encrypted Data", hmacHex(key, join(e.signed, string(plain)))})
	}
	for _, order := range permutations(e.signed) {
		names := make([]string, len(order))
		for i, f := range order {
			names[i] = f.Name
		}
		trials = append(trials, trial{"the fields were signed in another order: " + strings.Join(names, ", "), hmacHex(key, join(order, e.data))})
	}
	return match(trials, e.sig)
}

func permutations[T any](items []T) [][]T {
	if len(items) <= 1 {
		return [][]T{items}
	}
	var all [][]T
	for i, first := range items {
		for _, rest := range permutations(slices.Concat(items[:i], items[i+1:])) {
			all = append(all, append([]T{first}, rest...))
		}
	}
	return all
}

// Cipher explains a Data that is well signed, but does not decrypt to JSON.
func (e *Envelope) Cipher() string {
	key, iv := e.own.DataSecret, e.own.DataSecretIV
	if isJSON(decrypt(key, iv, e.data)) {
		return ""
	}
	const wrongIV = "it was encrypted under a wrong IV, which garbles only the first block"
	for _, t := range []struct {
		cause string
		plain []byte
	}{
		{plusLost, decrypt(key, iv, strings.ReplaceAll(e.data, " ", "+"))},
		{"it was encrypted with " + otherDirection, decrypt(e.peer.DataSecret, e.peer.DataSecretIV, e.data)},
		{wrongIV + ": DataSecret served as the IV", decrypt(key, key, e.data)},
		{"it was encrypted in ECB mode, where CBC belongs", decryptECB(key, e.data)},
		{wrongIV + ": the IV was all zero bytes", decrypt(key, signing.NewSecret(strings.Repeat("\x00", aes.BlockSize)), e.data)},
		{"DataSecret and DataSecretIV were swapped", decrypt(iv, key, e.data)},
		{"Data was not encrypted at all", []byte(e.data)},
	} {
		if isJSON(t.plain) {
			return t.cause
		}
	}
	if plain := decrypt(key, iv, e.data); len(plain) > aes.BlockSize && garbled(plain[:aes.BlockSize]) && endsJSON(plain[aes.BlockSize:]) {
		return wrongIV
	}
	return ""
}

func decrypt(key, iv signing.Secret, data string) []byte {
	cipher, err := signing.NewCipher(key, iv)
	if err != nil {
		return nil
	}
	plain, _ := cipher.Decrypt([]byte(data))
	return plain
}

func decryptECB(key signing.Secret, data string) []byte {
	block, keyErr := aes.NewCipher([]byte(key.Reveal()))
	blocks, dataErr := base64.StdEncoding.DecodeString(data)
	if keyErr != nil || dataErr != nil || len(blocks)%aes.BlockSize != 0 {
		return nil
	}
	for one := range slices.Chunk(blocks, aes.BlockSize) {
		block.Decrypt(one, one)
	}
	return bytes.TrimRightFunc(blocks, func(r rune) bool { return r <= aes.BlockSize })
}

func isJSON(plain []byte) bool {
	_, err := rawjson.Members(plain)
	return err == nil
}

// garbled reports whether a first block is noise, and not just JSON with a mistake in it.
func garbled(block []byte) bool {
	_, err := rawjson.Members(block)
	noise := !rawjson.Starts(block, '{') || bytes.ContainsFunc(block, func(r rune) bool { return !unicode.IsPrint(r) && !unicode.IsSpace(r) || r == utf8.RuneError })
	return noise && err != nil && !errors.Is(err, io.ErrUnexpectedEOF)
}

// endsJSON reports whether text is the rest of a JSON object, wherever the first block left off.
func endsJSON(text []byte) bool {
	for _, open := range []string{`{`, `{"":{`, `{"":[{`} {
		for _, part := range []string{``, `"`, `""`, `"":`, `"":"`, `"":1`, `"":[`, `"":["`} {
			if json.Valid(append([]byte(open+part), text...)) {
				return true
			}
		}
	}
	return false
}
