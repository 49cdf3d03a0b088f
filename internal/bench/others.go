package main

import (
	"crypto/md5"
	"crypto/sha1"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	goccy "github.com/goccy/go-json"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/socket"
)

// The baselines of socket and cloudenergy decode twice, as the signature covers
// unknown members too. The hand-tuned ones differ only in the JSON library.

func upperMD5(text string) string {
	sum := md5.Sum([]byte(text))
	return strings.ToUpper(hex.EncodeToString(sum[:]))
}

func lowerSHA1(text string) string {
	sum := sha1.Sum([]byte(text))
	return hex.EncodeToString(sum[:])
}

func sortedNames[V any](members map[string]V) []string {
	names := slices.AppendSeq(make([]string, 0, len(members)), maps.Keys(members))
	slices.Sort(names)
	return names
}

func textOf(value json.RawMessage) string { return strings.Trim(string(value), `"`) }

// signedJSON returns the bodies of the samples, and the two baselines that open them.
func signedJSON[S any](samples []*S, order keyOrder, sign func(map[string]json.RawMessage) string) contenders {
	arrange := order.arranger()
	bodies := convert(samples, func(s *S) []byte {
		body, members := arrange(must(json.Marshal(s))), map[string]json.RawMessage{}
		if err := json.Unmarshal(body, &members); err != nil {
			panic(err)
		}
		return fmt.Appendf(body[:len(body)-1], `,"sign":%q}`, sign(members))
	})
	with := func(unmarshal func([]byte, any) error) task {
		return each(bodies, func(body []byte) (*S, error) {
			var members map[string]json.RawMessage
			if unmarshal(body, &members) != nil || textOf(members["sign"]) != sign(members) {
				return nil, errRefused
			}
			into := new(S)
			return into, unmarshal(body, into)
		})
	}
	return contenders{samples: erase(samples), inputs: bodies, plain: with(json.Unmarshal), tuned: with(goccy.Unmarshal)}
}

type plainSocketStatus struct {
	Type     string      `json:"type"`
	Nonce    string      `json:"nonce"`
	DeviceID string      `json:"deviceId"`
	Plugs    []plainPlug `json:"plugStatusList"`
}

type plainPlug struct {
	Remain     int  `json:"remain"`
	Power      int  `json:"power"`
	RemainTime *int `json:"remainTime"`
}

func signSocket(members map[string]json.RawMessage) string {
	var text strings.Builder
	for _, name := range sortedNames(members) {
		if value := textOf(members[name]); name != "sign" && value != "null" {
			text.WriteString(name + "=" + value + "&")
		}
	}
	return upperMD5(text.String() + "key=" + key)
}

// openSocketStatus has devices of 2 to 10 plugs.
func openSocketStatus(order keyOrder) contenders {
	c := signedJSON(generate(sampleCount, func(r *rand.Rand, i int) *plainSocketStatus {
		s := &plainSocketStatus{Type: "status", Nonce: digits(r, 32), DeviceID: digits(r, 15), Plugs: make([]plainPlug, 2+i%9)}
		for j := range s.Plugs {
			if r.IntN(2) == 0 {
				s.Plugs[j] = plainPlug{r.IntN(2000), r.IntN(600), new(r.IntN(600))}
			}
		}
		return s
	}), order, signSocket)
	sealer := must(socket.NewSealer(secret))
	c.chargewire = each(c.inputs, func(body []byte) (*socket.StatusNotice, error) {
		e, err := sealer.OpenRequest(body)
		if err != nil {
			return nil, err
		}
		notice := new(socket.StatusNotice)
		return notice, clean(socket.Unmarshal(e.Payload, notice))
	})
	return c
}

type plainCommand struct {
	ID      string `json:"id"`
	UID     string `json:"uid"`
	Command string `json:"command"`
	Param   struct {
		Mode string `json:"mode"`
	} `json:"param"`
	Project  string `json:"project"`
	CtrlCode string `json:"ctrlcode"`
	P        string `json:"p"`
	V        int64  `json:"v"`
}

func signCloudenergy(members map[string]json.RawMessage) string {
	account, vCode := textOf(members["p"]), lowerSHA1(textOf(members["v"]))
	members["t"] = []byte(upperMD5(account + key + account))
	var text strings.Builder
	for _, name := range sortedNames(members) {
		if name != "sign" && name != "v" {
			text.WriteString(name + "=" + url.QueryEscape(textOf(members[name])))
		}
	}
	return lowerSHA1(vCode + text.String() + vCode)
}

