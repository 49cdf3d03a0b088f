package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

var demoOperators = [...]struct{ name, id string }{{"east", "395815801"}, {"west", "310762000"}}

// partnerFile describes fake operators at these URLs. They use the standard's
// sample key for everything.
func partnerFile(urls ...string) []byte {
	const keys = "{secret: 1234567890abcdef, data_secret: 1234567890abcdef, data_iv: 1234567890abcdef, sig_secret: 1234567890abcdef}"
	file := []byte("partners:\n")
	for i, url := range urls {
		file = fmt.Appendf(file, "  %s: {id: %q, our_id: \"123456789\", url: %q, outgoing: %s, incoming: %[4]s}\n",
			demoOperators[i].name, demoOperators[i].id, url, keys)
	}
	return file
}

type demoCommand struct{}

func (demoCommand) Run(ctx context.Context) (err error) {
	dir, err := os.MkdirTemp("", "platform-demo")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	origin := "http://" + listener.Addr().String()

	var operators [len(demoOperators)]*evcstest.Operator
	for i, o := range demoOperators {
		if operators[i], err = evcstest.NewOperator(evcstest.Config{OperatorID: o.id}); err != nil {
			return err
		}
		defer operators[i].Close()
		if err := operators[i].Connect(evcs.ClientConfig{BaseURL: origin + "/evcs/v1", Keys: evcstest.SamplePartner().Keys}); err != nil {
			return err
		}
	}
	platform := serveCommand{Partners: filepath.Join(dir, "partners.yaml"), Database: filepath.Join(dir, "platform.db")}
	if err := os.WriteFile(platform.Partners, partnerFile(operators[0].URL(), operators[1].URL()), 0o600); err != nil {
		return err
	}

	ctx, cancel := context.WithCancel(ctx)
	served := make(chan error)
	go func() {
		err := platform.serve(ctx, listener, "")
		cancel()
		served <- err
	}()
	d := &driver{ctx: ctx, origin: origin}
	d.drive(operators[0], operators[1])
	cancel()
	return errors.Join(<-served, d.err)
}

// A driver calls the platform's API and prints what happens. After an error it does nothing more.
type driver struct {
	ctx    context.Context
	origin string
	err    error
}

func (d *driver) drive(east, west *evcstest.Operator) {
	var stations []json.RawMessage
	body := d.send("GET", "/api/stations", "", "")
	if d.err == nil {
		d.err = json.Unmarshal(body, &stations)
	}
	d.say(fmt.Sprintf("The mirror has %d stations of two operators.", len(stations)))

	d.say("A driver taps twice at the east. The second tap returns the first charge.")
	const atEast = `{"qrcode":"hlht://1001.395815801/"}`
	seq := d.call("POST", "/api/charges", atEast, "tap-1", "starting")
	d.call("POST", "/api/charges", atEast, "tap-1", "starting")
	d.finish(east, seq)

	d.say("At the west, the reply to the start is lost, and the bill comes twice.")
	west.Inject(evcstest.Fault{Op: "query_start_charge", LoseReply: true})
	west.Inject(evcstest.Fault{Op: "notification_charge_order_info", RepeatPush: true})
	d.finish(west, d.call("POST", "/api/charges", `{"qrcode":"hlht://1003.310762000/"}`, "tap-2", "starting"))
}

func (d *driver) finish(operator *evcstest.Operator, seq string) {
	d.say("Ten minutes pass at the charger.")
	operator.Advance(10 * time.Minute)
	d.call("GET", "/api/charges/"+seq, "", "", "charging")
	d.call("POST", "/api/charges/"+seq+"/stop", "", "", "stopping")
	operator.Advance(time.Second)
	d.call("GET", "/api/charges/"+seq, "", "", "billed")
}

func (d *driver) say(text string) {
	if d.err == nil {
		fmt.Println("\n" + text)
	}
}

// call checks the state of the charge that a request returns, and returns its number.
func (d *driver) call(method, path, body, key, want string) string {
	var c chargeJSON
	reply := d.send(method, path, body, key)
	if d.err == nil {
		fmt.Printf("%s\n  %s", strings.TrimSpace(method+" "+path+" "+body), reply)
		d.err = json.Unmarshal(reply, &c)
		if d.err == nil && string(c.State) != want {
			d.err = fmt.Errorf("the charge is %q, and should be %q", c.State, want)
		}
	}
	return c.Seq
}

func (d *driver) send(method, path, body, key string) (reply []byte) {
	if d.err == nil {
		_, reply, d.err = request(d.ctx, method, d.origin+path, body, http.Header{"Idempotency-Key": {key}})
	}
	return reply
}

func request(ctx context.Context, method, url, body string, header http.Header) (status int, reply []byte, err error) {
	r, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	r.Header = header
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	reply, err = io.ReadAll(response.Body)
	return response.StatusCode, reply, err
}
