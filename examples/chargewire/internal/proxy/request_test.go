package proxy

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestARequestIsPassedAsItIsFramed(t *testing.T) {
	const chunks = "2;x=y\r\nab\r\n1\r\nc\r\n0\r\nSum: 1\r\n\r\n"
	r := bufio.NewReader(strings.NewReader("POST /a?b HTTP/1.1\r\nhOST:  proxy\r\nX-Host: kept\r\nTransfer-Encoding: Chunked\r\n\r\n" + chunks + "next"))
	h := kit.Must(readHead(r))
	assert.Equal(t, "POST /a?b HTTP/1.1\r\nhOST:  origin\r\nX-Host: kept\r\nTransfer-Encoding: Chunked\r\n\r\n", string(h.withHost("origin")))
	var server strings.Builder
	var body capture
	require.NoError(t, h.passBody(&server, r, &body))
	assert.Equal(t, []string{chunks, "abc", "next"}, []string{server.String(), string(body.data), string(kit.Must(io.ReadAll(r)))})
}

func TestAClientThatUsesTLSIsTold(t *testing.T) {
	_, err := readHead(bufio.NewReader(strings.NewReader("\x16\x03\x01")))
	assert.ErrorIs(t, err, errNotHTTP)
}

func TestABodyThatCannotBeShownSaysWhy(t *testing.T) {
	_, err := new(capture).content(nil)
	assert.ErrorContains(t, err, "not complete")
	for coding, want := range map[string]string{"gzip": "does not decompress", "br": "cannot decompress br"} {
		_, err := (&capture{data: []byte("{}"), whole: true}).content(http.Header{"Content-Encoding": {coding}})
		assert.ErrorContains(t, err, want)
	}
}
