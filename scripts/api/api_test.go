package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

const released = `
type Open struct{ A, B int }
type Sealed struct{ A int; list []int }
type Link = hidden.Link
type Set[T comparable] struct{ m map[T]bool }
func (s *Set[T]) Has(T) bool { return false }
func Dial(*hidden.Options, func(*hidden.Client)) {}
func First(all func(func(int) bool)) int { for i := range all { return i }; return 0 }
const Third, Whole, Letter = 1.0 / 3, 2.0, 'a'
`

const hidden = `
type Link struct{ U, V string }
type Client struct{ Name string }
func (*Client) Close() {}
type Options struct{}
func (*Options) Unreachable() {}
func Unreachable() {}
`

// flat returns the API of a module with one public package, and one internal package in the given folder.
func flat(t *testing.T, public, folder, internal string) (api, string) {
	t.Helper()
	dir := t.TempDir()
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod":                  {Data: []byte("module example.com/m\ngo 1.26\n")},
		"p/p.go":                  {Data: fmt.Appendf(nil, "package p\nimport hidden %q\n%s", path.Join("example.com/m", folder), public)},
		path.Join(folder, "h.go"): {Data: []byte("package hidden\n" + internal)},
	})
	if err != nil {
		t.Fatal(err)
	}
	text, err := flatten(dir)
	if err != nil {
		t.Fatal(err)
	}
	a, err := parse("api.go", text)
	if err != nil {
		t.Fatal(err)
	}
	return a, string(text)
}

func TestTheFlatPackageCompilesAndHoldsWhatCanBeReached(t *testing.T) {
	_, text := flat(t, released, "internal/hidden", hidden)
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "api.go", text, 0)
	if err != nil {
		t.Fatal(err)
	}
	p, err := new(types.Config).Check("api", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err, text)
	}
	for name, want := range map[string]string{"P_Third": "untyped float 1/3", "P_Whole": "untyped float 2", "P_Letter": "untyped rune 97"} {
		c := p.Scope().Lookup(name).(*types.Const)
		if got := fmt.Sprint(c.Type(), " ", c.Val().ExactString()); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	if !strings.Contains(text, "func (*internal_hidden_Client) Close()") || strings.Contains(text, "Unreachable") || types.Comparable(p.Scope().Lookup("P_Sealed").Type()) {
		t.Error(text)
	}
}

func TestEachRuleCatchesItsFault(t *testing.T) {
	old, _ := flat(t, released, "internal/hidden", hidden)
	allowed := strings.Replace(released, "A int;", "A, C int;", 1) + "type New struct{ L Link; _ struct{} }\n"
	now, _ := flat(t, allowed, "internal/moved/hidden", hidden)
	if err := checkRules(now, []api{old}); err != nil {
		t.Errorf("compatible changes were refused: %v", err)
	}

	faulty := strings.NewReplacer("A, B int", "A, B, C int", "A int;", "A int; C []hidden.Link;").Replace(released) + `
type New struct{ A int }
func Open2() *hidden.Client { return nil }
func (Open) Use(map[string]hidden.Link) {}
`
	now, _ = flat(t, faulty, "internal/hidden", strings.Replace(hidden, "U, V", "V, U", 1))
	got := strings.Split(fmt.Sprint(checkRules(now, []api{old})), "\n")
	want := []string{
		"P_Link was released with", "P_New is new and could never", "P_Open was released with",
		"P_Open.Use is new and names", "P_Open2 is new and names", "P_Sealed.C is new and names",
	}
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}
