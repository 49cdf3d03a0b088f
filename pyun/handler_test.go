package pyun_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"mime/multipart"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
)

type service struct {
	pyun.UnimplementedService
	got kit.List[*pyun.Record]
	err error
}

func (s *service) Replenish(_ context.Context, r *pyun.Record) (*pyun.Result, error) {
	s.got.Add(r)
	return &pyun.Result{}, s.err
}

func serve(t *testing.T, s pyun.Service, changes ...func(*pyun.HandlerConfig)) string {
	p := partner
	p.BeijingTime = true
	config := pyun.HandlerConfig{Partners: []pyun.Partner{p}, Service: s, Clock: kit.At(then), Logger: kit.Quiet}
	for _, change := range changes {
		change(&config)
	}
	return kit.Serve(t, kit.Must(pyun.NewHandler(config))) + path
}

// verdict leaves out the seqno, which is random.
func verdict(t *testing.T, url, body string, headers ...string) string {
	_, reply := kit.Post(t, url, body, headers...)
	var r struct{ Code, Message, Hint, SeqNo string }
	require.NoError(t, json.Unmarshal([]byte(reply), &r))
	assert.Len(t, r.SeqNo, 16)
	return strings.TrimSpace(kit.Join(r.Code, r.Message, r.Hint))
}

func TestFormsThatAHandlerReads(t *testing.T) {
	good := signedText + "&sign=" + signature
	var parts bytes.Buffer
	writer := multipart.NewWriter(&parts)
	for name, values := range kit.Must(url.ParseQuery(good)) {
		require.NoError(t, writer.WriteField(name, values[0]))
	}
	require.NoError(t, writer.Close())
	gbk := strings.Replace(signedText, "川", "\xb4\xa8", 1)

	for name, c := range map[string]struct{ query, body, contentType string }{
		"URL-encoded":            {body: kit.Must(url.ParseQuery(good)).Encode()},
		"multipart":              {body: parts.String(), contentType: writer.FormDataContentType()},
		"a lower-case sign":      {body: signedText + "&sign=" + strings.ToLower(signature)},
		"part of it in the URL":  {query: "?app_id=op00961963581daa7", body: strings.TrimPrefix(good, "app_id=op00961963581daa7&")},
		"blanks left out":        {body: good + "&plate=&memo=+"},
		"blanks signed":          {body: signedText + "&zone=&sign=" + sign(signedText+"&zone=")},
		"the secret sent along":  {body: signedText + "&app_secret=test-secret&sign=" + sign(strings.Replace(signedText, "&", "&app_secret=test-secret&", 1))},
		"GBK, signed as it came": {body: gbk + "&sign=" + sign(gbk)},
		"GBK, signed as UTF-8":   {body: gbk + "&sign=" + signature},
	} {
		s := new(service)
		require.Equal(t, "200 OK", verdict(t, serve(t, s)+c.query, c.body, "Content-Type", c.contentType), name)
		kit.Equal(t, []*pyun.Record{record()}, s.got.All())
	}
}

func TestADeclaredCharsetCounts(t *testing.T) {
	s, text := new(service), strings.Replace(signedText, "川", "\xc2\xb3", 1) // 鲁 in GBK, and ³ in UTF-8
	require.Equal(t, "200 OK", verdict(t, serve(t, s), text+"&sign="+sign(text), "Content-Type", "application/x-www-form-urlencoded; charset=GBK"))
	assert.Equal(t, "鲁A660N2", s.got.All()[0].VIN)
}

