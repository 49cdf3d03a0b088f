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

// The examples of Teld's document, by section. Three of its eleven envelopes
// verify. The others were pasted from elsewhere or damaged, and must be refused.
// The plaintexts here have the commas that the document's lack, and keep its other
// slips: times without their space, and keys with one.

// 请求Token, 1.1.3.
func TestSpecQueryTokenRequest(t *testing.T) {
	checkEnvelope(t, 0)
}

// 请求Token, 1.1.4.
func TestSpecQueryTokenReply(t *testing.T) {
	checkEnvelope(t, 1)
}

// 推送停车票, 1.1.7. Data is empty, and the total is not the sum of its parts.
func TestSpecTicketRequest(t *testing.T) {
	checkDamaged(t, 2)
	checkPlaintext(t, plaintext{
		input: `{"StartChargeSeq":"123456789201704111645012","StationID":"3702120244","ConnectorID":"1101020190301","PlateNum":"京AD06088","ParkNo":"017","ElecMoney":1.11,"SeviceMoney":0.62,"TotalMoney":1.74,` + commonFields + `}`,
		got:   new(teld.Ticket), want: new(documentTicket("123456789201704111645012", "3702120244", "1101020190301", "京AD06088", "017", "1.11", "0.62", "1.74")),
		deviations: "TotalMoney: is 1.74, but ElecMoney and SeviceMoney add up to 1.73",
		written: `{"StartChargeSeq":"123456789201704111645012","StationID":"3702120244","StationName":"北京中环集中办公区充电站","ParkID":"3502060030004","ConnectorID":"1101020190301","ConnectorName":"301号交流","PlateNum":"京AD06088","ParkNo":"017",` +
			`"StartTime":"2018-01-12 00:00:00","EndTime":"2018-01-12 00:10:00","Power":1.00,"ElecMoney":1.11,"SeviceMoney":0.62,"TotalMoney":1.74,"CalculationMethod":1,"FreeParkingTimes":30.00}`,
	})
}

// 推送停车票, 1.1.8. The same envelope stands for three different replies.
func TestSpecTicketReply(t *testing.T) {
	checkDamaged(t, 3)
	checkPlaintext(t, plaintext{
		input: `{"StartChargeSeq":"201801120000052917","ConfirmResult":0,"PlateAutResult":1,"PlateAutFailReason":0}`,
		got:   new(teld.TicketReply), want: &teld.TicketReply{StartChargeSeq: "201801120000052917", Verdict: passed},
		written: `{"StartChargeSeq":"201801120000052917","ConfirmResult":0,"PlateAutResult":1,"PlateAutFailReason":0}`,
	})
}

// 查询停车票列表, 1.1.11. The envelope verifies, but does not hold the plaintext
// beside it: it has PlateNum in place of ParkID.
func TestSpecListRequest(t *testing.T) {
	checkEnvelope(t, 4)
	checkPlaintext(t, plaintext{
		input: `{"StationID":"1101020190","ParkID ": "3502060030004","StartTime":"2018-01-12 12:00:00","EndTime":"2018-01-12 13:00:00"}`,
		got:   new(teld.TicketsRequest), want: &teld.TicketsRequest{StationID: "1101020190", ParkID: "3502060030004", StartTime: at("2018-01-12 12:00:00"), EndTime: at("2018-01-12 13:00:00")},
		written: `{"StationID":"1101020190","ParkID":"3502060030004","StartTime":"2018-01-12 12:00:00","EndTime":"2018-01-12 13:00:00"}`,
	})
}

// 查询停车票列表, 1.1.12, 示例1. Data is empty, and the second total is not the sum
// of its parts.
func TestSpecListReply(t *testing.T) {
	checkDamaged(t, 5)
	list := []teld.Ticket{
		documentTicket("201801120000052917", "1101020190", "1101020190301", "京AD06088", "017", "1.1", "0.6", "1.7"),
		documentTicket("201801120000052918", "1101020190", "1101020190302", "京AD06325", "019", "1.13", "0.64", "1.75"),
	}
	list[0].LastUpdateTime, list[1].LastUpdateTime = list[0].EndTime, list[0].EndTime
	checkPlaintext(t, plaintext{
		input: `{"ChargeOrders":[{"StartChargeSeq":"201801120000052917","StationID":"1101020190","ConnectorID":"1101020190301","PlateNum":"京AD06088","ParkNo":"017","ElecMoney":1.1,"SeviceMoney":0.6,"TotalMoney":1.7,"lastUpdateTime":"2018-01-12 00:10:00",` + commonFields + `},` +
			`{"StartChargeSeq":"201801120000052918","StationID":"1101020190","ConnectorID":"1101020190302","PlateNum":"京AD06325","ParkNo":"019","ElecMoney":1.13,"SeviceMoney":0.64,"TotalMoney":1.75,"LastUpdateTime":"2018-01-1200:10:00",` + commonFields + `}]}`,
		got: new(teld.TicketsReply), want: &teld.TicketsReply{Tickets: list},
		deviations: "ChargeOrders[1].TotalMoney: is 1.75, but ElecMoney and SeviceMoney add up to 1.77",
	})
}

