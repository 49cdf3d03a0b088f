package signing

import (
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// The reasons for which verification and decryption fail. Test for them with [errors.Is].
var (
	ErrEmptySecret = errors.New("the secret is empty")
	ErrUnsigned    = errors.New("there is no signature")
	ErrMalformed   = errors.New("the signature is malformed")
	ErrMismatch    = errors.New("the signature does not match")
	ErrCiphertext  = errors.New("cannot decrypt")
)

// A MismatchError is a well-formed signature that is not the right one. Compare
// Text with the text that the other side signed. If they are the same, the
// secrets differ. The right signature is never part of the error.
type MismatchError struct {
	// Text is what should have been signed, with [Mask] for each secret. If that is
	// over 128 KiB, Text has only the first and the last 64 KiB. The clients and
	// handlers of evcs and teld leave out the Data of query_token.
	Text string
}

// Error quotes the signed text, without its middle if it is long.
func (e *MismatchError) Error() string {
	const half = 300
	text := e.Text
	if len(text) > 2*half {
		text = strings.ToValidUTF8(text[:half]+"…"+text[len(text)-half:], "")
	}
	return fmt.Sprintf("%v the signed text %q", ErrMismatch, text)
}

// Unwrap returns [ErrMismatch].
func (e *MismatchError) Unwrap() error { return ErrMismatch }

// decodeSignature fills digest from a signature in hex.
func decodeSignature(digest []byte, signature string, secret Secret) error {
	switch {
	case secret.IsZero():
		return ErrEmptySecret
	case signature == "":
		return ErrUnsigned
	case len(signature) != 2*len(digest):
		return fmt.Errorf("%w: it has %d characters, not %d", ErrMalformed, len(signature), 2*len(digest))
	}
	if _, err := hex.Decode(digest, []byte(signature)); err != nil {
		return fmt.Errorf("%w: it is not hexadecimal", ErrMalformed)
	}
	return nil
}

func equal(a, b []byte) bool { return subtle.ConstantTimeCompare(a, b) == 1 }

const upperDigits = "0123456789ABCDEF"

func upperHex(digest [16]byte) string {
	var text [32]byte
	for i, b := range digest {
		text[2*i], text[2*i+1] = upperDigits[b>>4], upperDigits[b&15]
	}
	return string(text[:])
}
