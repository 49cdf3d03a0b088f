package recipes

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/chargewire/chargewire/evcs"
)

// NewServer mounts handler in gin, behind middleware that logs the requests' bodies.
func NewServer(handler *evcs.Handler, logger *slog.Logger) *http.Server {
	router := gin.New()
	router.Use(logBodies(logger))
	router.POST("/evcs/v1/:op", gin.WrapH(handler))
	// The middleware reads the body before the handler can set a deadline for it,
	// so the server needs its own.
	return &http.Server{Handler: router, ReadTimeout: 30 * time.Second}
}

// logBodies is only for evcs and teld, whose bodies are encrypted. It runs before
// the handler's limits and before the signature is checked, so it has a size limit
// of its own. To log decoded messages, use the handler's Observer.
func logBodies(logger *slog.Logger) gin.HandlerFunc {
	return func(c *gin.Context) {
		body, err := io.ReadAll(http.MaxBytesReader(c.Writer, c.Request.Body, 16<<20))
		if err != nil {
			c.AbortWithStatus(http.StatusBadRequest)
			return
		}
		c.Request.Body = io.NopCloser(bytes.NewReader(body)) // the handler verifies exactly these bytes
		// Whoever can replay a query_token gets a token, even if it was sent to a wrong path.
		if !strings.Contains(strings.ToLower(c.Request.URL.Path), "token") {
			logger.Info("request", "path", c.Request.URL.Path, "body", string(body[:min(len(body), 4096)]))
		}
		c.Next()
	}
}
