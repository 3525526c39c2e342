package govern

import (
	"encoding/base64"
	"net/http"
	"strconv"

	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/governance/certificate"
)

// certificatePage has as many of the items as a browser can print at once.
type certificatePage struct {
	*certificate.Certificate
	Shown                   []certificate.DestroyedItem
	First, Last, Files      int
	Bytes                   int64
	NextCursor, Signed, Key string
}

func showCertificate(v *web.Visit) error {
	const itemsOnAPage = 5000
	c, err := v.Governance.Certificate(v.Ctx, v.Caller, v.ID)
	if err != nil {
		return err
	}
	skipped, _ := strconv.Atoi(v.Paging().Cursor)
	skipped = min(max(skipped, 0), len(c.Items))
	p := certificatePage{Certificate: c, First: skipped + 1, Last: min(skipped+itemsOnAPage, len(c.Items)),
		Signed: base64.StdEncoding.EncodeToString(c.Signature), Key: base64.StdEncoding.EncodeToString(c.PublicKey)}
	if p.Shown = c.Items[skipped:p.Last]; p.Last < len(c.Items) {
		p.NextCursor = strconv.Itoa(p.Last)
	}
	for i, item := range c.Items {
		if p.Bytes += item.SizeBytes; !item.IsFolder && (i == 0 || item.FileID != c.Items[i-1].FileID) {
			p.Files++
		}
	}
	return web.Show(v, "certificate", p)
}

func downloadCertificate(v *web.Visit) error {
	c, err := v.Governance.Certificate(v.Ctx, v.Caller, v.ID)
	if err != nil {
		return err
	}
	v.Attach(format.Join("certificate-", v.ID, ".json"), "application/json")
	return web.Reply(v, http.StatusOK, c)
}
