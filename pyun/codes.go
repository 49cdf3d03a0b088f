package pyun

import "github.com/chargewire/chargewire/internal/codes"

// A Code (请求状态码) is the status code of a [Result]. On the wire it is a string.
type Code int

// The values of [Code].
const (
	CodeOK              Code = 200  // 成功受理; with a hint, the record was ignored
	CodeBadRequest      Code = 400  // 参数错误
	CodeBadSignature    Code = 401  // 签名错误, in the later revision
	CodeForbidden       Code = 403  // 访问被拦截
	CodeNotFound        Code = 404  // this package's own, for an endpoint that is not served
	CodeInternal        Code = 500  // 服务器内部错误
	CodeUnavailable     Code = 503  // 服务暂不可用
	CodeAccepted        Code = 1001 // 成功, in the later revision
	CodeNoParkingRecord Code = 1002 // 无停车记录, in the later revision
	CodeFailed          Code = 1500 // 失败, of replenish/sync
)

var codeTable = codes.Table[Code]{
	CodeOK:              {EN: "ok", ZH: "成功受理"},
	CodeBadRequest:      {EN: "bad request", ZH: "参数错误"},
	CodeBadSignature:    {EN: "bad signature", ZH: "签名错误"},
	CodeForbidden:       {EN: "forbidden", ZH: "访问被拦截"},
	CodeNotFound:        {EN: "not implemented", ZH: "接口未实现"},
	CodeInternal:        {EN: "server error", ZH: "服务器内部错误"},
	CodeUnavailable:     {EN: "unavailable", ZH: "服务暂不可用"},
	CodeAccepted:        {EN: "accepted", ZH: "成功"},
	CodeNoParkingRecord: {EN: "no parking record", ZH: "无停车记录"},
	CodeFailed:          {EN: "failed", ZH: "失败"},
}

// String returns the code's name in English.
func (c Code) String() string { return codeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c Code) Label() string { return codeTable.Label(c) }

// Listed reports whether this package lists the code.
func (c Code) Listed() bool { return codeTable.Has(c) }
