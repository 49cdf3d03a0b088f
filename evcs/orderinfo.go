package evcs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
)

// OpNotifyOrderInfo is the name of the operation that [Client.NotifyOrderInfo]
// calls.
const OpNotifyOrderInfo = "notification_orderInfo"

// NotifyOrderInfo reports a finished charge to a regulator. See [Additions] for
// how to serve it.
var NotifyOrderInfo = MustDeclare[*OrderInfoPush, *PushReply](OpNotifyOrderInfo, EffectRecord)

// NotifyOrderInfo reports a finished charge to a regulator.
func (c *Client) NotifyOrderInfo(ctx context.Context, r *OrderInfoPush) (*PushReply, error) {
	return NotifyOrderInfo.Call(ctx, c, r)
}

// An OrderInfoPush reports a finished charge to a regulator (notification_orderInfo,
// 订单信息推送). Four sources have the payload. One has the reply, and one says
// which fields are required.
type OrderInfoPush struct {
	Order OrderInfo `wire:"OrderInfo,essential,flat"` // 订单信息
	Extra map[string]json.RawMessage
}

func (*OrderInfoPush) message() {}

// An OrderInfo is a regulator's form of an order. Older senders add prices and
// amounts for each of the four periods, such as PeakElectPrice. Those stay in Extra.
type OrderInfo struct {
	OperatorID     string           `wire:"OperatorID,max=9"`                 // 运营商ID
	ConnectorID    string           `wire:"ConnectorID,required,max=26"`      // 充电设备接口编码
	StartChargeSeq string           `wire:"StartChargeSeq,essential,max=27"`  // 充电订单号
	UserType       UserType         `wire:"UserChargeType,required"`          // 用户发起充电类型
	Mobile         string           `wire:"MobileNumber"`                     // 用户手机号, needed for a start from an app
	TotalMoney     decimal.Decimal  `wire:"Money,essential,places=2"`         // 消费总金额, yuan
	ElecMoney      decimal.Decimal  `wire:"ElectMoney,essential,places=3"`    // 电费总金额, yuan
	ServiceMoney   decimal.Decimal  `wire:"ServiceMoney,essential,places=3"`  // 服务费金额, yuan
	Energy         decimal.Decimal  `wire:"Elect,essential,places=3"`         // 充电电量, kWh
	SharpEnergy    decimal.Decimal  `wire:"CuspElect,required,places=3"`      // 尖阶段电量, kWh
	PeakEnergy     decimal.Decimal  `wire:"PeakElect,required,places=3"`      // 峰阶段电量, kWh
	FlatEnergy     decimal.Decimal  `wire:"FlatElect,required,places=3"`      // 平阶段电量, kWh
	ValleyEnergy   decimal.Decimal  `wire:"ValleyElect,required,places=3"`    // 谷阶段电量, kWh
	StartTime      time.Time        `wire:"StartTime,required"`               // 充电开始时间
	EndTime        time.Time        `wire:"EndTime,required,after=StartTime"` // 充电结束时间
	PaymentAmount  *decimal.Decimal `wire:"PaymentAmount,places=2"`           // 支付金额, yuan
	PayTime        time.Time        `wire:"PayTime"`                          // 支付时间
	PayChannel     *int             `wire:"PayChannel"`                       // 支付方式; the regulator's own table gives the values
	DiscountInfo   string           `wire:"DiscountInfo"`                     // 优惠信息描述
	MeterStart     *decimal.Decimal `wire:"MeterValueStart,places=3"`         // 电表总起值, kWh; one regulator requires it
	MeterEnd       *decimal.Decimal `wire:"MeterValueEnd,places=3"`           // 电表总止值, kWh; one regulator requires it
	Extra          map[string]json.RawMessage
}

// An OrderInfo is a Message, so that [PlateOf] and the other accessors can read it.
func (*OrderInfo) message() {}

// A UserType (用户发起充电类型) says whose user started a charge.
type UserType int

// The values of [UserType].
const (
	UserOfOperator  UserType = 1 // 运营商用户
	UserOfRegulator UserType = 2 // 监管平台用户
	UserOther       UserType = 3 // 其他
)

var userTypeTable = codes.Table[UserType]{
	UserOfOperator:  {EN: "the operator's", ZH: "运营商用户"},
	UserOfRegulator: {EN: "the regulator's", ZH: "监管平台用户"},
	UserOther:       {EN: "other", ZH: "其他"},
}

// String returns the code's name in English.
func (c UserType) String() string { return userTypeTable.Name(c) }

// Label returns the code's name in Chinese.
func (c UserType) Label() string { return userTypeTable.Label(c) }

// Listed reports whether the sources list the code.
func (c UserType) Listed() bool { return userTypeTable.Has(c) }
