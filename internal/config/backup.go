package config

import "time"

const day = 24 * time.Hour

// Backup is the server's own schedule of backups, and how a bucket for backups is reached.
type Backup struct {
	Target string        `placeholder:"TARGET" help:"Directory or s3://BUCKET/PREFIX into which the server saves backups by itself. Without it, it makes none."`
	Keep   *int          `placeholder:"N" help:"Points in time that the server keeps there, as with simpan backup --keep. Without it each backup replaces the one before."`
	Every  time.Duration `default:"24h" help:"Time between the server's backups. The supplied alert fires at twice this, whoever makes them."`
	At     string        `placeholder:"HH:MM" help:"Time of day, in the server's zone, at which one of them begins."`

	S3 S3Service `embed:"" prefix:"s3-"`
}

// TimeOfDay gives At as the time since midnight, or nil.
func (b Backup) TimeOfDay() *time.Duration {
	at, err := time.Parse("15:04", b.At)
	if err != nil {
		return nil
	}
	return new(time.Duration(at.Hour())*time.Hour + time.Duration(at.Minute())*time.Minute)
}

func (b *Backup) check(p *problems) {
	if b.Keep != nil {
		p.atLeast("backup-keep", int64(*b.Keep), 1)
		p.require(b.Target != "", "backup-keep", "also needs "+describe("backup-target"))
	}
	p.require(b.Every >= time.Second, "backup-every", "must be at least 1s")
	p.needs("backup-at", b.At, "backup-target", b.Target)
	if b.At != "" {
		p.require(b.TimeOfDay() != nil, "backup-at", "must be a time of day such as 02:30")
		p.require(b.Every <= 0 || day%b.Every == 0 || b.Every%day == 0, "backup-at", "needs a "+describe("backup-every")+" that divides a day, or is whole days")
	}
	b.S3.check(p, "backup-s3-")
}
