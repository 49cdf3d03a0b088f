package ui

import (
	"bytes"
	"errors"
	"net/http"
	"slices"
	"sync"
	"time"
)

const (
	maxEvents       = 100
	maxHistoryBytes = 32 << 20
)

// An event is a text that was opened, or a request that was sent.
type event struct {
	Number int
	Time   time.Time
	Source source
	Sent   bool
	// Op is that of the first of Count messages.
	Op    string
	Count int
	// Outcome is "verified", "absent", "succeeded", "unknown" or "failed".
	Outcome string

	// shown is the answer that the page got. What the user pasted is not kept,
	// because it may hold secrets.
	shown []byte
}

// A history holds the latest events of this run, the newest first.
type history struct {
	mu     sync.Mutex
	events []event
	count  int
}

// keep adds an event with the answer that shows it, and returns that answer.
func (h *history) keep(e event, shown answer) answer {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !e.Sent && len(h.events) > 0 && h.events[0].Source.ID == e.Source.ID && bytes.Equal(h.events[0].shown, shown.html) {
		return shown // the page opens a text again whenever a choice changes
	}
	h.count++
	e.Number, e.Time, e.shown = h.count, time.Now(), shown.html
	e.Source = source{ID: e.Source.ID, Partner: e.Source.Partner, Protocol: e.Source.Protocol, Samples: e.Source.Samples, Typed: e.Source.Typed}
	h.events = slices.Insert(h.events, 0, e)
	size := 0
	for i, older := range h.events[1:] {
		size += len(older.shown)
		if i+1 == maxEvents || size > maxHistoryBytes {
			h.events = slices.Delete(h.events, i+1, len(h.events))
			break
		}
	}
	return shown
}

// show answers with one event, or with the list if the job names none.
func (h *history) show(_ *http.Request, j job) (http.Handler, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if j.Event == 0 {
		return fragment(http.StatusOK, "events", h.events), nil
	}
	i := slices.IndexFunc(h.events, func(e event) bool { return e.Number == j.Event })
	if i < 0 {
		return nil, errors.New("the history no longer has this entry")
	}
	return answer{http.StatusOK, h.events[i].shown}, nil
}

func (h *history) clear(*http.Request, job) (http.Handler, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.events = nil
	return fragment(http.StatusOK, "events", h.events), nil
}
