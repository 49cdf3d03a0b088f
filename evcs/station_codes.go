package evcs

import "github.com/chargewire/chargewire/internal/codes"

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

var stationTypeTable = codes.Table[StationType]{
	StationPublic:     {EN: "public", ZH: "公共"},
	StationPrivate:    {EN: "private", ZH: "个人"},
	StationBus:        {EN: "bus", ZH: "公交（专用）"},
	StationSanitation: {EN: "sanitation", ZH: "环卫（专用）"},
	StationLogistics:  {EN: "logistics", ZH: "物流（专用）"},
	StationTaxi:       {EN: "taxi", ZH: "出租车（专用）"},
	StationOther:      {EN: "other", ZH: "其他"},
}

// String returns the code's name in English.
func (c StationType) String() string { return stationTypeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StationType) Label() string { return stationTypeTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c StationType) Listed() bool { return stationTypeTable.Has(c) }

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

var stationStateTable = codes.Table[StationState]{
	StationUnknown:           {EN: "unknown", ZH: "未知"},
	StationUnderConstruction: {EN: "under construction", ZH: "建设中"},
	StationClosed:            {EN: "closed", ZH: "关闭下线"},
	StationInMaintenance:     {EN: "in maintenance", ZH: "维护中"},
	StationInService:         {EN: "in service", ZH: "正常使用"},
}

// String returns the code's name in English.
func (c StationState) String() string { return stationStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StationState) Label() string { return stationStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c StationState) Listed() bool { return stationStateTable.Has(c) }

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

var siteTable = codes.Table[Site]{
	SiteResidential:       {EN: "residential area", ZH: "居民区"},
	SitePublicInstitution: {EN: "public institution", ZH: "公共机构"},
	SiteEnterprise:        {EN: "enterprise", ZH: "企事业单位"},
	SiteOffice:            {EN: "office building", ZH: "写字楼"},
	SiteIndustrialPark:    {EN: "industrial park", ZH: "工业园区"},
	SiteTransportHub:      {EN: "transport hub", ZH: "交通枢纽"},
	SiteVenue:             {EN: "cultural or sports venue", ZH: "大型文体设施"},
	SiteGreenSpace:        {EN: "green space", ZH: "城市绿地"},
	SiteBuildingCarPark:   {EN: "building's car park", ZH: "大型建筑配建停车场"},
	SiteRoadside:          {EN: "roadside", ZH: "路边停车位"},
	SiteMotorwayServices:  {EN: "motorway services", ZH: "城际高速服务区"},
	SiteOther:             {EN: "other", ZH: "其他"},
}

// String returns the code's name in English.
func (c Site) String() string { return siteTable.Name(c) }

// Label returns the code's name in Chinese.
func (c Site) Label() string { return siteTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c Site) Listed() bool { return siteTable.Has(c) }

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

var equipmentTypeTable = codes.Table[EquipmentType]{
	EquipmentDC:       {EN: "DC", ZH: "直流设备"},
	EquipmentAC:       {EN: "AC", ZH: "交流设备"},
	EquipmentACDC:     {EN: "AC and DC", ZH: "交直流一体设备"},
	EquipmentWireless: {EN: "wireless", ZH: "无线设备"},
	EquipmentOther:    {EN: "other", ZH: "其他"},
}

// String returns the code's name in English.
func (c EquipmentType) String() string { return equipmentTypeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c EquipmentType) Label() string { return equipmentTypeTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c EquipmentType) Listed() bool { return equipmentTypeTable.Has(c) }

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

var connectorTypeTable = codes.Table[ConnectorType]{
	ConnectorHousehold: {EN: "household socket", ZH: "家用插座（模式2）"},
	ConnectorACSocket:  {EN: "AC socket", ZH: "交流接口插座（模式3，连接方式B）"},
	ConnectorACCable:   {EN: "AC cable", ZH: "交流接口插头（模式3，连接方式C）"},
	ConnectorDCCable:   {EN: "DC cable", ZH: "直流接口枪头（模式4）"},
	ConnectorWireless:  {EN: "wireless pad", ZH: "无线充电座"},
	ConnectorOther:     {EN: "other", ZH: "其他"},
}

