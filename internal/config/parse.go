package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

const (
	variablePrefix = "SIMPAN_"
	fileFlag       = "config"
)

// Parser returns a parser for a command line whose commands embed Config.
func Parser(grammar any, options ...kong.Option) (*kong.Kong, error) {
	return kong.New(grammar, append(options,
		kong.NamedMapper("size", kong.MapperFunc(decodeSize)),
		kong.NamedMapper("networks", kong.MapperFunc(decodeNetworks)),
	)...)
}

// Setting gives the three names of one setting.
type Setting struct {
	Flag     string // without the leading dashes
	Variable string
	Key      string // empty for the setting that names the file itself
	Default  string
}

// Settings lists every setting in the order of Config.
func Settings() []Setting {
	parser, err := Parser(&Config{}, kong.NoDefaultHelp())
	if err != nil {
		panic(err) // only a malformed struct tag gets here
	}
	var settings []Setting
	for _, flag := range parser.Model.Flags {
		key := strings.ReplaceAll(flag.Name, "-", "_")
		setting := Setting{Flag: flag.Name, Variable: variablePrefix + strings.ToUpper(key), Default: flag.Default}
		if flag.Name != fileFlag {
			setting.Key = key
		}
		settings = append(settings, setting)
	}
	return settings
}

// UnknownVariables lists the SIMPAN_* variables in environ that are no setting.
// They deserve a warning but no error, since Kubernetes adds some of its own.
func UnknownVariables(environ []string) []string {
	settings := Settings()
	ofClients := []string{"SIMPAN_URL", "SIMPAN_TOKEN", "SIMPAN_CA_CERT"}
	var unknown []string
	for _, entry := range environ {
		name, _, _ := strings.Cut(entry, "=")
		if !strings.HasPrefix(name, variablePrefix) || strings.HasPrefix(name, variablePrefix+"TEST_") || slices.Contains(ofClients, name) {
			continue
		}
		if !slices.ContainsFunc(settings, func(s Setting) bool { return s.Variable == name }) {
			unknown = append(unknown, name)
		}
	}
	return unknown
}

// given is a setting's text and the place it came from.
type given struct{ text, source string }

// BeforeResolve is kong's hook for supplying what the flags left unset. Kong's
// own sources would rank the file above the environment.
func (c *Config) BeforeResolve(ctx *kong.Context) error {
	settings := Settings()
	values := map[string]given{}
	if path := filePath(ctx); path != "" {
		inFile, err := readFile(path, settings)
		if err := c.complain(err); err != nil {
			return err
		}
		maps.Copy(values, inFile)
	}
	for _, setting := range settings {
		// Compose and systemd templates pass empty variables for "not set".
		if text := os.Getenv(setting.Variable); text != "" {
			values[setting.Flag] = given{text, setting.Variable}
		}
	}
	if err := c.complain(checkTypes(ctx, values)); err != nil {
		return err
	}
	ctx.AddResolver(kong.ResolverFunc(func(_ *kong.Context, _ *kong.Path, flag *kong.Flag) (any, error) {
		if value, ok := values[flag.Name]; ok {
			return value.text, nil
		}
		return nil, nil
	}))
	return nil
}

// AfterApply is kong's hook for checking the finished settings.
func (c *Config) AfterApply() error { return c.complain(c.check()) }

func filePath(ctx *kong.Context) string {
	for _, flag := range ctx.Flags() {
		if path, _ := ctx.FlagValue(flag).(string); flag.Name == fileFlag && path != "" {
			return path
		}
	}
	return os.Getenv(variablePrefix + "CONFIG")
}

// checkTypes decodes each value on trial, so that an error names the variable
// or the line that holds it and not a flag that nobody typed.
func checkTypes(ctx *kong.Context, values map[string]given) error {
	var problems []error
	for _, flag := range ctx.Flags() {
		value, ok := values[flag.Name]
		overridden := slices.ContainsFunc(ctx.Path, func(p *kong.Path) bool { return p.Flag == flag })
		if !ok || overridden {
			continue
		}
		trial := &kong.DecodeContext{Value: flag.Value, Scan: kong.Scan().PushTyped(value.text, kong.FlagValueToken)}
		if err := flag.Mapper.Decode(trial, reflect.New(flag.Target.Type()).Elem()); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", value.source, err))
			delete(values, flag.Name)
		}
	}
	return errors.Join(problems...)
}
