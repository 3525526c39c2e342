package words

import "strings"

// singular rewrites an English text for a value that counts one thing. Malay has no plural.
func singular(english, placeholder string) string {
	before, after, _ := strings.Cut(english, placeholder+" ")
	for _, forms := range [...][2]string{
		{"files and folders", "file or folder"}, {"files", "file"}, {"entries are", "entry is"}, {"entries", "entry"},
		{"days", "day"}, {"accounts? Their", "account? Its"},
	} {
		if rest, ok := strings.CutPrefix(after, forms[0]); ok {
			return before + placeholder + " " + forms[1] + rest
		}
	}
	return english
}
