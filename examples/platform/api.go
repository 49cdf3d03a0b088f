package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
)

type api struct {
	partners []roaming.Partner
	tracker  *roaming.Tracker
	mirror   *roaming.Mirror
	// Closed when the first load of stations has ended, or has taken too long to wait
	// for.
	loaded <-chan struct{}
}

func (a *api) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /api/stations", a.stations)
	mux.Handle("POST /api/charges", chargeHandler(a.start))
	mux.Handle("GET /api/charges/{seq}", chargeHandler(a.find))
	mux.Handle("POST /api/charges/{seq}/stop", chargeHandler(a.stop))
	mux.HandleFunc("GET /api/charges", a.list)
	mux.Handle("POST /api/charges/{seq}/resolve", chargeHandler(a.resolve))
	return mux
}

func (a *api) stations(w http.ResponseWriter, r *http.Request) {
	<-a.loaded
	stations := []roaming.Station{}
	for s, err := range a.mirror.Stations(r.Context(), "") {
		if err != nil {
			respondInternalError(w, r, chargeJSON{}, err)
			return
		}
		stations = append(stations, s)
	}
	respond(w, http.StatusOK, stations)
}

func (a *api) start(r *http.Request) (roaming.Charge, error) {
	var body struct{ QRCode, Reference string }
	if err := json.NewDecoder(io.LimitReader(r.Body, 1<<16)).Decode(&body); err != nil {
		return roaming.Charge{}, fmt.Errorf(`%w: the body must be like {"qrcode":"hlht://..."}: %w`, evcs.ErrInvalidMessage, err)
	}
	code, err := evcs.ParseQRCode(body.QRCode)
	if err != nil {
		return roaming.Charge{}, err
	}
	// A phone that loses its connection must not interrupt the start.
	return a.tracker.Start(context.WithoutCancel(r.Context()), roaming.StartRequest{
		Partner: code.OperatorID, ConnectorID: code.ConnectorID, QRCode: code.Custom,
		Reference: body.Reference, IdempotencyKey: r.Header.Get("Idempotency-Key"),
	})
}

func (a *api) find(r *http.Request) (roaming.Charge, error) {
	partner := r.URL.Query().Get("partner")
	if partner == "" {
		return a.tracker.Find(r.Context(), r.PathValue("seq"))
	}
	for _, p := range a.partners {
		if p.Name == partner || p.ID == partner {
			return a.tracker.Charge(r.Context(), p.ID, r.PathValue("seq"))
		}
	}
	// A partner that has left the file may still have charges to resolve.
	c, err := a.tracker.Charge(r.Context(), partner, r.PathValue("seq"))
	if errors.Is(err, roaming.ErrNotFound) {
		err = roaming.ErrUnknownPartner
	}
	return c, err
}

func (a *api) stop(r *http.Request) (roaming.Charge, error) {
	c, err := a.find(r)
	if err != nil {
		return c, err
	}
	return a.tracker.Stop(context.WithoutCancel(r.Context()), c.Partner, c.Seq)
}

// chargeJSON is a charge, an error, or both.
type chargeJSON struct {
	Seq         string         `json:"seq,omitempty"`
	Partner     string         `json:"partner,omitempty"`
	ConnectorID string         `json:"connector_id,omitempty"`
	State       roaming.State  `json:"state,omitempty"`
	Flags       []roaming.Flag `json:"flags,omitempty"`
	Energy      string         `json:"energy,omitempty"` // kWh
	// It is in yuan, and final only when the state is billed and there is no flag.
	TotalMoney string    `json:"total_money,omitempty"`
	Reference  string    `json:"reference,omitempty"`
	AttachedTo string    `json:"attached_to,omitempty"`
	Case       *caseJSON `json:"case,omitempty"`
	Error      string    `json:"error,omitempty"`
}

func viewOf(c roaming.Charge) chargeJSON {
	if c.Seq == "" {
		return chargeJSON{}
	}
	view := chargeJSON{
		Seq: c.Seq, Partner: c.Partner, ConnectorID: c.ConnectorID, State: c.State(), Flags: c.Flags(),
		Reference: c.Reference, AttachedTo: c.AttachedTo, Case: caseOf(c),
	}
	if bill := c.Bill(); bill != nil && c.State() == roaming.Billed {
		view.Energy, view.TotalMoney = amount(&bill.Energy), amount(&bill.TotalMoney)
	} else if c.Status != nil {
		view.Energy, view.TotalMoney = amount(&c.Status.Energy), amount(c.Status.TotalMoney)
	}
	return view
}

type chargeHandler func(*http.Request) (roaming.Charge, error)

func (h chargeHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c, err := h(r)
	status, view := http.StatusConflict, viewOf(c)
	switch {
	case err == nil:
		respond(w, http.StatusOK, view)
		return
	case errors.Is(err, roaming.ErrStartFailed), errors.Is(err, roaming.ErrConflict):
	case errors.Is(err, roaming.ErrInvalidRequest):
		status = http.StatusBadRequest
	case c.StopFailure != "": // err may also describe a failure of the database
		err = errors.New(c.StopFailure)
	case errors.Is(err, evcs.ErrOutcomeUnknown):
		err = errors.New("no stop was sent, and nothing confirms that the charge is over")
	case errors.Is(err, roaming.ErrNotFound), errors.Is(err, roaming.ErrUnknownPartner):
		status = http.StatusNotFound
	case errors.Is(err, roaming.ErrKeyReused):
		status = http.StatusUnprocessableEntity
	case errors.Is(err, evcs.ErrInvalidMessage) && c.Seq == "":
		status = http.StatusBadRequest
	default:
		respondInternalError(w, r, view, err)
		return
	}
	view.Error = err.Error()
	respond(w, status, view)
}

// respondInternalError only logs err, because its text can describe the database.
func respondInternalError(w http.ResponseWriter, r *http.Request, view chargeJSON, err error) {
	warn(r.Context(), "a request to /api", err)
	view.Error = "internal error"
	respond(w, http.StatusInternalServerError, view)
}

// amount has two decimals, or as many more as the operator sent.
func amount(d *decimal.Decimal) string {
	if d == nil {
		return ""
	}
	return d.StringFixed(max(2, -d.Exponent()))
}

func respond[T chargeJSON | pageJSON | []roaming.Station](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // a client that has disconnected can ask again
}
