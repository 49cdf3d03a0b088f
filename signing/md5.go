package signing

import (
	"cmp"
	"crypto/md5"
	"slices"
	"strings"
)

// A Field is one signed parameter, with its value as it stands in the signed text.
type Field struct {
	Name, Value string
	// Sensitive puts [Mask] for the value in a [MismatchError].
	Sensitive bool
}

// A Suffix is the name under which the secret ends the signed text.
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
	return upperHex(sumFields(withoutEmpty(sorted(fields)), suffix, secret))
}

// VerifyFields checks a signature of the kind that [SignFields] makes. Empty
// values may be all left out or all signed as "name=", since the real socket
// gateway and some of 4pyun's pages sign them.
func VerifyFields(fields []Field, suffix Suffix, secret Secret, signature string) error {
	var given [md5.Size]byte
	if err := decodeSignature(given[:], signature, secret); err != nil {
		return err
	}
	fields = sorted(fields)
	if sum := sumFields(fields, suffix, secret); equal(sum[:], given[:]) {
		return nil
	}
	fields = withoutEmpty(fields)
	if sum := sumFields(fields, suffix, secret); equal(sum[:], given[:]) {
		return nil
	}
	return &MismatchError{Text: string(appendFields(nil, masked(fields, secret), suffix, Mask))}
}

// SignBody returns the MD5 of body followed by &app_secret=secret, in upper-case hex.
func SignBody(body []byte, secret Secret) string {
	return upperHex(md5.Sum(bodyText(body, secret.Reveal())))
}

// VerifyBody checks a signature of the kind that [SignBody] makes.
func VerifyBody(body []byte, secret Secret, signature string) error {
	var given [md5.Size]byte
	if err := decodeSignature(given[:], signature, secret); err != nil {
		return err
	}
	if sum := md5.Sum(bodyText(body, secret.Reveal())); equal(sum[:], given[:]) {
		return nil
	}
	return &MismatchError{Text: strings.ReplaceAll(string(bodyText(body, Mask)), `"`+secret.Reveal()+`"`, `"`+Mask+`"`)}
}

func bodyText(body []byte, secret string) []byte {
	return slices.Concat(body, []byte("&"+SuffixAppSecret+"="), []byte(secret))
}

func sumFields(fields []Field, suffix Suffix, secret Secret) [md5.Size]byte {
	return md5.Sum(appendFields(make([]byte, 0, 512), fields, suffix, secret.Reveal()))
}

func appendFields(text []byte, fields []Field, suffix Suffix, secret string) []byte {
	for _, f := range fields {
		text = append(append(text, f.Name...), '=')
		text = append(append(text, f.Value...), '&')
	}
	return append(append(append(text, suffix...), '='), secret...)
}

// sorted returns fields in signing order. Like the two functions below it, it
// never writes to its argument.
func sorted(fields []Field) []Field {
	order := func(a, b Field) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.Value, b.Value))
	}
	if !slices.IsSortedFunc(fields, order) {
		fields = slices.Clone(fields)
		slices.SortFunc(fields, order)
	}
	return fields
}

func withoutEmpty(fields []Field) []Field {
	return slices.DeleteFunc(slices.Clone(fields), func(f Field) bool { return f.Value == "" })
}

// masked also hides the secret where a sender has put it in a field by mistake.
func masked(fields []Field, secret Secret) []Field {
	fields = slices.Clone(fields)
	for i := range fields {
		if fields[i].Sensitive || fields[i].Value == secret.Reveal() {
			fields[i].Value = Mask
		}
	}
	return fields
}
