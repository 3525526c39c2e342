package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/cli/client"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/drive/sharing"
	"simpan/internal/identity"
	"simpan/internal/text"
)

// drivePath gives a path one spelling: "Home/a/", "/dav/Home/a" and "/Home//a" are all /Home/a.
func drivePath(text string) string {
	names := strings.FieldsFunc(text, func(r rune) bool { return r == '/' })
	if len(names) > 0 && names[0] == "dav" {
		names = names[1:]
	}
	return "/" + strings.Join(names, "/")
}

func (s *session) file(ctx context.Context, path string) (drive.File, error) {
	file, err := client.Get[drive.File](ctx, s.api, client.Route("/files", "path", drivePath(path)))
	if err != nil {
		return file, fmt.Errorf("%s: %w", drivePath(path), err)
	}
	return file, nil
}

func fileRoute(file drive.File, rest string) string { return "/files/" + file.ID.String() + rest }

func (s *session) user(ctx context.Context, email string) (identity.User, error) {
	email = strings.TrimSpace(email)
	return find(ctx, s, client.Route("/users", "email", email), fmt.Sprintf("no user has the email %q", email),
		func(identity.User) bool { return email != "" })
}

func (s *session) group(ctx context.Context, name string) (identity.Group, error) {
	name = strings.TrimSpace(name)
	return find(ctx, s, client.Route("/groups", "name", name), fmt.Sprintf("no group is named %q", name),
		func(identity.Group) bool { return name != "" })
}

// space takes a space's name or its path.
func (s *session) space(ctx context.Context, name string) (sharing.Space, error) {
	wanted := strings.TrimPrefix(paths.Key(drivePath(name)[1:]), "spaces/")
	return find(ctx, s, "/spaces", fmt.Sprintf("you see no space named %q", name),
		func(space sharing.Space) bool { return paths.Key(space.Name) == wanted })
}

func find[T any](ctx context.Context, s *session, route, absence string, matches func(T) bool) (found T, err error) {
	items, err := client.All[T](ctx, s.api, route)
	if err != nil {
		return found, err
	}
	for _, item := range items {
		if matches(item) {
			return item, nil
		}
	}
	return found, errors.New(absence)
}

// emailOf falls back on the id for a user whom the caller cannot look up.
func (s *session) emailOf(ctx context.Context, id uuid.UUID) string {
	if id == uuid.Nil {
		return ""
	}
	if user, err := client.Get[identity.User](ctx, s.api, "/users/"+id.String()); err == nil {
		return user.Email
	}
	return id.String()
}

// recipient is a user's email, or a group's name. "group:" before a name allows one that holds an @.
type recipient string

func (r recipient) parse() (name string, isGroup bool) {
	name, isGroup = strings.CutPrefix(strings.TrimSpace(string(r)), "group:")
	return name, isGroup || !strings.Contains(name, "@")
}

func (r recipient) id(ctx context.Context, s *session) (uuid.UUID, error) {
	name, isGroup := r.parse()
	if isGroup {
		group, err := s.group(ctx, name)
		return group.ID, err
	}
	user, err := s.user(ctx, name)
	return user.ID, err
}

// share finds the recipient's among the shares of a route. It needs no look-up, which would miss a deactivated user.
func (r recipient) share(ctx context.Context, s *session, route, absence string) (sharing.Share, error) {
	name, isGroup := r.parse()
	shares, err := client.All[sharing.Share](ctx, s.api, route)
	shares = slices.DeleteFunc(shares, func(share sharing.Share) bool { return isGroup != (share.GroupID != nil) })
	if at := text.IndexOfName(shares, name, func(share sharing.Share) string { return share.Recipient }); err == nil && at >= 0 {
		return shares[at], nil
	}
	return sharing.Share{}, cmp.Or(err, errors.New(absence))
}

// pick finds the one item that has a name, or whose id ends in it as the tables show.
func pick[T any](items []T, noun, wanted string, identify func(T) (uuid.UUID, string)) (found T, err error) {
	var ids []string
	for _, item := range items {
		id, name := identify(item)
		byID := len(wanted) >= shortIDLength && strings.HasSuffix(id.String(), strings.ToLower(wanted))
		if byID || paths.Key(name) == paths.Key(wanted) {
			found, ids = item, append(ids, shortID(id))
		}
	}
	switch len(ids) {
	case 0:
		err = fmt.Errorf("no %s matches %q", noun, wanted)
	case 1:
	default:
		err = fmt.Errorf("more than one %s matches %q; give one of the ids %s", noun, wanted, strings.Join(ids, ", "))
	}
	return found, err
}

const shortIDLength = 8

// shortID is the end of an id, since ids that were made at about the same time start alike.
func shortID(id uuid.UUID) string {
	text := id.String()
	return text[len(text)-shortIDLength:]
}
