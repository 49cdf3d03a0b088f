package evcs

import (
	"fmt"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Ret is the result code in a reply's envelope. Peers add their own codes. For
// example, 4005 means an unknown operator at some peers, and an IP address that
// is not allowed at others.
type Ret int

// The values of [Ret].
const (
	RetBusy      Ret = -1   // 系统繁忙
	RetOK        Ret = 0    // 请求成功
	RetInternal  Ret = 500  // 系统错误
	RetSignature Ret = 4001 // 签名错误
	RetToken     Ret = 4002 // Token错误
	RetEnvelope  Ret = 4003 // POST参数不合法
	RetPayload   Ret = 4004 // 业务参数不合法
)

var retNames = wire.Names[Ret]{
	RetBusy: "busy", RetOK: "ok", RetInternal: "system error", RetSignature: "bad signature",
	RetToken: "bad token", RetEnvelope: "bad envelope", RetPayload: "bad payload",
}

// String returns the code's name in English.
func (c Ret) String() string { return retNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c Ret) Listed() bool { return retNames.Has(c) }

// A SuccStat (操作结果) says whether a request succeeded. Any value except
// [Succeeded] is a refusal.
type SuccStat int

// The values of [SuccStat].
const (
	Succeeded SuccStat = 0 // 成功
	Failed    SuccStat = 1 // 失败
)

var succStatNames = wire.Names[SuccStat]{
	Succeeded: "succeeded", Failed: "failed",
}

// String returns the code's name in English.
func (c SuccStat) String() string { return succStatNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c SuccStat) Listed() bool { return succStatNames.Has(c) }

// judge decides whether a reply that has a SuccStat and a FailReason is a
// refusal.
func judge[C interface {
	~int
	fmt.Stringer
}](stat SuccStat, as rpc.Reason, why C) *rpc.Failure {
	if stat == Succeeded {
		return nil
	}
	return rpc.Tellf(as, "SuccStat %d, FailReason %d (%v)", stat, why, why)
}
