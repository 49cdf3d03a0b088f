package check

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

func checkGateway(c *checker) error {
	client, err := socket.NewClient(c.link().Socket())
	if err != nil {
		return err
	}
	c.checkCommandsServed(client)
	c.checkPassword(client)
	device, plug := cmp.Or(c.Device, sockettest.SampleDeviceID), socket.Plug(c.Plug)
	var started bool // a plug that was not started here is somebody else's charge
	c.write("start", func() error {
		_, err := client.Start(c.Ctx, &socket.StartRequest{DeviceID: device, Plug: plug, Limit: 10})
		started = err == nil || errors.Is(err, socket.ErrOutcomeUnknown)
		return err
	})
	c.checkIf(started, c.unless("nothing was started"), "stop", func() error { // also after Ctrl-C
		stopped := c.ask("stop", func() error {
			return failure(client.Stop(context.WithoutCancel(c.Ctx), &socket.StopRequest{DeviceID: device, Plug: plug}))
		})
		if stopped.err != nil {
			c.running = plugName(device, plug)
		}
		return stopped.err
	})
	return nil
}

func plugName(device string, plug socket.Plug) string {
	return fmt.Sprintf("deviceId %q, plugId %d", device, plug)
}

// checkPassword sends an empty stop. The gateway has nothing to read, so without
// --write the right password goes only to a command that does not exist.
func (c *checker) checkPassword(client *socket.Client) {
	op := c.unknownOp()
	if c.Write {
		op = "stop"
	}
	right := c.probe(client, op, nil)
	c.lockedOut = errors.Is(right.err, socket.ErrAuthentication)
	tells := c.check("refuses a wrong password", func() error {
		if c.lockedOut && c.cause(right.x) == "" {
			_ = c.cite(right)
			return refusesGood
		}
		spoil := withAuthorization("Basic " + base64.StdEncoding.EncodeToString([]byte(c.Own.ID+":wrong-password")))
		wrong := c.probe(client, "stop", spoil)
		if c.cause(wrong.x) != "" { // an allow-list, which never saw the password
			return wrong.err
		}
		want := withReason("HTTP 401", socket.ErrAuthentication)
		// A gateway that looks for the command first has not seen the right password.
		if !c.Write && want.names(wrong.err) && (!right.understood() || !want.names(c.probe(client, op, spoil).err)) {
			return needsWrite + ": " + onlyAWrite
		}
		if err := c.refusedFor(want, wrong, right); err != nil || !c.Write {
			return err
		}
		return within("start", c.refusedFor(want, c.probe(client, "start", spoil), right))
	})
	c.write("takes the credentials", func() error {
		err := c.cite(right)
		switch {
		case c.lockedOut || !right.understood() || c.cause(right.x) != "":
			return err
		case !tells:
			return skip("the server did not answer a wrong password with HTTP 401")
		}
		return nil
	})
}

var refusesForgery = withAnyCode(int(socket.CodeBadSignature))

