package signing

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"fmt"
	"sync"
)

// A Cipher is AES-128-CBC under one key and one fixed IV, with the ciphertext
// in Base64. Make one with [NewCipher]. It is safe for concurrent use.
//
// It proves nothing about the sender: verify the signature first.
type Cipher struct {
	// Functions, so that printing a Cipher shows no key schedule.
	encrypt, decrypt func(blocks []byte)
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
	return &Cipher{inPlace(cipher.NewCBCEncrypter, block, vector), inPlace(cipher.NewCBCDecrypter, block, vector)}, nil
}

// inPlace returns a function that runs a mode over blocks. A mode copies the key
// schedule when it is made, so it is used again where its IV can be reset.
func inPlace(newMode func(cipher.Block, []byte) cipher.BlockMode, block cipher.Block, iv []byte) func([]byte) {
	modes := &sync.Pool{New: func() any { return newMode(block, iv) }}
	return func(blocks []byte) {
		mode := modes.Get().(cipher.BlockMode)
		mode.CryptBlocks(blocks, blocks)
		if reusable, ok := mode.(interface{ SetIV([]byte) }); ok {
			reusable.SetIV(iv)
			modes.Put(mode)
		}
	}
}

// Encrypt pads plaintext by PKCS#5, encrypts it and returns it in Base64.
func (c *Cipher) Encrypt(plaintext []byte) []byte {
	pad := aes.BlockSize - len(plaintext)%aes.BlockSize
	blocks := make([]byte, len(plaintext)+pad)
	for i := copy(blocks, plaintext); i < len(blocks); i++ {
		blocks[i] = byte(pad)
	}
	c.encrypt(blocks)
	return base64.StdEncoding.AppendEncode(nil, blocks)
}

// Decrypt reverses [Cipher.Encrypt]. It also takes Base64 in lines, as older
// Java writes it, and text padded with zeros, or not at all where it fills
// its last block, as PHP's mcrypt does. Its errors wrap [ErrCiphertext].
func (c *Cipher) Decrypt(encoded []byte) ([]byte, error) {
	blocks := make([]byte, base64.StdEncoding.DecodedLen(len(encoded)))
	n, err := base64.StdEncoding.Decode(blocks, encoded)
	if blocks = blocks[:n]; err != nil {
		return nil, fmt.Errorf("%w: %w", ErrCiphertext, err)
	}
	if len(blocks) == 0 || len(blocks)%aes.BlockSize != 0 {
		return nil, fmt.Errorf("%w: %d bytes are not whole AES blocks", ErrCiphertext, len(blocks))
	}
	c.decrypt(blocks)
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
