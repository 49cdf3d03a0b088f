package teldtest

import (
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/teld"
)

// The default station and car park of a ticket, from the document's examples.
const (
	SampleStationID = "1101020190"
	SampleParkID    = "3502060030004"
)

// SamplePartner returns the partner of the document's worked examples:
// 123456789, with 1234567890abcdef for every key.
func SamplePartner() teld.Partner {
	key := signing.NewSecret("1234567890abcdef")
	return teld.Partner{OperatorID: "123456789", Keys: teld.Keys{OperatorSecret: key, DataSecret: key, DataSecretIV: key, SigSecret: key}}
}
