package xiaoju

import (
	"encoding/json"

	"github.com/chargewire/chargewire/evcs"
)

// A StationRequest names a station (query_parking_station, query_ground_locks).
type StationRequest struct {
	evcs.Custom
	StationID string `wire:"StationID,essential"` // 充电站ID
	Extra     map[string]json.RawMessage
}

// StationFields are what Xiaoju adds to an [evcs.Station]. Their values are
// unknown. Read them from its Extra with [evcs.ReadExtra], and write them with [evcs.WriteExtra].
type StationFields struct {
	evcs.Custom
	HasParkingLock   *int `wire:"HasParkingLock"`   // 地锁
	FreeParking      *int `wire:"FreeParking"`      // 免费停车
	LimitFreeParking *int `wire:"LimitFreeParking"` // 限时免停
	SubPark          *int `wire:"SubPark"`          // the meaning is unknown
	DutyNum          *int `wire:"DutyNum"`          // 值守
	Toilet           *int `wire:"Wc"`               // 卫生间
	Canopy           *int `wire:"Rainshed"`         // 雨棚
	Lounge           *int `wire:"Lounge"`           // 休息室
	LightMeal        *int `wire:"LightMeal"`        // 简餐
	Shop             *int `wire:"Shop"`             // 便利店
}

// StationStatusFields are what Xiaoju adds to the Extra of an [evcs.StationStatus].
type StationStatusFields struct {
	evcs.Custom
	FullStationID string `wire:"FullStationID"` // how it differs from StationID is unknown
}
