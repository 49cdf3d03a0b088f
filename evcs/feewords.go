package evcs

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/chargewire/chargewire/internal/wire"
)

// The vocabulary of fee texts, after they are folded to half width.
const (
	yuanWords = `元|块钱?|¥|人民币|rmb|cny|yuan`
	kWhWords  = `度电?|千瓦[·.]?小?时|kw\s*[·•.*/-]?\s*h`
	// plainWords are punctuation and labels that do not change what a price means.
	plainWords = `[\s:=,;、。|()\[\]【】]|充电|电费|电价|服务费?|费[率用]?|价格?|单价|单位|收费|标准|含税|统一|全天|为|price|fee|service|electricity`
	// periodWords are plain only beside a period: 峰时:1.2 alone is not the price of a whole day.
	periodWords = `分时|时间?|段|期|[低深]?谷|[高尖]?峰|尖|平|time`
)

var (
	perKWhUnit = lazyRegexp(`(?i)(` + yuanWords + `)?\s*(/|每|per)\s*(` + kWhWords + `)`)
	yuanUnit   = lazyRegexp(`(?i)` + yuanWords)
	otherMoney = lazyRegexp(`(?i)[美港欧日澳万千百]元|[港台]币|[$€£]|\b(usd|hkd|eur|mop)\b`)
	// otherUnit is applied once every perKWhUnit is removed. 分 and 角 are units only where they
	// are not part of a word such as 分时 or 部分.
	otherUnit = lazyRegexp(`(?i)(` + yuanWords + `)\s*(/|每|per)|(^|[^部])[分角毛厘]($|\P{Han}|[每钟钱计为一])|` +
		`(/|每|按)\s*([时分秒次辆车枪]|半|千瓦|瓦)|/\s*[天日月年]|小时|计时|时长|包[月年]|停车费|占[位桩]|超时|[%折]($|\P{Han})|` +
		`\b(h|hrs?|hours?|hourly|mins?|minutes?|sec|seconds?|fen|jiao|cents?|[mk]?w|m?wh|session)\b|/\s*(s|m|d|day|month|time)\b`)

	// byPeriod says that the price depends on the time of day. It only looks like
	// 按时 (by the hour) or 按分.
	byPeriod = lazyRegexp(`按\s*(时间?段|分[时段])`)

	dcWords = lazyRegexp(`(?i)直流|[快超]充|\bdc\b|快慢充`)
	acWords = lazyRegexp(`(?i)交直?流|慢充|\bac\b`)

	besidePrice  = lazyRegexp(`(?i)^(` + plainWords + `|` + yuanWords + `)*$`)
	besidePeriod = lazyRegexp(`(?i)^(` + plainWords + `|` + yuanWords + `|` + periodWords + `)*$`)
)

// note reads the units in the words between two numbers, and returns the other
// words. It fails if they say that a price is not every charger's, in yuan per kWh.
func (t *feeText) note(words string) (string, error) {
	rest := perKWhUnit().ReplaceAllString(words, " ")
	switch {
	case otherMoney().MatchString(words), otherUnit().MatchString(byPeriod().ReplaceAllString(rest, " ")):
		return "", fmt.Errorf("%w: %s", ErrFeeUnit, wire.Quote(strings.TrimSpace(words)))
	case dcWords().MatchString(rest) != acWords().MatchString(rest):
		return "", fmt.Errorf("%w: %s", ErrFeeChargerType, wire.Quote(strings.TrimSpace(words)))
	}
	t.perKWh = t.perKWh || rest != words
	return rest, nil
}

// understand is note for words that must all be known, because an unknown one,
// such as 起 (from) or 最低 (at least), may change what the price means.
func (t *feeText) understand(words string, known *regexp.Regexp) error {
	rest, err := t.note(words)
	if err != nil {
		return err
	}
	if !known.MatchString(rest) {
		return fmt.Errorf("%w: %s is not a known label, unit or separator", ErrFeeSyntax, wire.Quote(strings.TrimSpace(words)))
	}
	t.yuan = t.yuan || yuanUnit().MatchString(rest)
	return nil
}

// feeNamed is a set of the fees that some labels name.
type feeNamed struct{ electricity, service bool }

func (n *feeNamed) add(label string) {
	if strings.Contains(label, "服务") {
		n.service = true
	} else if strings.Contains(label, "电费") || strings.Contains(label, "电价") {
		n.electricity = true
	}
}

func (n *feeNamed) both() bool { return n.electricity && n.service }

// lazyRegexp compiles a pattern at its first use. Those of the fee texts take
// thousands of allocations, which a program that reads none should not pay for.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
