package crosscheck

import (
	"context"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/rpc"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/teld"
)

// sendStored stores a sample in its wire form, loads it by the operation's name,
// and sends it to a fake.
func sendStored[O ~rpc.Operation[M], M any](t *testing.T, p *protocol, name string, lookup func(string) (O, bool), send func(context.Context, string, M) (M, error)) {
	found, ok := lookup(name)
	require.True(t, ok)
	op := rpc.Operation[M](found)
	original, loaded := op.NewRequest(), op.NewRequest()
	require.NoError(t, p.unmarshal(p.samples(t)[name], original))
	require.NoError(t, p.unmarshal(kit.Must(p.marshal(original)), loaded))

	reply, err := send(t.Context(), name, loaded)
	assert.NoError(t, err)
	assert.IsType(t, op.NewReply(), reply)

	reply, err = send(t.Context(), name, op.NewReply())
	assert.Nil(t, reply)
	assert.ErrorContains(t, err, "and must be a "+reflect.TypeOf(loaded).String())
	_, err = send(t.Context(), "nothing", loaded)
	assert.EqualError(t, err, p.name+`: invalid message: this package has no operation "nothing"`)
	_, ok = lookup("nothing")
	assert.False(t, ok)
}

func TestSendingAStoredMessage(t *testing.T) {
	s := defaults()
	fake := func(p int, role string) string { return protocols[p].fakes(t, s)[role] }
	sendStored(t, protocols[0], evcs.OpNotifyChargeOrder, evcs.LookupOperation,
		kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: fake(0, "Platform"), OperatorID: "123456789", Keys: evcs.Keys(s.keys())})).Send)
	sendStored(t, protocols[1], teld.OpNotifyTicket, teld.LookupOperation,
		kit.Must(teld.NewClient(teld.ClientConfig{BaseURL: fake(1, "CarPark"), OperatorID: "123456789", Keys: teld.Keys(s.keys())})).Send)
	sendStored(t, protocols[2], socket.OpStart, socket.LookupOperation,
		kit.Must(socket.NewClient(socket.ClientConfig{BaseURL: fake(2, "Gateway"), Username: "demo", Key: s.secret})).Send)
	sendStored(t, protocols[2], socket.OpQueryParams, socket.LookupOperation,
		kit.Must(socket.NewNotifier(socket.NotifierConfig{URL: fake(2, "Backend"), Key: s.secret, Resends: []time.Duration{}})).Send)
	sendStored(t, protocols[3], cloudenergy.OpQueryMeters, cloudenergy.LookupOperation,
		kit.Must(cloudenergy.NewClient(cloudenergy.ClientConfig{BaseURL: fake(3, "Service"), Account: "root", Password: s.secret})).Send)
	sendStored(t, protocols[4], pyun.OpReplenish, pyun.LookupOperation,
		kit.Must(pyun.NewClient(pyun.ClientConfig{BaseURL: fake(4, "Service"), AppID: "app", Secret: s.secret})).Send)
}
