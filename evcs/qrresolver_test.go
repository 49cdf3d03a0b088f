package evcs_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// lastPart keeps what follows the last separator.
func lastPart(separator string) func(string) (string, error) {
	return func(id string) (string, error) { return id[strings.LastIndex(id, separator)+1:], nil }
}

func chargerOnly(string) (string, error) {
	return "", errors.New("it names a charger, not a connector")
}

var qrPartners = []evcs.QRPartner{
	{OperatorID: "STAR", Rules: []evcs.QRRule{
		{Prefix: "https://qrcode.star.example.com/", ID: "{fragment}", Convert: evcs.StarChargeConnectorID},
		{ID: "{text}", Convert: evcs.StarChargeConnectorID},
	}},
	{OperatorID: "YKC", Rules: []evcs.QRRule{{Prefix: "http://www.ykc.example.com/MPAGE", ID: "{?pNum}"}}},
	{OperatorID: "GRID", Rules: []evcs.QRRule{{Prefix: "https://cdn.grid.example.com/IntentServe", ID: "{?qrcode}"}}},
	{OperatorID: "XJ", Rules: []evcs.QRRule{{Prefix: "https://epower.xj.example.com/epower", ID: "{segment}", Convert: lastPart(".")}}},
	{OperatorID: "SOUTH", Rules: []evcs.QRRule{{Prefix: "https://www.south.example.com/ast", ID: "{?pileNo}_{?gunNo}"}}},
	{OperatorID: "TOWER", Rules: []evcs.QRRule{
		{Prefix: "https://nev.tower.example.com", ID: "{?pNum}"},
		{Prefix: "https://www.tower.example.com/towercharge", ID: "{?equipmentid}", Convert: chargerOnly},
	}},
	{OperatorID: "SMALL", Rules: []evcs.QRRule{
		{Prefix: "http://www.op.example.com/scans", ID: "{?data}"},
		{Prefix: "https://wechat.op.example.com", ID: "{?scanid}"},
		{Prefix: "https://zj.op.example.com/scan", ID: "{?gunNo}"},
		{Prefix: "https://er.op.example.com/scancode/connectorid", ID: "{segment}"},
		{Prefix: "https://api.op.example.com/cpile/coffee", ID: "{segment}"},
		{Prefix: "https://run.op.example.com/llcd", ID: "{?organizationCode}", Convert: lastPart(",")},
		{Prefix: "https://evse.op.example.com/car.html", ID: "{?qRCode}"},
	}},
}

func describeQR(code evcs.QRCode, err error) string {
	if err != nil {
		return err.Error()
	}
	return code.OperatorID + " " + code.ConnectorID + " /" + code.Custom
}

func TestEveryKnownFormOfQRCode(t *testing.T) {
	const (
		star8, star10 = "STAR 11000000000000020304050000 /", "STAR 12000000000000020304050002 /"
		noOperator    = "the operator is not known: it is not an hlht:// code, and no partner's URL prefix matches it"
		needsQuery    = `ConnectorID: may hold no space, control character or any of "/", and operator GRID has no Query for query_terminal_code`
	)
	want := []string{
		"123456789 1234560001101 /", "123456789 12345600011010001 /", "123456789 12345600011010001 /100200300", "123456789 1234560001002B /",
		"MA0EXAMP1 20304050 /", "123456789 00000000010000000120001001 /", "123456789 1001 /000000000000AABBCCDDEEFF",
		star8, star10, noOperator, noOperator, star8, "YKC 1234560000000102 /", needsQuery, needsQuery, needsQuery,
		"XJ 000011112222333302 /", "SOUTH 1234560001_2 /", "SMALL 1234560000000101 /", "SMALL 1234560000000101 /", "TOWER 1234560000000101 /",
		"SMALL 1234560000000001 /", "SMALL 1234560000000101 /", "SMALL 12345600000000010 /", "SMALL 1234560000000111 /", "SMALL 1234560000000101 /",
		"it names a charger, not a connector, and operator TOWER has no Query for query_terminal_code", noOperator,
	}
	resolver := kit.Must(evcs.NewQRResolver(qrPartners...))
	vectors := kit.Lines[struct{ Form, Text string }](t, "testdata/qrcodes.jsonl")
	require.Len(t, vectors, len(want))
	for i, v := range vectors {
		assert.Equal(t, want[i], strings.TrimPrefix(describeQR(resolver.Resolve(t.Context(), v.Text)), `evcs: invalid message: QR code "`+v.Text+`": `), v.Form)
	}
	assert.Equal(t, star8, describeQR(resolver.ResolveFor(t.Context(), "STAR", vectors[9].Text)))
	assert.Equal(t, star10, describeQR(resolver.ResolveFor(t.Context(), "STAR", vectors[10].Text)))
}

