package gozero_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/zeromicro/go-zero/core/conf"
	"github.com/zeromicro/go-zero/core/logx"
	"github.com/zeromicro/go-zero/rest"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/examples/recipes/gozero"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var partner = evcstest.SamplePartner()

func mountPlainly(server *rest.Server, handler *evcs.Handler) {
	server.AddRoute(rest.Route{Method: http.MethodPost, Path: "/evcs/v1/:op", Handler: handler.ServeHTTP})
}

// serve returns go-zero with its default config, around a method that calls run.
func serve(t *testing.T, mount func(*rest.Server, *evcs.Handler), run func()) http.Handler {
	var config rest.RestConf
	// Load shedding is off, because it depends on what else the machine is doing.
	require.NoError(t, conf.LoadFromJsonBytes([]byte(`{"Name":"test","Host":"127.0.0.1","Port":0,"CpuThreshold":0}`), &config))
	server := kit.Must(rest.NewServer(config))
	logx.Disable()
	mount(server, kit.Must(evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{partner}, Logger: kit.Quiet,
		Fallback: func(context.Context, string, json.RawMessage) (json.RawMessage, error) {
			run()
			return json.RawMessage(`{}`), nil
		},
	})))
	return http.HandlerFunc(kit.Must(rest.NewServerless(server)).Serve)
}

// status sends size bytes, and returns the HTTP status of the reply.
func status(t *testing.T, url string, httpClient *http.Client, size int) int {
	client := kit.Must(evcs.NewClient(evcs.ClientConfig{
		BaseURL: url + "/evcs/v1", OperatorID: partner.OperatorID, Keys: partner.Keys,
		HTTPClient: httpClient, Retry: evcs.Retry{Attempts: 1}, Logger: kit.Quiet,
	}))
	_, err := client.Call(t.Context(), "notification_anything", []byte(`{"Text":"`+strings.Repeat("a", size)+`"}`))
	if failure, ok := errors.AsType[*evcs.Error](err); ok && failure.HTTPStatus != http.StatusOK {
		return failure.HTTPStatus
	}
	assert.NoError(t, err)
	return http.StatusOK
}

func TestALargeBody(t *testing.T) {
	plain := serve(t, mountPlainly, func() {})
	assert.Equal(t, 200, status(t, kit.Serve(t, plain), nil, 700<<10)) // Base64 adds a third
	assert.Equal(t, 413, status(t, "http://peer.test", kit.Direct(plain), 800<<10))
	assert.Equal(t, 200, status(t, kit.Serve(t, serve(t, gozero.Mount, func() {})), nil, 2<<20))
}

// The recipe's method waits for as long as go-zero takes to give up on the other.
func TestASlowMethod(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes go-zero's 3 s")
	}
	never := make(chan struct{})
	defer close(never)
	plain := kit.Serve(t, serve(t, mountPlainly, func() { <-never }))
	mounted := kit.Serve(t, serve(t, gozero.Mount, func() { assert.Equal(t, 503, status(t, plain, nil, 1)) }))
	assert.Equal(t, 200, status(t, mounted, nil, 1))
}
