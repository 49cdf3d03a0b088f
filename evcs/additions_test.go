package evcs_test

import (
	"context"
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const (
	terminalPayload   = `{"QRCode":"https://op.example.com/s?id=1001","Longitude":120.355381,"Latitude":36.0759}`
	phoneStartPayload = `{"StartChargeSeq":"` + seq + `","ConnectorID":"1001","QRCode":"","PhoneNum":"13800138000"}`
	stationFeePayload = `{"StationFee":{"OperatorID":"123456789","StationID":"1","ChargeFeeDetail":[` +
		`{"StartTime":"00:00","EndTime":"07:59","ElectricityFee":0.30,"ServiceFee":0.00,"EquipmentType":3},` +
		`{"StartTime":"08:00","EndTime":"23:59","ElectricityFee":1.07,"ServiceFee":0.45,"EquipmentType":1}]}}`
	orderInfoPayload = `{"OrderInfo":{"ConnectorID":"1001","StartChargeSeq":"` + seq + `","UserChargeType":1,"MobileNumber":"13800138000",` +
		`"Money":4.47,"ElectMoney":2.820,"ServiceMoney":1.650,"Elect":4.700,"CuspElect":0.000,"PeakElect":4.700,"FlatElect":0.000,"ValleyElect":0.000,` +
		`"StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 10:05:00","PaymentAmount":4.00,"PayTime":"2026-03-01 10:06:00","PayChannel":2,` +
		`"DiscountInfo":"优惠券","MeterValueStart":100.000,"MeterValueEnd":104.700}}`
)

var (
	terminalRequest = &evcs.TerminalCodeRequest{QRCode: "https://op.example.com/s?id=1001", Longitude: new(dec("120.355381")), Latitude: new(dec("36.0759"))}
	phoneStart      = &evcs.PhoneStartRequest{StartChargeRequest: *start, PhoneNum: "13800138000"}
	stationFee      = &evcs.StationFeePush{Fee: evcs.StationFee{OperatorID: "123456789", StationID: "1", ChargeFees: evcs.FeePeriods{
		{End: new(8*time.Hour - time.Minute), ElecPrice: dec("0.3"), EquipmentType: evcs.EquipmentACDC},
		{Start: 8 * time.Hour, End: new(24*time.Hour - time.Minute), ElecPrice: dec("1.07"), ServicePrice: dec("0.45"), EquipmentType: evcs.EquipmentDC},
	}}}
	orderInfo = &evcs.OrderInfoPush{Order: evcs.OrderInfo{
		ConnectorID: "1001", StartChargeSeq: seq, UserType: evcs.UserOfOperator, Mobile: "13800138000",
		TotalMoney: dec("4.47"), ElecMoney: dec("2.82"), ServiceMoney: dec("1.65"), Energy: dec("4.7"), PeakEnergy: dec("4.7"),
		StartTime: now, EndTime: now.Add(35 * time.Minute), PaymentAmount: new(dec("4")), PayTime: now.Add(36 * time.Minute), PayChannel: new(2),
		DiscountInfo: "优惠券", MeterStart: new(dec("100")), MeterEnd: new(dec("104.7")),
	}}
)

// An addition is one exchange, as Go values and as bytes.
type addition[Req, Reply evcs.Message] struct {
	op             *evcs.Op[Req, Reply]
	method         func(*evcs.Client, context.Context, Req) (Reply, error)
	name           string
	request        Req
	reply          Reply
	payload, bytes string
	attempts, runs int // after a lost reply, and for two copies of a request
}

func (a addition[Req, Reply]) check(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(a.bytes), kit.Reply{})
	client := newClient(url)
	kit.Equal(t, a.reply, kit.Must(a.method(client, t.Context(), a.request)))
	assert.Equal(t, "/"+a.name+" "+a.payload, stub.All()[1].Path+" "+kit.Open(stub.All()[1].Body).Payload)
	listed, _ := evcs.LookupOperation(a.name)
	_, err := client.Send(t.Context(), listed.Name, a.request)
	require.Error(t, err)
	assert.Len(t, stub.All(), 2+a.attempts, a.name)

	var got kit.List[Req]
	r := newRig(t, service{}, func(c *evcs.HandlerConfig) {
		c.Routes = []evcs.Route{a.op.Route(func(_ context.Context, request Req) (Reply, error) {
			got.Add(request)
			return a.reply, nil
		})}
	})
	for range 2 {
		assert.Equal(t, a.bytes, r.post(a.name, sealed(a.payload)).Payload)
	}
	require.Len(t, got.All(), a.runs, a.name)
	kit.Equal(t, a.request, got.All()[0])
	assert.Empty(t, r.exchanges.All()[1].Deviations)
}

