package evcs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
)

// OpQueryPolicy is the name of the operation that [Client.QueryPolicy] calls.
const OpQueryPolicy = "query_equip_business_policy"

var opPolicy = rpc.Declare(OpQueryPolicy, rpc.Read, Operator.QueryPolicy, "get a connector's prices")

// QueryPolicy gets a connector's prices, from which [NewTariff] makes a tariff.
func (c *Client) QueryPolicy(ctx context.Context, r *PolicyRequest) (*PolicyReply, error) {
	return opPolicy.Call(ctx, c.engine.Calls, r)
}

// A PolicyRequest asks for a connector's prices (query_equip_business_policy).
type PolicyRequest struct {
	EquipBizSeq string `wire:"EquipBizSeq,essential,max=27"` // 业务策略查询流水号: see [NewSeq]
	ConnectorID string `wire:"ConnectorID,essential,max=26"` // 充电设备接口编码
	Extra       map[string]json.RawMessage
}

// A PolicyReply gives a connector's prices through the day.
type PolicyReply struct {
	EquipBizSeq string           `wire:"EquipBizSeq,essential,max=27,echo"`                        // 业务策略查询流水号
	ConnectorID string           `wire:"ConnectorID,required,max=26,echo"`                         // 充电设备接口编码
	SuccStat    SuccStat         `wire:"SuccStat,essential"`                                       // 操作结果
	FailReason  PolicyFailReason `wire:"FailReason,required"`                                      // 失败原因
	SumPeriod   int              `wire:"SumPeriod,required,max=48,count=Policies,alias=SumPreiod"` // 时段数, often wrong; zero is written as the number of Policies
	Policies    []Policy         `wire:"PolicyInfos,required"`                                     // 计费信息, in any order: see [NewTariff]
	Extra       map[string]json.RawMessage
}

func (r *PolicyReply) verdict() *rpc.Failure { return judge(r.SuccStat, rpc.Refused, r.FailReason) }

// A Policy (计费信息) is the prices from one time of day until the next policy starts.
type Policy struct {
	Start        time.Duration   `wire:"StartTime,essential,format=clock"`                // 时段起始时间点, since midnight in Beijing
	ElecPrice    decimal.Decimal `wire:"ElecPrice,essential,places=4"`                    // 时段电费, yuan per kWh
	ServicePrice decimal.Decimal `wire:"SevicePrice,essential,places=4,alt=ServicePrice"` // 时段服务费, yuan per kWh
	Extra        map[string]json.RawMessage
}

// A PolicyFailReason says why there are no prices.
type PolicyFailReason int

// The values of [PolicyFailReason].
const (
	PolicyNotFound PolicyFailReason = 1 // 此充电桩业务策略不存在
)

var policyFailReasonTable = codes.Table[PolicyFailReason]{
	0:              {EN: "none", ZH: "无"},
	PolicyNotFound: {EN: "no policy", ZH: "此充电桩业务策略不存在"},
}

// String returns the code's name in English.
func (c PolicyFailReason) String() string { return policyFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c PolicyFailReason) Label() string { return policyFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code.
func (c PolicyFailReason) Listed() bool { return policyFailReasonTable.Has(c) }
