package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
)

// caseJSON is what a support desk needs to decide about a charge.
type caseJSON struct {
	Revision    int64          `json:"revision"`
	Requested   time.Time      `json:"requested,omitzero"` // when the platform started the charge
	Bills       []figuresJSON  `json:"bills,omitempty"`
	Listed      *figuresJSON   `json:"listed,omitempty"` // by the operator's reconciliation
	Doubts      []string       `json:"doubts,omitempty"`
	StopFailure string         `json:"stop_failure,omitempty"`
	Decisions   []decisionJSON `json:"decisions,omitempty"`
}

type figuresJSON struct {
	ConnectorID string    `json:"connector_id,omitempty"`
	Ended       time.Time `json:"ended,omitzero"`
	Energy      string    `json:"energy"`
	TotalMoney  string    `json:"total_money"`
}

type decisionJSON struct {
	Time time.Time `json:"time"`
	Note string    `json:"note"`
}

// caseOf returns nil for a charge that never needed a person. A bill that no
// start of the platform led to may have to be attached, so it has a case too.
func caseOf(c roaming.Charge) *caseJSON {
	unowned := c.Requested.IsZero() && c.Order != nil
	if len(c.Flags()) == 0 && len(c.Decisions) == 0 && !unowned {
		return nil
	}
	view := &caseJSON{Revision: c.Revision, Requested: c.Requested, Doubts: c.Doubts(), StopFailure: c.StopFailure}
	for _, b := range billsOf(c) {
		view.Bills = append(view.Bills, figuresJSON{b.ConnectorID, b.EndTime, amount(&b.Energy), amount(&b.TotalMoney)})
	}
	if c.Listed != nil {
		view.Listed = &figuresJSON{Energy: amount(&c.Listed.Energy), TotalMoney: amount(&c.Listed.TotalMoney)}
	}
	for _, d := range c.Decisions {
		view.Decisions = append(view.Decisions, decisionJSON{d.Time, d.Note})
	}
	return view
}

func billsOf(c roaming.Charge) []*evcs.ChargeOrder {
	if c.Order == nil {
		return nil
	}
	return append([]*evcs.ChargeOrder{c.Order}, c.Disputed...)
}

type pageJSON struct {
	Charges []chargeJSON `json:"charges"`
	Next    string       `json:"next,omitempty"`
	Error   string       `json:"error,omitempty"`
}

func (a *api) list(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	limit, err := strconv.Atoi(cmp.Or(query.Get("limit"), "0"))
	if err != nil {
		respond(w, http.StatusBadRequest, chargeJSON{Error: "limit must be a whole number"})
		return
	}
	charges, next, err := a.tracker.List(r.Context(), roaming.Filter{
		State: roaming.State(query.Get("state")), Flag: roaming.Flag(query.Get("flag")), Reference: query.Get("reference"),
		Limit: limit, After: query.Get("after"),
	})
	status, page := http.StatusOK, pageJSON{Charges: []chargeJSON{}, Next: next}
	for _, c := range charges {
		page.Charges = append(page.Charges, viewOf(c))
	}
	if errors.Is(err, roaming.ErrInvalidRequest) {
		status, page.Error = http.StatusBadRequest, err.Error()
	} else if err != nil {
		warn(r.Context(), "a request to /api", err)
		status, page.Error = http.StatusInternalServerError, "internal error"
	}
	respond(w, status, page)
}

type resolutionJSON struct {
	Note     string         `json:"note"`
	Revision int64          `json:"revision"` // of the case that the person saw; optional
	Bill     *figuresJSON   `json:"bill"`
	Stray    string         `json:"stray"`
	Close    []roaming.Flag `json:"close"`
}

func (a *api) resolve(r *http.Request) (roaming.Charge, error) {
	var body resolutionJSON
	decoder := json.NewDecoder(io.LimitReader(r.Body, 1<<16))
	decoder.DisallowUnknownFields() // a misspelled key must not change the decision
	if err := decoder.Decode(&body); err != nil {
		return roaming.Charge{}, fmt.Errorf("%w: the body: %w", roaming.ErrInvalidRequest, err)
	}
	c, err := a.find(r)
	if err != nil {
		return c, err
	}
	if body.Revision != 0 && body.Revision != c.Revision {
		return c, fmt.Errorf("%w: its revision is %d", roaming.ErrConflict, c.Revision)
	}
	decision, bills := roaming.Decision{Note: body.Note, Stray: body.Stray, Close: body.Close}, billsOf(c)
	if body.Stray != "" {
		stray, err := a.tracker.Charge(r.Context(), c.Partner, body.Stray)
		if err != nil {
			return roaming.Charge{}, err
		}
		bills = billsOf(stray)
	}
	if body.Bill != nil {
		if decision.Bill, err = body.Bill.among(bills); err != nil {
			return roaming.Charge{}, err
		}
	}
	return a.tracker.Resolve(r.Context(), c, decision)
}

var plainAmount = regexp.MustCompile(`^\d{1,9}(\.\d{1,30})?$`)

// among returns the operator's bill with these figures, or else an agreed one.
func (f *figuresJSON) among(bills []*evcs.ChargeOrder) (*evcs.ChargeOrder, error) {
	if !plainAmount.MatchString(f.Energy) || !plainAmount.MatchString(f.TotalMoney) {
		return nil, fmt.Errorf(`%w: bill.energy and bill.total_money must be like "10.50"`, roaming.ErrInvalidRequest)
	}
	energy, money := decimal.RequireFromString(f.Energy), decimal.RequireFromString(f.TotalMoney)
	for _, b := range bills {
		named := (f.ConnectorID == "" || f.ConnectorID == b.ConnectorID) && (f.Ended.IsZero() || f.Ended.Equal(b.EndTime))
		if named && b.Energy.Equal(energy) && b.TotalMoney.Equal(money) {
			return b, nil
		}
	}
	return &evcs.ChargeOrder{Energy: energy, ElecMoney: money, TotalMoney: money}, nil
}