func TestAdditionsOnTheWire(t *testing.T) {
	addition[*evcs.TerminalCodeRequest, *evcs.TerminalCodeReply]{
		evcs.QueryTerminalCode, (*evcs.Client).QueryTerminalCode, "query_terminal_code",
		terminalRequest, &evcs.TerminalCodeReply{ConnectorID: "1001"}, terminalPayload, `{"ConnectorID":"1001","SuccStat":0}`, 3, 2,
	}.check(t)
	addition[*evcs.PhoneStartRequest, *evcs.StartChargeReply]{
		evcs.StartChargeWithPhone, (*evcs.Client).StartChargeWithPhone, "query_start_charge_with_phone_num",
		phoneStart, &evcs.StartChargeReply{StartChargeSeq: seq, State: evcs.ChargeStarting, ConnectorID: "1001"}, phoneStartPayload, startedReply, 1, 1,
	}.check(t)
	addition[*evcs.StationFeePush, *evcs.PushReply]{
		evcs.NotifyStationFee, (*evcs.Client).NotifyStationFee, "notification_stationFee",
		stationFee, &evcs.PushReply{}, stationFeePayload, `{"Status":0}`, 3, 2,
	}.check(t)
	addition[*evcs.OrderInfoPush, *evcs.PushReply]{
		evcs.NotifyOrderInfo, (*evcs.Client).NotifyOrderInfo, "notification_orderInfo",
		orderInfo, &evcs.PushReply{}, orderInfoPayload, `{"Status":0}`, 3, 1,
	}.check(t)
	assert.Equal(t, "13800138000 13800138000", kit.Join(evcs.PhoneOf(phoneStart), evcs.PhoneOf(&orderInfo.Order)))
	assert.Equal(t, "100 104.7 true", kit.Join(evcs.MeterReadingsOf(&orderInfo.Order)))
}

func TestBothTerminalCodeReplies(t *testing.T) {
	for payload, want := range map[string]string{
		`{"terminalCode":"1001"}`: "1001", `{"TerminalCode":1001}`: "1001", `{"ConnectorID":"1001"}`: "1001",
		`{"ConnectorID":"","SuccStat":1}`: "", `{"terminalCode":null}`: "", `{}`: "",
	} {
		_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(payload))
		reply, err := newClient(url).QueryTerminalCode(t.Context(), terminalRequest)
		assert.Equal(t, want, reply.ConnectorID, payload)
		if want == "" {
			assert.ErrorIs(t, err, evcs.ErrRefused, payload)
		} else {
			assert.NoError(t, err, payload)
		}
	}
}

func TestStationFeeTariff(t *testing.T) {
	var push evcs.StationFeePush
	kit.Must(evcs.Unmarshal([]byte(stationFeePayload[:len(stationFeePayload)-2]+`,"DiscountFeeDetail":[
		{"StartTime":"00:00","EndTime":"23:59","ElectricityFee":"0.5","ServiceFee":0.1,"EquipmentType":3},
		{"StartTime":"22:00","EndTime":"05:59","ElectricityFee":0.2,"ServiceFee":0,"EquipmentType":2},
		{"StartTime":"6:00","ElectricityFee":0.4,"ServiceFee":0,"EquipmentType":2}],"OriginalFeeDetail":null}}`), &push))
	fee := push.Fee
	assert.Equal(t, "0h 0.3+0, 8h 1.07+0.45", describePolicies(kit.Must(fee.Tariff(evcs.EquipmentDC))))
	assert.Equal(t, "0h 0.5+0.1", describePolicies(kit.Must(fee.DiscountFees.Tariff(evcs.EquipmentDC))))
	assert.Equal(t, "6h 0.4+0, 22h 0.2+0", describePolicies(kit.Must(fee.DiscountFees.Tariff(evcs.EquipmentAC))))

	_, err := fee.Tariff(evcs.EquipmentAC)
	assert.ErrorIs(t, err, evcs.ErrFeeCoverage)
	assert.ErrorContains(t, err, "EquipmentType 2 (AC): ")
	_, err = fee.Tariff(evcs.EquipmentWireless)
	assert.ErrorIs(t, err, evcs.ErrFeeNoPrices)
	_, err = fee.OriginalFees.Tariff(evcs.EquipmentDC)
	assert.ErrorIs(t, err, evcs.ErrFeeNoPrices)

	_, err = evcs.Unmarshal([]byte(`{"StationFee":{"StationID":"1","ChargeFeeDetail":[{"StartTime":"00:00","ElectricityFee":1}]}}`), &push)
	assert.ErrorContains(t, err, "ChargeFeeDetail[0].ServiceFee: is missing")
	_, err = evcs.Marshal(&evcs.StationFeePush{Fee: evcs.StationFee{StationID: "1", ChargeFees: evcs.FeePeriods{{Start: 25 * time.Hour}}}})
	assert.ErrorContains(t, err, "StartTime: 25h0m0s is not a whole second of the day")
	written := kit.Must(evcs.Marshal(&evcs.StationFeePush{Fee: evcs.StationFee{StationID: "1", ChargeFees: evcs.FeePeriods{{End: new(24*time.Hour - time.Second)}}}}))
	assert.Contains(t, string(written), `"StartTime":"00:00","EndTime":"23:59:59"`)
}