func TestQRCodeParts(t *testing.T) {
	resolver := kit.Must(evcs.NewQRResolver(qrPartners...))
	for text, want := range map[string]string{
		"https://any.example.com/s?a=1&code=hlht://1001.123456789/x&b=2":       "123456789 1001 /x",
		"https://any.example.com/s?code=HLHT%3A%2F%2F1001.123456789%2Fa%26b":   "123456789 1001 /a&b",
		"https://any.example.com/s/hlht://1001.123456789":                      "123456789 1001 /",
		"https://any.example.com/s?hlht://1001.123456789/":                     "123456789 1001 /",
		"https://any.example.com/#/go?q=hlht://1001.123456789/":                "123456789 1001 /",
		"hlht://1001.123456789/hlht://2.3":                                     "123456789 1001 /hlht://2.3",
		"https://any.example.com/?a=hlht://1.123456789/&b=hlht://2.123456789/": "several different hlht:// codes",
		"hlht://1001": "no dot",
		" \r\n":       "it is empty",
		" https://wechat.op.example.com/#/scan?scanid=%30%37\n":      "SMALL 07 /",
		"https://wechat.op.example.com?scanid=1&scanid=1":            "SMALL 1 /",
		"https://wechat.op.example.com?scanid=1&scanid=2":            "its parameter scanid has two different values",
		"https://wechat.op.example.com?ScanID=1":                     "it has no parameter scanid",
		"https://wechat.op.example.com?scanid=1%0A":                  "may hold no space",
		"https://www.south.example.com/ast?pileNo=1&gunNo=":          "it has no parameter gunNo",
		"https://er.op.example.com/scancode/connectorid/7/?from=app": "SMALL 7 /",
		"https://er.op.example.com/scancode/connectorid/":            "it has no path segment after the prefix",
		"https://qrcode.star.example.com/":                           "it has no fragment",
		"https://qrcode.star.example.com/#/2030x050":                 `"2030x050" is not the 8 or 10 digits`,
	} {
		assert.Contains(t, describeQR(resolver.Resolve(t.Context(), text)), want, text)
	}
}

// asking returns a partner that records what it is asked.
func asking(id string, asked *kit.List[string], rules ...evcs.QRRule) evcs.QRPartner {
	return evcs.QRPartner{OperatorID: id, Rules: rules, Query: func(_ context.Context, r *evcs.TerminalCodeRequest) (*evcs.TerminalCodeReply, error) {
		asked.Add(id + " " + r.QRCode)
		if strings.Contains(r.QRCode, "unknown") {
			return &evcs.TerminalCodeReply{ConnectorID: "stale", SuccStat: evcs.Failed}, nil
		}
		return &evcs.TerminalCodeReply{ConnectorID: "asked"}, nil
	}}
}

func TestLookAlikeURLsMatchNoPartner(t *testing.T) {
	var asked kit.List[string]
	resolver := kit.Must(evcs.NewQRResolver(asking("A", &asked, evcs.QRRule{Prefix: "https://kw.example.com/scan", ID: "{?id}"})))
	for _, base := range []string{"https://kw.example.com/scan", "HTTPS://KW.Example.COM/scan/", "https://kw.example.com:443/scan/v2"} {
		assert.Equal(t, "A 1 /", describeQR(resolver.Resolve(t.Context(), base+"?id=1")), base)
	}
	for _, base := range []string{
		"https://kw.example.com@other.test/scan", "https://kw.example.com:443@other.test/scan", "https://user@kw.example.com/scan",
		`https://other.test\@kw.example.com/scan`, "https://kw.example.com.other.test/scan", "https://kw.example.community/scan",
		"https://xkw.example.com/scan", "https://a.kw.example.com/scan", "https://kw.example.com./scan", "https://\u212aw.example.com/scan",
		"https://kw.ex\u0430mple.com/scan", "https://kw.example.com:8443/scan", "https://kw.example.com:80/scan", "http://kw.example.com/scan",
		"https://kw.example.com/scanner", "https://kw.example.com/SCAN", "https://kw.example.com/scan%2Fx", "https://kw.example.com/",
		"https://kw.example.com/scan/../x", "https://kw.example.com/scan/%2e%2e/x", `https://kw.example.com/scan/..\x`,
		"https://other.test/https://kw.example.com/scan", "https://other.test#https://kw.example.com/scan", "//kw.example.com/scan", "kw.example.com/scan",
	} {
		_, err := resolver.Resolve(t.Context(), base+"?id=1")
		assert.ErrorIs(t, err, evcs.ErrQRNoOperator, base)
		assert.ErrorIs(t, err, evcs.ErrInvalidMessage, base)
	}
	assert.Empty(t, asked.All())
}

