package socket

import "github.com/chargewire/chargewire/internal/codes"

// A Code is a returnCode: 0 for success, and negative for failure. What -1 means
// depends on the operation, so an operation that has its own codes has its own
// code type.
//
// The document has no codes for a request that is refused before it is served.
// This package defines those, from -100 down:
//
//   - -100: the signature is wrong, or there is no key for the device.
//   - -101: the user name or password is wrong. The HTTP status is 401.
//   - -102: the message is invalid. returnMsg names the field.
//   - -103: the operation is not implemented, or the notification's type is
//     unknown.
//   - -104: the store or LookupPartner failed, or the rate limit was exceeded. A
//     card charge gets -5 instead.
//   - -105: your method failed. A command gets -11 instead, and a card charge
//     -5.
type Code int32

// CodeOK (成功) is success, in every type of returnCode.
const CodeOK = 0

// The other values of [Code].
const (
	CodeBadSignature   Code = -100
	CodeBadCredentials Code = -101
	CodeInvalidMessage Code = -102
	CodeNotImplemented Code = -103
	CodeBusy           Code = -104
	CodeInternal       Code = -105
)

var codeTable = codes.Table[Code]{
	CodeOK:             {EN: "ok", ZH: "成功"},
	CodeBadSignature:   {EN: "bad signature", ZH: "签名错误"},
	CodeBadCredentials: {EN: "bad credentials", ZH: "认证失败"},
	CodeInvalidMessage: {EN: "invalid message", ZH: "消息不合法"},
	CodeNotImplemented: {EN: "not implemented", ZH: "接口未实现"},
	CodeBusy:           {EN: "busy", ZH: "系统繁忙"},
	CodeInternal:       {EN: "server error", ZH: "服务器异常"},
}

// String returns the code's name in English.
func (c Code) String() string { return codeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c Code) Label() string { return codeTable.Label(c) }

// nameOf names a code by its operation's table, or else as a [Code].
func nameOf[C ~int32](table codes.Table[C], code C) string {
	if !table.Has(code) && codeTable.Has(Code(code)) {
		return Code(code).String()
	}
	return table.Name(code)
}

// labelOf labels a code by its operation's table, or else as a [Code].
func labelOf[C ~int32](table codes.Table[C], code C) string {
	if table.Has(code) {
		return table.Label(code)
	}
	return Code(code).Label()
}
