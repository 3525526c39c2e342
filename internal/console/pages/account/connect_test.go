package account

import "testing"

func TestShellWordsAreQuotedIfNeedBe(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{"user=a@b.test": "user=a@b.test", "user=o'neil$x@b.test": `'user=o'\''neil$x@b.test'`} {
		if got := shellWord(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
