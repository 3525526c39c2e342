package sharing

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/operation"
	"simpan/internal/drive/internal/pathlock"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/internal/notify"
	"simpan/policy"
)

// HandOver deactivates a leaver and gives their home, as a new folder, and their roles in spaces to a successor.
// Labels, shares, holds, history and trash go along. It is all or nothing, and gives the caller no access.
func (svc *Service) HandOver(ctx context.Context, c *caller.Caller, leaver, successor uuid.UUID, wipeDevices bool) error {
	resume := &operation.Request{UserID: successor, WipeDevices: wipeDevices}
	return svc.writer.Run(ctx, c, &txn.Op{Action: ActionHandOver, Resume: resume, Apply: func(ch *txn.Change) error {
		ch.Entry.Details.SubjectID = leaver
		if err := ch.Lock(func(locks *pathlock.Set) (bool, error) {
			homes, err := ch.PlacesOf(db.SortedIDs([]uuid.UUID{leaver, successor}))
			return locks.AddEach(homes), err
		}); err != nil {
			return err
		}
		tx, err := ch.AsPgxTx()
		if err != nil {
			return err
		}
		heir, err := svc.tryOffboarding(ch, tx, leaver, successor)
		if err != nil {
			return err
		}
		if err := ch.Scan(ch.Queue(`SELECT (SELECT email FROM users WHERE id = $1), (SELECT email FROM users WHERE id = $2)`, leaver, successor),
			&ch.Entry.Target, &ch.Entry.Details.Destination); err != nil {
			return err
		}
		if err := handOverHome(ch, leaver, heir); err != nil {
			return err
		}
		if err := ch.Send(); err != nil {
			return err
		}
		heirNow, err := svc.people.Offboard(ch.Ctx, tx, c, leaver, successor, wipeDevices)
		if err != nil {
			return err
		}
		if heirNow.Ceiling() < heir.Ceiling() {
			return fault.New(fault.Conflict, "the successor's clearance has just been lowered; try again")
		}
		return svc.handOverSpaces(ch, leaver, heirNow)
	}})
}

// tryOffboarding decides and changes nothing. Offboarding shuts out all other changes to accounts, so it must come after the files' move.
func (svc *Service) tryOffboarding(ch *txn.Change, tx pgx.Tx, leaver, successor uuid.UUID) (policy.Subject, error) {
	trial, err := tx.Begin(ch.Ctx)
	if err != nil {
		return policy.Subject{}, err
	}
	heir, err := svc.people.Offboard(ch.Ctx, trial, ch.Caller, leaver, successor, false)
	return heir, cmp.Or(err, trial.Rollback(ch.Ctx))
}

func handOverHome(ch *txn.Change, leaver uuid.UUID, heir policy.Subject) error {
	from, err := edit.NodeByID(ch, leaver)
	if err != nil {
		return err
	}
	to, err := edit.NodeByID(ch, heir.UserID)
	if err != nil {
		return err
	}
	inside, err := edit.ContentsOf(ch, from)
	if err != nil {
		return err
	}
	all, err := edit.PurgeSetOf(ch, from)
	if err != nil || len(all.IDs) == 1 {
		return err
	}
	inside.Live = all.Contents // the trash and earlier versions go along, so the successor must be cleared for them too
	if err := fault.Refusal(rules.MayHandOver(heir, tree.RootPlace(heir.UserID, from, false), inside, tree.RootPlace(heir.UserID, to, false)), ""); err != nil {
		return err
	}
	if inside.FolderDepth >= ch.Limits.FolderDepth {
		return paths.TooDeep(ch.Limits)
	}
	if err := ch.WillRewrite(from, len(all.IDs)-1, all.Highest); err != nil {
		return err
	}
	if err := edit.Raise(ch, from, to.Label); err != nil {
		return err
	}
	folder, err := handOverFolder(ch, to, from.Label)
	if err != nil {
		return err
	}
	if err := moveAllInto(ch, from, folder); err != nil {
		return err
	}
	ch.Queue(`INSERT INTO hand_overs (user_id, folder_id) VALUES ($1, $2) ON CONFLICT (user_id) DO UPDATE SET folder_id = $2`, leaver, folder.ID)
	carryHold(ch, from, folder)
	if err := edit.HandOverSchedules(ch, from, folder); err != nil {
		return err
	}
	ch.Account(leaver, tree.Usage{Used: -inside.LiveBytes, Trash: -inside.TrashBytes, History: -all.HistoryBytes})
	ch.Account(heir.UserID, tree.Usage{Used: inside.LiveBytes, Trash: inside.TrashBytes, History: all.HistoryBytes})
	ch.Touch(append(all.IDs, folder.ID)...)
	// Not by TouchLabel, which is for the next entry: that may be a space's.
	for _, label := range []policy.Level{folder.Label, inside.SeenHighest, all.Highest} {
		ch.Entry.Reached(ch.Caller, label)
	}
	ch.Notify(notify.Notice{Kind: notify.FilesHandedOver, UserID: heir.UserID, ActorID: ch.Caller.UserID, FileID: folder.ID, Level: folder.Label, Name: folder.Name})
	return nil
}

