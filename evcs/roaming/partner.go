package roaming

import (
	"errors"
	"fmt"
	"slices"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/signing/partners"
)

// A Partner is an operator that the platform works with.
type Partner struct {
	// Name is the partner's name in the partner file. It is optional, and nothing
	// is stored under it.
	Name string
	// ID is the partner's OperatorID (运营商标识), which [evcs.Caller] returns
	// for its pushes. Its records are stored under it.
	ID string
	// OurID is the platform's OperatorID, as this partner knows it.
	OurID string
	// Client calls the partner. It is nil for a partner that only pushes.
	Client *evcs.Client
}

// A Network holds the evcs partners of a partner file, in the file's order.
type Network struct {
	// Partners are for [TrackerConfig] and [MirrorConfig]. One has a Client if
	// the file gives it a url and outgoing keys.
	Partners []Partner
	// Callers are for [evcs.HandlerConfig]. They are the partners that have incoming keys.
	Callers []evcs.Partner
}

// Connect makes the clients and the handler's partners for a partner file. It
// skips the entries of other protocols, and makes no call.
//
// Two entries with the same ID become one Partner, unless both have a client. It
// has the name of the entry that has one.
//
// If configure is not nil, it can change each client's configuration after the
// file has filled it in, for example to set a Logger, a shared token Store, or
// one partner's Limiter.
func Connect(file partners.List, configure func(name string, config *evcs.ClientConfig)) (Network, error) {
	var network Network
	var errs []error
	for _, entry := range file {
		if entry.Protocol != "evcs" && entry.Protocol != "" {
			continue
		}
		partner := Partner{Name: entry.Name, ID: entry.ID, OurID: entry.OurID}
		if (entry.URL != "" || len(entry.URLs) > 0) && !entry.Outgoing.IsZero() {
			config := evcs.ClientConfig{
				BaseURL: entry.URL, URLs: entry.URLs, OperatorID: entry.OurID,
				Keys: evcs.Keys(entry.Outgoing), ServiceSpelling: entry.ServiceSpelling,
				InsecureSkipReplySignature: entry.InsecureSkipReplySignature,
			}
			if configure != nil {
				configure(entry.Name, &config)
			}
			var err error
			if partner.Client, err = evcs.NewClient(config); err != nil {
				errs = append(errs, fmt.Errorf("roaming: partner %q: %w", entry.Name, err))
			}
		}
		network.add(partner)
		if !entry.Incoming.IsZero() {
			caller := evcs.Partner{OperatorID: entry.ID, Keys: evcs.Keys(entry.Incoming), ServiceSpelling: entry.ServiceSpelling}
			network.Callers = append(network.Callers, caller)
		}
	}
	if len(network.Partners) == 0 {
		errs = append(errs, errors.New("roaming: the partner file has no evcs partner"))
	}
	if err := errors.Join(errs...); err != nil {
		return Network{}, err
	}
	return network, nil
}

// add joins the entries of a partner whose incoming and outgoing keys are under different names.
func (n *Network) add(partner Partner) {
	switch i := slices.IndexFunc(n.Partners, func(p Partner) bool { return p.ID == partner.ID }); {
	case i < 0, partner.ID == "", n.Partners[i].Client != nil && partner.Client != nil:
		n.Partners = append(n.Partners, partner)
	case partner.Client != nil:
		n.Partners[i] = partner
	}
}

// field names a field of the i-th partner in an error, with the name that the
// partner has in the partner file.
func (p Partner) field(i int, name string) string {
	if p.Name == "" {
		return fmt.Sprintf("Partners[%d].%s", i, name)
	}
	return fmt.Sprintf("partner %q: Partners[%d].%s", p.Name, i, name)
}
