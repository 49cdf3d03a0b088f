package roaming_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// never is in the year 10000 in Beijing.
const never = `"9999-12-31T23:59:59Z"`

// pushLiteral sends a payload from the east that no client could write, and
// returns the reply's payload.
func pushLiteral(t *testing.T, platform evcs.Platform, op, payload string) string {
	keys := evcstest.SamplePartner().Keys
	handler := kit.Must(evcs.NewHandler(evcs.HandlerConfig{Platform: platform, Partners: []evcs.Partner{{OperatorID: eastID, Keys: keys}}}))
	url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if data, stamp := kit.Encrypt(payload), fmt.Sprint(time.Now().Unix()); !strings.HasSuffix(r.URL.Path, "query_token") {
			body := fmt.Sprintf(`{"OperatorID":%q,"Data":%q,"TimeStamp":%q,"Seq":"0001","Sig":%q}`, eastID, data, stamp, kit.HMAC(eastID+data+stamp+"0001"))
			r.URL.Path, r.Body, r.ContentLength = "/"+op, io.NopCloser(strings.NewReader(body)), int64(len(body))
		}
		handler.ServeHTTP(w, r)
	}))
	client := kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: url, OperatorID: eastID, Keys: keys}))
	reply, err := client.Call(t.Context(), "replaced", json.RawMessage(`{}`))
	require.NoError(t, err, op)
	return string(reply)
}

func TestATimeThatMeansNeverLosesNoBill(t *testing.T) {
	tracker := kit.Must(roaming.NewTracker(roaming.TrackerConfig{Store: new(roaming.MemoryStore)}))
	push := func(op, members string) string {
		return pushLiteral(t, roaming.Pushes(tracker, nil), op, strings.ReplaceAll(members, "NEVER", never))
	}
	const times = `"StartTime":NEVER,"EndTime":NEVER,"ChargeDetails":[{"DetailStartTime":NEVER,"DetailEndTime":NEVER}]`
	push(evcs.OpNotifyStartResult, `{"StartChargeSeq":"S","StartChargeSeqStat":2,"StartTime":NEVER}`)
	push(evcs.OpNotifyChargeStatus, `{"StartChargeSeq":"S","StartChargeSeqStat":2,`+times+`}`)
	assert.Contains(t, push(evcs.OpNotifyChargeOrder,
		`{"StartChargeSeq":"S","TotalPower":2,"TotalElecMoney":3,"TotalSeviceMoney":0,"TotalMoney":3,`+times+`}`), `"ConfirmResult":0`)
	assert.Contains(t, push(evcs.OpCheckOrders,
		`{"CheckOrderSeq":"1","StartTime":NEVER,"EndTime":NEVER,"ChargeOrders":[{"StartChargeSeq":"S","TotalPower":2,"TotalMoney":3}]}`),
		`"EndTime":"9999-12-31 23:59:59","TotalDisputeOrder":0`)

	c := kit.Must(tracker.Charge(t.Context(), eastID, "S"))
	assert.Equal(t, "billed 9999-12-31 23:59:59", kit.Join(summary(c), c.Order.EndTime.Format(time.DateTime)))

	mine := billOf("S", "3", `,"ChargeDetails":[{"DetailEndTime":`+never+`}]`)
	merged(mine)
	assert.Equal(t, 10000, mine.Details[0].EndTime.Year(), "the caller's message is not changed")
}

func TestATimeThatMeansNeverLosesNoStation(t *testing.T) {
	r := newMirrorRig(t)
	pushLiteral(t, roaming.Pushes(nil, r.Mirror), evcs.OpNotifyStations,
		`{"StationInfo":{"StationID":"A","EquipmentInfos":[{"EquipmentID":"E","ProductionDate":`+never+`}]}}`)
	assert.Equal(t, "9999-12-31", kit.Must(r.Station(t.Context(), eastID, "A")).Info.Equipment[0].ProductionDate.Format(time.DateOnly))
}
