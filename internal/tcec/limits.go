package tcec

import (
	"cmp"
	"errors"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// TokenOp is the one operation that needs no token.
const TokenOp = "query_token"

// BodyBytes is the default for [Limits.BodyBytes].
const BodyBytes = 16 << 20

// Limits has the fields of a package's type of that name.
type Limits struct {
	BodyBytes      int64
	TokenBodyBytes int64
	Depth          int
	NumberLength   int
	Exponent       int
	Timeout        time.Duration
	DecodedBytes   int64
	EnvelopeBytes  int64
}

func (l Limits) common() rpc.Limits {
	return rpc.Limits{
		BodyBytes: l.BodyBytes, Depth: l.Depth, NumberLength: l.NumberLength, Exponent: l.Exponent, Timeout: l.Timeout,
		DecodedBytes: l.DecodedBytes,
	}
}

func (l Limits) check() error {
	return errors.Join(rpc.NotNegative("Limits.TokenBodyBytes", l.TokenBodyBytes), rpc.NotNegative("Limits.EnvelopeBytes", l.EnvelopeBytes))
}

// body returns op's own limit, or the zero one.
func (l Limits) body(op string) rpc.Limit {
	if op != TokenOp {
		return rpc.Limit{}
	}
	return rpc.Limit{Name: "TokenBodyBytes", Bytes: cmp.Or(l.TokenBodyBytes, 4<<10)}
}
