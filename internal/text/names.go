package text

import (
	"slices"
	"strings"
)

// IndexOfName finds the item that has a name, in any letter case, or gives -1. The exact spelling comes first,
// since an earlier release let in names that differ only in the case of a letter outside ASCII.
func IndexOfName[T any](items []T, wanted string, nameOf func(T) string) int {
	wanted = strings.TrimSpace(wanted)
	if exact := slices.IndexFunc(items, func(item T) bool { return nameOf(item) == wanted }); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(items, func(item T) bool { return strings.EqualFold(nameOf(item), wanted) })
}
