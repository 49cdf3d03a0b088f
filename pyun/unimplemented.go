package pyun

import "context"

// UnimplementedService is a [Service] that answers "not implemented". Embed it in
// your type, and define only the methods that you support.
type UnimplementedService struct{}

// Replenish returns [ErrNotImplemented].
func (UnimplementedService) Replenish(context.Context, *Record) (*Result, error) {
	return nil, ErrNotImplemented
}

// Sync returns [ErrNotImplemented].
func (UnimplementedService) Sync(context.Context, *Progress) (*Result, error) {
	return nil, ErrNotImplemented
}
