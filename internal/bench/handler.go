package main

import (
	"bytes"
	"context"
	"crypto/hmac"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
)

const statusPath = "/evcs/v1/notification_equip_charge_status"

type plainStatusReply struct {
	StartChargeSeq string
	SuccStat       int
}

// ServeHTTP takes a charge status, after the checks that chargewire's handler
// makes: the size, the partner, the signature, the time and the token.
func (b baseline) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var status plainStatus
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 16<<20))
	if err != nil || r.URL.Path != statusPath || !b.admit(r, body, &status) {
		http.Error(w, `{"Ret":4001}`, http.StatusOK)
		return
	}
	w.Header().Set("Content-Type", "application/json;charset=utf-8")
	_, _ = w.Write(must(b.sealReply(must(b.marshal(&plainStatusReply{StartChargeSeq: status.StartChargeSeq})))))
}

func (b baseline) admit(r *http.Request, body []byte, status *plainStatus) bool {
	const expiryDigits = 10
	e, err := b.verify(body)
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if err != nil || e.OperatorID != operatorID || len(token) < expiryDigits || !hmac.Equal([]byte(token), []byte(b.token(token[:expiryDigits]))) {
		return false
	}
	sent, timeErr := time.ParseInLocation(stampLayout, e.TimeStamp, beijing)
	expiry, expiryErr := strconv.ParseInt(token[:expiryDigits], 10, 64)
	return timeErr == nil && expiryErr == nil && time.Since(sent).Abs() <= 10*time.Minute && time.Now().Unix() <= expiry &&
		b.read(e.Data, status) == nil && status.StartChargeSeq != ""
}

type platform struct{ evcs.UnimplementedPlatform }

func (platform) NotifyChargeStatus(context.Context, *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error) {
	return &evcs.ChargeStatusReply{}, nil
}

func handlerConfig(partners int) evcs.HandlerConfig {
	config := evcs.HandlerConfig{Platform: platform{}, Logger: slog.New(slog.DiscardHandler)}
	config.Partners = []evcs.Partner{{OperatorID: operatorID, Keys: keys}}
	for i := 1; i < partners; i++ {
		config.Partners = append(config.Partners, evcs.Partner{OperatorID: fmt.Sprintf("%09d", i), Keys: keys})
	}
	return config
}

// A connection stands in for net/http's, and costs next to nothing.
type connection struct {
	request *http.Request
	body    bytes.Reader
	header  http.Header
	reply   []byte
}

func newConnection(path string) *connection {
	c := &connection{header: make(http.Header)}
	c.request = httptest.NewRequest(http.MethodPost, path, &c.body)
	c.request.Header.Set("Authorization", "")
	return c
}

func (c *connection) Header() http.Header { return c.header }
func (c *connection) WriteHeader(int)     {}

func (c *connection) Write(p []byte) (int, error) {
	c.reply = append(c.reply, p...)
	return len(p), nil
}

// post returns the handler's reply, which the next call overwrites.
func (c *connection) post(handler http.Handler, authorization string, body []byte) (*[]byte, error) {
	clear(c.header)
	c.body.Reset(body)
	c.reply, c.request.ContentLength, c.request.Header["Authorization"][0] = c.reply[:0], int64(len(body)), authorization
	handler.ServeHTTP(c, c.request)
	if !bytes.HasPrefix(c.reply, []byte(`{"Ret":0,`)) {
		return nil, fmt.Errorf("%w: %s", errRefused, c.reply)
	}
	return &c.reply, nil
}

// bearer asks chargewire's handler for a partner's token.
func bearer(handler http.Handler, id string) string {
	payload := fmt.Appendf(nil, `{"OperatorID":%q,"OperatorSecret":%q}`, id, key)
	body := must(sealer.SealRequest(evcs.Envelope{OperatorID: id, Time: now, Payload: payload}))
	reply := must(read[evcs.TokenReply](replies, *must(newConnection("/query_token").post(handler, "", body))))
	return "Bearer " + reply.AccessToken.Reveal()
}

func (b baseline) bearer() string { return "Bearer " + b.token(fmt.Sprint(now.Add(time.Hour).Unix())) }

func serveStatus(order keyOrder) contenders {
	samples := statuses()
	bodies, c := bodiesOf(requests, samples, order), newConnection(statusPath)
	with := func(handler http.Handler, authorization string) task {
		return each(bodies, func(body []byte) (*[]byte, error) { return c.post(handler, authorization, body) })
	}
	handler := must(evcs.NewHandler(handlerConfig(1)))
	return contenders{
		samples: convert(samples, func(s *plainStatus) any { return &plainStatusReply{StartChargeSeq: s.StartChargeSeq} }),
		inputs:  bodies, plain: with(plain, plain.bearer()), tuned: with(tuned, tuned.bearer()), single: with(single, single.bearer()),
		chargewire: with(handler, bearer(handler, operatorID)),
	}
}

func makeHandler(partners int) task {
	config := handlerConfig(partners)
	return func(int) (any, error) { return evcs.NewHandler(config) }
}

func servePartners(partners int) task {
	config, payload, c := handlerConfig(partners), must(json.Marshal(statuses()[0])), newConnection(statusPath)
	handler := must(evcs.NewHandler(config))
	tokens := convert(config.Partners, func(p evcs.Partner) string { return bearer(handler, p.OperatorID) })
	bodies := convert(config.Partners, func(p evcs.Partner) []byte {
		return must(sealer.SealRequest(evcs.Envelope{OperatorID: p.OperatorID, Time: now, Payload: payload}))
	})
	next := 0
	return func(int) (any, error) {
		next = (next + 1) % partners
		return c.post(handler, tokens[next], bodies[next])
	}
}
