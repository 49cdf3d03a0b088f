package sockettest

import (
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
)

// The device and the card of the document's examples.
const (
	SampleDeviceID = "001040097808974"
	SampleCardID   = "A50C8163"
)

// SamplePartner returns demo, with the key of the document's worked example: 12345.
func SamplePartner() socket.Partner {
	return socket.Partner{Username: "demo", Key: signing.NewSecret("12345")}
}

// A Device is a charging unit with one or more plugs.
type Device struct {
	// DeviceID (设备id) keeps its leading zeros.
	DeviceID string
	// Plugs is how many it has, from 1 to 100.
	Plugs int
}

// SampleDevices returns [SampleDeviceID] with 10 plugs, and 001040097808975 with 3.
func SampleDevices() []Device { return []Device{{SampleDeviceID, 10}, {"001040097808975", 3}} }
