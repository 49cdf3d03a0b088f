package signing

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"fmt"
	"slices"
	"sync"
)

// A Cipher is AES-128-CBC under one key and one fixed IV, with the ciphertext in
// Base64. Make one with [NewCipher]. It is safe for concurrent use.
//
// Decryption does not authenticate the sender, so verify the signature first.
type Cipher struct {
	encrypters, decrypters modes
}

// NewCipher returns a Cipher. The key and the IV are the secrets' literal
// bytes, 16 of each; they are not read as hex.
func NewCipher(key, iv Secret) (*Cipher, error) {
	if n := len(key.Reveal()); n != aes.BlockSize {
		return nil, fmt.Errorf("the key has %d bytes, not %d", n, aes.BlockSize)
	}
	vector := []byte(iv.Reveal())
	if len(vector) != aes.BlockSize {
		return nil, fmt.Errorf("the IV has %d bytes, not %d", len(vector), aes.BlockSize)
	}
	block, err := aes.NewCipher([]byte(key.Reveal()))
	if err != nil {
		return nil, err
	}
	return &Cipher{
		encrypters: newModes(cipher.NewCBCEncrypter, block, vector),
		decrypters: newModes(cipher.NewCBCDecrypter, block, vector),
	}, nil
}

// modes lends out CBC modes at their start. A mode copies the key schedule
// when it is made, so it is used again where its IV can be reset.
type modes struct {
	// Functions, so that printing a Cipher shows no key schedule.
	get func() cipher.BlockMode
	put func(cipher.BlockMode)
}

func newModes(newMode func(cipher.Block, []byte) cipher.BlockMode, block cipher.Block, iv []byte) modes {
	pool := &sync.Pool{New: func() any { return newMode(block, iv) }}
	return modes{
		get: func() cipher.BlockMode { return pool.Get().(cipher.BlockMode) },
		put: func(mode cipher.BlockMode) {
			if reusable, ok := mode.(interface{ SetIV([]byte) }); ok {
				reusable.SetIV(iv)
				pool.Put(mode)
			}
		},
	}
}

// chunkSize is a whole number of AES blocks, and of Base64's groups of three bytes.
const chunkSize = 3 * aes.BlockSize * 64

var chunks = sync.Pool{New: func() any { return new([chunkSize]byte) }}

// Encrypt pads plaintext by PKCS#5, encrypts it and returns it in Base64.
func (c *Cipher) Encrypt(plaintext []byte) []byte { return c.AppendEncrypt(nil, plaintext) }

// AppendEncrypt appends the result of [Cipher.Encrypt] to dst, and returns the
// extended slice. The two arguments must not overlap.
func (c *Cipher) AppendEncrypt(dst, plaintext []byte) []byte {
	pad := aes.BlockSize - len(plaintext)%aes.BlockSize
	dst = slices.Grow(dst, base64.StdEncoding.EncodedLen(len(plaintext)+pad))
	mode, chunk := c.encrypters.get(), chunks.Get().(*[chunkSize]byte)
	for ; len(plaintext) >= chunkSize; plaintext = plaintext[chunkSize:] {
		mode.CryptBlocks(chunk[:], plaintext[:chunkSize])
		dst = base64.StdEncoding.AppendEncode(dst, chunk[:])
	}
	last := chunk[:copy(chunk[:], plaintext)]
	for range pad {
		last = append(last, byte(pad))
	}
	mode.CryptBlocks(last, last)
	dst = base64.StdEncoding.AppendEncode(dst, last)
	c.encrypters.put(mode)
	chunks.Put(chunk)
	return dst
}

// Decrypt reverses [Cipher.Encrypt]. It also accepts Base64 with line breaks, as
// older Java writes it, and the padding of PHP's mcrypt: zeros, or none when the
// text fills its last block. Its errors wrap [ErrCiphertext].
func (c *Cipher) Decrypt(encoded []byte) ([]byte, error) {
	blocks := make([]byte, base64.StdEncoding.DecodedLen(len(encoded)))
	n, err := base64.StdEncoding.Decode(blocks, encoded)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrCiphertext, err)
	}
	blocks = blocks[:n]
	if len(blocks) == 0 || len(blocks)%aes.BlockSize != 0 {
		return nil, fmt.Errorf("%w: %d bytes are not whole AES blocks", ErrCiphertext, len(blocks))
	}
	mode := c.decrypters.get()
	mode.CryptBlocks(blocks, blocks)
	c.decrypters.put(mode)
	return unpad(blocks)
}

func unpad(blocks []byte) ([]byte, error) {
	last := blocks[len(blocks)-1:]
	switch n := int(last[0]); {
	case n == 0:
		return bytes.TrimRight(blocks, "\x00"), nil
	case n <= aes.BlockSize && bytes.Count(blocks[len(blocks)-n:], last) == n:
		return blocks[:len(blocks)-n], nil
	case bytes.ContainsAny(last, "}] \r\n"): // how unpadded JSON ends
		return blocks, nil
	}
	return nil, fmt.Errorf("%w: the padding is wrong, as it is under the wrong key", ErrCiphertext)
}
