// Package testserver runs real servers for tests: Redis, PostgreSQL, PgBouncer,
// MariaDB, and any other process. Each listens on loopback alone, and ends with
// its test.
//
// A test whose server is not installed is skipped, unless the environment
// variable CI is set: then it fails.
package testserver

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"testing"
	"time"
)

// patience bounds each wait. It allows for a busy machine and the race detector.
const patience = time.Minute

// A Process is a running program. Its methods fail the test, so call them on
// the test's goroutine.
type Process struct {
	t      testing.TB
	cmd    *exec.Cmd
	output output
	exited chan struct{}
	err    error // set before exited is closed
}

// Start starts cmd, and kills it when the test ends. If the test has failed, it
// logs the end of what the process printed.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	cmd.WaitDelay = 5 * time.Second // for children that keep the output open
	dieWithParent(cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		p.err = cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Kill()
		if text := p.Output(); t.Failed() {
			t.Logf("%s printed:\n%s", cmd.Path, text[max(len(text)-4096, 0):])
		}
	})
	return p
}

// Output returns what the process has printed so far, on both streams.
func (p *Process) Output() string { return p.output.String() }

// Await waits until the output matches a regular expression, and returns the
// match and its groups.
func (p *Process) Await(pattern string) []string {
	p.t.Helper()
	re, deadline := regexp.MustCompile(pattern), time.After(patience)
	for exited := false; ; {
		if match := re.FindStringSubmatch(p.Output()); match != nil {
			return match
		}
		if exited {
			p.t.Fatalf("%s ended (%v) without printing %q", p.cmd.Path, p.err, pattern)
		}
		select {
		case <-p.exited:
			exited = true
		case <-deadline:
			p.t.Fatalf("%s did not print %q within %v", p.cmd.Path, pattern, patience)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// Kill ends the process with SIGKILL, if it still runs, and waits for that.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // fails only if it has ended
	<-p.exited
}

// Stop sends a signal and waits for the process to end. It returns nil for exit status 0.
func (p *Process) Stop(signal os.Signal) error {
	if err := p.cmd.Process.Signal(signal); err != nil {
		return err
	}
	select {
	case <-p.exited:
		return p.err
	case <-time.After(patience):
		return fmt.Errorf("%s still runs %v after the signal %q", p.cmd.Path, patience, signal)
	}
}

type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(b)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// find returns the first of the programs that is installed.
func find(t testing.TB, debianPackage string, programs ...string) string {
	t.Helper()
	for _, program := range programs {
		if path, err := exec.LookPath(program); err == nil {
			return path
		}
	}
	stop := t.Skipf
	if os.Getenv("CI") != "" {
		stop = t.Fatalf
	}
	stop("%s is not installed: on Debian, run apt-get install %s", programs[0], debianPackage)
	return ""
}
