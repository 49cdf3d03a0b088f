package evcs

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/wire"
)

// A StationsRequest asks for one page of stations (query_stations_info).
type StationsRequest struct {
	LastQueryTime time.Time `wire:"LastQueryTime"` // 上次查询时间: only stations changed since; zero means all
	PageNo        int       `wire:"PageNo"`        // 查询页码, from 1; zero means 1
	PageSize      int       `wire:"PageSize"`      // 每页数量; zero means 10
	Extra         map[string]json.RawMessage
}

// Page returns the page of stations that r asks for. A page past the end is
// empty, and keeps its number. It does not apply LastQueryTime, so filter the
// list first.
func (r *StationsRequest) Page(stations []Station) *StationsReply {
	size := cmp.Or(max(r.PageSize, 0), 10)
	reply := &StationsReply{PageNo: max(r.PageNo, 1), ItemSize: len(stations)}
	if len(stations) > 0 {
		reply.PageCount = (len(stations)-1)/size + 1
	}
	if reply.PageNo <= reply.PageCount {
		rest := stations[(reply.PageNo-1)*size:]
		reply.Stations = rest[:min(size, len(rest))]
	}
	return reply
}

// A StationsReply is one page of stations.
type StationsReply struct {
	PageNo    int       `wire:"PageNo,required"`       // 当前页数
	PageCount int       `wire:"PageCount,required"`    // 页码总数
	ItemSize  int       `wire:"ItemSize,required"`     // 总记录条数, of all pages
	Stations  []Station `wire:"StationInfos,required"` // 充电站信息列表
	Extra     map[string]json.RawMessage
}

func auditStations(page *StationsReply, r *wire.Report) {
	switch {
	case page.Stations == nil && (page.ItemSize > 0 || page.PageCount > 1) && page.PageNo <= max(page.PageCount, 1):
		r.Lacks("StationInfos")
	case len(page.Stations) == 0 && page.ItemSize > 0 && page.PageNo <= page.PageCount:
		r.Deviatef("StationInfos", "is empty on page %d of %d", page.PageNo, page.PageCount)
	}
}

// A StationsPush reports changed stations (notification_stationInfo). A single
// station is written as StationInfo, and any other number as StationInfos.
type StationsPush struct {
	Stations []Station `wire:"StationInfos,essential,alias=StationInfo"` // 充电站信息
	Extra    map[string]json.RawMessage
}

func unwrapSingleStation(push []byte) ([]byte, error) {
	members, err := wire.Members(push, wire.NoLimits)
	if err != nil {
		return nil, err
	}
	stations, err := wire.Elements(members[0].Value, wire.NoLimits)
	if len(stations) != 1 {
		return push, err
	}
	members[0] = wire.Member{Name: "StationInfo", Value: stations[0]}
	return wire.Object(members), nil
}

// A Station (充电站) is a place with chargers. Real stations often exceed the
// standard's lengths; that is a [Deviation], not an error.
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
