package evcs

import "github.com/chargewire/chargewire/internal/wire"

// A StationType (站点类型) says whom a station serves.
type StationType int

// The values of [StationType].
const (
	StationPublic     StationType = 1   // 公共
	StationPrivate    StationType = 50  // 个人
	StationBus        StationType = 100 // 公交（专用）
	StationSanitation StationType = 101 // 环卫（专用）
	StationLogistics  StationType = 102 // 物流（专用）
	StationTaxi       StationType = 103 // 出租车（专用）
	StationOther      StationType = 255 // 其他
)

var stationTypeNames = wire.Names[StationType]{
	StationPublic: "public", StationPrivate: "private", StationBus: "bus",
	StationSanitation: "sanitation", StationLogistics: "logistics", StationTaxi: "taxi",
	StationOther: "other",
}

// String returns the code's name in English.
func (c StationType) String() string { return stationTypeNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c StationType) Listed() bool { return stationTypeNames.Has(c) }

// A StationState (站点状态) says whether a station is in service.
type StationState int

// The values of [StationState].
const (
	StationUnknown           StationState = 0  // 未知
	StationUnderConstruction StationState = 1  // 建设中
	StationClosed            StationState = 5  // 关闭下线
	StationInMaintenance     StationState = 6  // 维护中
	StationInService         StationState = 50 // 正常使用
)

var stationStateNames = wire.Names[StationState]{
	StationUnknown: "unknown", StationUnderConstruction: "under construction", StationClosed: "closed",
	StationInMaintenance: "in maintenance", StationInService: "in service",
}

// String returns the code's name in English.
func (c StationState) String() string { return stationStateNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c StationState) Listed() bool { return stationStateNames.Has(c) }

// A Site (建设场所) is the kind of place where a station is.
type Site int

// The values of [Site].
const (
	SiteResidential       Site = 1   // 居民区
	SitePublicInstitution Site = 2   // 公共机构
	SiteEnterprise        Site = 3   // 企事业单位
	SiteOffice            Site = 4   // 写字楼
	SiteIndustrialPark    Site = 5   // 工业园区
	SiteTransportHub      Site = 6   // 交通枢纽
	SiteVenue             Site = 7   // 大型文体设施
	SiteGreenSpace        Site = 8   // 城市绿地
	SiteBuildingCarPark   Site = 9   // 大型建筑配建停车场
	SiteRoadside          Site = 10  // 路边停车位
	SiteMotorwayServices  Site = 11  // 城际高速服务区
	SiteOther             Site = 255 // 其他
)

var siteNames = wire.Names[Site]{
	SiteResidential: "residential area", SitePublicInstitution: "public institution",
	SiteEnterprise: "enterprise", SiteOffice: "office building", SiteIndustrialPark: "industrial park",
	SiteTransportHub: "transport hub", SiteVenue: "cultural or sports venue",
	SiteGreenSpace: "green space", SiteBuildingCarPark: "building's car park", SiteRoadside: "roadside",
	SiteMotorwayServices: "motorway services", SiteOther: "other",
}

// String returns the code's name in English.
func (c Site) String() string { return siteNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c Site) Listed() bool { return siteNames.Has(c) }

// An EquipmentType (设备类型) is a kind of charger.
type EquipmentType int

// The values of [EquipmentType].
const (
	EquipmentDC       EquipmentType = 1 // 直流设备
	EquipmentAC       EquipmentType = 2 // 交流设备
	EquipmentACDC     EquipmentType = 3 // 交直流一体设备
	EquipmentWireless EquipmentType = 4 // 无线设备
	EquipmentOther    EquipmentType = 5 // 其他
)

var equipmentTypeNames = wire.Names[EquipmentType]{
	EquipmentDC: "DC", EquipmentAC: "AC", EquipmentACDC: "AC and DC", EquipmentWireless: "wireless",
	EquipmentOther: "other",
}

// String returns the code's name in English.
func (c EquipmentType) String() string { return equipmentTypeNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c EquipmentType) Listed() bool { return equipmentTypeNames.Has(c) }

// A ConnectorType (充电设备接口类型) is a kind of connector.
type ConnectorType int

