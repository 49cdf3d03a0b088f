package simulation

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

// aboutStations is the subject of the trace's lines about any station.
const aboutStations = "stations"

// shows reports whether a station has one of some quirks now.
func (s *station) shows(now time.Duration, some ...quirk) bool {
	return s.bad.has(now) && s.quirks.has(some...)
}

// priceAt returns the price at one of a station's connectors, in fen per kWh.
func (s *station) priceAt(connector string, version int, habits quirks) int64 {
	if connector == s.ac && habits.has(quirkACPrice) {
		return s.price(version) + 1
	}
	return s.price(version)
}

func (o *operator) describe(s *station) string {
	id, ac := s.id, s.ac
	if s.shows(o.elapsed(), evcstest.QuirkBadStation) {
		ac = ""
	}
	if s.shows(o.elapsed(), quirkNoStationID) {
		id = ""
	}
	return fmt.Sprintf(`{"StationID":%q,"OperatorID":%q,"StationName":"version %d","StationStatus":50,`+
		`"StationLng":120.35,"StationLat":36.07,`+
		`"ElectricityFee":"00:00~24:00:%s","ServiceFee":"00:00~24:00:0.40","EquipmentInfos":[`+
		`{"EquipmentID":"%[5]s-1","EquipmentType":1,"ConnectorInfos":[{"ConnectorID":%[6]q}]},`+
		`{"EquipmentID":"%[5]s-2","EquipmentType":2,"ConnectorInfos":[{"ConnectorID":%[7]q}]}]}`,
		id, operatorID, s.version, hundredths(s.price(s.version)), s.id, s.dc, ac)
}

func (o *operator) answerList(r request) answer {
	now, stations := o.elapsed(), o.truth.listed()
	// The list is short for 5 s, just when a full load after the first asks for it.
	due := r.LastQueryTime == "" && o.shortList == (span{}) && span{10 * time.Minute, storm}.has(now)
	if due && o.habits.has(evcstest.QuirkEmptyList, evcstest.QuirkShortList) {
		o.shortList = span{now, now + 5*time.Second}
	}
	switch {
	case !o.shortList.has(now):
	case o.habits.has(evcstest.QuirkEmptyList):
		stations = nil
	default:
		stations = stations[:1]
	}
	var list []string
	for _, s := range stations {
		if o.clock(s.updated) >= r.LastQueryTime {
			list = append(list, o.describe(s))
		}
	}
	page, size := max(r.PageNo, 1), max(r.PageSize, 1)
	if o.habits.has(evcstest.QuirkNoPaging) {
		page, size = 1, max(len(list), 1)
	}
	o.log(aboutStations, "page %d of size %d since %q: %d stations in all", r.PageNo, r.PageSize, r.LastQueryTime, len(list))
	return answer{payload: fmt.Sprintf(`{"PageNo":%d,"PageCount":%d,"ItemSize":%d,"StationInfos":[%s]}`,
		page, (len(list)+size-1)/size, len(list), strings.Join(list[min((page-1)*size, len(list)):min(page*size, len(list))], ","))}
}

func (o *operator) answerStationStatus(r request) answer {
	if o.habits.has(evcstest.QuirkQueriesFail) {
		return answer{status: http.StatusInternalServerError}
	}
	var list []string
	for _, s := range o.truth.listed() {
		ac := s.ac
		switch {
		case !slices.Contains(r.StationIDs, s.id):
			continue
		case s.shows(o.elapsed(), evcstest.QuirkBadStation, quirkStatusRefused):
			o.log(aboutStations, "the status query of %v is refused", r.StationIDs)
			return answer{ret: evcs.RetInternal}
		case s.shows(o.elapsed(), quirkBadStatus):
			ac = ""
		}
		list = append(list, fmt.Sprintf(
			`{"StationID":%q,"ConnectorStatusInfos":[{"ConnectorID":%q,"Status":%d},{"ConnectorID":%q,"Status":%d}]}`,
			s.id, s.dc, o.truth.state(s, s.dc), ac, o.truth.state(s, s.ac)))
	}
	o.log(aboutStations, "the status query of %v is answered", r.StationIDs)
	return answer{payload: fmt.Sprintf(`{"Total":%d,"StationStatusInfos":[%s]}`, len(list), strings.Join(list, ","))}
}

func (o *operator) answerPolicy(r request) answer {
	for _, s := range o.truth.listed() {
		if r.ConnectorID == s.dc || r.ConnectorID == s.ac {
			return answer{payload: fmt.Sprintf(`{"EquipBizSeq":%q,"ConnectorID":%q,"SuccStat":0,"FailReason":0,"SumPeriod":1,`+
				`"PolicyInfos":[{"StartTime":"000000","ElecPrice":%s,"SevicePrice":0.40}]}`,
				r.EquipBizSeq, r.ConnectorID, hundredths(s.priceAt(r.ConnectorID, s.version, o.habits)))}
		}
	}
	return answer{payload: fmt.Sprintf(`{"EquipBizSeq":%q,"ConnectorID":%q,"SuccStat":1,"FailReason":1}`,
		r.EquipBizSeq, r.ConnectorID)}
}

func (o *operator) stationChanged(s *station) {
	s.currentFee, s.staleFee = false, false
	o.pushState(s.dc, o.truth.state(s, s.dc))
	o.pushFee(s, s.version)
	if old := s.version - 1; o.habits.has(quirkStaleFees) {
		o.after(4*time.Minute, func() { o.pushFee(s, old) })
	}
	if o.habits.has(quirkPushesStations) {
		o.push(push{subject: aboutStations, op: evcs.OpNotifyStations, summary: fmt.Sprintf("%s version %d", s.id, s.version),
			payload: `{"StationInfo":` + o.describe(s) + `}`, resends: 3})
	}
}

func (o *operator) pushState(connector string, state evcs.ConnectorState) {
	o.push(push{subject: aboutStations, op: evcs.OpNotifyConnectorStatus, summary: fmt.Sprint(connector, " ", state), resends: 3,
		payload: fmt.Sprintf(`{"ConnectorStatusInfo":{"ConnectorID":%q,"Status":%d}}`, connector, state)})
}

func (o *operator) pushFee(s *station, version int) {
	if !o.habits.has(quirkPushesFees) {
		return
	}
	const period = `{"EquipmentType":%d,"StartTime":"00:00","EndTime":"23:59","ElectricityFee":%s,"ServiceFee":0.40}`
	o.push(push{
		subject: aboutStations, op: evcs.OpNotifyStationFee, summary: fmt.Sprintf("the fees of %s version %d", s.id, version),
		resends: 3,
		payload: fmt.Sprintf(`{"StationFee":{"StationID":%q,"ChargeFeeDetail":[`+period+`,`+period+`]}}`,
			s.id, 1, hundredths(s.priceAt(s.dc, version, o.habits)), 2, hundredths(s.priceAt(s.ac, version, o.habits))),
		arrived: func() func(bool) {
			s.staleFee = s.staleFee || version != s.version
			return func(acknowledged bool) {
				s.anyFee = s.anyFee || acknowledged
				s.currentFee = s.currentFee || acknowledged && version == s.version
			}
		},
	})
}
