package roaming_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// about reads a message about a charge from its other members, as an operator spells them.
func about[M any, P interface {
	*M
	evcs.Message
}](seq, members string, args ...any) P {
	m := P(new(M))
	kit.Must(evcs.Unmarshal(fmt.Appendf(nil, `{"StartChargeSeq":%q,%s}`, seq, fmt.Sprintf(members, args...)), m))
	return m
}

func statusOf(seq string, state evcs.ChargeState, minute int, energy string) *evcs.ChargeStatus {
	return about[evcs.ChargeStatus](seq, `"StartChargeSeqStat":%d,"EndTime":"2026-03-01 09:%02d:00","TotalPower":%s`, state, minute, energy)
}

func billOf(seq, money string, more ...string) *evcs.ChargeOrder {
	return about[evcs.ChargeOrder](seq, `"ConnectorID":"1001","StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 10:05:00",`+
		`"TotalPower":4.7,"TotalElecMoney":%s,"TotalSeviceMoney":0,"TotalMoney":%[1]s%s`, money, strings.Join(more, ""))
}

func merged(messages ...evcs.Message) roaming.Charge {
	c := roaming.Charge{Partner: "395815801", Seq: "S"}
	for _, m := range messages {
		c = kit.Must(c.Merge(m))
	}
	return c
}

func reloaded(c roaming.Charge) (again roaming.Charge) {
	if err := again.UnmarshalJSON(kit.Must(c.MarshalJSON())); err != nil {
		panic(err)
	}
	return again
}

// summary is a charge's state, and then its flags.
func summary(c roaming.Charge) string {
	text := string(c.State())
	for _, flag := range c.Flags() {
		text += " " + string(flag)
	}
	return text
}

func TestChargeStates(t *testing.T) {
	startReply := func(state, stat int) evcs.Message {
		return about[evcs.StartChargeReply]("S", `"StartChargeSeqStat":%d,"SuccStat":%d`, state, stat)
	}
	startResult := func(state int) evcs.Message { return about[evcs.StartResult]("S", `"StartChargeSeqStat":%d`, state) }
	const stop = `"StartChargeSeqStat":%d,"SuccStat":%d,"FailReason":%d`
	stopReply := func(state, stat, why int) evcs.Message {
		return about[evcs.StopChargeReply]("S", stop, state, stat, why)
	}
	stopResult := func(state, stat, why int) evcs.Message { return about[evcs.StopResult]("S", stop, state, stat, why) }
	type messages = []evcs.Message
	for name, test := range map[string]struct {
		messages
		want string
	}{
		"nothing":                               {nil, "starting"},
		"accepted":                              {messages{startReply(1, 0)}, "starting"},
		"accepted with an earlier state":        {messages{startReply(4, 0), startResult(2)}, "charging"},
		"refused":                               {messages{startReply(4, 1)}, "failed"},
		"refused because the connector is busy": {messages{startReply(2, 1)}, "failed"},
		"started":                               {messages{startReply(1, 0), startResult(2)}, "charging"},
		"a failed start":                        {messages{startReply(1, 0), startResult(4)}, "failed"},
		"a hopeful reply and a failed start":    {messages{startReply(2, 0), startResult(4)}, "failed"},
		"failed and closed without energy":      {messages{startResult(4), statusOf("S", 4, 1, "0"), stopResult(4, 0, 0)}, "failed"},
		"failed but charging":                   {messages{startResult(4), statusOf("S", 2, 1, "0")}, "charging"},
		"failed but energy flows":               {messages{startResult(4), statusOf("S", 5, 1, "0.01")}, "charging"},
		"failed but energy flowed":              {messages{startReply(4, 1), statusOf("S", 4, 1, "3")}, "ended"},
		"a meter that was reset":                {messages{startResult(4), statusOf("S", 0, 1, "3"), statusOf("S", 4, 2, "0")}, "ended"},
		"failed but billed":                     {messages{startResult(4), billOf("S", "0")}, "billed"},
		"unknown":                               {messages{startResult(5), statusOf("S", 5, 1, "0"), statusOf("S", 99, 2, "0")}, "starting"},
		"stopping":                              {messages{startResult(2), stopReply(2, 0, 0)}, "stopping"},
		"stopped":                               {messages{stopReply(3, 0, 0), stopResult(4, 0, 0), statusOf("S", 2, 9, "1")}, "ended"},
		"a refused stop":                        {messages{startResult(2), stopReply(4, 1, 2)}, "charging stop_failed"},
		"a failed stop":                         {messages{stopReply(3, 0, 0), stopResult(2, 1, 2)}, "stopping stop_failed"},
		"a failed stop and a good one":          {messages{stopResult(2, 1, 2), stopResult(4, 0, 0)}, "ended"},
		"already stopped":                       {messages{startResult(2), stopReply(0, 1, 3)}, "ended"},
		"a late status":                         {messages{billOf("S", "1.5"), statusOf("S", 2, 59, "4.5")}, "billed"},
		"one bill in two spellings":             {messages{billOf("S", "1.5"), billOf("S", `"1.500"`), billOf("S", "15e-1", `,"Plate":"鲁B12345"`)}, "billed"},
		"two bills":                             {messages{billOf("S", "1.5"), billOf("S", "1.501")}, "billed disputed"},
		"bills that differ in a detail":         {messages{billOf("S", "1.5"), billOf("S", "1.5", `,"ChargeDetails":[{"DetailPower":4.7}]`)}, "billed disputed"},
	} {
		assert.Equal(t, test.want, summary(merged(test.messages...)), name)
		slices.Reverse(test.messages)
		assert.Equal(t, test.want, summary(merged(test.messages...)), "%s, reversed", name)
	}

	c := merged(stopResult(2, 1, 2), stopResult(4, 0, 0))
	assert.Equal(t, "the operator reported that the stop failed: FailReason 2 (equipment offline)", c.StopFailure)
	assert.Equal(t, evcs.StopOffline, c.StopResult.FailReason)
}

