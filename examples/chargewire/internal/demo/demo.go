// Package demo is the demo command, which runs each protocol's flow between two fakes.
package demo

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// Command is the demo command.
type Command struct {
	Protocol string `arg:"" optional:"" help:"evcs, teld, socket, cloudenergy or pyun. The default is all five."`
}

// Help returns the details and examples.
func (Command) Help() string {
	return `The demo uses its own credentials, and sends nothing outside this computer.

Examples:

  chargewire demo
  chargewire demo teld`
}

var stories = map[string]func(*story){
	"evcs": demoEVCS, "teld": demoTeld, "socket": demoSocket, "cloudenergy": demoCloudenergy, "pyun": demoPyun,
}

// Run runs the demos, and stops at the first step that fails.
func (c Command) Run(a *console.App) error {
	chosen, err := protocol.Choose(c.Protocol)
	for _, p := range chosen {
		s := &story{App: a, http: &http.Client{Transport: a.Transport}}
		fmt.Fprintf(a.Stdout, "== %s\n", p.Name)
		stories[p.Name](s)
		for _, end := range s.ends {
			end()
		}
		if s.err != nil {
			return s.err
		}
	}
	return err
}

// A story is one protocol's demo. After a step that goes wrong, it does no more.
type story struct {
	*console.App
	http *http.Client
	ends []func()
	err  error
}

// step runs a step, and prints what it says came back.
func (s *story) step(name string, run func(context.Context) (string, error)) {
	if s.err != nil {
		return
	}
	said, err := run(s.Ctx)
	if err != nil {
		s.err = fmt.Errorf("%s: %w", name, err)
		return
	}
	if s.Lang == lang.Chinese {
		fmt.Fprintf(s.Stdout, "%s：%s\n", cmp.Or(stepNames[name], name), s.Say(said))
		return
	}
	fmt.Fprintf(s.Stdout, "%-15s %s\n", name, said)
}

// stepNames are too short for phrases.txt, which would find them in any message.
var stepNames = map[string]string{
	"servers": "服务端", "server": "服务端", "token": "获取 Token", "stations": "充电站", "status": "设备状态", "authentication": "设备认证",
	"tariff": "计费策略", "start": "启动充电", "progress": "充电进度", "stop": "停止充电", "order": "订单", "reconciliation": "对账",
	"push mode": "推送模式", "poll mode": "轮询模式", "ticket": "停车票", "new plate": "更正车牌", "end": "充电结束", "exit": "出场",
	"power on": "设备上电", "remote start": "远程启动", "settled": "结算", "card charge": "刷卡充电",
	"collectors": "管理器", "meters": "电表", "usage": "用量", "wrong code": "错误的控制密码", "switch off": "拉闸",
	"bad signature": "错误的签名", "record": "充电记录", "discount": "停车减免",
}

// cast starts a fake, which is closed when the story ends.
func cast[C any, A interface{ Close() }](s *story, start func(C) (A, error), config C) (A, error) {
	a, err := start(config)
	if err == nil {
		s.ends = append(s.ends, a.Close)
	}
	return a, err
}

// expect returns what a step says, as an error unless all is as it should be.
func expect(ok bool, format string, args ...any) (string, error) {
	if !ok {
		return "", fmt.Errorf("unexpected: "+format, args...)
	}
	return fmt.Sprintf(format, args...), nil
}
