package drive

import (
	"slices"
	"time"

	"github.com/google/uuid"
)

// pending is a node that is being told, with what is below it. It lasts from one page to the next.
type pending struct {
	Mount uuid.UUID `json:"m"`
	Node  uuid.UUID `json:"i"`
	// Names leads from the mount to the node.
	Names []string `json:"n,omitempty"`
	Self  bool     `json:"s,omitempty"`
	Below bool     `json:"b,omitempty"`
	// MadeAt, if set, leaves out what was made at another time.
	MadeAt time.Time `json:"t,omitzero"`
	// Last is the keys that lead from the node to the last entry told.
	Last []string `json:"l,omitempty"`
}

// tell lists a node that is at the place now, and leaves it pending if the sheet fills up.
func (f *feed) tell(m *mount, now *place, p *pending) error {
	if f.Pending = nil; now == nil || !now.isAt(m.ID, p.Names) {
		return nil
	}
	names, n, around := slices.Concat(m.Names, p.Names), now.last(), now.surroundings()
	if p.Self && len(names) > 0 && !f.add(&line{names: names, id: n.id, isFolder: n.isFolder, node: n, around: around}) {
		f.Pending = p
		return nil
	}
	p.Self = false
	if !p.Below || !n.isFolder || !f.deep && len(names) > 0 {
		return nil
	}
	err := f.listBelow(p, branch{id: n.id, names: names, around: around}, p.Last)
	if f.full {
		f.Pending = p
	}
	return err
}

// isAt reports whether these are the names that lead from a folder above to the last node.
func (p *place) isAt(above uuid.UUID, names []string) bool {
	i := len(p.chain) - 1 - len(names)
	return i >= 0 && p.chain[i].id == above && slices.EqualFunc(p.chain[i+1:], names, func(n *node, name string) bool { return n.name == name })
}

// branch is a folder that is being listed.
type branch struct {
	id          uuid.UUID
	names, keys []string
	around      surroundings
}

// listBelow goes depth first, in the order of the keys, from after the entry that resume leads to.
func (f *feed) listBelow(p *pending, folder branch, resume []string) error {
	for from := ""; ; {
		if len(resume) > 0 {
			from = resume[0]
		}
		children, err := f.childrenOf(folder.id, from, p.MadeAt)
		for _, n := range children {
			key := nameKey(n.name)
			child := branch{n.id, append(slices.Clip(folder.names), n.name), append(slices.Clip(folder.keys), key), folder.around.enter(n)}
			var inside []string
			isTold := len(resume) > 0 && key == resume[0]
			if isTold {
				inside = resume[1:]
			}
			// No name has a control character, so this is the least key after it.
			if from, resume = key+"\x01", nil; !f.c.Sees(child.around.facts) {
				continue
			}
			if !isTold {
				if !f.add(&line{names: child.names, id: n.id, isFolder: n.isFolder, node: n, around: child.around}) {
					return nil
				}
				p.Last = child.keys
			}
			if n.isFolder && f.deep {
				if err := f.listBelow(p, child, inside); err != nil || f.full {
					return err
				}
			}
		}
		if err != nil || len(children) < windowRows {
			return err
		}
	}
}

func (f *feed) childrenOf(folder uuid.UUID, from string, madeAt time.Time) (children []*node, err error) {
	q, detail := &selection{}, f.detail
	detail.Quota = false
	q.add(`WITH w AS (SELECT name_key, `, detail.carried(), ` FROM files WHERE parent_id = `, q.arg(folder, "uuid"), ` AND name_key >= `, q.arg(from, "text"),
		` AND deleted_at IS NULL AND greatest(classification, veil) <= `, q.arg(int16(f.c.Ceiling()), "int2"))
	if !madeAt.IsZero() {
		q.add(` AND created_at = `, q.arg(madeAt, "timestamptz"))
	}
	q.add(` ORDER BY name_key LIMIT `, q.arg(windowRows, "int8"), `)`)
	q.selectNode(f.c, detail, "true")
	q.add(" FROM w", q.joins, " ORDER BY name_key")
	rows, err := f.tx.Query(f.ctx, q.String(), q.args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		q.node = node{}
		if err := rows.Scan(q.targets...); err != nil {
			return nil, err
		}
		children = append(children, new(q.node))
	}
	return children, rows.Err()
}
