package serve

import (
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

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
		Partner: socket.Partner{Username: s.Own.ID, Key: s.Own.Secret}, Observer: s.observe.Socket(),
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
	s.injectSocket(gateway.Inject)
	if s.peer.URL != "" {
		// Its devices power on, and their queries must follow the line that says where it listens.
		s.after(0, func() error { return gateway.Connect(s.peer.Notifier()) })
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
