package glossary

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
)

// explain returns each row as a line.
func explain(t *testing.T, name, op string, way protocol.Way, payload string) (lines []string) {
	operation := kit.Must(kit.Must(protocol.Find(name)).Operation(op))
	table := Explain(operation.Type(way), []byte(payload), kit.Must(operation.Read(way, []byte(payload))).Deviations)
	assert.Empty(t, table.Unplaced)
	for _, r := range table.Rows {
		words := append([]string{r.Name, r.Value, r.Chinese, r.Unit.ZH, r.Meaning.ZH, map[bool]string{true: "?"}[r.Unknown]}, r.Problems...)
		lines = append(lines, strings.Repeat(">", r.Depth)+strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}
	return lines
}

func TestDeviationsStandAtTheirFields(t *testing.T) {
	assert.Equal(t, []string{
		`EquipBizSeq "1" 业务策略查询流水号`,
		`succstat 0 操作结果 成功`,
		`FailReason "0" 失败原因 无`,
		`SumPeriod 2 时段数 is 2, but PolicyInfos has 1`,
		`PolicyInfos 计费信息`,
		`>[0]`,
		`>>StartTime "000000" 时段起始时间点`,
		`>>ElecPrice 0.50 时段电费 元/kWh`,
		`>>ServicePrice 1 时段服务费 元/kWh`,
		`>>Own [] ?`,
		`ConnectorID 充电设备接口编码 is missing`,
	}, explain(t, "evcs", "query_equip_business_policy", protocol.Reply,
		`{"EquipBizSeq":"1","succstat":0,"FailReason":"0","SumPeriod":2,"PolicyInfos":[{"StartTime":"000000","ElecPrice":0.50,"ServicePrice":1,"Own":[ ]}]}`))
}

func TestADeviationStandsAtAnAlias(t *testing.T) {
	assert.Contains(t, explain(t, "evcs", "notification_stationInfo", protocol.Request,
		`{"StationInfo":{"StationID":"1","OperationID":"1234567890","StationLng":1,"StationLat":1}}`),
		`>OperationID "1234567890" 运营商ID has 10 characters, and may have 9 at most`)
}

func TestOtherShapesThatTheSDKReads(t *testing.T) {
	assert.Equal(t, []string{`ConnectorID "1" 充电设备接口编码`, `Status 77 接口状态 未知代码(77) 77 is not a listed code`},
		explain(t, "evcs", "notification_stationStatus", protocol.Request, `{"ConnectorID":"1","Status":77}`))
	assert.Equal(t, []string{`[0]`, `>_id "c" 管理器id`, `>isconnect 是否在线 is missing`},
		explain(t, "cloudenergy", "collector/info", protocol.Reply, `[{"_id":"c"}]`))
	assert.Equal(t, []string{`detail 设备`, `>m1`, `>>did "m1" 设备ID`, `>>channels 设备通道 is missing`},
		explain(t, "cloudenergy", "sensor/info", protocol.Reply, `{"detail":{"m1":{"did":"m1"}}}`))
	assert.Equal(t, []string{`cid "11" 通道id 正向有功电能`, `usage 1 用量`, `scale 刻度 is missing`},
		explain(t, "cloudenergy", "business/devicedata", protocol.Reply, `{"cid":"11","usage":1}`))
}

func TestEveryMemberOfEverySampleIsNamed(t *testing.T) {
	for _, p := range protocol.All() {
		for _, op := range p.Operations {
			for _, way := range []protocol.Way{protocol.Request, protocol.Reply} {
				sample, err := p.SamplePayload(op.Name, way)
				if err != nil { // the tool's own tests ask for a sample
					continue
				}
				for _, row := range Explain(op.Type(way), sample, nil).Rows {
					assert.True(t, row.Chinese != "" || row.Value == "" || row.Name[0] == '[' || row.Name == "mode", "%s %s: %+v", op.Name, way, row)
				}
			}
		}
	}
}

func TestALongOrDeepPayloadIsCutButKeepsItsProblems(t *testing.T) {
	last := fmt.Sprintf("a[%d]", MaxRows+9)
	table := Explain(nil, []byte(`{"a":[`+strings.Repeat("0,", MaxRows+9)+`1]}`), []protocol.Deviation{{Path: last, Problem: "is odd"}, {Path: "b.c", Problem: "is lost"}})
	require.Len(t, table.Rows, MaxRows+1)
	assert.Equal(t, []string{"is odd"}, table.Rows[MaxRows].Problems)
	assert.Equal(t, 10, table.Omitted)
	assert.Equal(t, []protocol.Deviation{{Path: "b.c", Problem: "is lost"}}, table.Unplaced)

	assert.Len(t, Explain(nil, []byte(strings.Repeat(`{"":`, 500)+"1"+strings.Repeat("}", 500)), nil).Rows, 9)
}

func TestAnUnlistedCodeIsCalledUnknown(t *testing.T) {
	rows := Explain(reflect.TypeFor[socket.StartReply](), []byte(`{"returnCode":1}`), nil).Rows
	assert.Equal(t, "unknown code", rows[0].Meaning.EN)
}
