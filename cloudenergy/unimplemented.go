package cloudenergy

import "context"

// UnimplementedService is a [Service] that answers "not implemented". Embed it in
// your type, and define only the methods that you support.
type UnimplementedService struct{}

// QueryUsage returns [ErrNotImplemented].
func (UnimplementedService) QueryUsage(context.Context, *UsageRequest) (*UsageReply, error) {
	return nil, ErrNotImplemented
}

// SendCommand returns [ErrNotImplemented].
func (UnimplementedService) SendCommand(context.Context, *CommandRequest) (*CommandReply, error) {
	return nil, ErrNotImplemented
}

// QueryMeters returns [ErrNotImplemented].
func (UnimplementedService) QueryMeters(context.Context, *MetersRequest) (*MetersReply, error) {
	return nil, ErrNotImplemented
}

// QueryCollectors returns [ErrNotImplemented].
func (UnimplementedService) QueryCollectors(context.Context, *CollectorsRequest) (*CollectorsReply, error) {
	return nil, ErrNotImplemented
}

// ReadMeter returns [ErrNotImplemented].
func (UnimplementedService) ReadMeter(context.Context, *ReadingRequest) (*ReadingReply, error) {
	return nil, ErrNotImplemented
}
