package recipes_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/recipes"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

type accepting struct{ evcs.UnimplementedPlatform }

func (accepting) NotifyChargeOrder(context.Context, *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	return &evcs.ChargeOrderReply{}, nil
}

func TestAHandlerBehindGinsBodyLogger(t *testing.T) {
	gin.SetMode(gin.TestMode)
	var log kit.Log
	handler := kit.Must(evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{partner}, Platform: accepting{}}))
	url := kit.Serve(t, recipes.NewServer(handler, log.Logger()).Handler)

	assert.NoError(t, push(t, url+"/evcs/v1", partner, "1", "4.47"))
	assert.Contains(t, log.String(), `path=/evcs/v1/notification_charge_order_info body="{\"OperatorID\":\"123456789\"`)
	assert.Error(t, push(t, url+"/evcs/v20161110", partner, "1", "4.47"), "a partner has the wrong address")
	assert.NotContains(t, log.String(), "query_token")

	misspelt := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/evcs/v1/queryToken", strings.NewReader("replayable"))
	recipes.NewServer(handler, log.Logger()).Handler.ServeHTTP(httptest.NewRecorder(), misspelt)
	assert.NotContains(t, log.String(), "replayable")
}
