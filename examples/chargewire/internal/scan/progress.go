package scan

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

// A source is the log. On a terminal, reading it draws a line of progress.
type source struct {
	app    *console.App
	reader io.Reader
	file   *os.File // nil for standard input
	size   int64    // 0 if it is not known

	mu     sync.Mutex // a read may outlast the command
	read   int64
	drawn  time.Time
	width  int // of the line on the screen
	closed bool
}

func openSource(a *console.App, name string) (*source, error) {
	s := &source{app: a, reader: a.Stdin, drawn: time.Now()}
	if name == "" || name == "-" {
		return s, nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil {
		s.size = info.Size()
	}
	s.reader, s.file = file, file
	return s, nil
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.reader.Read(p)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.read += int64(n)
	if s.app.StderrTerminal && !s.closed && time.Since(s.drawn) >= 200*time.Millisecond {
		text := fmt.Sprintf("read %d MB", s.read/1e6)
		if s.size >= s.read && s.size > 0 {
			text += fmt.Sprintf(" of %d MB (%d%%)", s.size/1e6, 100*s.read/s.size)
		}
		s.app.Status(text, s.width)
		s.drawn, s.width = time.Now(), len(text)
	}
	return n, err
}

// clearForOutput removes the progress line if the results go to the same screen.
func (s *source) clearForOutput() {
	if s.app.Terminal {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.clear()
	}
}

func (s *source) clear() {
	if s.width > 0 {
		s.app.Status("", s.width)
		s.width = 0
	}
}

// close may be called more than once.
func (s *source) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clear()
	if s.file != nil && !s.closed {
		s.file.Close()
	}
	s.closed = true
}
