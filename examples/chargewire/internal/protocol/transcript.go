package protocol

import (
	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/teld"
)

// A transcriber reads a payload into a message, and also returns the members that arrived.
type transcriber[M, D any] func(payload []byte, m M) (arrived []byte, deviations []D, err error)

func transcribe[M, D any](unmarshal func([]byte, M) ([]D, error), wrap func(M, *wire.Transcript) M) transcriber[M, D] {
	return func(payload []byte, m M) ([]byte, []D, error) {
		t := &wire.Transcript{Into: m}
		deviations, err := unmarshal(payload, wrap(m, t))
		return t.JSON, deviations, err
	}
}

// A type parameter cannot be embedded, so each package needs a type of its own.
type (
	evcsTranscript struct {
		evcs.Message
		*wire.Transcript
	}
	teldTranscript struct {
		teld.Message
		*wire.Transcript
	}
	socketTranscript struct {
		socket.Message
		*wire.Transcript
	}
	cloudenergyTranscript struct {
		cloudenergy.Message
		*wire.Transcript
	}
	pyunTranscript struct {
		pyun.Message
		*wire.Transcript
	}
)

var (
	readEVCS        = transcribe(evcs.Unmarshal, func(m evcs.Message, t *wire.Transcript) evcs.Message { return evcsTranscript{m, t} })
	readTeld        = transcribe(teld.Unmarshal, func(m teld.Message, t *wire.Transcript) teld.Message { return teldTranscript{m, t} })
	readSocket      = transcribe(socket.Unmarshal, func(m socket.Message, t *wire.Transcript) socket.Message { return socketTranscript{m, t} })
	readCloudenergy = transcribe(cloudenergy.Unmarshal, func(m cloudenergy.Message, t *wire.Transcript) cloudenergy.Message {
		return cloudenergyTranscript{m, t}
	})
	readPyun = transcribe(pyun.Unmarshal, func(m pyun.Message, t *wire.Transcript) pyun.Message { return pyunTranscript{m, t} })
)
