package cloudenergy

import "github.com/chargewire/chargewire/internal/codes"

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

var codeTable = codes.Table[Code]{
	CodeOK:                 {EN: "ok", ZH: "成功"},
	CodeInternal:           {EN: "server error", ZH: "系统错误"},
	CodeNoSuchUser:         {EN: "no such user", ZH: "用户不存在"},
	CodeNoSuchSensor:       {EN: "no such sensor", ZH: "传感器不存在"},
	CodeParameterMissing:   {EN: "parameter missing", ZH: "参数缺失"},
	CodeBadTime:            {EN: "bad time", ZH: "时间错误"},
	CodeNoSuchProject:      {EN: "no such project", ZH: "项目不存在"},
	CodeBadParameter:       {EN: "bad parameter", ZH: "参数错误"},
	CodeNoSuchDevice:       {EN: "no such device", ZH: "设备不存在"},
	CodeDeviceTimeout:      {EN: "the device timed out", ZH: "设备超时"},
	CodeCommandUnsupported: {EN: "command unsupported", ZH: "命令不支持"},
	CodeControlRefused:     {EN: "control refused", ZH: "控制被拒绝"},
	CodeWrongControlCode:   {EN: "wrong control code", ZH: "控制密码错误"},
	CodeAccessDenied:       {EN: "access denied", ZH: "拒绝访问"},
	CodeNoPermission:       {EN: "no permission", ZH: "没有权限"},
	CodeAuthentication:     {EN: "authentication failed", ZH: "认证失败"},
	CodeBadSignature:       {EN: "bad signature", ZH: "签名错误"},
	CodeRetryLater:         {EN: "retry later", ZH: "请稍后重试"},
	CodeUnsupported:        {EN: "unsupported", ZH: "不支持"},
}

// String returns the code's name in English.
func (c Code) String() string { return codeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c Code) Label() string { return codeTable.Label(c) }

// Listed reports whether this package lists the code.
func (c Code) Listed() bool { return codeTable.Has(c) }
