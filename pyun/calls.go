package pyun

import "context"

// Replenish sends a finished charge. A missing field is an error before
// anything is sent. Without an error, [Result.Outcome] says what became of it.
func (c *Client) Replenish(ctx context.Context, r *Record) (*Result, error) {
	return opReplenish.Call(ctx, c.engine, r)
}

// Sync sends a charge's progress, final bill or failed start. Only
// its identifiers are checked before sending; the service judges the rest.
func (c *Client) Sync(ctx context.Context, r *Progress) (*Result, error) {
	return opSync.Call(ctx, c.engine, r)
}
