package message

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/internal/charset"
)

// Call is the call command.
type Call struct {
	Protocol string `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op       string `arg:"" help:"The operation, as ops lists it. For evcs and teld, any other name is accepted too, and its payload is plain JSON."`
	File     string `arg:"" optional:"" help:"The file with the payload. Without it, or with -, the command reads standard input."`
	URL      string `placeholder:"URL" help:"The base URL. For evcs and teld, include the version prefix. For socket notifications, give the whole address. Otherwise give only the scheme, host and port. The default is the partner's URL."`
	Raw      bool   `help:"Send the payload as it is, also if it is not valid, and print the reply's as it came."`
	keys.Flags
}

// Help returns the details and examples.
func (Call) Help() string {
	return `If the server refuses the request, the command still prints the reply's payload, and exits with status 1.

Examples:

  echo '{}' | chargewire call evcs query_stations_info --url https://partner.example/evcs/v1
  chargewire call socket start --url http://127.0.0.1:8080 start.json`
}

// Run runs the command.
func (c Call) Run(a *console.App) error {
	p, op, err := findOperation(a, c.Protocol, c.Op)
	if err != nil {
		return err
	}
	k, err := c.Select(a, p, keys.Outgoing)
	if err != nil {
		return err
	}
	link, err := keys.Link(k, "--url", c.URL)
	if err != nil {
		return err
	}
	payload, err := outgoing(a, p, k, op, protocol.Request, c.File, c.Raw)
	if err != nil {
		return err
	}
	recorder, viewer := &transcript.Recorder{Next: a.Transport}, transcript.NewViewer(p, k)
	viewer.HideQuery(link.URL)
	link.HTTP = &http.Client{Transport: recorder}
	if c.Raw {
		link.Attempts = 1 // each would be the same bytes
		if payload, err = substitute(recorder, p, k.Own, op, payload); err != nil {
			return err
		}
	}
	var deviations []string
	link.Observe = func(_ context.Context, e protocol.Event) {
		if c.Raw { // the client compares the reply with a request that it did not send
			e.Known = nil
		}
		viewer.LearnExchange(recorder.Last())
		if recorder.Last().Op == e.Op {
			for _, finding := range viewer.Inspect(recorder.Last(), protocol.Reply, e.Known...).Findings {
				deviations = append(deviations, fmt.Sprintf("deviation in the reply to %s: %v", e.Op, finding))
			}
		}
	}
	client, err := p.Dial(link, op.Name)
	if err != nil {
		return err
	}
	answer, err := client.Call(a.Ctx, op.Name, payload)

	secrets, v := viewer.Redactor(), viewer.Inspect(recorder.Last(), protocol.Reply)
	if err != nil {
		a.Fail(errors.New(secrets.Text(err.Error())))
	}
	if recorder.Last().Status != 0 && (err != nil || k.Partner.InsecureSkipReplySignature) {
		explain(a, v, secrets)
	}
	for _, line := range deviations {
		a.Notef("%s", secrets.Text(line))
	}
	answer = c.result(answer, err, v, secrets)
	if err != nil {
		err = console.ErrReported
	}
	if answer == nil {
		return err
	}
	return cmp.Or(a.Print(answer), err)
}

// result returns what to print for the client's answer and error, or nil.
func (c Call) result(answer []byte, err error, last protocol.Verdict, secrets *redact.Redactor) []byte {
	switch {
	case c.Raw && last.Op == c.Op && last.Err == nil && !last.Refused && len(last.Payload) > 0:
		text, _ := charset.UTF8(last.Payload) // it has been read
		return text
	case answer != nil && last.Op == c.Op && last.Err == nil && last.Arrived != nil:
		return last.Arrived // the client's answer has members that never came
	case answer != nil:
		return answer
	case last.Beside != nil:
		// The client returns no payload with an error Ret, but this one may say why.
		return secrets.JSON(last.Beside)
	}
	return protocol.CloudenergyRefusal(err)
}

// substitute makes a recorder send payload in place of the client's request, which
// a client always puts in the specification's form. It returns what to give the client.
func substitute(r *transcript.Recorder, p *protocol.Protocol, c protocol.Credentials, op protocol.Operation, payload []byte) ([]byte, error) {
	sealed, err := p.Seal(c, op.Name, protocol.Request, payload, time.Now())
	if err != nil {
		return nil, err
	}
	r.Change = func(x *transcript.Exchange) {
		if x.Op == protocol.TokenOp && op.Name != protocol.TokenOp {
			return
		}
		x.Request = sealed.Body
		if sealed.Authorization != "" {
			x.Header.Set("Authorization", sealed.Authorization)
		}
	}
	if _, err := op.Prepare(protocol.Request, payload); err != nil {
		return p.SamplePayload(op.Name, protocol.Request)
	}
	return payload, nil
}
