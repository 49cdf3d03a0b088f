package bench

import (
	"bytes"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/md5"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const statusOp = "notification_equip_charge_status"

var (
	partner = evcstest.SamplePartner()
	sealer  = kit.Must(evcs.NewSealer(partner.Keys))
)

// captured returns the captured status push, compact.
func captured(b *testing.B) string {
	for _, c := range kit.Lines[struct{ Op, Direction, Input string }](b, "../../evcs/testdata/captured.jsonl") {
		if c.Op == statusOp && c.Direction == "request" {
			return c.Input
		}
	}
	panic("it is not in the file")
}

func sealed(payload string) []byte {
	return []byte(kit.Sealed(kit.Encrypt(payload), time.Now().In(beijing).Format("20060102150405")))
}

// measure runs one case, which fails the benchmark if it returns an error.
func measure(b *testing.B, name string, run func() error) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if err := run(); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func open(body []byte, into evcs.Message) error {
	e, err := sealer.OpenRequest(body)
	if err == nil {
		_, err = evcs.Unmarshal(e.Payload, into)
	}
	return err
}

func BenchmarkOpenStatus(b *testing.B) {
	body := sealed(captured(b))
	measure(b, "baseline", func() error { return plainOpen(body, new(plainStatus)) })
	measure(b, "chargewire", func() error { return open(body, new(evcs.ChargeStatus)) })

	e := kit.Open(string(body))
	text, data := []byte(e.OperatorID+e.Data+e.TimeStamp+e.Seq), []byte(e.Data)
	mac, buffer := hmac.New(md5.New, []byte(kit.Key)), make([]byte, len(data))
	decrypter := cipher.NewCBCDecrypter(kit.Must(aes.NewCipher([]byte(kit.Key))), []byte(kit.Key))
	measure(b, "floor", func() error {
		mac.Reset()
		mac.Write(text)
		mac.Sum(buffer[:0])
		n, err := base64.StdEncoding.Decode(buffer, data)
		decrypter.CryptBlocks(buffer[:n], buffer[:n])
		return err
	})
}

func BenchmarkSealStatus(b *testing.B) {
	var plain plainStatus
	var typed evcs.ChargeStatus
	if err := json.Unmarshal([]byte(captured(b)), &plain); err != nil || open(sealed(captured(b)), &typed) != nil {
		b.Fatal("the captured push does not decode")
	}
	now := time.Now()
	measure(b, "baseline", func() error { plainSeal(&plain, now); return nil })
	measure(b, "chargewire", func() error {
		payload, err := evcs.Marshal(&typed)
		if err == nil {
			_, err = sealer.SealRequest(evcs.Envelope{OperatorID: "123456789", Time: now, Payload: payload})
		}
		return err
	})
}

// page returns a sealed page of stations with 20 connectors each.
func page(stations int) []byte {
	reply := &evcs.StationsReply{PageNo: 1, PageCount: 1, ItemSize: stations}
	for i := range stations {
		s := evcstest.SampleStations()[0]
		charger := s.Equipment[0]
		s.StationID, s.Equipment = fmt.Sprint(int64(i)+3702120000), nil
		for j := range 10 {
			charger.EquipmentID, charger.Name = fmt.Sprintf("%s%06d", s.StationID, j), fmt.Sprintf("%d号", j)
			charger.Connectors = []evcs.Connector{charger.Connectors[0], charger.Connectors[1]}
			for k := range charger.Connectors {
				charger.Connectors[k].ConnectorID, charger.Connectors[k].Name = fmt.Sprint(charger.EquipmentID, k), fmt.Sprintf("%d号%c枪直流", j, 'A'+k)
			}
			s.Equipment = append(s.Equipment, charger)
		}
		reply.Stations = append(reply.Stations, s)
	}
	return sealer.SealReply(evcs.RetOK, "", kit.Must(evcs.Marshal(reply)))
}

func BenchmarkOpenPage(b *testing.B) {
	for _, stations := range []int{100, 1000} {
		body := page(stations)
		measure(b, fmt.Sprint("baseline/stations=", stations), func() error { return plainOpenReply(body, new(plainPage)) })
		measure(b, fmt.Sprint("chargewire/stations=", stations), func() error {
			payload, err := sealer.OpenReply(body)
			if err == nil {
				_, err = evcs.Unmarshal(payload, new(evcs.StationsReply))
			}
			return err
		})
	}
}

// BenchmarkReconcile opens a request, reconciles it with one dispute in a hundred, and seals the reply.
func BenchmarkReconcile(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		own := make([]evcs.OrderSummary, n)
		for i := range own {
			own[i] = evcs.OrderSummary{StartChargeSeq: fmt.Sprintf("123456789%018d", i), Energy: decimal.New(int64(i%9000), -2), TotalMoney: decimal.New(int64(i%7000), -2)}
		}
		body := sealed(string(kit.Must(evcs.Marshal(evcs.NewCheckOrdersRequest("1", time.Now(), time.Now(), own)))))
		for i := 0; i < n; i += 100 {
			own[i].TotalMoney = decimal.New(-1, 0)
		}
		measure(b, fmt.Sprint("orders=", n), func() error {
			var request evcs.CheckOrdersRequest
			if err := open(body, &request); err != nil {
				return err
			}
			reply, _ := evcs.Reconcile(&request, own)
			payload, err := evcs.Marshal(reply)
			sealer.SealReply(evcs.RetOK, "", payload)
			return err
		})
	}
}

