package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"

	"simpan/internal/testenv"
)

// exportedNames lists what the top-level packages export, on any system, with types and signatures.
func exportedNames(t *testing.T) (lines []string) {
	sources, err := filepath.Glob("../../*/*.go")
	testenv.Must(t, err)
	for _, source := range sources {
		if strings.HasSuffix(source, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), source, nil, parser.SkipObjectResolution)
		testenv.Must(t, err)
		for _, declaration := range file.Decls {
			for _, line := range declared(declaration) {
				lines = append(lines, file.Name.Name+"."+line)
			}
		}
	}
	return lines
}

func declared(declaration ast.Decl) (lines []string) {
	switch d := declaration.(type) {
	case *ast.FuncDecl:
		receiver := strings.Join(typesIn(d.Recv), "")
		owner := strings.TrimPrefix(receiver, "*")
		if d.Name.IsExported() && (owner == "" || ast.IsExported(owner)) {
			return []string{words(when(owner != "", owner+".")+d.Name.Name+signature(d.Type), when(owner != receiver, "on a pointer"))}
		}
	case *ast.GenDecl:
		var last *ast.ValueSpec // a constant without a value repeats the one before
		for i, spec := range d.Specs {
			switch s := spec.(type) {
			case *ast.TypeSpec:
				lines = append(lines, declaredType(s)...)
			case *ast.ValueSpec:
				if s.Values != nil || d.Tok == token.VAR {
					last = s
				}
				lines = append(lines, declaredValues(d.Tok, s.Names, last, i)...)
			}
		}
	}
	return lines
}

func declaredValues(kind token.Token, names []*ast.Ident, spec *ast.ValueSpec, position int) (lines []string) {
	for i, name := range names {
		if !name.IsExported() {
			continue
		}
		line := words(name.Name, kind.String())
		if spec.Type != nil {
			line += " " + types.ExprString(spec.Type)
		}
		if kind == token.CONST {
			line += " = " + strings.ReplaceAll(types.ExprString(spec.Values[i]), "iota", fmt.Sprint(position))
		}
		lines = append(lines, line)
	}
	return lines
}

func declaredType(spec *ast.TypeSpec) []string {
	if !spec.Name.IsExported() {
		return nil
	}
	structure, ok := spec.Type.(*ast.StructType)
	if !ok {
		return []string{words(spec.Name.Name, "type", types.ExprString(spec.Type))}
	}
	lines := []string{spec.Name.Name + " type struct"}
	for _, field := range structure.Fields.List {
		kind := types.ExprString(field.Type)
		if field.Names == nil && ast.IsExported(kind[strings.LastIndexAny(kind, "*.")+1:]) {
			lines = append(lines, words(spec.Name.Name, "embeds", kind))
		}
		for _, name := range field.Names {
			if name.IsExported() {
				lines = append(lines, words(spec.Name.Name+"."+name.Name, kind))
			}
		}
	}
	return lines
}

// signature leaves out the names of parameters, which no caller depends on.
func signature(f *ast.FuncType) string {
	return "(" + strings.Join(typesIn(f.Params), ", ") + ") " + strings.Join(typesIn(f.Results), ", ")
}

func typesIn(list *ast.FieldList) (kinds []string) {
	if list == nil {
		return nil
	}
	for _, field := range list.List {
		for range max(len(field.Names), 1) {
			kinds = append(kinds, types.ExprString(field.Type))
		}
	}
	return kinds
}
