package evcs

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/internal/wire"
)

// ErrQRNoOperator means that a scanned code does not identify its operator. Ask
// the driver for the operator, and call [QRResolver.ResolveFor]. The error also
// matches [ErrInvalidMessage].
var ErrQRNoOperator = errors.New("the operator is not known")

// A QRPartner is an operator whose codes a [QRResolver] reads.
type QRPartner struct {
	// OperatorID (运营商ID) is the partner's ID.
	OperatorID string
	// Rules describe its codes. Codes that start with hlht:// need none.
	Rules []QRRule
	// Query is called when no rule gives the ConnectorID. If the partner serves
	// query_terminal_code, set it to its client's [Client.QueryTerminalCode].
	// The default is not to ask.
	Query func(context.Context, *TerminalCodeRequest) (*TerminalCodeReply, error)
}

// A QRResolver finds the connector of a scanned code. It never fetches a URL, and
// asks at most one partner about a code. It is safe for concurrent use.
type QRResolver struct {
	partners map[string]QRPartner
	rules    []qrRule // the longest path first
}

// NewQRResolver checks the partners and returns a QRResolver. Without partners,
// it reads only hlht:// codes.
func NewQRResolver(partners ...QRPartner) (*QRResolver, error) {
	r := &QRResolver{partners: make(map[string]QRPartner)}
	for i, p := range partners {
		if err := r.add(p); err != nil {
			return nil, protocol.ConfigError(fmt.Errorf("partners[%d]: %w", i, err))
		}
	}
	slices.SortStableFunc(r.rules, func(a, b qrRule) int { return len(b.path) - len(a.path) })
	return r, nil
}

func (r *QRResolver) add(p QRPartner) error {
	if err := checkQRID("OperatorID", p.OperatorID, "./"); err != nil {
		return err
	}
	if _, twice := r.partners[p.OperatorID]; twice {
		return fmt.Errorf("OperatorID: %q is listed twice", p.OperatorID)
	}
	r.partners[p.OperatorID] = p
	for i, given := range p.Rules {
		rule, err := compileQRRule(p, given)
		if err == nil && slices.ContainsFunc(r.rules, rule.duplicates) {
			err = fmt.Errorf("Prefix: %q is listed twice", given.Prefix)
		}
		if err != nil {
			return fmt.Errorf("Rules[%d].%w", i, err)
		}
		r.rules = append(r.rules, rule)
	}
	return nil
}

// Resolve returns the operator and the connector of a scanned code:
//
//  1. An hlht:// code names both, also when it is inside a URL. Its operator
//     need not be one of the resolver's partners, so check that you know it.
//  2. Otherwise the longest [QRRule.Prefix] that matches selects the partner,
//     and that rule gives the ConnectorID.
//  3. If the rule does not give one, the resolver calls that partner's Query.
//
// Any other code, such as bare digits, is [ErrQRNoOperator]. Only an hlht://
// code has a Custom part.
func (r *QRResolver) Resolve(ctx context.Context, text string) (QRCode, error) {
	return r.ResolveFor(ctx, "", text)
}

