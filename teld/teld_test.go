package teld_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

var (
	partner = teldtest.SamplePartner()
	passed  = teld.Verdict{Result: teld.PlatePassed}
	at      = kit.Beijing
)

func newClient(config teld.ClientConfig) *teld.Client {
	config.OperatorID, config.Keys, config.Logger = partner.OperatorID, partner.Keys, kit.Quiet
	config.Retry.MinDelay = time.Nanosecond
	return kit.Must(teld.NewClient(config))
}

type example struct {
	Direction, Body, Plaintext string
	Verifies                   bool
}

func TestTheDocumentsEnvelopes(t *testing.T) {
	sealer, verified, refused := kit.Must(teld.NewSealer(partner.Keys)), 0, 0
	for _, e := range kit.Lines[example](t, "testdata/envelopes.jsonl") {
		var payload, again []byte
		var err error
		if e.Direction == "request" {
			var opened teld.Envelope
			opened, err = sealer.OpenRequest([]byte(e.Body))
			payload = opened.Payload
			again, _ = sealer.SealRequest(opened)
		} else {
			payload, err = sealer.OpenReply([]byte(e.Body))
			again = sealer.SealReply(teld.RetOK, "", payload)
		}
		if !e.Verifies {
			failure, ok := errors.AsType[*teld.Error](err)
			require.True(t, ok, e.Body)
			assert.True(t, failure.Unverified || errors.Is(err, teld.ErrSignature) || errors.Is(err, teld.ErrInvalidMessage), err)
			refused++
			continue
		}
		require.NoError(t, err)
		assert.Equal(t, e.Plaintext, string(payload))
		assert.Equal(t, e.Body, string(again))
		verified++
	}
	assert.Equal(t, []int{3, 8}, []int{verified, refused})

	// The fourth: the appendices, whose plaintext is not JSON.
	appendix := `{"total":1,"stationStatusInfo":{"operationID":"123456789","stationID":"111111111111111","connectorStatusInfos":{"connectorID":1,"equipmentID":"10000000000000000000001","status":4,"currentA":0,"currentB":0,"currentC":0,"voltageA":0,"voltageB":0,"voltageC":0,"soc":10,}}}`
	body := kit.Must(sealer.SealRequest(teld.Envelope{OperatorID: "123456789", Time: at("2016-07-29 14:24:00"), Payload: []byte(appendix)}))
	assert.True(t, strings.HasSuffix(string(body), `pqcAn/ydA=","TimeStamp":"20160729142400","Seq":"0001","Sig":"745166E8C43C84D37FFEC0F529C4136F"}`), "%s", body)
	assert.Equal(t, appendix, string(kit.Must(sealer.OpenRequest(body)).Payload))
}

func TestTheDocumentsRequestsAreServed(t *testing.T) {
	examples := kit.Lines[example](t, "testdata/envelopes.jsonl")
	cloud := kit.Must(teldtest.NewCloud(teldtest.Config{Start: at("2018-01-12 12:30:00"), Handler: teld.HandlerConfig{MaxSkew: -1}}))
	defer cloud.Close()
	_, body := kit.Post(t, cloud.URL()+"/query_token", examples[0].Body)
	var grant struct{ AccessToken string }
	require.NoError(t, json.Unmarshal([]byte(kit.Open(body).Payload), &grant))
	list := func() string {
		_, body := kit.Post(t, cloud.URL()+"/query_park_order_list", examples[4].Body, "Authorization", "Bearer "+grant.AccessToken)
		return body
	}
	assert.Equal(t, kit.Failure(4005, "返回值为空").Body, list())
	kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京AD06088"}))
	assert.Equal(t, `{"ChargeOrders":[{"StartChargeSeq":"201801120000000001","StationID":"1101020190","StationName":"示例充电站","ParkID":"3502060030004",`+
		`"ConnectorID":"1101020190301","ConnectorName":"301号交流","PlateNum":"京AD06088","StartTime":"2018-01-12 12:30:00",`+
		`"LastUpdateTime":"2018-01-12 12:30:00","CalculationMethod":1,"FreeParkingTimes":30.00}]}`, kit.Open(list()).Payload)
}

