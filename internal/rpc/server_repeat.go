package rpc

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/chargewire/chargewire/internal/once"
	"github.com/chargewire/chargewire/internal/wire"
)

// runOnce gives a duplicate request its first answer, and runs any other.
func (in *Inbound) runOnce(ctx context.Context, request wire.Message) (answer Answer, f *Failure) {
	waiting, cancel := in.withTimeout(ctx)
	defer cancel()
	first, err := in.keeper.Do(waiting, in.recordKey(), func() []byte {
		// Work that has begun is finished, and recorded for the resend, even if the peer hangs up.
		answer, f = in.run(context.WithoutCancel(ctx), request)
		if f != nil && f.Reason != Refused && !in.done {
			return nil
		}
		return answer.record()
	})
	if err == nil && first != nil {
		answer, err = parseRecord(first)
		in.exchange.Repeat, in.exchange.Reply, f = err == nil, nil, nil
	}
	switch {
	case err == nil:
		return answer, f
	case in.Route.Effect == Command && errors.Is(err, once.ErrUnderWay):
		// "busy" would say that nothing has started.
		return in.refuse(Because(Lost, err))
	}
	return in.refuse(Because(Busy, err))
}

// recordKey is part of the stored format: see the comment of package store.
func (in *Inbound) recordKey() string {
	sum := sha256.Sum256([]byte(in.Partner + "\x00" + in.Route.Name + "\x00" + strings.ToUpper(in.Signature)))
	return fmt.Sprintf("%s:answer:%x", in.Name, sum[:16])
}

// record is a line of JSON, and then the payload as it is.
func (a Answer) record() []byte {
	head, _ := json.Marshal(a) // of integers and a string
	return append(append(head, '\n'), a.Payload...)
}

func parseRecord(record []byte) (Answer, error) {
	head, payload, _ := bytes.Cut(record, []byte("\n"))
	a := Answer{Payload: payload}
	if err := json.Unmarshal(head, &a); err != nil {
		return Answer{}, fmt.Errorf("the stored answer is damaged: %w", err)
	}
	return a, nil
}
