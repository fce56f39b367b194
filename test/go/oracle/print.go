package main

import (
	"go/ast"
	"go/types"
	"sort"
	"strings"
)

const invalid = "invalid type"

// printer spells types as gocc's typeText does. It maps a receiver's type parameters to the names that their type gives them.
type printer map[*types.TypeParam]string

func printerFor(decl ast.Decl, info *types.Info) printer {
	names := printer{}
	method, ok := decl.(*ast.FuncDecl)
	if !ok || method.Recv == nil || info.Defs[method.Name] == nil {
		return names
	}
	signature := info.Defs[method.Name].Type().(*types.Signature)
	receiver := signature.Recv().Type()
	if pointer, ok := receiver.(*types.Pointer); ok {
		receiver = pointer.Elem()
	}
	if named, ok := receiver.(*types.Named); ok {
		for i := 0; i < signature.RecvTypeParams().Len(); i++ {
			names[signature.RecvTypeParams().At(i)] = named.Origin().TypeParams().At(i).Obj().Name()
		}
	}
	return names
}

func list(length int, separator string, item func(int) string) string {
	items := make([]string, length)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, separator)
}

func (p printer) text(typ types.Type) string {
	switch typ := typ.(type) {
	case interface{ Rhs() types.Type }:
		return p.text(typ.Rhs())
	case *types.Basic:
		return basicName(typ)
	case *types.Named:
		name := typ.Obj().Name()
		if pkg := typ.Obj().Pkg(); pkg != nil {
			name = pkg.Name() + "." + name
		}
		if args := typ.TypeArgs(); args.Len() > 0 {
			name += "[" + list(args.Len(), ", ", func(i int) string { return p.text(args.At(i)) }) + "]"
		}
		return name
	case *types.TypeParam:
		if name, ok := p[typ]; ok {
			return name
		}
		return typ.Obj().Name()
	case *types.Pointer:
		return "*" + p.text(typ.Elem())
	case *types.Slice:
		return "[]" + p.text(typ.Elem())
	case *types.Array:
		return "[...]" + p.text(typ.Elem())
	case *types.Chan:
		return "chan " + p.text(typ.Elem())
	case *types.Map:
		return "map[" + p.text(typ.Key()) + "]" + p.text(typ.Elem())
	case *types.Tuple:
		return "(" + list(typ.Len(), ", ", func(i int) string { return p.text(typ.At(i).Type()) }) + ")"
	case *types.Signature:
		return p.signature(typ)
	case *types.Struct:
		return "struct{" + list(typ.NumFields(), "; ", func(i int) string { return p.field(typ.Field(i)) }) + "}"
	case *types.Interface:
		return interfaceText(typ)
	default:
		return invalid
	}
}

func basicName(typ *types.Basic) string {
	switch typ.Kind() {
	case types.UntypedNil:
		return "nil"
	case types.UnsafePointer:
		return "unsafe.Pointer"
	}
	return types.Typ[types.Default(typ).(*types.Basic).Kind()].Name()
}

func interfaceText(typ *types.Interface) string {
	if typ.NumMethods() == 0 {
		return "any"
	}
	names := make([]string, typ.NumMethods())
	for i := range names {
		names[i] = typ.Method(i).Name()
	}
	sort.Strings(names)
	return "interface{" + strings.Join(names, "; ") + "}"
}

func (p printer) field(field *types.Var) string {
	if field.Embedded() {
		return p.text(field.Type())
	}
	return field.Name() + " " + p.text(field.Type())
}

func (p printer) signature(signature *types.Signature) string {
	params, results := signature.Params(), signature.Results()
	text := "func(" + list(params.Len(), ", ", func(i int) string {
		if signature.Variadic() && i == params.Len()-1 {
			return "..." + strings.TrimPrefix(p.text(params.At(i).Type()), "[]")
		}
		return p.text(params.At(i).Type())
	}) + ")"
	switch results.Len() {
	case 0:
		return text
	case 1:
		return text + " " + p.text(results.At(0).Type())
	default:
		return text + " " + p.text(results)
	}
}
