package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"
)

// expression is what go/types knows of one expression. An empty field means that it has no answer.
type expression struct {
	Span   string `json:"span"`
	Type   string `json:"type,omitempty"`
	IsType bool   `json:"isType,omitempty"`
	Entity string `json:"entity,omitempty"`
	Path   string `json:"path,omitempty"`
	Target string `json:"target,omitempty"`
}

func unparen(expr ast.Expr) ast.Expr {
	if paren, ok := expr.(*ast.ParenExpr); ok {
		return unparen(paren.X)
	}
	return expr
}

func place(fset *token.FileSet, pos token.Pos) string {
	position := fset.PositionFor(pos, false)
	return fmt.Sprintf("%d:%d", position.Line, position.Column)
}

type describer struct {
	fset *token.FileSet
	info *types.Info
	printer
}

func describe(fset *token.FileSet, file *ast.File, info *types.Info) []expression {
	all := []expression{}
	for _, decl := range file.Decls {
		d := describer{fset, info, printerFor(decl, info)}
		skipped := map[ast.Node]bool{}
		ast.Inspect(decl, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.ImportSpec:
				return false
			case *ast.SelectorExpr:
				skipped[node.Sel] = true
			case *ast.LabeledStmt:
				skipped[node.Label] = true
			case *ast.BranchStmt:
				return false
			case *ast.Field:
				skipped[node.Tag] = true
			case *ast.FuncDecl:
				skipped[node.Type] = true
			case *ast.TypeAssertExpr:
				skipped[node] = node.Type == nil
			case *ast.KeyValueExpr, *ast.Ellipsis:
				return true
			}
			if expr, ok := node.(ast.Expr); ok && !skipped[expr] {
				all = append(all, d.expression(expr))
			}
			return true
		})
	}
	return all
}

func (d describer) expression(expr ast.Expr) expression {
	kind := strings.TrimPrefix(fmt.Sprintf("%T", expr), "*ast.")
	result := expression{Span: kind + " " + place(d.fset, expr.Pos())}
	// go/scanner drops the carriage returns of a raw string, which moves its end.
	if _, isLiteral := expr.(*ast.BasicLit); !isLiteral {
		result.Span += "-" + place(d.fset, expr.End())
	}
	if tv, ok := d.info.Types[expr]; ok && !tv.IsBuiltin() {
		typ := tv.Type
		_, isCall := unparen(expr).(*ast.CallExpr)
		if commaOk, ok := typ.(*types.Tuple); ok && !isCall {
			typ = commaOk.At(0).Type()
		}
		result.Type, result.IsType = d.text(typ), tv.IsType()
	}
	// The name of a generic function may be noted with its generic type, and its instance apart.
	if instance, ok := d.info.Instances[nameOf(expr)].Type.(*types.Signature); ok {
		result.Type = d.text(instance)
	}
	switch expr := expr.(type) {
	case *ast.Ident:
		object := d.object(expr)
		result.Entity = d.entity(object)
		if _, isVariable := object.(*types.Var); isVariable && result.Type == "" && expr.Name != "_" {
			result.Type = d.text(object.Type())
		}
	case *ast.SelectorExpr:
		result.Entity = d.entity(d.object(expr.Sel))
		if selection := d.info.Selections[expr]; selection != nil {
			result.Path = fmt.Sprint(len(selection.Index()) - 1)
		}
	case *ast.CallExpr:
		result.Target = d.target(expr)
	}
	if strings.Contains(result.Type, invalid) {
		result.Type = ""
	}
	return result
}

func (d describer) object(ident *ast.Ident) types.Object {
	if object := d.info.Uses[ident]; object != nil {
		return object
	}
	return d.info.Defs[ident]
}

func isAbstract(object types.Object) bool {
	method, ok := object.(*types.Func)
	if !ok {
		return false
	}
	receiver := method.Type().(*types.Signature).Recv()
	return receiver != nil && types.IsInterface(receiver.Type())
}

func (d describer) entity(object types.Object) string {
	if object == nil || object.Name() == "_" || isAbstract(object) {
		return ""
	}
	position := d.fset.PositionFor(object.Pos(), false)
	site := fmt.Sprintf(" %s:%d", position.Filename, position.Line)
	switch object := object.(type) {
	case *types.Var:
		if object.Embedded() {
			return "variable " + object.Name() + site
		}
		return fmt.Sprintf("variable %s%s:%d", object.Name(), site, position.Column)
	case *types.Func:
		return "func " + object.Name() + site
	case *types.TypeName:
		if param, ok := object.Type().(*types.TypeParam); ok && param.Obj() == object {
			return "typeName " + d.text(param)
		}
		if !position.IsValid() {
			site = ""
		}
		return "typeName " + object.Name() + site
	case *types.Const:
		return "constant " + object.Name()
	case *types.PkgName:
		return "import"
	default:
		return "builtin " + object.Name()
	}
}

func (d describer) target(call *ast.CallExpr) string {
	tv, ok := d.info.Types[call.Fun]
	switch {
	case !ok || strings.Contains(d.text(tv.Type), invalid) && !tv.IsBuiltin():
		return ""
	case tv.IsType():
		return "conversion"
	case tv.IsBuiltin():
		return "builtin"
	}
	function, ok := d.info.Uses[nameOf(call.Fun)].(*types.Func)
	switch {
	case !ok:
		return "value"
	case isAbstract(function):
		return "abstractMethod " + function.Name()
	case function.Type().(*types.Signature).Recv() != nil:
		return "method " + d.entity(function)
	default:
		return "function " + d.entity(function)
	}
}

// nameOf gives the f of pkg.f[int], or nil.
func nameOf(expr ast.Expr) *ast.Ident {
	callee := unparen(expr)
	switch index := callee.(type) {
	case *ast.IndexExpr:
		callee = unparen(index.X)
	case *ast.IndexListExpr:
		callee = unparen(index.X)
	}
	if selector, ok := callee.(*ast.SelectorExpr); ok {
		callee = selector.Sel
	}
	name, _ := callee.(*ast.Ident)
	return name
}
