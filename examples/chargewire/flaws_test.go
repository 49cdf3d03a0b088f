package main

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/flaws"
)

const (
	pushStart = "notification_start_charge_result"
	pushOrder = "notification_charge_order_info"
)

var (
	quotations = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	english    = regexp.MustCompile(`[a-z]+ [a-z]+ [a-z]+|\b(is|the|and)\b`)

	flawed, says = flaws.Serve, flaws.Says
)

// A passing is a request on its way to a sound server.
type passing struct {
	body    string
	forward func() string
}

func on(op string, reply func(*passing) string) flaws.Flaw {
	return flaws.On(op, func(p *flaws.Passing) string { return reply(&passing{p.Body, p.Forward}) })
}

// breakages has a key for each role whose server a test can break.
func breakages() map[string]bool {
	return map[string]bool{
		"evcs-operator": true, "evcs-platform": true, "teld-cloud": true, "teld-carpark": true,
		"socket-gateway": true, "socket-backend": true, "cloudenergy": true, "pyun": true,
	}
}

func TestCheckRefusesAnUnknownLanguage(t *testing.T) {
	assert.Equal(t, 2, run(t, "", "check pyun --lang fr --url http://127.0.0.1:1").exit)
}
