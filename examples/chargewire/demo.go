package main

import (
	"context"
	"fmt"
	"net/http"
)

type demoCommand struct {
	Protocol string `arg:"" optional:"" help:"evcs, teld, socket, cloudenergy or pyun. The default is all five."`
}

func (demoCommand) Help() string {
	return `It uses credentials of its own, and nothing leaves this machine.

Examples:

  chargewire demo
  chargewire demo teld`
}

func (c demoCommand) Run(a *app) error {
	chosen, err := choose(c.Protocol)
	for _, p := range chosen {
		s := &story{app: a, http: &http.Client{Transport: a.transport}}
		fmt.Fprintf(a.stdout, "== %s\n", p.name)
		p.demo(s)
		for _, end := range s.ends {
			end()
		}
		if s.err != nil {
			return s.err
		}
	}
	return err
}

// A story is one protocol's demo. After a step that goes wrong, it does no more.
type story struct {
	*app
	http *http.Client
	ends []func()
	err  error
}

// step runs a step, and prints what it says came back.
func (s *story) step(name string, run func(context.Context) (string, error)) {
	if s.err != nil {
		return
	}
	said, err := run(s.ctx)
	if err != nil {
		s.err = fmt.Errorf("%s: %w", name, err)
		return
	}
	fmt.Fprintf(s.stdout, "%-15s %s\n", name, said)
}

// cast starts a fake, which is closed when the story ends.
func cast[C any, A actor](s *story, start func(C) (A, error), config C) (A, error) {
	a, err := start(config)
	if err == nil {
		s.ends = append(s.ends, a.Close)
	}
	return a, err
}

// expect returns what a step says, as an error unless all is as it should be.
func expect(ok bool, format string, args ...any) (string, error) {
	if !ok {
		return "", fmt.Errorf("unexpected: "+format, args...)
	}
	return fmt.Sprintf(format, args...), nil
}
