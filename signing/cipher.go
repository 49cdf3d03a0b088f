package signing

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"fmt"
)

// A Cipher is AES-128-CBC under one key and one fixed IV, with the ciphertext
// in Base64. Make one with [NewCipher]. It is safe for concurrent use.
//
// It proves nothing about the sender: verify the signature first.
type Cipher struct {
	// Functions, so that printing a Cipher shows no key schedule.
	encrypter, decrypter func() cipher.BlockMode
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
		encrypter: func() cipher.BlockMode { return cipher.NewCBCEncrypter(block, vector) },
		decrypter: func() cipher.BlockMode { return cipher.NewCBCDecrypter(block, vector) },
	}, nil
}

// Encrypt pads plaintext by PKCS#5, encrypts it and returns it in Base64.
func (c *Cipher) Encrypt(plaintext []byte) []byte {
	pad := aes.BlockSize - len(plaintext)%aes.BlockSize
	blocks := make([]byte, len(plaintext)+pad)
	for i := copy(blocks, plaintext); i < len(blocks); i++ {
		blocks[i] = byte(pad)
	}
	c.encrypter().CryptBlocks(blocks, blocks)
	return base64.StdEncoding.AppendEncode(nil, blocks)
}

// Decrypt reverses [Cipher.Encrypt]. It also takes Base64 in lines, as older
// Java writes it, and text padded with zeros, or not at all where it fills
// its last block, as PHP's mcrypt does. Its errors wrap [ErrCiphertext].
func (c *Cipher) Decrypt(encoded []byte) ([]byte, error) {
	blocks, err := base64.StdEncoding.AppendDecode(nil, encoded)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrCiphertext, err)
	}
	if len(blocks) == 0 || len(blocks)%aes.BlockSize != 0 {
		return nil, fmt.Errorf("%w: %d bytes are not whole AES blocks", ErrCiphertext, len(blocks))
	}
	c.decrypter().CryptBlocks(blocks, blocks)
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
