package tree

import "simpan/internal/drive/paths"

// Detail says what to load of each file beyond the basics.
type Detail struct {
	// Locks includes legal holds.
	Locks, Properties, Quota bool
	// Identity loads the id, the version's number and the time of creation in a listing. A single file always has them.
	Identity bool
	// Checksums loads the blob's row.
	Checksums bool
	// Role loads shares in a listing, where they do not decide what is seen.
	Role bool
	// Stamps loads what gives a folder its ETag, and the time of the latest change below it.
	Stamps bool
	// PlainVirtual keeps Stamps from the top folder, Shared and Spaces, where they cost a look-up of each share and space.
	PlainVirtual bool
	// Holds loads legal holds, and whether there is one somewhere in a folder.
	Holds bool
	// Extra loads what only the API shows.
	Extra bool
}

// With asks for all that either Detail does.
func (detail Detail) With(more Detail) Detail {
	return Detail{Locks: detail.Locks || more.Locks, Properties: detail.Properties || more.Properties, Quota: detail.Quota || more.Quota,
		Identity: detail.Identity || more.Identity, Checksums: detail.Checksums || more.Checksums, Role: detail.Role || more.Role,
		Stamps: detail.Stamps || more.Stamps, PlainVirtual: detail.PlainVirtual || more.PlainVirtual, Holds: detail.Holds || more.Holds, Extra: detail.Extra || more.Extra}
}

// StampsVirtual reports whether a path is a virtual folder that gets an ETag.
func (detail Detail) StampsVirtual(path paths.Path) bool {
	return detail.Stamps && !detail.PlainVirtual && path.IsVirtual() && !path.Versions && path.Area <= paths.Spaces
}
