package cloudenergy_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	ce "github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestTheHandlersRefusals(t *testing.T) {
	var log kit.Log
	service := kit.Must(cloudenergytest.NewService(cloudenergytest.Config{Handler: ce.HandlerConfig{Clock: kit.At(then.Add(time.Minute)), MaxSkew: time.Minute, Logger: log.Logger()}}))
	defer service.Close()
	good := `{"projectid":"demo","p":"root","v":1450692138,"sign":"` + sign("p=rootprojectid=demot=TOKEN") + `"}`
	for body, want := range map[string]string{
		good: `{"code":0,"message":"","result":[{"_id":"collector-1"`,
		strings.Replace(good, "root", "nobody", 1):                                    `{"code":20000001,`,
		strings.Replace(good, "demo", "else", 1):                                      `{"code":90000007,"message":"签名错误"}`,
		strings.Replace(good, "138", "139", 1):                                        `{"code":90000007,"message":"签名错误"}`,
		`{"projectid":"demo","p":"root"}`:                                             `{"code":20000003,"message":"参数缺失: v: is missing"}`,
		`{"p":"root","v":1450692138,"sign":"` + sign("p=roott=TOKEN") + `"}`:          `{"code":20000003,"message":"参数缺失: projectid: is missing"}`,
		`{"ctrlcode":"7C4A8D09","p":"root","v":1450692138,"sign":"` + sign("") + `"}`: `{"code":90000007,`,
		`[]`: `{"code":20000032,`,
	} {
		_, reply := kit.Post(t, service.URL()+"/prefix/api/collector/info", body)
		assert.True(t, strings.HasPrefix(reply, want), reply)
	}
	assert.Contains(t, log.String(), "ctrlcode=[secret]p=roott=[secret]")

	_, err := newClient(service.URL(), func(c *ce.ClientConfig) { c.Clock = kit.At(then.Add(-time.Second)) }).QueryCollectors(t.Context(), &ce.CollectorsRequest{ProjectID: "demo"})
	assert.ErrorContains(t, err, `code 20000006: "时间错误: v is 1m1s behind the receiver's clock, and 1m0s is allowed"`)
}