// String returns the code's name in English.
func (c ConnectorType) String() string { return connectorTypeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ConnectorType) Label() string { return connectorTypeTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ConnectorType) Listed() bool { return connectorTypeTable.Has(c) }

// A NationalStandard (国家标准) is the edition that a connector follows.
type NationalStandard int

// The values of [NationalStandard].
const (
	Standard2011 NationalStandard = 1
	Standard2015 NationalStandard = 2
)

var nationalStandardTable = codes.Table[NationalStandard]{
	Standard2011: {EN: "2011", ZH: "2011版国标"},
	Standard2015: {EN: "2015", ZH: "2015版国标"},
}

// String returns the code's name in English.
func (c NationalStandard) String() string { return nationalStandardTable.Name(c) }

// Label returns the code's name in Chinese.
func (c NationalStandard) Label() string { return nationalStandardTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c NationalStandard) Listed() bool { return nationalStandardTable.Has(c) }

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

var connectorStateTable = codes.Table[ConnectorState]{
	ConnectorOffline:  {EN: "offline", ZH: "离网"},
	ConnectorIdle:     {EN: "idle", ZH: "空闲"},
	ConnectorOccupied: {EN: "occupied", ZH: "占用（未充电）"},
	ConnectorCharging: {EN: "charging", ZH: "占用（充电中）"},
	ConnectorReserved: {EN: "reserved", ZH: "占用（预约锁定）"},
	ConnectorFault:    {EN: "fault", ZH: "故障"},
}

// String returns the code's name in English.
func (c ConnectorState) String() string { return connectorStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ConnectorState) Label() string { return connectorStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ConnectorState) Listed() bool { return connectorStateTable.Has(c) }

// A ParkState (车位状态) says whether a car is parked at a connector.
type ParkState int

// The values of [ParkState].
const (
	ParkUnknown  ParkState = 0  // 未知
	ParkFree     ParkState = 10 // 空闲
	ParkOccupied ParkState = 50 // 占用
)

var parkStateTable = codes.Table[ParkState]{
	ParkUnknown:  {EN: "unknown", ZH: "未知"},
	ParkFree:     {EN: "free", ZH: "空闲"},
	ParkOccupied: {EN: "occupied", ZH: "占用"},
}

// String returns the code's name in English.
func (c ParkState) String() string { return parkStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ParkState) Label() string { return parkStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ParkState) Listed() bool { return parkStateTable.Has(c) }

// A LockState (地锁状态) is the state of a parking space's ground lock.
type LockState int

// The values of [LockState].
const (
	LockUnknown LockState = 0  // 未知
	LockOpen    LockState = 10 // 已解锁
	LockClosed  LockState = 50 // 已上锁
)

var lockStateTable = codes.Table[LockState]{
	LockUnknown: {EN: "unknown", ZH: "未知"},
	LockOpen:    {EN: "unlocked", ZH: "已解锁"},
	LockClosed:  {EN: "locked", ZH: "已上锁"},
}

// String returns the code's name in English.
func (c LockState) String() string { return lockStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c LockState) Label() string { return lockStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c LockState) Listed() bool { return lockStateTable.Has(c) }

// A PushStatus (状态) answers a push about a station or a connector.
type PushStatus int

// The values of [PushStatus].
const (
	PushAccepted  PushStatus = 0 // 接受
	PushDiscarded PushStatus = 1 // 丢弃/忽略: do not resend
)

var pushStatusTable = codes.Table[PushStatus]{
	PushAccepted:  {EN: "accepted", ZH: "接受"},
	PushDiscarded: {EN: "discarded", ZH: "丢弃/忽略"},
}

// String returns the code's name in English.
func (c PushStatus) String() string { return pushStatusTable.Name(c) }

// Label returns the code's name in Chinese.
func (c PushStatus) Label() string { return pushStatusTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c PushStatus) Listed() bool { return pushStatusTable.Has(c) }
