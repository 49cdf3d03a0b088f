package main

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"

	"github.com/chargewire/chargewire/evcs"
)

const pushName = "Push a charge status over HTTP"

// pushes returns two ways to make an exchange on loopback, with both ends in this
// process. One is a whole push, from chargewire's client to its handler and back.
// The bare one posts the same sealed statuses to a handler that only reads them
// and writes a fixed reply.
func pushes() (bare, chargewire task, stop func()) {
	bodies := bodiesOf(requests, statuses(), standard)
	reply := must(replies.seal(must(plain.marshal(&plainStatusReply{StartChargeSeq: statuses()[0].StartChargeSeq}))))
	bareServer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		must(io.Copy(io.Discard, r.Body))
		must(w.Write(reply))
	}))
	bare = each(bodies, func(body []byte) (*[]byte, error) {
		response, err := bareServer.Client().Post(bareServer.URL+statusPath, "application/json", bytes.NewReader(body))
		if err != nil {
			return nil, err
		}
		defer response.Body.Close()
		received, err := io.ReadAll(response.Body)
		return &received, err
	})

	server := httptest.NewServer(must(evcs.NewHandler(handlerConfig(1))))
	client := must(evcs.NewClient(evcs.ClientConfig{
		BaseURL: server.URL + "/evcs/v1", OperatorID: operatorID, Keys: keys, Logger: slog.New(slog.DiscardHandler),
	}))
	messages := convert(bodies, func(body []byte) *evcs.ChargeStatus { return must(read[evcs.ChargeStatus](requests, body)) })
	chargewire = each(messages, func(status *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error) {
		return client.NotifyChargeStatus(context.Background(), status)
	})
	return bare, chargewire, func() {
		bareServer.Close()
		server.Close()
	}
}
