package evcs_test

import (
	"fmt"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

// A transport of your own needs pings, or it goes on using an HTTP/2
// connection that has gone silent.
func ExampleClientConfig_transport() {
	partner := evcstest.SamplePartner()
	config := evcs.ClientConfig{BaseURL: "https://east.example.com/evcs/v1", OperatorID: partner.OperatorID, Keys: partner.Keys}

	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = 100
	transport.HTTP2 = &http.HTTP2Config{SendPingTimeout: 10 * time.Second, PingTimeout: 10 * time.Second}
	config.HTTPClient = &http.Client{Transport: transport}

	_, err := evcs.NewClient(config)
	fmt.Println(err)
	// Output: <nil>
}
