package check

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

func checkCloudenergy(c *checker) error {
	client, err := cloudenergy.NewClient(c.link().Cloudenergy())
	if err != nil {
		return err
	}
	project := cmp.Or(c.Project, cloudenergytest.SampleProjectID)
	c.checkServed(client)
	var content error // what is wrong with the list of collectors
	collectors := c.askTwice("collector/info", func() error {
		list, err := client.QueryCollectors(c.Ctx, &cloudenergy.CollectorsRequest{ProjectID: project})
		if err == nil {
			content = filled(list.Collectors)
			for _, collector := range list.Collectors {
				content = cmp.Or(content, echoes("project", collector.ProjectID, project))
			}
		}
		return err
	})
	c.check(collectors.op, func() error { return cmp.Or(c.cite(collectors.valid), content) })
	var found []cloudenergy.Meter
	meters := c.askTwice("sensor/info", func() error {
		list, err := client.QueryMeters(c.Ctx, &cloudenergy.MetersRequest{ProjectID: project})
		if err == nil {
			found = list.Meters
		}
		return err
	})
	listed := c.check(meters.op, func() error { return cmp.Or(c.cite(meters.valid), filled(found)) })
	if listed {
		c.Device = cmp.Or(c.Device, found[0].DeviceID)
	}
	c.refusesForged(withAnyCode(int(cloudenergy.CodeBadSignature)), collectors, meters)
	c.checkIf(listed, "no meters were listed", "paging adds up", func() error {
		return checkPaging(func(number, size int) (page, error) {
			list, err := client.QueryMeters(c.Ctx, &cloudenergy.MetersRequest{ProjectID: project, PageIndex: number, PageSize: size})
			if err != nil || list.Paging == nil {
				return page{}, cmp.Or(err, errors.New("the reply has no paging"))
			}
			p := page{number: list.Paging.PageIndex, total: list.Paging.Count}
			for _, m := range list.Meters {
				p.ids = append(p.ids, m.DeviceID)
			}
			return p, nil
		})
	})
	c.checkMeter(client, project)
	return nil
}

func (c *checker) checkMeter(client *cloudenergy.Client, project string) {
	const noMeter skip = "no meter is known: give --device"
	var mode cloudenergy.SwitchMode
	c.checkIf(c.Device != "", noMeter, "sensor/info for one meter", func() error {
		list, err := client.QueryMeters(c.Ctx, &cloudenergy.MetersRequest{ProjectID: project, DeviceID: c.Device})
		if err != nil {
			return err
		}
		if len(list.Meters) != 1 || list.Meters[0].DeviceID != c.Device {
			return fmt.Errorf("meter %s was requested, but the reply does not have exactly that meter", console.Quote(c.Device))
		}
		mode = list.Meters[0].Status.Switch
		return nil
	})
	c.checkIf(c.Device != "", noMeter, "business/devicedata", func() error {
		usage, err := client.QueryUsage(c.Ctx, &cloudenergy.UsageRequest{DeviceID: c.Device, Period: cloudenergy.Day(time.Now())})
		if err != nil {
			return err
		}
		return filled(usage.Channels)
	})
	c.checkIf(c.Device != "", noMeter, "control/syncscale", func() error {
		return failure(client.ReadMeter(c.Ctx, &cloudenergy.ReadingRequest{DeviceID: c.Device, ProjectID: project}))
	})

	// The command keeps the switch in its present position, so that nobody loses power.
	switchWith := func(code string) answer {
		known := mode == cloudenergy.SwitchOn || mode == cloudenergy.SwitchOff
		return c.askIf(c.Write && known, c.unless("the position of the meter's switch is not known"), "control/send", func() error {
			return client.Switch(c.Ctx, project, c.Device, mode, cloudenergy.PlainControlCode(code))
		})
	}
	code := cmp.Or(c.Getenv("CHARGEWIRE_CONTROL_CODE"), cloudenergytest.SampleControlCode)
	c.viewer.Hide(c.Getenv("CHARGEWIRE_CONTROL_CODE"))
	wrong, right := switchWith(code+"0"), switchWith(code)
	c.accepts("control/send", right)
	c.refuses("refuses a wrong control code", withAnyCode(int(cloudenergy.CodeWrongControlCode)), wrong, right)
}
