package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func checkGateway(c *checker) error {
	client, err := socket.NewClient(c.link().socket())
	if err != nil {
		return err
	}
	// The gateway has nothing to read. A stop that names no device moves nothing.
	c.check("takes the credentials", func() error {
		err := c.probe(client, "stop", nil)
		if errors.Is(err, socket.ErrAuthentication) || errors.Is(err, socket.ErrNotImplemented) || c.tap.reply.Len() == 0 {
			return err
		}
		return nil
	})
	c.check("refuses a wrong password", func() error {
		wrong := "Basic " + base64.StdEncoding.EncodeToString([]byte(c.own.id+":wrong-password"))
		return refusedWith(c.probe(client, "stop", withAuthorization(wrong)), socket.ErrAuthentication, "HTTP 401")
	})
	device, plug := cmp.Or(c.Device, sockettest.SampleDeviceID), socket.Plug(c.Plug)
	c.write("start", func() error {
		return failure(client.Start(c.ctx, &socket.StartRequest{DeviceID: device, Plug: plug, Limit: 10}))
	})
	c.write("stop", func() error { // also after Ctrl-C: no plug is left on
		return failure(client.Stop(context.WithoutCancel(c.ctx), &socket.StopRequest{DeviceID: device, Plug: plug}))
	})
	return nil
}

func checkBackend(c *checker) error {
	config := c.link().notifier()
	config.Resends = []time.Duration{}
	notifier, err := socket.NewNotifier(config)
	if err != nil {
		return err
	}
	device, card, plug := cmp.Or(c.Device, sockettest.SampleDeviceID), cmp.Or(c.Card, sockettest.SampleCardID), socket.Plug(c.Plug)
	attachParams := func() error {
		return failure(notifier.QueryAttachParams(c.ctx, &socket.ParamsRequest{DeviceID: device}))
	}

	plugs := 1
	c.check("notify.param", func() error {
		params, err := notifier.QueryParams(c.ctx, &socket.ParamsRequest{DeviceID: device})
		if err == nil {
			plugs = max(len(params.Remaining), 1)
		}
		return err
	})
	answers := c.check("notify.attachParam", attachParams)
	c.check("notify.cardBalance", func() error {
		return verdictOrFailure(notifier.QueryCardBalance(c.ctx, &socket.CardBalanceRequest{DeviceID: device, CardID: card}))
	})
	c.checkIf(answers, "it refuses even a good one", "refuses a bad signature", func() error {
		return refusedWithAnyCode(c.tap.spoiled(wrongSignature, attachParams))
	})
	c.check("refuses an unknown type", func() error {
		return refusedWithAnyCode(failure(notifier.Call(c.ctx, "notify.chargewireCheck", wire.Object([]wire.Member{wire.String("deviceId", device)}))))
	})

	c.write("notify.status", func() error {
		answer, err := notifier.NotifyStatus(c.ctx, &socket.StatusNotice{DeviceID: device, Plugs: make([]socket.PlugStatus, plugs)})
		if err == nil && len(answer.Plugs) != plugs {
			return fmt.Errorf("%d plugs were reported, and statusList has %d", plugs, len(answer.Plugs))
		}
		return err
	})
	var limit socket.WattHours
	swipe := func() error {
		answer, err := notifier.ApproveCardCharge(c.ctx, &socket.CardChargeRequest{DeviceID: device, Plug: plug, CardID: card})
		if err == nil {
			limit = answer.Limit
		}
		return verdictOrFailure(answer, err)
	}
	c.write("notify.cardCharge", swipe)
	c.write("a resend gets the first answer", func() error {
		first := bytes.Clone(c.tap.reply.Bytes())
		if err := c.tap.spoiled(withBody(c.tap.sent), swipe); err != nil || bytes.Equal(first, c.tap.reply.Bytes()) {
			return err
		}
		return fmt.Errorf("the first was %s, and the second %s", wire.Quote(string(first)), wire.Quote(c.tap.reply.String()))
	})
	c.write("notify.stop", func() error { // with nothing used, so that the card pays nothing
		return failure(notifier.NotifyStop(context.WithoutCancel(c.ctx), &socket.StopNotice{DeviceID: device, Plug: plug, Remaining: limit}))
	})
	return nil
}

// verdictOrFailure lets a card be refused: the checker's may be unknown.
func verdictOrFailure[Reply any](_ Reply, err error) error {
	if errors.Is(err, socket.ErrRefused) {
		return nil
	}
	return err
}
