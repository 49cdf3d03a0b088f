package xiaoju_test

import (
	"context"
	"go/build"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var (
	partner  = evcstest.SamplePartner()
	now      = kit.Beijing("2026-03-01 09:30:00")
	lat, lng = new(kit.Dec("36.075975")), new(kit.Dec("120.355381"))
)

func newClient(origin string) *evcs.Client {
	return kit.Must(evcs.NewClient(xiaoju.ClientConfig(evcs.ClientConfig{
		BaseURL: origin, OperatorID: partner.OperatorID, Keys: partner.Keys,
		Clock: kit.At(now), Logger: kit.Quiet, Retry: evcs.Retry{MinDelay: time.Nanosecond}, Strict: true,
	})))
}

// exchange checks both ends of an operation against literal bytes, and returns its name.
func exchange[Req, Reply evcs.Message](t *testing.T, op *evcs.Op[Req, Reply], path string, attempts int, request Req, requestBytes string, reply Reply, replyBytes string) string {
	stub, url := kit.NewStub(t, kit.Token("abc"), kit.Success(replyBytes), kit.Reply{})
	client := newClient(url)
	kit.Equal(t, reply, kit.Must(op.Call(t.Context(), client, request)))
	sent := stub.All()
	assert.Equal(t, []string{"/evcs/sdk/query_token", path, requestBytes}, []string{sent[0].Path, sent[1].Path, kit.Open(sent[1].Body).Payload})
	none, err := xiaoju.Send(t.Context(), client, op.Operation().Name, request)
	require.Error(t, err)
	assert.Equal(t, evcs.Message(nil), none)
	assert.Len(t, stub.All(), 2+attempts, "attempts at %s after a lost reply", path)

	var got kit.List[Req]
	strict := partner
	strict.Strict, strict.ServiceSpelling = true, true
	url = kit.Serve(t, kit.Must(evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{strict}, Clock: kit.At(now), Logger: kit.Quiet,
		Routes: []evcs.Route{op.Route(func(_ context.Context, r Req) (Reply, error) {
			got.Add(r)
			return reply, nil
		})},
	})))
	token := kit.Must(newClient(url).QueryToken(t.Context(), &evcs.TokenRequest{OperatorID: partner.OperatorID, OperatorSecret: partner.Keys.OperatorSecret}))
	_, answer := kit.Post(t, url+path, kit.Sealed(kit.Encrypt(requestBytes), "20260301093000"), "Authorization", "Bearer "+token.AccessToken.Reveal())
	assert.Equal(t, replyBytes, kit.Open(answer).Payload)
	kit.Equal(t, []Req{request}, got.All())
	return op.Operation().Name
}

