package xiaoju

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// A UserOrdersRequest asks for one page of a user's orders (query_user_order).
type UserOrdersRequest struct {
	evcs.Custom
	UserID    string    `wire:"OutUserId,essential"`     // 外部用户ID
	StartTime time.Time `wire:"StartTime"`               // 开始时间
	EndTime   time.Time `wire:"EndTime,after=StartTime"` // 结束时间
	PageNo    int       `wire:"PageNo"`                  // 页码, from 1; zero means 1
	PageSize  int       `wire:"PageSize"`                // 每页数量; zero means 10
	OrderIDs  []string  `wire:"OrderIds"`                // 订单号列表; it is unknown which of an order's two numbers these are
	Extra     map[string]json.RawMessage
}

// A UserOrdersReply is one page of a user's orders.
type UserOrdersReply struct {
	evcs.Custom
	PageNo     int         `wire:"PageNo,always"`          // 页码
	PageSize   int         `wire:"PageSize,always"`        // 每页数量
	PageCount  int         `wire:"TotalPage,always"`       // 总页数
	TotalCount int         `wire:"TotalCount,always"`      // 总记录条数
	Orders     []UserOrder `wire:"OrderInfoList,required"` // 订单列表
	Extra      map[string]json.RawMessage
}

// A UserOrder (用户订单) is a charge that a user started on Xiaoju's pages. It is
// also the request of notification_user_order_info. The source requires none of
// its fields. The units yuan and kWh are inferred from the standard's order.
type UserOrder struct {
	evcs.Custom
	StartChargeSeq string           `wire:"StartChargeSeq,required"`                  // 充电订单号
	XiaojuSeq      string           `wire:"XJChargeSeq"`                              // 小桔订单号
	StationName    string           `wire:"StationName"`                              // 充电站名称
	ConnectorID    string           `wire:"ConnectorID"`                              // 充电设备接口编码
	StartTime      time.Time        `wire:"StartTime"`                                // 开始时间
	EndTime        time.Time        `wire:"EndTime,after=StartTime"`                  // 结束时间
	Duration       *int64           `wire:"ChargeTime"`                               // 充电时长; the unit is unknown
	Energy         *decimal.Decimal `wire:"TotalPower"`                               // 累计充电量, kWh
	ElecMoney      *decimal.Decimal `wire:"TotalElecMoney"`                           // 总电费, yuan
	ServiceMoney   *decimal.Decimal `wire:"TotalSeviceMoney,alias=TotalServiceMoney"` // 总服务费, yuan; written as Sevice even with ServiceSpelling
	TotalMoney     *decimal.Decimal `wire:"TotalMoney"`                               // 总金额, yuan
	PaidMoney      *decimal.Decimal `wire:"RealPayMoney"`                             // 实付金额, yuan
	Status         *int             `wire:"OrderStatus"`                              // 订单状态; the values are unknown
	Extra          map[string]json.RawMessage
}

// A UserOrderReply answers a pushed [UserOrder]. An empty one confirms it.
type UserOrderReply struct {
	evcs.Custom
	StartChargeSeq string `wire:"StartChargeSeq,echo"`     // 充电订单号
	ConnectorID    string `wire:"ConnectorID,echo"`        // 充电设备接口编码
	Result         int    `wire:"ConfirmResult,essential"` // 确认结果
	Extra          map[string]json.RawMessage
}

// Refusal returns an error unless Result is 0, which confirms an order in the
// standard, and the reply has no SuccStat other than 0.
func (r *UserOrderReply) Refusal() error {
	if r.Result == 0 {
		return statRefusal(r.Extra)
	}
	return fmt.Errorf("ConfirmResult %d", r.Result)
}
