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
// needed: the pages in order, and within a page by DeviceID. It ends at the
// first page that brings nothing new. An error is the last thing yielded.
func (c *Client) Meters(ctx context.Context, projectID string) iter.Seq2[Meter, error] {
	return pages(opMeters.Name, func(m *Meter) string { return m.DeviceID }, func(index int) ([]Meter, *Paging, error) {
		reply, err := c.QueryMeters(ctx, &MetersRequest{ProjectID: projectID, PageIndex: index, PageSize: pageSize})
		if err != nil {
			return nil, nil, err
		}
		return reply.Meters, reply.Paging, nil
	})
}

// Collectors is [Client.Meters] for a project's collectors.
func (c *Client) Collectors(ctx context.Context, projectID string) iter.Seq2[Collector, error] {
	return pages(opCollectors.Name, func(c *Collector) string { return c.CollectorID }, func(index int) ([]Collector, *Paging, error) {
		reply, err := c.QueryCollectors(ctx, &CollectorsRequest{ProjectID: projectID, PageIndex: index, PageSize: pageSize})
		if err != nil {
			return nil, nil, err
		}
		return reply.Collectors, reply.Paging, nil
	})
}

func pages[T any](op string, id func(*T) string, fetch func(index int) ([]T, *Paging, error)) iter.Seq2[T, error] {
	return rpc.Pages(protocol, op, id, func(index int) (rpc.Page[T], error) {
		items, paging, err := fetch(index)
		page := rpc.Page[T]{Items: slices.Clone(items), More: len(items) >= pageSize} // an observer may hold the reply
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
	// Channels is empty if the service has no data for the period.
	Channels []Usage
}

// UsageRange yields a meter's usage for each day, or each hour, from first up
// to the one in which last falls. That is a call for each, paced by the
// client's Limiter. An error is the last thing yielded, with its period.
func (c *Client) UsageRange(ctx context.Context, deviceID string, first Period, last time.Time) iter.Seq2[PeriodUsage, error] {
	return func(yield func(PeriodUsage, error) bool) {
		for period := first; !period.Start.After(last); period = period.Next() {
			reply, err := c.QueryUsage(ctx, &UsageRequest{DeviceID: deviceID, Period: period})
			if err != nil {
				yield(PeriodUsage{Period: period}, err)
				return
			}
			if !yield(PeriodUsage{period, reply.Channels}, nil) {
				return
			}
		}
	}
}
