package main

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestADatabaseErrorIsNotShownToTheClient(t *testing.T) {
	answer := func(h http.Handler, path string) string {
		w := httptest.NewRecorder()
		h.ServeHTTP(w, httptest.NewRequest("GET", path, nil))
		return kit.Join(w.Code, strings.TrimSpace(w.Body.String()))
	}
	db, loaded := kit.Must(openDatabase(t.Context(), sqliteFile(t))), make(chan struct{})
	db.Close()
	close(loaded)
	all := []roaming.Partner{{ID: "1"}}
	routes := (&api{
		all, kit.Must(roaming.NewTracker(roaming.TrackerConfig{Store: db.Store, Partners: all})),
		kit.Must(roaming.NewMirror(roaming.MirrorConfig{Store: db.Store, Partners: all})), loaded,
	}).routes()
	for _, path := range []string{"/api/stations", "/api/charges/S"} {
		assert.Equal(t, `500 {"error":"internal error"}`, answer(routes, path))
	}

	unsavedStop := chargeHandler(func(*http.Request) (roaming.Charge, error) {
		return roaming.Charge{Seq: "S"}, errors.New("the disk is full")
	})
	assert.Equal(t, `500 {"seq":"S","state":"starting","error":"internal error"}`, answer(unsavedStop, "/"))
}

func TestAnUnconfirmedEndIsAFailedStop(t *testing.T) {
	w := httptest.NewRecorder()
	chargeHandler(func(*http.Request) (roaming.Charge, error) {
		return roaming.Charge{Seq: "S", Order: new(evcs.ChargeOrder)}, evcs.ErrOutcomeUnknown
	}).ServeHTTP(w, httptest.NewRequest("POST", "/", nil))
	assert.Regexp(t, `^409 .*"state":"billed".*nothing confirms`, kit.Join(w.Code, w.Body.String()))
}
