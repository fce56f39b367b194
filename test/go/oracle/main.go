// Command oracle type-checks Go packages from source with go/types, as the reference for gocc's front end.
//
//	oracle [-points] [-tests=false] DIR...
//
// It prints one JSON line for each file beneath the directories: every expression with its meaning, or with -points
// only the calls of sync's lock methods. Imports are checked from source without their function bodies.
package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"strings"
)

type checker struct {
	fset     *token.FileSet
	importer types.ImporterFrom
	out      *json.Encoder
	points   bool
}

// underTest gives an external test the package as its in-package tests extend it.
type underTest struct {
	types.ImporterFrom
	dir string
	pkg *types.Package
}

func (u underTest) ImportFrom(path, dir string, mode types.ImportMode) (*types.Package, error) {
	if filepath.Base(path) == filepath.Base(u.dir) || strings.Contains(path, u.pkg.Name()) {
		if found, err := build.Import(path, dir, build.FindOnly); err == nil && found.Dir == u.dir {
			return u.pkg, nil
		}
	}
	return u.ImporterFrom.ImportFrom(path, dir, mode)
}

func (c *checker) check(dir, path string, names []string, imports types.Importer) *types.Package {
	var files []*ast.File
	for _, name := range names {
		file, err := parser.ParseFile(c.fset, filepath.Join(dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			log.Print(err)
			continue
		}
		files = append(files, file)
	}
	info := &types.Info{Uses: map[*ast.Ident]types.Object{}}
	if !c.points {
		info.Defs = map[*ast.Ident]types.Object{}
		info.Types = map[ast.Expr]types.TypeAndValue{}
		info.Instances = map[*ast.Ident]types.Instance{}
		info.Selections = map[*ast.SelectorExpr]*types.Selection{}
	}
	errors := 0
	config := types.Config{Importer: imports, FakeImportC: true, Error: func(error) { errors++ }}
	pkg, _ := config.Check(path, c.fset, files, info)
	for _, file := range files {
		report := map[string]interface{}{"file": c.fset.File(file.Pos()).Name(), "errors": errors}
		if c.points {
			report["points"] = lockPoints(c.fset, file, info)
		} else {
			report["expressions"] = describe(c.fset, file, info)
		}
		if err := c.out.Encode(report); err != nil {
			log.Fatal(err)
		}
	}
	return pkg
}

func (c *checker) checkDir(dir string, tests bool) {
	found, _ := build.ImportDir(dir, 0)
	names := append(found.GoFiles, found.CgoFiles...)
	if tests {
		names = append(names, found.TestGoFiles...)
	}
	pkg := c.check(dir, found.ImportPath, names, c.importer)
	if tests && len(found.XTestGoFiles) > 0 {
		var imports types.Importer = c.importer
		if len(found.TestGoFiles) > 0 {
			imports = underTest{c.importer, dir, pkg}
		}
		c.check(dir, found.ImportPath+"_test", found.XTestGoFiles, imports)
	}
}

func main() {
	points := flag.Bool("points", false, "print only lock points")
	tests := flag.Bool("tests", true, "take in test files")
	flag.Parse()
	out := bufio.NewWriter(os.Stdout)
	defer out.Flush()
	fset := token.NewFileSet()
	c := checker{fset, importer.ForCompiler(fset, "source", nil).(types.ImporterFrom), json.NewEncoder(out), *points}
	for _, root := range flag.Args() {
		err := filepath.WalkDir(root, func(dir string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.IsDir() {
				return err
			}
			if name := entry.Name(); dir != root && (name == "testdata" || name == "vendor" || name[0] == '.' || name[0] == '_') {
				return filepath.SkipDir
			}
			c.checkDir(dir, *tests)
			return nil
		})
		if err != nil {
			log.Fatal(err)
		}
	}
}

// lockPoints lists the calls that resolve statically to a method of sync.Mutex or sync.RWMutex.
func lockPoints(fset *token.FileSet, file *ast.File, info *types.Info) []string {
	points := []string{}
	ast.Inspect(file, func(node ast.Node) bool {
		call, ok := node.(*ast.CallExpr)
		if !ok {
			return true
		}
		if selector, ok := unparen(call.Fun).(*ast.SelectorExpr); ok && strings.HasSuffix(strings.ToLower(selector.Sel.Name), "lock") {
			if method, ok := info.Uses[selector.Sel].(*types.Func); ok && isMutexMethod(method.FullName()) {
				points = append(points, place(fset, selector.Sel.Pos())+" "+method.Name())
			}
		}
		return true
	})
	return points
}

func isMutexMethod(fullName string) bool {
	return strings.HasPrefix(fullName, "(*sync.Mutex).") || strings.HasPrefix(fullName, "(*sync.RWMutex).")
}
