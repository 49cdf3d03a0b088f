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
	collectors := func() (int, error) {
		list, err := client.QueryCollectors(c.Ctx, &cloudenergy.CollectorsRequest{ProjectID: project})
		if err != nil {
			return 0, err
		}
		return len(list.Collectors), nil
	}
	meters := func() (int, error) {
		list, err := client.QueryMeters(c.Ctx, &cloudenergy.MetersRequest{ProjectID: project})
		if err != nil || len(list.Meters) == 0 {
			return 0, err
		}
		c.Device = cmp.Or(c.Device, list.Meters[0].DeviceID)
		return len(list.Meters), nil
	}
	c.checkServed(client)
	answers := c.checkList("collector/info", collectors)
	listed := c.checkList("sensor/info", meters)
	c.checkIf(answers || listed, refusesGood, "refuses a bad signature", func() error {
		query := meters
		if answers {
			query = collectors
		}
		return refusedWithAnyCode(c.spoiled(wrongSignature, func() error { return failure(query()) }))
	})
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
		if err == nil && len(usage.Channels) == 0 {
			return emptyList
		}
		return err
	})
	c.checkIf(c.Device != "", noMeter, "control/syncscale", func() error {
		return failure(client.ReadMeter(c.Ctx, &cloudenergy.ReadingRequest{DeviceID: c.Device, ProjectID: project}))
	})

	// The command keeps the switch in its present position, so that nobody loses power.
	switchWith := func(code string) error {
		if mode != cloudenergy.SwitchOn && mode != cloudenergy.SwitchOff {
			return skip("the position of the meter's switch is not known")
		}
		return client.Switch(c.Ctx, project, c.Device, mode, cloudenergy.PlainControlCode(code))
	}
	code := cmp.Or(c.Getenv("CHARGEWIRE_CONTROL_CODE"), cloudenergytest.SampleControlCode)
	c.viewer.Hide(c.Getenv("CHARGEWIRE_CONTROL_CODE"))
	var valid error
	c.write("control/send", func() error {
		valid = switchWith(code)
		return valid
	})
	c.write("refuses a wrong control code", func() error { return refusedOnPurpose(switchWith(code+"0"), valid) })
}
