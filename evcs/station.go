package evcs

import (
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Station (充电站) is a place with chargers. Real stations often exceed the
// standard's lengths; that is a [Deviation], not an error.
//
// Pictures may arrive as one string of several URLs. It is split at each comma
// before http:// or https://, and blanks are removed.
type Station struct {
	StationID        string          `wire:"StationID,essential,max=20"`                   // 充电站ID
	OperatorID       string          `wire:"OperatorID,required,max=9,alias=OperationID"`  // 运营商ID
	EquipmentOwnerID string          `wire:"EquipmentOwnerID,required,max=9"`              // 设备所属方ID
	Name             string          `wire:"StationName,required,max=50"`                  // 充电站名称
	CountryCode      string          `wire:"CountryCode,required,max=2"`                   // 国家代码, such as CN
	AreaCode         string          `wire:"AreaCode,required,max=20"`                     // 省市辖区编码
	Address          string          `wire:"Address,required,max=50"`                      // 详细地址
	StationTel       string          `wire:"StationTel,max=30"`                            // 站点电话
	ServiceTel       string          `wire:"ServiceTel,required,max=30"`                   // 服务电话
	Type             StationType     `wire:"StationType,required"`                         // 站点类型
	State            StationState    `wire:"StationStatus,required"`                       // 站点状态
	ParkingSpaces    int             `wire:"ParkNums,required"`                            // 车位数量
	Longitude        decimal.Decimal `wire:"StationLng,required,places=6,range=-180..180"` // 经度, in GCJ-02 degrees, not GPS's
	Latitude         decimal.Decimal `wire:"StationLat,required,places=6,range=-90..90"`   // 纬度, in GCJ-02 degrees, not GPS's
	SiteGuide        string          `wire:"SiteGuide,max=100"`                            // 站点引导
	Site             Site            `wire:"Construction,required"`                        // 建设场所
	Pictures         []string        `wire:"Pictures"`                                     // 站点照片, as URLs
	MatchCars        string          `wire:"MatchCars,max=100"`                            // 使用车型描述
	ParkInfo         string          `wire:"ParkInfo,max=100"`                             // 车位楼层及数量描述
	BusinessHours    string          `wire:"BusineHours,max=100,alias=BusinessHours"`      // 营业时间
	ElectricityFee   string          `wire:"ElectricityFee,max=256,freetext"`              // 充电电费率, free text: see [ParseTariff]
	ServiceFee       string          `wire:"ServiceFee,max=100,freetext"`                  // 服务费率, free text: see [ParseTariff]
	ParkFee          string          `wire:"ParkFee,max=100"`                              // 停车费
	Payment          string          `wire:"Payment,max=20"`                               // 支付方式
	Reservable       *bool           `wire:"SupportOrder,format=digit"`                    // 是否支持预约
	Remark           string          `wire:"Remark,max=100"`                               // 备注
	Equipment        []Equipment     `wire:"EquipmentInfos,required"`                      // 充电设备信息列表
	Extra            map[string]json.RawMessage
}

// auditPosition notes a position that was never set, and would be sent as 0, 0.
func auditPosition(s *Station, r *wire.Report) {
	if !r.Validating() {
		return
	}
	if s.Longitude == (decimal.Decimal{}) {
		r.Lacks("StationLng")
	}
	if s.Latitude == (decimal.Decimal{}) {
		r.Lacks("StationLat")
	}
}

// Equipment (充电设备) is one charger.
type Equipment struct {
	EquipmentID      string           `wire:"EquipmentID,essential,max=23"`          // 设备编码
	ManufacturerID   string           `wire:"ManufacturerID,max=9"`                  // 设备生产商组织机构代码
	ManufacturerName string           `wire:"ManufacturerName,max=30"`               // 设备生产商名称
	Model            string           `wire:"EquipmentModel,max=20"`                 // 设备型号
	ProductionDate   time.Time        `wire:"ProductionDate,format=date"`            // 设备生产日期
	Type             EquipmentType    `wire:"EquipmentType,required"`                // 设备类型
	Connectors       []Connector      `wire:"ConnectorInfos,required"`               // 充电设备接口信息列表
	Longitude        *decimal.Decimal `wire:"EquipmentLng,places=6,range=-180..180"` // 充电设备经度, in GCJ-02 degrees
	Latitude         *decimal.Decimal `wire:"EquipmentLat,places=6,range=-90..90"`   // 充电设备纬度, in GCJ-02 degrees
	Power            decimal.Decimal  `wire:"Power,required,places=1"`               // 充电设备总功率, kW
	Name             string           `wire:"EquipmentName,max=30"`                  // 充电设备名称
	Extra            map[string]json.RawMessage
}

// A Connector (充电设备接口) is one plug or socket of a charger.
type Connector struct {
	ConnectorID      string           `wire:"ConnectorID,essential,max=26"` // 充电设备接口编码
	Name             string           `wire:"ConnectorName,max=30"`         // 充电设备接口名称
	Type             ConnectorType    `wire:"ConnectorType,required"`       // 充电设备接口类型
	MaxVoltage       int              `wire:"VoltageUpperLimits,required"`  // 额定电压上限, V
	MinVoltage       int              `wire:"VoltageLowerLimits,required"`  // 额定电压下限, V
	Current          int              `wire:"Current,required"`             // 额定电流, A
	Power            decimal.Decimal  `wire:"Power,required,places=1"`      // 额定功率, kW
	ParkNo           string           `wire:"ParkNo,max=10"`                // 车位号
	NationalStandard NationalStandard `wire:"NationalStandard,required"`    // 国家标准
	Extra            map[string]json.RawMessage
}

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
