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

// OpQueryChargeStatus is the name of the operation that
// [Client.QueryChargeStatus] calls.
const OpQueryChargeStatus = "query_equip_charge_status"

var opChargeStatus = rpc.Declare(OpQueryChargeStatus, rpc.Read, Operator.QueryChargeStatus, "get a charge's progress")

// QueryChargeStatus gets a charge's progress. A reply with SuccStat 1 and no
// state, as some operators send for an unknown charge, gives [ErrRefused].
func (c *Client) QueryChargeStatus(ctx context.Context, r *ChargeStatusRequest) (*ChargeStatus, error) {
	return opChargeStatus.Call(ctx, c.engine.Calls, r)
}

// A ChargeStatusRequest asks for a charge's progress (query_equip_charge_status).
type ChargeStatusRequest struct {
	StartChargeSeq string `wire:"StartChargeSeq,essential,max=27"` // 充电订单号
	Extra          map[string]json.RawMessage
}

// A ChargeStatus is a charge's progress, whether it was asked for
// (query_equip_charge_status) or pushed (notification_equip_charge_status).
//
// If a reply has StartChargeSeqStat but no StartChargeSeq, the client fills in
// the number. A push must have its number.
type ChargeStatus struct {
	StartChargeSeq string           `wire:"StartChargeSeq,essential,max=27,echo=State"`     // 充电订单号
	State          ChargeState      `wire:"StartChargeSeqStat,required"`                    // 充电订单状态
	ConnectorID    string           `wire:"ConnectorID,required,max=26"`                    // 充电设备接口编码
	ConnectorState *ConnectorState  `wire:"ConnectorStatus,required"`                       // 充电设备接口状态; nil is not offline
	CurrentA       decimal.Decimal  `wire:"CurrentA,required"`                              // A相电流, A; also a DC charge's current
	CurrentB       decimal.Decimal  `wire:"CurrentB"`                                       // B相电流, A
	CurrentC       decimal.Decimal  `wire:"CurrentC"`                                       // C相电流, A
	VoltageA       decimal.Decimal  `wire:"VoltageA,required"`                              // A相电压, V; also a DC charge's voltage
	VoltageB       decimal.Decimal  `wire:"VoltageB"`                                       // B相电压, V
	VoltageC       decimal.Decimal  `wire:"VoltageC"`                                       // C相电压, V
	SOC            decimal.Decimal  `wire:"Soc,required,range=0..100"`                      // 电池剩余电量, percent; 0 if not known
	StartTime      time.Time        `wire:"StartTime,required"`                             // 开始充电时间
	SampleTime     time.Time        `wire:"EndTime,required,after=StartTime"`               // 本次采样时间
	Energy         decimal.Decimal  `wire:"TotalPower,required,places=2,range=0.."`         // 累计充电量, kWh
	ElecMoney      *decimal.Decimal `wire:"ElecMoney,places=2,alias=ElectMoney"`            // 累计电费, yuan
	ServiceMoney   *decimal.Decimal `wire:"SeviceMoney,places=2,alt=ServiceMoney"`          // 累计服务费, yuan
	TotalMoney     *decimal.Decimal `wire:"TotalMoney,places=2"`                            // 累计总金额, yuan
	ChargeModel    ChargeModel      `wire:"ChargeModel"`                                    // 启动方式
	SumPeriod      int              `wire:"SumPeriod,max=48,count=Details,alias=SumPreiod"` // 时段数, often wrong; zero is written as the number of Details
	Details        []ChargeDetail   `wire:"ChargeDetails"`                                  // 充电明细信息
	Extra          map[string]json.RawMessage
}

// The details are not compared with the totals here, because during a charge
// peers round them separately.
func auditChargeStatus(s *ChargeStatus, r *wire.Report) {
	if s.ElecMoney != nil && s.ServiceMoney != nil && s.TotalMoney != nil {
		r.Sum("TotalMoney", *s.TotalMoney, wire.SumOf(*s.ElecMoney, *s.ServiceMoney), "ElecMoney and SeviceMoney")
	}
}

// OpNotifyChargeStatus is the name of the operation that
// [Client.NotifyChargeStatus] calls.
const OpNotifyChargeStatus = "notification_equip_charge_status"

var opProgress = rpc.Declare(OpNotifyChargeStatus, rpc.Report, Platform.NotifyChargeStatus, "push a charge's progress")

// NotifyChargeStatus pushes a charge's progress.
func (c *Client) NotifyChargeStatus(ctx context.Context, r *ChargeStatus) (*ChargeStatusReply, error) {
	return opProgress.Call(ctx, c.engine.Calls, r)
}

// A ChargeStatusReply answers a pushed [ChargeStatus]. A reply that reports a
// failure asks the sender to resend.
type ChargeStatusReply struct {
	StartChargeSeq string   `wire:"StartChargeSeq,essential,max=27,echo"` // 充电订单号
	SuccStat       SuccStat `wire:"SuccStat,essential"`                   // 操作结果
	Extra          map[string]json.RawMessage
}

func (r *ChargeStatusReply) verdict() *rpc.Failure {
	if r.SuccStat == Succeeded {
		return nil
	}
	return rpc.Tellf(rpc.Declined, "SuccStat %d", r.SuccStat)
}

// A ChargeDetail (充电明细信息) is the part of a charge that fell in one price period.
type ChargeDetail struct {
	StartTime    time.Time        `wire:"DetailStartTime,required"`                          // 开始时间
	EndTime      time.Time        `wire:"DetailEndTime,required,after=StartTime"`            // 结束时间
	ElecPrice    *decimal.Decimal `wire:"ElecPrice,places=4"`                                // 时段电价, yuan per kWh
	ServicePrice *decimal.Decimal `wire:"SevicePrice,places=4,alt=ServicePrice"`             // 时段服务费价格, yuan per kWh
	Energy       decimal.Decimal  `wire:"DetailPower,required,places=2,range=0.."`           // 时段充电量, kWh
	ElecMoney    *decimal.Decimal `wire:"DetailElecMoney,places=2,alias=DetailElectMoney"`   // 时段电费, yuan
	ServiceMoney *decimal.Decimal `wire:"DetailSeviceMoney,places=2,alt=DetailServiceMoney"` // 时段服务费, yuan
	Extra        map[string]json.RawMessage
}

// A ChargeState (充电订单状态) is the stage that a charge has reached. Zero means that
// it was not given.
type ChargeState int

// The values of [ChargeState].
const (
	ChargeStarting ChargeState = 1 // 启动中
	ChargeRunning  ChargeState = 2 // 充电中
	ChargeStopping ChargeState = 3 // 停止中
	ChargeEnded    ChargeState = 4 // 已结束
	ChargeUnknown  ChargeState = 5 // 未知
)

var chargeStateTable = codes.Table[ChargeState]{
	ChargeStarting: {EN: "starting", ZH: "启动中"},
	ChargeRunning:  {EN: "charging", ZH: "充电中"},
	ChargeStopping: {EN: "stopping", ZH: "停止中"},
	ChargeEnded:    {EN: "ended", ZH: "已结束"},
	ChargeUnknown:  {EN: "unknown", ZH: "未知"},
}

// String returns the code's name in English.
func (c ChargeState) String() string { return chargeStateTable.Name(c) }

// Label returns the code's name in Chinese.
func (c ChargeState) Label() string { return chargeStateTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c ChargeState) Listed() bool { return chargeStateTable.Has(c) }
