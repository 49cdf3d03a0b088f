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
	var collectors []cloudenergy.Collector
	var meters []cloudenergy.Meter
	query := func(op string, send func() error) (forged, valid answer) {
		return c.ask(op, c.spoiled(wrongSignature, send)), c.ask(op, send)
	}
	forged, valid := query("collector/info", func() error {
		list, err := client.QueryCollectors(c.Ctx, &cloudenergy.CollectorsRequest{ProjectID: project})
		if err == nil {
			collectors = list.Collectors
		}
		return err
	})
	c.check("collector/info", func() error {
		err := cmp.Or(c.cite(valid), filled(collectors))
		for _, collector := range collectors {
			err = cmp.Or(err, echoes("project", collector.ProjectID, project))
		}
		return err
	})
	listMeters := func() error {
		list, err := client.QueryMeters(c.Ctx, &cloudenergy.MetersRequest{ProjectID: project})
		if err == nil {
			meters = list.Meters
		}
		return cmp.Or(err, filled(meters))
	}
	listed := c.check("sensor/info", listMeters)
	if listed {
		c.Device = cmp.Or(c.Device, meters[0].DeviceID)
	}
	if listed && valid.err != nil {
		forged, valid = query("sensor/info", listMeters)
	}
	c.checkIf(valid.err == nil, refusesGood, "refuses a bad signature", func() error {
		return c.refusedFor(withAnyCode(int(cloudenergy.CodeBadSignature)), forged, valid)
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
