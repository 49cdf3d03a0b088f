package report

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestTheSummaryPutsFailuresFirst(t *testing.T) {
	r := Report{Checks: []Check{{Status: Pass}, {Status: Fail}, {Status: Skip}, {Status: Fail}}}
	assert.Equal(t, []int{1, 3, 0, 2}, r.FailuresFirst())
	assert.Contains(t, string(kit.Must(r.HTML(lang.Chinese))), `<li class="fail"><b>2</b> 项失败</li>`)
}

func TestAPayloadIsEscapedShortenedOrWithheld(t *testing.T) {
	show := func(op, payload string) string {
		exchange := transcript.Shown{Status: 200, Reply: transcript.Message{Op: op, Payload: payload}}
		return string(kit.Must(Report{Checks: []Check{{Status: Pass, Exchanges: []transcript.Shown{exchange}}}}.HTML(lang.English)))
	}
	assert.Contains(t, show("start", "<script>"), "<pre>&lt;script&gt;</pre>")
	assert.Contains(t, show("start", strings.Repeat("长", 361)), "<pre>"+strings.Repeat("长", 240)+" … "+strings.Repeat("长", 120)+"</pre>")
	assert.NotContains(t, show("query_token", "T0123456789"), "T0123456789")
}
