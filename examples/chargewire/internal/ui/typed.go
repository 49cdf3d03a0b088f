package ui

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/partners"
)

// typedPrefix starts the ID of a source that the user typed. Each protocol has at most one.
const typedPrefix = "typed:"

// typed is what the user entered in the page. An empty secret or URL keeps the
// one that was typed before, since the page cannot show it.
type typed struct {
	Protocol string    `json:"protocol"`
	OurID    string    `json:"our_id"`
	ID       string    `json:"id"`
	URL      string    `json:"url"`
	Outgoing typedKeys `json:"outgoing"`
	Incoming typedKeys `json:"incoming"`
}

type typedKeys struct {
	Secret     string `json:"secret"`
	DataSecret string `json:"data_secret"`
	DataIV     string `json:"data_iv"`
	SigSecret  string `json:"sig_secret"`
}

func secretsOf(k *partners.Keys) map[string]*signing.Secret {
	return map[string]*signing.Secret{"secret": &k.OperatorSecret, "data_secret": &k.DataSecret, "data_iv": &k.DataSecretIV, "sig_secret": &k.SigSecret}
}

func (t typedKeys) over(k partners.Keys) partners.Keys {
	texts := map[string]string{"secret": t.Secret, "data_secret": t.DataSecret, "data_iv": t.DataIV, "sig_secret": t.SigSecret}
	for name, secret := range secretsOf(&k) {
		if texts[name] != "" {
			*secret = signing.NewSecret(texts[name])
		}
	}
	return k
}

// forThePage takes out of the SDK's errors what is about a program's keys.
var forThePage = strings.NewReplacer("Keys.", "", " "+rpc.EmptyKeyHint, "", "\n", "; ")

// over returns the source that t makes of an earlier typed one. It takes nothing
// from the partner file or the environment, so their keys cannot reach its URL.
func (t typed) over(old partners.Partner) (source, error) {
	partner := partners.Partner{
		Protocol: t.Protocol, OurID: strings.TrimSpace(t.OurID), ID: strings.TrimSpace(t.ID), URL: cmp.Or(strings.TrimSpace(t.URL), old.URL),
		Outgoing: t.Outgoing.over(old.Outgoing), Incoming: t.Incoming.over(old.Incoming),
	}
	switch {
	case partner.Outgoing.IsZero() && partner.Incoming.IsZero():
		return source{}, errors.New("type at least one set of keys")
	case partner.URL == "":
	case partner.OurID == "" || partner.Outgoing.IsZero():
		return source{}, errors.New("to send to a URL, type our ID and the keys that the partner issued")
	default:
		if err := console.CheckURL("the URL", partner.URL); err != nil {
			return source{}, err
		}
	}
	s, err := sourceOf(partner)
	if err != nil {
		return source{}, err
	}
	s.ID, s.Typed, s.OurID, s.TheirID = typedPrefix+s.Protocol, true, partner.OurID, partner.ID
	for _, c := range []protocol.Credentials{s.keys.Own, s.keys.Peer} {
		// Sealing a reply checks the keys, and needs no ID.
		if _, err := s.protocol.Seal(c, "", protocol.Reply, []byte("{}"), time.Now()); err != nil && !c.IsZero() {
			return source{}, errors.New(c.Name + " keys: " + forThePage.Replace(err.Error()))
		}
	}
	return s, nil
}

// Entered returns the names of the form's fields for which a secret was typed.
func (s source) Entered() (names []string) {
	for set, k := range map[string]partners.Keys{"outgoing.": s.keys.Partner.Outgoing, "incoming.": s.keys.Partner.Incoming} {
		for name, secret := range secretsOf(&k) {
			if s.Typed && !secret.IsZero() {
				names = append(names, set+name)
			}
		}
	}
	slices.Sort(names)
	return names
}

// enter keeps typed keys, and answers with the list of sources.
func (w *workbench) enter(_ *http.Request, j job) (http.Handler, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	var old partners.Partner
	if i := slices.IndexFunc(w.sources, named(typedPrefix+j.Keys.Protocol)); i >= 0 {
		old = w.sources[i].keys.Partner
	}
	s, err := j.Keys.over(old)
	if err != nil {
		return nil, err
	}
	w.sources = append(w.without(s.ID), s)
	return fragment(http.StatusOK, "sources", w.sources), nil
}

// forget drops the typed keys of a protocol, and answers with the list of sources.
func (w *workbench) forget(_ *http.Request, j job) (http.Handler, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sources = w.without(typedPrefix + j.Keys.Protocol)
	return fragment(http.StatusOK, "sources", w.sources), nil
}

// without returns a copy of the sources that lacks one. It also forgets that
// one's charge and questions, which were about what may now be another partner.
func (w *workbench) without(id string) []source {
	w.asked.withdraw(id)
	delete(w.started, id)
	return slices.DeleteFunc(slices.Clone(w.sources), named(id))
}

func named(id string) func(source) bool { return func(s source) bool { return s.ID == id } }