func TestEveryOperationOnTheWire(t *testing.T) {
	const (
		resent, once = 3, 1
		stationBytes = `{"StationID":"1"}`
		waiverBytes  = `{"StartChargeSeq":"S1","CarNumber":"鲁B12345"}`
		userBytes    = `{"Mobile":"13800138000","OutUserId":"u1"}`
		linkBytes    = `{"Link":"https://example.com/h5"}`
		orderBytes   = `{"StartChargeSeq":"S1","XJChargeSeq":"X1","StationName":"东站","ConnectorID":"1001","StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 10:30:00",` +
			`"ChargeTime":60,"TotalPower":4.7,"TotalElecMoney":2.82,"TotalSeviceMoney":1.65,"TotalMoney":4.47,"RealPayMoney":0,"OrderStatus":0}`
	)
	station, link := &xiaoju.StationRequest{StationID: "1"}, &xiaoju.LinkReply{Link: "https://example.com/h5"}
	waiver, user := &xiaoju.WaiverRequest{StartChargeSeq: "S1", Plate: "鲁B12345"}, &xiaoju.UserRequest{Mobile: "13800138000", UserID: "u1"}
	order := &xiaoju.UserOrder{
		StartChargeSeq: "S1", XiaojuSeq: "X1", StationName: "东站", ConnectorID: "1001", StartTime: now, EndTime: now.Add(time.Hour), Duration: new(int64(60)),
		Energy: new(kit.Dec("4.7")), ElecMoney: new(kit.Dec("2.82")), ServiceMoney: new(kit.Dec("1.65")), TotalMoney: new(kit.Dec("4.47")), PaidMoney: new(kit.Dec("0")), Status: new(0),
	}
	checked := []string{
		exchange(t, xiaoju.QueryParkingRule, "/evcs/v1/query_parking_station", resent, station, stationBytes,
			&xiaoju.ParkingRuleReply{WaiverType: new(77), Duration: new(2), Note: "限时"}, `{"WaiverType":77,"Duration":2,"Note":"限时"}`),
		exchange(t, xiaoju.QueryWaiver, "/evcs/v1/query_parking_free_info", resent, waiver, waiverBytes,
			&xiaoju.WaiverReply{StartChargeSeq: "S1", Duration: new(kit.Dec("1.5")), QRCode: "q", Plate: "鲁B12345", Status: new(0)},
			`{"StartChargeSeq":"S1","Duration":1.5,"QrCode":"q","CarNumber":"鲁B12345","WaiverStatus":0}`),
		exchange(t, xiaoju.RequestWaiver, "/evcs/v1/query_parking_free_wave", once, waiver, waiverBytes, &xiaoju.WaiverResult{}, `{"SuccStat":0}`),
		exchange(t, xiaoju.ChangeWaiverPlate, "/evcs/v1/modify_parking_fee_wave_car_number", once, waiver, waiverBytes,
			&xiaoju.WaiverResult{FailReasonMsg: "成功"}, `{"SuccStat":0,"FailReasonMsg":"成功"}`),
		exchange(t, xiaoju.QueryGroundLocks, "/evcs/sdk/query_ground_locks", resent, station, stationBytes,
			&xiaoju.GroundLocksReply{Locks: []xiaoju.GroundLock{{LockNum: "L1", SpaceName: "A1", Status: new(3)}}}, `{"groundLocks":[{"LockNum":"L1","WorkplaceName":"A1","LockStatus":3}]}`),
		exchange(t, xiaoju.QueryLockAuth, "/evcs/sdk/query_ground_lock_auth", resent,
			&xiaoju.LockAuthRequest{StationIDs: []string{"1"}, Latitude: lat, Longitude: lng}, `{"StationIDs":["1"],"Lat":36.075975,"Lng":120.355381}`,
			&xiaoju.LockAuthReply{Stations: []xiaoju.LockAuth{{StationID: "1"}}}, `{"LocksAuth":[{"StationID":"1","Auth":false}]}`),
		exchange(t, xiaoju.DropLock, "/evcs/sdk/query_drop_lock", once,
			&xiaoju.DropLockRequest{StationID: "1", LockNum: "L1", Latitude: lat, Longitude: lng}, `{"StationID":"1","LockNum":"L1","Lat":36.075975,"Lng":120.355381}`,
			&xiaoju.DropLockReply{Accepted: true}, `{"result":true}`),
		exchange(t, xiaoju.QueryDropResult, "/evcs/sdk/query_drop_lock_result", resent, &xiaoju.DropResultRequest{StationID: "1", LockNum: "L1"}, `{"StationID":"1","LockNum":"L1"}`,
			&xiaoju.DropResultReply{LockNum: "L1", Code: new(9), Info: "超时"}, `{"LockNum":"L1","DropCode":9,"DropInfo":"超时"}`),
		exchange(t, xiaoju.QueryOpenLink, "/evcs/v1/query_open_link", resent, user, userBytes, link, linkBytes),
		exchange(t, xiaoju.QueryConfirmLink, "/evcs/v1/query_confirm_link", resent,
			&xiaoju.ConfirmLinkRequest{Mobile: "13800138000", UserID: "u1", QRCode: "q"}, `{"Mobile":"13800138000","OutUserId":"u1","QRCode":"q"}`, link, linkBytes),
		exchange(t, xiaoju.QueryOrderLink, "/evcs/v1/query_order_detail_link", resent,
			&xiaoju.OrderLinkRequest{Mobile: "13800138000", UserID: "u1", StartChargeSeq: "S1"}, `{"Mobile":"13800138000","OutUserId":"u1","StartChargeSeq":"S1"}`, link, linkBytes),
		exchange(t, xiaoju.QueryUserOrders, "/evcs/v1/query_user_order", resent,
			&xiaoju.UserOrdersRequest{UserID: "u1", StartTime: now, EndTime: now.Add(time.Hour), PageNo: 2, PageSize: 1, OrderIDs: []string{"S1"}},
			`{"OutUserId":"u1","StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 10:30:00","PageNo":2,"PageSize":1,"OrderIds":["S1"]}`,
			&xiaoju.UserOrdersReply{PageNo: 2, PageSize: 1, PageCount: 3, TotalCount: 3, Orders: []xiaoju.UserOrder{*order}},
			`{"PageNo":2,"PageSize":1,"TotalPage":3,"TotalCount":3,"OrderInfoList":[`+orderBytes+`]}`),
		exchange(t, xiaoju.NotifyUserAuth, "/notification_user_auth", resent, user, userBytes, &xiaoju.UserAuthReply{State: new(1), Message: "通过"}, `{"CheckState":1,"CheckMsg":"通过"}`),
		exchange(t, xiaoju.NotifyUserOrder, "/notification_user_order_info", resent, order, orderBytes,
			&xiaoju.UserOrderReply{StartChargeSeq: "S1", ConnectorID: "1001"}, `{"StartChargeSeq":"S1","ConnectorID":"1001","ConfirmResult":0}`),
	}
	var listed []string
	for _, op := range xiaoju.Operations() {
		listed = append(listed, op.Name)
	}
	assert.Equal(t, checked, listed)
}