// ResolveFor is [QRResolver.Resolve] for a code whose operator you know, so it
// also reads bare digits and unknown URLs. A code that belongs to another
// operator is an error. An empty operatorID makes it the same as Resolve.
func (r *QRResolver) ResolveFor(ctx context.Context, operatorID, text string) (QRCode, error) {
	text = strings.TrimSpace(text)
	fail := func(cause error) error { return invalid(fmt.Errorf("QR code %s: %w", wire.Quote(text), cause)) }
	someoneElses := func(owner string) error {
		return fail(fmt.Errorf("it belongs to operator %s, not %s", wire.Quote(owner), wire.Quote(operatorID)))
	}
	scanned := scanQR(text)
	switch standard := scanned.standardCodes(); {
	case text == "":
		return QRCode{}, fail(errors.New("it is empty"))
	case len(standard) > 1:
		return QRCode{}, fail(errors.New("it holds several different hlht:// codes"))
	case len(standard) == 1:
		code, err := ParseQRCode(standard[0])
		if err == nil && operatorID != "" && code.OperatorID != operatorID {
			return QRCode{}, someoneElses(code.OperatorID)
		}
		return code, err
	}

	owner, cause := operatorID, errors.New("no rule matches it")
	if i := slices.IndexFunc(r.rules, func(rule qrRule) bool { return rule.matches(scanned, operatorID) }); i >= 0 {
		owner = r.rules[i].operatorID
		if operatorID != "" && owner != operatorID {
			return QRCode{}, someoneElses(owner)
		}
		var code QRCode
		code, cause = r.rules[i].read(scanned)
		if cause == nil {
			return code, nil
		}
	}
	switch partner, known := r.partners[owner]; {
	case owner == "":
		return QRCode{}, fail(fmt.Errorf("%w: it is not an hlht:// code, and no partner's URL prefix matches it", ErrQRNoOperator))
	case !known:
		return QRCode{}, fail(fmt.Errorf("%w: %s is not one of the resolver's partners", ErrQRNoOperator, wire.Quote(owner)))
	case partner.Query == nil:
		return QRCode{}, fail(fmt.Errorf("%w, and operator %s has no Query for query_terminal_code", cause, owner))
	default:
		return partner.ask(ctx, text)
	}
}

func (p QRPartner) ask(ctx context.Context, text string) (QRCode, error) {
	reply, err := p.Query(ctx, &TerminalCodeRequest{QRCode: text})
	if err != nil {
		return QRCode{}, err
	}
	if reply == nil {
		reply = new(TerminalCodeReply)
	}
	if refusal := reply.verdict(); refusal != nil { // Query need not be a client's method
		return QRCode{}, protocol.Error(OpQueryTerminalCode, refusal)
	}
	return QRCode{ConnectorID: reply.ConnectorID, OperatorID: p.OperatorID}, nil
}

// A scannedQR is a code's text, with its parts if it is a URL.
type scannedQR struct {
	text string
	url  *url.URL // nil unless it has a scheme and a host
}

func scanQR(text string) scannedQR {
	u, err := url.Parse(text)
	if err != nil || u.Scheme == "" || u.Host == "" {
		u = nil
	}
	return scannedQR{text, u}
}

// fragment returns the fragment, and the query that a single-page app keeps inside it.
func (s scannedQR) fragment() (fragment, query string) {
	fragment, query, _ = strings.Cut(s.url.EscapedFragment(), "?")
	return unescapeQR(fragment), query
}

// parameters does not use url.ParseQuery, which drops values that are not escaped.
func (s scannedQR) parameters() (all [][2]string) {
	_, inFragment := s.fragment()
	for pair := range strings.SplitSeq(s.url.RawQuery+"&"+inFragment, "&") {
		name, value, _ := strings.Cut(pair, "=")
		all = append(all, [2]string{unescapeQR(name), unescapeQR(value)})
	}
	return all
}

func unescapeQR(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

var standardQR = regexp.MustCompile(`(?i)\bhlht://.*`)

// standardCodes returns the different hlht:// codes that the text is or holds.
func (s scannedQR) standardCodes() (codes []string) {
	if at := standardQR.FindStringIndex(s.text); at != nil && at[0] == 0 {
		return []string{s.text}
	}
	if s.url == nil {
		return nil
	}
	fragment, _ := s.fragment()
	parts := []string{s.url.Path, fragment}
	for _, p := range s.parameters() {
		parts = append(parts, p[0], p[1])
	}
	for _, part := range parts {
		if code := standardQR.FindString(part); code != "" && !slices.Contains(codes, code) {
			codes = append(codes, code)
			if len(codes) > 1 {
				break
			}
		}
	}
	return codes
}
