package lang

import (
	"go/scanner"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
)

func TestTranslate(t *testing.T) {
	for english, chinese := range map[string]string{
		`evcs: query_token: bad signature: code 4001: "bad signature, code 1"`: `evcs：query_token：验签失败：返回码 4001："bad signature, code 1"`,
		`SuccStat: is a string, but should be a number`:                        `SuccStat：应为数字，实际为字符串`,
		`the total is 3 on page 1, and 4 on page 2`:                            `第 1 页的总数为 3，第 2 页却为 4`,
		`it was accepted, but the answer should be Ret 4001`:                   `服务端接受了该请求，而规范要求返回 Ret 4001`,
		`Ret: is spelled "$1 \" is missing"`:                                   `Ret：被写成了 "$1 \" is missing"`,
		"words that nobody translated \uE0007\uE001":                           "words that nobody translated \uE0007\uE001",
	} {
		assert.Equal(t, Text{english, chinese}, Translate(english))
	}
}

// A partner's message can cause each of these, so the report and the page show them.
func TestTheReadersErrorsAreTranslated(t *testing.T) {
	for _, payload := range []string{
		`{"StartChargeSeq":"1","Conn`,
		`{"StartChargeSeq":"1","ConnectorID":"1","StartTime":"01/03/2026 09:30:00"}`,
		`{"StartChargeSeq":"1","ConnectorID":"1","StartTime":17723286000}`,
		`{"StartChargeSeq":"1","ConnectorID":"1","TotalPower":1e9999}`,
	} {
		_, err := evcs.Unmarshal([]byte(payload), new(evcs.ChargeOrder))
		require.Error(t, err, payload)
		assert.NotRegexp(t, `[a-z]+ [a-z]+`, Translate(err.Error()).ZH)
	}
}

func TestEachPhraseKeepsItsValues(t *testing.T) {
	for _, p := range phrases() {
		for i := range p.english.NumSubexp() {
			assert.Contains(t, p.chinese, "${"+strconv.Itoa(i+1)+"}", p.english)
		}
	}
}

// A cause is the most useful sentence on the page, so a new one needs a line in phrases.txt.
func TestEachDiagnosedCauseIsTranslated(t *testing.T) {
	sentence := regexp.MustCompile(`[a-z]+ [a-z]+ [a-z]+ [a-z]+`)
	files, err := filepath.Glob("../diagnose/*.go")
	require.NoError(t, err)
	causes := 0
	for _, file := range files {
		source, err := os.ReadFile(file)
		require.NoError(t, err)
		var s scanner.Scanner
		s.Init(token.NewFileSet().AddFile(file, -1, len(source)), source, nil, 0)
		for _, kind, literal := s.Scan(); kind != token.EOF && !strings.HasSuffix(file, "_test.go"); _, kind, literal = s.Scan() {
			// A text that starts or ends with a space, but for one after a colon,
			// is only a part of a cause.
			text, _ := strconv.Unquote(literal)
			text = strings.TrimSuffix(text, ": ")
			if sentence.MatchString(text) && text == strings.TrimSpace(text) {
				causes++
				assert.NotRegexp(t, `[a-z]+ [a-z]+`, Translate(text).ZH)
			}
		}
	}
	assert.Greater(t, causes, 30)
}