func TestVerdicts(t *testing.T) {
	answering := func(payload string) *evcs.Client {
		_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(payload))
		return newClient(url)
	}
	drop := &xiaoju.DropLockRequest{StationID: "1", LockNum: "L1", Latitude: lat, Longitude: lng}
	_, err := xiaoju.DropLock.Call(t.Context(), answering(`{"result":false}`), drop)
	assert.ErrorIs(t, err, evcs.ErrRefused)
	_, err = xiaoju.DropLock.Call(t.Context(), answering(`{}`), drop)
	assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	_, err = xiaoju.DropLock.Call(t.Context(), answering(`{"result":true}`), &xiaoju.DropLockRequest{StationID: "1", LockNum: "L1"})
	assert.ErrorContains(t, err, "Lat")

	_, err = xiaoju.RequestWaiver.Call(t.Context(), answering(`{"SuccStat":1,"FailReasonMsg":"车辆不在场"}`), &xiaoju.WaiverRequest{StartChargeSeq: "S1", Plate: "鲁B12345"})
	assert.ErrorIs(t, err, evcs.ErrRefused)
	assert.ErrorContains(t, err, "车辆不在场")
	_, err = xiaoju.NotifyUserOrder.Call(t.Context(), answering(`{"ConfirmResult":1}`), &xiaoju.UserOrder{StartChargeSeq: "S1"})
	assert.ErrorIs(t, err, evcs.ErrRefused)

	for _, payload := range []string{`{"SuccStat":1}`, `{"SuccStat":1,"ConfirmResult":0,"result":true}`} {
		_, err = xiaoju.NotifyUserOrder.Call(t.Context(), answering(payload), &xiaoju.UserOrder{StartChargeSeq: "S1"})
		assert.ErrorIs(t, err, evcs.ErrRefused, payload)
		_, err = xiaoju.DropLock.Call(t.Context(), answering(payload), drop)
		assert.ErrorIs(t, err, evcs.ErrRefused, payload)
		_, err = xiaoju.QueryOpenLink.Call(t.Context(), answering(payload), &xiaoju.UserRequest{Mobile: "1", UserID: "u"})
		assert.ErrorIs(t, err, evcs.ErrRefused, payload)
	}
}

func TestSend(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(`{"Link":"x"}`), kit.Success(`{"ConnectorID":"1"}`))
	client, user := newClient(url), &xiaoju.UserRequest{Mobile: "1", UserID: "u"}
	kit.Equal(t, &xiaoju.LinkReply{Link: "x"}, kit.Must(xiaoju.Send(t.Context(), client, "query_open_link", user)))
	kit.Equal(t, &evcs.TerminalCodeReply{ConnectorID: "1"}, kit.Must(xiaoju.Send(t.Context(), client, "query_terminal_code", &evcs.TerminalCodeRequest{QRCode: "q"})))
	_, err := xiaoju.Send(t.Context(), client, "query_drop_lock", user)
	assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
	assert.ErrorContains(t, err, "must be a *xiaoju.DropLockRequest")
}

