package evcs_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var feeErrors = []error{evcs.ErrFeeNoPrices, evcs.ErrFeeRange, evcs.ErrFeeUnit, evcs.ErrFeeChargerType, evcs.ErrFeeCoverage, evcs.ErrFeeSyntax}

// feeError returns the sentinel that err matches, of which there must be one.
func feeError(t *testing.T, err error, text string) (found error) {
	require.ErrorIs(t, err, evcs.ErrInvalidMessage, text)
	for _, sentinel := range feeErrors {
		if errors.Is(err, sentinel) {
			require.NoError(t, found, text)
			found = sentinel
		}
	}
	require.Error(t, found, text)
	return found
}

func describePolicies(tariff *evcs.Tariff) string {
	var parts []string
	for _, p := range tariff.Policies() {
		parts = append(parts, fmt.Sprint(p.Start.Hours(), "h ", p.ElecPrice, "+", p.ServicePrice))
	}
	return strings.Join(parts, ", ")
}

type feeVector struct {
	Form, Text string
	Prices     map[string]decimal.Decimal
}

func TestFeeTextVectors(t *testing.T) {
	refusals := map[string]error{
		"D1": evcs.ErrFeeChargerType, "D2": evcs.ErrFeeChargerType, "D4": evcs.ErrFeeChargerType, "E5": evcs.ErrFeeCoverage,
		"J1": evcs.ErrFeeRange, "J3": evcs.ErrFeeRange, "J4": evcs.ErrFeeUnit, "per": evcs.ErrFeeUnit, "in": evcs.ErrFeeUnit,
		"K1": evcs.ErrFeeNoPrices, "K4": evcs.ErrFeeNoPrices, "K5": evcs.ErrFeeNoPrices, "a": evcs.ErrFeeCoverage,
	}
	for _, v := range kit.Lines[feeVector](t, "testdata/fee-texts.jsonl") {
		tariff, err := evcs.ParseTariff(v.Text, v.Text)
		if v.Prices == nil {
			assert.Equal(t, refusals[strings.Fields(v.Form)[0]], feeError(t, err, v.Form), v.Form)
			continue
		}
		require.NoError(t, err, v.Form)
		for at, want := range v.Prices {
			policy := tariff.At(kit.Beijing("2026-03-01 " + at + ":00"))
			assert.Equal(t, kit.Join(want, want), kit.Join(policy.ElecPrice, policy.ServicePrice), "%s at %s", v.Form, at)
		}
	}
}

func TestFeePeriodsInAnySpelling(t *testing.T) {
	for _, text := range []string{
		"06:00~22:00:0.8000,22:00~06:00:0.3000",
		"电费:22:00~06:00:0.3,6:00~22:00:0.8,",
		"电费：06:00～22:00：0.8，22:00～06:00：0.3",
		"06:00:00-21:59:59:0.8; 22:00-05:59:0.3",
		"06:00:00~22:00:00,0.8;22:00:00~06:00:00,0.3;",
		"06:00~21:59:59,0.8;22:00~05:59:59,.3",
		"\ufeff06:00\u00a0—\u300022:00 0.8元/ＫＷＨ\r\n22:00至次日06:00 0.3 元/千瓦时。",
		"06:00-22:00 0.8 22:00-06:00 0.3",
		"峰时段(06:00-22:00):¥0.8/度、谷时段(22:00-06:00):¥0.3/度",
		"服务费:时间段:06:00-22:00,电价:0.8;时间段:22:00-06:00,电价:0.3;元/度电",
		"电费(元/度):06:00-22:00 0.8元|22:00-06:00 0.3元",
		"06:00~22:00:0.8,22:00~06:00:0.3,06:00~22:00:0.80",
		`[{"StartTime":"22:00","Price":"0.3"},{"startTime":"060000","price":8e-1}]`,
		`电价:[ {"StartTime":"22:00","EndTime":"055959","Price":"0.3元/度"},{"StartTime":60000,"EndTime":null,"Price":0.8,"Unit":"元/kWh"}]元/度电`,
		`[{"StatrTime":"22:00~06:00;","Price":0.3},{"StartTime":"06:00:00-22:00:00","Price":0.8}]`,
	} {
		tariff, err := evcs.ParseTariff(text, "00:00~12:00:12,12:00~24:00免费")
		if assert.NoError(t, err, text) {
			assert.Equal(t, "0h 0.3+12, 6h 0.8+12, 12h 0.8+0, 22h 0.3+0", describePolicies(tariff), text)
		}
	}
}

