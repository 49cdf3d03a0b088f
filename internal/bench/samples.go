package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"
)

// These are the structs that an integrator writes, with the fields in the
// standard's order. Unlike chargewire's, they hold money as float64 and times as text.

type plainStatus struct {
	StartChargeSeq                                                  string
	StartChargeSeqStat                                              int
	ConnectorID                                                     string
	ConnectorStatus                                                 int
	CurrentA, CurrentB, CurrentC, VoltageA, VoltageB, VoltageC, Soc float64
	StartTime, EndTime                                              string
	TotalPower, ElecMoney, SeviceMoney, TotalMoney                  float64
	ChargeModel, SumPeriod                                          int
	ChargeDetails                                                   []plainDetail
}

type plainOrder struct {
	StartChargeSeq, ConnectorID, StartTime, EndTime          string
	TotalPower, TotalElecMoney, TotalSeviceMoney, TotalMoney float64
	StopReason, SumPeriod                                    int
	ChargeDetails                                            []plainDetail
}

type plainDetail struct {
	DetailStartTime, DetailEndTime                                          string
	ElecPrice, SevicePrice, DetailPower, DetailElecMoney, DetailSeviceMoney float64
}

type plainPage struct {
	PageNo, PageCount, ItemSize int
	StationInfos                []plainStation
}

type plainStation struct {
	StationID, OperatorID, EquipmentOwnerID, StationName string
	CountryCode, AreaCode, Address, ServiceTel           string
	StationType, StationStatus, ParkNums                 int
	StationLng, StationLat                               float64
	Construction                                         int
	ElectricityFee, ServiceFee                           string
	EquipmentInfos                                       []plainEquipment
}

type plainEquipment struct {
	EquipmentID    string
	EquipmentType  int
	ConnectorInfos []plainConnector
	Power          float64
	EquipmentName  string
}

type plainConnector struct {
	ConnectorID, ConnectorName                                     string
	ConnectorType, VoltageUpperLimits, VoltageLowerLimits, Current int
	Power                                                          float64
	NationalStandard                                               int
}

// sampleCount is large enough that the processor cannot learn the samples' branches by heart.
const sampleCount = 240

// generate returns n samples, which are the same in each run.
func generate[T any](n int, sample func(r *rand.Rand, i int) *T) []*T {
	r, samples := rand.New(rand.NewPCG(1, 2)), make([]*T, n)
	for i := range samples {
		samples[i] = sample(r, i)
	}
	return samples
}

var firstCharge = time.Date(2026, 3, 1, 0, 0, 0, 0, beijing)

func hundredths(n int) float64 { return float64(n) / 100 }

func digits(r *rand.Rand, n int) string {
	return fmt.Sprintf("%018d%018d", r.Int64N(1e18), r.Int64N(1e18))[:n]
}

// charge returns an order of so many periods, whose sums are right.
func charge(r *rand.Rand, periods int) *plainOrder {
	at := firstCharge.Add(time.Duration(r.IntN(300*24*3600)) * time.Second)
	o := &plainOrder{
		StartChargeSeq: operatorID + digits(r, 18), ConnectorID: digits(r, 17), StartTime: at.Format(time.DateTime),
		StopReason: r.IntN(5), SumPeriod: periods,
	}
	var energy, elec, service int
	for range periods {
		from, used, elecPrice, servicePrice := at, 1+r.IntN(3000), 3000+r.IntN(9000), 100*(20+r.IntN(60))
		at = at.Add(time.Duration(60+r.IntN(1740)) * time.Second)
		elecPart, servicePart := used*elecPrice/1e4, used*servicePrice/1e4
		o.ChargeDetails = append(o.ChargeDetails, plainDetail{
			from.Format(time.DateTime), at.Format(time.DateTime), float64(elecPrice) / 1e4, float64(servicePrice) / 1e4,
			hundredths(used), hundredths(elecPart), hundredths(servicePart),
		})
		energy, elec, service = energy+used, elec+elecPart, service+servicePart
	}
	o.EndTime, o.TotalPower = at.Format(time.DateTime), hundredths(energy)
	o.TotalElecMoney, o.TotalSeviceMoney, o.TotalMoney = hundredths(elec), hundredths(service), hundredths(elec+service)
	return o
}

// orders have from 1 to 6 periods.
func orders() []*plainOrder {
	return generate(sampleCount, func(r *rand.Rand, i int) *plainOrder { return charge(r, 1+i%6) })
}

