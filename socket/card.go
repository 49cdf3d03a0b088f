package socket

import (
	"context"
	"encoding/json"
	"time"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
)

// OpQueryCardBalance is the name of the operation that
// [Notifier.QueryCardBalance] calls.
const OpQueryCardBalance = "notify.cardBalance"

// The query is a report, not a read, since the gateway resends it after an
// unreadable reply.
var opCardBalance = rpc.Declare(OpQueryCardBalance, rpc.Report, Backend.QueryCardBalance, "get a card's balance")

// QueryCardBalance gets a card's balance.
func (n *Notifier) QueryCardBalance(ctx context.Context, r *CardBalanceRequest) (*CardBalanceReply, error) {
	return opCardBalance.Call(ctx, n.engine, r)
}

// A CardBalanceRequest is sent when a card is swiped (type cardBalance).
type CardBalanceRequest struct {
	Nonce    string `wire:"nonce,max=32"`       // 随机字符串, the same in a resend; a [Notifier] makes one if it is empty
	DeviceID string `wire:"deviceId,essential"` // 设备id, with its leading zeros
	CardID   string `wire:"cardId,required"`    // 刷卡卡号; the gateway may send it empty
	Extra    map[string]json.RawMessage
}

// A CardBalanceReply gives a card's balance.
type CardBalanceReply struct {
	Code    CardBalanceCode            `wire:"returnCode,essential,gate"` // 0 表示成功
	Message string                     `wire:"returnMsg,always"`          // 失败原因说明
	Balance Fen                        `wire:"balance,essential"`         // 卡内余额
	Extra   map[string]json.RawMessage `wire:"-"`                         // read, never written
}

// OpApproveCardCharge is the name of the operation that
// [Notifier.ApproveCardCharge] calls.
const OpApproveCardCharge = "notify.cardCharge"

var opCardCharge = rpc.Declare(OpApproveCardCharge, rpc.Record, Backend.ApproveCardCharge, "ask to charge by card")

// ApproveCardCharge asks to charge by card. Start the charge only if there is no error.
func (n *Notifier) ApproveCardCharge(ctx context.Context, r *CardChargeRequest) (*CardChargeReply, error) {
	return opCardCharge.Call(ctx, n.engine, r)
}

// A CardChargeRequest is sent when a card's holder picks a plug (type
// cardCharge).
type CardChargeRequest struct {
	Nonce    string `wire:"nonce,max=32"`       // 随机字符串, the same in a resend; a [Notifier] makes one if it is empty
	DeviceID string `wire:"deviceId,essential"` // 设备id, with its leading zeros
	Plug     Plug   `wire:"plugId,essential"`   // 充电插座编号, from 1
	CardID   string `wire:"cardId,essential"`   // 刷卡卡号
	Extra    map[string]json.RawMessage
}

// A CardChargeReply approves a charge by card, unless its Code is negative. An
// approval needs a Limit. An empty reply approves 0 Wh, and it is not known what a
// device does with that, so a handler sends it and logs a warning.
type CardChargeReply struct {
	Code      CardChargeCode             `wire:"returnCode,essential,gate"`         // 0 表示成功
	Message   string                     `wire:"returnMsg,always"`                  // 失败原因说明
	Limit     WattHours                  `wire:"limitPower,required,default=12000"` // 最高充电量; always sent, even as 0, and read as the gateway's 12000 if absent
	TimeLimit time.Duration              `wire:"limitTime,unit=m"`                  // 最长充电时间, whole minutes; zero leaves the gateway's 12 hours
	Extra     map[string]json.RawMessage `wire:"-"`                                 // read, never written
}

func (r *CardChargeReply) sendable() error { return checkLimits(r.Limit, r.TimeLimit) }

// A CardBalanceCode is the returnCode of a cardBalance.
type CardBalanceCode int32

// The values of [CardBalanceCode].
const (
	CardInvalid          CardBalanceCode = -1 // 无效的卡
	CardOfOtherDevice    CardBalanceCode = -2 // 卡不属于当前设备
	CardBindingRequested CardBalanceCode = -3 // 已申请绑定
	CardBindingElsewhere CardBalanceCode = -4 // 已在其他设备申请绑定
	CardInvalidDevice    CardBalanceCode = -5 // 无效的设备
)

var cardBalanceCodeTable = codes.Table[CardBalanceCode]{
	CardInvalid:          {EN: "invalid card", ZH: "无效的卡"},
	CardOfOtherDevice:    {EN: "another device's card", ZH: "卡不属于当前设备"},
	CardBindingRequested: {EN: "binding requested", ZH: "已申请绑定"},
	CardBindingElsewhere: {EN: "binding requested elsewhere", ZH: "已在其他设备申请绑定"},
	CardInvalidDevice:    {EN: "invalid device", ZH: "无效的设备"},
}

// String returns the code's name in English.
func (c CardBalanceCode) String() string { return nameOf(cardBalanceCodeTable, c) }

// Label returns the code's name in Chinese.
func (c CardBalanceCode) Label() string { return labelOf(cardBalanceCodeTable, c) }

// A CardChargeCode is the returnCode of a cardCharge.
type CardChargeCode int32

// The values of [CardChargeCode].
const (
	ChargeInvalidPlug  CardChargeCode = -1 // 无效的设备插座
	ChargePlugInUse    CardChargeCode = -2 // 插座已经在被其他人使用
	ChargePlugReserved CardChargeCode = -3 // 该插座已被其他人预订
	ChargeLowBalance   CardChargeCode = -4 // 余额不足
	ChargeServerError  CardChargeCode = -5 // 服务器异常
	ChargeInvalidCard  CardChargeCode = -6 // 无效的卡
	ChargeTrialOver    CardChargeCode = -7 // 设备试用次数为0
)

var cardChargeCodeTable = codes.Table[CardChargeCode]{
	ChargeInvalidPlug:  {EN: "invalid plug", ZH: "无效的设备插座"},
	ChargePlugInUse:    {EN: "plug in use", ZH: "插座已经在被其他人使用"},
	ChargePlugReserved: {EN: "plug reserved", ZH: "该插座已被其他人预订"},
	ChargeLowBalance:   {EN: "balance too low", ZH: "余额不足"},
	ChargeServerError:  {EN: "server error", ZH: "服务器异常"},
	ChargeInvalidCard:  {EN: "invalid card", ZH: "无效的卡"},
	ChargeTrialOver:    {EN: "no trial uses left", ZH: "设备试用次数为0"},
}

// String returns the code's name in English.
func (c CardChargeCode) String() string { return nameOf(cardChargeCodeTable, c) }

// Label returns the code's name in Chinese.
func (c CardChargeCode) Label() string { return labelOf(cardChargeCodeTable, c) }
