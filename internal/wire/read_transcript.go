package wire

import "bytes"

// A Transcript shows a payload in its normal spelling, without the zeros and
// defaults that [Codec.Marshal] writes for members that did not arrive.
//
// [Codec.Unmarshal] takes a Transcript in place of a message. To pass one
// through a protocol package's Unmarshal, embed it beside that package's Message:
//
//	t := &wire.Transcript{Into: m}
//	deviations, err := evcs.Unmarshal(payload, struct{ evcs.Message; *wire.Transcript }{m, t})
type Transcript struct {
	// Into is the message to read.
	Into Message
	// JSON is set to the members that arrived with a value.
	JSON []byte
}

func (t *Transcript) transcript() *Transcript { return t }

type transcriber interface{ transcript() *Transcript }

func (c *Codec) transcribe(data []byte, t *Transcript, o Options) ([]Deviation, error) {
	t.JSON = nil
	arrived := make(map[string]uint64)
	deviations, err := c.unmarshal(data, t.Into, o, arrived)
	if err != nil {
		return deviations, err
	}
	v, sh, _ := c.open(t.Into) // it has just been opened
	w := newWriter(Options{Limits: o.Limits, AltNames: o.AltNames})
	defer w.release()
	w.arrived = arrived
	if err := w.write(sh, v); err != nil {
		return nil, w.locate(err)
	}
	t.JSON = bytes.Clone(w.out)
	return deviations, nil
}
