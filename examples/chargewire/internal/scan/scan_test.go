package scan

import (
	"bytes"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A generatedLog repeats a block of text, and samples the live heap as it is read.
type generatedLog struct {
	block      string
	size, read int
	peak       uint64
}

func (g *generatedLog) Read(p []byte) (int, error) {
	if g.read >= g.size {
		return 0, io.EOF
	}
	n := copy(p, g.block[g.read%len(g.block):])
	if step := g.size / 8; g.read/step != (g.read+n)/step {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		g.peak = max(g.peak, stats.HeapAlloc)
	}
	g.read += n
	return n, nil
}

// BenchmarkScan shows that the live heap does not grow with the log. One line in six has a message.
func BenchmarkScan(b *testing.B) {
	const filler = "2026-03-01 09:30:00.123 [http-nio-8080-exec-1] INFO c.e.StationService - 刷新缓存 station=1 took 3 ms\n"
	request := kit.Sealed(kit.Encrypt(`{"StartChargeSeq":"123456789202603010930000001","ConnectorID":"1001"}`), "20260301093000")
	reply := kit.Success(`{"StartChargeSeq":"123456789202603010930000001","StartChargeSeqStat":3,"SuccStat":0,"FailReason":0}`).Body
	block := strings.Repeat(filler, 10) + "POST /evcs/v1/query_stop_charge " + request + "\n" + `{"level":"info","reply":` + strconv.Quote(reply) + "}\n"
	for name, block := range map[string]string{"lines": block, "one-line": strings.ReplaceAll(block, "\n", " ")} {
		for _, megabytes := range []int{1, 64, 256} {
			b.Run(fmt.Sprintf("%s/%dMB", name, megabytes), func(b *testing.B) {
				if testing.Short() && megabytes > 1 {
					b.Skip("the log is large")
				}
				log := &generatedLog{block: block, size: megabytes * 1e6 / len(block) * len(block)}
				var summary strings.Builder
				a := &console.App{Ctx: b.Context(), Stdin: log, Stdout: io.Discard, Stderr: &summary, Getenv: func(string) string { return "" }}
				b.SetBytes(int64(log.size))
				for b.Loop() {
					log.read = 0
					require.NoError(b, Command{Protocol: "evcs"}.Run(a))
				}
				require.Contains(b, summary.String(), fmt.Sprintf(" %d opened", 2*log.size/len(block)))
				b.ReportMetric(float64(log.peak)/1e6, "live-MB")
			})
		}
	}
}

func TestProgressIsDrawnOnlyOnATerminalAndThenRemoved(t *testing.T) {
	for terminal, want := range map[bool]string{true: "read 2 MB of 8 MB (25%)\r" + strings.Repeat(" ", 23) + "\r", false: ""} {
		var stderr strings.Builder
		a := &console.App{Stderr: &stderr, StderrTerminal: terminal}
		a.GuardOutput()
		s := &source{app: a, reader: bytes.NewReader(make([]byte, 8e6)), size: 8e6}
		kit.Must(s.Read(make([]byte, 2e6)))
		s.close()
		assert.Equal(t, want, stderr.String())
	}
}
