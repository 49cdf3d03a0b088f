package cloudenergy

import (
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

const pageSize = 100

// Meters yields each of a project's meters once, fetching pages as they are
// needed: the pages in order, and within a page by DeviceID. It ends at the first
// page that has no new meter. The iteration ends after an error.
//
// [ClientConfig.Concurrency] sets how many pages are fetched at once.
func (c *Client) Meters(ctx context.Context, projectID string) iter.Seq2[Meter, error] {
	return pages(ctx, c, opMeters.Name, func(m *Meter) string { return m.DeviceID }, func(ctx context.Context, index int) ([]Meter, *Paging, error) {
		reply, err := c.QueryMeters(ctx, &MetersRequest{ProjectID: projectID, PageIndex: index, PageSize: pageSize})
		if err != nil {
			return nil, nil, err
		}
		return reply.Meters, reply.Paging, nil
	})
}

// Collectors is [Client.Meters] for a project's collectors.
func (c *Client) Collectors(ctx context.Context, projectID string) iter.Seq2[Collector, error] {
	return pages(ctx, c, opCollectors.Name, func(c *Collector) string { return c.CollectorID }, func(ctx context.Context, index int) ([]Collector, *Paging, error) {
		reply, err := c.QueryCollectors(ctx, &CollectorsRequest{ProjectID: projectID, PageIndex: index, PageSize: pageSize})
		if err != nil {
			return nil, nil, err
		}
		return reply.Collectors, reply.Paging, nil
	})
}

func pages[T any](ctx context.Context, c *Client, op string, id func(*T) string, fetch func(ctx context.Context, index int) ([]T, *Paging, error)) iter.Seq2[T, error] {
	return rpc.Pages(ctx, protocol, op, c.concurrency, id, func(ctx context.Context, index int) (rpc.Page[T], error) {
		items, paging, err := fetch(ctx, index)
		// An observer may hold the reply.
		page := rpc.Page[T]{Items: slices.Clone(items), More: len(items) >= pageSize}
		slices.SortStableFunc(page.Items, func(a, b T) int { return strings.Compare(id(&a), id(&b)) })
		if paging != nil {
			page.Total, page.More = paging.Count, page.More || len(items) >= paging.PageSize
		}
		return page, err
	})
}

// A PeriodUsage is a meter's usage in one period.
type PeriodUsage struct {
	Period Period
	// Channels is empty if the service has no data for the period, which does
	// not mean that nothing was used.
	Channels []Usage
}

// UsageRange yields a meter's usage for each day, or each hour, from first up to
// the one in which last falls. It makes one call for each period, within the
// client's rate limit, and up to [ClientConfig.Concurrency] at once. An error is
// yielded with its period, and ends the iteration.
//
// The period of last is included. For the month that begins with first, pass its
// last second in Beijing: first.Start.AddDate(0, 1, 0).Add(-time.Second). A later
// time, such as the month's end in UTC, puts a period on two bills.
func (c *Client) UsageRange(ctx context.Context, deviceID string, first Period, last time.Time) iter.Seq2[PeriodUsage, error] {
	periods := func(yield func(Period) bool) {
		for period := first; !period.Start.After(last) && yield(period); {
			period = period.Next()
		}
	}
	return rpc.InOrder(ctx, c.concurrency, periods, func(ctx context.Context, period Period) (PeriodUsage, error) {
		reply, err := c.QueryUsage(ctx, &UsageRequest{DeviceID: deviceID, Period: period})
		if err != nil {
			return PeriodUsage{Period: period}, err
		}
		return PeriodUsage{period, reply.Channels}, nil
	})
}
