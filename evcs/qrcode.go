package evcs

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/chargewire/chargewire/internal/wire"
)

const qrScheme = "hlht://"

var (
	// qrIDs finds the two IDs. A # before the first dot starts no fragment:
	// chargers have names such as 1#A.
	qrIDs      = regexp.MustCompile(`^[^/?.]*[^/?#]*`)
	qrOperator = regexp.MustCompile(`^[\w-]*$`)
)

// A QRCode is the code on a connector: hlht://{ConnectorID}.{OperatorID}/{Custom}.
type QRCode struct {
	ConnectorID string // 充电设备接口编码
	OperatorID  string // 运营商ID
	Custom      string // the operator's own part, for [StartChargeRequest.QRCode]; may be empty
}

// ParseQRCode reads a scanned code. The scheme may be in any case, and the
// last slash may be missing, also before a query or a fragment: those are part
// of Custom. The IDs keep their case, and nothing is unescaped. A code with a
// user name or a port is an error.
func ParseQRCode(text string) (QRCode, error) {
	fail := func(cause error) (QRCode, error) {
		return QRCode{}, invalid(fmt.Errorf("QR code %s: %w", wire.Quote(text), cause))
	}
	text = strings.TrimSpace(text)
	if len(text) < len(qrScheme) || !strings.EqualFold(text[:len(qrScheme)], qrScheme) {
		return fail(errors.New("it does not start with " + qrScheme))
	}
	rest := text[len(qrScheme):]
	ids := qrIDs.FindString(rest)
	dot := strings.LastIndexByte(ids, '.')
	if dot < 0 {
		return fail(errors.New("there is no dot between ConnectorID and OperatorID"))
	}
	code := QRCode{ConnectorID: ids[:dot], OperatorID: ids[dot+1:], Custom: strings.TrimPrefix(rest[len(ids):], "/")}
	if err := code.check(); err != nil {
		return fail(err)
	}
	return code, nil
}

// FormatQRCode returns the text to print as a code. It refuses one that
// [ParseQRCode] would read differently.
func FormatQRCode(code QRCode) (string, error) {
	if err := code.check(); err != nil {
		return "", invalid(err)
	}
	return qrScheme + code.ConnectorID + "." + code.OperatorID + "/" + code.Custom, nil
}

// check refuses what cannot be written as an hlht:// code.
func (c QRCode) check() error {
	switch _, afterDot, _ := strings.Cut(c.ConnectorID, "."); {
	case strings.TrimRightFunc(c.Custom, unicode.IsSpace) != c.Custom:
		return wire.Errorf("Custom", "ends in white space, which scanners drop")
	case strings.Contains(afterDot, "#"):
		return wire.Errorf("ConnectorID", "may hold no # after a dot")
	case !qrOperator.MatchString(c.OperatorID):
		return wire.Errorf("OperatorID", "may hold nothing but ASCII letters, digits, - and _")
	}
	return errors.Join(checkQRID("ConnectorID", c.ConnectorID, "/?@"), checkQRID("OperatorID", c.OperatorID, ""))
}

func checkQRID(field, id, forbidden string) error {
	if id == "" {
		return wire.Errorf(field, "is empty")
	}
	if strings.ContainsAny(id, forbidden) || strings.ContainsFunc(id, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		return wire.Errorf(field, "may hold no space, control character or any of %q", forbidden)
	}
	return nil
}
