package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func demoSocket(s *story) {
	const device, card = sockettest.SampleDeviceID, sockettest.SampleCardID
	var gateway *sockettest.Gateway
	var backend *sockettest.Backend
	settled := func(n int) (string, error) {
		all := backend.Settled()
		if len(all) != n {
			return "", fmt.Errorf("%d charges were settled, not %d", len(all), n)
		}
		c := all[n-1]
		return fmt.Sprintf("plug %d stopped with %v of %v left, which costs %v", c.Plug, c.Remaining, c.Limit, c.Cost), nil
	}

	s.step("power on", func(context.Context) (_ string, err error) {
		if gateway, err = cast(s, sockettest.NewGateway, sockettest.Config{}); err != nil {
			return "", err
		}
		if backend, err = cast(s, sockettest.NewBackend, sockettest.Config{}); err != nil {
			return "", err
		}
		commands, notifications := gateway.ClientConfig(), backend.NotifierConfig()
		commands.HTTPClient, notifications.HTTPClient = s.http, s.http
		if err := errors.Join(backend.Connect(commands), gateway.Connect(notifications)); err != nil {
			return "", err
		}
		first := gateway.Exchanges()[0]
		params, ok := first.Reply.(*socket.ParamsReply)
		if !ok {
			return "", first.Err
		}
		return fmt.Sprintf("device %s may draw %v a plug and %v in all", device, params.MaxPlugPower, params.MaxDevicePower), nil
	})
	s.step("remote start", func(ctx context.Context) (string, error) {
		if err := backend.Start(ctx, &socket.StartRequest{DeviceID: device, Plug: 1, Limit: 250}); err != nil {
			return "", err
		}
		gateway.Advance(30 * time.Minute)
		plug := gateway.Status(device)[0]
		return expect(plug.Power > 0, "after 30 minutes plug 1 draws %v, with %v left", plug.Power, plug.Remaining)
	})
	s.step("settled", func(context.Context) (string, error) {
		gateway.Advance(time.Hour)
		return settled(1)
	})
	s.step("card charge", func(context.Context) (string, error) {
		balance, err := gateway.SwipeCard(device, card)
		if err != nil {
			return "", err
		}
		approval, err := gateway.ChargeByCard(device, 2, card)
		if err != nil {
			return "", err
		}
		return fmt.Sprintf("card %s has %v, and may draw %v at plug 2", card, balance.Balance, approval.Limit), nil
	})
	s.step("settled", func(context.Context) (string, error) {
		gateway.Advance(90 * time.Minute)
		gateway.Inject(sockettest.Fault{Op: "notify.stop", RepeatPush: true})
		if err := gateway.SetLoad(device, 2, 0); err != nil {
			return "", err
		}
		said, err := settled(2)
		balance, _ := backend.Balance(card)
		return fmt.Sprintf("%s; its stop was sent twice, and the card has %v", said, balance), err
	})
}
