package cloudenergy

import "github.com/chargewire/chargewire/internal/wire"

// A Code is the result code of a reply. The vendor's document lists none. These
// come from the vendor's web clients, except [CodeInternal], which this package
// defines.
type Code int

// The values of [Code].
const (
	CodeOK                 Code = 0        // 成功
	CodeInternal           Code = 500      // 系统错误
	CodeNoSuchUser         Code = 20000001 // 用户不存在
	CodeNoSuchSensor       Code = 20000002 // 传感器不存在
	CodeParameterMissing   Code = 20000003 // 参数缺失
	CodeBadTime            Code = 20000006 // 时间错误
	CodeNoSuchProject      Code = 20000026 // 项目不存在
	CodeBadParameter       Code = 20000032 // 参数错误
	CodeNoSuchDevice       Code = 60000001 // 设备不存在
	CodeDeviceTimeout      Code = 60000003 // 设备超时
	CodeCommandUnsupported Code = 60000005 // 命令不支持
	CodeControlRefused     Code = 60000010 // 控制被拒绝
	CodeWrongControlCode   Code = 60000015 // 控制密码错误
	CodeAccessDenied       Code = 90000002 // 拒绝访问
	CodeNoPermission       Code = 90000004 // 没有权限
	CodeAuthentication     Code = 90000006 // 认证失败
	CodeBadSignature       Code = 90000007 // 签名错误
	CodeRetryLater         Code = 90000008 // 请稍后重试
	CodeUnsupported        Code = 90000009 // 不支持
)

var codeNames = wire.Names[Code]{
	CodeOK: "ok", CodeInternal: "server error", CodeNoSuchUser: "no such user",
	CodeNoSuchSensor: "no such sensor", CodeParameterMissing: "parameter missing",
	CodeBadTime: "bad time", CodeNoSuchProject: "no such project", CodeBadParameter: "bad parameter",
	CodeNoSuchDevice: "no such device", CodeDeviceTimeout: "the device timed out",
	CodeCommandUnsupported: "command unsupported", CodeControlRefused: "control refused",
	CodeWrongControlCode: "wrong control code", CodeAccessDenied: "access denied",
	CodeNoPermission: "no permission", CodeAuthentication: "authentication failed",
	CodeBadSignature: "bad signature", CodeRetryLater: "retry later", CodeUnsupported: "unsupported",
}

// String returns the code's name in English.
func (c Code) String() string { return codeNames.Of(c) }

// Listed reports whether this package lists the code.
func (c Code) Listed() bool { return codeNames.Has(c) }
