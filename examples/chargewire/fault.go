package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/fake"
	"github.com/chargewire/chargewire/internal/tcec"
)

// A fault is the value of --fault.
type fault fake.Fault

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
		return fmt.Errorf("%q names nothing that goes wrong", text)
	}
	return nil
}

func (f fault) check(p *protocol, r role) (err error) {
	if _, tokenErr := p.operation(tcec.TokenOp); f.ExpireToken && tokenErr != nil {
		return usagef("--fault: %s has no tokens to expire", p.name)
	}
	if (f.RepeatPush || f.ReorderPush) && !r.calls {
		return usagef("--fault: %s pushes nothing", r.name)
	}
	if f.Op != "" {
		_, err = p.operation(f.Op)
	}
	return err
}
