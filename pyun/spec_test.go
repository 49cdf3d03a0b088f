package pyun_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
)

// The examples of the vendor's document, by section.

// 请求示例. It is shown as JSON, though the call takes a form. Its times end in Z,
// but are Beijing's: the timestamp equals end_time only at +08:00. The secret
// behind its signature was never published, so this one is made with test-secret.
func TestSpecRequest(t *testing.T) {
	stub, base := kit.NewStub(t, success)
	kit.Must(newClient(base, func(c *pyun.ClientConfig) { c.BeijingTime, c.OmitSignType = true, true }).Replenish(t.Context(), record()))
	sent := stub.All()[0]
	assert.Equal(t, path, sent.Path)
	assert.Equal(t, "application/x-www-form-urlencoded; charset=utf-8", sent.Header.Get("Content-Type"))
	assert.Equal(t, signedText+"&sign="+signature, kit.Must(url.QueryUnescape(sent.Body)))
}

// 响应示例, the first. It has members that the table of the reply does not list.
func TestSpecReplyAccepted(t *testing.T) {
	result, err := replenish(t, `{"code":"200","message":"OK","seqno":"abc6c253b93cc940","data_node":"CN-South/HS3-1","vehicle_violation_count":0,"vehicle_inspect_state":1,"vehicle_insurance_state":1}`)
	require.NoError(t, err)
	assert.Equal(t, pyun.Accepted, result.Outcome())
	assert.Equal(t, []string{"OK", "", "abc6c253b93cc940"}, []string{result.Message, result.Hint, result.SeqNo})
	assert.EqualValues(t, 200, result.Code)
}

// 响应示例, the second. Its code says success, though the record was dropped.
func TestSpecReplyIgnored(t *testing.T) {
	result, err := replenish(t, `{"code":"200","message":"已忽略当前请求","hint":"签名验证不通过","seqno":"e820972bdf2eaf19","data_node":"CN-South/HS3-3","path":"POST /gate/1.0/energy/internal/replenish"}`)
	require.NoError(t, err)
	assert.Equal(t, pyun.Ignored, result.Outcome())
	assert.Equal(t, []string{"已忽略当前请求", "签名验证不通过", "e820972bdf2eaf19"}, []string{result.Message, result.Hint, result.SeqNo})
	assert.EqualValues(t, 200, result.Code)
}

// 响应示例, the third.
func TestSpecReplyBadParameter(t *testing.T) {
	result, err := replenish(t, "{\"code\":\"400\",\"message\":\"请求参数错误\",\"hint\":\"`start_time` required~\",\"seqno\":\"48bf04ea4caa479c\",\"data_node\":\"CN-South/HS3-2\",\"path\":\"POST /gate/1.0/energy/internal/replenish\"}")
	require.ErrorIs(t, err, pyun.ErrInvalidMessage)
	assert.Equal(t, pyun.Failed, result.Outcome())
	assert.Equal(t, []string{"请求参数错误", "`start_time` required~", "48bf04ea4caa479c"}, []string{result.Message, result.Hint, result.SeqNo})
	assert.EqualValues(t, 400, result.Code)
}

// 响应示例, the fourth.
func TestSpecReplyServerError(t *testing.T) {
	result, err := replenish(t, `{"code":"500","message":"服务器内部错误","seqno":"48bf04ea4caa479c","data_node":"CN-South/HS3-2","path":"POST /gate/1.0/energy/internal/replenish"}`)
	require.ErrorIs(t, err, pyun.ErrRetryable)
	assert.Equal(t, pyun.Failed, result.Outcome())
	assert.Equal(t, []string{"服务器内部错误", "", "48bf04ea4caa479c"}, []string{result.Message, result.Hint, result.SeqNo})
	assert.EqualValues(t, 500, result.Code)
}

// 响应示例, the fifth. It has the heading of code 500, but its code is 503.
func TestSpecReplyUnavailable(t *testing.T) {
	result, err := replenish(t, `{"code":"503","message":"服务暂不可用","seqno":"48bf04ea4caa479c","data_node":"CN-South/HS3-2","path":"POST /gate/1.0/energy/internal/replenish"}`)
	require.ErrorIs(t, err, pyun.ErrRetryable)
	assert.Equal(t, pyun.Failed, result.Outcome())
	assert.Equal(t, []string{"服务暂不可用", "", "48bf04ea4caa479c"}, []string{result.Message, result.Hint, result.SeqNo})
	assert.EqualValues(t, 503, result.Code)
}

// replenish sends the document's record to a peer that answers with reply.
func replenish(t *testing.T, reply string) (*pyun.Result, error) {
	_, base := kit.NewStub(t, kit.OK(reply))
	return newClient(base).Replenish(t.Context(), record())
}
