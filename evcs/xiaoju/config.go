package xiaoju

import (
	"maps"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs"
)

// ClientConfig returns config with Xiaoju's paths and its spelling (ServiceSpelling).
// config.BaseURL is the address in front of these prefixes, such as https://example.com:
//
//	/evcs/sdk/  query_token and the four ground-lock operations
//	/           every notification_*, and check_charge_orders
//	/evcs/v1/   all others
//
// A BaseURL that already ends in /evcs/v1 gives the same result. Entries in
// config.URLs take precedence, and that map is not changed.
func ClientConfig(config evcs.ClientConfig) evcs.ClientConfig {
	config.ServiceSpelling = true
	if config.BaseURL == "" {
		return config // evcs.NewClient reports it
	}
	origin := strings.TrimSuffix(strings.TrimRight(config.BaseURL, "/"), "/evcs/v1")
	urls := map[string]string{evcs.OpQueryToken: origin + "/evcs/sdk/" + evcs.OpQueryToken}
	for _, op := range []evcs.Operation{QueryGroundLocks.Operation(), QueryLockAuth.Operation(), DropLock.Operation(), QueryDropResult.Operation()} {
		urls[op.Name] = origin + "/evcs/sdk/" + op.Name
	}
	for _, op := range slices.Concat(evcs.Operations(), evcs.Additions(), Operations()) {
		if op.Role == "Platform" {
			urls[op.Name] = origin + "/" + op.Name
		}
	}
	maps.Copy(urls, config.URLs)
	config.BaseURL, config.URLs = origin+"/evcs/v1", urls
	return config
}