func openCommand(order keyOrder) contenders {
	c := signedJSON(generate(sampleCount, func(r *rand.Rand, _ int) *plainCommand {
		command := &plainCommand{
			ID: digits(r, 12+r.IntN(12)), UID: "root", Command: "EMC_SWITCH", Project: digits(r, 24),
			CtrlCode: strings.ToUpper(lowerSHA1(digits(r, 6))), P: "root", V: firstCharge.Unix() + r.Int64N(1e7),
		}
		command.Param.Mode = []string{"EMC_ON", "EMC_OFF"}[r.IntN(2)]
		return command
	}), order, signCloudenergy)
	sealer := must(cloudenergy.NewSealer(secret))
	c.chargewire = each(c.inputs, func(body []byte) (*cloudenergy.CommandRequest, error) {
		e, err := sealer.OpenRequest(body)
		if err != nil {
			return nil, err
		}
		request := new(cloudenergy.CommandRequest)
		return request, clean(cloudenergy.Unmarshal(e.Payload, request))
	})
	return c
}

func signPyun(form url.Values) string {
	var text strings.Builder
	for _, name := range sortedNames(form) {
		if value := form.Get(name); name != "sign" && value != "" {
			text.WriteString(name + "=" + value + "&")
		}
	}
	return upperMD5(text.String() + "app_secret=" + key)
}

func formOf(r *pyun.Record) url.Values {
	form := url.Values{
		"app_id": {"op00961963581daa7"}, "timestamp": {fmt.Sprint(r.EndTime.UnixMilli())}, "station_uuid": {r.StationUUID},
		"device_no": {r.DeviceNo}, "port_no": {r.PortNo}, "replenish_order": {r.Order}, "vin": {r.VIN}, "energy_code": {string(r.EnergyCode)},
		"start_time": {r.StartTime.Format(time.RFC3339)}, "end_time": {r.EndTime.Format(time.RFC3339)},
	}
	for name, n := range map[string]pyun.Fen{"quantity": pyun.Fen(r.Energy), "energy_value": r.ElecMoney, "fee_value": r.ServiceMoney, "total_value": r.TotalMoney} {
		form.Set(name, strconv.FormatInt(int64(n), 10))
	}
	form.Set("sign", signPyun(form))
	return form
}

// plainRecord needs no JSON and no reflection, so there is no hand-tuned version.
func plainRecord(body []byte) (*pyun.Record, error) {
	form, err := url.ParseQuery(string(body))
	if err != nil || signPyun(form) != form.Get("sign") {
		return nil, errRefused
	}
	number := func(name string) int64 {
		n, parseErr := strconv.ParseInt(form.Get(name), 10, 64)
		err = errors.Join(err, parseErr)
		return n
	}
	instant := func(name string) time.Time {
		t, parseErr := time.Parse(time.RFC3339, form.Get(name))
		err = errors.Join(err, parseErr)
		return t
	}
	number("timestamp")
	record := &pyun.Record{
		StationUUID: form.Get("station_uuid"), DeviceNo: form.Get("device_no"), PortNo: form.Get("port_no"), Order: form.Get("replenish_order"),
		StartTime: instant("start_time"), EndTime: instant("end_time"), VIN: form.Get("vin"), EnergyCode: pyun.EnergyCode(form.Get("energy_code")),
		Energy: pyun.WattHours(number("quantity")), ElecMoney: pyun.Fen(number("energy_value")),
		ServiceMoney: pyun.Fen(number("fee_value")), TotalMoney: pyun.Fen(number("total_value")),
	}
	return record, err
}

func openRecord(order keyOrder) contenders {
	samples := generate(sampleCount, func(r *rand.Rand, _ int) *pyun.Record {
		start, elec, service := firstCharge.UTC().Add(time.Duration(r.IntN(1e7))*time.Second), pyun.Fen(r.IntN(6000)), pyun.Fen(r.IntN(3000))
		return &pyun.Record{
			StationUUID: "8f5fdb60-9374-4c11-bdc2-" + digits(r, 12), DeviceNo: "S" + digits(r, 1+r.IntN(8)), PortNo: digits(r, 1), Order: digits(r, 20),
			StartTime: start, EndTime: start.Add(time.Duration(r.IntN(9000)) * time.Second), VIN: "川A" + digits(r, 5), EnergyCode: "CN_AC",
			Energy: pyun.WattHours(r.IntN(60000)), ElecMoney: elec, ServiceMoney: service, TotalMoney: elec + service,
		}
	})
	r, sealer := rand.New(rand.NewPCG(3, 4)), must(pyun.NewSealer(secret))
	bodies := convert(samples, func(record *pyun.Record) []byte {
		pairs := strings.Split(formOf(record).Encode(), "&")
		if order == shuffled {
			shuffle(r, pairs)
		}
		return []byte(strings.Join(pairs, "&"))
	})
	return contenders{
		samples: erase(samples), inputs: bodies, plain: each(bodies, plainRecord),
		chargewire: each(bodies, func(body []byte) (*pyun.Record, error) {
			e, err := sealer.OpenForm("", body)
			if err != nil {
				return nil, err
			}
			record := new(pyun.Record)
			return record, clean(pyun.Unmarshal(e.Payload, record))
		}),
	}
}
