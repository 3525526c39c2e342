// Package checkpoints keeps checkpoints of the audit log in a directory, or in a bucket with Object Lock.
package checkpoints

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"simpan/internal/audit/proof"
	"simpan/internal/config"
	"simpan/internal/fault"
	"simpan/internal/finding"
	"simpan/internal/storage"
)

const (
	timeLayout = "20060102T150405.000000Z"
	// maxBytes is many times a checkpoint's size. Nothing larger is read.
	maxBytes = 64 << 10
)

// place holds files, and is never asked to change one.
type place interface {
	fmt.Stringer
	// names lists all that a folder has, at any depth, or has had.
	names(ctx context.Context, folder string) ([]string, error)
	// contents gives everything that was stored under a name.
	contents(ctx context.Context, name string) ([][]byte, error)
	add(ctx context.Context, name string, content []byte) error
	create(ctx context.Context) error
	check(ctx context.Context, cfg *config.Config) finding.Finding
	close()
}

// Store has the checkpoints of one installation, as KEY/TENANT/TIME-NUMBER-HASH.json. KEY is
// a hash of its public key, so installations can share a place, and an auditor needs only that key.
type Store struct {
	place  place
	key    ed25519.PublicKey
	folder string
}

// Open makes no request. It returns nil if the settings name no store.
func Open(cfg *config.Config, key ed25519.PublicKey) (*Store, error) {
	if cfg.Audit.Checkpoints == "" {
		return nil, nil
	}
	place, err := openPlace(cfg)
	if err != nil {
		return nil, fmt.Errorf("SIMPAN_AUDIT_CHECKPOINTS: %w", err)
	}
	digest := sha256.Sum256(key)
	return &Store{place, key, hex.EncodeToString(digest[:8]) + "/"}, nil
}

func openPlace(cfg *config.Config) (place, error) {
	a := cfg.Audit
	if !storage.IsBucket(a.Checkpoints) {
		return directory(a.Checkpoints), nil
	}
	b, err := storage.Open(a.Checkpoints, cfg.S3, a.CheckpointsS3, "SIMPAN_AUDIT_CHECKPOINTS_S3_")
	return &bucket{Bucket: b, lockDays: a.CheckpointsLockDays}, err
}

// Close releases the connections.
func (s *Store) Close() { s.place.close() }

func (s *Store) String() string { return s.place.String() }

func (s *Store) name(m proof.Mark) string {
	return fmt.Sprintf("%s%s/%s-%d-%x.json", s.folder, m.TenantID, m.SealedAt.Format(timeLayout), m.Number, m.Hash)
}

func (s *Store) parseName(name string) (m proof.Mark, ok bool) {
	tenant, file, _ := strings.Cut(strings.TrimPrefix(name, s.folder), "/")
	fields := strings.Split(strings.TrimSuffix(file, ".json"), "-")
	if len(fields) != 3 {
		return m, false
	}
	// Whatever does not parse gives another name.
	m.TenantID, _ = uuid.Parse(tenant)
	m.SealedAt, _ = time.Parse(timeLayout, fields[0])
	m.Number, _ = strconv.ParseInt(fields[1], 10, 64)
	hash, _ := hex.DecodeString(fields[2])
	copy(m.Hash[:], hash)
	m.SealedAt = m.SealedAt.UTC()
	return m, s.name(m) == name
}

// Marks lists a tenant's checkpoints, or with uuid.Nil everyone's. Each tenant's are together, oldest first.
func (s *Store) Marks(ctx context.Context, tenant uuid.UUID) (marks []proof.Mark, err error) {
	folder := s.folder
	if tenant != uuid.Nil {
		folder += tenant.String() + "/"
	}
	names, err := s.place.names(ctx, folder)
	if err != nil {
		return nil, s.unreadable(err)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if mark, ok := s.parseName(name); ok {
			marks = append(marks, mark)
		}
	}
	return marks, nil
}

// Read returns nil unless the store has the genuine checkpoint, be it under a later version or a delete marker.
func (s *Store) Read(ctx context.Context, mark proof.Mark) (*proof.Checkpoint, error) {
	contents, err := s.place.contents(ctx, s.name(mark))
	if err != nil {
		return nil, s.unreadable(err)
	}
	for _, content := range contents {
		if c, err := proof.ReadCheckpoint(bytes.NewReader(content)); err == nil && c.SignedBy(s.key) && c.Mark() == mark {
			return &c, nil
		}
	}
	return nil, nil
}

// unreadable keeps the place from a tenant's auditor. The operator finds it in the cause.
func (s *Store) unreadable(err error) error {
	return fault.Outage("the store of checkpoints", fmt.Errorf("SIMPAN_AUDIT_CHECKPOINTS %s: %w", s, err))
}

// Add stores those of the checkpoints that the store lacks.
func (s *Store) Add(ctx context.Context, checkpoints ...proof.Checkpoint) error {
	err := s.place.create(ctx)
	for i := 0; err == nil && i < len(checkpoints); i++ {
		err = s.add(ctx, &checkpoints[i])
	}
	if err != nil {
		return fmt.Errorf("store a checkpoint in SIMPAN_AUDIT_CHECKPOINTS %s: %w", s, err)
	}
	return nil
}

func (s *Store) add(ctx context.Context, c *proof.Checkpoint) error {
	if stored, err := s.Read(ctx, c.Mark()); stored != nil || err != nil {
		return err
	}
	content, err := json.MarshalIndent(c, "", "  ")
	if err != nil {
		return err
	}
	return s.place.add(ctx, s.name(c.Mark()), append(content, '\n'))
}
