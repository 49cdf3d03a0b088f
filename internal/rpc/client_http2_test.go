package rpc

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// The frames, flags and error codes of RFC 9113 that these tests use.
const (
	frameData, frameHeaders, frameReset, frameSettings, framePing, frameGoAway = 0, 1, 3, 4, 6, 7

	flagEnd, flagAck, flagEndHeaders = 1, 1, 4

	codeProtocol, codeInternal, codeRefusedStream, codeCancel = 1, 2, 7, 8
)

func frame(kind, flags byte, stream uint32, payload []byte) []byte {
	head := []byte{0, byte(len(payload) >> 8), byte(len(payload)), kind, flags}
	return append(binary.BigEndian.AppendUint32(head, stream), payload...)
}

func words(values ...uint32) (payload []byte) {
	for _, v := range values {
		payload = binary.BigEndian.AppendUint32(payload, v)
	}
	return payload
}

func success(stream uint32) []byte {
	const status200 = 0x88
	return append(frame(frameHeaders, flagEndHeaders, stream, []byte{status200}), frame(frameData, flagEnd, stream, []byte(yes.Body))...)
}

// An h2Peer is an HTTP/2 server that is written frame by frame.
type h2Peer struct {
	// first answers the first request, and every later one succeeds.
	first func(stream uint32) []byte
	// delay is how long each answer takes. Pings are answered at once.
	delay time.Duration

	requests, connections atomic.Int32
	// forgotten is how many of the connections have gone silent.
	forgotten atomic.Int32
}

// client returns a client whose default pool leads to p. It needs a synctest bubble.
func (p *h2Peer) client(t *testing.T) *Client {
	original, pooled := freshDefault(t)
	original.Protocols = new(http.Protocols)
	original.Protocols.SetUnencryptedHTTP2(true)
	original.Proxy = nil
	original.DialContext = func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		t.Cleanup(func() { _ = far.Close() })
		go p.serve(far, p.connections.Add(1))
		return near, nil
	}
	return toyClient(nowhere, func(c *ClientConfig) { c.HTTPClient = pooled })
}

func (p *h2Peer) serve(conn net.Conn, number int32) {
	out := make(chan []byte, 100) // a pipe has no buffer, and both ends may write at once
	var answering sync.WaitGroup
	defer close(out)
	defer answering.Wait()
	go func() {
		for frames := range out {
			if frames == nil {
				_ = conn.Close()
			}
			_, _ = conn.Write(frames)
		}
	}()
	const preface = 24
	_, _ = io.CopyN(io.Discard, conn, preface)
	out <- frame(frameSettings, 0, 0, nil)
	for head := make([]byte, 9); ; {
		if _, err := io.ReadFull(conn, head); err != nil {
			return
		}
		payload := make([]byte, binary.BigEndian.Uint16(head[1:]))
		_, _ = io.ReadFull(conn, payload)
		switch kind, flags, stream := head[3], head[4], binary.BigEndian.Uint32(head[5:]); {
		case number <= p.forgotten.Load():
		case kind == framePing:
			out <- frame(framePing, flagAck, 0, payload)
		case kind != frameData || flags&flagEnd == 0:
		case p.requests.Add(1) == 1 && p.first != nil:
			out <- p.first(stream)
			out <- nil
		default:
			answering.Go(func() {
				time.Sleep(p.delay)
				out <- success(stream)
			})
		}
	}
}

func TestACommandIsResentOnlyIfHTTP2SaysItWasNotTaken(t *testing.T) {
	reset := func(code uint32) func(uint32) []byte {
		return func(stream uint32) []byte { return frame(frameReset, 0, stream, words(code)) }
	}
	const mimicry = "http2: Transport: cannot retry err [http2: Transport received Server's graceful shutdown GOAWAY] after"
	for name, c := range map[string]struct {
		answer func(stream uint32) []byte
		resent bool
	}{
		"GOAWAY before it": {func(uint32) []byte { return frame(frameGoAway, 0, 0, words(0, 0)) }, true},
		"REFUSED_STREAM":   {reset(codeRefusedStream), true},
		"GOAWAY after it":  {func(stream uint32) []byte { return frame(frameGoAway, 0, 0, words(stream, 0)) }, false},
		"GOAWAY after it, with a misleading text": {func(stream uint32) []byte {
			return frame(frameGoAway, 0, 0, append(words(stream, 0), mimicry...))
		}, false},
		"PROTOCOL_ERROR": {reset(codeProtocol), false},
		"INTERNAL_ERROR": {reset(codeInternal), false},
		"CANCEL":         {reset(codeCancel), false},
		"a hang-up":      {func(uint32) []byte { return nil }, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			peer := &h2Peer{first: c.answer}
			_, err := toyCommand.Call(t.Context(), peer.client(t), hello)
			if c.resent {
				assert.NoError(t, err, name)
				assert.EqualValues(t, 2, peer.requests.Load(), name)
			} else {
				assert.Equal(t, "unknown 1", kit.Join(classOf(err), peer.requests.Load()), name)
			}
		})
	}
}

func TestASilentConnectionIsLeft(t *testing.T) {
	// Each case starts just after a call has succeeded and its connection has gone silent.
	for name, test := range map[string]func(*testing.T, *Client){
		"a push is resent within its call": func(t *testing.T, client *Client) {
			kit.Must(toyRecord.Call(t.Context(), client, hello))
		},
		"a command is unknown, and the next one gets through": func(t *testing.T, client *Client) {
			_, err := toyCommand.Call(t.Context(), client, hello)
			assert.ErrorIs(t, err, ErrOutcomeUnknown)
			kit.Must(toyCommand.Call(t.Context(), client, hello))
		},
		"after a pause no call fails": func(t *testing.T, client *Client) {
			time.Sleep(21 * time.Second)
			kit.Must(toyCommand.Call(t.Context(), client, hello))
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				peer := new(h2Peer)
				client := peer.client(t)
				kit.Must(toyCommand.Call(t.Context(), client, hello))
				peer.forgotten.Store(1)
				test(t, client)
				assert.Equal(t, "2 2", kit.Join(peer.requests.Load(), peer.connections.Load()))
			})
		})
	}
}

func TestASlowAnswerIsNoSilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, err := toyCommand.Call(t.Context(), (&h2Peer{delay: 29 * time.Second}).client(t), hello)
		require.NoError(t, err)
	})
}
