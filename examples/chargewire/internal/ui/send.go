package ui

import (
	"cmp"
	"crypto/rand"
	"crypto/sha1"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

const controlCodeVariable = "CHARGEWIRE_CONTROL_CODE"

// A draft is a payload that is ready to send.
type draft struct {
	protocol.Reading
	// spelled is Clean in the partner's spelling, as a client sends it.
	spelled []byte
	// changes are what differs between that and the user's text.
	changes []lang.Text
}

// prepare reads the edited payload, and puts the secrets in place of their masks.
func (w *workbench) prepare(j job) (draft, error) {
	op, err := j.protocol.Operation(j.Op)
	if err != nil {
		return draft{}, err
	}
	switch lacking := j.keys.Partner.Outgoing.IsZero(); {
	case j.Partner != "" && lacking:
		return draft{}, fmt.Errorf("partner %q has no outgoing keys", j.Partner)
	case j.Typed && (lacking || j.OurID == ""):
		return draft{}, errors.New("to sign a request, type our ID and the keys that the partner issued")
	}
	m, err := input.Read([]byte(j.Text))
	if err != nil {
		return draft{}, err
	}
	payload, err := j.protocol.Payload(j.keys, op.Name, protocol.Request, m)
	if err != nil {
		return draft{}, err
	}
	j.Hide(redact.Secrets(payload)...)
	payload = rawjson.Rewrite(payload, func(m rawjson.Member) rawjson.Member {
		switch code := w.app.Getenv(controlCodeVariable); {
		case m.Text() != signing.Mask:
		case m.Is("OperatorSecret") && op.Name == protocol.TokenOp:
			return wire.String(m.Name, j.keys.Own.Secret.Reveal())
		case m.Is("ctrlcode") && j.Typed:
			err = errors.New("ctrlcode: with typed keys, type the control code's SHA-1")
		case m.Is("ctrlcode") && code != "":
			return wire.String(m.Name, fmt.Sprintf("%X", sha1.Sum([]byte(code))))
		case m.Is("ctrlcode"):
			err = errors.New("ctrlcode: set " + controlCodeVariable + " before you start the page, or type the control code's SHA-1")
		}
		return m
	})
	if err != nil {
		return draft{}, err
	}
	return j.draft(op, payload)
}

// draft puts a payload in the specification's form.
func (j job) draft(op protocol.Operation, payload []byte) (draft, error) {
	r, err := op.Prepare(protocol.Request, payload)
	if err != nil {
		return draft{}, err
	}
	r.Clean = console.Escape(r.Clean)
	for _, d := range r.Objections {
		if !slices.Contains(r.Deviations, d) {
			r.Deviations = append(r.Deviations, d)
		}
	}
	d := draft{Reading: r, spelled: r.Clean}
	if j.keys.Partner.ServiceSpelling && j.Protocol == "evcs" {
		d.spelled = protocol.WithServiceSpelling(r.Clean)
	}
	for _, change := range protocol.Changes(payload, d.spelled) {
		d.changes = append(d.changes, j.Say("changed: "+change.String()))
	}
	return d, nil
}

// judge returns the verdict on the request that was made of r.
func (j job) judge(m input.Message, r draft) protocol.Verdict {
	return j.protocol.Inspect(j.keys, m, protocol.Clues{Op: j.Op, Way: protocol.Request, Deviations: r.Deviations})
}

// seal shows the request as it would be sent.
func (w *workbench) seal(_ *http.Request, j job) (http.Handler, error) {
	r, err := w.prepare(j)
	if err != nil {
		return nil, err
	}
	sealed, err := j.protocol.Seal(j.keys.Own, j.Op, protocol.Request, r.spelled, time.Now())
	if err != nil {
		return nil, err
	}
	v := j.judge(input.FromHTTP(http.Header{"Authorization": {sealed.Authorization}}, "", sealed.Body), r)
	j.Learn(v)
	return fragment(http.StatusOK, "sealed", struct {
		Card          card
		Authorization string
		Notes         []lang.Text
	}{card{Message: j.Message(v, sealed.Body)}, sealed.Authorization, r.changes}), nil
}

// reads are the operations that change nothing at a partner. Every other one,
// also a new one, asks first.
var reads = []string{
	protocol.TokenOp, "query_stations_info", "query_station_status", "query_station_stats", "query_equip_auth",
	"query_equip_business_policy", "query_equip_charge_status", "query_terminal_code", "query_park_order_list",
	"notify.param", "notify.attachParam", "notify.cardBalance", "business/devicedata", "sensor/info", "collector/info", "control/syncscale",
}

// send calls the job's source, once, and shows the exchange.
func (w *workbench) send(r *http.Request, j job) (http.Handler, error) {
	if j.URL == "" {
		return nil, errors.New("the page sends only to a partner that has a url and outgoing keys")
	}
	prepared, err := w.prepare(j)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(reads, j.Op) && !w.asked.confirm(j.request) {
		op, _ := j.protocol.Operation(j.Op) // prepare has found it
		return fragment(http.StatusPreconditionRequired, "question", struct {
			Partner, URL, Ticket string
			Op                   protocol.Operation
			Message              transcript.Message
			Notes                []lang.Text
		}{cmp.Or(j.Partner, j.URL), j.URL, w.asked.ask(j.request), op, j.Message(j.judge(input.Message{Body: prepared.Clean}, prepared), nil), prepared.changes}), nil
	}
	link, err := keys.Link(j.keys, "url", "")
	if err != nil {
		return nil, err
	}
	recorder := &transcript.Recorder{Next: w.app.Transport}
	link.HTTP, link.Attempts = &http.Client{Transport: recorder}, 1
	client, err := j.protocol.Dial(link, j.Op)
	if err != nil {
		return nil, err
	}
	started := time.Now()
	_, err = client.Call(r.Context(), j.Op, prepared.Clean)
	if len(recorder.Exchanges) == 0 {
		return nil, err
	}
	o := outcomeOf(j, recorder, err, time.Since(started))
	o.Notes = append(prepared.changes, o.Notes...)
	e := event{Source: j.source, Sent: true, Op: j.Op, Count: 1, Outcome: "succeeded"}
	if o.Unknown {
		e.Outcome = "unknown"
	} else if err != nil {
		e.Outcome = "failed"
	}
	if isStart(j.Op) && e.Outcome != "failed" {
		for _, m := range w.remember(j, prepared.Clean) {
			o.Charge = append(o.Charge, j.Clean(m.Name+" "+m.Text()))
		}
	}
	return w.history.keep(e, fragment(http.StatusOK, "sent", o)), nil
}

// An outcome is what came of a send.
type outcome struct {
	transcript.Shown
	RequestCard, ReplyCard card
	Milliseconds           int64
	Error                  lang.Text
	// Unknown means that the request may have taken effect.
	Unknown bool
	// Charge has the names and values that a start passes on to the next samples.
	Charge []string
	// Notes are the changes to the request, and the deviations in the reply to a token request.
	Notes []lang.Text
}

func outcomeOf(j job, recorder *transcript.Recorder, err error, took time.Duration) outcome {
	for _, x := range recorder.Exchanges {
		j.LearnExchange(x)
	}
	o := outcome{Shown: j.Show(recorder.Last()), Milliseconds: took.Milliseconds(), Unknown: errors.Is(err, evcs.ErrOutcomeUnknown)}
	o.RequestCard, o.ReplyCard = card{Message: o.Request, Folded: true}, card{Message: o.Reply}
	for _, x := range recorder.Exchanges[:len(recorder.Exchanges)-1] {
		for _, finding := range j.Inspect(x, protocol.Reply).Findings {
			o.Notes = append(o.Notes, j.Say(fmt.Sprintf("deviation in the reply to %s: %v", x.Op, finding)))
		}
	}
	if err != nil {
		o.Error = j.Say(err.Error())
	}
	return o
}

// questions are the sends that wait for the user's confirmation.
type questions struct {
	mu sync.Mutex
	// open holds the latest few, each with the ticket that confirms it.
	open []request
}

// ask returns a ticket that confirms this very request, once.
func (q *questions) ask(r request) string {
	const kept = 8
	q.mu.Lock()
	defer q.mu.Unlock()
	r.Ticket = rand.Text()
	q.open = append(q.open[max(len(q.open)-kept+1, 0):], r)
	return r.Ticket
}

// confirm reports whether a request has its ticket, which then is used up.
func (q *questions) confirm(r request) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	i := slices.Index(q.open, r)
	if i >= 0 {
		q.open = slices.Delete(q.open, i, i+1)
	}
	return i >= 0
}

// withdraw cancels the questions about a source.
func (q *questions) withdraw(source string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.open = slices.DeleteFunc(q.open, func(r request) bool { return r.Source == source })
}
