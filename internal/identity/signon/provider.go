// Package signon speaks OpenID Connect to the single sign-on provider, and finds or makes the account of whom it names.
package signon

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/rs/zerolog"
	"golang.org/x/oauth2"

	"simpan/internal/config"
	"simpan/internal/fault"
)

const (
	theProvider     = "the sign-on provider"
	toTheOperator   = "single sign-on is set up wrongly; tell the server's operator: "
	providerTimeout = 10 * time.Second
)

// Provider is the operator's OpenID Connect provider.
type Provider struct {
	settings config.OIDC
	found    atomic.Pointer[oidc.Provider] // at first use, so that its outage does not stop a start
}

// New returns the provider, without contacting it.
func New(settings config.OIDC) *Provider { return &Provider{settings: settings} }

// Check logs what keeps the provider from being used, so that the operator hears before the users do.
func (p *Provider) Check(ctx context.Context) {
	if _, err := p.discover(ctx); err != nil && ctx.Err() == nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("single sign-on does not work")
	}
}

func (p *Provider) discover(ctx context.Context) (*oidc.Provider, error) {
	if found := p.found.Load(); found != nil {
		return found, nil
	}
	ctx = reading(ctx)
	found, err := oidc.NewProvider(ctx, p.settings.Issuer)
	other, differs := errors.AsType[*oidc.IssuerMismatchError](err)
	if differs && strings.TrimSuffix(other.Discovered, "/") == strings.TrimSuffix(other.Provided, "/") {
		found, err = oidc.NewProvider(ctx, other.Discovered) // the same document, and so the same provider
		other, differs = errors.AsType[*oidc.IssuerMismatchError](err)
	}
	status, refused := errors.AsType[refusal](err)
	switch {
	case differs && strings.Contains(other.Discovered, "{tenantid}"):
		return nil, misconfigured("SIMPAN_OIDC_ISSUER must have the organisation's own Entra tenant id, not common or organizations")
	case differs:
		return nil, misconfigured("SIMPAN_OIDC_ISSUER is %q, but the provider there calls itself %.200q", other.Provided, other.Discovered)
	case refused:
		return nil, misconfigured("SIMPAN_OIDC_ISSUER is %q, which has no OpenID configuration (%v)", p.settings.Issuer, status)
	case err != nil:
		return nil, fault.Outage(theProvider, err)
	}
	p.found.Store(found)
	return found, nil
}

func misconfigured(format string, args ...any) error {
	return fault.Newf(fault.Conflict, toTheOperator+format, args...)
}

func refusesClient(answer *oauth2.RetrieveError) bool {
	return answer.ErrorCode == "invalid_client" || answer.ErrorCode == "unauthorized_client"
}

// Visit is what ties a browser's return from the provider to its departure.
type Visit struct{ State, Nonce, Verifier, RedirectURL string }

// Depart begins the code flow, and gives the address to send the browser to.
func (p *Provider) Depart(ctx context.Context, redirectURL string) (address string, v Visit, err error) {
	provider, err := p.discover(ctx)
	if err != nil {
		return "", v, err
	}
	v = Visit{rand.Text(), rand.Text(), oauth2.GenerateVerifier(), redirectURL}
	options := []oauth2.AuthCodeOption{oidc.Nonce(v.Nonce), oauth2.S256ChallengeOption(v.Verifier)}
	if p.settings.FormPost {
		options = append(options, oauth2.SetAuthURLParam("response_mode", "form_post"))
	}
	return p.client(provider, v).AuthCodeURL(v.State, options...), v, nil
}

