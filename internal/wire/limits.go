package wire

import (
	"cmp"
	"fmt"
	"math"
)

// Limits bound what is read. A zero field means its default.
type Limits struct {
	Depth        int // of nested objects and lists; 64
	NumberLength int // in characters; 64
	Exponent     int // of either sign; 64
	// Members bounds an object that is signed member by member, and so is split
	// before it is verified.
	Members int
	// DecodedBytes bounds the memory that a message takes while it is read. See [DecodedBytesFor].
	DecodedBytes int64
}

const defaultLimit = 64

// NoLimits is for JSON that has passed the limits already.
var NoLimits = Limits{Depth: math.MaxInt32, NumberLength: 1 << 20, Exponent: 1 << 20, Members: math.MaxInt32, DecodedBytes: math.MaxInt64}

func (l Limits) orDefaults() Limits {
	l.Depth, l.NumberLength, l.Exponent = cmp.Or(l.Depth, defaultLimit), cmp.Or(l.NumberLength, defaultLimit), cmp.Or(l.Exponent, defaultLimit)
	return l
}

// MaxMembers returns [Limits.Members], or its default.
func (l Limits) MaxMembers() int { return cmp.Or(l.Members, 20_000) }

// CheckMembers refuses n members if they are too many.
func (l Limits) CheckMembers(n int) error {
	if limit := l.MaxMembers(); n > limit {
		return fmt.Errorf("the object is over the Members limit of %d", limit)
	}
	return nil
}

// DecodedBytesFor returns the default of [Limits.DecodedBytes] for texts of up to
// this length: seven times the length, and 112 MiB at least.
func DecodedBytesFor(length int64) int64 { return 7 * min(max(length, 16<<20), math.MaxInt64/8) }

// An allowance is what a message has left of [Limits.DecodedBytes].
//
// A count of values could not bound memory: "{}" is a struct of any size. So the
// reader charges the text, and each allocation whose size or number a peer can choose.
type allowance struct{ limit, left int64 }

// These are the charges, in bytes, for what has no size of its own to charge.
// They include the garbage that is left behind.
const (
	valueCost    = 16  // the least that an allocation takes
	decimalCost  = 48  // the digits of a decimal
	bigCost      = 256 // a number that takes arithmetic on big integers
	errorCost    = 192 // an error that is made and then ignored
	repeatCost   = 512 // comparing a member with its repeat
	mapCost      = 400 // a map, with room for smallMap entries
	mapEntryCost = 200 // each further entry
	smallMap     = 8

	// A text over longText is charged textCopies times, as a reply, its
	// ciphertext and the store may each repeat it.
	longText, textCopies = 4 << 10, 4
)

// charge takes n bytes from the allowance. The reader calls [allowance.exceeded]
// after each member and element.
func (a *allowance) charge(n int) { a.left -= int64(n) }

func (a *allowance) chargeText(length int) {
	a.charge(length)
	if length > longText {
		a.left -= (textCopies - 1) * int64(length)
	}
}

// spend charges for n values of this size before they are allocated, and refuses
// them if they do not fit.
func (a *allowance) spend(n int, size uintptr) error {
	a.left -= int64(n) * int64(size)
	return a.exceeded()
}

func (a *allowance) exceeded() error {
	if a.left < 0 {
		return decodedBytesError(a.limit)
	}
	return nil
}

type decodedBytesError int64

func (limit decodedBytesError) Error() string {
	return fmt.Sprintf("the message takes more memory than the DecodedBytes limit of %d bytes", int64(limit))
}
