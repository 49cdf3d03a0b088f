package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
)

// api is what the operator's own system calls.
type api struct{ op *operator.Operator }

func (a api) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("PUT /api/stations/{id}", http.MaxBytesHandler(change(a.putStation), 4<<20))
	mux.Handle("PUT /api/connectors/{id}", http.MaxBytesHandler(change(a.putConnector), 16<<10))
	mux.Handle("POST /api/charges/{id}/events", http.MaxBytesHandler(change(a.postEvent), 16<<10))
	mux.HandleFunc("GET /api/problems", a.listProblems)
	mux.Handle("POST /api/problems/{id}/resend", change(a.resend))
	mux.Handle("POST /api/problems/{id}/dismiss", change(a.dismiss))
	mux.Handle("POST /api/platforms/{id}/resend", http.MaxBytesHandler(http.HandlerFunc(a.resendOrders), 16<<10))
	return mux
}

func (a api) putStation(r *http.Request, id string) error {
	var info json.RawMessage
	var station operator.Station
	err := readBody(r,
		member{key: "station", into: &info, want: "a StationInfo", required: true},
		member{key: "platforms", into: &station.Platforms, want: "a list of names", required: true},
	)
	if err != nil {
		return err
	}
	if station.Info, err = readStation(info); err != nil {
		return err
	}
	if station.Info.StationID != id {
		return badInput(fmt.Sprintf("station.StationID: is %q, and the path has %q", station.Info.StationID, id))
	}
	return inAPITerms(a.op.SetStation(r.Context(), station), map[string]string{
		"Info: StationInfos[0]": "station", "ConnectorID": "station: ConnectorID", "Platforms": "platforms",
		"ElectricityFee": "station.ElectricityFee", "ServiceFee": "station.ServiceFee",
		"Tariff": "station.ElectricityFee or ServiceFee",
	})
}

func (a api) putConnector(r *http.Request, id string) error {
	status := evcs.ConnectorStatus{ConnectorID: id}
	if err := readBody(r, member{key: "status", into: &status.State, want: "a number", required: true}); err != nil {
		return err
	}
	return inAPITerms(a.op.SetConnector(r.Context(), status), map[string]string{
		"status: ConnectorStatusInfo.Status": "status", "status: ConnectorStatusInfo.ConnectorID": "id",
	})
}

func (a api) postEvent(r *http.Request, id string) error {
	event := operator.Event{Charge: id}
	err := readBody(r, // what else is required depends on the kind, and Report checks it
		member{key: "kind", into: &event.Kind, want: "a string", required: true},
		member{key: "connector_id", into: &event.ConnectorID, want: "a string"},
		timeMember("time", &event.Time),
		member{key: "energy", into: &event.Energy, want: `the meter's reading in kWh, such as "20.004"`},
		member{key: "stop_reason", into: &event.StopReason, want: "a number"},
	)
	if err != nil {
		return err
	}
	err = a.op.Report(r.Context(), event)
	if errors.Is(err, operator.ErrNotFound) {
		return badInput(fmt.Sprintf("connector_id: no station has the connector %q", event.ConnectorID))
	}
	return inAPITerms(err, map[string]string{
		"Charge": "id", "Kind": "kind", "ConnectorID": "connector_id", "Time": "time", "Energy": "energy",
		"StopReason": "stop_reason",
	})
}

func (a api) resend(r *http.Request, id string) error {
	return inAPITerms(a.op.Resend(r.Context(), id), map[string]string{"problem": "id"})
}

func (a api) dismiss(r *http.Request, id string) error { return a.op.Dismiss(r.Context(), id) }

func (a api) listProblems(w http.ResponseWriter, r *http.Request) {
	problems := []operator.Problem{}
	for p, err := range a.op.Problems(r.Context()) {
		if err != nil {
			respondError(w, r, err)
			return
		}
		problems = append(problems, p)
	}
	respond(w, http.StatusOK, "problems", problems)
}

func (a api) resendOrders(w http.ResponseWriter, r *http.Request) {
	queued, err := a.queueOrders(r, r.PathValue("id"))
	if err != nil {
		respondError(w, r, inAPITerms(err, nil))
		return
	}
	respond(w, http.StatusOK, "queued", queued)
}

func (a api) queueOrders(r *http.Request, platform string) (int, error) {
	var seq string
	var from, to time.Time
	err := readBody(r, member{key: "seq", into: &seq, want: "a string"}, timeMember("from", &from), timeMember("to", &to))
	switch {
	case err != nil:
		return 0, err
	case seq != "" && from.IsZero() && to.IsZero():
		return 1, a.op.ResendOrder(r.Context(), platform, seq)
	case seq == "" && !from.IsZero() && !to.IsZero():
		return a.op.ResendOrders(r.Context(), platform, from, to)
	}
	return 0, badInput("body: must have either seq, or both from and to")
}

// A change saves something about the {id} of its path, and has nothing to return.
type change func(r *http.Request, id string) error

func (c change) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := c(r, r.PathValue("id")); err != nil {
		respondError(w, r, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func respondError(w http.ResponseWriter, r *http.Request, err error) {
	if bad, ok := errors.AsType[badInput](err); ok {
		respond(w, http.StatusBadRequest, "error", string(bad))
		return
	}
	if errors.Is(err, operator.ErrNotFound) {
		respond(w, http.StatusNotFound, "error", err.Error())
		return
	}
	if r.Context().Err() == nil {
		slog.Error("a request failed", "route", r.Pattern, "error", err)
	}
	// err can describe the database.
	respond(w, http.StatusInternalServerError, "error", "internal error")
}

// respond writes an object with one member.
func respond[T string | int | []operator.Problem](w http.ResponseWriter, status int, key string, value T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	// A client that has disconnected can ask again.
	_ = json.NewEncoder(w).Encode(map[string]T{key: value})
}
