package rpc

import (
	"context"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Directory finds a handler's partners, of a package's type P: first among
// those that were listed, and then through the user's lookup.
type Directory[P any] struct {
	listed map[string]*P
	lookup func(context.Context, string) (*P, error)
	check  func(*P) (id string, err error)
}

// NewDirectory checks the listed partners. check returns a partner's ID, and what is wrong with it.
func NewDirectory[P any](partners []P, lookup func(context.Context, string) (*P, error), check func(*P) (string, error)) (*Directory[P], error) {
	if len(partners) == 0 && lookup == nil {
		return nil, errors.New("there are neither Partners nor a LookupPartner")
	}
	d := &Directory[P]{listed: make(map[string]*P, len(partners)), lookup: lookup, check: check}
	for i, partner := range partners {
		id, err := check(&partner)
		if err == nil && d.listed[id] != nil {
			err = fmt.Errorf("%q is listed twice", id)
		}
		if err != nil {
			return nil, fmt.Errorf("Partners[%d]: %w", i, err)
		}
		d.listed[id] = &partner
	}
	return d, nil
}

// Find returns the partner that a request names in field. An unknown partner
// gives a failure with the reason in the argument unknown.
func (d *Directory[P]) Find(ctx context.Context, field, id string, unknown Reason) (*P, *Failure) {
	partner := d.listed[id]
	// The lookup is not called for an ID that no database could hold as a key.
	if partner == nil && d.lookup != nil && len(id) <= 256 && utf8.ValidString(id) {
		var err error
		if partner, err = d.lookup(ctx, id); err != nil {
			return nil, Because(Busy, fmt.Errorf("LookupPartner(%q): %w", id, err))
		}
		if partner != nil {
			if _, err := d.check(partner); err != nil {
				return nil, Because(Internal, fmt.Errorf("LookupPartner(%q): %w", id, err))
			}
		}
	}
	if partner == nil {
		return nil, Tellf(unknown, "%s %s is not known", field, wire.Quote(id))
	}
	return partner, nil
}
