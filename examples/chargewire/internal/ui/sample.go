package ui

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
	"github.com/chargewire/chargewire/internal/wire"
)

// chargeNames are the members that say which charge a message is about.
var chargeNames = []string{"StartChargeSeq", "ConnectorID", "deviceId", "plugId"}

func isStart(op string) bool { return op == "start" || strings.HasPrefix(op, "query_start_charge") }

// remember keeps what a start calls its charge for the next samples, and returns it.
func (w *workbench) remember(j job, payload []byte) []rawjson.Member {
	members, _ := rawjson.Members(payload) // it was read
	members = slices.DeleteFunc(members, func(m rawjson.Member) bool { return !slices.Contains(chargeNames, m.Name) })
	w.mu.Lock()
	defer w.mu.Unlock()
	w.started[j.ID] = members
	return members
}

// sample answers with an operation's sample request as text to edit, or with the
// job's text if it has one. Either names the charge that was started last, unless
// it is a start, which gets a new order number in place of the sample's or that one's.
func (w *workbench) sample(_ *http.Request, j job) (http.Handler, error) {
	payload, err := j.protocol.SamplePayload(j.Op, protocol.Request)
	if err != nil {
		return nil, err
	}
	payload = new(redact.Redactor).JSON(payload)
	if j.Text != "" {
		payload = []byte(j.Text)
	}
	w.mu.Lock()
	known := w.started[j.ID]
	w.mu.Unlock()
	var unused []string
	if j.Text == "" {
		unused = []string{"EquipAuthSeq", "EquipBizSeq", "CheckOrderSeq"}
	}
	switch draft, _ := rawjson.Members(payload); {
	case isStart(j.Op):
		if j.Text == "" || rawjson.Text(draft, "StartChargeSeq") == rawjson.Text(known, "StartChargeSeq") {
			unused = []string{"StartChargeSeq"}
		}
		known = nil
	case j.Op == protocol.TokenOp && j.Text == "":
		known = []rawjson.Member{wire.String("OperatorID", j.keys.Own.ID)}
	}
	if seq, err := evcs.NewSeq(j.keys.Own.ID); err == nil { // without an ID, nothing can be sent
		for _, name := range unused {
			known = append(slices.Clip(known), wire.String(name, seq))
		}
	}
	named := rawjson.Rewrite(payload, func(m rawjson.Member) rawjson.Member {
		if i := slices.IndexFunc(known, func(k rawjson.Member) bool { return m.Is(k.Name) }); i >= 0 {
			m.Value = known[i].Value
		}
		return m
	})
	text := bytes.NewBufferString(j.Text) // a draft keeps its layout if nothing in it changes
	if j.Text == "" || !bytes.Equal(named, rawjson.Compact(payload)) {
		text.Reset()
		if err := json.Indent(text, named, "", "  "); err != nil {
			return nil, err
		}
	}
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = text.WriteTo(w)
	}), nil
}
