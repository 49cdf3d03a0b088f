package xiaojutest_test

import (
	"context"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju"
	"github.com/chargewire/chargewire/evcs/xiaoju/xiaojutest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func start(t *testing.T, config evcstest.Config) (*xiaojutest.Operator, *evcs.Client) {
	operator := kit.Must(xiaojutest.NewOperator(config))
	t.Cleanup(operator.Close)
	return operator, kit.Must(evcs.NewClient(operator.ClientConfig()))
}

func wire(m evcs.Message, err error) string {
	if err != nil {
		return err.Error()
	}
	return string(kit.Must(evcs.Marshal(m)))
}

func TestALockGoesDownOnce(t *testing.T) {
	operator, client := start(t, evcstest.Config{})
	ctx, here := t.Context(), new(kit.Dec("36"))
	assert.Equal(t, `{"LocksAuth":[{"StationID":"1","Auth":true},{"StationID":"9","Auth":false}]}`,
		wire(xiaoju.QueryLockAuth.Call(ctx, client, &xiaoju.LockAuthRequest{StationIDs: []string{"1", "9"}, Latitude: here, Longitude: here})))
	result := &xiaoju.DropResultRequest{StationID: "1", LockNum: "1002"}
	assert.Equal(t, 1, *kit.Must(xiaoju.QueryDropResult.Call(ctx, client, result)).Code)

	operator.Inject(evcstest.Fault{Op: "query_drop_lock", LoseReply: true})
	_, err := xiaoju.DropLock.Call(ctx, client, &xiaoju.DropLockRequest{StationID: "1", LockNum: "1002", Latitude: here, Longitude: here})
	assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
	assert.Equal(t, 1, operator.Drops("1", "1002"))
	assert.Equal(t, `{"LockNum":"1002","DropCode":0,"DropInfo":"降锁成功"}`, wire(xiaoju.QueryDropResult.Call(ctx, client, result)))
	locks := kit.Must(xiaoju.QueryGroundLocks.Call(ctx, client, &xiaoju.StationRequest{StationID: "1"})).Locks
	assert.Equal(t, "4 50 10", kit.Join(len(locks), *locks[0].Status, *locks[1].Status))

	_, err = xiaoju.DropLock.Call(ctx, client, &xiaoju.DropLockRequest{StationID: "2", LockNum: "1002", Latitude: here, Longitude: here})
	assert.ErrorIs(t, err, evcs.ErrRefused)
	assert.Contains(t, wire(xiaoju.QueryGroundLocks.Call(ctx, client, &xiaoju.StationRequest{StationID: "9"})), "StationID is not known")
}

func TestWaivers(t *testing.T) {
	_, client := start(t, evcstest.Config{})
	ctx := t.Context()
	first, second := &xiaoju.WaiverRequest{StartChargeSeq: "S1", Plate: "鲁B12345"}, &xiaoju.WaiverRequest{StartChargeSeq: "S1", Plate: "鲁B54321"}
	assert.Equal(t, 120, *kit.Must(xiaoju.QueryParkingRule.Call(ctx, client, &xiaoju.StationRequest{StationID: "1"})).Duration)
	assert.Equal(t, `{"StartChargeSeq":"S1","WaiverStatus":0}`, wire(xiaoju.QueryWaiver.Call(ctx, client, first)))
	assert.Contains(t, wire(xiaoju.ChangeWaiverPlate.Call(ctx, client, second)), "该订单未申请减免")
	kit.Must(xiaoju.RequestWaiver.Call(ctx, client, first))
	assert.Contains(t, wire(xiaoju.RequestWaiver.Call(ctx, client, first)), "该订单已申请减免")
	kit.Must(xiaoju.ChangeWaiverPlate.Call(ctx, client, second))
	assert.Equal(t, `{"StartChargeSeq":"S1","Duration":120,"QrCode":"https://xiaoju.invalid/waiver?order=S1","CarNumber":"鲁B54321","WaiverStatus":1}`,
		wire(xiaoju.QueryWaiver.Call(ctx, client, second)))
}

