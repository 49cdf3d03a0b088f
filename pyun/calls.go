package pyun

import "context"

// Replenish sends a finished charge. A missing field is an error before anything
// is sent. If there is no error, [Result.Outcome] says whether the record was
// accepted.
func (c *Client) Replenish(ctx context.Context, r *Record) (*Result, error) {
	return opReplenish.Call(ctx, c.engine, r)
}

// Sync sends a charge's progress, final bill or failed start. Only its
// identifiers are checked before sending. The service checks the other fields.
func (c *Client) Sync(ctx context.Context, r *Progress) (*Result, error) {
	return opSync.Call(ctx, c.engine, r)
}
