package partners

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/signing"
)

var protocols = []string{"evcs", "teld", "socket", "cloudenergy", "pyun"}

// encrypts reports whether the partner's protocol has operator IDs and all four keys.
func (p *Partner) encrypts() bool { return p.Protocol == "evcs" || p.Protocol == "teld" }

func (r *reader) file() List {
	top := field{value: r.root, line: r.root.Line, path: "the file"}
	fields, _ := r.fields(top)
	var list List
	for _, f := range fields {
		f.path = f.label()
		if f.key == "partners" {
			list = r.partners(f)
		} else {
			r.unknown(f, "partners, with each partner indented below it")
		}
	}
	if len(list) == 0 && len(r.mistakes) == 0 {
		r.fail(top, "has no partners")
	}
	return list
}

func (r *reader) partners(parent field) List {
	entries, _ := r.fields(parent)
	var list List
	callers := make(map[[2]string]string) // the partners' names, by protocol and ID
	for _, entry := range entries {
		if entry.hidden || strings.TrimSpace(entry.key) == "" {
			r.fail(parent.at(entry.line), "has an entry without a name or without settings%s", colonAdvice(entry.key))
			continue
		}
		if strings.TrimFunc(entry.key, isInvisible) != entry.key {
			r.fail(parent.at(entry.line), "has a name that starts or ends with a full-width space or an invisible character")
			continue
		}
		entry.partner, entry.path = entry.key, ""
		p, id := r.partner(entry)
		if caller := [2]string{p.Protocol, p.ID}; p.ID != "" && !p.Incoming.IsZero() {
			if other, taken := callers[caller]; taken {
				r.fail(id, "is also the id of partner %q, and both have incoming keys", other)
			}
			callers[caller] = p.Name
		}
		list = append(list, p)
	}
	return list
}

// partner returns a partner, and the field that holds its ID.
func (r *reader) partner(entry field) (Partner, field) {
	p := Partner{Name: entry.key, Protocol: protocols[0]}
	fields, ok := r.fields(entry)
	if ok && len(fields) == 0 {
		r.fail(entry, "is empty: indent the partner's settings below its name")
	}
	// The protocol decides what the other keys may hold, wherever it is written.
	if f, ok := find(fields, "protocol"); ok {
		text, ok := r.text(f)
		p.Protocol = cmp.Or(strings.ToLower(strings.TrimSpace(text)), p.Protocol)
		if !ok || !slices.Contains(protocols, p.Protocol) {
			if ok {
				r.fail(f, "must be one of %s", strings.Join(protocols, ", "))
			}
			return p, entry
		}
	}
	before := len(r.mistakes)
	for _, f := range fields {
		r.setting(&p, f)
	}
	if len(r.mistakes) == before && p.encrypts() {
		if p.ID == "" && !p.Incoming.IsZero() {
			r.fail(entry, "has incoming keys, so it needs id")
		}
		if p.OurID == "" && !p.Outgoing.IsZero() {
			r.fail(entry, "has outgoing keys, so it needs our_id")
		}
	}
	id, _ := find(fields, "id")
	return p, id
}

func find(fields []field, key string) (field, bool) {
	if i := slices.IndexFunc(fields, func(f field) bool { return f.key == key }); i >= 0 {
		return fields[i], true
	}
	return field{}, false
}

func (r *reader) setting(p *Partner, f field) {
	switch f.key {
	case "protocol":
	case "id":
		p.ID = r.id(p, f)
	case "our_id":
		p.OurID = r.id(p, f)
	case "url":
		p.URL = r.url(f)
	case "urls":
		p.URLs = r.urls(f)
	case "outgoing":
		p.Outgoing = r.keys(p, f)
	case "incoming":
		p.Incoming = r.keys(p, f)
	case "service_spelling":
		p.ServiceSpelling = r.boolean(f)
	case "insecure_skip_reply_signature":
		p.InsecureSkipReplySignature = r.boolean(f)
		if p.InsecureSkipReplySignature && !p.encrypts() {
			r.fail(f, "is only for evcs and teld")
		}
	case "all_orders":
		p.AllOrders = r.boolean(f)
		if p.AllOrders && p.Protocol != "evcs" {
			r.fail(f, "is only for evcs")
		}
	default:
		r.unknown(f, "protocol, id, our_id, url, urls, outgoing, incoming, service_spelling, insecure_skip_reply_signature and all_orders")
	}
}

func (r *reader) id(p *Partner, f field) string {
	id, ok := r.text(f)
	unsafe := func(c rune) bool { return c <= ' ' || c > '~' || c == '"' || c == '\\' }
	if ok && p.encrypts() && (len(id) > 64 || strings.ContainsFunc(id, unsafe)) {
		r.fail(f, "must have at most 64 ASCII characters, without spaces, quotes or full-width digits")
	}
	return id
}

func (r *reader) url(f field) string {
	text, ok := r.text(f)
	if !ok || text == "" || isNull(f.value) {
		return ""
	}
	switch u, err := url.Parse(text); {
	case err != nil, u.Scheme != "http" && u.Scheme != "https", u.Hostname() == "", strings.Contains(text, " "):
		r.fail(f, "must be like https://host/path")
	case u.User != nil:
		r.fail(f, "must not hold a user name or password")
	}
	return text
}

func (r *reader) urls(parent field) map[string]string {
	fields, _ := r.fields(parent)
	if len(fields) == 0 {
		return nil
	}
	urls := make(map[string]string, len(fields))
	for _, f := range fields {
		before := len(r.mistakes)
		if f.label() != f.key {
			r.fail(f, "is not the name of an operation%s", colonAdvice(f.key))
			continue
		}
		urls[f.key] = r.url(f)
		if urls[f.key] == "" && len(r.mistakes) == before {
			r.fail(f, "is empty")
		}
	}
	return urls
}

func (r *reader) boolean(f field) bool {
	text, ok := r.text(f)
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off", "":
	default:
		if ok {
			r.fail(f, "must be true or false")
		}
	}
	return false
}

func (r *reader) keys(p *Partner, parent field) Keys {
	var keys Keys
	names := []string{"secret", "data_secret", "data_iv", "sig_secret"}
	targets := []*signing.Secret{&keys.OperatorSecret, &keys.DataSecret, &keys.DataSecretIV, &keys.SigSecret}
	known := "secret, data_secret, data_iv and sig_secret"
	if !p.encrypts() {
		names, known = names[:1], "secret alone, as "+p.Protocol+" has no other"
	}
	fields, _ := r.fields(parent)
	misspelled := false
	for _, f := range fields {
		if i := slices.Index(names, f.key); i >= 0 {
			*targets[i] = r.secret(f)
		} else {
			r.unknown(f, known)
			misspelled = true
		}
	}
	for _, name := range names {
		if _, ok := find(fields, name); !ok && len(fields) > 0 && !misspelled {
			r.fail(parent, "has no %s", name)
		}
	}
	return keys
}

func (r *reader) secret(f field) signing.Secret {
	const aesSize = 16
	text, ok := r.text(f)
	switch {
	case !ok:
	case text == "":
		r.fail(f, "is empty: %s", adviceQuote)
	case text == signing.Mask:
		r.fail(f, "is the mask that is printed in place of a secret, not the secret itself")
	case (f.key == "data_secret" || f.key == "data_iv") && len(text) != aesSize:
		r.fail(f, "has %d bytes, and must have %d", len(text), aesSize)
	}
	return signing.NewSecret(text)
}
