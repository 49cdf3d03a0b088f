package main

import (
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

func TestTheSupportDesk(t *testing.T) {
	t.Parallel()
	r := newSite(t, sqliteFile(t), evcstest.Config{}).serve(asShipped)
	config := r.pushConfig()
	config.OperatorID = "395815801"
	east := kit.Must(evcs.NewClient(config))
	seq := chargeIn(r.call("POST", "/api/charges", `{"qrcode":"hlht://1001.395815801/","reference":"driver-7"}`)).Seq
	kit.Must(east.NotifyChargeOrder(t.Context(), &evcs.ChargeOrder{
		StartChargeSeq: seq, ConnectorID: "1001", Energy: kit.Dec("30"), ElecMoney: kit.Dec("42"), TotalMoney: kit.Dec("4200"),
	}))
	r.Await(`a charge needs attention`)
	assert.NotContains(t, r.Output(), `"event":"billed"`)
	assert.Equal(t, `200 {"charges":[{"seq":"`+seq+`","partner":"395815801","connector_id":"1001","state":"billed","flags":["doubtful"],`+
		`"energy":"30.00","total_money":"4200.00","reference":"driver-7","case":{"revision":3,"bills":[{"connector_id":"1001","energy":"30.00",`+
		`"total_money":"4200.00"}],"doubts":["its total is 4200 yuan, and its parts are 42 yuan"]}}]}`,
		regexp.MustCompile(`"requested":"[^"]+",`).ReplaceAllString(r.call("GET", "/api/charges?flag=any&reference=driver-7", ""), ""))
	assert.Contains(t, r.call("GET", "/metrics", ""), "\nplatform_charges_flagged 1\n")

	path := "/api/charges/" + seq + "/resolve"
	for body, want := range map[string]string{
		`{"close":["doubtful"]}`:                                     `^400 .*Note is empty`,
		`{"note":"n","closed":["doubtful"]}`:                         `^400 .*unknown field`,
		`{"note":"n","bill":{"total_money":"42"}}`:                   `^400 .*bill.energy`,
		`{"note":"n","bill":{"energy":"1","total_money":"1e99999"}}`: `^400 .*bill.total_money`,
		`{"note":"n","stray":"none"}`:                                `^404 `,
		`{"note":"n","close":["doubtful"],"revision":2}`:             `^409 .*its revision is 3`,
	} {
		assert.Regexp(t, want, r.call("POST", path, body))
	}
	assert.Regexp(t, `^200 .*"total_money":"42.00"`, r.call("POST", path, `{"note":"in fen","revision":3,"bill":{"energy":"30","total_money":"42"}}`))
	r.Await(`\{"event":"billed",.*"total_money":"42.00"\}`)
	assert.Regexp(t, `^200 `, r.call("POST", path, `{"note":"goodwill","bill":{"energy":"30","total_money":"40"}}`))
	r.Await(`\{"event":"corrected",.*"total_money":"40.00"\}`)
	assert.Equal(t, `200 {"charges":[]}`, r.call("GET", "/api/charges?flag=any", ""))
	assert.Regexp(t, `^400 .*State is`, r.call("GET", "/api/charges?state=open", ""))
	assert.Equal(t, "200 ok", r.call("GET", "/healthz", ""))

	fee := `{"StationFee":{"StationID":"1","ChargeFeeDetail":[{"EquipmentType":1,"StartTime":"00:00","EndTime":"23:59","ElectricityFee":1,"ServiceFee":0.4}]}}`
	assert.Contains(t, string(kit.Must(east.Call(t.Context(), "notification_stationFee", []byte(fee)))), `"Status":0`)
}

func TestABillIsRecordedOnceAndAnOldCopyCannotUndoACorrection(t *testing.T) {
	for name, address := range map[string]func(testing.TB) string{
		"SQLite":          func(t testing.TB) string { return sqliteFile(t) },
		"PostgreSQL":      func(t testing.TB) string { return testserver.StartPostgres(t) },
		"clientFoundRows": func(t testing.TB) string { return testserver.StartMariaDB(t) + "?clientFoundRows=true" },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := kit.Must(openDatabase(t.Context(), address(t)))
			defer db.Close()
			for _, want := range []bool{true, false} {
				assert.Equal(t, want, kit.Must(changedRow(db.Pool.ExecContext(t.Context(), db.insertNew("bills"), "P", "S", "1.00"))))
			}
			for _, step := range []struct {
				revision    int64
				money, want string
			}{{5, "2", "2.00"}, {7, "3", "3.00"}, {5, "2", "3.00"}} {
				decided := []roaming.Decision{{Bill: &evcs.ChargeOrder{TotalMoney: kit.Dec(step.money)}}}
				c := roaming.Charge{Partner: "P", Seq: "S", Requested: time.Now(), Revision: step.revision, Decisions: decided}
				require.NoError(t, db.settle(t.Context(), c))
				var money string
				require.NoError(t, db.Pool.QueryRowContext(t.Context(), `SELECT total_money FROM bills`).Scan(&money))
				assert.Equal(t, step.want, money)
			}
		})
	}
}

func TestTheEndTellsBillsWithTheSameFiguresApart(t *testing.T) {
	var bills []*evcs.ChargeOrder
	for _, end := range []string{"2026-03-01 09:30:00", "2026-03-01 11:00:00"} {
		bills = append(bills, &evcs.ChargeOrder{EndTime: kit.Beijing(end), Energy: kit.Dec("30"), TotalMoney: kit.Dec("42")})
	}
	chosen := &figuresJSON{Ended: bills[1].EndTime.UTC(), Energy: "30", TotalMoney: "42"}
	assert.Same(t, bills[1], kit.Must(chosen.among(bills)))
}

func TestTheDeskCanMatchABillToItsCharge(t *testing.T) {
	bill := &evcs.ChargeOrder{EndTime: kit.Beijing("2026-03-01 10:30:00"), Energy: kit.Dec("30"), TotalMoney: kit.Dec("10.500000000000002")}
	bill.ElecMoney = bill.TotalMoney
	theirs := caseOf(roaming.Charge{Seq: "theirs", Order: bill})
	require.NotNil(t, theirs)
	assert.Equal(t, bill.EndTime, theirs.Bills[0].Ended)
	assert.Same(t, bill, kit.Must(theirs.Bills[0].among([]*evcs.ChargeOrder{bill})))

	ours := roaming.Charge{Seq: "ours", Requested: kit.Beijing("2026-03-01 09:30:00"), StopFailure: "no reply"}
	assert.Equal(t, ours.Requested, caseOf(ours).Requested)
}
