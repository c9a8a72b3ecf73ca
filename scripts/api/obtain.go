package main

import (
	"go/types"
	"iter"
)

// obtainable returns the named types of which another module can get a value from these declarations. If it cannot name
// a type and is only ever asked to pass one in, it has no value to call methods on, so those are no part of the API.
func obtainable(exported []types.Object) map[*types.TypeName]bool {
	r := reach{obtained: map[*types.TypeName]bool{}, seen: map[use]bool{}}
	for _, o := range exported {
		if _, isFunc := o.(*types.Func); isFunc {
			r.visit(o.Type(), true)
		} else {
			r.visitBoth(o.Type())
		}
	}
	return r.obtained
}

type reach struct {
	obtained map[*types.TypeName]bool
	seen     map[use]bool
}

// use is a type, and whether the other module receives a value of it or supplies one.
type use struct {
	t        types.Type
	receives bool
}

// visit follows one use of a type to the uses of its parts.
func (r reach) visit(t types.Type, receives bool) {
	if r.seen[use{t, receives}] {
		return
	}
	r.seen[use{t, receives}] = true
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		for argument := range t.TypeArgs().Types() {
			r.visitBoth(argument)
		}
		r.visit(t.Underlying(), receives)
		if receives {
			r.obtained[t.Obj()] = true
			r.visitMethods(t.Origin().Methods(), receives)
		}
	case *types.Interface:
		r.visitMethods(t.Methods(), receives)
	case *types.Signature:
		for p := range t.Params().Variables() {
			r.visit(p.Type(), !receives) // whoever supplies a function receives its arguments
		}
		for result := range t.Results().Variables() {
			r.visit(result.Type(), receives)
		}
	case *types.Struct:
		for field := range t.Fields() {
			if field.Exported() || field.Embedded() {
				r.visitPart(field.Type(), receives)
			}
		}
	case *types.Map:
		r.visitPart(t.Key(), receives)
		r.visitPart(t.Elem(), receives)
	case interface{ Elem() types.Type }: // a pointer, a slice, an array or a channel
		r.visitPart(t.Elem(), receives)
	}
}

func (r reach) visitMethods(methods iter.Seq[*types.Func], receives bool) {
	for m := range methods {
		if m.Exported() {
			r.visit(m.Type(), receives)
		}
	}
}

// visitPart takes a field or an element. Whoever has received the whole can set the part as well as read it.
func (r reach) visitPart(t types.Type, receives bool) {
	r.visit(t, false)
	r.visit(t, receives)
}

func (r reach) visitBoth(t types.Type) { r.visitPart(t, true) }
