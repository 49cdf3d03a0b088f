package signing

// With encoding/base64, Base64 takes longer than AES. These two functions do the
// regular bulk of a text from larger tables, and leave all the rest to that
// package: the end, line breaks and errors. A fuzz test checks that they agree with it.

import (
	"encoding/base64"
	"encoding/binary"
	"slices"
)

const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

// sextets has the bits of a character at each of the four places in a group, in
// the top three bytes. The low byte is set for a character that is not in the alphabet.
var sextets = func() (table [4][256]uint32) {
	for place := range table {
		for c := range table[place] {
			table[place][c] = 0xFF
		}
		for value, c := range alphabet {
			table[place][c] = uint32(value) << (26 - 6*place)
		}
	}
	return table
}()

// decodeBase64 is base64.StdEncoding.Decode.
func decodeBase64(dst, src []byte) (int, error) {
	out, in := dst, src
	for ; len(in) >= 8 && len(out) >= 8; out, in = out[6:], in[8:] {
		a := sextets[0][in[0]] | sextets[1][in[1]] | sextets[2][in[2]] | sextets[3][in[3]]
		b := sextets[0][in[4]] | sextets[1][in[5]] | sextets[2][in[6]] | sextets[3][in[7]]
		if byte(a|b) != 0 {
			break
		}
		binary.BigEndian.PutUint64(out, uint64(a)<<32|uint64(b)<<8)
	}
	n, err := base64.StdEncoding.Decode(out, in)
	if err != nil { // again from the start, for the error to have the right offset
		return base64.StdEncoding.Decode(dst, src)
	}
	return len(dst) - len(out) + n, nil
}

// pairs has the two characters for each value of twelve bits.
var pairs = func() (table [1 << 12]uint16) {
	for i := range table {
		table[i] = uint16(alphabet[i>>6])<<8 | uint16(alphabet[i&63])
	}
	return table
}()

// appendBase64 is base64.StdEncoding.AppendEncode.
func appendBase64(dst, src []byte) []byte {
	size := base64.StdEncoding.EncodedLen(len(src))
	dst = slices.Grow(dst, size)[:len(dst)+size]
	out := dst[len(dst)-size:]
	for ; len(src) >= 8 && len(out) >= 8; out, src = out[8:], src[6:] {
		bits := binary.BigEndian.Uint64(src)
		binary.BigEndian.PutUint64(out, uint64(pairs[bits>>52])<<48|uint64(pairs[bits>>40&0xFFF])<<32|uint64(pairs[bits>>28&0xFFF])<<16|uint64(pairs[bits>>16&0xFFF]))
	}
	base64.StdEncoding.Encode(out, src)
	return dst
}
