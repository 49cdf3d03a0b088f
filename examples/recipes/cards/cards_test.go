package cards_test

import (
	"context"
	"net/http"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/recipes/cards"
	"github.com/chargewire/chargewire/examples/recipes/sqlite"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

const device = sockettest.SampleDeviceID

// A rig is a backend with the cards A and B, and its gateway. A plug draws 200 W,
// which costs 20 fen an hour.
type rig struct {
	*testing.T
	cards.Backend
	gateway *sockettest.Gateway
	path    string
	handler atomic.Pointer[socket.Handler]
}

func newRig(t *testing.T) *rig {
	config := sockettest.Config{Devices: []sockettest.Device{{DeviceID: device, Plugs: 1}}}
	r := &rig{T: t, gateway: kit.Must(sockettest.NewGateway(config)), path: filepath.Join(t.TempDir(), "db")}
	r.start()
	t.Cleanup(func() {
		assert.NoError(t, r.gateway.CheckFaults())
		r.gateway.Close()
		assert.NoError(t, r.DB.Close())
	})
	kit.Must(r.DB.ExecContext(t.Context(), `INSERT INTO cards VALUES ('A', 1000), ('B', 1000)`))
	url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) { r.handler.Load().ServeHTTP(w, req) }))
	require.NoError(t, r.gateway.Connect(socket.NotifierConfig{URL: url, Key: sockettest.SamplePartner().Key}))
	return r
}

func (r *rig) start() {
	r.Backend = cards.Backend{DB: kit.Must(sqlite.Open(r.Context(), r.path, cards.Schema))}
	r.handler.Store(kit.Must(socket.NewHandler(socket.HandlerConfig{Partner: sockettest.SamplePartner(), Backend: r.Backend, Logger: kit.Quiet})))
}

// restart keeps nothing but the file.
func (r *rig) restart() {
	require.NoError(r, r.DB.Close())
	r.start()
}

func (r *rig) swipe(card string) error {
	require.NoError(r, r.gateway.SetLoad(device, 1, 200))
	_, err := r.gateway.ChargeByCard(device, 1, card)
	return err
}

func (r *rig) unplugAfter(d time.Duration) {
	r.gateway.Advance(d)
	require.NoError(r, r.gateway.SetLoad(device, 1, 0))
}

func (r *rig) query(query string) []string {
	return kit.Must(sqlite.Texts(r.DB.QueryContext(r.Context(), query)))
}

func (r *rig) balances() []string { return r.query(`SELECT balance FROM cards ORDER BY id`) }

func TestAResentStopDoesNotSettleTheNextRider(t *testing.T) {
	for name, fault := range map[string]sockettest.Fault{
		"a lost reply":               {LoseReply: true},
		"every reply is lost":        {LoseReply: true, Times: -1},
		"repeated, and replies lost": {LoseReply: true, RepeatPush: true, Times: -1},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			fault.Op = socket.OpNotifyStop
			r.gateway.Inject(fault)
			require.NoError(t, r.swipe("A"))
			r.unplugAfter(time.Hour)
			r.restart()
			require.NoError(t, r.swipe("B"))
			r.unplugAfter(9 * time.Hour)
			assert.Equal(t, []string{"980", "820"}, r.balances())
			assert.Equal(t, []string{"20", "180"}, r.query(`SELECT cost FROM charges ORDER BY id`))
			assert.EqualValues(t, 820, kit.Must(r.gateway.SwipeCard(device, "B")).Balance)
			assert.Empty(t, r.query(`SELECT nonce FROM stops WHERE charge IS NULL`))
		})
	}
}

func TestAResentSwipeReservesOnce(t *testing.T) {
	r := newRig(t)
	r.gateway.Inject(sockettest.Fault{Op: socket.OpApproveCardCharge, LoseReply: true, RepeatPush: true})
	assert.ErrorIs(t, r.swipe("A"), socket.ErrOutcomeUnknown)
	r.restart()
	r.gateway.Advance(2 * time.Minute)
	assert.Equal(t, []string{"800", "1000"}, r.balances())
	r.unplugAfter(time.Hour)
	assert.Equal(t, []string{"980", "1000"}, r.balances())

	replay := &socket.CardChargeRequest{Nonce: r.query(`SELECT nonce FROM charges`)[0], DeviceID: device, Plug: 1, CardID: "A"}
	assert.Negative(t, kit.Must(r.ApproveCardCharge(t.Context(), replay)).Code)
}

