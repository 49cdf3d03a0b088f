package glossary

import (
	"cmp"
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

var update = flag.Bool("update", false, "write fields.tsv from the SDK's comments")

const regenerate = "run: go generate ./examples/chargewire/internal/glossary"

func TestTheTableIsCurrent(t *testing.T) {
	var lines []string
	for _, dir := range []string{"evcs", "evcs/xiaoju", "teld", "socket", "cloudenergy", "pyun"} {
		files, err := filepath.Glob(filepath.Join("../../../..", dir, "*.go"))
		require.NoError(t, err)
		for _, name := range slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments)
			require.NoError(t, err)
			lines = append(lines, linesOf(file)...)
		}
	}
	slices.Sort(lines)
	want := "# Code generated from the SDK's field comments by go generate. DO NOT EDIT.\n" + strings.Join(lines, "\n") + "\n"
	if *update {
		require.NoError(t, os.WriteFile("fields.tsv", []byte(want), 0o600))
		return
	}
	assert.Equal(t, want, strings.ReplaceAll(table, "\r\n", "\n"), regenerate)
}

func linesOf(file *ast.File) (lines []string) {
	for node := range ast.Preorder(file) {
		spec, ok := node.(*ast.TypeSpec)
		if !ok {
			continue
		}
		message, ok := spec.Type.(*ast.StructType)
		if !ok {
			continue
		}
		for _, f := range message.Fields.List {
			if f.Tag == nil || len(f.Names) == 0 {
				continue
			}
			tag, comment := reflect.StructTag(strings.Trim(f.Tag.Value, "`")).Get("wire"), cmp.Or(f.Comment, f.Doc).Text()
			if name := chineseName.FindString(comment); tag != "" && tag != "-" && name != "" {
				key := file.Name.Name + "." + spec.Name.Name + "." + f.Names[0].Name
				lines = append(lines, strings.TrimSpace(key+"\t"+name+"\t"+unitOf(comment, tag, types.ExprString(f.Type))))
			}
		}
	}
	return lines
}

var (
	// chineseName is the first word with a Chinese character, with a number in
	// front of it as in "0 表示成功".
	chineseName = regexp.MustCompile(`(?:^\d+ )?[\w/]*\p{Han}[\p{Han}\w/、（）]*`)
	// statedUnit follows the name, after a comma.
	statedUnit = regexp.MustCompile(`(?m)(?:, (?:in |whole )?(?:GCJ-02 )?|should be )(yuan per kWh|kWh|kW|Wh|W|V|A|yuan|fen|percent|degrees|seconds|minutes)(?:[,;:.]|$)`)
	// Other units are in a field's tag or in its type.
	tagUnits  = map[string]string{"unit=s": "seconds", "unit=m": "minutes"}
	typeUnits = map[string]string{"WattHours": "Wh", "Watts": "W", "Fen": "fen"}
)

func unitOf(comment, tag, goType string) string {
	for word := range strings.SplitSeq(tag, ",") {
		if unit := tagUnits[word]; unit != "" {
			return unit
		}
	}
	if match := statedUnit.FindStringSubmatch(comment); match != nil {
		return match[1]
	}
	return typeUnits[strings.TrimLeft(goType, "*[]")]
}

func TestEveryFieldOfEveryOperationHasAChineseName(t *testing.T) {
	seen := make(map[string]bool)
	var visit func(reflect.Type)
	visit = func(message reflect.Type) {
		for _, f := range fieldsOf(message) {
			if !seen[f.key] {
				seen[f.key] = true
				assert.NotEmpty(t, f.chinese, "start the comment of %s with its Chinese name, and %s", f.key, regenerate)
				assert.Equal(t, f.unit == "", f.unitText().ZH == "", "the unit of %s", f.key)
				visit(f.goType)
			}
		}
	}
	for _, p := range protocol.All() {
		for _, op := range p.Operations {
			visit(op.Type(protocol.Request))
			visit(op.Type(protocol.Reply))
		}
	}
	assert.Greater(t, len(seen), 300)
}

func TestNamesAndUnits(t *testing.T) {
	for key, want := range map[string]term{
		"evcs.ChargeOrder.Energy":            {"累计充电量", "kWh"},
		"evcs.ChargeOrder.StartChargeSeq":    {"充电订单号", ""},
		"evcs.ChargeStatus.CurrentA":         {"A相电流", "A"},
		"evcs.CheckOrdersReply.TotalMoney":   {"总金额", "yuan"},
		"evcs.Policy.ElecPrice":              {"时段电费", "yuan per kWh"},
		"evcs.Station.Latitude":              {"纬度", "degrees"},
		"evcs.TokenReply.TokenAvailableTime": {"凭证有效期", "seconds"},
		"teld.Ticket.FreeTime":               {"停车减免时长", "minutes"},
		"socket.ParamsReply.Remaining":       {"各插座剩余电量", "Wh"},
		"cloudenergy.Meter.Interval":         {"频率", "seconds"},
		"pyun.Record.TotalMoney":             {"总金额", "fen"},
	} {
		assert.Equal(t, want, terms()[key], key)
	}
}

func TestEveryOperationHasAChineseName(t *testing.T) {
	for _, p := range protocol.All() {
		for _, op := range p.Operations {
			assert.Regexp(t, `\p{Han}`, Summary(op).ZH, "add %s to operations.go", op.Name)
		}
	}
}
