package tcec

import (
	"cmp"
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
}

func (l Limits) common() rpc.Limits {
	return rpc.Limits{BodyBytes: l.BodyBytes, Depth: l.Depth, NumberLength: l.NumberLength, Exponent: l.Exponent, Timeout: l.Timeout}
}

func (l Limits) check() error { return rpc.NotNegative("Limits.TokenBodyBytes", l.TokenBodyBytes) }

// body returns op's own limit, or the zero one.
func (l Limits) body(op string) rpc.Limit {
	if op != TokenOp {
		return rpc.Limit{}
	}
	return rpc.Limit{Name: "TokenBodyBytes", Bytes: cmp.Or(l.TokenBodyBytes, 4<<10)}
}
