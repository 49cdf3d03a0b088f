package roaming_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
)

func TestWhichBillsAreDoubtful(t *testing.T) {
	for name, test := range map[string]struct{ connector, energy, elec, total, want string }{
		"exact":                  {"1001", "30", "30", "42", ""},
		"a fen above":            {"1001", "30", "30", "42.01", ""},
		"a fen below":            {"1001", "30", "30", "41.99", ""},
		"discounted":             {"1001", "30", "30", "20", ""},
		"free":                   {"1001", "30", "30", "0", ""},
		"no connector":           {"", "30", "30", "42", ""},
		"a padded connector":     {"001001  ", "30", "30", "42", ""},
		"energy cut to a tenth":  {"1001", "29.9", "30", "42", ""},
		"three fen above":        {"1001", "30", "30", "42.03", "its total is 42.03 yuan, and its parts are 42 yuan"},
		"a total in fen":         {"1001", "30", "30", "4200", "its total is 4200 yuan, and its parts are 42 yuan"},
		"a negative total":       {"1001", "30", "30", "-42", "it has a negative amount"},
		"a negative part":        {"1001", "30", "-2", "10", "it has a negative amount"},
		"another connector":      {"2002", "30", "30", "42", `it is for connector "2002", and the start was for "1001"`},
		"less than the progress": {"1001", "12", "30", "42", "it is for 12 kWh, and a status reported 29.995 kWh"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrackerRig(t)
			seq := r.begin()
			r.push(r.sample(seq, evcs.ChargeEnded, "29.995", 0), about[evcs.ChargeOrder](seq,
				`"ConnectorID":%q,"TotalPower":%s,"TotalElecMoney":%s,"TotalSeviceMoney":12,"TotalMoney":%s`,
				test.connector, test.energy, test.elec, test.total))
			c := r.charge(seq)
			assert.Equal(t, test.want, strings.Join(c.Doubts(), "; "))
			if test.want == "" {
				assert.Empty(t, c.Flags())
			} else {
				assert.Equal(t, []roaming.Flag{"doubtful"}, c.Flags())
			}
		})
	}
}
