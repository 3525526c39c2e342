package web

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/console/format"
	"simpan/internal/console/words"
	"simpan/internal/page"
)

// Editor is a page with a list, and beside it the form for a new entry or for the one chosen.
type Editor[T any] struct {
	page.Of[T]
	Chosen  T
	Editing bool
	// Path is that of the list, and Action that of the form.
	Path, Action string
}

// getter is an operation that reads one entry.
type getter[T any] func(context.Context, *caller.Caller, uuid.UUID) (T, error)

// LoadEditor reads the list, and the entry that the path names.
func LoadEditor[T any](v *Visit, path string, list Lister[T], get getter[T]) (e Editor[T], err error) {
	e.Path, e.Action = path, path
	if e.Editing = v.ID != uuid.Nil; e.Editing {
		e.Action = format.Join(path, "/", v.ID)
		if e.Chosen, err = get(v.Ctx, v.Caller, v.ID); err != nil {
			return e, err
		}
	}
	e.Of, err = list(v.Ctx, v.Caller, v.Paging())
	return e, err
}

// ShowEditor is the handler of an editor that needs nothing else.
func ShowEditor[T any](name, path string, list Lister[T], get getter[T]) Handler {
	return func(v *Visit) error {
		e, err := LoadEditor(v, path, list, get)
		if err != nil {
			return err
		}
		return Show(v, name, e)
	}
}

// Editable adds an editor's routes. save is given the zero id for a new entry.
func (rs Routes) Editable(path string, showPage, save Handler) {
	for _, route := range []string{path, path + "/{id}"} {
		rs.Get(route, showPage)
		rs.Post(route, save, showPage)
	}
}

// Deletable adds the action that deletes an editor's entry.
func (rs Routes) Deletable(path string, showPage Handler, remove func(context.Context, *caller.Caller, uuid.UUID) error) {
	rs.Post(path+"/{id}/delete", func(v *Visit) error { return v.Done(remove(v.Ctx, v.Caller, v.ID), path, words.Say("Deleted.")) }, showPage)
}

// SaveEntry creates an entry from fresh, or changes the chosen one by patch, once the whole form has been read.
func SaveEntry[T, New, Patch any](v *Visit, path string,
	create func(context.Context, *caller.Caller, New) (T, error), fresh New,
	update func(context.Context, *caller.Caller, uuid.UUID, Patch) (T, error), patch Patch,
) error {
	err := v.Form.Err
	if err == nil && v.ID == uuid.Nil {
		_, err = create(v.Ctx, v.Caller, fresh)
	} else if err == nil {
		_, err = update(v.Ctx, v.Caller, v.ID, patch)
	}
	return v.Done(err, path, words.Say("Saved."))
}
