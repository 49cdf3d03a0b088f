package main

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestUsage(t *testing.T) {
	for line, want := range map[string]string{
		"":                                        "expected one of",
		"decode evcs query_token sideways":        `must be one of "request","reply"`,
		"decode evsc query_token request":         "did you mean evcs?",
		"ops evcs query_strat_charge reply":       "did you mean query_start_charge?",
		"ops socket cardcharge":                   "did you mean notify.cardCharge?",
		"demo ocpp":                               "there is no protocol",
		"call evcs query_token":                   "missing flags: --url",
		"call evcs query_token --url host":        "--url must be like",
		"serve operator":                          "did you mean evcs-operator?",
		"serve pyun --listen 99999":               "must be a port from 0 to 65535",
		"ui --listen 127.0.0.1:99999":             "must be a port from 0 to 65535",
		"serve pyun --speed 0":                    "--speed",
		"serve pyun --listen :0":                  "the sample secrets are in use",
		"serve pyun --listen 0.0.0.0:0":           "the sample secrets are in use",
		"serve pyun --fault loose-reply":          `"loose-reply": no such word`,
		"serve pyun --fault expire-token":         "pyun has no tokens",
		"serve evcs-platform --fault repeat-push": "evcs-platform pushes nothing",
		"check evcs-operator --url http://127.0.0.1:1 --write --listen :0": "the port that the operator pushes to",
		"serve pyun --fault op=sink,code=500":                              "there is no pyun operation",
		"check evcs-operator --url http://127.0.0.1:1 --write --listen 0":  "--write needs --listen",
		"check evcs-operator --url http://127.0.0.1:1 --write":             "--write needs --listen",
	} {
		r := run(t, "", line)
		assert.Equal(t, []any{2, ""}, []any{r.exit, r.stdout}, line)
		assert.Contains(t, r.stderr, want, line)
	}
	r := env{"SECRET": "mine", "SIG_SECRET": "mine"}.run(t, "", "serve evcs-operator --listen :0")
	assert.Contains(t, r.stderr, "the sample secrets are in use", "one sample secret is enough")
	for _, command := range []string{"", "demo", "ops", "decode", "encode", "call", "serve", "check", "scan", "proxy", "version", "completion"} {
		assert.Contains(t, ok(t, "", command+" --help"), "Examples:")
	}
}

// A new or changed help text needs its line in help.txt.
func TestAllHelpIsInChineseToo(t *testing.T) {
	examples := regexp.MustCompile(`(?m)^.*chargewire .*$|\[flags\]`)
	for _, command := range []string{"", "demo", "ops", "decode", "encode", "call", "serve", "check", "scan", "proxy", "ui", "version", "completion"} {
		help := ok(t, "", command+" --help --lang zh")
		assert.Contains(t, help, "用法：")
		assert.Empty(t, regexp.MustCompile(`\b[A-Z][a-z]+:|\b[A-Za-z]+ [a-z]+ [a-z]+`).FindAllString(examples.ReplaceAllString(help, ""), -1), command)
	}
}
