package console

import (
	"encoding/base64"
	"net/http"
	"strconv"

	"simpan/internal/console/format"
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

func showCertificate(v *visit) error {
	const itemsOnAPage = 5000
	c, err := v.Governance.Certificate(v.ctx, v.c, v.id)
	if err != nil {
		return err
	}
	skipped, _ := strconv.Atoi(v.paging().Cursor)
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
	return show(v, "certificate", p)
}

func downloadCertificate(v *visit) error {
	c, err := v.Governance.Certificate(v.ctx, v.c, v.id)
	if err != nil {
		return err
	}
	v.attach(format.Join("certificate-", v.id, ".json"), "application/json")
	return reply(v, http.StatusOK, c)
}
