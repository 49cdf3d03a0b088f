package signing

import (
	"crypto/md5"
	"crypto/sha1"
	"encoding/hex"
	"slices"
	"strings"
	"unicode/utf16"
)

// A VCodeMessage is what the cloudenergy signature covers.
type VCodeMessage struct {
	// Account is the login name, sent as p.
	Account string
	// Time is the text of v: Unix seconds.
	Time string
	// Fields are the request's members but for p, v and sign. A string's Value
	// is its text; any other is what JavaScript's JSON.stringify prints.
	Fields []Field
}

// SignVCode returns cloudenergy's signature in lower-case hex: the SHA-1 of
// the sorted fields between two copies of vCode, which is the SHA-1 of the
// time. The account joins the fields as p, and the token, which is derived
// from password and never sent, as t. Values are escaped as by JavaScript's
// encodeURIComponent. The password is the hash that the vendor issued, in the
// case that it was issued in.
func SignVCode(m VCodeMessage, password Secret) string {
	sum := m.sum(password)
	return hex.EncodeToString(sum[:])
}

// VerifyVCode checks a signature of the kind that [SignVCode] makes.
func VerifyVCode(m VCodeMessage, password Secret, signature string) error {
	var given [sha1.Size]byte
	if err := decodeSignature(given[:], signature, password); err != nil {
		return err
	}
	if sum := m.sum(password); equal(sum[:], given[:]) {
		return nil
	}
	m.Fields = masked(m.Fields, password)
	return &MismatchError{Text: string(m.appendText(nil, Mask, true))}
}

func (m VCodeMessage) sum(password Secret) [sha1.Size]byte {
	return sha1.Sum(m.appendText(make([]byte, 0, 512), vCodeToken(m.Account, password), false))
}

// VCodeToken returns the token t that [SignVCode] derives. It is as good as the password.
func VCodeToken(account string, password Secret) Secret {
	return NewSecret(vCodeToken(account, password))
}

func vCodeToken(account string, password Secret) string {
	return upperHex(md5.Sum([]byte(account + password.Reveal() + account)))
}

func (m VCodeMessage) appendText(text []byte, token string, mask bool) []byte {
	fields := append(make([]Field, 0, 16), m.Fields...)
	fields = append(fields, Field{Name: "p", Value: m.Account}, Field{Name: "t", Value: token})
	slices.SortStableFunc(fields, func(a, b Field) int { return compareUTF16(a.Name, b.Name) })

	vCode := sha1.Sum([]byte(m.Time))
	text = hex.AppendEncode(text, vCode[:])
	for _, f := range fields {
		text = append(append(text, f.Name...), '=')
		if mask && f.Value == Mask {
			text = append(text, Mask...)
		} else {
			text = appendURIComponent(text, f.Value)
		}
	}
	return hex.AppendEncode(text, vCode[:])
}

// compareUTF16 orders strings as JavaScript does. That differs from the order
// of their bytes only where a character takes four of them.
func compareUTF16(a, b string) int {
	astral := func(r rune) bool { return r > 0xFFFF }
	if strings.ContainsFunc(a, astral) || strings.ContainsFunc(b, astral) {
		return slices.Compare(utf16.Encode([]rune(a)), utf16.Encode([]rune(b)))
	}
	return strings.Compare(a, b)
}

// appendURIComponent is encodeURIComponent, which none of net/url's escapers matches.
func appendURIComponent(text []byte, value string) []byte {
	for i := range len(value) {
		switch c := value[i]; {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', '0' <= c && c <= '9', strings.IndexByte("-_.!~*'()", c) >= 0:
			text = append(text, c)
		default:
			text = append(text, '%', upperDigits[c>>4], upperDigits[c&15])
		}
	}
	return text
}
