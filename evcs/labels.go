package evcs

import "github.com/chargewire/chargewire/internal/wire"

var retLabels = wire.Labels[Ret]{
	RetBusy: "系统繁忙", RetOK: "请求成功", RetInternal: "系统错误", RetSignature: "签名错误", RetToken: "Token错误",
	RetEnvelope: "POST参数不合法", RetPayload: "业务参数不合法",
}

// Label returns the code's name in Chinese.
func (c Ret) Label() string { return retLabels.Of(c) }

var succStatLabels = wire.Labels[SuccStat]{
	Succeeded: "成功", Failed: "失败",
}

// Label returns the code's name in Chinese.
func (c SuccStat) Label() string { return succStatLabels.Of(c) }

var authFailReasonLabels = wire.Labels[AuthFailReason]{
	0: "无", AuthNotPluggedIn: "此设备尚未插枪", AuthCheckFailed: "设备检测失败",
}

// Label returns the code's name in Chinese.
func (c AuthFailReason) Label() string { return authFailReasonLabels.Of(c) }

var policyFailReasonLabels = wire.Labels[PolicyFailReason]{
	0: "无", PolicyNotFound: "此充电桩业务策略不存在",
}

// Label returns the code's name in Chinese.
func (c PolicyFailReason) Label() string { return policyFailReasonLabels.Of(c) }

var chargeStateLabels = wire.Labels[ChargeState]{
	ChargeStarting: "启动中", ChargeRunning: "充电中", ChargeStopping: "停止中", ChargeEnded: "已结束",
	ChargeUnknown: "未知",
}

// Label returns the code's name in Chinese.
func (c ChargeState) Label() string { return chargeStateLabels.Of(c) }

var chargeModelLabels = wire.Labels[ChargeModel]{
	StartedUnknown: "未知", StartedByPlatform: "市级平台启动", StartedByCard: "有卡启动",
	StartedWithoutCard: "其他无卡启动",
}

// Label returns the code's name in Chinese.
func (c ChargeModel) Label() string { return chargeModelLabels.Of(c) }

var startFailReasonLabels = wire.Labels[StartFailReason]{
	0: "无", StartNoSuchEquipment: "此设备不存在", StartOffline: "此设备离线",
}

// Label returns the code's name in Chinese.
func (c StartFailReason) Label() string { return startFailReasonLabels.Of(c) }

var stopFailReasonLabels = wire.Labels[StopFailReason]{
	0: "无", StopNoSuchEquipment: "此设备不存在", StopOffline: "此设备离线", StopAlreadyStopped: "设备已停止充电",
}

// Label returns the code's name in Chinese.
func (c StopFailReason) Label() string { return stopFailReasonLabels.Of(c) }

var resultFailReasonLabels = wire.Labels[ResultFailReason]{
	0: "无", ResultNotReceived: "接收失败",
}

// Label returns the code's name in Chinese.
func (c ResultFailReason) Label() string { return resultFailReasonLabels.Of(c) }

var stopReasonLabels = wire.Labels[StopReason]{
	StoppedByUser: "用户手动停止", StoppedByPlatform: "平台停止", StoppedByBMS: "BMS停止",
	StoppedByFault: "充电机设备故障", StoppedByUnplugging: "连接器断开",
}

// Label returns the code's name in Chinese.
func (c StopReason) Label() string { return stopReasonLabels.Of(c) }

var confirmResultLabels = wire.Labels[ConfirmResult]{
	OrderConfirmed: "成功", OrderDisputed: "争议交易",
}

// Label returns the code's name in Chinese.
func (c ConfirmResult) Label() string { return confirmResultLabels.Of(c) }

var disputeReasonLabels = wire.Labels[DisputeReason]{
	DisputeNoSuchOrder: "交易不存在", DisputeWrongMoney: "交易金额错误", DisputeWrongEnergy: "交易电量错误",
}

// Label returns the code's name in Chinese.
func (c DisputeReason) Label() string { return disputeReasonLabels.Of(c) }