func TestARefusedSwipeStaysRefused(t *testing.T) {
	r := newRig(t)
	require.NoError(t, r.swipe("A"))
	swipe := &socket.CardChargeRequest{Nonce: "1", DeviceID: device, Plug: 1, CardID: "B"}
	assert.Equal(t, socket.ChargePlugInUse, kit.Must(r.ApproveCardCharge(t.Context(), swipe)).Code)
	r.unplugAfter(time.Minute)
	r.restart()
	assert.Negative(t, kit.Must(r.ApproveCardCharge(t.Context(), swipe)).Code)
	assert.Equal(t, []string{"999", "1000"}, r.balances())
	assert.NoError(t, r.swipe("B"), "the plug is free for a new swipe")
}

func TestASwipeThatOvertakesAStopIsRefused(t *testing.T) {
	r := newRig(t)
	require.NoError(t, r.swipe("A"))
	r.gateway.Inject(sockettest.Fault{Op: socket.OpNotifyStop, ReorderPush: true})
	r.unplugAfter(time.Hour)
	r.restart()
	assert.ErrorIs(t, r.swipe("B"), socket.ErrRefused)
	require.NoError(t, r.swipe("B"))
	r.unplugAfter(9 * time.Hour)
	assert.Equal(t, []string{"980", "820"}, r.balances())
}

func TestAStopThatFitsNothingIsKeptForAPerson(t *testing.T) {
	r := newRig(t)
	stop := func(nonce string, remaining socket.WattHours) error {
		_, err := r.NotifyStop(t.Context(), &socket.StopNotice{Nonce: nonce, DeviceID: device, Plug: 1, Remaining: remaining})
		return err
	}
	require.NoError(t, stop("1 early", 0))
	require.NoError(t, r.swipe("A"))
	require.NoError(t, stop("1 early", 0))
	require.NoError(t, stop("2 too much", 2001))
	require.NoError(t, stop("3 relay", socket.RelayFault))
	assert.ErrorContains(t, stop("", 0), "no nonce")
	assert.Equal(t, []string{"1 early", "2 too much", "3 relay"}, r.query(`SELECT nonce FROM stops WHERE charge IS NULL ORDER BY nonce`))
	assert.Equal(t, []string{"800", "1000"}, r.balances())

	var copies sync.WaitGroup
	for range 4 {
		copies.Go(func() { assert.NoError(t, stop("by hand", 1989)) })
	}
	copies.Wait()
	assert.Equal(t, []string{"998", "1000"}, r.balances())
}

func TestAPersonSettlesOnlyAnOverdueCharge(t *testing.T) {
	r := newRig(t)
	overdueAfter := func(age string) []string {
		kit.Must(r.DB.ExecContext(t.Context(), `UPDATE charges SET at = datetime('now', ?)`, "-"+age))
		return r.query(`SELECT id FROM (` + cards.Overdue + `)`)
	}
	require.NoError(t, r.swipe("A"))
	assert.Empty(t, overdueAfter("725 minutes"), "its stop may still be on its way")
	require.Equal(t, []string{"1"}, overdueAfter("14 hours"))

	assert.ErrorContains(t, r.Settle(t.Context(), 1, socket.RelayFault), "open charge 1")
	assert.Error(t, r.Settle(t.Context(), 1, 2001))
	require.NoError(t, r.Settle(t.Context(), 1, 1800), "a mistake can be corrected")
	assert.Empty(t, overdueAfter("14 hours"))
	require.NoError(t, r.swipe("B"))
	assert.Error(t, r.Settle(t.Context(), 1, 1800))
	assert.Equal(t, []string{"980", "800"}, r.balances())
}

// A metered backend has the NotifyStatus and QueryParams that the manual describes.
type metered struct {
	cards.Backend
	now               func() time.Time
	began             atomic.Pointer[time.Time]
	latest, remaining atomic.Int32
}

func (r *rig) meter() *metered {
	m := &metered{Backend: r.Backend, now: r.gateway.Now}
	r.handler.Store(kit.Must(socket.NewHandler(socket.HandlerConfig{Partner: sockettest.SamplePartner(), Backend: m, Logger: kit.Quiet})))
	return m
}

func (m *metered) ApproveCardCharge(ctx context.Context, r *socket.CardChargeRequest) (*socket.CardChargeReply, error) {
	reply, err := m.Backend.ApproveCardCharge(ctx, r)
	if err == nil && reply.Code == socket.CodeOK {
		m.began.Store(new(m.now()))
		m.latest.Store(int32(reply.Limit))
		m.remaining.Store(int32(reply.Limit))
	}
	return reply, err
}

