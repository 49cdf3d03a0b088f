package completion

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/alecthomas/kong"
)

func TestChoicesFollowTheWordsSoFar(t *testing.T) {
	var grammar struct {
		Send struct {
			Protocol string `arg:""`
			Op       string `arg:""`
			Data     string `placeholder:"FILE"`
			Raw      bool
		} `cmd:""`
		Secret struct{} `cmd:"" hidden:""`
		Lang   string   `enum:"en,zh," default:""`
	}
	root := kong.Must(&grammar).Model.Node
	for line, want := range map[string]string{
		"":                      "send",
		"send ":                 "evcs teld socket cloudenergy pyun",
		"send --raw pyun ":      "replenish replenish/sync device/sync",
		"send --data = x pyun ": "replenish replenish/sync device/sync",
		"send --data ":          ":files",
		"send --lang ":          "en zh",
		"send -":                "--data --raw --help --lang",
		"send pyun replenish ":  "",
	} {
		words := strings.Split(line, " ")
		last := len(words) - 1
		assert.Equal(t, want, strings.Join(follow(root, words[:last]).choices(words[last]), " "), line)
	}
}
