package config

import (
	"cmp"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Tolerate lets parsing go on past unusable settings, if it is called before they are resolved. Problems then lists them.
func (c *Config) Tolerate() { c.tolerated = new([]error) }

// Problems lists what was tolerated.
func (c *Config) Problems() []error {
	if c.tolerated == nil {
		return nil
	}
	return *c.tolerated
}

// complain returns err, unless it is tolerated.
func (c *Config) complain(err error) error {
	if err == nil || c.tolerated == nil {
		return err
	}
	if several, ok := err.(interface{ Unwrap() []error }); ok { // only the outermost is split
		*c.tolerated = append(*c.tolerated, several.Unwrap()...)
	} else {
		*c.tolerated = append(*c.tolerated, err)
	}
	return nil
}

var (
	secretFlag = regexp.MustCompile(`(password|secret|token|(secret|master|eab)-key)$`)
	// These find a password in a URL or a connection string even if that is malformed.
	passwordInURL     = regexp.MustCompile(`^[^:/]*:/*[^:]*:(.+)@`)
	passwordByKeyword = regexp.MustCompile(`(?i)password\s*=\s*(?:'([^']+)|([^\s&]+))`)
)

// Secrets lists the passwords, keys and tokens in the settings, longest first, so that a report can leave them out.
func (c *Config) Secrets() (secrets []string) {
	parser, err := Parser(c, kong.NoDefaultHelp())
	if err != nil {
		panic(err) // only a malformed struct tag gets here
	}
	for _, flag := range parser.Model.Flags {
		if flag.Target.Kind() != reflect.String {
			continue
		}
		value := flag.Target.String()
		// A key may have been given where its file's name belongs.
		_, notAKey := parseKey(value)
		if secretFlag.MatchString(flag.Name) || strings.HasSuffix(flag.Name, "-key-file") && notAKey == nil || strings.Contains(value, "PRIVATE KEY") {
			secrets = append(secrets, value)
		}
		if match := passwordByKeyword.FindStringSubmatch(value); match != nil {
			secrets = append(secrets, cmp.Or(match[1], match[2]))
		}
		if match := passwordInURL.FindStringSubmatch(value); match != nil {
			decoded, _ := url.PathUnescape(match[1])
			// A parser takes the pieces of a password that is not percent-encoded for a host, a port or a path, and quotes them.
			pieces := strings.FieldsFunc(match[1], func(r rune) bool { return strings.ContainsRune("@/?#", r) })
			secrets = slices.Concat(secrets, []string{match[1], decoded}, pieces)
		}
	}
	slices.SortStableFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	return slices.DeleteFunc(secrets, func(secret string) bool { return secret == "" })
}

// FileHoldsSecrets reports whether any of the Secrets stands in the settings file.
func (c *Config) FileHoldsSecrets() bool {
	text, _, _ := readText(c.File) // without a file there is none
	return slices.ContainsFunc(c.Secrets(), func(secret string) bool { return strings.Contains(text, secret) })
}
