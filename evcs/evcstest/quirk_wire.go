package evcstest

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/fake"
)

// A forgery is a payload that replaces the handler's, which refuses to write
// an invalid message.
type forgery struct {
	partner string
	payload []byte
}

type forgeryKey struct{}

// forge replaces the payload of the reply to the request that ctx belongs to.
func forge(ctx context.Context, payload []byte) {
	if f, ok := ctx.Value(forgeryKey{}).(*forgery); ok {
		*f = forgery{evcs.Caller(ctx), payload}
	}
}

// quote returns text as a JSON string.
func quote(text string) string {
	quoted, _ := json.Marshal(text) // it cannot fail for a string
	return string(quoted)
}

var signature = regexp.MustCompile(`"Sig":"\w*"`)

// quirky adds the quirks that no [evcs.Handler] can have.
func (o *Operator) quirky(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		o.core.Lock()
		honest, fails, missigns := len(o.quirks) == 0, o.has(QuirkQueriesFail), o.has(QuirkBadSignature)
		o.core.Unlock()
		switch op := fake.LastSegment(r, nil); {
		case honest:
			next.ServeHTTP(w, r)
			return
		case fails && (op == evcs.OpQueryStationStatus || op == evcs.OpQueryStationStats):
			http.Error(w, http.StatusText(http.StatusInternalServerError), http.StatusInternalServerError)
			return
		}
		reply, f := httptest.NewRecorder(), new(forgery)
		next.ServeHTTP(reply, r.WithContext(context.WithValue(r.Context(), forgeryKey{}, f)))
		body := reply.Body.Bytes()
		if f.payload != nil {
			sealer, err := o.sealer(r.Context(), f.partner)
			if err != nil {
				http.Error(w, err.Error(), http.StatusInternalServerError)
				return
			}
			body = sealer.SealReply(evcs.RetOK, "", f.payload)
		}
		if missigns {
			body = signature.ReplaceAll(body, []byte(`"Sig":"`+strings.Repeat("0", 32)+`"`))
		}
		maps.Copy(w.Header(), reply.Header())
		w.WriteHeader(reply.Code)
		_, _ = w.Write(body)
	})
}

// sealer returns the sealer of a partner that the handler has just verified.
func (o *Operator) sealer(ctx context.Context, id string) (*evcs.Sealer, error) {
	partners := o.handler.Partners
	if i := slices.IndexFunc(partners, func(p evcs.Partner) bool { return p.OperatorID == id }); i >= 0 {
		return evcs.NewSealer(partners[i].Keys)
	}
	if o.handler.LookupPartner == nil {
		return evcs.NewSealer(o.partner.Keys)
	}
	partner, err := o.handler.LookupPartner(ctx, id)
	switch {
	case err != nil:
		return nil, err
	case partner == nil:
		return nil, unknown("OperatorID")
	}
	return evcs.NewSealer(partner.Keys)
}
