package drive

import "context"

// Revalidated notes that the caller's cached copy is current. A copy made from that cache then keeps
// its label, as if the content had been downloaded again.
func (dl *Download) Revalidated(ctx context.Context) error {
	n := dl.node
	if dl.IsFolder || n.size == 0 || dl.record.Level <= dl.c.Tenant.Labels.Lowest() {
		return nil
	}
	_, sums, err := n.blob.unseal(dl.c.Tenant.Keys, n.blobID, n.size)
	if err != nil {
		return err
	}
	ctx, cancel := forReading(ctx)
	defer cancel()
	_, err = dl.d.pool.Exec(ctx, `INSERT INTO recent_downloads (user_id, content_tag, file_id, version_number, version_id, classification, veil)
		VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (user_id, content_tag, version_id)
		DO UPDATE SET classification = $6, veil = $7, downloaded_at = now()`,
		dl.c.UserID, contentTag(dl.c, sums.SHA256), n.id, n.version, n.versionID, int16(n.label), int16(n.veil))
	return err
}
