package roaming

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
)

// MirrorConfig configures a [Mirror]. Store and Partners are required.
type MirrorConfig struct {
	// Store keeps the stations. Replicas use the same one, and a [Tracker] can use it too.
	Store Store
	// Partners are the operators whose stations the mirror holds. One without a
	// Client can only push. To load several pages of a partner at a time, set
	// Concurrency in its client's configuration.
	//
	// The mirror refuses the pushes of any other caller, and does not return the
	// stations of a partner that is no longer listed. [Mirror.SetPartners]
	// replaces the list.
	Partners []Partner

	// Interval is the pause between two loads of a partner by [Mirror.Run], on
	// all replicas together. The default is 10 minutes.
	Interval time.Duration
	// FullInterval is how old the last complete full load may be before the next
	// load is a full one. Only a full load finds the stations that are gone. The
	// default is 24 hours.
	FullInterval time.Duration
	// Overlap is how long before the start of the last load that brought stations
	// an increment's LastQueryTime lies. It must exceed the time by which a
	// partner's clock can be slow. The default is 15 minutes.
	Overlap time.Duration

	// Logger gets the errors that no method returns. It defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now]. The clocks of replicas should agree to within a second.
	Clock func() time.Time
}

// A Mirror keeps a copy of the partners' stations, and of their connectors'
// statuses. It is safe for concurrent use.
//
// Keep [Mirror.Run] running, and serve its pushes with an [evcs.Handler]: see
// [Pushes]. Everything is stored under the partner that was asked or that pushed,
// whatever OperatorID the message names, so no partner can change another's
// stations. Two IDs that differ in case or padding are two stations, or two connectors.
//
// A stored time that is more than a minute in the future is not believed: any
// push or load replaces that state, and the next load is a full one. So what a
// replica with a wrong clock writes can mislead only until the next load with a
// right one, or at worst until the next full load. Until then, a short list that it
// confirmed too early can leave stations retired. One exception is a push or a
// queried status that such a replica dated in the future, and that none of its kind
// has replaced: when that time comes, it can count as the newest again. Another is
// that pushed prices can seem older than a change of fee texts that give no tariff.
// [Mirror.Tariff] then asks the partner, until the prices are pushed again.
type Mirror struct {
	config    MirrorConfig // without its Partners, and with a guardedStore
	unguarded Store        // for pruning
	partners  roster
	lags      lagMeters
	jobs      jobs // its loads and commits
}

// NewMirror checks config and returns a Mirror. It makes no call.
func NewMirror(config MirrorConfig) (*Mirror, error) {
	errs := []error{
		rpc.NotNegative("Interval", config.Interval), rpc.NotNegative("FullInterval", config.FullInterval), rpc.NotNegative("Overlap", config.Overlap),
	}
	if config.Store == nil {
		errs = append(errs, errors.New("Store is nil"))
	}
	if len(config.Partners) == 0 {
		errs = append(errs, errors.New("Partners is empty"))
	}
	m := new(Mirror)
	errs = append(errs, m.partners.set(config.Partners))
	if err := errors.Join(errs...); err != nil {
		return nil, fmt.Errorf("roaming: MirrorConfig: %w", err)
	}
	m.unguarded = config.Store
	config.Store, config.Partners = guardedStore{config.Store, m}, nil
	config.Interval = cmp.Or(config.Interval, 10*time.Minute)
	config.FullInterval = cmp.Or(config.FullInterval, 24*time.Hour)
	config.Overlap = cmp.Or(config.Overlap, 15*time.Minute)
	config.Logger = cmp.Or(config.Logger, slog.Default())
	if config.Clock == nil {
		config.Clock = time.Now
	}
	m.config = config
	return m, nil
}

// now has no monotonic reading, so it compares in the same way before and after it is stored.
func (m *Mirror) now() time.Time { return m.config.Clock().UTC().Round(0) }

func (m *Mirror) checkPartner(id string) error {
	_, err := m.partners.find(id)
	return err
}
