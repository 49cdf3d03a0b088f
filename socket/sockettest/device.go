package sockettest

import (
	"cmp"
	"crypto/rand"
	"time"

	"github.com/chargewire/chargewire/socket"
)

const (
	reportInterval   = 5 * time.Minute
	defaultTimeLimit = 12 * time.Hour
	defaultLoad      = socket.Watts(200)
	maxPlugPower     = socket.Watts(500)
	maxDevicePower   = socket.Watts(2500)
)

// A device and its plugs are guarded by the gateway's lock.
type device struct {
	gateway         *Gateway
	id              string
	plugs           []*plug
	offline         bool
	maxPlug, maxAll socket.Watts
}

type plug struct {
	device *device
	number socket.Plug
	load   socket.Watts
	on     bool
	// left is the energy that remained at since, in watt-seconds.
	left            int64
	since, deadline time.Time
	// plan counts the changes, so that a stop that was planned before one is dropped.
	plan int
}

func newDevice(g *Gateway, info Device) *device {
	d := &device{gateway: g, id: info.DeviceID, maxPlug: maxPlugPower, maxAll: maxDevicePower}
	for i := range info.Plugs {
		d.plugs = append(d.plugs, &plug{device: d, number: socket.Plug(i + 1), load: defaultLoad})
	}
	return d
}

func (d *device) powerOn() {
	ask := func() *socket.ParamsRequest { return &socket.ParamsRequest{Nonce: rand.Text(), DeviceID: d.id} }
	notify(d.gateway, "notify.param", socket.Backend.QueryParams, ask(), func(reply *socket.ParamsReply, err error) {
		if err != nil {
			return
		}
		d.maxPlug, d.maxAll = reply.MaxPlugPower, reply.MaxDevicePower
		for i, p := range d.plugs {
			if p.on || i >= len(reply.Remaining) || reply.Remaining[i] <= 0 {
				continue
			}
			var timeLimit time.Duration
			if i < len(reply.RemainingTimes) {
				timeLimit = reply.RemainingTimes[i]
			}
			p.start(reply.Remaining[i], timeLimit)
		}
	})
	notify(d.gateway, "notify.attachParam", socket.Backend.QueryAttachParams, ask(), nil)
}

func (d *device) report() {
	if !d.offline {
		notify(d.gateway, "notify.status", socket.Backend.NotifyStatus, &socket.StatusNotice{Nonce: rand.Text(), DeviceID: d.id, Plugs: d.status()}, nil)
	}
	d.gateway.core.After(reportInterval, d.report)
}

func (d *device) status() []socket.PlugStatus {
	plugs := make([]socket.PlugStatus, len(d.plugs))
	for i, p := range d.plugs {
		if p.on {
			energy, duration := p.remaining()
			plugs[i] = socket.PlugStatus{Remaining: energy, Power: p.load, RemainingTime: &duration}
		}
	}
	return plugs
}

func (p *plug) now() time.Time { return p.device.gateway.core.Time() }

// fits reports whether the device can bear this plug's load beside the others'.
func (p *plug) fits() bool {
	total := int64(p.load)
	for _, other := range p.device.plugs {
		if other.on && other != p {
			total += int64(other.load)
		}
	}
	return total <= int64(p.device.maxAll)
}

// meter brings left up to the present, in whole seconds.
func (p *plug) meter() {
	elapsed := p.now().Sub(p.since).Truncate(time.Second)
	p.left, p.since = max(p.left-int64(p.load)*int64(elapsed/time.Second), 0), p.since.Add(elapsed)
}

func (p *plug) remaining() (socket.WattHours, time.Duration) {
	p.meter()
	return socket.WattHours((p.left + 3599) / 3600), p.deadline.Sub(p.now()).Truncate(time.Minute)
}

func (p *plug) start(limit socket.WattHours, timeLimit time.Duration) {
	p.on, p.left, p.since, p.deadline = true, int64(limit)*3600, p.now(), p.now().Add(cmp.Or(timeLimit, defaultTimeLimit))
	p.planStop()
}

func (p *plug) setLoad(load socket.Watts) {
	if p.on {
		p.meter()
	}
	p.load = max(load, 0)
	if p.on {
		p.planStop()
	}
}

func (p *plug) planStop() {
	after, reason := p.deadline.Sub(p.now()), socket.StoppedAtTimeLimit
	switch load := int64(p.load); {
	case load == 0:
		after, reason = 0, socket.StoppedByUnplugging
	case p.load > p.device.maxPlug || !p.fits():
		after, reason = 0, socket.StoppedOverPower
	case (p.left+load-1)/load <= int64(after/time.Second):
		after, reason = time.Duration((p.left+load-1)/load)*time.Second, socket.StoppedAtLimit
	}
	p.plan++
	plan := p.plan
	p.device.gateway.core.After(after, func() {
		if p.plan == plan {
			p.stop(&reason)
		}
	})
}

// stop has no reason when it was commanded.
func (p *plug) stop(reason *socket.StopReason) {
	if !p.on {
		return
	}
	energy, duration := p.remaining()
	p.on, p.plan = false, p.plan+1
	notify(p.device.gateway, "notify.stop", socket.Backend.NotifyStop, &socket.StopNotice{
		Nonce: rand.Text(), DeviceID: p.device.id, Plug: p.number,
		Remaining: energy, Reason: reason, Power: new(p.load), RemainingTime: &duration,
	}, nil)
}
