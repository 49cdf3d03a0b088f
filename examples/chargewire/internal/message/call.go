package message

import (
	"bytes"
	"errors"
	"io"
	"net/http"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// Call is the call command.
type Call struct {
	Protocol string `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op       string `arg:"" help:"The operation, as ops lists it. For evcs and teld, any other name is accepted too, and its payload is plain JSON."`
	File     string `arg:"" optional:"" help:"The file with the payload. Without it, or with -, the command reads standard input."`
	URL      string `placeholder:"URL" help:"The base URL. For evcs and teld, include the version prefix. For socket notifications, give the whole address. Otherwise give only the scheme, host and port. The default is the partner's URL."`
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
	recorder := &recorder{next: a.Transport}
	link.HTTP = &http.Client{Transport: recorder}
	link.Observe = func(e protocol.Event) {
		for _, deviation := range e.Deviations {
			a.Notef("deviation in the reply to %s: %s", e.Op, deviation)
		}
	}
	client, err := p.Dial(link, op.Name)
	if err != nil {
		return err
	}
	payload, err := outgoing(a, p, k, op, protocol.Request, c.File)
	if err != nil {
		return err
	}
	answer, err := client.Call(a.Ctx, op.Name, payload)
	if answer == nil {
		answer = protocol.CloudenergyRefusal(err)
	}
	if answer == nil && protocol.CodeOf(err) != 0 {
		// The client returns no payload with an error Ret, but the one that came may say why.
		if beside := p.Inspect(k, input.Message{Body: recorder.reply.Bytes()}, protocol.Clues{Op: op.Name, Way: protocol.Reply}).Beside; beside != nil {
			answer = k.Redactor().JSON(beside)
		}
	}
	if answer == nil {
		return err
	}
	return errors.Join(err, a.Print(answer))
}

// A recorder keeps the body of the last reply, as far as the client reads it.
type recorder struct {
	next  http.RoundTripper
	reply bytes.Buffer
}

func (r *recorder) RoundTrip(request *http.Request) (*http.Response, error) {
	r.reply.Reset()
	response, err := r.next.RoundTrip(request)
	if err == nil {
		response.Body = recordedBody{io.TeeReader(response.Body, &r.reply), response.Body}
	}
	return response, err
}

type recordedBody struct {
	io.Reader
	io.Closer
}
