package cloudenergy

import "context"

// QueryUsage gets a meter's usage for a day or an hour. [Client.UsageRange] gets many.
func (c *Client) QueryUsage(ctx context.Context, r *UsageRequest) (*UsageReply, error) {
	return opUsage.Call(ctx, c.engine, r)
}

// SendCommand sends a command to a device. The client does not retry a request
// that may have arrived. After [ErrOutcomeUnknown], read the meter's status with
// [Client.QueryMeters]. That status may be older than the command, so an unchanged
// one does not show that the command failed. Send it again only if running it
// twice is harmless.
func (c *Client) SendCommand(ctx context.Context, r *CommandRequest) (*CommandReply, error) {
	return opCommand.Call(ctx, c.engine, r)
}

// QueryMeters gets one meter, or one page of them. [Client.Meters] gets them all.
func (c *Client) QueryMeters(ctx context.Context, r *MetersRequest) (*MetersReply, error) {
	return opMeters.Call(ctx, c.engine, r)
}

// QueryCollectors gets one collector, or one page of them. [Client.Collectors] gets them all.
func (c *Client) QueryCollectors(ctx context.Context, r *CollectorsRequest) (*CollectorsReply, error) {
	return opCollectors.Call(ctx, c.engine, r)
}

// ReadMeter asks the meter itself for its reading. The vendor waits up to 5 s for
// it, so the default timeout leaves room for all three attempts.
func (c *Client) ReadMeter(ctx context.Context, r *ReadingRequest) (*ReadingReply, error) {
	return opReading.Call(ctx, c.engine, r)
}
