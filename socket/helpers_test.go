package socket_test

import (
	"context"
	"crypto/md5"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/socket/sockettest"
)

const device, nonce = "001040097808974", "QEQFUCTMC21YM58YF3J5O2BZ7UB49DAS"

var partner = sockettest.SamplePartner()

// The order of the gateway's bodies in the vectors.
const (
	stop = iota
	status
	emptyStatus
	param
	attachParam
	cardBalance
	cardCharge
)

func vector(t *testing.T, i int) string {
	return kit.Lines[struct{ Body string }](t, "testdata/signatures.jsonl")[i].Body
}

func md5Hex(text string) string { return fmt.Sprintf("%X", md5.Sum([]byte(text))) }

// backend answers every notification with what its function returns.
type backend func(socket.Message) (socket.Message, error)

func answer[Reply any](b backend, request socket.Message) (*Reply, error) {
	m, err := b(request)
	reply, _ := any(m).(*Reply)
	return reply, err
}

func (b backend) NotifyStop(_ context.Context, r *socket.StopNotice) (*socket.Reply, error) {
	return answer[socket.Reply](b, r)
}

func (b backend) NotifyStatus(_ context.Context, r *socket.StatusNotice) (*socket.StatusReply, error) {
	return answer[socket.StatusReply](b, r)
}

func (b backend) QueryParams(_ context.Context, r *socket.ParamsRequest) (*socket.ParamsReply, error) {
	return answer[socket.ParamsReply](b, r)
}

func (b backend) QueryAttachParams(_ context.Context, r *socket.ParamsRequest) (*socket.AttachParamsReply, error) {
	return answer[socket.AttachParamsReply](b, r)
}

func (b backend) QueryCardBalance(_ context.Context, r *socket.CardBalanceRequest) (*socket.CardBalanceReply, error) {
	return answer[socket.CardBalanceReply](b, r)
}

func (b backend) ApproveCardCharge(_ context.Context, r *socket.CardChargeRequest) (*socket.CardChargeReply, error) {
	return answer[socket.CardChargeReply](b, r)
}

func replying(m socket.Message, err error) backend {
	return func(socket.Message) (socket.Message, error) { return m, err }
}

// serve returns a function that posts a notification, and returns the reply.
func serve(t *testing.T, b socket.Backend, changes ...func(*socket.HandlerConfig)) func(body string) string {
	config := socket.HandlerConfig{Partner: partner, Backend: b, Logger: kit.Quiet}
	for _, change := range changes {
		change(&config)
	}
	url := kit.Serve(t, kit.Must(socket.NewHandler(config)))
	return func(body string) string {
		status, reply := kit.Post(t, url+"/any/path", body)
		assert.Equal(t, 200, status)
		return reply
	}
}
