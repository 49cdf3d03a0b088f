package rawjson

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestNamesMatchInAnyCaseAndTextSkipsEmptyValues(t *testing.T) {
	members := kit.Must(Members([]byte(`{"sig":null,"Sig":"","SIG":"a\/b","Seq":1}`)))
	assert.True(t, Has(members, "Data", "seq"))
	assert.False(t, Has(members, "Data"))
	assert.Equal(t, "a/b", Text(members, "Sig"))
	assert.Equal(t, []Member{{Name: "Seq", Value: []byte("1")}}, Without(members, "Sig"))
	assert.Len(t, members, 4)
}

func TestRewriteReachesEveryDepthAndLeavesBrokenJSON(t *testing.T) {
	upper := func(m Member) Member { return Member{Name: strings.ToUpper(m.Name), Value: m.Value} }
	for given, want := range map[string]string{`{"a": [1.0, {"b": "c"}]}`: `{"A":[1.0,{"B":"c"}]}`, `{"a":`: `{"a":`} {
		assert.Equal(t, want, string(Rewrite([]byte(given), upper)))
	}
}
