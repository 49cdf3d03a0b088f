// This reads a project's meters, and switches one off. The service is a fake;
// to use the real one, give the client cloudenergy.ProductionURL and your account.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/signing"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
	if err != nil {
		return err
	}
	defer service.Close()

	client, err := cloudenergy.NewClient(cloudenergy.ClientConfig{
		BaseURL: service.URL(), Account: "root", Password: signing.NewSecret("e10adc3949ba59abbe56e057f20f883e"),
	})
	if err != nil {
		return err
	}
	if err := client.Switch(ctx, "demo", "meter-02", cloudenergy.SwitchOff, cloudenergy.PlainControlCode("123456")); err != nil {
		return err
	}
	for meter, err := range client.Meters(ctx, "demo") {
		if err != nil {
			return err
		}
		for _, channel := range meter.Channels {
			if meter.Status.Switch == cloudenergy.SwitchOff && channel.ID == cloudenergy.ChannelForwardEnergy {
				fmt.Printf("%s is off, at %v kWh\n", meter.DeviceID, channel.Reading)
			}
		}
	}
	return nil
}
