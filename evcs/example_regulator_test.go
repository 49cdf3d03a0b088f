package evcs_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

type RegulatorOrder struct {
	evcs.Custom
	OperatorID       string          `wire:"OperatorID,required"`
	EquipmentOwnerID string          `wire:"EquipmentOwnerID,required"`
	StationID        string          `wire:"StationID,required"`
	EquipmentID      string          `wire:"EquipmentID,required"`
	ConnectorID      string          `wire:"ConnectorID,required"`
	OrderNo          string          `wire:"OrderNo,essential,max=64"`
	StartTime        time.Time       `wire:"StartTime,required"`
	EndTime          time.Time       `wire:"EndTime,required"`
	Energy           decimal.Decimal `wire:"TotalElect,essential,places=4,alias=TotalPower"`
	ElecMoney        decimal.Decimal `wire:"TotalElecMoney,essential,places=4"`
	ServiceMoney     decimal.Decimal `wire:"TotalServiceMoney,essential,places=4,alias=TotalSeviceMoney"`
	TotalMoney       decimal.Decimal `wire:"TotalMoney,essential,places=4"`
	PushTime         time.Time       `wire:"PushTime,required,alias=PushTimeStamp"`
	StopReason       string          `wire:"StopReason,required"`
	PayChannel       int             `wire:"PayChannel,required"`
	Plate            string          `wire:"LicensePlate"`
	Extra            map[string]json.RawMessage
}

type RegulatorReply struct {
	evcs.Custom
	OrderNo string `wire:"OrderNo,essential,echo"`
	Result  int    `wire:"ConfirmResult,essential"`
}

func (r *RegulatorReply) Refusal() error {
	if r.Result != 0 {
		return fmt.Errorf("ConfirmResult %d", r.Result)
	}
	return nil
}

var PushOrder = evcs.MustDeclare[*RegulatorOrder, *RegulatorReply]("supervise_notification_charge_order_info", evcs.EffectRecord)

func report(ctx context.Context, client *evcs.Client, order *RegulatorOrder) error {
	_, err := PushOrder.Call(ctx, client, order)
	if e, ok := errors.AsType[*evcs.Error](err); ok && e.Code == 4015 {
		return nil // one Zhejiang client treats this Ret as "already received"
	}
	return err
}

// A regulator's order push, in the form that one Zhejiang operator sends. Your
// own province's tables decide the names and the fields.
func ExampleDeclare() {
	route := PushOrder.Route(func(ctx context.Context, order *RegulatorOrder) (*RegulatorReply, error) {
		fmt.Println("from", evcs.Caller(ctx), "for", evcs.PlateOf(order), order.TotalMoney)
		return &RegulatorReply{}, nil // the handler fills in OrderNo
	})
	regulator, err := evcstest.NewPlatform(evcstest.Config{Handler: evcs.HandlerConfig{Routes: []evcs.Route{route}}})
	check(err)
	defer regulator.Close()
	client, err := evcs.NewClient(regulator.ClientConfig())
	check(err)

	end := time.Date(2026, 3, 1, 2, 5, 0, 0, time.UTC)
	order := &RegulatorOrder{
		OperatorID: "123456789", EquipmentOwnerID: "123456789", StationID: "1", EquipmentID: "E1", ConnectorID: "1001",
		OrderNo: "1234567890001", StartTime: end.Add(-35 * time.Minute), EndTime: end, PushTime: end, StopReason: "2", PayChannel: 2,
		Energy: decimal.New(47, -1), ElecMoney: decimal.New(282, -2), ServiceMoney: decimal.New(165, -2), TotalMoney: decimal.New(447, -2),
		Plate: "浙A12345",
	}
	check(report(context.Background(), client, order))

	regulator.Inject(evcstest.Fault{Op: route.Name(), Code: 4015})
	check(report(context.Background(), client, order))

	payload, err := evcs.Marshal(order)
	check(err)
	fmt.Println(string(payload))
	// Output:
	// from 123456789 for 浙A12345 4.47
	// {"OperatorID":"123456789","EquipmentOwnerID":"123456789","StationID":"1","EquipmentID":"E1","ConnectorID":"1001","OrderNo":"1234567890001","StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 10:05:00","TotalElect":4.7000,"TotalElecMoney":2.8200,"TotalServiceMoney":1.6500,"TotalMoney":4.4700,"PushTime":"2026-03-01 10:05:00","StopReason":"2","PayChannel":2,"LicensePlate":"浙A12345"}
}

// Another province's dialect is read through the aliases.
func ExampleCustom() {
	var order RegulatorOrder
	_, err := evcs.Unmarshal([]byte(`{"orderNo":1001,"totalPower":"4.7","totalElecMoney":2.82,"totalSeviceMoney":1.65,"totalMoney":4.47,"stopReason":2,"OrderStatus":4}`), &order)
	check(err)
	fmt.Println(order.OrderNo, order.Energy, order.ServiceMoney, order.StopReason, string(order.Extra["OrderStatus"]))
	fmt.Println((&RegulatorReply{Result: 1}).Refusal())
	// Output:
	// 1001 4.7 1.65 2 4
	// ConfirmResult 1
}