func TestTheStatusWithTheMostEnergyIsKept(t *testing.T) {
	c := merged(statusOf("S", 2, 2, "2"), statusOf("S", 2, 3, "2.5"), statusOf("S", 2, 4, "2.5"), statusOf("S", 2, 59, "0.1"))
	assert.Equal(t, "2.5 4", kit.Join(c.Status.Energy, c.Status.SampleTime.Minute()))
}

func TestTheFirstBillStands(t *testing.T) {
	c := merged(billOf("S", "9"), billOf("S", "1"), billOf("S", "1.00"), billOf("S", "9", `,"Plate":"鲁B12345"`))
	assert.Equal(t, "9", c.Order.TotalMoney.String())
	assert.Equal(t, `"鲁B12345"`, string(c.Order.Extra["Plate"]), "the copy that says more is kept")
	require.Len(t, c.Disputed, 1)
	assert.Equal(t, "1", c.Disputed[0].TotalMoney.String())
	assert.False(t, c.MoreDisputed)

	for i := range 100 {
		c = kit.Must(c.Merge(billOf("S", fmt.Sprintf("0.%02d", i))))
	}
	assert.Equal(t, "9", c.Order.TotalMoney.String())
	require.Len(t, c.Disputed, 8)
	assert.Equal(t, "1", c.Disputed[7].TotalMoney.String(), "later bills do not push the second one out")
	assert.True(t, c.MoreDisputed)
}

func TestMergeRefusesWhatIsNotAboutTheCharge(t *testing.T) {
	before := merged(statusOf("S", 2, 1, "1"))
	for want, m := range map[string]evcs.Message{
		`its StartChargeSeq is "T", and the charge's is "S"`: billOf("T", "1"),
		"*evcs.PolicyReply is not part of a charge":          new(evcs.PolicyReply),
		"<nil> is not part of a charge":                      nil,
		"the message is nil":                                 (*evcs.ChargeOrder)(nil),
		"StartChargeSeqStat":                                 &evcs.StartResult{StartChargeSeq: "S"},
	} {
		after, err := before.Merge(m)
		assert.ErrorIs(t, err, evcs.ErrInvalidMessage)
		assert.ErrorContains(t, err, want)
		assert.True(t, after.Equal(before))
	}
}

