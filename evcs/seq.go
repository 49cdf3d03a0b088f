package evcs

import (
	"crypto/rand"

	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/internal/wire"
)

// NewSeq returns a new StartChargeSeq, EquipAuthSeq, EquipBizSeq or
// CheckOrderSeq: your ID, then random letters and digits, 27 characters in all.
//
// Processes need no coordination. The usual ID of 9 characters leaves 107
// random bits; the longest, of 18, leaves 53.
func NewSeq(operatorID string) (string, error) {
	const (
		length    = 27
		longestID = 18
		alphabet  = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	)
	if err := tcec.CheckID("OperatorID", operatorID); err != nil {
		return "", invalid(err)
	}
	if len(operatorID) > longestID {
		return "", invalid(wire.Errorf("OperatorID", "has %d characters, and may have %d at most", len(operatorID), longestID))
	}
	seq := append(make([]byte, 0, length), operatorID...)
	for len(seq) < length {
		var random [length]byte
		_, _ = rand.Read(random[:]) // never fails
		for _, b := range random {
			if i := int(b % 64); i < len(alphabet) && len(seq) < length {
				seq = append(seq, alphabet[i])
			}
		}
	}
	return string(seq), nil
}
