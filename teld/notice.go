package teld

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A VerdictNotice gives the verdict on a polled ticket's plate
// (notification_plate_auth_result). It needs a StationID or a ParkID.
type VerdictNotice struct {
	StartChargeSeq string `wire:"StartChargeSeq,essential,max=27"` // 充电订单号
	StationID      string `wire:"StationID,max=20"`                // 电站编号
	ParkID         string `wire:"ParkID,max=30"`                   // 停车场编号
	Plate          string `wire:"PlateNum,essential,max=10,plate"` // 车牌号
	Verdict
	Extra map[string]json.RawMessage
}

// An ExitNotice reports that a car has left, and its ticket is used
// (notification_park_order_consumed). It needs a StationID or a ParkID.
type ExitNotice struct {
	StartChargeSeq string           `wire:"StartChargeSeq,essential,max=27"`                      // 充电订单号
	StationID      string           `wire:"StationID,max=20"`                                     // 电站编号
	ParkID         string           `wire:"ParkID,max=30"`                                        // 停车场编号
	Plate          string           `wire:"PlateNum,essential,max=10,plate"`                      // 车牌号
	LeavingTime    time.Time        `wire:"LeavingTime"`                                          // 出场时间
	Method         Method           `wire:"CalculationMethod,required"`                           // 停车减免方式
	FreeMoney      *decimal.Decimal `wire:"ParkFreeAmount,places=2,alias=ParkAmount"`             // 实际停车减免金额, yuan
	FreeTime       *time.Duration   `wire:"ParkFreeTime,unit=m,places=2,alias=ParkRemissionTime"` // 实际停车减免时长
	Extra          map[string]json.RawMessage
}

// A NoticeReply answers a [VerdictNotice] or an [ExitNotice]. A failure for one
// of the four listed reasons is final. Any other failure asks the sender to
// resend.
type NoticeReply struct {
	StartChargeSeq string     `wire:"StartChargeSeq,essential,max=27,echo"` // 充电订单号
	Plate          string     `wire:"PlateNum,required,max=10,echo,plate"`  // 车牌号
	SuccStat       SuccStat   `wire:"SuccStat,essential"`                   // 成功状态
	FailReason     FailReason `wire:"FailReason,always"`                    // 失败原因
	Extra          map[string]json.RawMessage
}

func (r *NoticeReply) verdict() *rpc.Failure {
	if r.SuccStat == Succeeded {
		return nil
	}
	f := &rpc.Failure{Reason: rpc.Declined, Message: fmt.Sprintf("SuccStat %d, FailReason %d", r.SuccStat, r.FailReason)}
	if r.FailReason != 0 && r.FailReason.Listed() {
		f.Reason, f.Cause = rpc.Refused, r.FailReason
	}
	return f
}

// A placed message names a station, a car park or both.
type placed interface{ unplaced() bool }

func (r *TicketsRequest) unplaced() bool { return r.StationID == "" && r.ParkID == "" }
func (n *VerdictNotice) unplaced() bool  { return n.StationID == "" && n.ParkID == "" }
func (n *ExitNotice) unplaced() bool     { return n.StationID == "" && n.ParkID == "" }

const noPlace = "is missing, and so is ParkID: one of them is needed"

func checkPlace(request wire.Message) error {
	if m, ok := request.(placed); ok && m.unplaced() {
		return wire.Errorf("StationID", noPlace)
	}
	return nil
}

func auditPlace[T any](m *T, r *wire.Report) {
	if checkPlace(m) != nil {
		r.Deviatef("StationID", noPlace)
	}
}
