package rpc

import (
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
