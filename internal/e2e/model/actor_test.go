package model

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"simpan/internal/e2e/harness"
)

// actor is a person during one turn. They choose by the state before the step, which others may be changing.
type actor struct {
	*round
	*person
	// Client is the person's, on the node that serves this turn.
	*harness.Client
	node   *harness.Server
	random *rand.Rand
	alone  bool
	focus  string
	// insists keeps the turn on what is in focus.
	insists bool
	sent    []*request
	begun   *slowUpload
	// idleSince is when, by the round's clock, the turn began or got its last answer.
	idleSince int64
}

// actions is all that a turn can be. One that is solitary relies on nothing changing between its requests.
var actions = []struct {
	weight   int
	do       func(*actor)
	solitary bool
}{
	{6, (*actor).upload, false},
	{2, (*actor).makeFolder, false},
	{9, (*actor).moveItem, false},
	{9, (*actor).refile, false},
	{4, (*actor).copyItem, false},
	{7, (*actor).deleteItem, false},
	{1, (*actor).setProperty, false},
	{3, (*actor).replaceFolder, false},
	{2, (*actor).remakeFolder, false},
	{6, (*actor).packAndMove, false},
	{8, (*actor).save, false},
	{12, (*actor).beginUpload, true},
	{2, (*actor).copyByHand, true},
	{4, (*actor).renameOffline, true},
	{4, (*actor).browse, false},
	{3, (*actor).download, false},
	{2, (*actor).takeFromView, true},
	{5, (*actor).useTrash, false},
	{2, (*actor).useVersion, false},
	{7, (*actor).rollBack, false},
	{4, (*actor).raise, false},
	{3, (*actor).share, false},
	{5, (*actor).fileRecord, false},
	{6, (*actor).discardRecord, false},
	{14, (*actor).propose, true},
	{2, (*actor).decide, false},
}

func pickAction(random *rand.Rand, alone bool) func(*actor) {
	var choices []func(*actor)
	for _, action := range actions {
		if alone || !action.solitary {
			choices = append(choices, slices.Repeat([]func(*actor){action.do}, action.weight)...)
		}
	}
	return pick(random, choices...)
}

func (a *actor) oneIn(n int) bool { return a.random.IntN(n) == 0 }

// item is a live file or folder, with a path by which the actor can name it.
type item struct{ id, path string }

var nothing = item{path: "/Home/nothing"}

// items lists the live files and folders that fit. Now and then it includes those above the actor's clearance.
func (a *actor) items(fits func(id string) bool) (items []item) {
	blind := a.oneIn(12)
	for id := range a.now.Files {
		if (blind || a.now.sees(a.person, id)) && fits(id) {
			for _, path := range a.now.pathsTo(a.person, id) {
				items = append(items, item{id, path})
			}
		}
	}
	// Ids differ from run to run, so the order must not depend on them.
	slices.SortFunc(items, func(x, y item) int {
		return cmp.Or(cmp.Compare(x.path, y.path), cmp.Compare(a.now.describe(x.id), a.now.describe(y.id)))
	})
	return items
}

// choose picks something that fits the first test and, as far as anything does, the others too.
func (a *actor) choose(fits func(id string) bool, preferred ...func(id string) bool) item {
	choices := a.items(fits)
	for _, prefers := range preferred {
		better := slices.DeleteFunc(slices.Clone(choices), func(it item) bool { return !prefers(it.id) })
		if len(better) > 0 && !a.oneIn(4) {
			choices = better
		}
	}
	if len(choices) == 0 {
		return nothing
	}
	return pick(a.random, choices...)
}

// subject chooses what the turn is about, which is often what the last one was about.
func (a *actor) subject(fits func(id string) bool, preferred ...func(id string) bool) item {
	if inFocus := a.items(func(id string) bool { return id == a.focus && fits(id) }); a.insists && inFocus != nil {
		return pick(a.random, inFocus...)
	}
	if !a.oneIn(4) {
		preferred = append(preferred, func(id string) bool { return id == a.focus })
	}
	it := a.choose(fits, preferred...)
	a.focus = it.id
	return it
}

func (a *actor) isNearFocus(id string) bool { return a.now.Files[id].Tree == a.now.Files[a.focus].Tree }

// isInShared is true where colleagues can meet.
func (a *actor) isInShared(id string) bool {
	return slices.ContainsFunc(a.people, func(p *person) bool { return p != a.person && a.now.sees(p, id) })
}

// standsOut is true of what has a higher label than its folder, and so has one to lose.
func (a *actor) standsOut(id string) bool {
	return a.now.isDocument(id) && a.now.Files[id].Label > a.now.Files[a.now.Files[id].Parent].Label
}

// crossesRoles tells the folders in which someone has another role than on the given item.
func (a *actor) crossesRoles(from item) func(folder string) bool {
	return func(folder string) bool {
		return slices.ContainsFunc(a.people, func(p *person) bool { return a.now.role(p, folder) != a.now.role(p, from.id) })
	}
}

// isRealFolder leaves out /Shared itself, which takes only working files.
func (a *actor) isRealFolder(id string) bool {
	return a.now.isFolder(id) && id != a.now.Trees[a.ID].Scratch
}

func (a *actor) folder() item { return a.choose(a.now.isFolder, a.isRealFolder, a.isNearFocus) }

// target picks a path for a file: one that is taken, or a name that may be free or hidden.
func (a *actor) target() string {
	if a.oneIn(3) {
		return a.choose(a.now.isItem, a.now.isFile, a.isNearFocus).path
	}
	return a.folder().path + "/" + a.fileName()
}

// destination picks a path to move or copy an item to.
func (a *actor) destination(from item) string {
	if from.id != "" && a.oneIn(2) {
		outside := func(id string) bool { return a.isRealFolder(id) && !a.now.isWithin(id, from.id) }
		return a.choose(outside, a.isNearFocus, a.crossesRoles(from)).path + "/" + a.now.Files[from.id].Name
	}
	if a.now.isFolder(from.id) && !a.oneIn(4) {
		return a.folder().path + "/" + a.folderName()
	}
	return a.target()
}
