package bench

import (
	"crypto/md5"
	"crypto/sha1"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
)

func second[T any](_ T, err error) error { return err }

func BenchmarkSocketStatus(b *testing.B) {
	body := []byte(kit.Lines[struct{ Body string }](b, "../../socket/testdata/signatures.jsonl")[1].Body)
	measure(b, "baseline", func() error {
		var members map[string]json.RawMessage
		var status struct {
			Type, Sign, Nonce, DeviceID string
			PlugStatusList              []struct{ Remain, Power, RemainTime int }
		}
		if err := errors.Join(json.Unmarshal(body, &members), json.Unmarshal(body, &status)); err != nil {
			return err
		}
		var text strings.Builder
		for _, name := range slices.Sorted(maps.Keys(members)) {
			if value := strings.Trim(string(members[name]), `"`); name != "sign" && value != "null" {
				text.WriteString(name + "=" + value + "&")
			}
		}
		if fmt.Sprintf("%X", md5.Sum([]byte(text.String()+"key=12345"))) != status.Sign {
			return errRefused
		}
		return nil
	})
	sealer := kit.Must(socket.NewSealer(signing.NewSecret("12345")))
	measure(b, "chargewire", func() error {
		e, err := sealer.OpenRequest(body)
		return errors.Join(err, second(socket.Unmarshal(e.Payload, new(socket.StatusNotice))))
	})
}

func BenchmarkCloudenergyRequest(b *testing.B) {
	const password = "e10adc3949ba59abbe56e057f20f883e"
	sealer := kit.Must(cloudenergy.NewSealer(signing.NewSecret(password)))
	body := kit.Must(sealer.SealRequest(cloudenergy.Envelope{Account: "root", Time: time.Now(), Payload: []byte(
		`{"id":"meter-01","uid":"root","command":"EMC_SWITCH","param":{"mode":"EMC_OFF"},"project":"demo","ctrlcode":"7C4A8D09CA3762AF61E59520943DC26494F8941B"}`)}))
	measure(b, "baseline", func() error {
		var members map[string]json.RawMessage
		var command struct {
			ID, UID, Command, Project, CtrlCode, P, Sign string
			Param                                        struct{ Mode string }
			V                                            int64
		}
		if err := errors.Join(json.Unmarshal(body, &members), json.Unmarshal(body, &command)); err != nil {
			return err
		}
		members["t"] = fmt.Appendf(nil, "%X", md5.Sum([]byte(command.P+password+command.P)))
		vCode := fmt.Sprintf("%x", sha1.Sum(members["v"]))
		var text strings.Builder
		for _, name := range slices.Sorted(maps.Keys(members)) {
			if name != "sign" && name != "v" {
				text.WriteString(name + "=" + url.QueryEscape(strings.Trim(string(members[name]), `"`)))
			}
		}
		if fmt.Sprintf("%x", sha1.Sum([]byte(vCode+text.String()+vCode))) != command.Sign {
			return errRefused
		}
		return nil
	})
	measure(b, "chargewire", func() error {
		e, err := sealer.OpenRequest(body)
		return errors.Join(err, second(cloudenergy.Unmarshal(e.Payload, new(cloudenergy.CommandRequest))))
	})
}

func BenchmarkPyunForm(b *testing.B) {
	const body = "app_id=op00961963581daa7&device_no=S1&end_time=2023-04-10T18%3A32%3A56Z&energy_code=CN_AC&energy_value=595&fee_value=561&port_no=1&quantity=5682&" +
		"replenish_order=20230410183256K7fh6t&start_time=2023-04-10T17%3A32%3A56Z&station_uuid=8f5fdb60-9374-4c11-bdc2-a32d8369258c&timestamp=1681122776000&" +
		"total_value=1156&vin=%E5%B7%9DA660N2&sign=486243A92D267A6F188BBA6BFC4EEC3B"
	data := []byte(body)
	measure(b, "baseline", func() error {
		form, err := url.ParseQuery(string(data))
		var text strings.Builder
		for _, name := range slices.Sorted(maps.Keys(form)) {
			if value := form.Get(name); name != "sign" && value != "" {
				text.WriteString(name + "=" + value + "&")
			}
		}
		if err != nil || fmt.Sprintf("%X", md5.Sum([]byte(text.String()+"app_secret=test-secret"))) != form.Get("sign") {
			return errRefused
		}
		var errs []error
		number := func(name string) int64 {
			n, err := strconv.ParseInt(form.Get(name), 10, 64)
			errs = append(errs, err)
			return n
		}
		instant := func(name string) time.Time {
			t, err := time.Parse(time.RFC3339, form.Get(name))
			errs = append(errs, err)
			return t
		}
		number("timestamp")
		kept = &pyun.Record{
			StationUUID: form.Get("station_uuid"), DeviceNo: form.Get("device_no"), PortNo: form.Get("port_no"), Order: form.Get("replenish_order"),
			StartTime: instant("start_time"), EndTime: instant("end_time"), VIN: form.Get("vin"), EnergyCode: pyun.EnergyCode(form.Get("energy_code")),
			Energy: pyun.WattHours(number("quantity")), ElecMoney: pyun.Fen(number("energy_value")), ServiceMoney: pyun.Fen(number("fee_value")), TotalMoney: pyun.Fen(number("total_value")),
		}
		return errors.Join(errs...)
	})
	sealer := kit.Must(pyun.NewSealer(signing.NewSecret("test-secret")))
	measure(b, "chargewire", func() error {
		e, err := sealer.OpenForm("", data)
		kept = new(pyun.Record)
		return errors.Join(err, second(pyun.Unmarshal(e.Payload, kept)))
	})
}

var kept *pyun.Record
