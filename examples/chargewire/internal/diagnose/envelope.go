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
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// An Envelope is a T/CEC request or reply.
type Envelope struct {
	signed    []signing.Field
	data, sig string
	own, peer evcs.Keys
}

// ReadEnvelope reads a request's or a reply's members.
func ReadEnvelope(members []wire.Member, own, peer evcs.Keys) *Envelope {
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
	trials := Secrets{e.own.SigSecret, e.peer.SigSecret}.trials(func(secret string) string { return hmacHex(secret, text) })
	trials = append(trials, []trial{
		{"it was signed with DataSecret in place of SigSecret", hmacHex(e.own.DataSecret.Reveal(), text)},
		{"it was signed with OperatorSecret in place of SigSecret", hmacHex(e.own.OperatorSecret.Reveal(), text)},
		{"it was signed with DataSecretIV in place of SigSecret", hmacHex(e.own.DataSecretIV.Reveal(), text)},
		{plusLost + ", after it was signed", hmacHex(key, join(e.signed, strings.ReplaceAll(e.data, " ", "+")))},
		{plusLost + ", in the text that was signed", hmacHex(key, join(e.signed, strings.ReplaceAll(e.data, "+", " ")))},
		{"Msg was signed in GBK, not UTF-8", hmacHex(key, string(charset.GBK([]byte(text))))},
		{"Data was signed alone, without the other fields", hmacHex(key, e.data)},
	}...)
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

// Holds reports whether Sig is right.
func (e *Envelope) Holds() bool {
	return strings.EqualFold(e.sig, hmacHex(e.own.SigSecret.Reveal(), join(e.signed, e.data)))
}

// HasData reports whether Data holds anything.
func (e *Envelope) HasData() bool { return e.data != "" }

// Plaintext returns the JSON that Data decrypts to, or nil. It verifies nothing.
func (e *Envelope) Plaintext() []byte {
	return asJSON(decrypt(e.own.DataSecret, e.own.DataSecretIV, e.data))
}

// Readable returns what Data decrypts to, if that is text of any kind, or nil.
func (e *Envelope) Readable() []byte {
	text, err := charset.UTF8(decrypt(e.own.DataSecret, e.own.DataSecretIV, e.data))
	if err != nil || len(text) == 0 || bytes.ContainsFunc(text, unprintable) {
		return nil
	}
	return text
}

func unprintable(r rune) bool {
	return !unicode.IsPrint(r) && !unicode.IsSpace(r) || r == utf8.RuneError
}

// Cipher explains a Data that does not decrypt to JSON. It also returns the
// plaintext, if the mistake can be undone.
func (e *Envelope) Cipher() (cause string, plaintext []byte) {
	if e.Plaintext() != nil {
		return "", nil
	}
	type attempt struct {
		cause string
		plain []byte
	}
	const wrongIV = "it was encrypted under a wrong IV, which garbles only the first block"
	key, iv := e.own.DataSecret, e.own.DataSecretIV
	decoded, _ := base64.StdEncoding.DecodeString(e.data)
	padded := e.data + strings.Repeat("=", (4-len(e.data)%4)%4)
	attempts := []attempt{
		{"Data was not encrypted at all", []byte(e.data)},
		{"Data was only encoded as Base64, and not encrypted", decoded},
		{plusLost, decrypt(key, iv, strings.ReplaceAll(e.data, " ", "+"))},
		{"Data lacks the = at the end of its Base64", decrypt(key, iv, padded)},
		{"Data is in the Base64 for URLs, with - and _ where + and / belong", decrypt(key, iv, strings.NewReplacer("-", "+", "_", "/").Replace(padded))},
		{"it was encrypted with " + otherDirection, decrypt(e.peer.DataSecret, e.peer.DataSecretIV, e.data)},
		{wrongIV + ": DataSecret served as the IV", decrypt(key, key, e.data)},
		{"it was encrypted in ECB mode, where CBC belongs", decryptECB(key, e.data)},
		{wrongIV + ": the IV was all zero bytes", decrypt(key, signing.NewSecret(strings.Repeat("\x00", aes.BlockSize)), e.data)},
		{"DataSecret and DataSecretIV were swapped", decrypt(iv, key, e.data)},
	}
	// The right IV comes first, because one that is much like it may also give JSON.
	names := []string{"DataSecretIV", "DataSecret", "OperatorSecret", "SigSecret"}
	secrets := []signing.Secret{iv, key, e.own.OperatorSecret, e.own.SigSecret}
	for i, key := range secrets {
		for j, iv := range secrets {
			cause := fmt.Sprintf("it was encrypted with %s as the key and %s as the IV", names[i], names[j])
			attempts = append(attempts, attempt{cause, decrypt(key, iv, e.data)})
		}
	}
	for _, a := range attempts {
		if plain := asJSON(a.plain); plain != nil {
			return a.cause, plain
		}
	}
	if plain := decrypt(key, iv, e.data); len(plain) > aes.BlockSize && garbled(plain[:aes.BlockSize]) && endsJSON(plain[aes.BlockSize:]) {
		return wrongIV, nil
	}
	return "", nil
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

// asJSON returns plain if it is an object or a list, and otherwise nil.
func asJSON(plain []byte) []byte {
	if text, _ := charset.UTF8(plain); rawjson.Valid(text) && (wire.Starts(text, '{') || wire.Starts(text, '[')) {
		return plain
	}
	return nil
}

// garbled reports whether a first block is noise, and not just JSON with a mistake in it.
func garbled(block []byte) bool {
	err := json.NewDecoder(bytes.NewReader(block)).Decode(new(json.RawMessage))
	noise := !wire.Starts(block, '{') || bytes.ContainsFunc(block, unprintable)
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

// OperatorSecret says what is wrong with the secret in a token request, or returns "".
func OperatorSecret(given string, own, peer evcs.Keys) string {
	const wrong = "is not the configured one"
	switch right := own.OperatorSecret.Reveal(); given {
	case right:
		return ""
	case own.DataSecret.Reveal(), own.DataSecretIV.Reveal(), own.SigSecret.Reveal():
		return wrong + ", but another of the four secrets"
	case peer.OperatorSecret.Reveal():
		return wrong + ", but that of the other direction"
	default:
		if strings.TrimSpace(Unquoted(given)) == strings.TrimSpace(Unquoted(right)) {
			return wrong + ": one of the two has quotes or whitespace round it"
		}
		return wrong
	}
}
