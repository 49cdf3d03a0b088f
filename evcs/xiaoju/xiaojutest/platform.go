package xiaojutest

import (
	"context"
	"slices"
	"sync"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju"
)

// A Platform is a fake platform that also receives Xiaoju's two pushes. It
// answers CheckState 0 for every user, and confirms every order. It is safe for
// concurrent use.
type Platform struct {
	*evcstest.Platform

	mu     sync.Mutex
	orders []xiaoju.UserOrder
}

// NewPlatform starts a Platform. Close it when you are done.
func NewPlatform(config evcstest.Config) (*Platform, error) {
	p := new(Platform)
	var err error
	p.Platform, err = evcstest.NewPlatform(withRoutes(config, xiaoju.NotifyUserAuth.Route(checkUser), xiaoju.NotifyUserOrder.Route(p.takeOrder)))
	if err != nil {
		return nil, err
	}
	return p, nil
}

// withRoutes adds the routes that the config's own Routes and Fallback do not serve.
func withRoutes(config evcstest.Config, routes ...evcs.Route) evcstest.Config {
	own := config.Handler.Routes
	for _, route := range routes {
		if config.Handler.Fallback == nil && !slices.ContainsFunc(own, func(r evcs.Route) bool { return r.Name() == route.Name() }) {
			config.Handler.Routes = append(slices.Clip(config.Handler.Routes), route)
		}
	}
	return config
}

// UserOrders returns every user order that was pushed, oldest first.
func (p *Platform) UserOrders() []xiaoju.UserOrder {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.orders)
}

func checkUser(context.Context, *xiaoju.UserRequest) (*xiaoju.UserAuthReply, error) {
	return &xiaoju.UserAuthReply{State: new(0)}, nil
}

func (p *Platform) takeOrder(_ context.Context, order *xiaoju.UserOrder) (*xiaoju.UserOrderReply, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.orders = append(p.orders, *order)
	return &xiaoju.UserOrderReply{}, nil
}
