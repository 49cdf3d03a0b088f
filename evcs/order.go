package evcs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// OpNotifyChargeOrder is the name of the operation that
// [Client.NotifyChargeOrder] calls.
const OpNotifyChargeOrder = "notification_charge_order_info"

var opChargeOrder = rpc.Declare(OpNotifyChargeOrder, rpc.Record, Platform.NotifyChargeOrder, "push a finished charge's bill")

// NotifyChargeOrder pushes a finished charge's bill. If the platform disputes it,
// the error matches [ErrRefused].
func (c *Client) NotifyChargeOrder(ctx context.Context, r *ChargeOrder) (*ChargeOrderReply, error) {
	return opChargeOrder.Call(ctx, c.engine.Calls, r)
}

// A ChargeOrder is a finished charge's bill (notification_charge_order_info). If
// the charge was started at the charger, it has a StartChargeSeq that the
// platform never issued.
type ChargeOrder struct {
	StartChargeSeq string          `wire:"StartChargeSeq,essential,max=27"`                           // 充电订单号
	ConnectorID    string          `wire:"ConnectorID,required,max=26"`                               // 充电设备接口编码
	StartTime      time.Time       `wire:"StartTime,required"`                                        // 开始充电时间
	EndTime        time.Time       `wire:"EndTime,required,after=StartTime"`                          // 结束充电时间
	ChargeModel    ChargeModel     `wire:"ChargeModel"`                                               // 启动方式
	Energy         decimal.Decimal `wire:"TotalPower,essential,places=2,range=0.."`                   // 累计充电量, kWh
	ElecMoney      decimal.Decimal `wire:"TotalElecMoney,essential,places=2,alias=TotalElectMoney"`   // 总电费, yuan
	ServiceMoney   decimal.Decimal `wire:"TotalSeviceMoney,essential,places=2,alt=TotalServiceMoney"` // 总服务费, yuan
	TotalMoney     decimal.Decimal `wire:"TotalMoney,essential,places=2"`                             // 累计总金额, yuan
	StopReason     *StopReason     `wire:"StopReason,required"`                                       // 充电结束原因; nil is not "by the user"
	SumPeriod      int             `wire:"SumPeriod,max=48,count=Details,alias=SumPreiod"`            // 时段数, often wrong; zero is written as the number of Details
	Details        []ChargeDetail  `wire:"ChargeDetails"`                                             // 充电明细信息
	VIN            string          `wire:"Vin,plate"`                                                 // 车辆VIN
	Extra          map[string]json.RawMessage
}

func auditChargeOrder(o *ChargeOrder, r *wire.Report) {
	r.Sum("TotalMoney", o.TotalMoney, wire.SumOf(o.ElecMoney, o.ServiceMoney), "TotalElecMoney and TotalSeviceMoney")
	if len(o.Details) == 0 {
		return
	}
	check := func(member string, total decimal.Decimal, part func(*ChargeDetail) *decimal.Decimal) {
		if parts, complete := sum(o.Details, part); complete {
			r.Sum(member, total, parts, "the ChargeDetails")
		}
	}
	check("TotalPower", o.Energy, func(d *ChargeDetail) *decimal.Decimal { return &d.Energy })
	check("TotalElecMoney", o.ElecMoney, func(d *ChargeDetail) *decimal.Decimal { return d.ElecMoney })
	check("TotalSeviceMoney", o.ServiceMoney, func(d *ChargeDetail) *decimal.Decimal { return d.ServiceMoney })
}

// sum adds up one part of each item, and reports whether all had it.
func sum[T any](items []T, part func(*T) *decimal.Decimal) (total wire.Sum, complete bool) {
	for i := range items {
		p := part(&items[i])
		if p == nil {
			return total, false
		}
		total.Add(*p)
	}
	return total, true
}

// A ChargeOrderReply confirms or disputes an order.
type ChargeOrderReply struct {
	StartChargeSeq string        `wire:"StartChargeSeq,essential,max=27,echo"` // 充电订单号
	ConnectorID    string        `wire:"ConnectorID,required,max=26,echo"`     // 充电设备接口编码
	Result         ConfirmResult `wire:"ConfirmResult,essential"`              // 确认结果
	Extra          map[string]json.RawMessage
}

func (r *ChargeOrderReply) verdict() *rpc.Failure {
	if r.Result == OrderConfirmed {
		return nil
	}
	return rpc.Tellf(rpc.Refused, "ConfirmResult %d (%[1]v)", r.Result)
}

// A StopReason (充电结束原因) says what ended a charge. 5 to 99 are defined by each
// partner.
type StopReason int

// The values of [StopReason].
const (
	StoppedByUser       StopReason = 0 // 用户手动停止
	StoppedByPlatform   StopReason = 1 // 平台停止
	StoppedByBMS        StopReason = 2 // BMS停止
	StoppedByFault      StopReason = 3 // 充电机设备故障
	StoppedByUnplugging StopReason = 4 // 连接器断开
)

var stopReasonTable = codes.Table[StopReason]{
	StoppedByUser:       {EN: "by the user", ZH: "用户手动停止"},
	StoppedByPlatform:   {EN: "by the platform", ZH: "平台停止"},
	StoppedByBMS:        {EN: "by the battery", ZH: "BMS停止"},
	StoppedByFault:      {EN: "by a charger fault", ZH: "充电机设备故障"},
	StoppedByUnplugging: {EN: "by unplugging", ZH: "连接器断开"},
}

// String returns the code's name in English.
func (c StopReason) String() string { return stopReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c StopReason) Label() string { return stopReasonTable.Label(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c StopReason) Listed() bool { return 0 <= c && c <= 99 }

// A ConfirmResult (确认结果) answers an order. 2 to 99 are defined by each partner,
// and are also refusals.
type ConfirmResult int

// The values of [ConfirmResult].
const (
	OrderConfirmed ConfirmResult = 0 // 成功
	OrderDisputed  ConfirmResult = 1 // 争议交易
)

var confirmResultTable = codes.Table[ConfirmResult]{
	OrderConfirmed: {EN: "confirmed", ZH: "成功"},
	OrderDisputed:  {EN: "disputed", ZH: "争议交易"},
}

// String returns the code's name in English.
func (c ConfirmResult) String() string { return confirmResultTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ConfirmResult) Label() string { return confirmResultTable.Label(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c ConfirmResult) Listed() bool { return 0 <= c && c <= 99 }
