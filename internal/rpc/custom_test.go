package rpc

import (
	"context"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestDeclaringNeedsANameAndStructs(t *testing.T) {
	_, err := DeclareCustom[*note, *receipt](toy, "a b", 1)
	assert.ErrorContains(t, err, "the name must be")
	_, err = DeclareCustom[*note, *json.RawMessage](toy, "a", 1)
	assert.ErrorContains(t, err, "must be a pointer to a struct")
}

func TestADeclaredRouteWithoutAFunctionOrAReply(t *testing.T) {
	var log kit.Log
	for want, serve := range map[string]func(context.Context, *note) (*receipt, error){
		"not implemented":     nil,
		"the receiver failed": func(context.Context, *note) (*receipt, error) { return nil, nil },
	} {
		route := kit.Must(DeclareCustom[*note, *receipt](toy, "own", 1)).Route(serve)
		assert.Equal(t, want, ask(t.Context(), toyServer(accept, func(c *ServerConfig) { c.Custom, c.Logger = []*Route{route}, log.Logger() }), "own", helloBody))
	}
	assert.Contains(t, log.String(), "neither a reply nor an error")
}