func TestMergeSharesNothingWithItsArgument(t *testing.T) {
	bill := billOf("S", "1", `,"Plate":"A","ChargeDetails":[{"DetailPower":4.7}]`)
	c := merged(bill)
	bill.Extra["Plate"][1], bill.Details[0].Energy = 'B', kit.Dec("0")
	assert.Equal(t, `"A" 4.7`, kit.Join(string(c.Order.Extra["Plate"]), c.Order.Details[0].Energy))
}

// anyChargeMessage draws from few values, so that ties and near repeats are common.
func anyChargeMessage(t *rapid.T) evcs.Message {
	pick := func(from ...string) string { return rapid.SampledFrom(from).Draw(t, "") }
	more := pick("", `,"Note":"<a>"`, `,"Note":[1, 2]`, `,"Other":1.0`)
	state := `"StartChargeSeqStat":` + pick("1", "2", "3", "4", "5", "9")
	connector := pick("", `,"ConnectorID":"1001"`, `,"ConnectorID":"1002"`)
	verdict := `,"SuccStat":` + pick("0", "1", "2") + `,"FailReason":` + pick("0", "2", "3")
	switch rapid.IntRange(0, 6).Draw(t, "type") {
	case 0:
		return about[evcs.StartChargeReply]("S", "%s", state+connector+verdict+more)
	case 1:
		return about[evcs.StartResult]("S", "%s", state+connector+more)
	case 2:
		return about[evcs.StopChargeReply]("S", "%s", state+verdict+more)
	case 3:
		return about[evcs.StopResult]("S", "%s", state+connector+verdict+more)
	case 4:
		return billOf("S", pick("1.5", "1.50", "2", "3"), more)
	}
	sampled := pick("", `,"EndTime":"2026-03-01 09:31:00"`, `,"EndTime":"2026-03-01T01:31:00.5Z"`, `,"EndTime":"2026-03-01 09:32:00"`)
	return about[evcs.ChargeStatus]("S", "%s", state+connector+sampled+pick("", `,"TotalPower":0`, `,"TotalPower":1.5`, `,"TotalPower":1.50`)+more)
}

func TestAnyOrderAndAnyRepeatsGiveTheSameCharge(t *testing.T) {
	isBill := func(m evcs.Message) bool { _, ok := m.(*evcs.ChargeOrder); return ok }
	forward := []roaming.State{roaming.Starting, roaming.Charging, roaming.Stopping, roaming.Ended, roaming.Billed}
	kit.Check(t, func(t *rapid.T) {
		messages := rapid.SliceOfN(rapid.Custom(anyChargeMessage), 1, 12).Draw(t, "messages")
		want := kit.Must(merged(messages...).MarshalJSON())
		for range 5 {
			repeats := rapid.SliceOfN(rapid.SampledFrom(messages), 0, 6).Draw(t, "repeats")
			shuffled := rapid.Permutation(slices.Concat(messages, repeats)).Draw(t, "order")
			if first := slices.IndexFunc(messages, isBill); first >= 0 { // the one exception: the first bill must stay first
				i, j := slices.IndexFunc(shuffled, isBill), slices.Index(shuffled, messages[first])
				shuffled[i], shuffled[j] = shuffled[j], shuffled[i]
			}
			c, furthest, overruled := merged(), 0, false
			for _, m := range shuffled {
				before, text := c, kit.Must(c.MarshalJSON())
				c = kit.Must(c.Merge(m))
				if rapid.Bool().Draw(t, "saved") {
					c = reloaded(c)
				}
				require.Equal(t, string(text), string(kit.Must(before.MarshalJSON())), "Merge changed its receiver")
				status, _ := m.(*evcs.ChargeStatus)
				overruled = overruled || isBill(m) || status != nil && status.Energy.IsPositive()
				if c.State() == roaming.Failed {
					require.False(t, overruled, "it failed though energy flowed")
					continue
				}
				require.GreaterOrEqual(t, slices.Index(forward, c.State()), furthest, "the state moved back")
				furthest = slices.Index(forward, c.State())
			}
			require.Equal(t, string(want), string(kit.Must(c.MarshalJSON())))
		}
	})
}

