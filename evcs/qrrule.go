package evcs

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/internal/wire"
)

// A QRRule describes one form of a partner's codes.
type QRRule struct {
	// Prefix is how the URL starts, without a query or a fragment, such as
	// https://qr.example.com/scan. The scheme, host and port must be the same, in
	// any case, and the path must start with the same whole segments. A URL with
	// a user name, or with a ".." segment, never matches.
	//
	// An empty Prefix is for codes that are not URLs, such as bare digits. Such a
	// rule applies only when the caller names the partner.
	Prefix string
	// ID says where the code keeps the ConnectorID. It is text with these placeholders:
	//
	//	{?name}     the value of a parameter; the case of its name matters
	//	{segment}   the last segment of the path
	//	{fragment}  the text after # or #/
	//	{text}      the whole code
	//
	// An example is {?pileNo}_{?gunNo}. If ID is empty, the rule only identifies
	// the partner, whose Query then finds the connector.
	ID string
	// Convert, if set, turns the text that ID gives into the ConnectorID.
	// [StarChargeConnectorID] is one such function.
	Convert func(id string) (string, error)
}

// StarChargeConnectorID turns the 8 or 10 digits of a StarCharge (星星充电) code
// into its 26-digit ConnectorID. One source states the rule, and a second confirms
// it for 8 digits. A third uses the digits unchanged, so check it against the
// partner's own stations.
func StarChargeConnectorID(digits string) (string, error) {
	const zeros = "0000000000000"
	if strings.Trim(digits, "0123456789") == "" {
		switch len(digits) {
		case 8: // a charger with one connector
			return "11" + zeros + digits + "000", nil
		case 10: // a charger, and the number of its connector
			return "12" + zeros + digits[:8] + "0" + digits[8:], nil
		}
	}
	return "", fmt.Errorf("%s is not the 8 or 10 digits of a StarCharge code", wire.Quote(digits))
}

// A qrRule is a QRRule that has been checked.
type qrRule struct {
	QRRule
	operatorID   string
	origin, path string // both empty if Prefix is
}

var qrPlaceholder = regexp.MustCompile(`\{(\?[^{}]+|segment|fragment|text)\}`)

func compileQRRule(p QRPartner, given QRRule) (qrRule, error) {
	rule := qrRule{QRRule: given, operatorID: p.OperatorID}
	switch literal := qrPlaceholder.ReplaceAllString(rule.ID, ""); {
	case rule.ID == "" && (p.Query == nil || rule.Convert != nil):
		return rule, errors.New("ID: may be empty only if the partner has a Query and the rule has no Convert")
	case rule.ID != "" && literal == rule.ID, strings.ContainsAny(literal, "{}"):
		return rule, fmt.Errorf("ID: %q must use the placeholders {?name}, {segment}, {fragment} or {text}", rule.ID)
	case rule.Prefix == "" && strings.ReplaceAll(rule.ID, "{text}", "") != literal:
		return rule, errors.New("ID: a rule without a Prefix can use only {text}")
	case rule.Prefix == "":
		return rule, nil
	}
	u := scanQR(rule.Prefix).url
	if u == nil || !isPlainURL(u) || strings.ContainsAny(rule.Prefix, "?#") {
		return rule, errors.New("Prefix: must be a URL such as https://qr.example.com/scan, without a user name, a query or a fragment")
	}
	rule.origin, rule.path = originOf(u), strings.TrimRight(u.EscapedPath(), "/")
	return rule, nil
}

// isPlainURL reports whether a URL leads where its beginning suggests.
func isPlainURL(u *url.URL) bool {
	return u.User == nil && !strings.Contains(u.Path, `\`) && !slices.Contains(strings.Split(u.Path, "/"), "..")
}

// originOf folds only ASCII letters: Unicode folding would turn the Kelvin sign into k.
func originOf(u *url.URL) string {
	host := strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, u.Hostname())
	return u.Scheme + "://" + host + ":" + cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
}

func (r qrRule) duplicates(other qrRule) bool {
	return r.origin == other.origin && r.path == other.path && (r.origin != "" || r.operatorID == other.operatorID)
}

func (r qrRule) matches(s scannedQR, namedOperator string) bool {
	if s.url == nil {
		return r.Prefix == "" && r.operatorID == namedOperator && !strings.Contains(s.text, "://")
	}
	return r.origin == originOf(s.url) && isPlainURL(s.url) && strings.HasPrefix(s.url.EscapedPath()+"/", r.path+"/")
}

func (r qrRule) read(s scannedQR) (QRCode, error) {
	if r.ID == "" {
		return QRCode{}, errors.New("its rule has no ID")
	}
	var err error
	id := qrPlaceholder.ReplaceAllStringFunc(r.ID, func(placeholder string) string {
		value, missing := r.part(s, placeholder[1:len(placeholder)-1])
		err = cmp.Or(err, missing)
		return value
	})
	if err == nil && r.Convert != nil {
		id, err = r.Convert(id)
	}
	const parameters = "?&;" // which an app may add to a code, wherever it ends
	err = cmp.Or(err, checkQRID("ConnectorID", id, "/"), checkQRID("ConnectorID", id, parameters))
	return QRCode{ConnectorID: id, OperatorID: r.operatorID}, err
}

// part returns the value of a placeholder.
func (r qrRule) part(s scannedQR, name string) (string, error) {
	var value, what string
	switch name {
	case "text":
		return s.text, nil
	case "segment": // the prefix's own last segment is no ID
		rest := strings.TrimRight(s.url.EscapedPath()[len(r.path):], "/")
		value, what = unescapeQR(rest[strings.LastIndexByte(rest, '/')+1:]), "path segment after the prefix"
	case "fragment":
		fragment, _ := s.fragment()
		value, what = strings.Trim(fragment, "/"), "fragment"
	default:
		what = "parameter " + name[1:]
		for _, p := range s.parameters() {
			if p[0] != name[1:] || p[1] == "" {
				continue
			}
			if value != "" && value != p[1] {
				return "", fmt.Errorf("its %s has two different values", what)
			}
			value = p[1]
		}
	}
	if value == "" {
		return "", fmt.Errorf("it has no %s", what)
	}
	return value, nil
}
