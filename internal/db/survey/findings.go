package survey

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"simpan/internal/finding"
	"simpan/migrations"
)

const (
	oldestPostgres = 15
	// clockTolerance is well within the 30 seconds of a one-time code.
	clockTolerance = 5 * time.Second
)

// SubjectConnection is the finding on whether the database can be reached at all.
const SubjectConnection = "database.connection"

// Findings judges the database for a node that opens up to so many connections.
func (d *Database) Findings(connections int) []finding.Finding {
	return slices.Concat(
		[]finding.Finding{finding.OK(SubjectConnection, fmt.Sprintf("connected to database %q as %q", d.Name, d.Role))},
		d.essentials(), d.durability(),
		[]finding.Finding{d.ownership(), d.schemaVersion(), d.room(connections), d.clock()})
}

// Refusal says why nothing may start on this database, or is nil.
func (d *Database) Refusal() error {
	var refusals []error
	for _, f := range d.essentials() {
		if f.Status == finding.StatusFailure {
			refusals = append(refusals, errors.New(f.Seen+"; "+f.Change))
		}
	}
	return errors.Join(refusals...)
}

// Risks is what a start warns of.
func (d *Database) Risks() []finding.Finding {
	return slices.DeleteFunc(append(d.durability(), d.verdict), func(f finding.Finding) bool { return f.Status == finding.StatusOK })
}

func (d *Database) essentials() []finding.Finding {
	return []finding.Finding{d.pooling(), d.version(), d.encoding(), d.primary(), d.verdict}
}

func (d *Database) durability() []finding.Finding {
	return []finding.Finding{d.fsync(), d.commits(), d.pageWrites()}
}

func (d *Database) pooling() finding.Finding {
	const subject = "database.pooler"
	switch d.pooler {
	case sharingPooler:
		return finding.Failure(subject, "a pooler such as PgBouncer in transaction or statement mode shares sessions between connections, "+
			"which loses Simpan's settings, locks and prepared statements", "connect directly, or give this database pool_mode = session")
	case sessionPooler:
		return finding.OK(subject, "a pooler gives each connection a session of its own")
	}
	return finding.OK(subject, "there is no pooler")
}

func (d *Database) version() finding.Finding {
	const subject = "database.version"
	seen := "the server is PostgreSQL " + d.Version
	if d.Major < oldestPostgres {
		return finding.Failure(subject, seen, fmt.Sprintf("Simpan needs %d or later", oldestPostgres))
	}
	return finding.OK(subject, seen)
}

func (d *Database) encoding() finding.Finding {
	const subject = "database.encoding"
	seen := "the database's encoding is " + d.Encoding
	if d.Encoding != "UTF8" {
		return finding.Failure(subject, seen, "create it with ENCODING 'UTF8'")
	}
	return finding.OK(subject, seen)
}

func (d *Database) primary() finding.Finding {
	const subject = "database.primary"
	if d.ReadOnly {
		return finding.Failure(subject, "the server is a standby, or has default_transaction_read_only on",
			"name the primary in SIMPAN_DATABASE_URL, or all the servers: postgres://simpan@db1,db2/simpan")
	}
	return finding.OK(subject, "the server takes writes")
}

func (d *Database) fsync() finding.Finding {
	const subject = "database.fsync"
	if !d.Fsync {
		return finding.Failure(subject, "the database runs with fsync off, so a power cut can lose acknowledged writes", "set fsync = on in postgresql.conf")
	}
	return finding.OK(subject, "fsync is on")
}

func (d *Database) commits() finding.Finding {
	const subject, lossy = "database.synchronous_commit", ", so promoting a standby can lose acknowledged writes"
	switch {
	case d.Replicas > 0 && d.SynchronousStandbys == "":
		return finding.Warning(subject, "the server is replicated, but commits wait for no standby"+lossy, "set synchronous_standby_names")
	case d.SynchronousStandbys != "" && d.SynchronousCommit == "local":
		return finding.Warning(subject, "synchronous_commit is local"+lossy, "set synchronous_commit = on for this role")
	case d.SynchronousCommit == "off":
		return finding.OK(subject, "synchronous_commit is off, and Simpan turns it on for its own connections")
	}
	return finding.OK(subject, "synchronous_commit is "+d.SynchronousCommit)
}

