package serve

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAFaultIsReadFromItsWords(t *testing.T) {
	for text, want := range map[string]fault{
		"op=start,times=2,lose-reply":           {Op: "start", Times: 2, LoseReply: true},
		"always,code=-1,delay=1.5s":             {Times: -1, Code: -1, Delay: 1500 * time.Millisecond},
		"expire-token,repeat-push,reorder-push": {ExpireToken: true, RepeatPush: true, ReorderPush: true},
	} {
		var got fault
		require.NoError(t, got.UnmarshalText([]byte(text)))
		assert.Equal(t, want, got)
	}
	for text, want := range map[string]string{"op=start,times=2": "has no fault", "delay=5": `"delay=5"`, "code=x,lose-reply": `"code=x"`, "": "no such word"} {
		assert.ErrorContains(t, new(fault).UnmarshalText([]byte(text)), want)
	}
}
