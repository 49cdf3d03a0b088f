package ui

import (
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/signing/partners"
)

// A source is one choice of keys: a partner from the file, or for one protocol
// the environment or what the user typed.
// The page sees only its exported fields.
type source struct {
	// ID is how the page names it in a request.
	ID string
	// Partner is empty unless the keys are from the file.
	Partner, Protocol string
	// URL is empty if nothing can be sent.
	URL string
	// Samples means that the keys are the documents' samples.
	Samples bool
	// Typed means that the user typed the keys, and these two IDs.
	Typed          bool
	OurID, TheirID string

	protocol *protocol.Protocol
	keys     protocol.Keys
}

// loadSources returns the partners, the one that --partner names first, and then
// the environment for each protocol.
func loadSources(a *console.App, flags keys.Flags) ([]source, error) {
	var list partners.List
	var err error
	if flags.Partners != "" {
		if list, err = partners.Load(flags.Partners); err != nil {
			return nil, err
		}
	} else if flags.Partner != "" {
		return nil, console.Usagef("--partner needs --partners, the file that describes the partner")
	}
	if flags.Partner != "" {
		first, err := list.Find(flags.Partner)
		if err != nil {
			return nil, console.Usagef("--partner: %w", err)
		}
		list = slices.Insert(slices.DeleteFunc(list, func(p partners.Partner) bool { return p.Name == first.Name }), 0, first)
	}
	var sources []source
	for _, partner := range list {
		s, err := sourceOf(partner)
		if err != nil {
			a.Notef("note: %v, so the page does not offer it", err)
			continue
		}
		sources = append(sources, s)
	}
	for _, p := range protocol.All() {
		k := keys.FromEnvironment(a, p)
		k.Either = true
		sources = append(sources, source{ID: "environment:" + p.Name, Protocol: p.Name, Samples: k.Defaulted, protocol: p, keys: k})
	}
	return sources, nil
}

func sourceOf(partner partners.Partner) (source, error) {
	p, err := protocol.Find(partner.Protocol)
	if err != nil {
		return source{}, err
	}
	k, err := keys.Of(partner, p, keys.Either)
	s := source{ID: "partner:" + partner.Name, Partner: partner.Name, Protocol: p.Name, protocol: p, keys: k}
	if !partner.Outgoing.IsZero() {
		s.URL = transcript.PublicURL(partner.URL)
	}
	return s, err
}

// Label names the source for a person.
func (s source) Label() lang.Text {
	switch {
	case s.Typed:
		return lang.T("%s · typed keys", "%s · 手动填写的密钥").Format(s.Protocol)
	case s.Partner != "":
		return lang.T("%s · %s", "%s · %s").Format(s.Partner, s.Protocol)
	case s.Samples:
		return lang.T("%s · sample keys", "%s · 示例密钥").Format(s.Protocol)
	}
	return lang.T("%s · CHARGEWIRE_* keys", "%s · 环境变量密钥").Format(s.Protocol)
}

func (w *workbench) currentSources() []source {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.sources
}

// viewer returns a viewer for one source that hides the secrets of all: a pasted
// log may hold any of them.
func (w *workbench) viewer(s source) *transcript.Viewer {
	v := transcript.NewViewer(s.protocol, s.keys)
	v.Hide(w.app.Getenv(controlCodeVariable))
	for _, other := range w.currentSources() {
		if !other.Samples {
			v.HideKeys(other.keys)
			v.HideQuery(other.keys.Partner.URL)
		}
	}
	return v
}
