package tcec

import (
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash"
	"sync"
	"time"

	"github.com/chargewire/chargewire/signing"
)

// A token of format 1 is these 32 bytes in hex:
//
//	1 byte    the format, 1
//	5 bytes   when it expires, in Unix seconds, big-endian
//	6 bytes   random, so that each token is a new one
//	20 bytes  the start of the HMAC-SHA-256 of the bytes before
const (
	tokenFormat = 1
	expiryEnd   = 6
	claimsEnd   = 12
	tokenSize   = 32
)

// deriveKey returns a key for one purpose, which changes with any of the secrets.
func deriveKey(keys Keys, purpose string) []byte {
	var material []byte
	for _, secret := range keys.secrets() {
		material = binary.BigEndian.AppendUint32(material, uint32(len(secret.Reveal())))
		material = append(material, secret.Reveal()...)
	}
	// It fails only for another length.
	key, _ := hkdf.Key(sha256.New, material, nil, purpose, sha256.Size)
	return key
}

// An issuer makes and checks the tokens of one partner, and keeps no state.
type issuer struct {
	macs *sync.Pool // of hash.Hash, under the derived key
}

func newIssuer(protocol, operatorID string, keys Keys) issuer {
	key := deriveKey(keys, "chargewire token 1\x00"+protocol+"\x00"+operatorID)
	return issuer{&sync.Pool{New: func() any { return hmac.New(sha256.New, key) }}}
}

func (i issuer) issue(expires time.Time) signing.Secret {
	token := make([]byte, claimsEnd)
	binary.BigEndian.PutUint64(token, tokenFormat<<56|uint64(expires.Unix())<<16)
	_, _ = rand.Read(token[expiryEnd:]) // never fails
	return signing.NewSecret(hex.EncodeToString(append(token, i.tag(token)...)))
}

func (i issuer) tag(claims []byte) []byte {
	mac := i.macs.Get().(hash.Hash)
	defer i.macs.Put(mac)
	mac.Reset()
	mac.Write(claims)
	return mac.Sum(nil)[:tokenSize-claimsEnd]
}

var (
	errNoToken      = errors.New("there is no token in the Authorization header")
	errForeignToken = errors.New("the token was not issued to this partner under its present keys")
	errExpiredToken = errors.New("the token has expired")
)

func (i issuer) check(text string, now time.Time) error {
	if text == "" {
		return errNoToken
	}
	token, err := hex.DecodeString(text)
	if err != nil || len(token) != tokenSize || token[0] != tokenFormat || !hmac.Equal(token[claimsEnd:], i.tag(token[:claimsEnd])) {
		return errForeignToken
	}
	if expires := int64(binary.BigEndian.Uint64(token) << 8 >> 24); now.Unix() > expires {
		return errExpiredToken
	}
	return nil
}
