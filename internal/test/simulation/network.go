package simulation

import (
	"context"
	"time"
)

// timeout is how long a sender waits for a reply, unless its context ends first,
// as a client's does after 30 s.
const timeout = 31 * time.Second

// The weather is what the network does during the storm.
type weather struct {
	loss float64 // the probability of each of its four faults
	hang span    // nothing gets through, and nothing is refused
}

// A network carries requests and replies, in either direction. It knows nothing
// of their content.
type network struct {
	*world
	weather
}

// carry takes a request to its receiver, for which serve is called, and brings
// the reply back. It reports false if no reply came in time.
//
// A request can be lost, repeated, or so late that others overtake it and its
// sender has given up. A reply can be lost, or slower than a later request.
func carry[Reply any](ctx context.Context, n *network, subject, what string, serve func() Reply) (reply Reply, ok bool) {
	d := n.dice(subject + what)
	strikes := func(fault string) bool {
		struck := n.stormy() && d.chance(n.loss)
		if struck {
			n.log(subject, "network: %s %s", what, fault)
		}
		return struck
	}
	latency := func() time.Duration { return d.between(5*time.Millisecond, 300*time.Millisecond) }
	there, back := latency(), latency()
	replies := make(chan Reply, 1)
	if !n.hang.has(n.elapsed()) && !strikes("is lost") {
		if strikes("is repeated") {
			n.after(d.between(time.Second, 3*time.Minute), func() { serve() })
		}
		switch {
		case !strikes("is late"):
		case d.chance(0.3):
			back = d.between(time.Second, 20*time.Second)
		default:
			there = d.between(time.Second, 3*time.Minute)
		}
		lost := strikes("loses its reply")
		n.after(there, func() {
			reply := serve()
			if !lost && n.sleep(n.ctx, back) {
				replies <- reply
			}
		})
	}
	n.outside(func() {
		select {
		case reply = <-replies:
			ok = true
		case <-time.After(timeout):
		case <-ctx.Done():
		}
	})
	return reply, ok
}