// The inputs are the document's, with the commas that they lack, and their other slips kept.
func TestTheDocumentsPlaintexts(t *testing.T) {
	ticket := func(seq, station, connector, plate, space, elec, service, total string) teld.Ticket {
		return teld.Ticket{
			StartChargeSeq: seq, StationID: station, StationName: "北京中环集中办公区充电站", ParkID: "3502060030004", ConnectorID: connector,
			ConnectorName: "301号交流", Plate: plate, ParkNo: space, StartTime: at("2018-01-12 00:00:00"), EndTime: at("2018-01-12 00:10:00"),
			Energy: new(kit.Dec("1")), ElecMoney: new(kit.Dec(elec)), ServiceMoney: new(kit.Dec(service)), TotalMoney: new(kit.Dec(total)),
			Method: teld.ByTime, FreeTime: new(30 * time.Minute),
		}
	}
	list := []teld.Ticket{
		ticket("201801120000052917", "1101020190", "1101020190301", "京AD06088", "017", "1.1", "0.6", "1.7"),
		ticket("201801120000052918", "1101020190", "1101020190302", "京AD06325", "019", "1.13", "0.64", "1.75"),
	}
	list[0].LastUpdateTime, list[1].LastUpdateTime = list[0].EndTime, list[0].EndTime
	const common = `"StationName":"北京中环集中办公区充电站","ParkID":"3502060030004","ConnectorName":"301号交流","StartTime":"2018-01-1200:00:00","EndTime":"2018-01-1200:10:00","Power":1,"CalculationMethod":1,"FreeParkingTimes":30.00`
	for _, c := range []struct {
		input      string
		got, want  teld.Message
		deviations string
		written    string
	}{{
		input: `{"StartChargeSeq":"123456789201704111645012","StationID":"3702120244","ConnectorID":"1101020190301","PlateNum":"京AD06088","ParkNo":"017","ElecMoney":1.11,"SeviceMoney":0.62,"TotalMoney":1.74,` + common + `}`,
		got:   new(teld.Ticket), want: new(ticket("123456789201704111645012", "3702120244", "1101020190301", "京AD06088", "017", "1.11", "0.62", "1.74")),
		deviations: "TotalMoney: is 1.74, but ElecMoney and SeviceMoney add up to 1.73",
		written: `{"StartChargeSeq":"123456789201704111645012","StationID":"3702120244","StationName":"北京中环集中办公区充电站","ParkID":"3502060030004","ConnectorID":"1101020190301","ConnectorName":"301号交流","PlateNum":"京AD06088","ParkNo":"017",` +
			`"StartTime":"2018-01-12 00:00:00","EndTime":"2018-01-12 00:10:00","Power":1.00,"ElecMoney":1.11,"SeviceMoney":0.62,"TotalMoney":1.74,"CalculationMethod":1,"FreeParkingTimes":30.00}`,
	}, {
		input: `{"StartChargeSeq":"201801120000052917","ConfirmResult":0,"PlateAutResult":1,"PlateAutFailReason":0}`,
		got:   new(teld.TicketReply), want: &teld.TicketReply{StartChargeSeq: "201801120000052917", Verdict: passed},
		written: `{"StartChargeSeq":"201801120000052917","ConfirmResult":0,"PlateAutResult":1,"PlateAutFailReason":0}`,
	}, {
		input: `{"StationID":"1101020190","ParkID ": "3502060030004","StartTime":"2018-01-12 12:00:00","EndTime":"2018-01-12 13:00:00"}`,
		got:   new(teld.TicketsRequest), want: &teld.TicketsRequest{StationID: "1101020190", ParkID: "3502060030004", StartTime: at("2018-01-12 12:00:00"), EndTime: at("2018-01-12 13:00:00")},
		written: `{"StationID":"1101020190","ParkID":"3502060030004","StartTime":"2018-01-12 12:00:00","EndTime":"2018-01-12 13:00:00"}`,
	}, {
		input: `{"ChargeOrders":[{"StartChargeSeq":"201801120000052917","StationID":"1101020190","ConnectorID":"1101020190301","PlateNum":"京AD06088","ParkNo":"017","ElecMoney":1.1,"SeviceMoney":0.6,"TotalMoney":1.7,"lastUpdateTime":"2018-01-12 00:10:00",` + common + `},` +
			`{"StartChargeSeq":"201801120000052918","StationID":"1101020190","ConnectorID":"1101020190302","PlateNum":"京AD06325","ParkNo":"019","ElecMoney":1.13,"SeviceMoney":0.64,"TotalMoney":1.75,"LastUpdateTime":"2018-01-1200:10:00",` + common + `}]}`,
		got: new(teld.TicketsReply), want: &teld.TicketsReply{Tickets: list},
		deviations: "ChargeOrders[1].TotalMoney: is 1.75, but ElecMoney and SeviceMoney add up to 1.77",
	}, {
		input: `{"StartChargeSeq":"201801120000052917","StationID":"3702120244","ParkID":"3702120244","PlateNum":"京AD06088","PlateAutResult":1,"PlateAutFailReason":0}`,
		got:   new(teld.VerdictNotice), want: &teld.VerdictNotice{StartChargeSeq: "201801120000052917", StationID: "3702120244", ParkID: "3702120244", Plate: "京AD06088", Verdict: passed},
		written: `{"StartChargeSeq":"201801120000052917","StationID":"3702120244","ParkID":"3702120244","PlateNum":"京AD06088","PlateAutResult":1,"PlateAutFailReason":0}`,
	}, {
		input: `{"SuccStat":0,"StartChargeSeq":"201912302313456489","PlateNum":"京A43456"," FailReason":0}`,
		got:   new(teld.NoticeReply), want: &teld.NoticeReply{StartChargeSeq: "201912302313456489", Plate: "京A43456"},
		written: `{"StartChargeSeq":"201912302313456489","PlateNum":"京A43456","SuccStat":0,"FailReason":0}`,
	}, {
		input: `{"StartChargeSeq":"201912120100000239","StationID":"3101010006","ParkID":"3101010006","PlateNum":"鲁BQY444","LeavingTime":"2019-12-13 12:00:00","CalculationMethod":1,"ParkAmount":0,"ParkRemissionTime":0}`,
		got:   new(teld.ExitNotice), want: &teld.ExitNotice{
			StartChargeSeq: "201912120100000239", StationID: "3101010006", ParkID: "3101010006", Plate: "鲁BQY444",
			LeavingTime: at("2019-12-13 12:00:00"), Method: teld.ByTime, FreeMoney: new(kit.Dec("0")), FreeTime: new(time.Duration(0)),
		},
		written: `{"StartChargeSeq":"201912120100000239","StationID":"3101010006","ParkID":"3101010006","PlateNum":"鲁BQY444","LeavingTime":"2019-12-13 12:00:00","CalculationMethod":1,"ParkFreeAmount":0.00,"ParkFreeTime":0.00}`,
	}, {
		input: `{"StartChargeSeq":"201912309938574632","PlateNum":"京A48375","SuccStat":0," FailReason":0}`,
		got:   new(teld.NoticeReply), want: &teld.NoticeReply{StartChargeSeq: "201912309938574632", Plate: "京A48375"},
	}, { // what other senders get by with
		input: `{"StartChargeSeq":"1","PlateNum":"京A1","EndTime":"","Power":null,"FreeParkingCost":"2.5"}`,
		got:   new(teld.Ticket), want: &teld.Ticket{StartChargeSeq: "1", Plate: "京A1", FreeMoney: new(kit.Dec("2.5"))},
		deviations: "StationID: is missing StationName: is missing ConnectorID: is missing ConnectorName: is missing StartTime: is missing CalculationMethod: is missing",
		written:    `{"StartChargeSeq":"1","PlateNum":"京A1","FreeParkingCost":2.50}`,
	}} {
		deviations, err := teld.Unmarshal([]byte(c.input), c.got)
		require.NoError(t, err, c.input)
		kit.Equal(t, c.want, c.got)
		assert.Equal(t, "["+c.deviations+"]", fmt.Sprint(deviations))
		if c.written != "" {
			assert.Equal(t, c.written, string(kit.Must(teld.Marshal(c.want))))
		}
	}
	_, err := teld.Unmarshal([]byte(`{"StartChargeSeq":"1"}`), new(teld.Ticket))
	assert.ErrorContains(t, err, "PlateNum: is missing")
}

