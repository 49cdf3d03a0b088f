package teld_test

import (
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
