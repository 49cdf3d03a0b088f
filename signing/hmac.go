package signing

import (
	"crypto/hmac"
	"crypto/md5"
	"hash"
	"sync"
)

// An HMAC signs with HMAC-MD5 under one key, which it prepares once. Make one
// with [NewHMAC]. It is safe for concurrent use.
type HMAC struct {
	secret Secret
	states *sync.Pool // of *hmacState
}

type hmacState struct {
	hash hash.Hash
	sum  [md5.Size]byte
}

// NewHMAC returns an HMAC under secret, which must not be empty.
func NewHMAC(secret Secret) (*HMAC, error) {
	if secret.IsZero() {
		return nil, ErrEmptySecret
	}
	return &HMAC{secret: secret, states: new(sync.Pool)}, nil
}

// Sign returns the signature of the concatenated parts, in upper-case hex.
func (h *HMAC) Sign(parts ...[]byte) string { return upperHex(h.sum(parts)) }

// Verify checks a signature of the kind that [HMAC.Sign] makes.
func (h *HMAC) Verify(signature string, parts ...[]byte) error {
	var given [md5.Size]byte
	if err := decodeSignature(given[:], signature, h.secret); err != nil {
		return err
	}
	if sum := h.sum(parts); equal(sum[:], given[:]) {
		return nil
	}
	return mismatch(func(t *text) {
		for _, part := range parts {
			t.addBytes(part)
		}
	})
}

func (h *HMAC) sum(parts [][]byte) [md5.Size]byte {
	state, ok := h.states.Get().(*hmacState)
	if !ok {
		state = &hmacState{hash: hmac.New(md5.New, []byte(h.secret.Reveal()))}
	}
	defer h.states.Put(state)
	state.hash.Reset()
	for _, part := range parts {
		state.hash.Write(part)
	}
	state.hash.Sum(state.sum[:0])
	return state.sum
}
