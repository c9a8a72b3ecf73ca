package main

import (
	"context"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// load compiles the module in a folder. It returns the module's path, and the packages that another module can import.
func load(dir string) (module string, public []*types.Package, err error) {
	modules, err := goList(dir, "-m")
	if err != nil {
		return "", nil, err
	}
	paths, err := goList(dir, "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")
	if err != nil {
		return "", nil, err
	}
	paths = slices.DeleteFunc(paths, isInternal)
	if len(paths) == 0 {
		return "", nil, fmt.Errorf("%s holds no package that can be imported", dir)
	}
	compiled, err := goList(dir, append([]string{"-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...)
	if err != nil {
		return "", nil, err
	}
	files := map[string]string{}
	for _, line := range compiled {
		path, file, _ := strings.Cut(line, " ")
		files[path] = file
	}
	from := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	for _, path := range paths {
		p, err := from.Import(path)
		if err != nil {
			return "", nil, err
		}
		public = append(public, p)
	}
	return modules[0], public, nil
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

func goList(dir string, args ...string) (lines []string, err error) {
	cmd := exec.CommandContext(context.Background(), "go", append([]string{"list", "-buildvcs=false"}, args...)...)
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("listing the packages in %s: %w", dir, err)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' }), nil
}
