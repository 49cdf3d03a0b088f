package serve

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// A fault is the value of --fault.
type fault struct {
	Op                                              string
	Times, Code                                     int
	Delay                                           time.Duration
	LoseReply, ExpireToken, RepeatPush, ReorderPush bool
}

// UnmarshalText reads words such as op=start,times=2,lose-reply.
func (f *fault) UnmarshalText(text []byte) (err error) {
	for word := range strings.SplitSeq(string(text), ",") {
		switch name, value, _ := strings.Cut(word, "="); {
		case word == "lose-reply":
			f.LoseReply = true
		case word == "expire-token":
			f.ExpireToken = true
		case word == "repeat-push":
			f.RepeatPush = true
		case word == "reorder-push":
			f.ReorderPush = true
		case word == "times=always", word == "always":
			f.Times = -1
		case name == "op":
			f.Op = value
		case name == "times":
			f.Times, err = strconv.Atoi(value)
		case name == "code":
			f.Code, err = strconv.Atoi(value)
		case name == "delay":
			f.Delay, err = time.ParseDuration(value)
		default:
			err = errors.New("no such word")
		}
		if err != nil {
			return fmt.Errorf("%q: %w", word, err)
		}
	}
	if *f == (fault{Op: f.Op, Times: f.Times}) {
		return fmt.Errorf("%q has no fault: add a word such as lose-reply, code=N or delay=D", text)
	}
	return nil
}

func (f fault) check(p *protocol.Protocol, r protocol.Role) (err error) {
	if _, tokenErr := p.Operation(protocol.TokenOp); f.ExpireToken && tokenErr != nil {
		return console.Usagef("--fault: %s has no tokens to expire", p.Name)
	}
	if (f.RepeatPush || f.ReorderPush) && !r.Calls {
		return console.Usagef("--fault: %s pushes nothing", r.Name)
	}
	if f.Op != "" {
		_, err = p.Operation(f.Op)
	}
	return err
}
