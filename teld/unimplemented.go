package teld

import "context"

// UnimplementedCarPark is a [CarPark] that answers "not implemented". Embed it in
// your type, and define only the methods that you support.
type UnimplementedCarPark struct{}

// NotifyTicket returns [ErrNotImplemented].
func (UnimplementedCarPark) NotifyTicket(context.Context, *Ticket) (*TicketReply, error) {
	return nil, ErrNotImplemented
}

// UnimplementedCloud is a [Cloud] that answers "not implemented". Embed it in
// your type, and define only the methods that you support.
type UnimplementedCloud struct{}

// QueryTickets returns [ErrNotImplemented].
func (UnimplementedCloud) QueryTickets(context.Context, *TicketsRequest) (*TicketsReply, error) {
	return nil, ErrNotImplemented
}

// NotifyVerdict returns [ErrNotImplemented].
func (UnimplementedCloud) NotifyVerdict(context.Context, *VerdictNotice) (*NoticeReply, error) {
	return nil, ErrNotImplemented
}

// NotifyExit returns [ErrNotImplemented].
func (UnimplementedCloud) NotifyExit(context.Context, *ExitNotice) (*NoticeReply, error) {
	return nil, ErrNotImplemented
}