// statuses have 1 or 2 periods. One in three is of a three-phase charge.
func statuses() []*plainStatus {
	return generate(sampleCount, func(r *rand.Rand, i int) *plainStatus {
		o := charge(r, 1+i%2)
		tenths := func(from, to int) float64 { return float64(from*10+r.IntN((to-from)*10)) / 10 }
		s := &plainStatus{
			StartChargeSeq: o.StartChargeSeq, StartChargeSeqStat: 2, ConnectorID: o.ConnectorID, ConnectorStatus: 3,
			CurrentA: tenths(10, 250), VoltageA: tenths(300, 750), Soc: tenths(5, 100), StartTime: o.StartTime, EndTime: o.EndTime,
			TotalPower: o.TotalPower, ElecMoney: o.TotalElecMoney, SeviceMoney: o.TotalSeviceMoney, TotalMoney: o.TotalMoney,
			ChargeModel: 1, SumPeriod: o.SumPeriod, ChargeDetails: o.ChargeDetails,
		}
		if i%3 == 0 {
			s.CurrentA, s.CurrentB, s.CurrentC = tenths(10, 63), tenths(10, 63), tenths(10, 63)
			s.VoltageA, s.VoltageB, s.VoltageC = tenths(210, 235), tenths(210, 235), tenths(210, 235)
		}
		return s
	})
}

// pages returns n pages. Their stations have from 4 to 16 chargers, with two connectors each.
func pages(n, stations int) []*plainPage {
	return generate(n, func(r *rand.Rand, i int) *plainPage {
		page := &plainPage{PageNo: i + 1, PageCount: n, ItemSize: n * stations}
		for j := range stations {
			page.StationInfos = append(page.StationInfos, station(r, 4+j%13))
		}
		return page
	})
}

func station(r *rand.Rand, chargers int) plainStation {
	s := plainStation{
		StationID: digits(r, 10), OperatorID: operatorID, EquipmentOwnerID: operatorID, StationName: fmt.Sprintf("示例充电站%d号", r.IntN(1000)),
		CountryCode: "CN", AreaCode: digits(r, 6), Address: fmt.Sprintf("山东省青岛市崂山区示例路%d号", r.IntN(1000)), ServiceTel: "400" + digits(r, 7),
		StationType: 1, StationStatus: 50, ParkNums: 2 * chargers, Construction: 1 + r.IntN(10),
		StationLng: float64(100e6+r.IntN(22e6)) / 1e6, StationLat: float64(22e6+r.IntN(20e6)) / 1e6,
		ElectricityFee: "00:00~06:00:0.3000,06:00~12:00:0.7000,12:00~18:00:0.6000,18:00~24:00:1.0000", ServiceFee: "00:00~24:00:0.3500",
	}
	for i := range chargers {
		power := []float64{3.5, 7, 30, 60, 120}[r.IntN(5)]
		e := plainEquipment{EquipmentID: fmt.Sprintf("%s%06d", s.StationID, i), EquipmentType: 1, Power: 2 * power, EquipmentName: fmt.Sprintf("%d号", i+1)}
		for k := range 2 {
			e.ConnectorInfos = append(e.ConnectorInfos, plainConnector{
				fmt.Sprint(e.EquipmentID, k), fmt.Sprintf("%d号%c枪直流", i+1, 'A'+k), 4, 500 + 250*r.IntN(3), 200, 32 + r.IntN(220), power, 2,
			})
		}
		s.EquipmentInfos = append(s.EquipmentInfos, e)
	}
	return s
}

// arranger returns a function that puts the members of a JSON text in this order.
func (o keyOrder) arranger() func([]byte) []byte {
	if o == standard {
		return func(value []byte) []byte { return value }
	}
	r := rand.New(rand.NewPCG(3, 4))
	return func(value []byte) []byte { return shuffleMembers(r, value) }
}

func shuffleMembers(r *rand.Rand, value []byte) []byte {
	var members map[string]json.RawMessage
	var elements []json.RawMessage
	var parts [][]byte
	switch {
	case value[0] == '{' && json.Unmarshal(value, &members) == nil:
		for _, name := range slices.Sorted(maps.Keys(members)) {
			parts = append(parts, fmt.Appendf(nil, "%q:%s", name, shuffleMembers(r, members[name])))
		}
		shuffle(r, parts)
	case value[0] == '[' && json.Unmarshal(value, &elements) == nil:
		parts = convert(elements, func(e json.RawMessage) []byte { return shuffleMembers(r, e) })
	default:
		return value
	}
	return slices.Concat(value[:1], bytes.Join(parts, []byte(",")), value[len(value)-1:])
}

func shuffle[T any](r *rand.Rand, items []T) {
	r.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
}
