package files

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/drive/sharing"
	"simpan/internal/fault"
)

// selectionRaise is the sum of the previews of a raise. With More, others lose access besides those listed.
type selectionRaise struct {
	sharing.RaisePreview
	More   bool
	IDs    []uuid.UUID
	Reason string
}

func (r *selectionRaise) add(id uuid.UUID, p sharing.RaisePreview) {
	r.IDs, r.Classification = append(r.IDs, id), p.Classification
	r.Files, r.Folders, r.InTrash = r.Files+p.Files, r.Folders+p.Folders, r.InTrash+p.InTrash
	r.Losing = append(r.Losing, p.Losing...)
	slices.SortFunc(r.Losing, func(a, b sharing.Person) int { return cmp.Compare(a.Email, b.Email) })
	r.Losing = slices.Compact(r.Losing)
	r.LosingCount = max(r.LosingCount, p.LosingCount, int64(len(r.Losing)))
	r.More = r.More || p.LosingCount > int64(len(p.Losing))
}

// raiseEach acts on those of a selection that are below the form's label. The same operation would lower a guess.
func raiseEach(v *web.Visit, act func(f drive.File, label string) error) (*account, error) {
	files, a, err := selected(v, paths.LiveID, words.Say("Labels raised: {0}"))
	if err != nil {
		return nil, err
	}
	label := v.Form.Text("classification")
	level, err := v.Caller.Tenant.Labels.Parse("classification", label)
	if err != nil {
		return nil, err
	}
	a.each(outermost(files), func(f drive.File) error {
		if f.Level >= level {
			return fault.New(fault.Conflict, "it has this label or a higher one already; lowering it needs approval")
		}
		return act(f, label)
	})
	return a, nil
}

func previewSelectionLabel(v *web.Visit) error {
	sum := &selectionRaise{Reason: v.Form.Text("reason")}
	a, err := raiseEach(v, func(f drive.File, label string) error {
		preview, err := v.Drive.Sharing.PreviewRaise(v.Ctx, v.Caller, f.ID, label)
		if err == nil {
			sum.add(f.ID, preview)
		}
		return err
	})
	if err != nil {
		return err
	}
	if a.Done > 0 {
		a.Done, a.Raise = 0, sum
	}
	return a.show()
}

func labelSelection(v *web.Visit) error {
	a, err := raiseEach(v, func(f drive.File, label string) error {
		_, err := v.Drive.Classify(v.Ctx, v.Caller, f.ID, drive.Classification{Label: label, Reason: v.Form.Text("reason")})
		return err
	})
	if err != nil {
		return err
	}
	return a.show()
}
