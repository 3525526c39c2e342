package console

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/console/format"
	"simpan/internal/console/words"
	"simpan/internal/page"
)

// editor is a page with a list, and beside it the form for a new entry or for the one chosen.
type editor[T any] struct {
	page.Of[T]
	Chosen  T
	Editing bool
	// Path is that of the list, and Action that of the form.
	Path, Action string
}

// getter is an operation that reads one entry.
type getter[T any] func(context.Context, *caller.Caller, uuid.UUID) (T, error)

func loadEditor[T any](v *visit, path string, list lister[T], get getter[T]) (e editor[T], err error) {
	e.Path, e.Action = path, path
	if e.Editing = v.id != uuid.Nil; e.Editing {
		e.Action = format.Join(path, "/", v.id)
		if e.Chosen, err = get(v.ctx, v.c, v.id); err != nil {
			return e, err
		}
	}
	e.Of, err = list(v.ctx, v.c, v.paging())
	return e, err
}

// showEditor is the handler of an editor that needs nothing else.
func showEditor[T any](name, path string, list lister[T], get getter[T]) handler {
	return func(v *visit) error {
		e, err := loadEditor(v, path, list, get)
		if err != nil {
			return err
		}
		return show(v, name, e)
	}
}

// editable adds an editor's routes. save is given the zero id for a new entry.
func (rs routes) editable(path string, showPage, save handler) {
	for _, route := range []string{path, path + "/{id}"} {
		rs.get(route, showPage)
		rs.post(route, save, showPage)
	}
}

func (rs routes) deletable(path string, showPage handler, remove func(context.Context, *caller.Caller, uuid.UUID) error) {
	rs.post(path+"/{id}/delete", func(v *visit) error { return v.done(remove(v.ctx, v.c, v.id), path, words.Say("Deleted.")) }, showPage)
}

// saveEntry creates an entry from fresh, or changes the chosen one by patch, once the whole form has been read.
func saveEntry[T, New, Patch any](v *visit, path string,
	create func(context.Context, *caller.Caller, New) (T, error), fresh New,
	update func(context.Context, *caller.Caller, uuid.UUID, Patch) (T, error), patch Patch,
) error {
	err := v.in.Err
	if err == nil && v.id == uuid.Nil {
		_, err = create(v.ctx, v.c, fresh)
	} else if err == nil {
		_, err = update(v.ctx, v.c, v.id, patch)
	}
	return v.done(err, path, words.Say("Saved."))
}
