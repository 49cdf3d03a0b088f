package input_test

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
)

const notice = `{"type":"stop","nonce":"n","deviceId":"007","plugId":1,"sign":"4F62866CEA6B4DCCE59A9384D0804129"}`

// unread returns the lines of a log that are reported as not read.
func unread(t *testing.T, log string, filter input.Filter) (lines []int) {
	for e, err := range input.Log(strings.NewReader(log), filter) {
		require.NoError(t, err)
		if e.Err != nil || e.Fragment {
			lines = append(lines, e.Line)
		}
	}
	return lines
}

func TestAMessageInAnUnknownFormIsReported(t *testing.T) {
	member := regexp.MustCompile(`[{,]"(\w+)":"?([^",}]*)"?\}?`)
	for body, filter := range map[string]input.Filter{tokenRequest: envelopes, notice: notices} {
		for name, log := range map[string]string{
			"Base64":            "value=" + base64.StdEncoding.EncodeToString([]byte(body)),
			"hexadecimal":       `\x` + hex.EncodeToString([]byte(body)),
			"a list of bytes":   fmt.Sprintf("%d", []byte(body)),
			"Node's Buffer":     fmt.Sprintf("<Buffer % x>", body),
			"wrapped lines":     regexp.MustCompile(`.{16}`).ReplaceAllString(body, "INFO $0\n"),
			"a row":             member.ReplaceAllString(body, "$2,"),
			"MyBatis":           member.ReplaceAllString(body, "$2(String), "),
			"an HTML table":     member.ReplaceAllString(body, "<tr><td>$1</td><td>$2</td></tr>"),
			"a multipart form":  member.ReplaceAllString(body, "--b\nContent-Disposition: form-data; name=\"$1\"\n\n$2\n"),
			"a sentence":        member.ReplaceAllString(body, "${1}为$2，"),
			"only its end":      body[len(body)-45:],
			"a member of prose": member.ReplaceAllString(body, "the $1 was $2 and "),
		} {
			assert.NotEmpty(t, unread(t, log, filter), "%s: %s", name, log)
		}
	}
}

func TestAMessageInsideAnUnsignedOneIsReported(t *testing.T) {
	replies := input.Filter{Marks: [][]string{{"returnCode"}}}
	assert.Equal(t, []int{1}, unread(t, `{"returnCode":0,"Ret":1,"request":`+notice+`}`, replies))
}

func TestAMessageIsReportedWhereverItIsCut(t *testing.T) {
	for body, filter := range map[string]input.Filter{tokenRequest: {Marks: [][]string{{"OperatorID", "Sig"}}, Ciphertext: true}, notice: notices} {
		for end := strings.Index(body, ":") + 1; end < len(body); end++ {
			assert.Contains(t, unread(t, "started\nINFO "+body[:end]+"\n", filter), 2, body[:end])
		}
	}
}

func TestOrdinaryLinesAreNoFragments(t *testing.T) {
	const log = `GET /api/v1/stationManagement/queryStationStatusByOperatorAndRegionCode2 200
Cookie: JSESSIONID=5CF71FBB994DDCBF8E0EEBC77684B313
Authorization: Bearer eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9.eyJzdWIiOiIxMjM0NTY3ODkwIiwibmFtZSI6IkpvaG4gRG9lIn0.SflKxwRJSMeKKF2QT4fwpMeJf36POk6yJV_adQssw5c
[5cf71fbb994ddcbf8e0eebc77684b313] at org.springframework.web.RequestMappingHandlerAdapter.invokeHandlerMethod(X.java:1)
{"StartChargeSeq":"12345678920260301093000000100001","OperatorID":"1"} Sig error ret=0 seq=4 deviceId=1 plugId=2
commit ba13c74345ab680984721c986313e72237f548e7 assign: 20260301`
	assert.Empty(t, unread(t, log, envelopes))
	assert.Empty(t, unread(t, log, notices))
}

func TestOnlyAMessageNearItExplainsAFragment(t *testing.T) {
	const computed = "\ncomputed Sig=" + tokenSig + "\n"
	assert.Empty(t, unread(t, computed+tokenRequest+computed, envelopes))
	assert.Equal(t, []int{22}, unread(t, tokenRequest+strings.Repeat("\n", 20)+computed, envelopes))
	assert.Equal(t, []int{2}, unread(t, tokenRequest+strings.Replace(computed, "D2", "00", 1), envelopes))
}

func TestCiphertextIsUnsignedOnlyIfNoSignatureIsNear(t *testing.T) {
	const log = "Data: " + tokenData + "\nData: " + orderData
	assert.Equal(t, []string{"absent", "absent"}, verdicts(scanLog(t, log, "evcs")))
	assert.Equal(t, []string{"failed", "failed", "failed"}, verdicts(scanLog(t, log+"\ngot "+orderSig, "evcs")))
}
