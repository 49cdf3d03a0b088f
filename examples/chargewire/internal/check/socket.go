package check

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func checkGateway(c *checker) error {
	client, err := socket.NewClient(c.link().Socket())
	if err != nil {
		return err
	}
	// The gateway has nothing to read. A stop that names no device moves nothing.
	c.check("takes the credentials", func() error {
		err := c.probe(client, "stop", nil)
		if answered := protocol.CodeOf(err) != 0 || c.tap.status == http.StatusBadRequest; answered && !errors.Is(err, socket.ErrAuthentication) {
			return nil
		}
		return err
	})
	c.check("refuses a wrong password", func() error {
		wrong := "Basic " + base64.StdEncoding.EncodeToString([]byte(c.Own.ID+":wrong-password"))
		return refusedWith(c.probe(client, "stop", withAuthorization(wrong)), socket.ErrAuthentication, "HTTP 401")
	})
	device, plug := cmp.Or(c.Device, sockettest.SampleDeviceID), socket.Plug(c.Plug)
	var started bool // a plug that was not started here is somebody else's charge
	c.write("start", func() error {
		_, err := client.Start(c.Ctx, &socket.StartRequest{DeviceID: device, Plug: plug, Limit: 10})
		started = err == nil || errors.Is(err, socket.ErrOutcomeUnknown)
		return err
	})
	c.undo(started, "nothing was started", "stop", func() error {
		return failure(client.Stop(context.WithoutCancel(c.Ctx), &socket.StopRequest{DeviceID: device, Plug: plug}))
	})
	return nil
}

func checkBackend(c *checker) error {
	config := c.link().Notifier()
	config.Resends = []time.Duration{}
	notifier, err := socket.NewNotifier(config)
	if err != nil {
		return err
	}
	device, card, plug := cmp.Or(c.Device, sockettest.SampleDeviceID), cmp.Or(c.Card, sockettest.SampleCardID), socket.Plug(c.Plug)
	ask := &socket.ParamsRequest{DeviceID: device}
	params := func() error { return failure(notifier.QueryParams(c.Ctx, ask)) }
	attachParams := func() error { return failure(notifier.QueryAttachParams(c.Ctx, ask)) }
	balance := func() error {
		return failure(notifier.QueryCardBalance(c.Ctx, &socket.CardBalanceRequest{DeviceID: device, CardID: card}))
	}

	plugs := 1
	c.check("notify.param", func() error {
		answer, err := notifier.QueryParams(c.Ctx, ask)
		if err == nil {
			plugs = max(len(answer.Remaining), 1)
		}
		return err
	})
	answers := c.check("notify.attachParam", attachParams)
	c.check("notify.cardBalance", func() error { return verdictOrFailure(balance()) })
	c.checkIf(answers, "it refuses even a good one", "refuses a bad signature", func() error {
		return cmp.Or(c.refusesForged("param", params), c.refusesForged("attachParam", attachParams), c.refusesForged("cardBalance", balance))
	})
	c.check("refuses an unknown type", func() error {
		return refusedWithAnyCode(failure(notifier.Call(c.Ctx, "notify.chargewireCheck", rawjson.Object([]rawjson.Member{rawjson.String("deviceId", device)}))))
	})
	c.write("notify.status", func() error {
		answer, err := notifier.NotifyStatus(c.Ctx, &socket.StatusNotice{DeviceID: device, Plugs: make([]socket.PlugStatus, plugs)})
		if err == nil && len(answer.Plugs) != plugs {
			return fmt.Errorf("%d plugs were reported, and statusList has %d", plugs, len(answer.Plugs))
		}
		return err
	})
	c.checkCardCharge(notifier, &socket.CardChargeRequest{DeviceID: device, Plug: plug, CardID: card})
	return nil
}

func (c *checker) checkCardCharge(notifier *socket.Notifier, request *socket.CardChargeRequest) {
	var approval *socket.CardChargeReply // without one, a stop would settle somebody else's charge
	swipe := func() error {
		answer, err := notifier.ApproveCardCharge(c.Ctx, request)
		if err == nil {
			approval = answer
		}
		return err
	}
	stop := func() error { // with nothing used, so that the card pays nothing
		return failure(notifier.NotifyStop(context.WithoutCancel(c.Ctx), &socket.StopNotice{DeviceID: request.DeviceID, Plug: request.Plug, Remaining: approval.Limit}))
	}
	c.write("refuses a forged cardCharge", func() error { return c.refusesForged("cardCharge", swipe) })
	c.write("notify.cardCharge", func() error { return verdictOrFailure(swipe()) })
	c.write("a resend gets the first answer", func() error {
		first := bytes.Clone(c.tap.reply.Bytes())
		if err := verdictOrFailure(c.tap.spoiled(withBody(c.tap.sent), swipe)); err != nil || bytes.Equal(first, c.tap.reply.Bytes()) {
			return err
		}
		return fmt.Errorf("the first was %s, and the second %s", console.Quote(string(first)), console.Quote(c.tap.reply.String()))
	})
	const noCharge skip = "no charge was approved: give --card and --plug"
	c.undo(approval != nil, noCharge, "refuses a forged stop", func() error { return c.refusesForged("stop", stop) })
	c.undo(approval != nil, noCharge, "notify.stop", stop)
}

func (c *checker) refusesForged(kind string, send func() error) error {
	if err := refusedWithAnyCode(c.tap.spoiled(wrongSignature, send)); err != nil {
		return fmt.Errorf("%s: %w", kind, err)
	}
	return nil
}

// verdictOrFailure lets a card be refused: the checker's may be unknown.
func verdictOrFailure(err error) error {
	if errors.Is(err, socket.ErrRefused) {
		return nil
	}
	return err
}
