package cloudenergy_test

import (
	"crypto/sha1"
	"fmt"
	"strings"
	"time"

	ce "github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var (
	root = cloudenergytest.SamplePartner()
	then = time.Unix(1450692138, 0) // of the first worked example
	code = ce.PlainControlCode("123456")
	dec  = kit.Dec
)

func newClient(url string, changes ...func(*ce.ClientConfig)) *ce.Client {
	config := ce.ClientConfig{BaseURL: url, Account: root.Account, Password: root.Password, Clock: kit.At(then), Retry: ce.Retry{MinDelay: time.Nanosecond}}
	for _, change := range changes {
		change(&config)
	}
	return kit.Must(ce.NewClient(config))
}

// sign signs root's sorted and escaped fields, which include p and t, at the time then.
func sign(fields string) string {
	const vCode = "79cf5219e705aca5c37fcdefb648aaf525bb7dac"
	return fmt.Sprintf("%x", sha1.Sum([]byte(vCode+strings.Replace(fields, "t=TOKEN", "t=6C849A846FF2287F2506E30059A45F3D", 1)+vCode)))
}