func checkBackend(c *checker) error {
	config := c.link().Notifier()
	config.Resends = []time.Duration{}
	notifier, err := socket.NewNotifier(config)
	if err != nil {
		return err
	}
	device, card, plug := cmp.Or(c.Device, sockettest.SampleDeviceID), cmp.Or(c.Card, sockettest.SampleCardID), socket.Plug(c.Plug)
	request := &socket.ParamsRequest{DeviceID: device}
	var remaining []socket.WattHours
	var idle bool
	c.checkServed(notifier)
	unknown := c.ask(c.unknownOp(), func() error {
		return failure(notifier.Call(c.Ctx, c.unknownOp(), wire.Object([]wire.Member{wire.String("deviceId", device)})))
	})
	params := c.askTwice("notify.param", func() error {
		reply, err := notifier.QueryParams(c.Ctx, request)
		if err == nil {
			remaining, idle = reply.Remaining, len(reply.Remaining) > 0 && allZero(reply.Remaining) && allZero(reply.RemainingTimes)
		}
		return err
	})
	c.check(params.op, func() error { return cmp.Or(c.cite(params.valid), filled(remaining)) })
	attached := c.askTwice("notify.attachParam", func() error { return failure(notifier.QueryAttachParams(c.Ctx, request)) })
	c.accepts(attached.op, attached.valid)
	balance := c.askTwice("notify.cardBalance", func() error {
		return failure(notifier.QueryCardBalance(c.Ctx, &socket.CardBalanceRequest{DeviceID: device, CardID: card}))
	})
	c.check(balance.op, func() error { return mayRefuse(c.cite(balance.valid)) })
	control := params.valid
	if control.err != nil {
		control = attached.valid
	}
	c.refuses("refuses an unknown type", withAnyCode(), unknown, control)
	// A made-up status or stop would use up or end somebody's charge.
	ready, why := c.Write && idle, c.unless("the device may be in use: give an idle --device")
	plugs, listed := len(remaining), 0
	status := c.askTwiceIf(ready, why, "notify.status", func() error {
		answer, err := notifier.NotifyStatus(c.Ctx, &socket.StatusNotice{DeviceID: device, Plugs: make([]socket.PlugStatus, plugs)})
		if err == nil {
			listed = len(answer.Plugs)
		}
		return err
	})
	c.check(status.op, func() error {
		if err := c.cite(status.valid); err != nil || listed == plugs {
			return err
		}
		return fmt.Errorf("%d plugs were reported, and statusList has %d", plugs, listed)
	})
	c.refusesAll("refuses a bad signature", refusesForgery, params, attached, balance, status)
	c.checkCardCharge(ready, why, notifier, &socket.CardChargeRequest{DeviceID: device, Plug: plug, CardID: card})
	return nil
}

func allZero[T ~int32 | ~int64](list []T) bool {
	return !slices.ContainsFunc(list, func(n T) bool { return n != 0 })
}

func (c *checker) checkCardCharge(ready bool, why skip, notifier *socket.Notifier, request *socket.CardChargeRequest) {
	var approval *socket.CardChargeReply // without one, a stop would settle somebody else's charge
	swipe := func() error {
		answer, err := notifier.ApproveCardCharge(c.Ctx, request)
		if err == nil {
			approval = answer
		}
		return err
	}
	stop := func() error { // with nothing used, so that the card pays nothing
		notice := &socket.StopNotice{DeviceID: request.DeviceID, Plug: request.Plug, Remaining: approval.Limit}
		if approval.TimeLimit > 0 {
			notice.RemainingTime = &approval.TimeLimit
		}
		return failure(notifier.NotifyStop(context.WithoutCancel(c.Ctx), notice))
	}
	swiped := c.askTwiceIf(ready, why, "notify.cardCharge", swipe)
	first := swiped.valid
	unknown := errors.Is(first.err, socket.ErrOutcomeUnknown)
	if unknown { // a stop with a guess could bill the card
		why = "a charge of an unknown limit may be open: end it in the backend"
	} else if ready {
		why = "no charge was approved: give --card and --plug"
	}
	c.check(swiped.op, func() error { return mayRefuse(c.cite(first)) })
	c.refuses("refuses a forged cardCharge", refusesForgery, swiped.forged, first)
	// A refusal is the same each time, also where a resend pays twice.
	c.checkIf(first.err == nil, why, "a resend gets the first answer", func() error {
		_ = c.cite(first)
		second := c.ask(swiped.op, c.spoiled(swiped.op, withBody(first.x.Request), swipe))
		if second.x != nil && first.x.Reply.String() != second.x.Reply.String() {
			return fmt.Errorf("the first was %s, and the second %s", console.Quote(first.x.Reply.String()), console.Quote(second.x.Reply.String()))
		}
		return second.err
	})
	stopped := c.askTwiceIf(approval != nil, why, "notify.stop", stop)
	if (approval != nil || unknown) && stopped.forged.err != nil && stopped.valid.err != nil {
		c.running = plugName(request.DeviceID, request.Plug)
	}
	c.accepts(stopped.op, stopped.valid)
	c.refuses("refuses a forged stop", refusesForgery, stopped.forged, stopped.valid)
}
