package identity

import (
	"bytes"
	"cmp"
	"context"
	"image"
	_ "image/gif"  // a format that pictures may have
	_ "image/jpeg" // likewise
	_ "image/png"  // likewise

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/table"
	"simpan/internal/identity/internal/txn"
	"simpan/policy"
)

// MaxPictureBytes is the size of the largest avatar or logo.
const MaxPictureBytes = 512 << 10

const maxPictureSide = 1024

// Picture is an avatar or a logo.
type Picture struct {
	MediaType string
	Content   []byte
}

func pictures() table.Of[Picture] {
	return table.Of[Picture]{What: "picture", Query: `SELECT media_type, content FROM pictures t WHERE tenant_id = $1`}
}

// checkPicture takes the type from the content, never from the client, so nothing is served as a page or a script.
// Decoding is slow, so it comes before the change. No content is no picture.
func checkPicture(content []byte) (Picture, error) {
	if content == nil {
		return Picture{}, nil
	}
	if len(content) > MaxPictureBytes {
		return Picture{}, fault.Newf(fault.TooLarge, "a picture has at most %d KiB", MaxPictureBytes>>10)
	}
	size, format, err := image.DecodeConfig(bytes.NewReader(content))
	if err != nil {
		return Picture{}, fault.New(fault.Unsupported, "a picture must be PNG, JPEG or GIF")
	}
	if size.Width > maxPictureSide || size.Height > maxPictureSide {
		return Picture{}, fault.Newf(fault.Invalid, "the picture has %d by %d pixels, and the limit is %d each way", size.Width, size.Height, maxPictureSide)
	}
	if _, _, err := image.Decode(bytes.NewReader(content)); err != nil {
		return Picture{}, fault.New(fault.Invalid, "the picture is damaged or cut short")
	}
	return Picture{"image/" + format, content}, nil
}

// savePicture stores the picture of owner, or removes it if it is empty.
func savePicture(ctx context.Context, ch *txn.Change, field string, tenant, owner uuid.UUID, picture Picture) error {
	if picture.Content == nil {
		ch.Entry.Changed(field, "(picture)", "")
		return ch.Exec(ctx, `DELETE FROM pictures WHERE id = $1`, owner)
	}
	ch.Entry.Changed(field, "", picture.MediaType)
	return ch.Exec(ctx, `
		INSERT INTO pictures (id, tenant_id, media_type, content) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE SET media_type = $3, content = $4`, owner, tenant, picture.MediaType, picture.Content)
}

// Avatar returns a user's picture.
func (s *Service) Avatar(ctx context.Context, c *caller.Caller, user uuid.UUID) (Picture, error) {
	if _, err := s.visibleUser(ctx, c, user, policy.DirectorySight); err != nil {
		return Picture{}, err
	}
	return pictures().Get(ctx, s.pool, c.Tenant.ID, user)
}

// SetAvatar replaces a user's picture, or with nil removes it.
func (s *Service) SetAvatar(ctx context.Context, c *caller.Caller, user uuid.UUID, content []byte) error {
	picture, unfit := checkPicture(content)
	return s.changes.Run(ctx, c, actionUserUpdate, "", func(ctx context.Context, ch *txn.Change) error {
		account, err := ch.WatchUser(ctx, user)
		if err = cmp.Or(err, fault.Refusal(ch.By.MaySetAvatar(account), "user"), unfit); err != nil {
			return err
		}
		return savePicture(ctx, ch, "avatar", ch.Tenant, user, picture)
	})
}

// Logo returns the logo of the tenant at a host. Anyone may see it, as on the sign-in page.
func (s *Service) Logo(ctx context.Context, host string) (Picture, error) {
	tenant, err := s.auth.Tenant(ctx, host)
	if err != nil {
		return Picture{}, err
	}
	return pictures().Get(ctx, s.pool, tenant.ID, tenant.ID)
}

// SetLogo replaces a tenant's logo, or with nil removes it.
func (s *Service) SetLogo(ctx context.Context, c *caller.Caller, tenant uuid.UUID, content []byte) error {
	picture, unfit := checkPicture(content)
	return s.changes.Run(ctx, c, actionTenantUpdate, "", func(ctx context.Context, ch *txn.Change) error {
		_, err := openTenant(ctx, ch, tenant)
		if err = cmp.Or(err, unfit); err != nil {
			return err
		}
		err = savePicture(ctx, ch, "logo", tenant, tenant, picture)
		tellTenant(ch, tenant)
		return err
	})
}