func TestAPlaceIsNeededBeforeSending(t *testing.T) {
	stub, url := kit.NewStub(t, kit.Token("abc"))
	client, ctx := newClient(teld.ClientConfig{BaseURL: url}), t.Context()
	_, listErr := client.QueryTickets(ctx, &teld.TicketsRequest{StartTime: time.Now(), EndTime: time.Now()})
	_, verdictErr := client.NotifyVerdict(ctx, &teld.VerdictNotice{StartChargeSeq: "1", Plate: "a"})
	_, exitErr := client.NotifyExit(ctx, &teld.ExitNotice{StartChargeSeq: "1", Plate: "a"})
	for _, err := range []error{listErr, verdictErr, exitErr} {
		assert.ErrorIs(t, err, teld.ErrInvalidMessage)
		assert.ErrorContains(t, err, "StationID: is missing, and so is ParkID")
	}
	assert.Empty(t, stub.All())
}

func TestRet4005(t *testing.T) {
	request := &teld.TicketsRequest{ParkID: "1", StartTime: time.Now(), EndTime: time.Now()}
	documents := kit.OK(kit.Lines[example](t, "testdata/envelopes.jsonl")[6].Body)
	for unverified, reply := range map[bool]kit.Reply{false: kit.Failure(4005, "返回值为空"), true: documents} {
		_, url := kit.NewStub(t, kit.Token("abc"), reply)
		client := newClient(teld.ClientConfig{BaseURL: url})
		assert.Equal(t, &teld.TicketsReply{Unverified: unverified}, kit.Must(client.QueryTickets(t.Context(), request)))

		proxy := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{Partners: []teld.Partner{partner}, Cloud: client})))
		relayed := kit.Must(newClient(teld.ClientConfig{BaseURL: proxy}).QueryTickets(t.Context(), request))
		assert.Equal(t, unverified, relayed.Unverified, "a proxy does not vouch for what it could not verify")

		_, err := client.NotifyExit(t.Context(), &teld.ExitNotice{StartChargeSeq: "1", ParkID: "1", Plate: "a"})
		assert.ErrorIs(t, err, teld.ErrRefused, "it means empty for the list alone")
	}
}