func TestLinksAndOrders(t *testing.T) {
	operator, client := start(t, evcstest.Config{})
	ctx, now := t.Context(), kit.Beijing("2026-03-01 09:30:00")
	assert.Equal(t, "https://xiaoju.invalid/open?user=a%26b", kit.Must(xiaoju.QueryOpenLink.Call(ctx, client, &xiaoju.UserRequest{Mobile: "1", UserID: "a&b"})).Link)
	assert.Equal(t, "https://xiaoju.invalid/confirm?code=q&user=u", kit.Must(xiaoju.QueryConfirmLink.Call(ctx, client, &xiaoju.ConfirmLinkRequest{Mobile: "1", UserID: "u", QRCode: "q"})).Link)
	assert.Equal(t, "https://xiaoju.invalid/order?order=S1&user=u", kit.Must(xiaoju.QueryOrderLink.Call(ctx, client, &xiaoju.OrderLinkRequest{Mobile: "1", UserID: "u", StartChargeSeq: "S1"})).Link)

	for i, seq := range []string{"a", "b", "c"} {
		operator.AddUserOrder("u", xiaoju.UserOrder{StartChargeSeq: seq, XiaojuSeq: "X" + seq, StartTime: now.Add(time.Duration(i) * time.Hour)})
	}
	for want, request := range map[string]*xiaoju.UserOrdersRequest{
		"3 1 abc": {UserID: "u"},
		"3 2 c":   {UserID: "u", PageNo: 2, PageSize: 2},
		"1 1 b":   {UserID: "u", StartTime: now.Add(time.Minute), EndTime: now.Add(time.Hour)},
		"2 1 ac":  {UserID: "u", OrderIDs: []string{"a", "Xc"}},
		"0 0 ":    {UserID: "other"},
	} {
		reply, numbers := kit.Must(xiaoju.QueryUserOrders.Call(ctx, client, request)), []string{}
		for _, order := range reply.Orders {
			numbers = append(numbers, order.StartChargeSeq)
		}
		assert.Equal(t, want, kit.Join(reply.TotalCount, reply.PageCount, strings.Join(numbers, "")))
	}
}

func TestPlatform(t *testing.T) {
	platform := kit.Must(xiaojutest.NewPlatform(evcstest.Config{}))
	defer platform.Close()
	client := kit.Must(evcs.NewClient(xiaoju.ClientConfig(platform.ClientConfig())))
	order := xiaoju.UserOrder{StartChargeSeq: "S1", ConnectorID: "1001"}
	assert.Equal(t, `{"CheckState":0}`, wire(xiaoju.NotifyUserAuth.Call(t.Context(), client, &xiaoju.UserRequest{Mobile: "1", UserID: "u"})))
	assert.Equal(t, `{"StartChargeSeq":"S1","ConnectorID":"1001","ConfirmResult":0}`, wire(xiaoju.NotifyUserOrder.Call(t.Context(), client, &order)))
	kit.Equal(t, []xiaoju.UserOrder{order}, platform.UserOrders())
}

func TestYourOwnRoutesAndFallbackComeFirst(t *testing.T) {
	for _, handler := range []evcs.HandlerConfig{
		{Routes: []evcs.Route{xiaoju.QueryOpenLink.Route(func(context.Context, *xiaoju.UserRequest) (*xiaoju.LinkReply, error) {
			return &xiaoju.LinkReply{Link: "mine"}, nil
		})}},
		{Fallback: func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
			return []byte(`{"Link":"mine"}`), nil
		}},
	} {
		_, client := start(t, evcstest.Config{Handler: handler})
		assert.Equal(t, "mine", kit.Must(xiaoju.QueryOpenLink.Call(t.Context(), client, &xiaoju.UserRequest{Mobile: "1", UserID: "u"})).Link)
	}
}
