package evcs

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

const (
	stationsPerPage  = 100
	stationsPerBatch = 50
)

// Stations yields each station that changed since a time, or all of them if it
// is zero, fetching pages as they are needed. An error is the last thing yielded.
//
// It trusts neither PageCount nor ItemSize, and ends without an error at the
// first page that brings nothing new. A page that is empty too early is a
// [Deviation]. A peer that repeats a page while it promises more stations, or
// that goes on for 100,000 pages, gives [ErrInvalidMessage].
//
// [ClientConfig.Concurrency] sets how many pages are fetched at once.
func (c *Client) Stations(ctx context.Context, since time.Time) iter.Seq2[Station, error] {
	key := func(s *Station) [2]string { return [2]string{s.OperatorID, s.StationID} }
	return rpc.Pages(ctx, protocol, opStations.Name, c.concurrency, key, func(ctx context.Context, number int) (rpc.Page[Station], error) {
		reply, err := c.QueryStations(ctx, &StationsRequest{LastQueryTime: since, PageNo: number, PageSize: stationsPerPage})
		if err != nil {
			return rpc.Page[Station]{}, err
		}
		more := number != reply.PageCount || len(reply.Stations) >= stationsPerPage
		return rpc.Page[Station]{Items: reply.Stations, More: more, Total: reply.ItemSize, Count: reply.PageCount}, nil
	})
}

// StationStatuses yields the connectors' states at any number of stations,
// asking for 50 at a time. Peers leave out stations that they do not know. An
// error is the last thing yielded.
//
// [ClientConfig.Concurrency] sets how many calls are made at once.
func (c *Client) StationStatuses(ctx context.Context, stationIDs []string) iter.Seq2[StationStatus, error] {
	return func(yield func(StationStatus, error) bool) {
		query := func(ctx context.Context, batch []string) (*StationStatusReply, error) {
			return c.QueryStationStatus(ctx, &StationStatusRequest{StationIDs: batch})
		}
		for reply, err := range rpc.InOrder(ctx, c.concurrency, slices.Chunk(stationIDs, stationsPerBatch), query) {
			if err != nil {
				yield(StationStatus{}, err)
				return
			}
			for _, status := range reply.Stations {
				if !yield(status, nil) {
					return
				}
			}
		}
	}
}