// The values of [ConnectorType].
const (
	ConnectorHousehold ConnectorType = 1 // 家用插座（模式2）
	ConnectorACSocket  ConnectorType = 2 // 交流接口插座（模式3，连接方式B）
	ConnectorACCable   ConnectorType = 3 // 交流接口插头（模式3，连接方式C）
	ConnectorDCCable   ConnectorType = 4 // 直流接口枪头（模式4）
	ConnectorWireless  ConnectorType = 5 // 无线充电座
	ConnectorOther     ConnectorType = 6 // 其他
)

var connectorTypeNames = wire.Names[ConnectorType]{
	ConnectorHousehold: "household socket", ConnectorACSocket: "AC socket", ConnectorACCable: "AC cable",
	ConnectorDCCable: "DC cable", ConnectorWireless: "wireless pad", ConnectorOther: "other",
}

// String returns the code's name in English.
func (c ConnectorType) String() string { return connectorTypeNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c ConnectorType) Listed() bool { return connectorTypeNames.Has(c) }

// A NationalStandard (国家标准) is the edition that a connector follows.
type NationalStandard int

// The values of [NationalStandard].
const (
	Standard2011 NationalStandard = 1
	Standard2015 NationalStandard = 2
)

var nationalStandardNames = wire.Names[NationalStandard]{
	Standard2011: "2011", Standard2015: "2015",
}

// String returns the code's name in English.
func (c NationalStandard) String() string { return nationalStandardNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c NationalStandard) Listed() bool { return nationalStandardNames.Has(c) }

// A ConnectorState (充电设备接口状态) is what a connector is doing.
type ConnectorState int

// The values of [ConnectorState].
const (
	ConnectorOffline  ConnectorState = 0   // 离网
	ConnectorIdle     ConnectorState = 1   // 空闲
	ConnectorOccupied ConnectorState = 2   // 占用（未充电）
	ConnectorCharging ConnectorState = 3   // 占用（充电中）
	ConnectorReserved ConnectorState = 4   // 占用（预约锁定）
	ConnectorFault    ConnectorState = 255 // 故障
)

var connectorStateNames = wire.Names[ConnectorState]{
	ConnectorOffline: "offline", ConnectorIdle: "idle", ConnectorOccupied: "occupied",
	ConnectorCharging: "charging", ConnectorReserved: "reserved", ConnectorFault: "fault",
}

// String returns the code's name in English.
func (c ConnectorState) String() string { return connectorStateNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c ConnectorState) Listed() bool { return connectorStateNames.Has(c) }

// A ParkState (车位状态) says whether a car is parked at a connector.
type ParkState int

// The values of [ParkState].
const (
	ParkUnknown  ParkState = 0  // 未知
	ParkFree     ParkState = 10 // 空闲
	ParkOccupied ParkState = 50 // 占用
)

var parkStateNames = wire.Names[ParkState]{
	ParkUnknown: "unknown", ParkFree: "free", ParkOccupied: "occupied",
}

// String returns the code's name in English.
func (c ParkState) String() string { return parkStateNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c ParkState) Listed() bool { return parkStateNames.Has(c) }

// A LockState (地锁状态) is the state of a parking space's ground lock.
type LockState int

// The values of [LockState].
const (
	LockUnknown LockState = 0  // 未知
	LockOpen    LockState = 10 // 已解锁
	LockClosed  LockState = 50 // 已上锁
)

var lockStateNames = wire.Names[LockState]{
	LockUnknown: "unknown", LockOpen: "unlocked", LockClosed: "locked",
}

// String returns the code's name in English.
func (c LockState) String() string { return lockStateNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c LockState) Listed() bool { return lockStateNames.Has(c) }

// A PushStatus (状态) answers a push about a station or a connector.
type PushStatus int

// The values of [PushStatus].
const (
	PushAccepted  PushStatus = 0 // 接受
	PushDiscarded PushStatus = 1 // 丢弃/忽略: do not resend
)

var pushStatusNames = wire.Names[PushStatus]{
	PushAccepted: "accepted", PushDiscarded: "discarded",
}

// String returns the code's name in English.
func (c PushStatus) String() string { return pushStatusNames.Of(c) }

// Listed reports whether the standard lists the code.
func (c PushStatus) Listed() bool { return pushStatusNames.Has(c) }
