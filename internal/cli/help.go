package cli

import (
	"strings"

	"github.com/alecthomas/kong"
)

// Help lays out --help one level at a time, and shows each subcommand those of its parent's examples that are about it.
func Help() kong.Option {
	return kong.OptionFunc(func(k *kong.Kong) error {
		if err := kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true, WrapUpperBound: 120}).Apply(k); err != nil {
			return err
		}
		return kong.PostBuild(func(k *kong.Kong) error {
			for _, parent := range k.Model.Children {
				for _, command := range parent.Children {
					inheritExamples(parent, command)
				}
			}
			return nil
		}).Apply(k)
	})
}

func inheritExamples(parent, command *kong.Node) {
	var examples string
	for line := range strings.SplitSeq(parent.Detail, "\n") {
		if strings.HasPrefix(line+" ", "\tsimpan "+parent.Name+" "+command.Name+" ") {
			examples += "\n" + line
		}
	}
	if command.Detail == "" && examples != "" {
		command.Detail = "Examples:\n" + examples
	}
}
