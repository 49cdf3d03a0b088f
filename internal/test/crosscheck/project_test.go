package crosscheck

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const module, root = "github.com/chargewire/chargewire/", "../../.."

// imports returns what a package needs beyond the standard library, directly or not.
func imports(t *testing.T, pkg string) []string {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", module+pkg).Output()
	require.NoError(t, err)
	return slices.DeleteFunc(strings.Fields(string(out)), func(path string) bool { return path == module+pkg })
}

func TestTheImportRule(t *testing.T) {
	allowed := regexp.MustCompile(`^(` + module + `(signing|signing/store|internal/(codes|wire|charset|plates|rpc|once|tcec|form|stringify))$|` +
		`golang.org/x/(text|time)/|github.com/shopspring/decimal$)`)
	for _, p := range protocols {
		all := imports(t, p.name)
		assert.Contains(t, all, module+"signing")
		for _, path := range all {
			assert.Regexp(t, allowed, path, "%s must not import it", p.name)
		}
	}
	assert.Empty(t, imports(t, "signing"))
	assert.Empty(t, imports(t, "signing/store"))
}

// The API must be readable in go doc: no alias, and no internal type in a signature or a field.
func TestThePublicAPINamesNoInternalType(t *testing.T) {
	files := 0
	walk(t, ".go", func(path string) {
		if regexp.MustCompile(`(^|/)(internal|examples)/|_test\.go$`).MatchString(filepath.ToSlash(path)) {
			return
		}
		files++
		file := kit.Must(parser.ParseFile(token.NewFileSet(), path, nil, 0))
		hidden := map[string]bool{}
		for _, spec := range file.Imports {
			hidden[filepath.Base(strings.Trim(spec.Path.Value, `"`))] = strings.Contains(spec.Path.Value, "/internal/")
		}
		ast.Inspect(file, func(node ast.Node) bool {
			switch n := node.(type) {
			case *ast.FuncDecl:
				n.Body = nil
				return n.Name.IsExported() && (n.Recv == nil || ast.IsExported(strings.TrimLeft(typeName(n.Recv.List[0].Type), "*")))
			case *ast.TypeSpec:
				assert.False(t, n.Name.IsExported() && n.Assign.IsValid(), "%s: %s is an alias", path, n.Name)
				return n.Name.IsExported()
			case *ast.StructType:
				n.Fields.List = slices.DeleteFunc(n.Fields.List, func(f *ast.Field) bool { return len(f.Names) > 0 && !f.Names[0].IsExported() })
			case *ast.ValueSpec:
				return false
			case *ast.SelectorExpr:
				assert.False(t, hidden[typeName(n.X)], "%s: the API names %s.%s", path, n.X, n.Sel)
			}
			return true
		})
	})
	assert.Greater(t, files, 100)
}

func typeName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.StarExpr:
		return typeName(e.X)
	case *ast.Ident:
		return e.Name
	}
	return ""
}

func walk(t *testing.T, suffix string, visit func(path string)) {
	require.NoError(t, filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && strings.HasSuffix(path, suffix) {
			visit(path)
		}
		return err
	}))
}

func TestEachPageListsItsOperations(t *testing.T) {
	for _, p := range protocols {
		page := string(kit.Must(os.ReadFile(filepath.Join(root, "docs", p.name+".md"))))
		for _, op := range p.ops {
			assert.Contains(t, page, "| `"+op.Name+"`")
		}
	}
}
