package protocol

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

var socketCodec = codec[socket.Message, socket.Deviation]{socket.Marshal, readSocket, socket.Validate}

func socketProtocol() *Protocol {
	sample := sockettest.SamplePartner()
	p := &Protocol{
		Name: "socket", Sample: Credentials{Name: sampleName, ID: sample.Username, Secret: sample.Key},
		Roles: []Role{{"socket-gateway", true}, {"socket-backend", false}},
		marks: [][]string{{"returnCode"}, {"type", "sign"}, {"type", "nonce"}, {"type", "deviceId"}, {"deviceId", "plugId"}, {"deviceId", "nonce"}},
		outer: []string{"type", "returnCode", "returnMsg"}, codeMember: "returnCode",
		envelope: []string{"sign"}, classify: classifySocket, unseal: unsealSocket, seal: sealSocket, dial: dialSocket,
	}
	for _, op := range socket.Operations() {
		p.Operations = append(p.Operations, socketCodec.operation(op.Name, op.Role, op.Summary, op.NewRequest, op.NewReply))
	}
	return p
}

const notifyPrefix = "notify."

func isNotification(op string, way Way) bool {
	return way == Request && strings.HasPrefix(op, notifyPrefix)
}

func classifySocket(m received) (string, Way) {
	switch kind := rawjson.Text(m.members, "type"); {
	case m.has("returnCode"):
		return "", Reply
	case kind != "" && m.has("deviceId", "nonce", "sign"):
		return notifyPrefix + kind, Request
	case m.has("sign"), m.has("deviceId") && m.has("plugId"):
		return "", Request
	}
	return "", ""
}

func unsealSocket(k Keys, op string, way Way, m received) Verdict {
	if op == "" && way == "" {
		return unenveloped(m)
	}
	// Only notifications are signed, so a signature is checked whatever the operation is called.
	if signed := way == Request && m.has("sign"); m.Form || !signed && !isNotification(op, way) {
		return bare(m)
	}
	kind := rawjson.Text(m.members, "type")
	switch {
	case m.err != nil:
		return failed(m.err)
	case kind != "" && notifyPrefix+kind != op:
		return failed(fmt.Errorf("the input's type is %s, so it is not a %s", console.Quote(kind), op))
	case !m.has("sign"):
		return unsigned(rawjson.Without(m.members, "type"), kind != "")
	}
	sealer, err := socket.NewSealer(k.Own.Secret)
	if err != nil {
		return failed(err)
	}
	return verifyFields(k, m, signing.SuffixKey, []string{"type", "sign"}, func(body []byte) ([]byte, error) {
		e, err := sealer.OpenRequest(body)
		return e.Payload, err
	})
}

// verifyFields opens a message whose member sign covers all the other members.
func verifyFields(k Keys, m received, suffix signing.Suffix, envelope []string, open func([]byte) ([]byte, error)) Verdict {
	fields, sign := wire.Fields(rawjson.Without(m.members, "sign")), rawjson.Text(m.members, "sign")
	cause := func() string { return diagnose.Fields(fields, suffix, k.secrets(), sign) }
	v := seal{signature: sign, envelope: envelope, open: open, cause: cause}.verify(k.Own, m)
	// A Sealer refuses an incomplete envelope before it looks at the signature.
	if v.Signature == Failed && v.diagnose == nil && signing.VerifyFields(fields, suffix, k.Own.Secret, sign) == nil {
		v.Signature, v.Keys = Verified, k.Own.Name
	}
	return v
}

func sealSocket(c Credentials, op string, way Way, payload []byte, _ time.Time) (Sealed, error) {
	sealer, err := socket.NewSealer(c.Secret)
	if err == nil && isNotification(op, way) {
		payload, err = sealer.SealRequest(socket.Envelope{Op: op, Payload: payload})
	}
	return Sealed{Body: payload}, err
}

func dialSocket(l Link, op string) (Caller, error) {
	if isNotification(op, Request) {
		config := l.Notifier()
		config.Resends = []time.Duration{} // nobody at a terminal waits 5 minutes
		return socket.NewNotifier(config)
	}
	return socket.NewClient(l.Socket())
}

// Socket configures a client that sends socket commands.
func (l Link) Socket() socket.ClientConfig {
	return socket.ClientConfig{
		BaseURL: l.URL, Username: l.Credentials.ID, Key: l.Credentials.Secret, HTTPClient: l.HTTP, Logger: Quiet,
		Retry: socket.Retry{Attempts: l.Attempts}, Observer: l.Observe.Socket(),
	}
}

// Notifier configures a client that sends socket notifications.
func (l Link) Notifier() socket.NotifierConfig {
	return socket.NotifierConfig{URL: l.URL, Key: l.Credentials.Secret, HTTPClient: l.HTTP, Logger: Quiet, Observer: l.Observe.Socket()}
}

// Socket returns the observer of a socket client, notifier or handler.
func (o Observer) Socket() func(context.Context, socket.Exchange) {
	return func(ctx context.Context, x socket.Exchange) {
		socketCodec.report(ctx, o, Event{Op: x.Op, Partner: x.Partner, Sent: !x.Served, Code: int(x.Code), Repeat: x.Repeat}, x.Request, x.Reply, x.Deviations, x.Err)
	}
}
