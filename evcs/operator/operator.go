package operator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// ErrNotFound means that a connector, charge, order, platform or problem is not
// known. Other bad input matches [evcs.ErrInvalidMessage]. After either error,
// nothing has changed.
var ErrNotFound = errors.New("not found")

// A Command asks a charger to start or to stop.
type Command struct {
	// Charge is the ID to give in the charge's events.
	Charge string
	// ConnectorID (充电设备接口编码) is where the charge is.
	ConnectorID string
}

// Config configures an [Operator]. Store, Start and Stop are required.
type Config struct {
	// Store keeps all state. Replicas use the same one. If you restore it from a
	// backup, restart them all, because each keeps a copy of the station lists.
	Store roaming.Store
	// Platforms are the partners that may be given stations.
	Platforms []Platform

	// Start tells a charger to start. [Operator.Run] calls it at most once for
	// each charge, after the charge is saved. Return nil once the command is on
	// its way, and report what happens with [Operator.Report].
	//
	// An error fails the start at once, unless it is a timeout or matches
	// [evcs.ErrOutcomeUnknown]. Then the charger has until StartTimeout.
	Start func(context.Context, Command) error
	// Stop tells a charger to stop. Until the charge ends, it is called every
	// 20 s, three times for a platform's request. Another request within that minute
	// adds no call. It must not stop another charge that runs on the same connector.
	Stop func(context.Context, Command) error

	// StartTimeout is how long a start may go unconfirmed before it is reported
	// as failed. The default is 40 s, because the result is due in 50 s. Each
	// replica counts from when it first sees the start, so a restart begins anew.
	StartTimeout time.Duration
	// QuietAfter is how long a running charge may go without a new reading before
	// it is listed as [Quiet]. The default is 30 minutes.
	QuietAfter time.Duration
	// Concurrency is how many pushes of one class, such as new results or
	// retries, a replica sends to one platform at a time. The default is 8, which
	// keeps up with the progress of 2,000 charges if a push takes 200 ms.
	Concurrency int

	// Logger gets the errors that no method returns. It defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now]. A replica whose clock is wrong may repeat
	// or reorder pushes, keep a station in the increments for too long, price a charge
	// that was begun at the charger by an earlier tariff, and list problems too early
	// or wrongly. But it loses no order.
	Clock func() time.Time
}

// An Operator keeps an operator's stations and charges. It implements
// [evcs.Operator] for an [evcs.Handler], which tells it who is calling. It is
// safe for concurrent use. Keep [Operator.Run] running.
type Operator struct {
	config    Config
	platforms []*platform
	byID      map[string]*platform
	queues    map[string]*queue // by the prefix of their indexes
	starts    sightings
	lateTurn  chan struct{} // see [Operator.update]
}

var _ evcs.Operator = (*Operator)(nil)

// New checks config and returns an Operator. It makes no call.
func New(config Config) (*Operator, error) {
	config.StartTimeout = cmp.Or(config.StartTimeout, 40*time.Second)
	config.QuietAfter = cmp.Or(config.QuietAfter, 30*time.Minute)
	config.Concurrency = cmp.Or(config.Concurrency, 8)
	config.Logger = cmp.Or(config.Logger, slog.Default())
	if config.Clock == nil {
		config.Clock = time.Now
	}
	errs := []error{
		rpc.NotNegative("StartTimeout", config.StartTimeout), rpc.NotNegative("QuietAfter", config.QuietAfter),
		rpc.NotNegative("Concurrency", config.Concurrency),
	}
	if config.Store == nil {
		errs = append(errs, errors.New("Store is nil"))
	}
	if config.Start == nil {
		errs = append(errs, errors.New("Start is nil"))
	}
	if config.Stop == nil {
		errs = append(errs, errors.New("Stop is nil"))
	}
	o := &Operator{config: config, byID: make(map[string]*platform), queues: make(map[string]*queue)}
	o.starts.first, o.lateTurn = make(map[string]time.Time), make(chan struct{}, 1)
	for i, p := range config.Platforms {
		if err := o.addPlatform(p); err != nil {
			errs = append(errs, fmt.Errorf("Platforms[%d].%w", i, err))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, fmt.Errorf("operator: Config: %w", err)
	}
	o.addQueues()
	return o, nil
}

func (o *Operator) now() time.Time { return o.config.Clock().UTC() }

// warn logs an error that no caller gets.
func (o *Operator) warn(ctx context.Context, what string, err error) {
	if err != nil && !errors.Is(ctx.Err(), context.Canceled) {
		o.config.Logger.WarnContext(ctx, "operator: "+what, "error", err)
	}
}

func invalid(field, format string, args ...any) error {
	return fmt.Errorf("operator: %w: %s: %s", evcs.ErrInvalidMessage, field, fmt.Sprintf(format, args...))
}

func notFound(what, id string) error {
	return fmt.Errorf("operator: %s %s: %w", what, wire.Quote(id), ErrNotFound)
}

// validate refuses input that would make a message invalid.
func validate(field string, m evcs.Message) error {
	if found := evcs.Validate(m); len(found) > 0 {
		return invalid(field, "%v", found[0])
	}
	return nil
}
