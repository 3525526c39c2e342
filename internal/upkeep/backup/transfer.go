package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"simpan/blobstore"
	"simpan/internal/cli/progress"
	"simpan/internal/s3"
	"simpan/internal/upkeep/inventory"
)

// Transfer counts the objects of a backup or a restore.
type Transfer struct {
	Copied, CopiedBytes int64
	// Kept counts those that were there already.
	Kept int64
	// Damage is the blobs that could not be read back.
	Damage []inventory.Damage
}

// copier brings objects from one store to another, and decrypts each copy to check it.
type copier struct {
	from, to *blobstore.Store
	// doubted says which of the objects that are there already must be read back.
	doubted func(object string) bool
	bar     *progress.Bar
	// turns, unless it is nil, has room for as many objects as may be copied at once.
	turns chan struct{}
	// sound, unless it is nil, is told of the objects that are whole in to.
	sound soundBlobs
}

func (c copier) run(ctx context.Context, objects inventory.Source) (t Transfer, err error) {
	var mu sync.Mutex
	err = objects.Each(ctx, func(ctx context.Context, object inventory.Object) error {
		copied, damage, err := c.copy(ctx, object)
		mu.Lock()
		defer mu.Unlock()
		if t.Damage = append(t.Damage, damage...); copied {
			t.Copied, t.CopiedBytes = t.Copied+1, t.CopiedBytes+object.Size()
		} else if len(damage) == 0 {
			t.Kept++
		}
		if c.sound != nil && len(damage) == 0 {
			c.sound.add(object)
		}
		return err
	})
	if err != nil {
		err = fmt.Errorf("copy the objects: %w", err)
	}
	return t, err
}

func (c copier) copy(ctx context.Context, object inventory.Object) (copied bool, damage []inventory.Damage, err error) {
	defer c.bar.Add(object.Size())
	if c.doubted(object.Name) {
		damage, err = object.Read(ctx, c.to, io.Discard)
	} else {
		damage, err = object.Look(ctx, c.to)
	}
	if err != nil || len(damage) == 0 {
		return false, nil, err
	}
	if c.turns != nil {
		c.turns <- struct{}{}
		defer func() { <-c.turns }()
	}
	// Some blobs of a copy may be sound, if only for an earlier point. So only a better one may replace it.
	if !damage[0].Missing {
		if inSource, err := object.Read(ctx, c.from, io.Discard); err != nil || len(inSource) > 0 {
			return false, damage, err
		}
	}
	if err := c.from.CopyObject(ctx, c.to, object.Name); errors.Is(err, s3.ErrArchived) {
		for i := range damage {
			damage[i].Cause = "object " + object.Name + " " + inventory.Archived
		}
		return false, damage, nil
	} else if errors.Is(err, blobstore.ErrDamaged) {
		return false, damage, nil
	} else if err != nil {
		return false, nil, err
	}
	damage, err = object.Read(ctx, c.to, io.Discard)
	return true, damage, err
}
