package check

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func checkGateway(c *checker) error {
	client, err := socket.NewClient(c.link().Socket())
	if err != nil {
		return err
	}
	// The gateway has nothing to read, so only a command shows that it takes the credentials.
	c.checkCommandsServed(client)
	var valid error
	var right *transcript.Exchange
	if c.Write {
		valid = c.probe(client, "stop", nil)
		right = c.recorder.Last()
	}
	locked := errors.Is(valid, socket.ErrAuthentication)
	tells := c.checkIf(!locked, refusesGood, "refuses a wrong password", func() error {
		wrong := "Basic " + base64.StdEncoding.EncodeToString([]byte(c.Own.ID+":wrong-password"))
		err := c.probe(client, "stop", withAuthorization(wrong))
		if c.causeSince(0) != "" { // an allow-list, which never saw the password
			return err
		}
		return refusedWith(err, socket.ErrAuthentication, "HTTP 401")
	})
	c.write("takes the credentials", func() error {
		c.cited = append(c.cited, right)
		answered := valid == nil || protocol.CodeOf(valid) != 0 || right.Status == http.StatusBadRequest
		switch cause := c.viewer.Inspect(right, protocol.Reply).Cause; {
		case valid != nil && cause != "":
			return fmt.Errorf("%s; %w", cause, valid)
		case locked || !answered:
			return valid
		case !tells:
			return skip("the server did not answer a wrong password with HTTP 401")
		}
		return nil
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
	plugs := 1
	params := func() error {
		answer, err := notifier.QueryParams(c.Ctx, ask)
		if err == nil {
			plugs = max(len(answer.Remaining), 1)
		}
		return err
	}
	attachParams := func() error { return failure(notifier.QueryAttachParams(c.Ctx, ask)) }
	balance := func() error {
		return failure(notifier.QueryCardBalance(c.Ctx, &socket.CardBalanceRequest{DeviceID: device, CardID: card}))
	}

	c.checkServed(notifier)
	// A forgery shows something only where the same notification, well signed, is accepted.
	var forgeries []func() error
	for _, query := range []struct {
		kind string
		send func() error
	}{{"param", params}, {"attachParam", attachParams}, {"cardBalance", balance}} {
		c.check("notify."+query.kind, func() error {
			err := query.send()
			if err == nil {
				forgeries = append(forgeries, func() error { return c.refusesForged(query.kind, query.send) })
			} else if query.kind == "cardBalance" {
				return verdictOrFailure(err)
			}
			return err
		})
	}
	c.checkIf(forgeries != nil, refusesGood, "refuses a bad signature", func() (err error) {
		for i := 0; i < len(forgeries) && err == nil; i++ {
			err = forgeries[i]()
		}
		return err
	})
	c.check("refuses an unknown type", func() error {
		err := refusedWithAnyCode(failure(notifier.Call(c.Ctx, "notify.chargewireCheck", wire.Object([]wire.Member{wire.String("deviceId", device)}))))
		if err == nil && forgeries == nil { // a server that refuses everything shows nothing by refusing this
			return refusesGood
		}
		return err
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
	var valid error
	forged := c.forge(swipe) // while the plug is free
	c.write("notify.cardCharge", func() error {
		valid = swipe()
		return verdictOrFailure(valid)
	})
	c.write("refuses a forged cardCharge", func() error { return refusedOnPurpose(forged(), valid) })
	const noCharge skip = "no charge was approved: give --card and --plug"
	c.write("a resend gets the first answer", func() error {
		first := c.recorder.Last()
		c.cited = append(c.cited, first)
		err := verdictOrFailure(c.spoiled(withBody(first.Request), swipe))
		if was, is := first.Reply.String(), c.recorder.Last().Reply.String(); err == nil && was != is {
			return fmt.Errorf("the first was %s, and the second %s", console.Quote(was), console.Quote(is))
		}
		if err == nil && approval == nil { // a refusal is the same each time, also where a resend pays twice
			return noCharge
		}
		return err
	})
	if approval != nil {
		forged = c.forge(stop)
	}
	c.undo(approval != nil, noCharge, "notify.stop", func() error {
		valid = stop()
		return valid
	})
	c.undo(approval != nil, noCharge, "refuses a forged stop", func() error { return refusedOnPurpose(forged(), valid) })
}

func (c *checker) refusesForged(kind string, send func() error) error {
	if err := refusedWithAnyCode(c.spoiled(wrongSignature, send)); err != nil {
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
