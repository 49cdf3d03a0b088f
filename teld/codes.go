package teld

import "github.com/chargewire/chargewire/internal/codes"

// A Ret is the result code in a reply's envelope.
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
	RetEmpty     Ret = 4005 // 返回值为空
)

var retTable = codes.Table[Ret]{
	RetBusy:      {EN: "busy", ZH: "系统繁忙"},
	RetOK:        {EN: "ok", ZH: "请求成功"},
	RetInternal:  {EN: "system error", ZH: "系统错误"},
	RetSignature: {EN: "bad signature", ZH: "签名错误"},
	RetToken:     {EN: "bad token", ZH: "Token错误"},
	RetEnvelope:  {EN: "bad envelope", ZH: "POST参数不合法"},
	RetPayload:   {EN: "bad payload", ZH: "业务参数不合法"},
	RetEmpty:     {EN: "empty", ZH: "返回值为空"},
}

// String returns the code's name in English.
func (c Ret) String() string { return retTable.Name(c) }

// Label returns the code's name in Chinese.
func (c Ret) Label() string { return retTable.Label(c) }

// Listed reports whether the document lists the code.
func (c Ret) Listed() bool { return retTable.Has(c) }

// A SuccStat (成功状态, 确认结果) says whether a request succeeded. Any value except
// [Succeeded] is a refusal.
type SuccStat int

// The values of [SuccStat].
const (
	Succeeded SuccStat = 0 // 成功
	Failed    SuccStat = 1 // 失败
)

var succStatTable = codes.Table[SuccStat]{
	Succeeded: {EN: "succeeded", ZH: "成功"},
	Failed:    {EN: "failed", ZH: "失败"},
}

// String returns the code's name in English.
func (c SuccStat) String() string { return succStatTable.Name(c) }

// Label returns the code's name in Chinese.
func (c SuccStat) Label() string { return succStatTable.Label(c) }

// Listed reports whether the document lists the code.
func (c SuccStat) Listed() bool { return succStatTable.Has(c) }