func TestStationFields(t *testing.T) {
	var fields xiaoju.StationFields
	kit.Must(evcs.Unmarshal([]byte(`{"HasParkingLock":1,"FreeParking":2,"LimitFreeParking":3,"SubPark":4,"DutyNum":5,"Wc":6,"Rainshed":7,"Lounge":8,"LightMeal":"9","Shop":0}`), &fields))
	kit.Equal(t, xiaoju.StationFields{
		HasParkingLock: new(1), FreeParking: new(2), LimitFreeParking: new(3), SubPark: new(4), DutyNum: new(5),
		Toilet: new(6), Canopy: new(7), Lounge: new(8), LightMeal: new(9), Shop: new(0),
	}, fields)

	var reply evcs.StationStatusReply
	kit.Must(evcs.Unmarshal([]byte(`{"Total":"1","StationStatusInfos":[{"StationID":"1","FullStationID":"X_1","ConnectorStatusInfos":[]}]}`), &reply))
	var status xiaoju.StationStatusFields
	kit.Must(evcs.ReadExtra(reply.Stations[0].Extra, &status))
	assert.Equal(t, "X_1", status.FullStationID)
}

func TestClientConfig(t *testing.T) {
	own := map[string]string{"query_token": "https://auth.example.com/token"}
	config := xiaoju.ClientConfig(evcs.ClientConfig{BaseURL: "https://example.com/open/evcs/v1/", URLs: own})
	assert.Len(t, own, 1)
	assert.True(t, config.ServiceSpelling)
	assert.Equal(t, []string{
		"https://example.com/open/evcs/v1", "https://auth.example.com/token", "https://example.com/open/evcs/sdk/query_drop_lock",
		"https://example.com/open/check_charge_orders", "https://example.com/open/notification_stationStatus", "",
	}, []string{
		config.BaseURL, config.URLs["query_token"], config.URLs["query_drop_lock"],
		config.URLs["check_charge_orders"], config.URLs["notification_stationStatus"], config.URLs["query_start_charge"],
	})
	_, err := evcs.NewClient(xiaoju.ClientConfig(evcs.ClientConfig{OperatorID: partner.OperatorID, Keys: partner.Keys}))
	assert.ErrorContains(t, err, "BaseURL")
}

// A user outside this module could have written both packages.
func TestOnlyThePublicAPIIsUsed(t *testing.T) {
	for _, dir := range []string{".", "xiaojutest"} {
		imports := kit.Must(build.ImportDir(dir, 0)).Imports
		assert.Contains(t, imports, "github.com/chargewire/chargewire/evcs")
		for _, path := range imports {
			assert.NotContains(t, path, "/internal")
		}
	}
	for _, op := range xiaoju.Operations() {
		assertPublicTags(t, reflect.TypeOf(op.NewRequest()))
		assertPublicTags(t, reflect.TypeOf(op.NewReply()))
	}
}

func assertPublicTags(t *testing.T, typ reflect.Type) {
	for typ.Kind() == reflect.Pointer || typ.Kind() == reflect.Slice {
		typ = typ.Elem()
	}
	if typ.Kind() != reflect.Struct {
		return
	}
	for field := range typ.Fields() {
		if tag, ok := field.Tag.Lookup("wire"); ok {
			assert.Regexp(t, `^\w+(,(always|required|essential|echo|(alias|max|places|range|after|format|count)=[^,]+))*$`, tag)
			assertPublicTags(t, field.Type)
		}
	}
}

func TestImpossibleValuesAreDeviations(t *testing.T) {
	var got []string
	for _, op := range xiaoju.Operations() {
		deviations, _ := evcs.Unmarshal([]byte(`{"StationID":"1","StationIDs":["1"],"LockNum":"1","OutUserId":"1","StartChargeSeq":"1",`+
			`"Lat":114.3,"Lng":30.5,"StartTime":"2026-03-02 00:00:00","EndTime":"2026-03-01 00:00:00"}`), op.NewRequest())
		for _, d := range deviations {
			got = append(got, op.Name+" "+d.Path)
		}
	}
	assert.ElementsMatch(t, []string{"query_ground_lock_auth Lat", "query_drop_lock Lat", "query_user_order EndTime", "notification_user_order_info EndTime"}, got)
}

func TestLookupOperation(t *testing.T) {
	for name, want := range map[string]evcs.Message{"query_drop_lock": &xiaoju.DropLockRequest{}, "query_stop_charge": &evcs.StopChargeRequest{}} {
		if op, found := xiaoju.LookupOperation(name); assert.True(t, found, name) {
			assert.Equal(t, want, op.NewRequest())
		}
	}
	_, found := xiaoju.LookupOperation("query_nothing")
	assert.False(t, found)
}
