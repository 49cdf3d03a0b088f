package check

import (
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// withURLs returns the flag for a partner who has some operations elsewhere.
func withURLs(t *testing.T, base, urls string) string {
	const keys = "{secret: 1234567890abcdef, data_secret: 1234567890abcdef, data_iv: 1234567890abcdef, sig_secret: 1234567890abcdef}"
	return " --partners " + partnerFile(t, fmt.Sprintf(`{protocol: evcs, our_id: "123456789", url: %q, urls: {%s}, outgoing: %s}`, base, urls, keys))
}

// A probe that is taken for another operation goes out as the sample, with valid
// credentials.
func TestAnOperationsAddressChangesNoCheck(t *testing.T) {
	base, _ := start(t, "evcs-operator")
	gateway := kit.Serve(t, &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		op := r.In.URL.RawQuery
		if r.In.URL.Path != "/api" {
			op = "query_" + path.Base(r.In.URL.Path)
		}
		r.Out.URL = kit.Must(url.Parse(base + "/" + op))
	}})
	want := passing(t, "evcs-operator"+withURLs(t, base, ""))
	for _, urls := range []string{
		`query_start_charge: "GATEWAY/充电/start_charge"`,
		`query_start_charge: "GATEWAY/start_charge#"`,
		`query_token: "GATEWAY/充电/token"`,
		`query_token: "GATEWAY/api?query_token", query_stations_info: "GATEWAY/api?query_stations_info"`,
		`another_name: "` + base + `/query_start_charge"`,
	} {
		assert.Equal(t, want, env{}.check(t, "evcs-operator"+withURLs(t, base, strings.ReplaceAll(urls, "GATEWAY", gateway))).stdout, urls)
	}
}

func TestAnOperationIsComparedWithAnUnknownOneBesideIt(t *testing.T) {
	base, _ := start(t, "evcs-platform")
	catchAll := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		text := "cannot handle " + r.URL.Path
		fmt.Fprintf(w, `{"Ret":4004,"Msg":%q,"Data":"","Sig":%q}`, text, kit.HMAC("4004"+text))
	}))
	for address, want := range map[string]string{catchAll + "/api/bill": "skip", base + "/" + pushOrder: "pass"} {
		verdicts, _ := verdictsOf(t, "evcs-platform"+withURLs(t, base, pushOrder+`: "`+address+`"`))
		assert.Equal(t, want, verdicts[servesPrefix+pushOrder].Status, address)
	}
}
