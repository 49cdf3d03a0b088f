package xiaoju

import (
	"encoding/json"
	"errors"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// A GroundLocksReply lists a station's ground locks.
type GroundLocksReply struct {
	evcs.Custom
	Locks []GroundLock `wire:"groundLocks,required"` // 地锁列表
	Extra map[string]json.RawMessage
}

// A GroundLock (地锁) is the barrier in one parking space.
type GroundLock struct {
	LockNum   string `wire:"LockNum,required"` // 地锁编号
	SpaceName string `wire:"WorkplaceName"`    // 车位名称
	Status    *int   `wire:"LockStatus"`       // 地锁状态; the values are unknown, and may differ from [evcs.LockState]
	Extra     map[string]json.RawMessage
}

// A LockAuthRequest asks at which stations a driver may lower a lock (query_ground_lock_auth).
type LockAuthRequest struct {
	evcs.Custom
	StationIDs []string         `wire:"StationIDs,essential"`          // 充电站ID列表; Xiaoju requires at least one
	Latitude   *decimal.Decimal `wire:"Lat,essential,range=-90..90"`   // 纬度 of the driver; the datum is unknown
	Longitude  *decimal.Decimal `wire:"Lng,essential,range=-180..180"` // 经度 of the driver; the datum is unknown
	Extra      map[string]json.RawMessage
}

// A LockAuthReply answers a [LockAuthRequest] for each station.
type LockAuthReply struct {
	evcs.Custom
	Stations []LockAuth `wire:"LocksAuth,required"` // 降锁权限
	Extra    map[string]json.RawMessage
}

// A LockAuth says whether the driver may lower a lock at one station.
type LockAuth struct {
	StationID string `wire:"StationID,required"` // 充电站ID
	Allowed   bool   `wire:"Auth,required"`      // 是否有权限
	Extra     map[string]json.RawMessage
}

// A DropLockRequest asks to lower a lock (query_drop_lock).
type DropLockRequest struct {
	evcs.Custom
	StationID string           `wire:"StationID,essential"`           // 充电站ID
	LockNum   string           `wire:"LockNum,essential"`             // 地锁编号
	Latitude  *decimal.Decimal `wire:"Lat,essential,range=-90..90"`   // 纬度 of the driver; the datum is unknown
	Longitude *decimal.Decimal `wire:"Lng,essential,range=-180..180"` // 经度 of the driver; the datum is unknown
	Extra     map[string]json.RawMessage
}

// A DropLockReply says whether the request was accepted, not whether the lock is down.
type DropLockReply struct {
	evcs.Custom
	Accepted bool `wire:"result,essential"` // 结果
	Extra    map[string]json.RawMessage
}

// Refusal returns an error unless the request was accepted, and the reply has no
// SuccStat other than 0.
func (r *DropLockReply) Refusal() error {
	if r.Accepted {
		return statRefusal(r.Extra)
	}
	return errors.New("result is false")
}

// A DropResultRequest asks whether a lock went down (query_drop_lock_result).
type DropResultRequest struct {
	evcs.Custom
	StationID string `wire:"StationID,essential"` // 充电站ID
	LockNum   string `wire:"LockNum,essential"`   // 地锁编号
	Extra     map[string]json.RawMessage
}

// A DropResultReply is the result of lowering a lock. It is never an error,
// because it is unknown which codes mean failure.
type DropResultReply struct {
	evcs.Custom
	LockNum string `wire:"LockNum,echo"` // 地锁编号
	Code    *int   `wire:"DropCode"`     // 降锁结果码; the values are unknown
	Info    string `wire:"DropInfo"`     // 结果说明
	Extra   map[string]json.RawMessage
}
