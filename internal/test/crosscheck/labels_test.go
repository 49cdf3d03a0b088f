package crosscheck

import (
	"fmt"
	"go/constant"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/teld"
)

type labelled interface{ Label() string }

// labelSamples has one value of each code type.
var labelSamples = map[labelled]string{
	evcs.RetToken: "Token错误", evcs.Failed: "失败", evcs.AuthNotPluggedIn: "此设备尚未插枪", evcs.PolicyFailReason(0): "无",
	evcs.ChargeRunning: "充电中", evcs.StartedByCard: "有卡启动", evcs.StartOffline: "此设备离线", evcs.StopAlreadyStopped: "设备已停止充电",
	evcs.ResultNotReceived: "接收失败", evcs.StoppedByBMS: "BMS停止", evcs.OrderDisputed: "争议交易", evcs.DisputeWrongMoney: "交易金额错误",
	evcs.StationBus: "公交（专用）", evcs.StationInService: "正常使用", evcs.SiteOffice: "写字楼", evcs.EquipmentDC: "直流设备",
	evcs.ConnectorWireless: "无线充电座", evcs.Standard2015: "2015版国标", evcs.ConnectorCharging: "占用（充电中）", evcs.ParkFree: "空闲",
	evcs.LockClosed: "已上锁", evcs.PushAccepted: "接受", evcs.TokenWrongSecret: "密钥错误", evcs.UserOther: "其他",

	teld.RetEmpty: "返回值为空", teld.Succeeded: "成功", teld.ByTime: "根据时长减免", teld.PlatePassed: "鉴权通过",
	teld.PlateNotInCarPark: "车辆不在停车场", teld.TicketUsed: "停车票已使用", teld.TokenNoSuchOperator: "无此运营商",

	socket.CodeBusy: "系统繁忙", socket.StartNoAnswer: "设备无应答", socket.CardInvalid: "无效的卡", socket.ChargeLowBalance: "余额不足",
	socket.StoppedAtTimeLimit: "时间到", socket.PlugReserved: "已预订", socket.StartCode(socket.CodeOK): "成功",

	cloudenergy.CodeDeviceTimeout: "设备超时", cloudenergy.ChannelColdWater: "冷水", cloudenergy.CommandValve: "阀门", cloudenergy.SwitchOff: "拉闸",

	pyun.CodeNoParkingRecord: "无停车记录", pyun.StateFinished: "充电完成", pyun.DeviceTwoWheeler: "两轮车", pyun.EnergyDC: "快充", pyun.Ignored: "已忽略",
	pyun.DeviceOffline: "离线", pyun.PortCharging: "充电中", pyun.SpaceTaken: "占用",

	evcs.StopReason(77): "未知代码(77)", socket.CardChargeCode(-77): "未知代码(-77)", pyun.EnergyCode("x\n"): `未知代码("x\n")`,
}

func TestEveryCodeHasAChineseLabel(t *testing.T) {
	sampled := map[string]reflect.Type{}
	for code, want := range labelSamples {
		assert.Equal(t, want, code.Label())
		sampled[reflect.TypeOf(code).String()] = reflect.TypeOf(code)
	}
	found := 0
	for _, p := range protocols {
		for name, constants := range codeTypes(t, p.name) {
			found++
			typ := sampled[name]
			if !assert.NotNil(t, typ, "%s needs a Label method, and an entry in labelSamples", name) {
				continue
			}
			for _, code := range namedValues(typ, constants) {
				assert.Regexp(t, `\p{Han}`, code.Label(), "%s %#v", name, code)
				assert.NotContains(t, code.Label(), "未知代码", "%s %#v", name, code)
			}
		}
	}
	assert.Equal(t, len(sampled), found)
}

// namedValues returns the constants of a type, and the other values that its String method names.
func namedValues(typ reflect.Type, constants []constant.Value) (codes []labelled) {
	as := func(v any) labelled { return reflect.ValueOf(v).Convert(typ).Interface().(labelled) }
	for _, c := range constants {
		codes = append(codes, as(constant.Val(c)))
	}
	for n := -200; n <= 300 && typ.Kind() != reflect.String; n++ {
		if fmt.Sprint(as(n)) != fmt.Sprintf("%s(%d)", typ.Name(), n) {
			codes = append(codes, as(n))
		}
	}
	return codes
}

// codeTypes returns the constants of each type in a package that a message holds,
// or that has Listed or Label.
func codeTypes(t *testing.T, name string) map[string][]constant.Value {
	pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		file := kit.Must(exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.Export}}", path).Output())
		return os.Open(strings.TrimSpace(string(file)))
	}).Import(module + name)
	require.NoError(t, err)

	onWire := map[string]bool{}
	var constants []*types.Const
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if c, ok := object.(*types.Const); ok {
			constants = append(constants, c)
		}
		if s, ok := object.Type().Underlying().(*types.Struct); ok {
			for i := range s.NumFields() {
				if strings.Contains(s.Tag(i), "wire:") {
					onWire[strings.TrimLeft(s.Field(i).Type().String(), "*[]")] = true
				}
			}
		}
	}
	codes := map[string][]constant.Value{}
	for _, c := range constants {
		methods := types.NewMethodSet(c.Type())
		if named, ok := c.Type().(*types.Named); ok && named.Obj().Pkg() == pkg &&
			(onWire[named.String()] || methods.Lookup(pkg, "Listed") != nil || methods.Lookup(pkg, "Label") != nil) {
			key := name + "." + named.Obj().Name()
			codes[key] = append(codes[key], c.Val())
		}
	}
	delete(codes, "socket.WattHours") // a quantity that has a constant
	return codes
}