// carryHold moves a hold on a whole home, as it is, to the folder that now has the home's files.
func carryHold(ch *txn.Change, home, folder *tree.Node) {
	if !home.IsHeld() {
		return
	}
	ch.Queue(`UPDATE files SET locked_by = $2, locked_at = $3, lock_reason = $4 WHERE id = $1`, folder.ID, home.Hold.By, home.Hold.At, home.Hold.Reason)
	ch.Queue(`UPDATE files SET locked_by = NULL, locked_at = NULL, lock_reason = NULL WHERE id = $1`, home.ID)
	ch.Journal(journal.HoldPlaced, folder, folder, uuid.Nil)
	ch.Entry.Changed("legal_hold", home.Name, folder.Name)
}

// moveAllInto moves what is in a home, its trash too, to a folder in another.
func moveAllInto(ch *txn.Change, home, folder *tree.Node) error {
	moved, err := edit.CollectNodes(ch, ch.Queue(edit.Below("name", "true")+`,
		moved AS (UPDATE files SET owner_id = $2, parent_id = CASE WHEN parent_id = $1 THEN $3 ELSE parent_id END
			WHERE id = ANY (ARRAY(SELECT id FROM below)) RETURNING `+lookup.NodeColumns+`)
		SELECT * FROM moved WHERE parent_id = $3 AND deleted_at IS NULL`, home.ID, folder.TreeID, folder.ID))
	for _, n := range moved {
		before := *n
		before.TreeID, before.ParentID = home.TreeID, home.ID
		ch.Journal(journal.Moved, &before, n, uuid.Nil)
	}
	return err
}

// handOverFolder makes the folder for the leaver's files, under a name that is free.
func handOverFolder(ch *txn.Change, home *tree.Node, label policy.Level) (*tree.Node, error) {
	base := "From " + strings.ReplaceAll(ch.Entry.Target, "/", "-")
	target := &rules.Target{Folder: &tree.Place{Chain: []*tree.Node{home}}, Name: base, ForFolder: true}
	for number, taken := 2, true; ; number++ {
		err := ch.Scan(ch.Queue(`SELECT EXISTS (SELECT FROM files WHERE parent_id = $1 AND name_key = $2 AND deleted_at IS NULL)`, home.ID, paths.Key(target.Name)), &taken)
		if err != nil {
			return nil, err
		}
		if !taken {
			break
		}
		target.Name = fmt.Sprintf("%s (%d)", base, number)
	}
	folder := edit.NewNode(ch, target, tree.Marking{Label: label})
	edit.InsertNode(ch, target, folder)
	return folder, nil
}

func (svc *Service) handOverSpaces(ch *txn.Change, leaver uuid.UUID, heir policy.Subject) error {
	var memberships []Share
	if err := ch.Lock(func(locks *pathlock.Set) (grew bool, err error) {
		if err := ch.Send(); err != nil {
			return false, err
		}
		if memberships, err = readShares(ch.Ctx, ch.Conn, `grantee_id = $1 AND name_key IS NULL`, leaver); err != nil {
			return false, err
		}
		spaces := make([]uuid.UUID, len(memberships))
		for i, m := range memberships {
			spaces[i] = m.FileID
		}
		roots, err := ch.PlacesOf(spaces)
		for _, root := range roots {
			grew = locks.Add(pathlock.Annotate, root) || grew
		}
		return grew, err
	}); err != nil {
		return err
	}
	// Each space gets an entry of its own, since its name may be above the readers of this one.
	whole := ch.Entry
	defer func() { ch.Entry = whole }()
	for _, m := range memberships {
		root, err := edit.NodeByID(ch, m.FileID)
		if err != nil {
			return err
		}
		ch.Entry = lookup.EntryAbout(ch.Caller, actionSetMember, tree.RootPlace(ch.Caller.UserID, root, true))
		ch.Entry.Details.SuperAdmin = false // a hand-over needs no way into the space
		if err := svc.handOverMembership(ch, root, m, recipient{user: heir.UserID, name: whole.Details.Destination, facts: &caller.Caller{Subject: heir}}); err != nil {
			return err
		}
		if err := ch.Record(); err != nil {
			return err
		}
	}
	return nil
}

func (svc *Service) handOverMembership(ch *txn.Change, root *tree.Node, m Share, heir recipient) error {
	role, err := policy.ParseRole(m.Role)
	if err != nil {
		return err
	}
	var held policy.File
	if err := ch.Scan(ch.Queue(`SELECT coalesce(max(role), 0), bool_and(view_only) IS TRUE FROM file_shares WHERE file_id = $1 AND grantee_id = $2`,
		root.ID, heir.user), (*int16)(&held.Granted), &held.ViewOnly); err != nil {
		return err
	}
	revoke(ch, root, m)
	held = held.Grant(role, m.ViewOnly)
	_, err = svc.grant(ch, root, root.Label, heir, rights{held.Granted, held.ViewOnly}, nil)
	return err
}
