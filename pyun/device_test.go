package pyun_test

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

const (
	devicePath = "/gate/1.0/energy/internal/device/sync"
	deviceBody = `{"app_id":"op00961963581daa7","timestamp":1681122776000,"sign_type":"MD5","station_uuid":"u1","no":"S1","name":"1号桩","type":0,` +
		`"state":1,"state_desc":"可用","energy_code":"CN_DC","metadata":{"DEVICE_MODEL":"X1","DEVICE_CHARGE_VOLTAGE":"20000","DEVICE_CHARGE_VOLTAGE_UPPER":"75000"},` +
		`"port":[{"no":"1","alias":"A枪","state":2,"state_desc":"充电中","space_status":2},{"no":"2","alias":"B枪","state":-1,"state_desc":"故障"}]}`
	deviceForm = "app_id=op00961963581daa7&no=S1&sign_type=MD5&timestamp=1681122776000"
)

func device() *pyun.Device {
	return &pyun.Device{
		StationUUID: "u1", DeviceNo: "S1", Name: "1号桩", State: pyun.DeviceUsable, StateText: "可用", EnergyCode: pyun.EnergyDC,
		Metadata: pyun.DeviceMetadata{Model: "X1", MinVoltage: "20000", MaxVoltage: "75000"},
		Ports: []pyun.Port{
			{PortNo: "1", Alias: "A枪", State: pyun.PortCharging, StateText: "充电中", Space: pyun.SpaceTaken},
			{PortNo: "2", Alias: "B枪", State: pyun.PortFaulty, StateText: "故障"},
		},
	}
}

func TestSyncDeviceOnTheWire(t *testing.T) {
	var got kit.List[string]
	client := newClient(kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		code := "1001"
		if got.Add(kit.Join(r.URL.Path, strings.ToUpper(r.Header.Get("Authorization")), string(kit.Must(io.ReadAll(r.Body))))) == 1 {
			code = "1500"
		}
		kit.Must(io.WriteString(w, `{"code":"`+code+`","seqno":"s","time_cost":3}`))
	})))
	result, err := client.SyncDevice(t.Context(), device())
	require.NoError(t, err)
	assert.Equal(t, pyun.Accepted, result.Outcome())
	kit.Must(client.Call(t.Context(), "device/sync", []byte(`{"no":"S1"}`)))
	kit.Must(client.Query(t.Context(), "device/sync", []byte(`{"no":"S1"}`)))

	asJSON, asForm := kit.Join(devicePath, sign(deviceBody), deviceBody), kit.Join(devicePath, "", deviceForm+"&sign="+sign(deviceForm))
	assert.Equal(t, []string{asJSON, asJSON, asForm, asForm}, got.All())

	_, err = client.SyncDevice(t.Context(), &pyun.Device{StationUUID: "u1", DeviceNo: "S1"})
	assert.ErrorContains(t, err, "state")
	assert.Len(t, got.All(), 4)
}

func TestServingDevices(t *testing.T) {
	var got kit.List[*pyun.Device]
	strict := partner
	strict.Strict = true
	url := kit.Serve(t, kit.Must(pyun.NewHandler(pyun.HandlerConfig{
		Partners: []pyun.Partner{strict}, Clock: kit.At(then), Logger: kit.Quiet,
		SyncDevice: func(_ context.Context, d *pyun.Device) (*pyun.Result, error) {
			got.Add(d)
			return &pyun.Result{SeqNo: "s"}, nil
		},
	})))
	// The vendor's sample has a space_status of 0.
	body := strings.Replace(deviceBody, `"故障"`, `"故障","space_status":0`, 1)
	for _, path := range []string{devicePath, "/hooks/device/sync"} {
		_, reply := kit.Post(t, url+path, body, "Authorization", sign(body))
		assert.Equal(t, `{"code":"1001","message":"OK","seqno":"s"}`, reply)
	}
	_, reply := kit.Post(t, url+devicePath, body, "Authorization", sign(deviceBody))
	assert.Contains(t, reply, `"code":"401"`)
	kit.Equal(t, []*pyun.Device{device(), device()}, got.All())
}

func TestDevicesReachFallbackUntilServed(t *testing.T) {
	config := pyun.HandlerConfig{
		Partners: []pyun.Partner{partner}, Clock: kit.At(then), Logger: kit.Quiet,
		Fallback: func(_ context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
			return json.Marshal(map[string]string{"code": "1001", "message": op, "hint": string(payload), "seqno": "s"})
		},
	}
	fake := kit.Must(pyuntest.NewService(pyuntest.Config{Handler: config}))
	defer fake.Close()
	for _, url := range []string{kit.Serve(t, kit.Must(pyun.NewHandler(config))), fake.URL()} {
		for path, op := range map[string]string{devicePath: "device/sync", "/hooks/device/sync": "sync"} {
			_, reply := kit.Post(t, url+path, deviceForm+"&sign="+sign(deviceForm), "Content-Type", "application/x-www-form-urlencoded")
			assert.Equal(t, `{"code":"1001","message":"`+op+`","hint":"{\"no\":\"S1\"}","seqno":"s"}`, reply)
		}
	}
	assert.Len(t, pyun.Operations(), 2)
	assert.Equal(t, "device/sync Service", kit.Join(pyun.Additions()[0].Name, pyun.Additions()[0].Role))
}

func TestTheFakeKeepsDevices(t *testing.T) {
	fake := kit.Must(pyuntest.NewService(pyuntest.Config{}))
	defer fake.Close()
	client := kit.Must(pyun.NewClient(fake.ClientConfig()))
	offline, unnamed := device(), device()
	offline.State, unnamed.Name = pyun.DeviceOffline, ""
	kit.Must(client.SyncDevice(t.Context(), device()))
	kit.Must(client.SyncDevice(t.Context(), offline))
	result, err := client.SyncDevice(t.Context(), unnamed)
	assert.ErrorIs(t, err, pyun.ErrInvalidMessage)
	assert.Contains(t, result.Hint, "name")

	got, _ := fake.Device("u1", "S1")
	kit.Equal(t, offline, got)
	_, ok := fake.Device("u2", "S1")
	assert.False(t, ok)
}
