// Package gozero mounts a handler in go-zero.
package gozero

import (
	"net/http"
	"time"

	"github.com/zeromicro/go-zero/rest"

	"github.com/chargewire/chargewire/evcs"
)

// Mount serves every operation of handler, with room for the default
// [evcs.Limits]: 16 MiB, 30 s to read the body, and 30 s for your method.
// go-zero's own defaults are 1 MiB and 3 s.
//
// go-zero logs the whole request, with its token, after an HTTP status of 500 or
// more, and always with Verbose. To prevent that, set Middlewares.Log to false.
func Mount(server *rest.Server, handler *evcs.Handler) {
	route := rest.Route{Method: http.MethodPost, Path: "/evcs/v1/:op", Handler: handler.ServeHTTP}
	server.AddRoute(route, rest.WithTimeout(65*time.Second), rest.WithMaxBytes(16<<20))
}
