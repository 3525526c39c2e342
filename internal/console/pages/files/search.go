package files

import (
	"cmp"

	"simpan/internal/console/web"
	"simpan/internal/drive"
	"simpan/internal/page"
	"simpan/internal/search"
)

type searchPage struct {
	page.Of[drive.File]
	Asked bool
}

func showSearch(v *web.Visit) (err error) {
	query := search.Query{Text: v.Filter("q"), Path: v.Filter("path"), Classification: v.Filter("classification"),
		Type: v.Filter("type"), From: v.Filter("from")}
	p := searchPage{Asked: query != search.Query{}}
	if query.Order = cmp.Or(v.Filter("order"), "relevance"); p.Asked {
		p.Of, err = v.Search.Find(v.Ctx, v.Caller, query, v.Paging())
	}
	if err := v.KeepFilter(err); err != nil {
		return err
	}
	return web.Show(v, "search", p)
}
