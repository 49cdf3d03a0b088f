package evcs

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

// OpNotifyStationFee is the name of the operation that
// [Client.NotifyStationFee] calls.
const OpNotifyStationFee = "notification_stationFee"

// NotifyStationFee tells a platform a station's new prices. See [Additions] for
// how to serve it.
var NotifyStationFee = MustDeclare[*StationFeePush, *PushReply](OpNotifyStationFee, EffectReport)

// NotifyStationFee pushes a station's prices.
func (c *Client) NotifyStationFee(ctx context.Context, r *StationFeePush) (*PushReply, error) {
	return NotifyStationFee.Call(ctx, c, r)
}

// A StationFeePush reports a station's new prices (notification_stationFee,
// 推送站点价格信息). Two sources have the name, and one has the fields.
type StationFeePush struct {
	Fee   StationFee `wire:"StationFee,essential,flat"` // 站点价格信息
	Extra map[string]json.RawMessage
}

func (*StationFeePush) message() {}

// A StationFee is a station's prices through the day.
type StationFee struct {
	OperatorID   string     `wire:"OperatorID,max=9"`           // 运营商ID
	StationID    string     `wire:"StationID,essential,max=20"` // 充电站ID
	ChargeFees   FeePeriods `wire:"ChargeFeeDetail,always"`     // 费率详情: the only list that the known sender fills
	DiscountFees FeePeriods `wire:"DiscountFeeDetail"`          // 折扣后费率详情: after a discount
	OriginalFees FeePeriods `wire:"OriginalFeeDetail"`          // 原价费率详情: before a discount
	Extra        map[string]json.RawMessage
}

// Tariff returns the prices in ChargeFees for one type of charger. For another
// list, call its own method, as in fee.DiscountFees.Tariff(kind).
func (f *StationFee) Tariff(kind EquipmentType) (*Tariff, error) { return f.ChargeFees.Tariff(kind) }

// A FeePeriod is the prices for one part of the day, in Beijing time.
type FeePeriod struct {
	Start         time.Duration   `wire:"StartTime,essential,format=minute"` // 时段起始时间点, since midnight
	End           *time.Duration  `wire:"EndTime,required,format=minute"`    // 时段结束时间点: the period's last minute, such as 23:59
	ElecPrice     decimal.Decimal `wire:"ElectricityFee,essential,places=2"` // 时段电费, yuan per kWh
	ServicePrice  decimal.Decimal `wire:"ServiceFee,essential,places=2"`     // 时段服务费, yuan per kWh
	EquipmentType EquipmentType   `wire:"EquipmentType"`                     // 设备类型: EquipmentACDC means both, and zero means any
	Extra         map[string]json.RawMessage
}

// FeePeriods is one list of a [StationFee], in any order.
type FeePeriods []FeePeriod

// Tariff returns the prices for one type of charger. It uses the periods of
// that type if they cover the day, and otherwise adds those that are for both
// AC and DC or have no type. The error matches [ErrFeeNoPrices] if no period
// applies, and [ErrFeeCoverage] if the periods leave a gap or overlap.
func (list FeePeriods) Tariff(kind EquipmentType) (*Tariff, error) {
	policies, err := list.cover(kind)
	if err != nil && (kind == EquipmentDC || kind == EquipmentAC) {
		policies, err = list.cover(kind, EquipmentACDC, 0)
	} else if err != nil {
		policies, err = list.cover(kind, 0)
	}
	if err != nil {
		return nil, invalid(fmt.Errorf("EquipmentType %d (%[1]v): %w", kind, err))
	}
	return &Tariff{policies}, nil
}

func (list FeePeriods) cover(kinds ...EquipmentType) ([]Policy, error) {
	var periods []feeSpan
	for _, p := range list {
		if !slices.Contains(kinds, p.EquipmentType) {
			continue
		}
		period := feeSpan{Policy: Policy{Start: p.Start, ElecPrice: p.ElecPrice, ServicePrice: p.ServicePrice}}
		if p.End != nil {
			period.end, period.hasEnd = *p.End, true
		}
		periods = append(periods, period)
	}
	return coverDay(periods)
}
