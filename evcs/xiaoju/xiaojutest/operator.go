package xiaojutest

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"sync"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju"
)

const waiverDuration = 120

// An Operator is a fake operator that also serves Xiaoju's 12 queries and
// commands. It is safe for concurrent use.
//
// Each connector of the stations that it starts with has a ground lock, whose
// LockNum is the ConnectorID. LockStatus is 50 until the lock is lowered and 10
// afterwards, and DropCode is 1 and then 0. Any StartChargeSeq can get one waiver,
// with a Duration of 120. WaiverStatus is 0 before that, and 1 afterwards.
type Operator struct {
	*evcstest.Operator
	locks map[string][]string // by StationID; it does not change

	mu     sync.Mutex
	drops  map[lockKey]int
	plates map[string]string             // of the waivers, by StartChargeSeq
	orders map[string][]xiaoju.UserOrder // by user
}

type lockKey struct{ station, lock string }

// NewOperator starts an Operator. Close it when you are done.
func NewOperator(config evcstest.Config) (*Operator, error) {
	o := &Operator{
		locks: make(map[string][]string), drops: make(map[lockKey]int),
		plates: make(map[string]string), orders: make(map[string][]xiaoju.UserOrder),
	}
	stations := config.Stations
	if stations == nil {
		stations = evcstest.SampleStations()
	}
	for _, station := range stations {
		locks := []string{}
		for _, charger := range station.Equipment {
			for _, connector := range charger.Connectors {
				locks = append(locks, connector.ConnectorID)
			}
		}
		o.locks[station.StationID] = locks
	}
	var err error
	o.Operator, err = evcstest.NewOperator(withRoutes(config,
		xiaoju.QueryParkingRule.Route(o.parkingRule), xiaoju.QueryWaiver.Route(o.waiver),
		xiaoju.RequestWaiver.Route(o.requestWaiver), xiaoju.ChangeWaiverPlate.Route(o.changePlate),
		xiaoju.QueryGroundLocks.Route(o.groundLocks), xiaoju.QueryLockAuth.Route(o.lockAuth),
		xiaoju.DropLock.Route(o.dropLock), xiaoju.QueryDropResult.Route(o.dropResult),
		xiaoju.QueryOpenLink.Route(openLink), xiaoju.QueryConfirmLink.Route(confirmLink),
		xiaoju.QueryOrderLink.Route(orderLink), xiaoju.QueryUserOrders.Route(o.userOrders),
	))
	if err != nil {
		return nil, err
	}
	return o, nil
}

// ClientConfig returns a config that calls the fake at Xiaoju's paths. The fake
// answers under any path prefix.
func (o *Operator) ClientConfig() evcs.ClientConfig {
	return xiaoju.ClientConfig(o.Operator.ClientConfig())
}

// Drops returns how many times a lock was told to go down.
func (o *Operator) Drops(stationID, lockNum string) int {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.drops[lockKey{stationID, lockNum}]
}

// AddUserOrder adds an order to those that query_user_order returns for a user.
// The query's times are compared with its StartTime, and OrderIds with both of its numbers.
func (o *Operator) AddUserOrder(userID string, order xiaoju.UserOrder) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.orders[userID] = append(o.orders[userID], order)
}

func invalid(message string) error { return &evcs.Error{Code: evcs.RetPayload, Message: message} }

func (o *Operator) parkingRule(_ context.Context, r *xiaoju.StationRequest) (*xiaoju.ParkingRuleReply, error) {
	if o.locks[r.StationID] == nil {
		return nil, invalid("StationID is not known")
	}
	return &xiaoju.ParkingRuleReply{WaiverType: new(1), Duration: new(waiverDuration), Note: "充电可减免停车费"}, nil
}

func (o *Operator) waiver(_ context.Context, r *xiaoju.WaiverRequest) (*xiaoju.WaiverReply, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	plate, granted := o.plates[r.StartChargeSeq]
	if !granted {
		return &xiaoju.WaiverReply{Status: new(0)}, nil
	}
	return &xiaoju.WaiverReply{
		Status: new(1), Plate: plate, Duration: new(decimal.NewFromInt(waiverDuration)),
		QRCode: link("waiver", url.Values{"order": {r.StartChargeSeq}}).Link,
	}, nil
}

func (o *Operator) requestWaiver(_ context.Context, r *xiaoju.WaiverRequest) (*xiaoju.WaiverResult, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if _, granted := o.plates[r.StartChargeSeq]; granted {
		return &xiaoju.WaiverResult{SuccStat: 1, FailReasonMsg: "该订单已申请减免"}, nil
	}
	o.plates[r.StartChargeSeq] = r.Plate
	return &xiaoju.WaiverResult{}, nil
}