type platform struct{ evcs.UnimplementedPlatform }

func (platform) NotifyChargeStatus(context.Context, *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error) {
	return &evcs.ChargeStatusReply{}, nil
}

func tokenOf(b *testing.B, handler http.Handler, p evcs.Partner) string {
	client := kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: "http://peer.invalid", OperatorID: p.OperatorID, Keys: p.Keys, HTTPClient: kit.Direct(handler)}))
	return "Bearer " + kit.Must(client.QueryToken(b.Context(), &evcs.TokenRequest{OperatorID: p.OperatorID, OperatorSecret: p.Keys.OperatorSecret})).AccessToken.Reveal()
}

func accepted(reply []byte) bool { return bytes.HasPrefix(reply, []byte(`{"Ret":0,`)) }

// BenchmarkPartners serves a push from each partner in turn, without a network.
func BenchmarkPartners(b *testing.B) {
	for _, n := range []int{1000, 10_000} {
		partners := make([]evcs.Partner, n)
		for i := range partners {
			partners[i] = evcs.Partner{OperatorID: fmt.Sprintf("%09d", i), Keys: partner.Keys}
		}
		config := evcs.HandlerConfig{Partners: partners, Platform: platform{}}
		measure(b, fmt.Sprint("construct/partners=", n), func() error { _, err := evcs.NewHandler(config); return err })

		handler, payload := kit.Must(evcs.NewHandler(config)), []byte(captured(b))
		bodies, tokens, i := make([][]byte, n), make([]string, n), 0
		for i, p := range partners {
			bodies[i], tokens[i] = kit.Must(sealer.SealRequest(evcs.Envelope{OperatorID: p.OperatorID, Time: time.Now(), Payload: payload})), tokenOf(b, handler, p)
		}
		request := httptest.NewRequest(http.MethodPost, "/"+statusOp, nil)
		measure(b, fmt.Sprint("serve/partners=", n), func() error {
			i = (i + 1) % n
			request.Header.Set("Authorization", tokens[i])
			request.Body, request.ContentLength = io.NopCloser(bytes.NewReader(bodies[i])), int64(len(bodies[i]))
			recorder := httptest.NewRecorder()
			if handler.ServeHTTP(recorder, request); !accepted(recorder.Body.Bytes()) {
				return errRefused
			}
			return nil
		})
	}
}

// BenchmarkHandler posts the push over 64 connections. The load shares the process, and its cores.
func BenchmarkHandler(b *testing.B) {
	const connections = 64
	handler := kit.Must(evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{partner}, Platform: platform{}}))
	for _, c := range []struct {
		name, token string
		handler     http.Handler
	}{
		{"baseline", "Bearer " + plainToken("123456789", fmt.Sprint(time.Now().Add(time.Hour).Unix())), http.HandlerFunc(plainHandler)},
		{"chargewire", tokenOf(b, handler, partner), handler},
	} {
		b.Run(c.name, func(b *testing.B) {
			url, body := kit.Serve(b, c.handler)+"/evcs/v1/"+statusOp, sealed(captured(b))
			client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections, MaxConnsPerHost: connections}}
			b.SetParallelism(max(connections/runtime.GOMAXPROCS(0), 1))
			b.ResetTimer()
			b.RunParallel(func(pb *testing.PB) {
				for pb.Next() {
					request := kit.Must(http.NewRequest(http.MethodPost, url, bytes.NewReader(body)))
					request.Header.Set("Authorization", c.token)
					response, err := client.Do(request)
					if err != nil {
						b.Error(err)
						return
					}
					if reply := kit.Must(io.ReadAll(response.Body)); response.Body.Close() != nil || !accepted(reply) {
						b.Errorf("refused: %s", reply)
					}
				}
			})
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "req/s")
		})
	}
}
