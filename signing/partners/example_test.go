package partners_test

import (
	"fmt"
	"log"
	"os"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/signing/partners"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleLoad() {
	check(os.Setenv("EAST_SECRET", "1234567890abcdef"))
	path := "testdata/partners.yaml"

	list, err := partners.Load(path)
	check(err)
	east, err := list.Find("华东")
	check(err)
	client, err := evcs.NewClient(evcs.ClientConfig{
		BaseURL: east.URL, URLs: east.URLs, ServiceSpelling: east.ServiceSpelling,
		OperatorID: east.OurID, Keys: evcs.Keys(east.Outgoing),
		InsecureSkipReplySignature: east.InsecureSkipReplySignature,
	})
	check(err)

	fmt.Println(client != nil, east.OurID, east.Outgoing.DataSecret)
	// Output: true 007 [secret]
}
