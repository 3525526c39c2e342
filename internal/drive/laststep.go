package drive

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"simpan/internal/db"
)

// lastStep is the look-up of one name in a familiar folder.
type lastStep struct {
	tenant, tree, folder uuid.UUID
	key                  string
	detail               Detail

	// The answer. found has no id if the name is free.
	found node
	shape uuid.UUID
	epoch int64
}

// takeLastSteps answers the steps of any users with one query. It reads of each file all that any of them asks for.
func (d *Drive) takeLastSteps(ctx context.Context, steps []*lastStep) error {
	var (
		asked  db.Rows
		detail Detail
		q      selection
		number int32
		answer lastStep
	)
	for i, s := range steps {
		asked.Add(int32(i), s.tenant, s.tree, s.folder, s.key)
		detail = detail.With(Detail{Properties: s.detail.Properties, Checksums: s.detail.Checksums})
	}
	q.selectNode(nil, detail, "true")
	q.column(`number, (SELECT shape FROM trees WHERE id = tree), (SELECT access_epoch FROM tenants WHERE id = tenant)`, &number, &answer.shape, &answer.epoch)
	q.add(` FROM (SELECT unnest($1::int4[]), unnest($2::uuid[]), unnest($3::uuid[]), unnest($4::uuid[]), unnest($5::text[]))
			asked (number, tenant, tree, folder, key)
		LEFT JOIN LATERAL (SELECT `, detail.carried(), ` FROM files WHERE parent_id = folder AND name_key = key AND deleted_at IS NULL OFFSET 0) w ON true`, q.joins)
	rows, err := d.pool.Query(ctx, q.String(), asked.Take()...)
	if err != nil {
		return err
	}
	defer rows.Close()
	answered := 0
	for ; rows.Next(); answered++ {
		q.node = node{}
		if err := db.Scan(rows, q.targets); err != nil {
			return err
		}
		s := steps[number]
		if s.found, s.shape, s.epoch = q.node, answer.shape, answer.epoch; !s.detail.Properties {
			s.found.properties = nil
		}
	}
	if rows.Err() == nil && answered != len(steps) {
		return errors.New("a name in a folder has more than one file")
	}
	return rows.Err()
}