func TestOnlyOnePartnerIsAsked(t *testing.T) {
	var asked kit.List[string]
	resolver := kit.Must(evcs.NewQRResolver(
		asking("A", &asked, evcs.QRRule{Prefix: "https://qr.example.com", ID: "{?id}"}, evcs.QRRule{ID: "{text}", Convert: evcs.StarChargeConnectorID}),
		asking("B", &asked, evcs.QRRule{Prefix: "https://qr.example.com/b"}),
	))
	for _, c := range []struct{ operator, text, want string }{
		{"", "https://qr.example.com/a?id=1", "A 1 /"},
		{"", "20304050", "the operator is not known"},
		{"C", "20304050", `"C" is not one of the resolver's partners`},
		{"A", "https://qr.example.com/b?id=1", `it belongs to operator "B", not "A"`},
		{"A", "hlht://1.B/", `it belongs to operator "B", not "A"`},
		{"", "https://qr.example.com/a", "A asked /"},
		{"", "https://qr.example.com/b?id=1", "B asked /"},
		{"", "https://qr.example.com/b/unknown", "refused"},
		{"B", "20304050", "B asked /"},
		{"A", "https://new.example.com/1", "A asked /"},
	} {
		assert.Contains(t, describeQR(resolver.ResolveFor(t.Context(), c.operator, c.text)), c.want, c)
	}
	assert.Equal(t, []string{
		"A https://qr.example.com/a", "B https://qr.example.com/b?id=1", "B https://qr.example.com/b/unknown", "B 20304050", "A https://new.example.com/1",
	}, asked.All())
}

func TestAScannedURLIsNotFetched(t *testing.T) {
	site := kit.Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the URL was fetched") }))
	operator := kit.Must(evcstest.NewOperator(evcstest.Config{}))
	defer operator.Close()
	resolver := kit.Must(evcs.NewQRResolver(evcs.QRPartner{
		OperatorID: "123456789", Rules: []evcs.QRRule{{Prefix: site}}, Query: kit.Must(evcs.NewClient(operator.ClientConfig())).QueryTerminalCode,
	}))
	assert.Equal(t, "123456789 1001 /", describeQR(resolver.Resolve(t.Context(), site+"/1001")))
	_, err := resolver.Resolve(t.Context(), site+"/9")
	assert.ErrorIs(t, err, evcs.ErrRefused)
}

func TestBadQRRules(t *testing.T) {
	const prefix = "https://qr.example.com"
	for want, rules := range map[string][]evcs.QRRule{
		"Rules[0].ID: may be empty only if":           {{Prefix: prefix}},
		`Rules[0].ID: "pNum" must use`:                {{Prefix: prefix, ID: "pNum"}},
		`Rules[0].ID: "{?a}{b}" must use`:             {{Prefix: prefix, ID: "{?a}{b}"}},
		"Rules[0].ID: a rule without a Prefix":        {{ID: "{?a}"}},
		"Rules[0].Prefix: must be a URL":              {{Prefix: "qr.example.com", ID: "{?a}"}},
		"Rules[1].Prefix: must be a URL":              {{ID: "{text}"}, {Prefix: prefix + "/#/", ID: "{fragment}"}},
		`Rules[1].Prefix: "` + prefix + `:443/" is l`: {{Prefix: prefix, ID: "{?a}"}, {Prefix: prefix + ":443/", ID: "{?b}"}},
	} {
		_, err := evcs.NewQRResolver(evcs.QRPartner{OperatorID: "A", Rules: rules})
		assert.ErrorContains(t, err, "evcs: config: partners[0]: "+want)
	}
	_, err := evcs.NewQRResolver(evcs.QRPartner{})
	assert.ErrorContains(t, err, "OperatorID: is empty")
	_, err = evcs.NewQRResolver(qrPartners[0], qrPartners[0])
	assert.ErrorContains(t, err, `partners[1]: OperatorID: "STAR" is listed twice`)
}

func FuzzResolveQRCode(f *testing.F) {
	for _, v := range kit.Lines[struct{ Text string }](f, "testdata/qrcodes.jsonl") {
		f.Add(v.Text)
	}
	resolver := kit.Must(evcs.NewQRResolver(qrPartners...))
	f.Fuzz(func(t *testing.T, text string) {
		code, err := resolver.Resolve(t.Context(), text)
		if standard, parseErr := evcs.ParseQRCode(text); parseErr == nil {
			require.Equal(t, standard, code)
		}
		if err != nil {
			require.ErrorIs(t, err, evcs.ErrInvalidMessage)
			return
		}
		require.Equal(t, code, kit.Must(evcs.ParseQRCode(kit.Must(evcs.FormatQRCode(code)))))
	})
}
