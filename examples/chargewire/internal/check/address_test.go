package check

import (
	"net/http/httputil"
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A probe that is taken for another operation goes out as the sample, with valid
// credentials.
func TestAnOperationsAddressChangesNoCheck(t *testing.T) {
	const keys = "{secret: 1234567890abcdef, data_secret: 1234567890abcdef, data_iv: 1234567890abcdef, sig_secret: 1234567890abcdef}"
	base, _ := start(t, "evcs-operator")
	gateway := kit.Serve(t, &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		op := r.In.URL.RawQuery
		if op == "" {
			op = "query_" + path.Base(r.In.URL.Path)
		}
		r.Out.URL = kit.Must(url.Parse(base + "/" + op))
	}})
	line := func(urls string) string {
		partner := `{protocol: evcs, our_id: "123456789", url: "` + base + `", urls: {` + urls + `}, outgoing: ` + keys + `}`
		return "evcs-operator --partners " + partnerFile(t, partner)
	}
	want := passing(t, line(""))
	for _, urls := range []string{
		`query_start_charge: "GATEWAY/充电/start_charge"`,
		`query_start_charge: "GATEWAY/start_charge#"`,
		`query_token: "GATEWAY/充电/token"`,
		`query_token: "GATEWAY/api?query_token", query_stations_info: "GATEWAY/api?query_stations_info"`,
		`another_name: "` + base + `/query_start_charge"`,
	} {
		assert.Equal(t, want, env{}.check(t, line(strings.ReplaceAll(urls, "GATEWAY", gateway))).stdout, urls)
	}
}
