package cloudenergy

import "github.com/chargewire/chargewire/internal/wire"

var codeLabels = wire.Labels[Code]{
	CodeOK: "成功", CodeInternal: "系统错误", CodeNoSuchUser: "用户不存在", CodeNoSuchSensor: "传感器不存在",
	CodeParameterMissing: "参数缺失", CodeBadTime: "时间错误", CodeNoSuchProject: "项目不存在",
	CodeBadParameter: "参数错误", CodeNoSuchDevice: "设备不存在", CodeDeviceTimeout: "设备超时",
	CodeCommandUnsupported: "命令不支持", CodeControlRefused: "控制被拒绝", CodeWrongControlCode: "控制密码错误",
	CodeAccessDenied: "拒绝访问", CodeNoPermission: "没有权限", CodeAuthentication: "认证失败",
	CodeBadSignature: "签名错误", CodeRetryLater: "请稍后重试", CodeUnsupported: "不支持",
}

// Label returns the code's name in Chinese.
func (c Code) Label() string { return codeLabels.Of(c) }

var commandLabels = wire.Labels[Command]{
	CommandSwitch: "开关", CommandValve: "阀门", CommandMode: "模式", CommandTemperature: "温度",
}

// Label returns the code's name in Chinese.
func (c Command) Label() string { return commandLabels.Of(c) }

var switchModeLabels = wire.Labels[SwitchMode]{
	SwitchOn: "合闸", SwitchOff: "拉闸",
}

// Label returns the code's name in Chinese.
func (m SwitchMode) Label() string { return switchModeLabels.Of(m) }

var channelIDLabels = wire.Labels[ChannelID]{
	ChannelColdWater: "冷水", ChannelHotWater: "热水", ChannelForwardEnergy: "正向有功电能",
	ChannelReverseEnergy: "反向有功电能", ChannelVoltageA: "A相电压", ChannelVoltageB: "B相电压",
	ChannelVoltageC: "C相电压", ChannelCurrentA: "A相电流", ChannelCurrentB: "B相电流",
	ChannelCurrentC: "C相电流", ChannelActivePower: "有功功率", ChannelSharpEnergy: "尖时段电能",
	ChannelPeakEnergy: "峰时段电能", ChannelFlatEnergy: "平时段电能", ChannelValleyEnergy: "谷时段电能",
}

// Label returns the code's name in Chinese.
func (c ChannelID) Label() string { return channelIDLabels.Of(c) }
