package socket

import (
	"encoding/json"
	"time"
)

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
