package signing

import (
	"cmp"
	"crypto/md5"
	"crypto/sha1"
	"encoding/hex"
	"slices"
)

// A VCodeMessage is what the cloudenergy signature covers.
type VCodeMessage struct {
	// Account is the login name, sent as p.
	Account string
	// Time is the text of v: Unix seconds.
	Time string
	// Fields are the request's fields except p, v and sign. A string's Value is its
	// text; any other is what JavaScript's JSON.stringify prints.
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
	return mismatch(func(t *text) {
		m.write(t, Mask, func(f Field) {
			if value := f.shown(password); value == Mask {
				t.add(Mask)
			} else {
				t.addURIComponent(value)
			}
		})
	})
}

func (m VCodeMessage) sum(password Secret) (sum [sha1.Size]byte) {
	d := newSHA1()
	m.write(&d.text, vCodeToken(m.Account, password), func(f Field) { d.addURIComponent(f.Value) })
	d.finish(sum[:])
	return sum
}

// VCodeToken returns the token t that [SignVCode] derives. It is as sensitive as
// the password.
func VCodeToken(account string, password Secret) Secret {
	return NewSecret(vCodeToken(account, password))
}

func vCodeToken(account string, password Secret) string {
	return upperHex(md5.Sum(append(append(append(make([]byte, 0, 128), account...), password.Reveal()...), account...)))
}

// write adds the signed text to t. It has addValue add each field's value.
func (m VCodeMessage) write(t *text, token string, addValue func(Field)) {
	fields := append(slices.Grow(make([]Field, 0, 16), len(m.Fields)+2), m.Fields...)
	fields = append(fields, Field{Name: "p", Value: m.Account}, Field{Name: "t", Value: token})
	slices.SortStableFunc(fields, func(a, b Field) int { return compareUTF16(a.Name, b.Name) })

	var vCode [2 * sha1.Size]byte
	sum := sha1.Sum([]byte(m.Time))
	hex.Encode(vCode[:], sum[:])
	t.add(string(vCode[:]))
	for _, f := range fields {
		t.add(f.Name)
		t.addByte('=')
		addValue(f)
	}
	t.add(string(vCode[:]))
}

// compareUTF16 orders strings as JavaScript does. That differs from the order
// of their bytes only where a character that takes four of them, which is a
// surrogate pair in UTF-16, meets one from U+E000 to U+FFFF.
func compareUTF16(a, b string) int {
	i := 0
	for i < len(a) && i < len(b) && a[i] == b[i] {
		i++
	}
	if i == len(a) || i == len(b) {
		return cmp.Compare(len(a), len(b))
	}
	const firstOfE000, firstOfFour = 0xEE, 0xF0
	if min(a[i], b[i]) >= firstOfE000 && (a[i] >= firstOfFour) != (b[i] >= firstOfFour) {
		return cmp.Compare(b[i], a[i])
	}
	return cmp.Compare(a[i], b[i])
}

// addURIComponent is encodeURIComponent, which none of net/url's escapers matches.
func (t *text) addURIComponent(value string) {
	start := 0
	for i := range len(value) {
		if c := value[i]; !unreserved[c] {
			t.add(value[start:i])
			t.addByte('%')
			t.addByte(upperDigits[c>>4])
			t.addByte(upperDigits[c&15])
			start = i + 1
		}
	}
	t.add(value[start:])
}

var unreserved = func() (set [256]bool) {
	for _, c := range "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.!~*'()" {
		set[c] = true
	}
	return set
}()
