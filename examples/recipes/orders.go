package recipes

import (
	"context"
	"time"

	"github.com/shopspring/decimal"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/chargewire/chargewire/evcs"
)

// An Order is a row of the orders table. Two operators may use the same number,
// so the key has both.
type Order struct {
	Partner    string            `gorm:"primaryKey;size:64"`
	Seq        string            `gorm:"primaryKey;size:128"`
	Energy     decimal.Decimal   `gorm:"type:decimal(38,18)"` // kWh
	TotalMoney decimal.Decimal   `gorm:"type:decimal(38,18)"` // yuan
	Message    *evcs.ChargeOrder `gorm:"serializer:json"`     // the whole order, with its details and Extra
	CreatedAt  time.Time
}

// An OrderBook is a platform that stores each order once.
type OrderBook struct {
	evcs.UnimplementedPlatform
	DB *gorm.DB
}

// NotifyChargeOrder keeps the first bill of a charge. It confirms a resend, and
// disputes a bill with another total or energy. If you settle electricity and
// service separately, compare ElecMoney and ServiceMoney too.
func (b OrderBook) NotifyChargeOrder(ctx context.Context, o *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	db := b.DB.WithContext(ctx)
	order := Order{Partner: evcs.Caller(ctx), Seq: o.StartChargeSeq, Energy: o.Energy, TotalMoney: o.TotalMoney, Message: o}
	if err := db.Clauses(clause.OnConflict{DoNothing: true}).Create(&order).Error; err != nil {
		return nil, err // the operator gets Ret 500, and sends the order again
	}
	var first Order
	if err := db.Take(&first, "partner = ? AND seq = ?", order.Partner, order.Seq).Error; err != nil {
		return nil, err
	}
	if !first.Message.TotalMoney.Equal(o.TotalMoney) || !first.Message.Energy.Equal(o.Energy) {
		return &evcs.ChargeOrderReply{Result: evcs.OrderDisputed}, nil
	}
	return &evcs.ChargeOrderReply{}, nil
}