func TestOtherWaysToSayThatThereAreNoTickets(t *testing.T) {
	query := func(reply kit.Reply) (*teld.TicketsReply, error) {
		_, url := kit.NewStub(t, kit.Token("abc"), reply)
		return newClient(teld.ClientConfig{BaseURL: url}).QueryTickets(t.Context(), &teld.TicketsRequest{ParkID: "1", StartTime: time.Now(), EndTime: time.Now()})
	}
	for _, reply := range []kit.Reply{kit.Success(`{"ChargeOrders":null}`), kit.Success(`{"ChargeOrders":[]}`), kit.Failure(0, "")} {
		kit.Equal(t, &teld.TicketsReply{}, kit.Must(query(reply)))
	}
	_, err := query(kit.Success(`{"Orders":[{"StartChargeSeq":"1","PlateNum":"a"}]}`))
	assert.ErrorContains(t, err, "ChargeOrders: is missing")
}

type refusingCloud struct{ teld.UnimplementedCloud }

func (refusingCloud) NotifyExit(context.Context, *teld.ExitNotice) (*teld.NoticeReply, error) {
	return nil, fmt.Errorf("closing the ticket: %w", teld.TicketVoid)
}

func TestACloudMayReturnAReasonAsItsError(t *testing.T) {
	url := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{Partners: []teld.Partner{partner}, Cloud: refusingCloud{}})))
	reply, err := newClient(teld.ClientConfig{BaseURL: url}).NotifyExit(t.Context(), &teld.ExitNotice{StartChargeSeq: "1", ParkID: "1", Plate: "a"})
	require.ErrorIs(t, err, teld.TicketVoid)
	assert.Equal(t, "1", reply.StartChargeSeq)
}

func TestATicketIsUsedOnce(t *testing.T) {
	cloud := kit.Must(teldtest.NewCloud(teldtest.Config{TicketLifetime: time.Hour}))
	defer cloud.Close()
	client := newClient(cloud.ClientConfig())
	issue := func() string { return kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})) }
	exit := func(number string) (*teld.NoticeReply, error) {
		return client.NotifyExit(t.Context(), &teld.ExitNotice{StartChargeSeq: number, ParkID: teldtest.SampleParkID, Plate: "京AD06088", Method: teld.ByTime})
	}
	used, void, expired := issue(), issue(), issue()
	cloud.Inject(teldtest.Fault{LoseReply: true})
	_, err := exit(used)
	require.NoError(t, err, "the resend of a notice whose reply was lost gets the first answer")
	require.NoError(t, cloud.Void(void))
	cloud.Advance(time.Hour)

	for number, want := range map[string]teld.FailReason{used: teld.TicketUsed, void: teld.TicketVoid, expired: teld.TicketExpired, "none": teld.TicketUnknown} {
		reply, err := exit(number)
		assert.ErrorIs(t, err, want)
		assert.ErrorIs(t, err, teld.ErrRefused)
		assert.NotErrorIs(t, err, teld.ErrRetryable)
		assert.Equal(t, want, reply.FailReason)
	}
}

