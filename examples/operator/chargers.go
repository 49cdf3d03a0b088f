package main

import (
	"context"
	"errors"
	"log"
	"sync"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
)

// chargers are simulated. Yours would pass commands on to the hardware, and
// report what it says.
type chargers struct {
	operator *operator.Operator

	mu      sync.Mutex
	running map[operator.Command]time.Time // since when
}

func (c *chargers) start(ctx context.Context, command operator.Command) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.running[command] = time.Now()
	return errors.Join(c.report(ctx, command, operator.Started), c.show(ctx, command.ConnectorID, evcs.ConnectorCharging))
}

func (c *chargers) stop(ctx context.Context, command operator.Command) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, runs := c.running[command]; !runs {
		return nil
	}
	defer delete(c.running, command)
	return errors.Join(c.report(ctx, command, operator.Ended), c.show(ctx, command.ConnectorID, evcs.ConnectorIdle))
}

// run reports each running charge's meter every 10 s.
func (c *chargers) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(10 * time.Second):
		}
		c.mu.Lock()
		for command := range c.running {
			if err := c.report(ctx, command, operator.Meter); err != nil {
				log.Print(err)
			}
		}
		c.mu.Unlock()
	}
}

// report reads a meter that counts 0.01 kWh in each second, which is 36 kW.
func (c *chargers) report(ctx context.Context, command operator.Command, kind operator.EventKind) error {
	seconds := int64(time.Since(c.running[command]).Seconds())
	return c.operator.Report(ctx, operator.Event{
		Charge: command.Charge, Kind: kind, Time: time.Now(), Energy: new(decimal.New(seconds, -2)),
		Voltage: decimal.NewFromInt(400), Current: decimal.NewFromInt(90), StopReason: evcs.StoppedByPlatform,
	})
}

func (c *chargers) show(ctx context.Context, connector string, state evcs.ConnectorState) error {
	return c.operator.SetConnector(ctx, evcs.ConnectorStatus{ConnectorID: connector, State: state})
}

// install gives the operator a station, whose connectors are idle.
func (c *chargers) install(ctx context.Context, station evcs.Station, platforms ...string) error {
	err := c.operator.SetStation(ctx, operator.Station{Info: station, Platforms: platforms})
	for _, equipment := range station.Equipment {
		for _, connector := range equipment.Connectors {
			err = errors.Join(err, c.show(ctx, connector.ConnectorID, evcs.ConnectorIdle))
		}
	}
	return err
}