var stationTypeLabels = wire.Labels[StationType]{
	StationPublic: "公共", StationPrivate: "个人", StationBus: "公交（专用）", StationSanitation: "环卫（专用）",
	StationLogistics: "物流（专用）", StationTaxi: "出租车（专用）", StationOther: "其他",
}

// Label returns the code's name in Chinese.
func (c StationType) Label() string { return stationTypeLabels.Of(c) }

var stationStateLabels = wire.Labels[StationState]{
	StationUnknown: "未知", StationUnderConstruction: "建设中", StationClosed: "关闭下线",
	StationInMaintenance: "维护中", StationInService: "正常使用",
}

// Label returns the code's name in Chinese.
func (c StationState) Label() string { return stationStateLabels.Of(c) }

var siteLabels = wire.Labels[Site]{
	SiteResidential: "居民区", SitePublicInstitution: "公共机构", SiteEnterprise: "企事业单位",
	SiteOffice: "写字楼", SiteIndustrialPark: "工业园区", SiteTransportHub: "交通枢纽", SiteVenue: "大型文体设施",
	SiteGreenSpace: "城市绿地", SiteBuildingCarPark: "大型建筑配建停车场", SiteRoadside: "路边停车位",
	SiteMotorwayServices: "城际高速服务区", SiteOther: "其他",
}

// Label returns the code's name in Chinese.
func (c Site) Label() string { return siteLabels.Of(c) }

var equipmentTypeLabels = wire.Labels[EquipmentType]{
	EquipmentDC: "直流设备", EquipmentAC: "交流设备", EquipmentACDC: "交直流一体设备", EquipmentWireless: "无线设备",
	EquipmentOther: "其他",
}

// Label returns the code's name in Chinese.
func (c EquipmentType) Label() string { return equipmentTypeLabels.Of(c) }

var connectorTypeLabels = wire.Labels[ConnectorType]{
	ConnectorHousehold: "家用插座（模式2）", ConnectorACSocket: "交流接口插座（模式3，连接方式B）",
	ConnectorACCable: "交流接口插头（模式3，连接方式C）", ConnectorDCCable: "直流接口枪头（模式4）",
	ConnectorWireless: "无线充电座", ConnectorOther: "其他",
}

// Label returns the code's name in Chinese.
func (c ConnectorType) Label() string { return connectorTypeLabels.Of(c) }

var nationalStandardLabels = wire.Labels[NationalStandard]{
	Standard2011: "2011版国标", Standard2015: "2015版国标",
}

// Label returns the code's name in Chinese.
func (c NationalStandard) Label() string { return nationalStandardLabels.Of(c) }

var connectorStateLabels = wire.Labels[ConnectorState]{
	ConnectorOffline: "离网", ConnectorIdle: "空闲", ConnectorOccupied: "占用（未充电）",
	ConnectorCharging: "占用（充电中）", ConnectorReserved: "占用（预约锁定）", ConnectorFault: "故障",
}

// Label returns the code's name in Chinese.
func (c ConnectorState) Label() string { return connectorStateLabels.Of(c) }

var parkStateLabels = wire.Labels[ParkState]{
	ParkUnknown: "未知", ParkFree: "空闲", ParkOccupied: "占用",
}

// Label returns the code's name in Chinese.
func (c ParkState) Label() string { return parkStateLabels.Of(c) }

var lockStateLabels = wire.Labels[LockState]{
	LockUnknown: "未知", LockOpen: "已解锁", LockClosed: "已上锁",
}

// Label returns the code's name in Chinese.
func (c LockState) Label() string { return lockStateLabels.Of(c) }

var pushStatusLabels = wire.Labels[PushStatus]{
	PushAccepted: "接受", PushDiscarded: "丢弃/忽略",
}

// Label returns the code's name in Chinese.
func (c PushStatus) Label() string { return pushStatusLabels.Of(c) }

var tokenFailReasonLabels = wire.Labels[TokenFailReason]{
	0: "无", TokenNoSuchOperator: "无此运营商", TokenWrongSecret: "密钥错误",
}

// Label returns the code's name in Chinese.
func (c TokenFailReason) Label() string { return tokenFailReasonLabels.Of(c) }