func (o *Operator) changePlate(_ context.Context, r *xiaoju.WaiverRequest) (*xiaoju.WaiverResult, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if _, granted := o.plates[r.StartChargeSeq]; !granted {
		return &xiaoju.WaiverResult{SuccStat: 1, FailReasonMsg: "该订单未申请减免"}, nil
	}
	o.plates[r.StartChargeSeq] = r.Plate
	return &xiaoju.WaiverResult{}, nil
}

func (o *Operator) groundLocks(_ context.Context, r *xiaoju.StationRequest) (*xiaoju.GroundLocksReply, error) {
	if o.locks[r.StationID] == nil {
		return nil, invalid("StationID is not known")
	}
	reply := new(xiaoju.GroundLocksReply)
	for _, lock := range o.locks[r.StationID] {
		status := evcs.LockClosed
		if o.Drops(r.StationID, lock) > 0 {
			status = evcs.LockOpen
		}
		reply.Locks = append(reply.Locks, xiaoju.GroundLock{LockNum: lock, SpaceName: lock + "号车位", Status: new(int(status))})
	}
	return reply, nil
}

func (o *Operator) lockAuth(_ context.Context, r *xiaoju.LockAuthRequest) (*xiaoju.LockAuthReply, error) {
	if len(r.StationIDs) == 0 {
		return nil, invalid("StationIDs is empty")
	}
	reply := new(xiaoju.LockAuthReply)
	for _, id := range r.StationIDs {
		reply.Stations = append(reply.Stations, xiaoju.LockAuth{StationID: id, Allowed: len(o.locks[id]) > 0})
	}
	return reply, nil
}

func (o *Operator) dropLock(_ context.Context, r *xiaoju.DropLockRequest) (*xiaoju.DropLockReply, error) {
	if !slices.Contains(o.locks[r.StationID], r.LockNum) {
		return &xiaoju.DropLockReply{Accepted: false}, nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.drops[lockKey{r.StationID, r.LockNum}]++
	return &xiaoju.DropLockReply{Accepted: true}, nil
}

func (o *Operator) dropResult(_ context.Context, r *xiaoju.DropResultRequest) (*xiaoju.DropResultReply, error) {
	switch {
	case !slices.Contains(o.locks[r.StationID], r.LockNum):
		return nil, invalid("LockNum is not known")
	case o.Drops(r.StationID, r.LockNum) == 0:
		return &xiaoju.DropResultReply{Code: new(1), Info: "未降锁"}, nil
	}
	return &xiaoju.DropResultReply{Code: new(0), Info: "降锁成功"}, nil
}

func link(page string, query url.Values) *xiaoju.LinkReply {
	return &xiaoju.LinkReply{Link: "https://xiaoju.invalid/" + page + "?" + query.Encode()}
}

func openLink(_ context.Context, r *xiaoju.UserRequest) (*xiaoju.LinkReply, error) {
	return link("open", url.Values{"user": {r.UserID}}), nil
}

func confirmLink(_ context.Context, r *xiaoju.ConfirmLinkRequest) (*xiaoju.LinkReply, error) {
	return link("confirm", url.Values{"user": {r.UserID}, "code": {r.QRCode}}), nil
}

func orderLink(_ context.Context, r *xiaoju.OrderLinkRequest) (*xiaoju.LinkReply, error) {
	return link("order", url.Values{"user": {r.UserID}, "order": {r.StartChargeSeq}}), nil
}

func (o *Operator) userOrders(_ context.Context, r *xiaoju.UserOrdersRequest) (*xiaoju.UserOrdersReply, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	orders := slices.DeleteFunc(slices.Clone(o.orders[r.UserID]), func(order xiaoju.UserOrder) bool {
		listed := slices.Contains(r.OrderIDs, order.StartChargeSeq) || slices.Contains(r.OrderIDs, order.XiaojuSeq)
		return len(r.OrderIDs) > 0 && !listed || order.StartTime.Before(r.StartTime) || !r.EndTime.IsZero() && order.StartTime.After(r.EndTime)
	})
	reply := &xiaoju.UserOrdersReply{PageNo: max(r.PageNo, 1), PageSize: cmp.Or(max(r.PageSize, 0), 10), TotalCount: len(orders)}
	for page := range slices.Chunk(orders, reply.PageSize) {
		reply.PageCount++
		if reply.PageCount == reply.PageNo {
			reply.Orders = page
		}
	}
	return reply, nil
}