func (m *metered) NotifyStatus(_ context.Context, n *socket.StatusNotice) (*socket.StatusReply, error) {
	if reading := int32(n.Plugs[0].Remaining); m.now().Sub(*m.began.Load()) >= 6*time.Minute {
		m.latest.Store(reading)
		if reading > 0 {
			m.remaining.Store(reading)
		}
	}
	return &socket.StatusReply{Plugs: []socket.PlugUse{socket.PlugInUse}}, nil
}

func (m *metered) QueryParams(context.Context, *socket.ParamsRequest) (*socket.ParamsReply, error) {
	return &socket.ParamsReply{
		MaxPlugPower: 500, MaxDevicePower: 2500, Factor: 1000, CardPassword: signing.NewSecret("FFFFFFFFFFFF"),
		Remaining: []socket.WattHours{socket.WattHours(max(m.latest.Load(), 0))},
	}, nil
}

func TestAChargeWhoseStopIsLostCostsWhatWasLastReported(t *testing.T) {
	r := newRig(t)
	backend := r.meter()
	require.NoError(t, r.swipe("A"))
	up := r.handler.Load()
	down := kit.Must(socket.NewHandler(socket.HandlerConfig{
		Partner: sockettest.SamplePartner(), Backend: socket.UnimplementedBackend{}, Logger: kit.Quiet,
	}))
	r.gateway.Advance(30 * time.Minute)
	require.NoError(t, r.gateway.PowerOn(device)) // it resumes
	r.gateway.Advance(30 * time.Minute)
	r.handler.Store(down)
	r.unplugAfter(0)
	r.gateway.Advance(10 * time.Minute)
	r.handler.Store(up)
	r.gateway.Advance(10 * time.Minute) // the idle plug reports 0

	require.NoError(t, r.gateway.SetLoad(device, 1, 200)) // another bike
	require.NoError(t, r.gateway.PowerOn(device))         // it must not resume
	r.gateway.Advance(10 * time.Hour)
	require.NoError(t, r.Settle(t.Context(), 1, socket.WattHours(backend.remaining.Load())))
	assert.Equal(t, []string{"980", "1000"}, r.balances())
}

func TestAResentStatusIsNotTheNextRidersReading(t *testing.T) {
	r := newRig(t)
	r.meter()
	require.NoError(t, r.swipe("A"))
	r.gateway.Advance(8*time.Hour - time.Minute)
	r.gateway.Inject(sockettest.Fault{Op: socket.OpNotifyStatus, LoseReply: true})
	r.unplugAfter(time.Minute)
	require.NoError(t, r.swipe("B"))
	r.gateway.Advance(3 * time.Minute) // the resend says that 400 Wh are left
	require.NoError(t, r.gateway.PowerOn(device))
	r.unplugAfter(time.Hour)
	assert.Equal(t, []string{"160", "20"}, r.query(`SELECT cost FROM charges ORDER BY id`))
}

func TestAChargeFromAnAppRefundsNoCard(t *testing.T) {
	r := newRig(t)
	kit.Must(r.DB.ExecContext(t.Context(), `INSERT INTO charges (device, nonce, plug, card, allowed) VALUES (?, 'order 1', 1, '', 2000)`, device))
	client := kit.Must(socket.NewClient(r.gateway.ClientConfig()))
	kit.Must(client.Start(t.Context(), &socket.StartRequest{DeviceID: device, Plug: 1, Limit: 2000}))
	assert.ErrorIs(t, r.swipe("A"), socket.ErrRefused)
	r.unplugAfter(time.Hour)
	assert.Equal(t, []string{"20"}, r.query(`SELECT cost FROM charges WHERE allowed > 0`))
	assert.Equal(t, []string{"1000", "1000"}, r.balances())
}

func TestACardGetsNoMoreThanItsBalance(t *testing.T) {
	r := newRig(t)
	kit.Must(r.DB.ExecContext(t.Context(), `UPDATE cards SET balance = 7`))
	assert.ErrorIs(t, r.swipe("C"), socket.ErrRefused)
	require.NoError(t, r.swipe("A"))
	r.gateway.Advance(time.Hour)
	assert.Equal(t, []string{"0", "7"}, r.balances())
	assert.ErrorIs(t, r.swipe("A"), socket.ErrRefused)
}
