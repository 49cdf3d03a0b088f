package main

import (
	"bytes"
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A vector is a line of a file in testdata.
type vector struct {
	Name, Protocol, Op, Direction, Input string
	Args                                 []string
	Env                                  map[string]string
	Exit                                 int
	Want                                 map[string]json.RawMessage
	Has                                  []string `json:"output_has"`
	Lacks                                []string `json:"output_lacks"`
	Finding                              string   `json:"deviation_names"`
}

func vectors(t *testing.T, name string) (all []vector) {
	for line := range bytes.Lines(kit.Must(os.ReadFile("testdata/" + name))) {
		var v vector
		require.NoError(t, json.Unmarshal(line, &v))
		all = append(all, v)
	}
	require.NotEmpty(t, all)
	return all
}

func TestToolCases(t *testing.T) {
	for _, v := range vectors(t, "tool-cases.jsonl") {
		e := env{}
		for name, value := range v.Env {
			e[strings.TrimPrefix(name, "CHARGEWIRE_")] = value
		}
		r := e.run(t, v.Input, strings.Join(v.Args, " "))
		assert.Equal(t, v.Exit, r.exit, v.Name)
		for _, text := range v.Has {
			assert.Contains(t, r.stdout+r.stderr, text, v.Name)
		}
		for _, text := range v.Lacks {
			assert.NotContains(t, r.stdout+r.stderr, text, v.Name)
		}
	}
}

func TestDeviationCases(t *testing.T) {
	for _, v := range vectors(t, "deviation-cases.jsonl") {
		r := run(t, v.Input, "decode "+v.Protocol+" "+v.Op+" "+v.Direction)
		assert.Regexp(t, `(?m)^deviation: .*`+regexp.QuoteMeta(v.Finding), r.stderr, v.Name)
		var got map[string]json.RawMessage
		require.NoError(t, json.Unmarshal([]byte(r.stdout), &got), v.Name)
		for name, want := range v.Want {
			assert.JSONEq(t, string(want), string(got[name]), v.Name)
		}
	}
}
