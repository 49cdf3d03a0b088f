package evcs_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/signing"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleClient() {
	operator, err := evcstest.NewOperator(evcstest.Config{Handler: evcs.HandlerConfig{Partners: []evcs.Partner{{
		OperatorID: "123456789",
		Keys: evcs.Keys{
			OperatorSecret: signing.NewSecret("9f2c41d07be35a68"), DataSecret: signing.NewSecret("c07a5e13d94b28f6"),
			DataSecretIV: signing.NewSecret("4e81b6a2f05c937d"), SigSecret: signing.NewSecret("b35d08e7c1a4f962"),
		},
	}}}})
	check(err)
	defer operator.Close()
	ctx, url := context.Background(), operator.URL()

	client, err := evcs.NewClient(evcs.ClientConfig{
		BaseURL:    url,
		OperatorID: "123456789",
		Keys: evcs.Keys{
			OperatorSecret: signing.NewSecret("9f2c41d07be35a68"), // 运营商密钥
			DataSecret:     signing.NewSecret("c07a5e13d94b28f6"), // 消息密钥
			DataSecretIV:   signing.NewSecret("4e81b6a2f05c937d"), // 消息密钥初始化向量
			SigSecret:      signing.NewSecret("b35d08e7c1a4f962"), // 签名密钥
		},
	})
	check(err)
	for station, err := range client.Stations(ctx, time.Time{}) {
		check(err)
		fmt.Println(station.StationID, station.Name)
	}
	// Output:
	// 1 示例充电站1号
	// 2 示例充电站2号
	// 3 示例充电站3号
}

func ExampleClient_StartCharge() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	operator.Inject(evcstest.Fault{LoseReply: true})
	client, err := evcs.NewClient(operator.ClientConfig())
	check(err)
	ctx := context.Background()

	seq, err := evcs.NewSeq("123456789")
	check(err)
	reply, err := client.StartCharge(ctx, &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: "1001"})
	switch {
	case errors.Is(err, evcs.ErrOutcomeUnknown): // it may have started: ask, and do not guess
		status, err := client.QueryChargeStatus(ctx, &evcs.ChargeStatusRequest{StartChargeSeq: seq})
		check(err)
		fmt.Println("no answer, but it is", status.State)
	case errors.Is(err, evcs.ErrRetryable):
		fmt.Println("it did not start: try again")
	case reply != nil && err != nil:
		fmt.Println("refused:", reply.FailReason)
	default:
		check(err)
	}
	// Output: no answer, but it is starting
}

type platform struct{ evcs.UnimplementedPlatform }

func (platform) NotifyChargeOrder(ctx context.Context, o *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	fmt.Println(evcs.Caller(ctx), o.StartChargeSeq, o.TotalMoney)
	return &evcs.ChargeOrderReply{}, nil
}

func ExampleHandler() {
	mux, keys := http.NewServeMux(), evcstest.SamplePartner().Keys

	handler, err := evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: "123456789", Keys: keys}},
		Platform: platform{},
	})
	check(err)
	mux.Handle("/evcs/v1/", handler)

	server := httptest.NewServer(mux)
	defer server.Close()
	operator, err := evcs.NewClient(evcs.ClientConfig{BaseURL: server.URL + "/evcs/v1", OperatorID: "123456789", Keys: keys})
	check(err)
	_, err = operator.NotifyChargeOrder(context.Background(), &evcs.ChargeOrder{StartChargeSeq: "1", TotalMoney: decimal.New(447, -2)})
	check(err)
	// Output: 123456789 1 4.47
}

func ExampleTariff_Bill() {
	plugged := time.Date(2026, 3, 1, 23, 30, 0, 0, time.FixedZone("", 8*60*60))

	tariff, err := evcs.ParseTariff("电费:00:00~08:00:0.3000,08:00~24:00:1.0000", "00:00~24:00:0.3500")
	check(err)
	bill, err := tariff.Bill(evcs.Reading{Time: plugged}, evcs.Reading{Time: plugged.Add(time.Hour), Energy: decimal.NewFromInt(20)})
	check(err)
	fmt.Println(len(bill.Details), bill.ElecMoney, bill.ServiceMoney, bill.TotalMoney)
	// Output: 2 13 7 20
}

func ExampleReconcile() {
	theirs := []evcs.OrderSummary{{StartChargeSeq: "1", TotalMoney: decimal.New(447, -2)}}
	ours := []evcs.OrderSummary{{StartChargeSeq: "1", TotalMoney: decimal.New(446, -2)}, {StartChargeSeq: "2"}}

	reply, unlisted := evcs.Reconcile(evcs.NewCheckOrdersRequest("c1", time.Now(), time.Now(), theirs), ours)
	fmt.Println(reply.Disputes[0].Reason, "-", unlisted[0].StartChargeSeq, "is not in their list")
	// Output: wrong amount - 2 is not in their list
}

func ExampleSealer() {
	body := `{"OperatorID":"123456789","TimeStamp":"20180120165755","Seq":"0001","Sig":"D2D584A14F3F284445DF85D0E8C0697C",
		"Data":"mYvffpNoFf4E/ZTC1tOw41TC5OlkEobfAYCm5N8hEusaLUaUIqOrXtdbMrSck0DSmfM7mRuOGMoCQzH0nWPGuw=="}`

	sealer, err := evcs.NewSealer(evcstest.SamplePartner().Keys)
	check(err)
	envelope, err := sealer.OpenRequest([]byte(body))
	check(err)
	var request evcs.TokenRequest
	_, err = evcs.Unmarshal(envelope.Payload, &request)
	check(err)
	fmt.Println(envelope.Time, request.OperatorID, request.OperatorSecret)
	// Output: 2018-01-20 16:57:55 +0800 CST 123456789 [secret]
}

func ExampleExchange() {
	operator, err := evcstest.NewOperator(evcstest.Config{})
	check(err)
	defer operator.Close()
	config := operator.ClientConfig()

	config.Observer = func(_ context.Context, x evcs.Exchange) {
		fmt.Println(x.Op, x.Code, x.Attempts, len(x.Deviations), x.Err) // and x.Partner, x.Duration
	}

	client, err := evcs.NewClient(config)
	check(err)
	_, err = client.QueryStations(context.Background(), &evcs.StationsRequest{})
	check(err)
	// Output:
	// query_token ok 1 0 <nil>
	// query_stations_info ok 1 0 <nil>
}

func ExampleParseQRCode() {
	code, err := evcs.ParseQRCode("hlht://13702010020010040.MA3C4X2Y6/a1")
	check(err)
	fmt.Printf("%+v\n", code)
	// Output: {ConnectorID:13702010020010040 OperatorID:MA3C4X2Y6 Custom:a1}
}
