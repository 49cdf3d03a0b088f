package input_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatIsAmbiguousIsNamed(t *testing.T) {
	for content, want := range map[string]string{
		"":                                    "the input is empty",
		"req {\"a\":1}\nres {\"b\":2}":        "the input has JSON at line 1, column 5 and again at line 2, column 5",
		"{\n\"a\":1\n\"b\":{\"PageNo\":1}}":   "broken JSON at line 3, column 1",
		`{a:1,"b":{"PageNo":1}}`:              "broken JSON at line 1, column 2",
		`{"PageNo":1},"PageSize":2}`:          "the value ends, but more of it follows",
		`{"PageNo":1},"PageSize":2`:           "the value ends, but more of it follows",
		`log: {"PageNo":1,`:                   "broken JSON",
		`{'PageNo':1}`:                        "straight double quotes",
		`<html><body>502</body></html>`:       "HTML",
		"a=1&b=2":                             "the input is a form, but should be JSON",
		"\xff\xfe{\x00\x00\xd8":               "starts like UTF-16",
		"HTTP/1.1 200 OK\r\n\r\n\x1f\x8b\x08": "compressed",
		`{"level":"i","msg":"{\"a\":1}","b":"{\"a\":2}"}`: `both "msg" and "b"`,
	} {
		assert.ErrorContains(t, decode(content, "evcs query_stations_info request").Err, want, content)
	}
}
