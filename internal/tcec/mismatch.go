package tcec

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/chargewire/chargewire/signing"
)

// A secrecy says whether an envelope is of [TokenOp]. Whoever has the data key
// can read a secret or a token from that one's Data, so no log may show it.
type secrecy int

const (
	ordinary secrecy = iota
	secret
	// unnamed is for a Sealer's caller, who does not say what the operation is,
	// and has the body anyway.
	unnamed
)

func secrecyOf(isToken bool) secrecy {
	if isToken {
		return secret
	}
	return ordinary
}

// mismatch returns the error for a signed text that has Data between before and
// after. It always keeps out a Data that was sent unencrypted.
func (s secrecy) mismatch(before string, data []byte, after string) error {
	without := func(reason string) error { return &signing.MismatchError{Text: before + reason + after} }
	switch {
	case isPlain(data):
		return without("[Data, not encrypted]")
	case s == secret && len(data) > 0:
		return without(notShown)
	}
	const end = 64 << 10
	if len(data) > 2*end {
		data = slices.Concat(data[:end], []byte("…"), data[len(data)-end:])
	}
	whole := &signing.MismatchError{Text: before + string(data) + after}
	if s == unnamed && len(data) > 0 {
		return discreetError{without(notShown), whole}
	}
	return whole
}

const notShown = "[Data, not shown]"

// A discreetError prints as a mismatch without Data, and unwraps to the whole one.
type discreetError struct {
	error
	whole error
}

func (e discreetError) Unwrap() error { return e.whole }

// isPlain reports whether Data was sent without encryption.
func isPlain(data []byte) bool { return bytes.ContainsAny(data, `{"`) }

// ciphertext finds what may be the start of a Data: a block of AES in Base64,
// perhaps escaped for JSON or a URL.
var ciphertext = regexp.MustCompile(`[A-Za-z0-9+/\\%]{22}`)

// quotable returns as much of a body that is no envelope as an error may quote.
func (s secrecy) quotable(body []byte) []byte {
	if s == ordinary {
		return body
	}
	if at := ciphertext.FindIndex(body); at != nil {
		return slices.Concat(body[:at[0]], []byte("…"))
	}
	return body
}
