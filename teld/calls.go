package teld

import "context"

// NotifyTicket pushes a ticket to a car park. If the car park rejects the plate,
// the reply's verdict says so, and there is no error.
func (c *Client) NotifyTicket(ctx context.Context, r *Ticket) (*TicketReply, error) {
	return opTicket.Call(ctx, c.engine.Calls, r)
}

// QueryTickets gets the tickets that changed in a period. Ret 4005 is an empty list.
func (c *Client) QueryTickets(ctx context.Context, r *TicketsRequest) (*TicketsReply, error) {
	return opTickets.Call(ctx, c.engine.Calls, r)
}

// NotifyVerdict sends the verdict on a polled ticket's plate. A [Poller] does this for you.
func (c *Client) NotifyVerdict(ctx context.Context, r *VerdictNotice) (*NoticeReply, error) {
	return opVerdict.Call(ctx, c.engine.Calls, r)
}

// NotifyExit reports that a car has left. A second notice for one ticket is
// refused with [TicketUsed], which after a lost reply confirms the first. After any
// other error, even a final one, keep the notice: send it again, or let a person
// decide.
func (c *Client) NotifyExit(ctx context.Context, r *ExitNotice) (*NoticeReply, error) {
	return opExit.Call(ctx, c.engine.Calls, r)
}
