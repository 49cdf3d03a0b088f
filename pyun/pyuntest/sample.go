package pyuntest

import (
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/signing"
)

// SamplePlate is the plate of the document's example.
const SamplePlate = "川A660N2"

// SamplePartner returns the document's sample app ID, with the secret test-secret.
func SamplePartner() pyun.Partner {
	return pyun.Partner{AppID: "op1234567723122", Secret: signing.NewSecret("test-secret")}
}
