package signin

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/rs/zerolog"
	"golang.org/x/oauth2"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/tenancy"
)

const (
	singleSignOn    = "single sign-on"
	providerTimeout = 10 * time.Second
)

// Departure sends a browser to the single sign-on provider.
type Departure struct {
	URL string
	// Ceremony must come back with the same browser and no other: keep it in an HttpOnly, SameSite=Lax cookie.
	Ceremony string
	// Secure is true if the browser will return over HTTPS.
	Secure bool
}

// OIDCReturn is what the provider sends the browser back with, and the Departure's ceremony.
type OIDCReturn struct{ Ceremony, State, Code, Error string }

type oidcState struct{ State, Nonce, Verifier, RedirectURL string }

// StartOIDC begins the code flow. The provider sends the browser back to callbackPath, which must be a constant.
func (s *Service) StartOIDC(ctx context.Context, r caller.Request, callbackPath string) (Departure, error) {
	tenant, provider, err := s.providerAt(ctx, r.Host)
	if err != nil {
		return Departure{}, err
	}
	origin, err := s.origin(ctx, tenant, singleSignOn)
	if err != nil {
		return Departure{}, err
	}
	state := oidcState{rand.Text(), rand.Text(), oauth2.GenerateVerifier(), origin.String() + callbackPath}
	sealed, err := sealCeremony(tenant, singleSignOn, state)
	address := s.client(provider, state).AuthCodeURL(state.State, oidc.Nonce(state.Nonce), oauth2.S256ChallengeOption(state.Verifier))
	return Departure{URL: address, Ceremony: sealed, Secure: origin.Scheme == "https"}, err
}

// FinishOIDC signs in with the code that the provider gave.
func (s *Service) FinishOIDC(ctx context.Context, r caller.Request, in OIDCReturn) (SignedIn, error) {
	tenant, provider, err := s.providerAt(ctx, r.Host)
	if err != nil {
		return SignedIn{}, err
	}
	begun, err := openCeremony[oidcState](tenant, singleSignOn, in.Ceremony)
	var who claims
	if err == nil {
		who, err = s.redeemCode(ctx, provider, begun.State, in)
	}
	return s.signIn(ctx, tenant, r.Origin, "oidc", func(ctx context.Context, tx pgx.Tx) (uuid.UUID, error) {
		if err != nil {
			return uuid.Nil, err
		}
		if err := begun.finish(ctx, tx, tenant); err != nil {
			return uuid.Nil, err
		}
		return who.apply(ctx, tx, access.Attempt(tenant, r.Origin))
	})
}

func (s *Service) redeemCode(ctx context.Context, provider *oidc.Provider, state oidcState, in OIDCReturn) (claims, error) {
	if in.State != state.State {
		return claims{}, staleCeremony()
	}
	if in.Error != "" {
		return claims{}, fault.Newf(fault.Unauthenticated, "the sign-on provider answered %.60q", in.Error)
	}
	ctx = withProviderClient(ctx)
	token, err := s.client(provider, state).Exchange(ctx, in.Code, oauth2.VerifierOption(state.Verifier))
	if answer, ok := errors.AsType[*oauth2.RetrieveError](err); err != nil && (!ok || answer.Response.StatusCode >= http.StatusInternalServerError) {
		return claims{}, fault.Outage("the sign-on provider", err)
	}
	var verified *oidc.IDToken
	if err == nil {
		raw, _ := token.Extra("id_token").(string)
		verified, err = provider.Verifier(&oidc.Config{ClientID: s.options.OIDC.ClientID}).Verify(ctx, raw)
	}
	if err != nil || verified.Nonce != state.Nonce || verified.Subject == "" {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("single sign-on gave no valid ID token")
		return claims{}, fault.New(fault.Unauthenticated, "the sign-on provider did not confirm this sign-in")
	}
	return readClaims(verified, s.options.OIDC)
}

func (s *Service) providerAt(ctx context.Context, host string) (*tenancy.Tenant, *oidc.Provider, error) {
	tenant, err := s.auth.OpenTenant(ctx, host)
	if err != nil {
		return nil, nil, err
	}
	if s.options.OIDC.Issuer == "" {
		return nil, nil, notSetUp(singleSignOn, "SIMPAN_OIDC_ISSUER")
	}
	if s.provider.Load() == nil {
		provider, err := oidc.NewProvider(withProviderClient(ctx), s.options.OIDC.Issuer)
		if err != nil {
			return nil, nil, fault.Outage("the sign-on provider", err)
		}
		s.provider.Store(provider)
	}
	return tenant, s.provider.Load(), nil
}

func withProviderClient(ctx context.Context) context.Context {
	return oidc.ClientContext(ctx, &http.Client{Timeout: providerTimeout})
}

func (s *Service) client(provider *oidc.Provider, state oidcState) *oauth2.Config {
	scopes := []string{oidc.ScopeOpenID, "email", "profile"}
	// Some providers send a claim only for the scope of that name, and others refuse a scope that they do not know.
	var offered struct {
		Scopes []string `json:"scopes_supported"`
	}
	_ = provider.Claims(&offered) // then none is offered
	for _, claim := range []string{s.options.OIDC.GroupsClaim, s.options.OIDC.RoleClaim} {
		if slices.Contains(offered.Scopes, claim) && !slices.Contains(scopes, claim) {
			scopes = append(scopes, claim)
		}
	}
	return &oauth2.Config{
		ClientID: s.options.OIDC.ClientID, ClientSecret: s.options.OIDC.ClientSecret,
		Endpoint: provider.Endpoint(), RedirectURL: state.RedirectURL, Scopes: scopes,
	}
}
