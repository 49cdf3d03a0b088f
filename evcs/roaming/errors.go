package roaming

import "errors"

var (
	// ErrNotFound means that the store has no such charge, station or connector.
	ErrNotFound = errors.New("roaming: not found")
	// ErrUnknownPartner means that the configuration has no partner with that ID.
	ErrUnknownPartner = errors.New("roaming: unknown partner")
)
