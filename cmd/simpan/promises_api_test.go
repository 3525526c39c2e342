package main

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"simpan/admin"
)

// apiSurface lists the operations with their parameters, bodies and statuses, and the fields of every object.
func apiSurface() (lines []string) {
	api := admin.New(admin.Options{}).OpenAPI()
	for _, item := range api.Paths {
		for _, op := range []*huma.Operation{item.Get, item.Head, item.Post, item.Put, item.Patch, item.Delete} {
			if op != nil {
				lines = append(lines, operationSurface(op)...)
			}
		}
	}
	for name, object := range api.Components.Schemas.Map() {
		for field, s := range object.Properties {
			lines = append(lines, valueSurface(name+"."+field, s, slices.Contains(object.Required, field))...)
		}
	}
	return lines
}

func operationSurface(op *huma.Operation) []string {
	route := op.Path + " " + op.Method
	lines := []string{words(route, "is", op.OperationID, when(len(op.Security) == 0, "open"))}
	for _, p := range op.Parameters {
		lines = append(lines, valueSurface(words(route, p.In, p.Name), p.Schema, p.Required)...)
	}
	if op.RequestBody != nil {
		for mediaType, content := range op.RequestBody.Content {
			lines = append(lines, words(route, "takes", mediaType, typeOf(content.Schema), when(op.RequestBody.Required, "required")))
		}
	}
	for status, response := range op.Responses {
		if status == "default" {
			continue
		}
		if len(response.Content) == 0 {
			lines = append(lines, words(route, "gives", status))
		}
		for mediaType, content := range response.Content {
			lines = append(lines, words(route, "gives", status, mediaType, typeOf(content.Schema)))
		}
	}
	return lines
}

// valueSurface gives each choice of an enumeration its own line, so that a new one breaks no promise.
func valueSurface(name string, s *huma.Schema, required bool) []string {
	lines := []string{words(name, typeOf(s), when(required, "required"))}
	for _, choice := range s.Enum {
		lines = append(lines, fmt.Sprint(name, " may be ", choice))
	}
	return lines
}

func typeOf(s *huma.Schema) string {
	switch {
	case s == nil:
		return ""
	case s.Ref != "":
		return path.Base(s.Ref)
	case s.Items != nil:
		return "[]" + typeOf(s.Items)
	}
	return strings.TrimSuffix(cmp.Or(s.Type, "json")+":"+s.Format, ":")
}
