package cloudenergy

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Period is one day or one hour in Beijing. Make one with [Day] or [Hour].
type Period struct {
	// Start is its first instant.
	Start time.Time
	// Hourly is true for an hour, and false for a day.
	Hourly bool
}

// Day returns the day in Beijing in which t falls.
func Day(t time.Time) Period {
	year, month, day := t.In(wire.Beijing).Date()
	return Period{Start: time.Date(year, month, day, 0, 0, 0, 0, wire.Beijing)}
}

// Hour returns the hour in which t falls.
func Hour(t time.Time) Period {
	return Period{Start: t.Truncate(time.Hour).In(wire.Beijing), Hourly: true}
}

// Next returns the day or the hour after p.
func (p Period) Next() Period {
	if p.Hourly {
		return Hour(p.Start.Add(time.Hour))
	}
	return Day(p.Start.Add(24 * time.Hour))
}

const dayLayout, hourLayout = "20060102", "2006010215"

// String returns the wire form: 20170404 for a day, and 2017040423 for an hour.
func (p Period) String() string {
	if p.Hourly {
		return p.Start.In(wire.Beijing).Format(hourLayout)
	}
	return p.Start.In(wire.Beijing).Format(dayLayout)
}

func formatPeriod(p Period) (string, error) {
	if year := p.Start.In(wire.Beijing).Year(); year < 1000 || year > 9999 {
		return "", fmt.Errorf("is not set, or the year %d does not have four digits", year)
	}
	return p.String(), nil
}

func parsePeriod(text string) (Period, error) {
	text = strings.TrimSpace(text)
	if t, err := time.ParseInLocation(hourLayout, text, wire.Beijing); err == nil && len(text) == len(hourLayout) && t.Year() >= 1000 {
		return Hour(t), nil
	}
	// A date in any spelling is a day. With a time of day it could mean either.
	t, err := wire.ParseTime([]byte(text), wire.Limits{})
	if err != nil || t.IsZero() || len(text) > len(time.DateOnly) || len(text) > len(dayLayout) && !strings.ContainsAny(text, "-/.") {
		return Period{}, fmt.Errorf("%s is neither a day like 20170404 nor an hour like 2017040423", wire.Quote(text))
	}
	return Day(t), nil
}

// OpQueryUsage is the name of the operation that [Client.QueryUsage] calls.
const OpQueryUsage = "business/devicedata"

var opUsage = rpc.Declare(OpQueryUsage, rpc.Read, Service.QueryUsage, "get a meter's usage for a day or an hour")

// QueryUsage gets a meter's usage for a day or an hour. [Client.UsageRange] gets many.
func (c *Client) QueryUsage(ctx context.Context, r *UsageRequest) (*UsageReply, error) {
	return opUsage.Call(ctx, c.engine, r)
}

// A UsageRequest asks for a meter's usage (business/devicedata).
type UsageRequest struct {
	DeviceID string `wire:"did,essential,max=32"`         // 设备id
	Period   Period `wire:"time,essential,format=period"` // 时间
	Extra    map[string]json.RawMessage
}

// A UsageReply has the usage of each channel, or none if there is no data. One
// channel is sent as an object, and any other number as a list. Both forms are
// read.
type UsageReply struct {
	Channels []Usage `wire:"result,essential"` // 各通道的用量
}

// Usage is what went through one channel in a period, in the channel's unit.
type Usage struct {
	Channel ChannelID        `wire:"cid,essential,format=channel"` // 通道id
	Usage   decimal.Decimal  `wire:"usage,essential"`              // 用量
	Reading *decimal.Decimal `wire:"scale,required"`               // 刻度
	Extra   map[string]json.RawMessage
}