func TestRefusedBeforeUserCode(t *testing.T) {
	good, s := signedText+"&sign="+signature, new(service)
	resigned := func(old, replacement string) string {
		text := strings.Replace(signedText, old, replacement, 1)
		return text + "&sign=" + sign(text)
	}
	const ignored = "200 已忽略当前请求 签名验证不通过"
	document, later := serve(t, s), serve(t, s, func(c *pyun.HandlerConfig) { c.LaterRevision = true })
	for _, c := range [][3]string{
		{document, strings.Replace(good, "1156", "1", 1), ignored},
		{later, strings.Replace(good, "1156", "1", 1), "401 签名验证不通过"},
		{document, signedText, ignored},
		{document + "?total_value=1", good, ignored},
		{document + "?TOTAL_VALUE=1", good, ignored},
		{document + "?total_value=1156", strings.Replace(good, "1156", "1", 1), ignored},
		{document, resigned("total_value=1156", "total_value=1&total_value=1156"), "400 请求参数错误 total_value: is given twice, with different values"},
		{document + "?app_id=other", good, "400 请求参数错误 app_id: is given twice, with different values"},
		{document, resigned("op009", "op999"), `403 访问被拦截 app_id "op99961963581daa7" is not known`},
		{document, resigned("1681122776000", "1681122175000"), "400 请求参数错误 timestamp is 10m1s behind the receiver's clock, and 10m0s is allowed"},
		{document, resigned("1681122776000", "1681123377000"), "400 请求参数错误 timestamp is 10m1s ahead of the receiver's clock, and 10m0s is allowed"},
		{document, resigned("&total_value=1156", ""), "400 请求参数错误 total_value: is missing"},
		{document, resigned("5682", "5.682"), "400 请求参数错误 quantity: 5.682 is not a whole number"},
		{document, "a=100%", `400 请求参数错误 "a": has a % that starts no escape: write it as %25`},
		{document, strings.Repeat("a&", 1001), "400 请求参数错误 the form is over the limit of 1000 parameters"},
		{document, `{"app_id":"a"}`, "400 请求参数错误 the body is JSON where a form belongs"},
		{document + "/sync", `{"app_id":"op00961963581daa7","timestamp":1681122776000}`, "401 签名验证不通过"},
	} {
		assert.Equal(t, c[2], verdict(t, c[0], c[1]), c[1])
	}
	assert.Empty(t, s.got.All())
	assert.Equal(t, "1001 OK", verdict(t, later, good))
}

func TestAHandlersAnswers(t *testing.T) {
	good := signedText + "&sign=" + signature
	for want, err := range map[string]error{
		"500 服务器内部错误":  errors.New("private"),
		"503 服务暂不可用":   pyun.ErrRetryable,
		"1002 none":    &pyun.Error{Code: 1002, Message: "none"},
		"403 no":       &pyun.Error{Code: pyun.CodeForbidden, Message: "no"},
		"500 服务器内部错误 ": &pyun.Error{Code: pyun.CodeOK},
	} {
		assert.Equal(t, strings.TrimSpace(want), verdict(t, serve(t, &service{err: err}), good))
	}
	s := new(service)
	url := serve(t, s)
	_, first := kit.Post(t, url, good)
	_, second := kit.Post(t, url, good)
	assert.Equal(t, first, second, "a repeat gets the first answer, seqno and all")
	assert.Len(t, s.got.All(), 1)

	// JSON is verified byte for byte.
	const body = `{ "app_id":"op00961963581daa7", "timestamp":1681122776000, "station_uuid":"u", "order":"o", "quantity":0, "energy_value":0, "fee_value":0, "state":-1 }`
	assert.Equal(t, "404 接口未实现", verdict(t, url+"/sync", body, "Authorization", sign(body)))
	assert.Equal(t, "401 签名验证不通过", verdict(t, url+"/sync", body+"\n", "Authorization", sign(body)))
}

func TestAProxyPassesOnThatARecordWasIgnored(t *testing.T) {
	_, upstream := kit.NewStub(t, kit.OK(`{"code":"200","message":"m","hint":"h","seqno":"0123456789abcdef"}`))
	client := newClient(upstream, func(c *pyun.ClientConfig) { c.FailIfIgnored = true })
	assert.Equal(t, "200 m h", verdict(t, serve(t, client), signedText+"&sign="+signature))
}
