package pyun

import "context"

// UnimplementedService is a [Service] that answers "not implemented". Embed
// it, and write the methods that you serve.
type UnimplementedService struct{}

// Replenish returns [ErrNotImplemented].
func (UnimplementedService) Replenish(context.Context, *Record) (*Result, error) {
	return nil, ErrNotImplemented
}

// Sync returns [ErrNotImplemented].
func (UnimplementedService) Sync(context.Context, *Progress) (*Result, error) {
	return nil, ErrNotImplemented
}
