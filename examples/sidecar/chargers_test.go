package main

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

var command = operator.Command{Charge: "C1", ConnectorID: "101"}

func verdict(err error) string {
	switch {
	case err == nil:
		return "accepted"
	case errors.Is(err, evcs.ErrOutcomeUnknown):
		return "unknown"
	}
	return "failed"
}

func TestOnlyARefusalFailsAStartThatWasSent(t *testing.T) {
	for status, want := range map[int]string{
		200: "accepted", 202: "accepted", 204: "accepted", 400: "failed", 404: "failed", 409: "failed",
		303: "unknown", 307: "unknown", 408: "unknown", 499: "unknown", 500: "unknown", 503: "unknown", 504: "unknown",
	} {
		var got kit.List[string]
		url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			user, password, _ := r.BasicAuth()
			got.Add(kit.Join(r.Method, r.URL, user, password, r.Header.Get("Content-Type"), string(kit.Must(io.ReadAll(r.Body)))))
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(status)
		}))
		c := kit.Must(newChargers(strings.Replace(url, "//", "//me:hunter2@", 1) + "/piles/"))
		assert.Equal(t, want, verdict(c.start(t.Context(), command)), status)
		assert.Equal(t, []string{`POST /piles/start me hunter2 application/json {"charge":"C1","connector_id":"101"}`}, got.All())
	}
}

func TestAStartWithoutAnAnswerMayHaveRun(t *testing.T) {
	dropping := kit.Must(newChargers(kit.Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))))
	assert.Equal(t, "unknown", verdict(dropping.start(t.Context(), command)))

	silent := kit.Must(newChargers(kit.Serve(t, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))))
	silent.client.Transport.(*http.Transport).ResponseHeaderTimeout = time.Millisecond
	assert.Equal(t, "unknown", verdict(silent.start(t.Context(), command)))
}

func TestAStartThatNeverLeftHasFailed(t *testing.T) {
	err := kit.Must(newChargers("http://me:hunter2@"+testserver.FreeAddr(t)+"?key=hunter2")).start(t.Context(), command)
	require.Equal(t, "failed", verdict(err))
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestAShutdownDoesNotLoseACommand(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	c := kit.Must(newChargers(kit.Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))))
	assert.NoError(t, c.start(ctx, command))
}