func (d *Database) pageWrites() finding.Finding {
	const subject = "database.full_page_writes"
	if !d.FullPageWrites {
		return finding.Warning(subject, "full_page_writes is off, so a power cut can corrupt the database",
			"set full_page_writes = on, unless the storage never tears a page, as with ZFS or Aurora")
	}
	return finding.OK(subject, "full_page_writes is on")
}

const noSchema = "not checked, since it is not settled which schema Simpan uses"

func (d *Database) ownership() finding.Finding {
	const subject = "database.rights"
	switch {
	case d.Schema == "":
		return finding.Warning(subject, noSchema, "mend "+subjectSchema+" first")
	case d.rights.ForeignTables > 0:
		return finding.Failure(subject, fmt.Sprintf("role %q does not own the tables in schema %q, so it cannot migrate them or extend the audit log", d.Role, d.Schema),
			"connect as their owner, or use REASSIGN OWNED")
	case !d.rights.MayCreate:
		return finding.Failure(subject, fmt.Sprintf("role %q may not create tables in schema %q", d.Role, d.Schema),
			fmt.Sprintf("make it the database's owner, or GRANT CREATE ON SCHEMA %q TO %q", d.Schema, d.Role))
	}
	return finding.OK(subject, fmt.Sprintf("role %q may create and change Simpan's tables", d.Role))
}

func (d *Database) schemaVersion() finding.Finding {
	const subject = "database.migrations"
	known := migrations.Known()
	newest := known[len(known)-1]
	pending := slices.DeleteFunc(known, func(version int64) bool { return slices.Contains(d.applied, version) })
	switch {
	case d.Schema == "":
		return finding.Warning(subject, noSchema, "mend "+subjectSchema+" first")
	case len(d.applied) == 0:
		return finding.OK(subject, "the first start creates the tables")
	case slices.Max(d.applied) > newest:
		return finding.Failure(subject, fmt.Sprintf("the database has schema version %d, but this Simpan knows only %d", slices.Max(d.applied), newest), "run the newer Simpan")
	case len(pending) > 0:
		return finding.Warning(subject, fmt.Sprintf("the database has schema version %d, and the next start migrates it to %d", slices.Max(d.applied), newest),
			"take a backup with the older Simpan first, since a migration cannot be undone")
	}
	return finding.OK(subject, fmt.Sprintf("schema version %d is this Simpan's", newest))
}

func (d *Database) room(connections int) finding.Finding {
	const (
		subject = "database.connections"
		change  = "lower SIMPAN_DATABASE_MAX_CONNECTIONS, or raise max_connections and any CONNECTION LIMIT of the role or database"
	)
	seen := fmt.Sprintf("the server allows %d connections, and each node or command opens up to %d", d.ConnectionLimit, connections)
	switch {
	case d.ConnectionLimit < connections:
		return finding.Failure(subject, seen, change)
	case d.ConnectionLimit < 2*connections:
		return finding.Warning(subject, seen+", so a backup or a second node may find no room", change)
	}
	return finding.OK(subject, seen)
}

func (d *Database) clock() finding.Finding {
	const subject = "database.clock"
	if d.clockAhead.Abs() <= clockTolerance {
		return finding.OK(subject, "the database's clock agrees with this machine's")
	}
	side := "ahead of"
	if d.clockAhead < 0 {
		side = "behind"
	}
	return finding.Warning(subject, fmt.Sprintf("the database's clock is %s %s this machine's, so sessions, locks and shares end at the wrong time",
		d.clockAhead.Abs().Round(time.Second), side), "synchronise both with NTP")
}
