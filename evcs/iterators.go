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

// Stations yields each station that changed after since, or all stations if
// since is zero. It yields each one once, and fetches pages as they are needed.
// The iteration ends after an error.
//
// It does not rely on PageCount or ItemSize. It ends without an error at the
// first page that has no new station. If the peer's counts promised more
// stations, an empty page is a [Deviation], and a repeated page or a missing
// list is [ErrInvalidMessage]. So is a list that has not ended after 100,000
// pages.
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

// StationStatuses yields the connectors' states at any number of stations, asking
// for 50 at a time. Peers leave out stations that they do not know. The iteration
// ends after an error.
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
