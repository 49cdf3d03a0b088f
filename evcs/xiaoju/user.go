package xiaoju

import (
	"encoding/json"

	"github.com/chargewire/chargewire/evcs"
)

// A UserRequest names one of the platform's users (query_open_link, notification_user_auth).
type UserRequest struct {
	evcs.Custom
	Mobile string `wire:"Mobile,essential"`    // 手机号
	UserID string `wire:"OutUserId,essential"` // 外部用户ID: the platform's ID for the user
	Extra  map[string]json.RawMessage
}

// A UserAuthReply is the platform's answer about a user. It is never an error,
// because it is unknown which codes mean failure.
type UserAuthReply struct {
	evcs.Custom
	State   *int   `wire:"CheckState,required"` // 校验状态; the values are unknown
	Message string `wire:"CheckMsg"`            // 校验说明
	Extra   map[string]json.RawMessage
}

// A ConfirmLinkRequest asks for the page that confirms a charge (query_confirm_link).
type ConfirmLinkRequest struct {
	evcs.Custom
	Mobile string `wire:"Mobile,essential"`    // 手机号
	UserID string `wire:"OutUserId,essential"` // 外部用户ID
	QRCode string `wire:"QRCode,essential"`    // 二维码
	Extra  map[string]json.RawMessage
}

// An OrderLinkRequest asks for an order's page (query_order_detail_link).
type OrderLinkRequest struct {
	evcs.Custom
	Mobile         string `wire:"Mobile,essential"`         // 手机号
	UserID         string `wire:"OutUserId,essential"`      // 外部用户ID
	StartChargeSeq string `wire:"StartChargeSeq,essential"` // 充电订单号
	Extra          map[string]json.RawMessage
}

// A LinkReply gives the address of one of Xiaoju's web pages.
type LinkReply struct {
	evcs.Custom
	Link  string `wire:"Link,essential"` // 链接
	Extra map[string]json.RawMessage
}