func TestAdditionsStayRawUntilAskedFor(t *testing.T) {
	const odd = `{"anything":1.50}`
	config := evcstest.Config{Handler: evcs.HandlerConfig{
		Fallback: func(_ context.Context, _ string, payload json.RawMessage) (json.RawMessage, error) {
			return payload, nil
		},
	}}
	operator, platform := kit.Must(evcstest.NewOperator(config)), kit.Must(evcstest.NewPlatform(config))
	defer operator.Close()
	defer platform.Close()
	require.Len(t, evcs.Additions(), 4)
	assert.Len(t, evcs.Operations(), 16)
	for _, op := range evcs.Additions() {
		client := kit.Must(evcs.NewClient(map[string]evcs.ClientConfig{"Operator": operator.ClientConfig(), "Platform": platform.ClientConfig()}[op.Role]))
		assert.Equal(t, odd, string(kit.Must(client.Call(t.Context(), op.Name, []byte(odd)))))
		assert.Equal(t, odd, string(kit.Must(client.Query(t.Context(), op.Name, []byte(odd)))))
	}
}

func TestTheFakeOperatorAnswersAdditions(t *testing.T) {
	operator := kit.Must(evcstest.NewOperator(evcstest.Config{}))
	defer operator.Close()
	client := kit.Must(evcs.NewClient(operator.ClientConfig()))
	for _, text := range []string{terminalRequest.QRCode, "1001", "hlht://1001.123456789/x"} {
		assert.Equal(t, "1001", kit.Must(client.QueryTerminalCode(t.Context(), &evcs.TerminalCodeRequest{QRCode: text})).ConnectorID)
	}
	_, err := client.QueryTerminalCode(t.Context(), &evcs.TerminalCodeRequest{QRCode: "91001"})
	assert.ErrorIs(t, err, evcs.ErrRefused)

	_, err = client.StartChargeWithPhone(t.Context(), &evcs.PhoneStartRequest{StartChargeRequest: *start})
	assert.ErrorContains(t, err, "PhoneNum is missing")
	assert.Equal(t, seq, kit.Must(client.StartChargeWithPhone(t.Context(), phoneStart)).StartChargeSeq)
	operator.Advance(time.Second + time.Minute)
	status := kit.Must(client.QueryChargeStatus(t.Context(), &evcs.ChargeStatusRequest{StartChargeSeq: seq}))
	assert.Equal(t, "charging 1", kit.Join(status.State, status.Energy))
}

func TestTheFakePlatformAnswersAdditions(t *testing.T) {
	platform := kit.Must(evcstest.NewPlatform(evcstest.Config{}))
	defer platform.Close()
	client := kit.Must(evcs.NewClient(platform.ClientConfig()))
	kit.Must(client.NotifyStationFee(t.Context(), stationFee))
	kit.Must(client.NotifyOrderInfo(t.Context(), orderInfo))
	kit.Must(client.NotifyOrderInfo(t.Context(), orderInfo))
	changed := *orderInfo
	changed.Order.TotalMoney = dec("9")
	_, err := client.NotifyOrderInfo(t.Context(), &changed)
	assert.ErrorIs(t, err, evcs.ErrRefused)

	fee, _ := platform.StationFee("1")
	kit.Equal(t, stationFee.Fee, fee)
	reported, _ := platform.OrderInfo(seq)
	kit.Equal(t, orderInfo.Order, reported)
}

func TestYourRouteReplacesTheFakes(t *testing.T) {
	operator := kit.Must(evcstest.NewOperator(evcstest.Config{Handler: evcs.HandlerConfig{Routes: []evcs.Route{
		evcs.QueryTerminalCode.Route(func(context.Context, *evcs.TerminalCodeRequest) (*evcs.TerminalCodeReply, error) {
			return &evcs.TerminalCodeReply{ConnectorID: "mine"}, nil
		}),
	}}}))
	defer operator.Close()
	client := kit.Must(evcs.NewClient(operator.ClientConfig()))
	assert.Equal(t, "mine", kit.Must(client.QueryTerminalCode(t.Context(), terminalRequest)).ConnectorID)
	assert.Equal(t, evcs.ChargeStarting, kit.Must(client.StartChargeWithPhone(t.Context(), phoneStart)).State)
}

func TestTheManualListsTheAdditions(t *testing.T) {
	pages := string(kit.Must(os.ReadFile("../docs/operations.md"))) + string(kit.Must(os.ReadFile("../docs/xiaoju.md")))
	for _, op := range append(evcs.Additions(), xiaoju.Operations()...) {
		assert.Contains(t, pages, "| `"+op.Name+"` |")
	}
}