func TestPushesThroughToTheExit(t *testing.T) {
	cloud, carPark := kit.Must(teldtest.NewCloud(teldtest.Config{})), kit.Must(teldtest.NewCarPark(teldtest.Config{}))
	defer cloud.Close()
	defer carPark.Close()
	require.NoError(t, errors.Join(cloud.Connect(carPark.ClientConfig()), carPark.Connect(cloud.ClientConfig())))
	carPark.Enter("京A·D06088")

	number := kit.Must(cloud.StartCharge(teld.Ticket{Plate: "京AD00000"}))
	state, _ := cloud.Ticket(number)
	assert.Equal(t, &teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateNotInCarPark}, state.Verdict)

	cloud.Advance(time.Hour)
	cloud.Inject(teldtest.Fault{ReorderPush: true}) // the end overtakes the new plate
	require.NoError(t, errors.Join(cloud.ChangePlate(number, "京AD06088"), cloud.EndCharge(number)))
	ticket, _ := carPark.Ticket(number)
	assert.Equal(t, "京AD06088 7 8.4", kit.Join(ticket.Plate, ticket.Energy, ticket.TotalMoney))

	require.NoError(t, carPark.Leave("京ad06088"))
	state, _ = cloud.Ticket(number)
	assert.Equal(t, []any{passed, teld.TicketUsed, 30 * time.Minute}, []any{*state.Verdict, state.Closed, *state.Exit.FreeTime})
}

func TestATicketFuncThatFailsAsksForAResend(t *testing.T) {
	runs := 0
	handler := kit.Must(teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{partner}, Logger: kit.Quiet,
		CarPark: teld.TicketFunc(func(ctx context.Context, _ *teld.Ticket) (teld.Verdict, error) {
			if runs++; runs == 1 {
				return passed, errors.New("the database is down")
			}
			assert.Equal(t, "123456789", teld.Caller(ctx))
			return teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateCouponsUsedUp}, nil
		}),
	}))
	reply, err := newClient(teld.ClientConfig{BaseURL: kit.Serve(t, handler)}).NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: "a"})
	require.NoError(t, err)
	assert.Equal(t, "1 failed coupons used up", kit.Join(reply.StartChargeSeq, reply.Result, reply.Reason))
}

func TestMerge(t *testing.T) {
	begun := &teld.Ticket{StartChargeSeq: "1", StationID: "s", Plate: "old", StartTime: at("2026-03-01 09:00:00"), Extra: map[string]json.RawMessage{"a": []byte("1")}}
	ended := &teld.Ticket{StartChargeSeq: "1", Plate: "new", EndTime: at("2026-03-01 10:00:00"), TotalMoney: new(kit.Dec("0"))}
	whole := &teld.Ticket{StartChargeSeq: "1", StationID: "s", Plate: "new", StartTime: begun.StartTime, EndTime: ended.EndTime, TotalMoney: ended.TotalMoney, Extra: begun.Extra}
	kit.Equal(t, whole, begun.Merge(ended))
	kit.Equal(t, whole, ended.Merge(begun))
	kit.Equal(t, begun, (*teld.Ticket)(nil).Merge(begun))
	kit.Equal(t, begun, begun.Merge(nil))
	assert.Equal(t, "old", begun.Plate)

	assert.Equal(t, "changed", begun.Merge(&teld.Ticket{StartChargeSeq: "1", Plate: "changed"}).Plate)
	assert.Equal(t, "changed", whole.Merge(&teld.Ticket{StartChargeSeq: "1", Plate: "changed", EndTime: whole.EndTime}).Plate)
	assert.Empty(t, whole.Merge(&teld.Ticket{StartChargeSeq: "2"}).Plate)

	first, second := *whole, *whole
	first.LastUpdateTime, second.LastUpdateTime, second.Plate = whole.EndTime, whole.EndTime.Add(time.Second), "latest"
	assert.Equal(t, "latest", second.Merge(&first).Plate)
}

func TestPlates(t *testing.T) {
	for plate, want := range map[string]string{
		"京a·d 06088\t": "京AD06088", "京ＡＤ０６０８８": "京AD06088", "粤B-660PP\u3000": "粤B660PP", "粤Z•1234港\u200b": "粤Z1234港", "\xc2\xb3BQY444": "鲁BQY444",
	} {
		assert.Equal(t, want, teld.NormalizePlate(plate))
	}
	assert.True(t, teld.SamePlate("京a·d06088", "京AD06088"))
	assert.False(t, teld.SamePlate("京AD06088", "京AD0608"))
	assert.False(t, teld.SamePlate("", " "))
}
