package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

const demoStation = `{"StationID":"1","OperatorID":"123456789","EquipmentOwnerID":"123456789","StationName":"示例充电站",
  "CountryCode":"CN","AreaCode":"310101","Address":"示例路1号","ServiceTel":"4000000000","StationType":1,"StationStatus":50,
  "ParkNums":2,"StationLng":121.48,"StationLat":31.23,"Construction":1,"ElectricityFee":"1.00元/度","ServiceFee":"0.50元/度",
  "EquipmentInfos":[{"EquipmentID":"10","EquipmentType":1,"Power":60.0,"ConnectorInfos":[{"ConnectorID":"101","ConnectorType":4,
  "VoltageUpperLimits":750,"VoltageLowerLimits":200,"Current":250,"Power":60.0,"NationalStandard":2}]}]}`

// partnerEntry describes a fake platform. It uses the standard's sample key for everything.
func partnerEntry(name, id, url string, allOrders bool) string {
	const keys = "{secret: 1234567890abcdef, data_secret: 1234567890abcdef, data_iv: 1234567890abcdef, sig_secret: 1234567890abcdef}"
	return fmt.Sprintf("  %s: {id: %q, our_id: \"123456789\", url: %q, all_orders: %t, outgoing: %s, incoming: %[5]s}\n",
		name, id, url, allOrders, keys)
}

type demoCommand struct{}

func (demoCommand) Run(ctx context.Context) (err error) {
	dir, err := os.MkdirTemp("", "sidecar-demo")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()

	d := &demo{ctx: ctx, origin: "http://" + listener.Addr().String(), commands: make(chan string, 8)}
	for _, platform := range []**evcstest.Platform{&d.east, &d.regulator} {
		if *platform, err = evcstest.NewPlatform(evcstest.Config{RealTime: true}); err != nil {
			return err
		}
		defer (*platform).Close()
	}
	system := httptest.NewServer(http.HandlerFunc(d.takeCommand))
	defer system.Close()
	sidecar := serveCommand{Partners: filepath.Join(dir, "partners.yaml"), Database: filepath.Join(dir, "sidecar.db"), Chargers: system.URL}
	file := "partners:\n" + partnerEntry("east", "395815801", d.east.URL(), false) + partnerEntry("regulator", "310762000", d.regulator.URL(), true)
	if err := os.WriteFile(sidecar.Partners, []byte(file), 0o600); err != nil {
		return err
	}

	served := make(chan error)
	go func() {
		err := sidecar.serve(ctx, listener, "")
		cancel()
		served <- err
	}()
	d.play()
	cancel()
	return errors.Join(<-served, d.err)
}

// A demo plays the operator's own system and two platforms, and prints what
// happens. After an error it does nothing more.
type demo struct {
	ctx             context.Context
	origin          string
	east, regulator *evcstest.Platform
	commands        chan string // each is a path, a space and a body
	err             error
}

func (d *demo) play() {
	const seq = "395815801000000000000000001"
	var east *evcs.Client
	east, d.err = evcs.NewClient(evcs.ClientConfig{BaseURL: d.origin + "/evcs/v1", OperatorID: "395815801", Keys: evcstest.SamplePartner().Keys})
	d.call("PUT", "/api/stations/1", `{"platforms":["east","regulator"],"station":`+demoStation+`}`)
	d.call("PUT", "/api/connectors/101", `{"status":2}`)

	d.step("The platform east sends a start twice. Your system hears of it once.", func() error {
		start := &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: "101"}
		_, first := east.StartCharge(d.ctx, start)
		_, second := east.StartCharge(d.ctx, start)
		return errors.Join(first, second)
	})
	events, now := "/api/charges/"+d.awaitCommand("/start")+"/events", time.Now().In(evcs.Beijing)
	ago := func(d time.Duration) string { return now.Add(-d).Format(time.RFC3339) }
	d.call("POST", events, `{"kind":"started","connector_id":"101","time":"`+ago(10*time.Minute)+`","energy":"100.000"}`)
	d.call("POST", events, `{"kind":"meter","connector_id":"101","time":"`+ago(5*time.Minute)+`","energy":"110.000"}`)

	d.step("East stops the charge.", func() error {
		_, err := east.StopCharge(d.ctx, &evcs.StopChargeRequest{StartChargeSeq: seq, ConnectorID: "101"})
		return err
	})
	d.awaitCommand("/stop")
	d.call("POST", events, `{"kind":"ended","connector_id":"101","time":"`+ago(0)+`","energy":"120.000","stop_reason":1}`)

	d.step("East gets the order. So does the regulator, which has all_orders, under a number of ours.", func() error {
		return errors.Join(d.awaitOrder("east", d.east), d.awaitOrder("regulator", d.regulator))
	})
	d.call("GET", "/api/problems", "")
}

func (d *demo) step(text string, do func() error) {
	if d.err == nil {
		fmt.Println("\n" + text)
		d.err = do()
	}
}

func (d *demo) call(method, path, body string) {
	if d.err != nil {
		return
	}
	var answer string
	answer, d.err = request(d.ctx, method, d.origin+path, body, nil)
	if d.err != nil {
		return
	}
	fmt.Printf("%s\n  -> %s\n", strings.TrimSpace(method+" "+path+" "+body), answer)
	if !strings.HasPrefix(answer, "2") {
		d.err = fmt.Errorf("%s %s failed", method, path)
	}
}

func (d *demo) takeCommand(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	d.commands <- r.URL.Path + " " + string(body)
}

// awaitCommand checks the path of the next command, and returns its charge's ID.
func (d *demo) awaitCommand(path string) string {
	if d.err != nil {
		return ""
	}
	var command commandJSON
	select {
	case <-d.ctx.Done():
		d.err = fmt.Errorf("waiting for %s: %w", path, d.ctx.Err())
	case got := <-d.commands:
		fmt.Println("Your system gets POST " + got)
		if body, ok := strings.CutPrefix(got, path+" "); ok {
			d.err = json.Unmarshal([]byte(body), &command)
		} else {
			d.err = fmt.Errorf("the command should be %s", path)
		}
	}
	return command.Charge
}

func (d *demo) awaitOrder(name string, platform *evcstest.Platform) error {
	for len(platform.Orders()) == 0 {
		select {
		case <-d.ctx.Done():
			return fmt.Errorf("waiting for the order at %s: %w", name, d.ctx.Err())
		case <-time.After(20 * time.Millisecond):
		}
	}
	order := platform.Orders()[0]
	fmt.Printf("  %s: %s, %s kWh, %s yuan\n", name, order.StartChargeSeq, order.Energy.StringFixed(2), order.TotalMoney.StringFixed(2))
	return nil
}

// request returns a reply's status and body in one line.
func request(ctx context.Context, method, url, body string, header http.Header) (string, error) {
	r, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return "", err
	}
	r.Header = header
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	return strings.TrimSpace(fmt.Sprintf("%d %s", response.StatusCode, reply)), err
}
