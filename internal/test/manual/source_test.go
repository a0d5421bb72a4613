package manual

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/constant"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/tenantry/tenantry/"

// source is the code of the tenantry program, with the type of each expression.
//
// Actions and reasons are literals at the places that use them. Only their types tell them from other strings.
type source struct {
	types.Info
	positions *token.FileSet
	own       map[string]*types.Package
	compiled  types.Importer
}

// listed is a package as `go list` describes it.
type listed struct {
	ImportPath, Dir, Export string
	GoFiles                 []string
}

var loaded *source

// load checks the module's own packages from their source, and takes all others from the build cache.
func load(t *testing.T) *source {
	t.Helper()
	if loaded != nil {
		return loaded
	}
	var own []listed
	var others []string
	for _, p := range goList(t, "-deps", "./cmd/tenantry") {
		if strings.HasPrefix(p.ImportPath, module) {
			own = append(own, p)
		} else {
			others = append(others, p.ImportPath)
		}
	}
	exports := map[string]string{}
	for _, p := range goList(t, append([]string{"-export"}, others...)...) {
		exports[p.ImportPath] = p.Export
	}

	s := &source{Info: types.Info{Types: map[ast.Expr]types.TypeAndValue{}}, positions: token.NewFileSet(), own: map[string]*types.Package{}}
	s.compiled = importer.ForCompiler(s.positions, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	// `go list -deps` names a package after those that it imports.
	for _, p := range own {
		s.check(t, p)
	}
	loaded = s
	return s
}

func goList(t *testing.T, args ...string) (packages []listed) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"list", "-json=ImportPath,Dir,Export,GoFiles"}, args...)...)
	cmd.Dir, cmd.Stderr = root, t.Output()
	printed, err := cmd.Output()
	require.NoError(t, err)
	for decoder := json.NewDecoder(bytes.NewReader(printed)); decoder.More(); {
		var p listed
		require.NoError(t, decoder.Decode(&p))
		packages = append(packages, p)
	}
	return packages
}

func (s *source) check(t *testing.T, p listed) {
	t.Helper()
	var parsed []*ast.File
	for _, name := range p.GoFiles {
		content, err := os.ReadFile(filepath.Join(p.Dir, name))
		require.NoError(t, err)
		file, err := parser.ParseFile(s.positions, strings.TrimPrefix(p.ImportPath, module)+"/"+name, content, parser.SkipObjectResolution)
		require.NoError(t, err)
		parsed = append(parsed, file)
	}
	checked, err := (&types.Config{Importer: s}).Check(p.ImportPath, s.positions, parsed, &s.Info)
	require.NoError(t, err)
	s.own[p.ImportPath] = checked
}

// Import implements types.Importer.
func (s *source) Import(path string) (*types.Package, error) {
	if p := s.own[path]; p != nil {
		return p, nil
	}
	return s.compiled.Import(path)
}

// lookup returns what a package declares under a name.
func (s *source) lookup(pkg, name string) types.Object { return s.own[module+pkg].Scope().Lookup(name) }

// wholeName leaves out "", and the pieces that the code joins to a name, such as "problem.".
var wholeName = regexp.MustCompile(`\w$`)

// constants returns every constant of a string type, be it declared or a literal.
func (s *source) constants(of types.Object) (values []string) {
	for _, e := range s.Types {
		if e.Value != nil && e.Type == of.Type() && wholeName.MatchString(constant.StringVal(e.Value)) {
			values = append(values, constant.StringVal(e.Value))
		}
	}
	return values
}

// builders returns the files that make a value of a string type by joining or converting other strings.
func (s *source) builders(of types.Object) (files []string) {
	for expr, e := range s.Types {
		call, isCall := expr.(*ast.CallExpr)
		_, isJoin := expr.(*ast.BinaryExpr)
		if e.Value == nil && e.Type == of.Type() && (isJoin || isCall && s.Types[call.Fun].IsType()) {
			files = append(files, s.positions.Position(expr.Pos()).Filename)
		}
	}
	return files
}

// literal returns the composite literal that a package's variable starts with.
func (s *source) literal(t *testing.T, variable types.Object) *ast.CompositeLit {
	t.Helper()
	var first *ast.CompositeLit
	for expr := range s.Types {
		if l, ok := expr.(*ast.CompositeLit); ok && l.Pos() > variable.Pos() && (first == nil || l.Pos() < first.Pos()) {
			first = l
		}
	}
	require.NotNil(t, first)
	require.Equal(t, s.positions.Position(variable.Pos()).Line, s.positions.Position(first.Pos()).Line, "%s is no literal", variable.Name())
	return first
}

// text returns the value of a constant expression as the manual writes it.
func (s *source) text(expr ast.Expr) string {
	value := s.Types[expr].Value
	if value.Kind() == constant.String {
		return constant.StringVal(value)
	}
	return value.String()
}

// entries returns the keys and values of a map literal of constants.
func (s *source) entries(l *ast.CompositeLit) map[string]string {
	entries := map[string]string{}
	for _, element := range l.Elts {
		pair := element.(*ast.KeyValueExpr)
		entries[s.text(pair.Key)] = s.text(pair.Value)
	}
	return entries
}
