package simulation

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"path"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// An uplink is a replica's connection to the operator.
type uplink struct{ *replica }

func (u uplink) RoundTrip(r *http.Request) (*http.Response, error) {
	defer r.Body.Close()
	var sent request
	if err := json.Unmarshal(kit.Must(sealer.OpenRequest(kit.Must(io.ReadAll(r.Body)))).Payload, &sent); err != nil {
		return nil, err
	}
	u.Lock()
	defer u.Unlock()
	a, err := u.ask(r.Context(), path.Base(r.URL.Path), sent)
	if err != nil {
		return nil, err
	}
	return &http.Response{
		StatusCode: cmp.Or(a.status, http.StatusOK), Header: http.Header{}, ContentLength: -1,
		Body: io.NopCloser(bytes.NewReader(u.platform.operator.body(a))),
	}, nil
}

// ask sends a request, and adds the answer to the evidence.
func (u uplink) ask(ctx context.Context, op string, r request) (answer, error) {
	from, named, subject := callOf(ctx), u.platform.operator.find(r.StartChargeSeq), aboutStations
	serve := func() answer { return u.platform.operator.answer(op, r, from) }
	switch {
	case !u.alive():
		return answer{}, errCrashed
	case u.replica == u.platform.auditor:
		return serve(), nil
	case from != nil:
		subject = from.charge.name
	case named != nil:
		subject = named.name
	case r.StartChargeSeq != "" || op == evcs.OpQueryToken:
		subject = "other"
	}
	if op == evcs.OpStopCharge {
		u.platform.operator.onStop(from, named)
	}
	a, ok := carry(ctx, u.platform.net, subject, u.name+"'s "+op, serve)
	if from != nil && op == evcs.OpQueryChargeStatus {
		from.unsure = a.claim.says == saysNothing
	}
	if !ok || !u.alive() {
		return answer{}, cmp.Or(ctx.Err(), errNoReply)
	}
	if r.StartChargeSeq != "" {
		u.log(subject, "%s's %s %q: %s", u.name, op, r.StartChargeSeq, cmp.Or(a.claim.String(), "no use"))
	}
	if a.about != nil && a.claim.says != saysNothing {
		a.about.deliveries = append(a.about.deliveries, delivery{claim: a.claim, at: u.elapsed()})
	}
	if from != nil {
		from.said = append(from.said, a.claim)
	}
	return a, nil
}
