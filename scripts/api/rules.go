package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// api is the declarations in a file that flatten wrote.
type api struct {
	// types has the type of each declaration by its name, and of each method and field as Type.Name. A struct's own entry
	// is nil, since its fields have theirs, and so is that of an untyped constant.
	types   map[string]ast.Expr
	structs map[string][]string // the names of each struct's fields, in order; an alias has those of its target
}

// parse reads the file at a path, unless it is given the text.
func parse(path string, text any) (api, error) {
	a := api{types: map[string]ast.Expr{}, structs: map[string][]string{}}
	file, err := parser.ParseFile(token.NewFileSet(), path, text, parser.SkipObjectResolution)
	if err != nil {
		return a, err
	}
	aliases := map[string]string{}
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncDecl:
			name := n.Name.Name
			if n.Recv != nil {
				name = baseName(n.Recv.List[0].Type) + "." + name
			}
			a.types[name] = n.Type
		case *ast.ValueSpec:
			a.types[n.Names[0].Name] = n.Type
		case *ast.TypeSpec:
			a.addType(n)
			if n.Assign.IsValid() {
				aliases[n.Name.Name] = types.ExprString(n.Type)
			}
		}
		return true
	})
	for alias, target := range aliases {
		for aliases[target] != "" {
			target = aliases[target]
		}
		if fields, isStruct := a.structs[target]; isStruct {
			a.structs[alias] = fields
		}
	}
	return a, nil
}

func (a api) addType(spec *ast.TypeSpec) {
	name := spec.Name.Name
	s, isStruct := spec.Type.(*ast.StructType)
	if !isStruct {
		a.types[name] = spec.Type
		return
	}
	a.types[name], a.structs[name] = nil, nil
	for _, field := range s.Fields.List {
		own := baseName(field.Type)
		if len(field.Names) > 0 {
			own = field.Names[0].Name
		} else if strings.HasPrefix(own, internalPrefix) {
			continue // flatten has added a named or a blank field for it
		}
		a.types[name+"."+own], a.structs[name] = field.Type, append(a.structs[name], own)
	}
}

// baseName returns a type's name without a star or type arguments.
func baseName(t ast.Expr) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(types.ExprString(t), "*"), "[")
	return name
}

// checkRules returns an error for each declaration that breaks a rule under Compatibility in docs/design/development.md.
func checkRules(now api, baselines []api) error {
	var faults []error
	for _, name := range slices.Sorted(maps.Keys(now.types)) {
		if strings.HasPrefix(name, internalPrefix) {
			continue
		}
		fields, isStruct := now.structs[name]
		isStruct = isStruct && token.IsExported(name)
		released := false
		for _, old := range baselines {
			_, declared := old.types[name]
			released = released || declared
			before, wasStruct := old.structs[name]
			if isStruct && wasStruct && !slices.Contains(before, "_") && !slices.Equal(before, fields) {
				faults = append(faults, fmt.Errorf("%s was released with the fields %v and now has %v, which breaks unkeyed literals", name, before, fields))
				break
			}
		}
		if released {
			continue
		}
		if isStruct && !slices.Contains(fields, "_") {
			faults = append(faults, fmt.Errorf("%s is new and could never gain a field; give it the field _ struct{}", name))
		}
		if internal := internalTypeIn(now.types[name]); internal != "" {
			faults = append(faults, fmt.Errorf("%s is new and names %s, which another module cannot", name, internal))
		}
	}
	return errors.Join(faults...)
}

func internalTypeIn(t ast.Expr) string {
	if t == nil {
		return ""
	}
	for n := range ast.Preorder(t) {
		if ident, ok := n.(*ast.Ident); ok && strings.HasPrefix(ident.Name, internalPrefix) {
			return ident.Name
		}
	}
	return ""
}
