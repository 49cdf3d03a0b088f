package signing_test

import (
	"fmt"

	"github.com/chargewire/chargewire/signing"
)

func ExampleSecret() {
	config := struct{ Key signing.Secret }{signing.NewSecret("12345")}
	fmt.Printf("%+v\n", config)
	// Output: {Key:[secret]}
}

func ExampleVerifyFields() {
	fields := []signing.Field{{Name: "type", Value: "stop"}, {Name: "plugId", Value: "1"}}
	err := signing.VerifyFields(fields, signing.SuffixKey, signing.NewSecret("12345"), "337D17AD5E87311904A9A18EE81C1171")
	fmt.Println(err)
	// Output: the signature does not match the signed text "plugId=1&type=stop&key=[secret]"
}