// Redeem learns from a code who has signed in.
func (p *Provider) Redeem(ctx context.Context, v Visit, code string) (Person, error) {
	provider, err := p.discover(ctx)
	if err != nil {
		return Person{}, err
	}
	token, err := p.client(provider, v).Exchange(oidc.ClientContext(ctx, &http.Client{Timeout: providerTimeout}), code, oauth2.VerifierOption(v.Verifier))
	answer, answered := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case err != nil && (!answered || answer.Response.StatusCode >= http.StatusInternalServerError):
		return Person{}, fault.Outage(theProvider, err)
	case answered && refusesClient(answer):
		zerolog.Ctx(ctx).Warn().Err(err).Msg("the sign-on provider refuses this client")
		return Person{}, misconfigured("the provider refuses SIMPAN_OIDC_CLIENT_ID or SIMPAN_OIDC_CLIENT_SECRET, which may have expired")
	}
	var verified *oidc.IDToken
	if err == nil {
		raw, _ := token.Extra("id_token").(string)
		verified, err = provider.Verifier(&oidc.Config{ClientID: p.settings.ClientID}).Verify(ctx, raw)
	}
	var claims claimSet
	if err != nil || verified.Nonce != v.Nonce || verified.Subject == "" || verified.Claims(&claims) != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("single sign-on gave no valid ID token")
		return Person{}, fault.New(fault.Unauthenticated, "the sign-on provider did not confirm this sign-in")
	}
	var outage error
	if provider.UserInfoEndpoint() != "" && claims.lacksSome(p.settings) {
		var more claimSet
		more, outage = userInfo(ctx, provider, token, verified.Subject)
		claims.add(more)
	}
	return claims.person(ctx, p.settings, outage)
}

// userInfo fails only for an outage. Some providers, such as AD FS, refuse to answer, which leaves the ID token as all there is.
func userInfo(ctx context.Context, provider *oidc.Provider, token *oauth2.Token, subject string) (claims claimSet, outage error) {
	info, err := provider.UserInfo(reading(ctx), oauth2.StaticTokenSource(token))
	if err == nil && info.Subject == subject {
		err = info.Claims(&claims)
	}
	if _, refused := errors.AsType[refusal](err); err == nil || refused {
		return claims, nil
	}
	zerolog.Ctx(ctx).Warn().Err(err).Msg("the sign-on provider's UserInfo could not be read")
	return nil, fault.Outage(theProvider, err)
}

func (p *Provider) client(provider *oidc.Provider, v Visit) *oauth2.Config {
	scopes := []string{oidc.ScopeOpenID, "email", "profile"}
	// Some providers send a claim only for the scope of that name, and others refuse a scope that they do not know.
	var offered struct {
		Scopes []string `json:"scopes_supported"`
	}
	_ = provider.Claims(&offered) // then none is offered
	named := slices.DeleteFunc([]string{p.settings.GroupsClaim, p.settings.RoleClaim}, func(claim string) bool { return !slices.Contains(offered.Scopes, claim) })
	for _, scope := range append(named, config.List(p.settings.Scopes)...) {
		if !slices.Contains(scopes, scope) {
			scopes = append(scopes, scope)
		}
	}
	return &oauth2.Config{
		ClientID: p.settings.ClientID, ClientSecret: p.settings.ClientSecret,
		Endpoint: provider.Endpoint(), RedirectURL: v.RedirectURL, Scopes: scopes,
	}
}

// refusal is a status that asking again will not change.
type refusal int

func (r refusal) Error() string { return "the answer is " + http.StatusText(int(r)) }

// refusals makes such a status an error of its own type, which the library would give only as text.
type refusals struct{}

func (refusals) RoundTrip(r *http.Request) (*http.Response, error) {
	answer, err := http.DefaultTransport.RoundTrip(r)
	if err != nil || answer.StatusCode/100 != 4 || answer.StatusCode == http.StatusTooManyRequests || answer.StatusCode == http.StatusRequestTimeout {
		return answer, err
	}
	_ = answer.Body.Close()
	return nil, refusal(answer.StatusCode)
}

func reading(ctx context.Context) context.Context {
	return oidc.ClientContext(ctx, &http.Client{Timeout: providerTimeout, Transport: refusals{}})
}

// Relay turns a return by form_post into the ordinary one. A browser sends no SameSite=Lax cookie with another
// site's POST, but does with the GET that follows. It changes nothing, so any origin may call it.
func Relay(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 64<<10)
	query := url.Values{}
	for _, name := range []string{"state", "code", "error"} {
		if value := r.PostFormValue(name); value != "" {
			query.Set(name, value)
		}
	}
	http.Redirect(w, r, r.URL.Path+"?"+query.Encode(), http.StatusSeeOther)
}
