package evcs

import (
	"context"
	"encoding/json"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/rpc"
)

// OpQueryTerminalCode is the name of the operation that
// [Client.QueryTerminalCode] calls.
const OpQueryTerminalCode = "query_terminal_code"

// QueryTerminalCode asks an operator which connector has a scanned code. See
// [Additions] for how to serve it.
var QueryTerminalCode = MustDeclare[*TerminalCodeRequest, *TerminalCodeReply](OpQueryTerminalCode, EffectRead)

// QueryTerminalCode asks which connector has a scanned code. A code that the
// operator does not know gives [ErrRefused]. See also [QRResolver].
func (c *Client) QueryTerminalCode(ctx context.Context, r *TerminalCodeRequest) (*TerminalCodeReply, error) {
	return QueryTerminalCode.Call(ctx, c, r)
}

// A TerminalCodeRequest asks which connector has a scanned code (query_terminal_code,
// 二维码解析). Three sources have the name, and two have the request.
type TerminalCodeRequest struct {
	QRCode    string           `wire:"QRCode,essential"`          // 二维码: the whole scanned text, unlike a start's QRCode
	Longitude *decimal.Decimal `wire:"Longitude,range=-180..180"` // 经度 of the driver; the datum is unknown
	Latitude  *decimal.Decimal `wire:"Latitude,range=-90..90"`    // 纬度 of the driver; the datum is unknown
	Extra     map[string]json.RawMessage
}

// A TerminalCodeReply names the connector. The two sources disagree: one sends
// ConnectorID and SuccStat, and the other only terminalCode (枪号). Both forms are
// read, and the first is written. A reply without a connector is a refusal.
type TerminalCodeReply struct {
	ConnectorID string   `wire:"ConnectorID,always,max=26,alias=terminalCode"` // 充电设备接口编码
	SuccStat    SuccStat `wire:"SuccStat,always"`                              // 操作结果; set Failed for an unknown code
	Extra       map[string]json.RawMessage
}

func (r *TerminalCodeReply) verdict() *rpc.Failure {
	switch {
	case r.SuccStat != Succeeded:
		return rpc.Tellf(rpc.Refused, "SuccStat %d", r.SuccStat)
	case r.ConnectorID == "":
		return rpc.Tellf(rpc.Refused, "the reply has no ConnectorID or terminalCode")
	}
	return nil
}

func (*TerminalCodeRequest) message() {}
func (*TerminalCodeReply) message()   {}
