package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
)

func demoCloudenergy(s *story) {
	const project, meter = cloudenergytest.SampleProjectID, cloudenergytest.SampleDeviceID
	var service *cloudenergytest.Service
	var client *cloudenergy.Client
	read := func(ctx context.Context) (*cloudenergy.ReadingReply, error) {
		return client.ReadMeter(ctx, &cloudenergy.ReadingRequest{DeviceID: meter, ProjectID: project})
	}

	s.step("server", func(context.Context) (_ string, err error) {
		if service, err = cast(s, cloudenergytest.NewService, cloudenergytest.Config{Start: cloudenergy.Hour(time.Now()).Start}); err != nil {
			return "", err
		}
		config := service.ClientConfig()
		config.HTTPClient = s.http
		client, err = cloudenergy.NewClient(config)
		return "a service at " + service.URL(), err
	})
	s.step("collectors", func(ctx context.Context) (string, error) {
		online := make(map[bool][]string)
		for c, err := range client.Collectors(ctx, project) {
			if err != nil {
				return "", err
			}
			online[c.Online] = append(online[c.Online], c.CollectorID)
		}
		return expect(len(online) > 0, "online %v, offline %v", online[true], online[false])
	})
	s.step("meters", func(ctx context.Context) (string, error) {
		count := 0
		for _, err := range client.Meters(ctx, project) {
			count++
			if err != nil {
				return "", err
			}
		}
		return expect(count > 0, "project %s has %d", project, count)
	})
	s.step("usage", func(ctx context.Context) (string, error) {
		first := cloudenergy.Hour(service.Now())
		service.Advance(150 * time.Minute)
		var hours []string
		for hour, err := range client.UsageRange(ctx, meter, first, service.Now()) {
			if err != nil {
				return "", err
			}
			for _, channel := range hour.Channels {
				hours = append(hours, fmt.Sprintf("%v: %v kWh", hour.Period, channel.Usage))
			}
		}
		return expect(len(hours) == 3, "%s by the hour: %q", meter, hours)
	})
	s.step("wrong code", func(ctx context.Context) (string, error) {
		err := client.Switch(ctx, project, meter, cloudenergy.SwitchOff, cloudenergy.PlainControlCode("000000"))
		return expect(errors.Is(err, cloudenergy.ErrRefused), "%v", err)
	})
	s.step("switch off", func(ctx context.Context) (string, error) {
		err := client.Switch(ctx, project, meter, cloudenergy.SwitchOff, cloudenergy.PlainControlCode(cloudenergytest.SampleControlCode))
		before, beforeErr := read(ctx)
		service.Advance(time.Hour)
		after, afterErr := read(ctx)
		if err := errors.Join(err, beforeErr, afterErr); err != nil {
			return "", err
		}
		return expect(before.Reading.Equal(after.Reading), "%s reads %v kWh, and %v an hour later", meter, before.Reading, after.Reading)
	})
}
