package transfer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"simpan/internal/cli/client"
	"simpan/internal/drive"
	"simpan/internal/identity"
	"simpan/internal/manifest"
	"simpan/internal/text"
	"simpan/policy"
)

// labeller knows the tenant's labels. It stays empty for an import without a manifest, and then every level is 0.
type labeller struct {
	known     []identity.Classification
	renamed   map[string]string
	clearance policy.Level
	mayRaise  bool
}

func (l *labeller) load(ctx context.Context, api *client.Client, renamed map[string]string, destination drive.File) (err error) {
	if l.known, err = client.All[identity.Classification](ctx, api, "/classifications"); err != nil {
		return err
	}
	l.renamed = map[string]string{}
	for from, to := range renamed {
		if l.renamed[strings.ToLower(from)] = to; l.levelOf(to) == 0 {
			return fmt.Errorf("--map-label: this server has no label %q", to)
		}
	}
	me, err := client.Get[identity.Me](ctx, api, "/me")
	l.clearance = l.levelOf(me.Clearance)
	l.mayRaise = destination.Role == policy.Owner.String() &&
		slices.ContainsFunc(me.Permissions, func(p string) bool { return strings.HasPrefix(p, string(policy.FilesClassify)) })
	return err
}

func (l *labeller) levelOf(name string) policy.Level {
	if at := text.IndexOfName(l.known, name, func(label identity.Classification) string { return label.Name }); at >= 0 {
		return l.known[at].Level
	}
	return 0
}

func (l *labeller) nameOf(level policy.Level) string {
	i := slices.IndexFunc(l.known, func(label identity.Classification) bool { return label.Level == level })
	return l.known[i].Name
}

// highest is the highest among a level and the labels on some lines of a manifest.
func (l *labeller) highest(level policy.Level, lines []*manifest.Line) (policy.Level, error) {
	for _, line := range lines {
		name, renamed := l.renamed[strings.ToLower(line.Label)]
		if !renamed {
			name = line.Label
		}
		own := l.levelOf(name)
		if own == 0 && name != "" {
			return 0, fmt.Errorf("it was labelled %s, which this server does not have; choose one with --map-label %q", name, name+"=LABEL")
		}
		level = max(level, own)
	}
	return level, nil
}

// foresee gives the refusal that a raise would meet, so that not even a name is sent to a folder with a lower label.
func (l *labeller) foresee(level policy.Level) error {
	switch {
	case level > l.clearance:
		return fmt.Errorf("it was labelled %s, which is above your clearance", l.nameOf(level))
	case !l.mayRaise:
		return fmt.Errorf("it was labelled %s, and only an owner who holds %s can put that back", l.nameOf(level), policy.FilesClassify)
	}
	return nil
}

// labelFirst raises a file before its content is sent, so that the content is never readable below its label.
// A new file is created empty for this.
func (im *importer) labelFirst(ctx context.Context, it *item) error {
	if it.floor <= it.level {
		return nil
	}
	if err := im.labels.foresee(it.floor); err != nil {
		return err
	}
	if it.existing != nil || im.DryRun {
		return im.raise(ctx, it)
	}
	if err := im.api.Put(ctx, it.remote, client.Upload{Modified: it.modified}); err != nil {
		return err
	}
	err := im.raise(ctx, it)
	if err != nil && it.existing != nil && isPlaceholder(it.existing) && !client.IsGeneral(err) {
		_ = im.api.Delete(ctx, it.remote, it.existing.ETag) // failing that, the next run fills it
	}
	return err
}

func (im *importer) raise(ctx context.Context, it *item) error {
	if it.level = it.floor; !im.DryRun {
		if it.existing == nil {
			made, err := im.api.Stat(ctx, it.remote)
			if err != nil {
				return err
			}
			if it.existing = &made; im.labels.levelOf(made.Label) >= it.floor {
				return nil
			}
		}
		label := im.labels.nameOf(it.floor)
		if _, err := im.api.Classify(ctx, it.existing.ID, client.Classification{Label: label, Reason: "Imported with the label that it had when it was exported"}); err != nil {
			return fmt.Errorf("its label %s cannot be put back: %w", label, err)
		}
	}
	im.count(func(r *Report) { r.Labelled++ })
	return nil
}
