package evcstest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var start = &evcs.StartChargeRequest{StartChargeSeq: "s1", ConnectorID: "1001"}

func pair(t *testing.T) (*evcstest.Operator, *evcstest.Platform, *evcs.Client) {
	operator := kit.Must(evcstest.NewOperator(evcstest.Config{Start: kit.Beijing("2026-03-01 23:49:59")}))
	platform := kit.Must(evcstest.NewPlatform(evcstest.Config{Handler: evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: "123456789", Keys: evcstest.SamplePartner().Keys, Strict: true}},
	}}))
	t.Cleanup(operator.Close)
	t.Cleanup(platform.Close)
	require.NoError(t, operator.Connect(platform.ClientConfig()))
	config := operator.ClientConfig()
	config.Strict, config.Retry.Attempts = true, 1
	return operator, platform, kit.Must(evcs.NewClient(config))
}

func pushes(p *evcstest.Platform) (ops []string) {
	for _, x := range p.Exchanges()[1:] { // after the token
		ops = append(ops, strings.TrimPrefix(x.Op, "notification_")+map[bool]string{true: " again"}[x.Repeat])
	}
	return ops
}
