package check

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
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
	c.checkIf(listed, "no meters were listed", "paging adds up", func() error {
		return checkPaging(len(found), func(number, size int) (page, error) {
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
	pairs := append([]pair{collectors, meters}, c.checkMeter(client, project)...)
	c.refusesAll("refuses a bad signature", withAnyCode(int(cloudenergy.CodeBadSignature)), slices.Concat(c.unguarded, pairs)...)
	return nil
}

// checkMeter returns the calls that it also made with a wrong signature.
func (c *checker) checkMeter(client *cloudenergy.Client, project string) []pair {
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
	var content error
	usage := c.askTwiceIf(c.Device != "", noMeter, "business/devicedata", func() error {
		used, err := client.QueryUsage(c.Ctx, &cloudenergy.UsageRequest{DeviceID: c.Device, Period: cloudenergy.Day(time.Now())})
		if err == nil {
			content = filled(used.Channels)
		}
		return err
	})
	c.check(usage.op, func() error { return cmp.Or(c.cite(usage.valid), content) })
	reading := c.askTwiceIf(c.Device != "", noMeter, "control/syncscale", func() error {
		return failure(client.ReadMeter(c.Ctx, &cloudenergy.ReadingRequest{DeviceID: c.Device, ProjectID: project}))
	})
	c.accepts(reading.op, reading.valid)

	// The command keeps the switch in its present position, so that nobody loses power.
	switchWith := func(code string) func() error {
		return func() error { return client.Switch(c.Ctx, project, c.Device, mode, cloudenergy.PlainControlCode(code)) }
	}
	ready := c.Write && (mode == cloudenergy.SwitchOn || mode == cloudenergy.SwitchOff)
	why := c.unless("the position of the meter's switch is not known")
	if c.Write && !ready {
		c.probeCommands(client, why)
	}
	code := cmp.Or(c.Getenv("CHARGEWIRE_CONTROL_CODE"), cloudenergytest.SampleControlCode)
	c.viewer.Hide(c.Getenv("CHARGEWIRE_CONTROL_CODE"))
	wrong := c.askIf(ready, why, "control/send", switchWith(code+"0"))
	switched := c.askTwiceIf(ready, why, "control/send", switchWith(code))
	c.accepts(switched.op, switched.valid)
	c.refuses("refuses a wrong control code", withAnyCode(int(cloudenergy.CodeWrongControlCode)), wrong, switched.valid)
	return []pair{usage, reading, switched}
}
