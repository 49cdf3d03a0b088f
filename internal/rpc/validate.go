package rpc

import (
	"errors"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/internal/wire"
)

// Validate is the package's function of that name.
func (p *Protocol) Validate(m wire.Message) []wire.Deviation {
	findings, err := p.Codec.Validate(m)
	if err != nil {
		return []wire.Deviation{{Problem: err.Error()}}
	}
	return findings
}

// objections returns the findings as one error, or nil if there are none.
func objections(findings []wire.Deviation) error {
	if len(findings) == 0 {
		return nil
	}
	var lines []string
	for _, d := range wire.Group(findings) {
		lines = append(lines, (*wire.Error)(&d).Error())
	}
	return errors.New("ValidateOutgoing found: " + strings.Join(lines, "; "))
}

// validateReply returns an error if a reply must be withheld for its findings. A
// partial reply is a refusal, which needs no results.
//
// The reply to a record or a command is never withheld, because user code has
// acted on it. The peer would read a failure as a refusal, or would send a newly
// signed request, which would run again. Its findings are reported instead.
func (in *Inbound) validateReply(reply wire.Message, partial bool) error {
	findings := slices.DeleteFunc(in.Validate(reply), func(d wire.Deviation) bool {
		// This is the peer's own text.
		return partial && wire.IsMissing((*wire.Error)(&d)) || in.Codec.Repeats(in.Request(), reply, d.Path)
	})
	err := objections(findings)
	if err == nil || in.Route.Effect < Record {
		return err
	}
	for _, d := range findings {
		d.Path = strings.TrimSuffix("reply."+d.Path, ".")
		in.exchange.Deviations = append(in.exchange.Deviations, d)
	}
	in.Logger.ErrorContext(in.HTTP.Context(), "an invalid reply was sent, because the request had already run",
		"protocol", in.Name, "op", in.Route.Name, "partner", in.Partner, "error", err.Error())
	return nil
}
