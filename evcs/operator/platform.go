package operator

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/signing/partners"
)

// A Platform is a partner that sees stations, and whose drivers charge at them.
type Platform struct {
	// Name is the platform's name in the partner file. It is optional, and nothing
	// is stored under it. Wherever a platform is named, its ID will do too.
	Name string
	// ID is the platform's OperatorID (运营商标识). Its records are stored under it.
	ID string
	// OurID is your OperatorID, as this platform knows it.
	OurID string
	// Client pushes to the platform. It is nil for one that only queries. The
	// orders of such a platform are kept, and listed as [Overdue]. Their days are
	// listed as [Unreconciled].
	Client *evcs.Client

	// AllOrders gives the platform, such as a regulator, every charge that begins
	// to run at its stations, under a number that begins with OurID. It can neither
	// start nor stop a charge. Configure it on every replica before you give it
	// stations.
	AllOrders bool
	// Retries are the waits after each failure of a result, an order or a
	// reconciliation. The first is a minute at most. After the last, the push is
	// listed as a problem, and that wait repeats. The default grows from 5 s to an
	// hour, and lasts 25 hours.
	Retries []time.Duration
	// NoReconciliation is for a platform that does not serve check_charge_orders.
	// Otherwise each day is tried, and is listed as [Unreconciled]. If the platform
	// answers [evcs.ErrNotImplemented], only the first day is listed.
	NoReconciliation bool
}

// A Network holds the evcs partners of a partner file, in the file's order.
type Network struct {
	// Platforms are for [Config]. Set any Retries or NoReconciliation in them first.
	Platforms []Platform
	// Callers are for [evcs.HandlerConfig].
	Callers []evcs.Partner
}

// Connect is [roaming.Connect] for an operator. It also reads all_orders.
func Connect(file partners.List, configure func(name string, config *evcs.ClientConfig)) (Network, error) {
	connected, err := roaming.Connect(file, configure)
	if err != nil {
		return Network{}, err
	}
	network := Network{Callers: connected.Callers}
	for _, p := range connected.Partners {
		all := slices.ContainsFunc(file, func(entry partners.Partner) bool { return entry.ID == p.ID && entry.AllOrders })
		network.Platforms = append(network.Platforms, Platform{Name: p.Name, ID: p.ID, OurID: p.OurID, Client: p.Client, AllOrders: all})
	}
	return network, nil
}

type platform struct {
	Platform
	catalogue catalogue
}

func defaultRetries() []time.Duration {
	const s, m = time.Second, time.Minute
	first := []time.Duration{5 * s, 10 * s, 15 * s, 30 * s, m, m, 2 * m, 3 * m, 5 * m, 10 * m, 15 * m, 30 * m}
	return append(first, slices.Repeat([]time.Duration{time.Hour}, 24)...)
}

// addPlatform returns an error that begins with the name of a field.
func (o *Operator) addPlatform(p Platform) error {
	p.Retries = slices.Clone(p.Retries)
	if len(p.Retries) == 0 {
		p.Retries = defaultRetries()
	}
	_, unusable := evcs.NewSeq(p.OurID)
	switch {
	case p.ID == "" || len(p.ID) > roaming.MaxPartnerSize:
		return fmt.Errorf("ID must have 1 to %d bytes", roaming.MaxPartnerSize)
	case o.named(p.ID) != nil:
		return fmt.Errorf("ID %q is listed twice", p.ID)
	case o.named(p.Name) != nil:
		return fmt.Errorf("Name %q is listed twice", p.Name)
	case unusable != nil && (p.Client != nil || p.AllOrders):
		return fmt.Errorf("OurID cannot begin a number: %w", unusable)
	case slices.Min(p.Retries) <= 0 || p.Retries[0] > time.Minute || slices.Max(p.Retries) > 24*time.Hour:
		return errors.New("Retries must be positive and a day at most, and the first a minute at most")
	}
	added := &platform{Platform: p}
	o.platforms, o.byID[p.ID] = append(o.platforms, added), added
	return nil
}

// named returns the platform with a name or an ID, or nil.
func (o *Operator) named(name string) *platform {
	for _, p := range o.platforms {
		if name != "" && (p.Name == name || p.ID == name) {
			return p
		}
	}
	return nil
}

// pushesTo reports whether a platform is configured, and has a Client.
func (o *Operator) pushesTo(id string) bool { return o.byID[id] != nil && o.byID[id].Client != nil }

// wait returns the pause after so many failures in a row, and whether the
// schedule has run out.
func (p *platform) wait(failures int) (pause time.Duration, overdue bool) {
	return p.Retries[min(failures, len(p.Retries))-1], failures > len(p.Retries)
}

// horizon is more than any task of the platform waits. So a time that is
// further ahead came from a wrong clock.
func (p *platform) horizon() time.Duration {
	return max(longestNap, slices.Max(p.Retries)) + 5*time.Minute
}

// reached reports whether it is time for a task. What a fast clock has put off
// is due at once.
func (p *platform) reached(due, now time.Time) bool {
	return !due.After(now) || due.Sub(now) > p.horizon()
}
