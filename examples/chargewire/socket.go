package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func socketProtocol() *protocol {
	sample := sockettest.SamplePartner()
	return &protocol{
		name: "socket", operations: operations(socket.Operations(), socket.Marshal, socket.Unmarshal),
		sample: credentials{id: sample.Username, secret: sample.Key}, envelope: []string{"sign"},
		open: openSocket, seal: sealSocket, dial: dialSocket,
		roles: []role{{"socket-gateway", serveGateway, checkGateway, true}, {"socket-backend", serveBackend, checkBackend, false}},
		demo:  demoSocket,
	}
}

func isNotification(op string, way way) bool {
	return way == request && strings.HasPrefix(op, "notify.")
}

func openSocket(d directions, op string, way way, m input.Message) (opened, error) {
	if m.Form || !isNotification(op, way) {
		return bare(m)
	}
	members, err := membersOf(m)
	if err != nil {
		return opened{}, err
	}
	given, _ := wire.Take(&members, "sign")
	fields := wire.Fields(members)
	kind, _ := wire.Take(&members, "type")
	if kind != "" && "notify."+kind != op {
		return opened{}, fmt.Errorf("the input's type is %s, so it is not a %s", wire.Quote(kind), op)
	}
	if !has(m, "sign") {
		return unsigned(wire.Object(members), kind != ""), nil
	}
	sealer, err := socket.NewSealer(d.own.secret)
	if err != nil {
		return opened{}, err
	}
	o, err := firstOriginal(m, func(body []byte) (opened, error) {
		e, err := sealer.OpenRequest(body)
		return opened{payload: e.Payload}, err
	})
	return o, explain(err, func() string { return diagnose.Fields(fields, signing.SuffixKey, d.secrets(), given) })
}

func (d directions) secrets() diagnose.Secrets {
	return diagnose.Secrets{Own: d.own.secret, Peer: d.peer.secret}
}

func sealSocket(c credentials, op string, way way, payload []byte, _ time.Time) (sealed, error) {
	sealer, err := socket.NewSealer(c.secret)
	if err == nil && isNotification(op, way) {
		payload, err = sealer.SealRequest(socket.Envelope{Op: op, Payload: payload})
	}
	return sealed{body: payload}, err
}

func dialSocket(l link, op string) (caller, error) {
	if isNotification(op, request) {
		config := l.notifier()
		config.Resends = []time.Duration{} // nobody at a terminal waits 5 minutes
		return socket.NewNotifier(config)
	}
	return socket.NewClient(l.socket())
}

func (l link) socket() socket.ClientConfig {
	return socket.ClientConfig{
		BaseURL: l.url, Username: l.id, Key: l.secret, HTTPClient: l.http, Logger: quiet,
		Retry: socket.Retry{Attempts: l.attempts}, Observer: observer[socket.Exchange](socket.Marshal, l.observe),
	}
}

func (l link) notifier() socket.NotifierConfig {
	return socket.NotifierConfig{
		URL: l.url, Key: l.secret, HTTPClient: l.http, Logger: quiet, Observer: observer[socket.Exchange](socket.Marshal, l.observe),
	}
}

func (s *stage) socket() (sockettest.Config, error) {
	var data devicesData
	err := s.readData(&data, devicesShape)
	var devices []sockettest.Device
	for _, d := range data.Devices {
		devices = append(devices, sockettest.Device{DeviceID: d.DeviceID, Plugs: d.Plugs})
	}
	var cards map[string]socket.Fen
	if data.Cards != nil {
		cards = make(map[string]socket.Fen)
	}
	for _, c := range data.Cards {
		cards[c.CardID] = c.Balance
	}
	return sockettest.Config{Listener: s.listener, Devices: devices, Cards: cards, Handler: socket.HandlerConfig{
		Partner: socket.Partner{Username: s.own.id, Key: s.own.secret}, Observer: observer[socket.Exchange](socket.Marshal, s.observe),
	}}, err
}

func (s *stage) injectSocket(inject func(sockettest.Fault)) {
	for _, f := range s.faults {
		inject(sockettest.Fault{
			Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: socket.Code(f.Code), RepeatPush: f.RepeatPush, ReorderPush: f.ReorderPush,
		})
	}
}

func serveGateway(s *stage) (actor, error) {
	config, err := s.socket()
	if err != nil {
		return nil, err
	}
	gateway, err := sockettest.NewGateway(config)
	if err != nil {
		return nil, err
	}
	if s.injectSocket(gateway.Inject); s.peerURL != "" {
		// Its devices power on, and their queries must follow the line that says where it listens.
		s.after(0, func() error { return gateway.Connect(s.peerLink().notifier()) })
	}
	return gateway, nil
}

func serveBackend(s *stage) (actor, error) {
	config, err := s.socket()
	if err != nil {
		return nil, err
	}
	backend, err := sockettest.NewBackend(config)
	if err != nil {
		return nil, err
	}
	s.injectSocket(backend.Inject)
	return backend, nil
}
