package roaming

import "github.com/chargewire/chargewire/evcs"

// A Partner is an operator that the platform works with.
type Partner struct {
	// Name is the partner's name in the partner file. It is optional, and nothing is stored under it.
	Name string
	// ID is the partner's OperatorID (运营商标识), which [evcs.Caller] returns for its pushes. Its records are stored under it.
	ID string
	// OurID is the platform's OperatorID, as this partner knows it.
	OurID string
	// Client calls the partner. It is nil for a partner that only pushes.
	Client *evcs.Client
}