// 查询停车票列表, 1.1.12, 示例2. It repeats the signature of 示例1. TestRet4005
// shows a client reading it as an empty list that is unverified.
func TestSpecListReplyEmpty(t *testing.T) {
	checkDamaged(t, 6)
}

// The requests of 1.1.3 and 1.1.11, byte for byte, at a handler.
func TestSpecRequestsAreServed(t *testing.T) {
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

// 推送车牌鉴权结果, 1.1.15. It repeats the signature of 1.1.7.
func TestSpecVerdictRequest(t *testing.T) {
	checkDamaged(t, 7)
	checkPlaintext(t, plaintext{
		input: `{"StartChargeSeq":"201801120000052917","StationID":"3702120244","ParkID":"3702120244","PlateNum":"京AD06088","PlateAutResult":1,"PlateAutFailReason":0}`,
		got:   new(teld.VerdictNotice), want: &teld.VerdictNotice{StartChargeSeq: "201801120000052917", StationID: "3702120244", ParkID: "3702120244", Plate: "京AD06088", Verdict: passed},
		written: `{"StartChargeSeq":"201801120000052917","StationID":"3702120244","ParkID":"3702120244","PlateNum":"京AD06088","PlateAutResult":1,"PlateAutFailReason":0}`,
	})
}

// 推送车牌鉴权结果, 1.1.16. It repeats the envelope of 1.1.8.
func TestSpecVerdictReply(t *testing.T) {
	checkDamaged(t, 8)
	checkPlaintext(t, plaintext{
		input: `{"SuccStat":0,"StartChargeSeq":"201912302313456489","PlateNum":"京A43456"," FailReason":0}`,
		got:   new(teld.NoticeReply), want: &teld.NoticeReply{StartChargeSeq: "201912302313456489", Plate: "京A43456"},
		written: `{"StartChargeSeq":"201912302313456489","PlateNum":"京A43456","SuccStat":0,"FailReason":0}`,
	})
}

// 推送车辆离场通知, 1.1.19. It repeats the signature of 1.1.7, and has ParkAmount
// and ParkRemissionTime where its table has ParkFreeAmount and ParkFreeTime.
func TestSpecExitRequest(t *testing.T) {
	checkDamaged(t, 9)
	checkPlaintext(t, plaintext{
		input: `{"StartChargeSeq":"201912120100000239","StationID":"3101010006","ParkID":"3101010006","PlateNum":"鲁BQY444","LeavingTime":"2019-12-13 12:00:00","CalculationMethod":1,"ParkAmount":0,"ParkRemissionTime":0}`,
		got:   new(teld.ExitNotice), want: &teld.ExitNotice{
			StartChargeSeq: "201912120100000239", StationID: "3101010006", ParkID: "3101010006", Plate: "鲁BQY444",
			LeavingTime: at("2019-12-13 12:00:00"), Method: teld.ByTime, FreeMoney: new(kit.Dec("0")), FreeTime: new(time.Duration(0)),
		},
		written: `{"StartChargeSeq":"201912120100000239","StationID":"3101010006","ParkID":"3101010006","PlateNum":"鲁BQY444","LeavingTime":"2019-12-13 12:00:00","CalculationMethod":1,"ParkFreeAmount":0.00,"ParkFreeTime":0.00}`,
	})
}

// 推送车辆离场通知, 1.1.20. It repeats the envelope of 1.1.8.
func TestSpecExitReply(t *testing.T) {
	checkDamaged(t, 10)
	checkPlaintext(t, plaintext{
		input: `{"StartChargeSeq":"201912309938574632","PlateNum":"京A48375","SuccStat":0," FailReason":0}`,
		got:   new(teld.NoticeReply), want: &teld.NoticeReply{StartChargeSeq: "201912309938574632", Plate: "京A48375"},
	})
}

// 附录A and 附录B. The plaintext has a stray comma, so it is not JSON.
func TestSpecAppendices(t *testing.T) {
	sealer := kit.Must(teld.NewSealer(partner.Keys))
	appendix := `{"total":1,"stationStatusInfo":{"operationID":"123456789","stationID":"111111111111111","connectorStatusInfos":{"connectorID":1,"equipmentID":"10000000000000000000001","status":4,"currentA":0,"currentB":0,"currentC":0,"voltageA":0,"voltageB":0,"voltageC":0,"soc":10,}}}`
	body := kit.Must(sealer.SealRequest(teld.Envelope{OperatorID: "123456789", Time: at("2016-07-29 14:24:00"), Payload: []byte(appendix)}))
	assert.True(t, strings.HasSuffix(string(body), `pqcAn/ydA=","TimeStamp":"20160729142400","Seq":"0001","Sig":"745166E8C43C84D37FFEC0F529C4136F"}`), "%s", body)
	assert.Equal(t, appendix, string(kit.Must(sealer.OpenRequest(body)).Payload))
}

type example struct {
	Direction, Body, Plaintext string
}

// reseal opens the document's envelope number i, counted from 0, and seals its
// payload again.
func reseal(t *testing.T, i int) (e example, payload, again []byte, err error) {
	e = kit.Lines[example](t, "testdata/envelopes.jsonl")[i]
	sealer := kit.Must(teld.NewSealer(partner.Keys))
	if e.Direction == "reply" {
		payload, err = sealer.OpenReply([]byte(e.Body))
		return e, payload, sealer.SealReply(teld.RetOK, "", payload), err
	}
	opened, err := sealer.OpenRequest([]byte(e.Body))
	again, _ = sealer.SealRequest(opened)
	return e, opened.Payload, again, err
}

func checkEnvelope(t *testing.T, i int) {
	t.Helper()
	e, payload, again, err := reseal(t, i)
	require.NoError(t, err)
	assert.Equal(t, e.Plaintext, string(payload))
	assert.Equal(t, e.Body, string(again))
}

func checkDamaged(t *testing.T, i int) {
	t.Helper()
	e, _, _, err := reseal(t, i)
	failure, ok := errors.AsType[*teld.Error](err)
	require.True(t, ok, e.Body)
	assert.True(t, failure.Unverified || errors.Is(err, teld.ErrSignature) || errors.Is(err, teld.ErrInvalidMessage), err)
}

type plaintext struct {
	input      string
	got, want  teld.Message
	deviations string
	written    string
}

func checkPlaintext(t *testing.T, c plaintext) {
	t.Helper()
	deviations, err := teld.Unmarshal([]byte(c.input), c.got)
	require.NoError(t, err, c.input)
	kit.Equal(t, c.want, c.got)
	assert.Equal(t, "["+c.deviations+"]", fmt.Sprint(deviations))
	if c.written != "" {
		assert.Equal(t, c.written, string(kit.Must(teld.Marshal(c.want))))
	}
}

// commonFields are the same in all three of the document's tickets.
const commonFields = `"StationName":"北京中环集中办公区充电站","ParkID":"3502060030004","ConnectorName":"301号交流","StartTime":"2018-01-1200:00:00","EndTime":"2018-01-1200:10:00","Power":1,"CalculationMethod":1,"FreeParkingTimes":30.00`

func documentTicket(seq, station, connector, plate, space, elec, service, total string) teld.Ticket {
	return teld.Ticket{
		StartChargeSeq: seq, StationID: station, StationName: "北京中环集中办公区充电站", ParkID: "3502060030004", ConnectorID: connector,
		ConnectorName: "301号交流", Plate: plate, ParkNo: space, StartTime: at("2018-01-12 00:00:00"), EndTime: at("2018-01-12 00:10:00"),
		Energy: new(kit.Dec("1")), ElecMoney: new(kit.Dec(elec)), ServiceMoney: new(kit.Dec(service)), TotalMoney: new(kit.Dec(total)),
		Method: teld.ByTime, FreeTime: new(30 * time.Minute),
	}
}
