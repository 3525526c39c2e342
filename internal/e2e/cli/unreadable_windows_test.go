package cli

import "testing"

func (*world) importReportsUnreadable(t *testing.T) { t.Skip("needs Unix permissions") }
