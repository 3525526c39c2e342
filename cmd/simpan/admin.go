package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"simpan/internal/app"
	"simpan/internal/config"
	"simpan/internal/identity"
	"simpan/internal/identity/password"
)

type adminCommand struct {
	ResetPassword resetPasswordCommand `cmd:"" help:"Give a locked-out user a new password, and end their sign-ins, app passwords, keys and passkeys."`
	ResetFactor   resetFactorCommand   `cmd:"" help:"Remove a locked-out user's authenticator app and passkeys, and end their sign-ins."`
	SetRole       setRoleCommand       `cmd:"" help:"Give a user a role, such as one that nobody is yet cleared to grant."`
	Vouch         vouchCommand         `cmd:"" help:"Confirm that a real, separate person holds an account, so that it can review requests at once."`
	Restored      restoredCommand      `cmd:"" help:"Tell sync clients that the database was put back to an earlier time without simpan restore."`
}

type resetPasswordCommand struct {
	config.Config `embed:""`
	Email         string `arg:"" optional:"" help:"The account. The first administrator's email by default."`
	Tenant        string `placeholder:"DOMAIN" help:"The account's tenant, if it is not the default one."`
	PasswordStdin bool   `help:"Read the password from standard input. Without this a random one is printed."`
}

func (c *resetPasswordCommand) Run(ctx context.Context) (err error) {
	who, chosen := identity.Named{Domain: c.Tenant, Email: cmp.Or(c.Email, c.AdminEmail)}, password.Generate()
	if c.PasswordStdin {
		if chosen, err = readPassword(); err != nil {
			return fmt.Errorf("read the password: %w", err)
		}
	}
	return withPeople(ctx, &c.Config, func(ctx context.Context, people *identity.Service) error {
		if err := people.ResetPassword(ctx, who, chosen); err != nil {
			return err
		}
		fmt.Printf("The password of %s is reset. Their sign-ins, app passwords, keys and passkeys have ended.\n", who.Email)
		if !c.PasswordStdin {
			fmt.Println("Password:", chosen)
		}
		return nil
	})
}

func readPassword() (string, error) {
	if input := int(os.Stdin.Fd()); term.IsTerminal(input) {
		fmt.Fprint(os.Stderr, "New password: ")
		defer fmt.Fprintln(os.Stderr)
		typed, err := term.ReadPassword(input)
		return string(typed), err
	}
	line, err := bufio.NewReader(os.Stdin).ReadString('\n')
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "\uFEFF"), err
}

type resetFactorCommand struct {
	config.Config `embed:""`
	Email         string `arg:"" help:"The account."`
	Tenant        string `placeholder:"DOMAIN" help:"The account's tenant, if it is not the default one."`
}

func (c *resetFactorCommand) Run(ctx context.Context) error {
	return withPeople(ctx, &c.Config, func(ctx context.Context, people *identity.Service) error {
		if err := people.ResetFactor(ctx, identity.Named{Domain: c.Tenant, Email: c.Email}); err != nil {
			return err
		}
		fmt.Printf("The authenticator app, passkeys and sign-ins of %s have ended.\n", c.Email)
		return nil
	})
}

type setRoleCommand struct {
	config.Config `embed:""`
	Email         string `arg:"" help:"The account."`
	Role          string `arg:"" help:"The role's name."`
	Tenant        string `placeholder:"DOMAIN" help:"The account's tenant, if it is not the default one."`
}

func (c *setRoleCommand) Run(ctx context.Context) error {
	return withPeople(ctx, &c.Config, func(ctx context.Context, people *identity.Service) error {
		if err := people.SetRole(ctx, identity.Named{Domain: c.Tenant, Email: c.Email}, c.Role); err != nil {
			return err
		}
		fmt.Printf("%s now has the role %s.\n", c.Email, c.Role)
		return nil
	})
}

type vouchCommand struct {
	config.Config `embed:""`
	Email         string `arg:"" help:"The account."`
	Tenant        string `placeholder:"DOMAIN" help:"The account's tenant, if it is not the default one."`
}

func (*vouchCommand) Help() string {
	return `First check that the person has replaced any password that someone else chose, and that the account's email, sign-ins, app passwords and passkeys are their own. If anyone later promotes the account or sets its credentials, its waiting period starts again.`
}

func (c *vouchCommand) Run(ctx context.Context) error {
	return withPeople(ctx, &c.Config, func(ctx context.Context, people *identity.Service) error {
		if err := people.Vouch(ctx, identity.Named{Domain: c.Tenant, Email: c.Email}); err != nil {
			return err
		}
		fmt.Printf("%s now counts as a separate person, until someone promotes the account or sets its credentials.\n", c.Email)
		return nil
	})
}

func withPeople(ctx context.Context, cfg *config.Config, work func(context.Context, *identity.Service) error) error {
	ctx = app.WithLog(ctx, cfg)
	stores, err := app.Open(ctx, cfg)
	if err != nil {
		return err
	}
	return errors.Join(work(ctx, stores.People()), stores.Close())
}
