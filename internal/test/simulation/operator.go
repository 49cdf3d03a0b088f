package simulation

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const operatorID, platformID = "395815801", "123456789"

var (
	keys    = evcstest.SamplePartner().Keys
	sealer  = kit.Must(evcs.NewSealer(keys))
	beijing = time.FixedZone("", 8*60*60)
)

// An operator speaks for the truth, with its quirks. It writes its JSON by hand,
// so that it shares no mistake with the platform.
type operator struct {
	*world
	net    *network
	habits quirks
	truth  *truth
	// platform serves a push on some replica, and returns nil if that is down.
	platform func(d dice, op, token string, body []byte) []byte
	// onStop is told of a stop as it leaves the platform, with the charge that it names.
	onStop func(*call, *charge)

	token         string
	stamps        int
	previousStart string
	shortList     span // when the list was empty or short
}

// A request has the members of every request that a platform sends.
type request struct {
	StartChargeSeq, ConnectorID, LastQueryTime, EquipBizSeq string
	PageNo, PageSize                                        int
	StationIDs                                              []string
}

// An answer is a payload, or else a Ret or an HTTP status.
type answer struct {
	payload string
	ret     evcs.Ret
	status  int
	about   *charge
	claim   claim
}

func newOperator(net *network, habits quirks, t *truth) *operator {
	o := &operator{world: net.world, net: net, habits: habits, truth: t}
	t.observer = o
	return o
}

func (o *operator) start() {
	body := o.seal(`{"OperatorID":"` + operatorID + `","OperatorSecret":"` + kit.Key + `"}`)
	grant := o.platform(o.dice("token"), evcs.OpQueryToken, "", body)
	var reply struct{ AccessToken string }
	if err := json.Unmarshal(kit.Must(sealer.OpenReply(grant)), &reply); err != nil {
		panic(err)
	}
	o.token = reply.AccessToken
	o.truth.changeStations()
	for _, s := range o.truth.stations {
		o.pushFee(s, s.version)
	}
}

// answer serves a request. The call is the one that sent it, or nil.
func (o *operator) answer(op string, r request, from *call) answer {
	switch op {
	case evcs.OpQueryToken:
		return answer{payload: `{"OperatorID":"123456789","SuccStat":0,"AccessToken":"token","TokenAvailableTime":86400}`}
	case evcs.OpStartCharge:
		return o.answerStart(r, from.charge)
	case evcs.OpQueryChargeStatus:
		return o.answerStatus(r)
	case evcs.OpStopCharge:
		return o.answerStop(r)
	case evcs.OpQueryStations:
		return o.answerList(r)
	case evcs.OpQueryStationStatus:
		return o.answerStationStatus(r)
	case evcs.OpQueryPolicy:
		return o.answerPolicy(r)
	}
	return answer{status: http.StatusNotFound}
}

var signature = regexp.MustCompile(`"Sig":"\w*"`)

func (o *operator) body(a answer) []byte {
	if a.status != 0 {
		return nil
	}
	body := sealer.SealReply(a.ret, "", []byte(a.payload))
	if o.habits.has(evcstest.QuirkBadSignature) {
		return signature.ReplaceAll(body, []byte(`"Sig":"00000000000000000000000000000000"`))
	}
	return body
}

func (o *operator) seal(payload string) []byte {
	o.stamps++
	return kit.Must(sealer.SealRequest(evcs.Envelope{
		OperatorID: operatorID, Time: time.Now(), Seq: 1 + o.stamps%9999, Payload: []byte(payload),
	}))
}

// A push is a message to the platform.
type push struct {
	subject, op, payload string
	summary              string // for the trace
	resends              int    // a minute apart, each with a new TimeStamp
	// arrived is called for each copy that a replica gets, and then its result
	// once the replica has answered.
	arrived func() (answered func(acknowledged bool))
}

func (o *operator) push(p push) {
	o.spawn(func() {
		for sent := 0; !o.send(p) && sent < p.resends; sent++ {
			if !o.sleep(o.ctx, time.Minute) {
				return
			}
		}
	})
}

// send reports whether the operator learned that the push was accepted.
func (o *operator) send(p push) bool {
	body := o.seal(p.payload)
	accepted, _ := carry(o.ctx, o.net, p.subject, "push of "+p.summary, func() bool {
		answered := func(bool) {}
		if p.arrived != nil {
			answered = p.arrived()
		}
		var reply struct{ SuccStat, ConfirmResult, Status int }
		payload, err := sealer.OpenReply(o.platform(o.dice(p.subject+p.summary), p.op, o.token, body))
		acknowledged := err == nil && json.Unmarshal(payload, &reply) == nil && reply.SuccStat == 0
		answered(acknowledged)
		o.log(p.subject, "push of %s: %s", p.summary, outcome(acknowledged, reply.ConfirmResult))
		return acknowledged && reply.ConfirmResult == 0
	})
	return accepted
}

func outcome(acknowledged bool, confirmResult int) string {
	switch {
	case !acknowledged:
		return "not acknowledged"
	case confirmResult != 0:
		return "disputed"
	}
	return "acknowledged"
}

// clock writes a time of the run.
func (o *operator) clock(t time.Duration) string {
	return o.began.Add(t).In(beijing).Format(time.DateTime)
}

func hundredths(n int64) string { return fmt.Sprintf("%.2f", float64(n)/100) }
