package signing

import (
	"bytes"
	"crypto/md5"
	"slices"
	"strings"
)

// A Field is one signed parameter, with its value as it appears in the signed
// text.
type Field struct {
	Name, Value string
	// Sensitive replaces the value with [Mask] in a [MismatchError].
	Sensitive bool
}

// A Suffix is the parameter name with which the secret is appended to the signed
// text.
type Suffix string

// The suffixes in use.
const (
	SuffixKey       Suffix = "key"        // socket
	SuffixAppSecret Suffix = "app_secret" // pyun
)

// SignFields sorts the fields by name, and equal names by value, joins them
// unescaped as a=1&b=2&suffix=secret, and returns the MD5 in upper-case hex.
// Fields with an empty value are left out. The caller leaves out the field
// that carries the signature.
func SignFields(fields []Field, suffix Suffix, secret Secret) string {
	return upperHex(sumFields(sorted(fields, new([fewFields]Field)), suffix, secret, false))
}

// VerifyFields checks a signature of the kind that [SignFields] makes. Empty
// values may be all left out or all signed as "name=", since the real socket
// gateway and some of 4pyun's pages sign them.
func VerifyFields(fields []Field, suffix Suffix, secret Secret, signature string) error {
	var given [md5.Size]byte
	if err := decodeSignature(given[:], signature, secret); err != nil {
		return err
	}
	fields = sorted(fields, new([fewFields]Field))
	for _, withEmpty := range []bool{true, false} {
		if sum := sumFields(fields, suffix, secret, withEmpty); equal(sum[:], given[:]) {
			return nil
		}
	}
	return mismatch(func(t *text) {
		for _, f := range fields {
			if f.Value != "" {
				t.addField(f.Name, f.shown(secret))
			}
		}
		t.addSecret(suffix, Mask)
	})
}

// SignBody returns the MD5 of body followed by &app_secret=secret, in upper-case hex.
func SignBody(body []byte, secret Secret) string { return upperHex(sumBody(body, secret)) }

// VerifyBody checks a signature of the kind that [SignBody] makes.
func VerifyBody(body []byte, secret Secret, signature string) error {
	var given [md5.Size]byte
	if err := decodeSignature(given[:], signature, secret); err != nil {
		return err
	}
	if sum := sumBody(body, secret); equal(sum[:], given[:]) {
		return nil
	}
	return mismatch(func(t *text) {
		separator := ""
		for part := range bytes.SplitSeq(body, []byte(`"`+secret.Reveal()+`"`)) {
			t.add(separator)
			t.addBytes(part)
			separator = `"` + Mask + `"`
		}
		t.addByte('&')
		t.addSecret(SuffixAppSecret, Mask)
	})
}

func sumBody(body []byte, secret Secret) (sum [md5.Size]byte) {
	d := newMD5()
	d.addBytes(body)
	d.addByte('&')
	d.addSecret(SuffixAppSecret, secret.Reveal())
	d.finish(sum[:])
	return sum
}

func sumFields(fields []Field, suffix Suffix, secret Secret, withEmpty bool) (sum [md5.Size]byte) {
	d := newMD5()
	for _, f := range fields {
		if withEmpty || f.Value != "" {
			d.addField(f.Name, f.Value)
		}
	}
	d.addSecret(suffix, secret.Reveal())
	d.finish(sum[:])
	return sum
}

func (t *text) addField(name, value string) {
	t.add(name)
	t.addByte('=')
	t.add(value)
	t.addByte('&')
}

func (t *text) addSecret(suffix Suffix, secret string) {
	t.add(string(suffix))
	t.addByte('=')
	t.add(secret)
}

// shown returns the value for a [MismatchError]. It also hides the secret where
// a sender has put it in a field by mistake.
func (f Field) shown(secret Secret) string {
	if f.Sensitive || f.Value == secret.Reveal() {
		return Mask
	}
	return f.Value
}

// fewFields is more than any standard message has. So many are sorted on the stack.
const fewFields = 24

// sorted returns fields in signing order. It may write to room, but not to fields.
func sorted(fields []Field, room *[fewFields]Field) []Field {
	order := func(a, b Field) int {
		if byName := strings.Compare(a.Name, b.Name); byName != 0 {
			return byName
		}
		return strings.Compare(a.Value, b.Value)
	}
	fields = append(room[:0], fields...)
	slices.SortFunc(fields, order)
	return fields
}
