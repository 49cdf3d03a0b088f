package teld_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
)

func TestAPlateSurvivesItsMessagesEncoding(t *testing.T) {
	var ticket teld.Ticket
	deviations := kit.Must(teld.Unmarshal([]byte("{\"StartChargeSeq\":\"1\",\"StationName\":\"东\xe7\xab\",\"PlateNum\":\"粤B7777\"}"), &ticket))
	assert.Equal(t, "东\uFFFD 粤B7777", kit.Join(ticket.StationName, ticket.Plate))
	assert.Equal(t, "StationName: is cut inside a UTF-8 character, which is read as U+FFFD", deviations[0].String())

	var verdict teld.VerdictNotice
	var exit teld.ExitNotice
	var reply teld.NoticeReply
	for m, plate := range map[teld.Message]*string{&ticket: &ticket.Plate, &verdict: &verdict.Plate, &exit: &exit.Plate, &reply: &reply.Plate} {
		deviations := kit.Must(teld.Unmarshal([]byte("{\"StartChargeSeq\":\"1\",\"PlateNum\":\"\xd4\xa5A7777X\",\"PlateAutResult\":1,\"SuccStat\":0}"), m))
		assert.Equal(t, "豫A7777X", *plate)
		assert.Contains(t, deviations, teld.Deviation{Path: "PlateNum", Problem: "is in GBK, not UTF-8"})
	}
}

func TestAPeriodThatEndsBeforeItStarts(t *testing.T) {
	for _, m := range []teld.Message{new(teld.Ticket), new(teld.TicketsRequest)} {
		deviations := kit.Must(teld.Unmarshal([]byte(`{"StartChargeSeq":"1","PlateNum":"A","StartTime":"2026-03-02","EndTime":"2026-03-01"}`), m))
		assert.Contains(t, deviations, teld.Deviation{Path: "EndTime", Problem: "is before StartTime"})
	}
}

func TestValidate(t *testing.T) {
	notice := &teld.ExitNotice{StartChargeSeq: "1", Plate: "京A12345", FreeMoney: new(kit.Dec("0.125"))}
	assert.Equal(t, "[CalculationMethod: is missing ParkFreeAmount: is 0.125, and may have 2 decimal places at most "+
		"StationID: is missing, and so is ParkID: one of them is needed]", fmt.Sprint(teld.Validate(notice)))
	assert.Nil(t, teld.Validate(&teld.TicketReply{StartChargeSeq: "1", Verdict: passed}))
}
