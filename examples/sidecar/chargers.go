package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
)

// chargers is the operator's own system, which passes commands on to the chargers.
type chargers struct {
	base   *url.URL
	client *http.Client
}

type commandJSON struct {
	Charge      string `json:"charge"`
	ConnectorID string `json:"connector_id"`
}

func newChargers(address string) (*chargers, error) {
	base, err := url.Parse(address) // its error would show a password
	if err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Hostname() == "" {
		return nil, errors.New("it must be a valid http:// or https:// URL")
	}
	return &chargers{base, &http.Client{
		// A start is sent only once, so it must not meet an idle connection that the
		// server is just closing.
		Transport:     &http.Transport{DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Timeout:       15 * time.Second,
	}}, nil
}

func (c *chargers) start(ctx context.Context, command operator.Command) error {
	return c.send(ctx, "start", command)
}

func (c *chargers) stop(ctx context.Context, command operator.Command) error {
	return c.send(ctx, "stop", command)
}

// send posts a command. Only a 4xx, or a connection that was never made, proves
// that the charger did nothing. Any other failure matches evcs.ErrOutcomeUnknown,
// so that the operator waits for the charge's events before it fails a start.
func (c *chargers) send(ctx context.Context, verb string, command operator.Command) error {
	body, err := json.Marshal(commandJSON{command.Charge, command.ConnectorID})
	if err != nil {
		return err
	}
	var connected atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}
	// A shutdown waits for the command.
	ctx = httptrace.WithClientTrace(context.WithoutCancel(ctx), trace)
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.base.JoinPath(verb).String(), bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")

	what := fmt.Sprintf("POST /%s for charge %q", verb, command.Charge)
	response, err := c.client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // the URL may hold a secret
	}
	switch {
	case err != nil && !connected.Load():
		return fmt.Errorf("%s was not sent: %w", what, err)
	case err != nil:
		return fmt.Errorf("%s: %w: %w", what, evcs.ErrOutcomeUnknown, err)
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status/100 == 2:
		return nil
	case status/100 == 4 && status != 408 && status != 499:
		// Gateways give these two when they stop waiting.
		return fmt.Errorf("%s was refused: HTTP %d", what, status)
	default:
		return fmt.Errorf("%s: %w: HTTP %d", what, evcs.ErrOutcomeUnknown, status)
	}
}