func TestFeeHeadings(t *testing.T) {
	for _, heading := range []string{
		"分时电价", "实时电价", "峰谷分段计费", "电费部分", "长三角电价", "每日电价", "某某充电站收费", "电费/服务费", "交直流电价", "快充/慢充", "Charging rate",
		"电费(元)", "电费(元/度)", "电费（元每度）", "电费(元/kW·h)", "电费(元/千瓦小时)", "Price (CNY per kWh)", "每度电价格",
		"按时段计费", "按时间段收费", "按分时电价", "按分段计费",
	} {
		_, err := evcs.ParseTariff("0", heading+":00:00~24:00:6")
		assert.NoError(t, err, heading)
	}
	for _, unit := range []string{
		"分", "单位分", "单位:分", "分/度", "分每度", "分/kWh", "角/度", "厘", "元/h", "元/Ｈ", "元/时", "元每小时", "元/min", "元/分钟", "按分钟", "按时间", "每小时",
		"元/次", "元/天", "元/kW", "元/Wh", "元/MWh", "元/千瓦", "元/度/小时", "美元/度", "$/kWh", "fen/kWh", "cents", "per hour", "%",
	} {
		for _, text := range []string{"服务费(" + unit + "):00:00~24:00:6", "00:00-24:00 6" + unit, "6" + unit, "1-6" + unit,
			`[{"StartTime":"000000","Price":6,"Unit":"` + unit + `"}]`} {
			_, err := evcs.ParseTariff("0", text)
			assert.Equal(t, evcs.ErrFeeUnit, feeError(t, err, text), text)
		}
	}
}

func TestASinglePrice(t *testing.T) {
	for text, want := range map[string]string{
		"0.7/度": "0.7", "０．７元／度": "0.7", "电费:0.7": "0.7", "全天统一价 0.7 元/kwh": "0.7", "每度0.7元": "0.7", "0.7元/度电": "0.7", "0.7元/度元/度电": "0.7",
		"服务费:免费": "0", "免费。": "0", "0元": "0", "00:00-00:00:0.7": "0.7", "00:00:00~24:00:10.5": "10.5", "00:00~23:59:59:0.7": "0.7",
	} {
		tariff, err := evcs.ParseTariff("1", text)
		if assert.NoError(t, err, text) {
			assert.Equal(t, "0h 1+"+want, describePolicies(tariff), text)
		}
	}
}

func TestNoPriceIsGuessed(t *testing.T) {
	const padded = "电费:00:00~07:00:0.3100,07:00~09:00:0.6200,09:00~13:00:1.0700,13:00~19:00:0.6200,19:00:00~24:00:00:1.0700"
	for want, texts := range map[error][]string{
		evcs.ErrFeeNoPrices:    {" ", "未设置", "null", "-", "[]", "电费:", "限时免费", "免费停车", "不免费", "以直流桩显示为准"},
		evcs.ErrFeeRange:       {"0.31~1.07", "0.31元/度-1.07元/度", "电费:0.31 至 1.07元/kWh", "0.8-0.8", "00:00-24:00 0.3-1.0元/度", `[{"StartTime":"00:00","Price":"1-2"}]`},
		evcs.ErrFeeUnit:        {"¥6", "电费(元):6", "1-6元", "00:00-24:00 6元", "停车费:00:00~24:00:5", "00:00-08:00 1元/度;08:00-24:00 6元/小时"},
		evcs.ErrFeeChargerType: {"交流桩 时间段:00:00-24:00,电价:1", "快充:1.2元/度", "DC:00:00~24:00:1", "1.2元/度(直流)", `[{"StartTime":"00:00","Price":1,"EquipmentType":1}]`},
		evcs.ErrFeeCoverage: {
			"08:00~22:00:1", "00:00~08:00:1,06:00~24:00:2", "00:00~24:00:1,00:00~08:00:1", "00:00~23:58:1", "00:00~08:00:1,08:00~24:00:0.",
			"时间段:00:00-08:00,电价:1;时间段:08:00-24:00,电", string([]rune(padded)[:100]), `[{"StatrTime":"00:00-08:00;09:00-24:00","Price":1}]`,
			`[{"StartTime":"00:00","EndTime":"08:00","Price":1},{"StartTime":"09:00","Price":2}]`,
		},
		evcs.ErrFeeSyntax: {
			"0.8元/度起", "最低:0.8", "约0.8", "峰时:1.2", "-1", "0,73", "1.2.3", "0.8+0.4", "1e3", "08:00", "前2度免费", "0.8 0.4", "免费2",
			"00:00~24:00", "00:00~24:00:00", "00:00~23:59:59", "00:00:00~24:00:00", "00:00~24:00:-1", "00:00~24:001", "00:00-24:00 最低0.3",
			"00:00-08:00;08:00-24:00:1", "时间段:00:00-24:00,电价:1.07,服务费:0.45", "00:00-12:00 电费:1,12:00-24:00 服务费:0.4",
			"00:00~24:00:1(会员价)", `[{"StartTime":"00:00","Price":1}`, `[{"StartTime":"00:00","EndTime":"noon","Price":1}]`, `{"Price":1}`,
		},
	} {
		for _, text := range texts {
			_, err := evcs.ParseTariff(text, "0")
			assert.Equal(t, want, feeError(t, err, text), "%s: %v", text, err)
		}
	}
}

func TestFeeErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"不详":                            `there are no prices: "不详"`,
		"0.31-1.07元/度":                  "there is only a range of prices: 0.31 to 1.07",
		"服务费(分/度):00:00~24:00:35":       `the unit is not yuan per kWh: "服务费(分/度):"`,
		"00:00~06:00:1,08:00~24:00:2":   "a period ends at 06:00:00, but the next starts at 08:00:00",
		"00:00~24:00:1,00:00~24:00:1.5": "two periods start at 00:00:00, with different prices",
		"00:00~25:00:1":                 `"25:00" is not a time of day`,
		"1\x1b[2J":                      `"\x1b[" is not a known label`,
		`[{"StartTime":8,"Price":1}]`:   `"8" is not a time of day`,
		`[{"StartTime":"00:00"}]`:       "[0].Price: is missing",
	} {
		_, err := evcs.ParseTariff("1", text)
		assert.ErrorContains(t, err, "ServiceFee: ")
		assert.ErrorContains(t, err, want)
	}
}

func TestPriceRange(t *testing.T) {
	for text, want := range map[string]string{
		"0.3125-1.0725元/度": "0.3125 1.0725", "2～0": "0 2", "0.73": "0.73 0.73", "免费": "0 0",
		"00:00~08:00:0.6,08:00~22:00:1.07,22:00~24:00:0.31": "0.31 1.07",
	} {
		assert.Equal(t, want+" <nil>", kit.Join(evcs.PriceRange(text)), text)
	}
	for text, want := range map[string]error{"": evcs.ErrFeeNoPrices, "3-6元/小时": evcs.ErrFeeUnit, "00:00~08:00:1": evcs.ErrFeeCoverage} {
		_, _, err := evcs.PriceRange(text)
		assert.ErrorIs(t, err, want)
	}
}

// Any mix of the families' labels, dashes, separators and units gives the prices that were written.
func TestFeeSpellingsCombine(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "spelling") }
		layout, lead, dash := pick("15:04", "15:04:05"), pick("", "时间段:"), pick("~", "-", " ~", " - ", "～")
		link, unit := pick(":", ",", " ", ",电价:", " 服务费:", "："), pick("", "元/度", "/度", "元/kWh")
		early := rapid.SampledFrom([]time.Duration{0, time.Second, time.Minute}).Draw(t, "inclusive end")
		starts := rapid.SliceOfNDistinct(rapid.IntRange(0, 47), 1, 8, rapid.ID).Draw(t, "half hours")
		want := map[time.Time]decimal.Decimal{}
		var parts []string
		for _, start := range starts {
			length := 48
			for _, other := range starts {
				length = min(length, (other-start+47)%48+1)
			}
			from := now.Add(time.Duration(start-19) * 30 * time.Minute)
			want[from] = decimal.New(rapid.Int64Range(1, 58).Draw(t, "price"), -rapid.Int32Range(0, 5).Draw(t, "decimals"))
			to := from.Add(time.Duration(length)*30*time.Minute - early)
			parts = append(parts, lead+from.Format(layout)+dash+to.Format(layout)+link+want[from].String()+unit)
		}
		text := pick("", "电费:") + strings.Join(parts, pick(",", ";", "；", "\n")) + pick("", ";")
		tariff, err := evcs.ParseTariff(text, "0")
		require.NoError(t, err, text)
		for at, price := range want {
			require.Equal(t, price.String(), tariff.At(at).ElecPrice.String(), text)
		}
	})
}

func FuzzParseTariff(f *testing.F) {
	for _, v := range kit.Lines[feeVector](f, "testdata/fee-texts.jsonl") {
		f.Add(v.Text, "0.4")
	}
	f.Fuzz(func(t *testing.T, elec, service string) {
		tariff, err := evcs.ParseTariff(elec, service)
		lowest, highest, rangeErr := evcs.PriceRange(elec)
		if err != nil {
			require.Contains(t, feeErrors, feeError(t, err, elec))
			return
		}
		require.NoError(t, rangeErr)
		for _, p := range tariff.Policies() {
			require.False(t, p.ElecPrice.LessThan(lowest) || p.ElecPrice.GreaterThan(highest))
		}
		bill, err := tariff.Bill(evcs.Reading{Time: now}, evcs.Reading{Time: now.Add(25 * time.Hour), Energy: dec("10")})
		require.NoError(t, err)
		require.GreaterOrEqual(t, len(bill.Details), len(tariff.Policies()))
	})
}
