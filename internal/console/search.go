package console

import (
	"cmp"
	"strings"

	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/internal/search"
)

type searchPage struct {
	page.Of[drive.File]
	Asked bool
}

// keepFilter shows a filter's mistake beside its field, like a form's. It returns any other error.
func (v *visit) keepFilter(err error) error {
	if !fault.Is(err, fault.Invalid) {
		return err
	}
	v.failure, v.in.Values = fault.Of(err), v.query
	return nil
}

func (v *visit) filter(name string) string { return strings.TrimSpace(v.query.Get(name)) }

func showSearch(v *visit) (err error) {
	query := search.Query{Text: v.filter("q"), Path: v.filter("path"), Classification: v.filter("classification"),
		Type: v.filter("type"), From: v.filter("from")}
	p := searchPage{Asked: query != search.Query{}}
	if query.Order = cmp.Or(v.filter("order"), "relevance"); p.Asked {
		p.Of, err = v.Search.Find(v.ctx, v.c, query, v.paging())
	}
	if err := v.keepFilter(err); err != nil {
		return err
	}
	return show(v, "search", p)
}
