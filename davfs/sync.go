package davfs

import (
	"encoding/hex"
	"encoding/xml"

	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/internal/nextcloud/apps"
	"simpan/internal/nextcloud/dialect"
)

// This file joins package dialect to the requests at the sync clients' address.

var (
	errNotSynced    = fault.New(fault.NotFound, "this address holds only Home, Shared and Spaces")
	dataFingerprint = xml.Name{Space: ownCloudSpace, Local: "data-fingerprint"}
)

func newSyncProperties() liveProperties {
	l, identity := newLiveProperties(), drive.Detail{Identity: true}
	l.add(ownCloudSpace, "id", onlyByName, identity, always, text(func(r *resource) string { return drive.StableID(r.caller, r.Entry).String() }))
	l.add(ownCloudSpace, "fileid", onlyByName, identity, always, number(func(r *resource) int64 { return dialect.FileNumber(drive.StableID(r.caller, r.Entry)) }))
	l.add(ownCloudSpace, "size", onlyByName, drive.Detail{}, isFile, number(func(r *resource) int64 { return r.Size }))
	l.add(ownCloudSpace, "permissions", onlyByName, drive.AbilitiesDetail(), always, func(out []byte, r *resource) []byte {
		return dialect.AppendPermissions(out, r.can, r.IsFolder, r.inShared && isStored(r))
	})
	l.add(ownCloudSpace, dataFingerprint.Local, onlyByName, drive.Detail{}, func(r *resource) bool { return r.IsFolder },
		func(out []byte, r *resource) []byte { return hex.AppendEncode(out, r.fingerprint[:]) })
	return l
}

func (x *exchange) live() *liveProperties {
	if x.syncs {
		return &x.syncLive
	}
	return &x.plainLive
}

// syncConditions adds what is known of a sync client. Its disk may hold two names that differ only in case, and one must not overwrite the other.
func (x *exchange) syncConditions(c *drive.Conditions) {
	if x.syncs {
		c.ExactCase, c.KeepsCopies = true, apps.Of(x.r.UserAgent()).KeepsCopies()
	}
}

// listForSync is the drive's listing as a sync client gets it.
func (l *listing) listForSync(depth drive.Depth) error {
	x, downloadsAll := l.x, apps.Of(l.x.r.UserAgent()).DownloadsAll()
	// The desktop client asks for the fingerprint in the first listing of each sync, and in no other.
	o := drive.SyncOptions{Depth: depth, Detail: l.request.detail, KeepsCopies: x.conditions.KeepsCopies,
		StartsRun: x.path.Area == paths.Top || l.request.asksFor(dataFingerprint)}
	return x.drive.ListForSync(x.ctx, x.c, x.path, o, func(names []string, e *drive.Entry, can drive.Abilities) error {
		if len(names) > 0 && (x.path.Area == paths.Top && !isSyncedArea(x, names[0]) || downloadsAll && !can.Download) {
			return nil
		}
		return l.addWith(names, e, can)
	})
}

func isSyncedArea(x *exchange, name string) bool {
	path, err := x.drive.ParsePath(name)
	return err == nil && dialect.IsSynced(path)
}

func (l *listing) takeFingerprint() (err error) {
	if l.x.syncs && l.request.asksFor(dataFingerprint) {
		l.resource.fingerprint, err = l.x.drive.DataFingerprint(l.x.ctx)
	}
	return err
}