func TestTheStoredFormOfACharge(t *testing.T) {
	golden := kit.Must(os.ReadFile("testdata/charge.json"))
	var c roaming.Charge
	require.NoError(t, json.Unmarshal(golden, &c))
	assert.Equal(t, "billed disputed mismatch", summary(c))
	assert.Equal(t, "395815801 S 1001 driver-7 12 2026-03-01 09:29:58.25 +0800 CST", kit.Join(c.Partner, c.Seq, c.ConnectorID, c.Reference, c.Revision, c.Requested))
	assert.Equal(t, `4.47 4.705 0.35 "鲁B12345" 9.99 4.5`, kit.Join(c.Order.TotalMoney, c.Order.Energy, c.Order.Details[0].ServicePrice,
		string(c.Order.Extra["Plate"]), c.Disputed[0].TotalMoney, c.Listed.TotalMoney))
	assert.Equal(t, `{"StartChargeSeq":"S","StartChargeSeqStat":2,"EndTime":"2026-03-01 09:31:00","TotalPower":0.00}`,
		string(kit.Must(evcs.Marshal(c.Status))), "a current or a SOC that never arrived must not come back as 0")
	assert.Equal(t, strings.ReplaceAll(strings.ReplaceAll(string(golden), "\r", ""), "\n", ""), string(kit.Must(c.MarshalJSON())))

	assert.ErrorContains(t, json.Unmarshal([]byte(`{"format":3}`), &c), "the charge has format 3, and this release reads formats 1 to 2")
	assert.ErrorContains(t, json.Unmarshal([]byte(`{"format":1,"order":{"StartChargeSeq":"S"}}`), &c), "TotalPower")
	assert.ErrorContains(t, json.Unmarshal([]byte(`{"format":1,"disputed":[null]}`), &c), "reading a charge")
	assert.NoError(t, json.Unmarshal([]byte(`null`), &c))
	assert.Equal(t, "S", c.Seq)
}

func TestEveryBillThatIsReadComesBackWhole(t *testing.T) {
	bills := 0
	type sample struct{ Name, Input string }
	for _, sample := range append(kit.Lines[sample](t, "../testdata/payloads.jsonl"), kit.Lines[sample](t, "../testdata/evcs-field-cases.jsonl")...) {
		bill := new(evcs.ChargeOrder)
		if _, err := evcs.Unmarshal([]byte(sample.Input), bill); err != nil {
			continue
		}
		bills++
		c, err := roaming.Charge{Seq: bill.StartChargeSeq}.Merge(bill)
		require.NoError(t, err, sample.Name)
		assert.JSONEq(t, string(kit.Must(evcs.Marshal(bill))), string(kit.Must(evcs.Marshal(reloaded(c).Order))), sample.Name)
	}
	assert.GreaterOrEqual(t, bills, 10)
}

func TestABillBeyondTheDefaultLimitsIsKept(t *testing.T) {
	deep, long := strings.Repeat("[", 100)+strings.Repeat("]", 100), "0."+strings.Repeat("3", 200)
	c := reloaded(merged(&evcs.ChargeOrder{StartChargeSeq: "S", Energy: kit.Dec(long), Extra: map[string]json.RawMessage{"Deep": []byte(deep)}}))
	assert.Equal(t, long, c.Order.Energy.String())
	assert.Equal(t, deep, string(c.Order.Extra["Deep"]))
}
