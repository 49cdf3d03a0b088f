package xiaoju

import (
	"encoding/json"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// A ParkingRuleReply is a station's rule for waiving parking fees (场站停车减免规则).
type ParkingRuleReply struct {
	evcs.Custom
	WaiverType *int   `wire:"WaiverType"` // 减免类型; the values are unknown
	Duration   *int   `wire:"Duration"`   // 减免时长; the unit is unknown
	Note       string `wire:"Note"`       // 说明
	Extra      map[string]json.RawMessage
}

// A WaiverRequest names a charge and a plate (query_parking_free_info,
// query_parking_free_wave, modify_parking_fee_wave_car_number).
type WaiverRequest struct {
	evcs.Custom
	StartChargeSeq string `wire:"StartChargeSeq,essential"` // 充电订单号
	Plate          string `wire:"CarNumber,essential"`      // 车牌号
	Extra          map[string]json.RawMessage
}

// A WaiverReply is a charge's parking waiver (停车减免).
type WaiverReply struct {
	evcs.Custom
	StartChargeSeq string           `wire:"StartChargeSeq,echo"` // 充电订单号
	Duration       *decimal.Decimal `wire:"Duration"`            // 减免时长; the unit is unknown
	QRCode         string           `wire:"QrCode"`              // 减免二维码, for the car park
	Plate          string           `wire:"CarNumber"`           // 车牌号
	Status         *int             `wire:"WaiverStatus"`        // 减免状态; the values are unknown
	Extra          map[string]json.RawMessage
}

// A WaiverResult says whether a waiver was granted or changed. As in the
// standard, a SuccStat other than 0 is taken to be a refusal.
type WaiverResult struct {
	evcs.Custom
	SuccStat      int    `wire:"SuccStat,essential"` // 操作结果
	FailReasonMsg string `wire:"FailReasonMsg"`      // 失败原因; not for showing to drivers
	Extra         map[string]json.RawMessage
}
