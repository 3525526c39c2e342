package signon

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"simpan/internal/config"
	"simpan/internal/fault"
	"simpan/internal/finding"
)

// ConsoleCallback is the path to which the provider sends back a browser that signs in to the console.
const ConsoleCallback = "/signin/oidc/callback"

// Examine takes a sign-in as far as it goes without a person.
func (p *Provider) Examine(ctx context.Context, publicURL string) []finding.Finding {
	const subject = "sign_on.provider"
	provider, err := p.discover(ctx)
	if fault.Is(err, fault.Conflict) {
		return []finding.Finding{finding.Failure(subject, strings.TrimPrefix(fault.Of(err).Message, toTheOperator), "Set SIMPAN_OIDC_ISSUER to the issuer that the provider publishes.")}
	} else if err != nil {
		return []finding.Finding{finding.Failure(subject, fmt.Sprintf("%.400v", fault.Of(err).Cause),
			"Check SIMPAN_OIDC_ISSUER and the firewall. Add a private authority to this machine's trusted ones, or to SSL_CERT_FILE.")}
	}
	found := []finding.Finding{finding.OK(subject, p.settings.Issuer+" publishes its configuration.")}
	if issuer, err := url.Parse(p.settings.Issuer); err == nil && issuer.Scheme == "http" && !config.IsLoopback(issuer.Hostname()) {
		found[0] = finding.Warning(subject, "The provider is reached in plain HTTP, so whoever is on the way can sign in as anyone.", "Use https:// in SIMPAN_OIDC_ISSUER.")
	}
	visit := Visit{RedirectURL: publicURL + ConsoleCallback}
	return append(found, checkKeys(ctx, provider), p.checkClient(ctx, provider, visit), p.checkRedirect(ctx, publicURL))
}

func checkKeys(ctx context.Context, provider *oidc.Provider) finding.Finding {
	const subject = "sign_on.keys"
	var published struct {
		Address string `json:"jwks_uri"`
	}
	var set struct{ Keys []json.RawMessage }
	_ = provider.Claims(&published) // then the request fails
	answer, err := get(ctx, published.Address)
	if err == nil {
		defer func() { _ = answer.Body.Close() }()
		if json.NewDecoder(io.LimitReader(answer.Body, 1<<20)).Decode(&set) != nil || len(set.Keys) == 0 {
			err = errors.New("the answer, " + answer.Status + ", holds none")
		}
	}
	if err != nil {
		return finding.Failure(subject, fmt.Sprintf("The signing keys at %.200q cannot be read: %v", published.Address, err),
			"Let this machine reach that address, and have the provider sign ID tokens with a key pair.")
	}
	return finding.OK(subject, "Its signing keys can be read.")
}

// checkClient redeems a code that was never given. A provider that knows the client then complains of the code (RFC 6749, section 5.2).
func (p *Provider) checkClient(ctx context.Context, provider *oidc.Provider, v Visit) finding.Finding {
	const subject = "sign_on.client"
	var result finding.Finding
	// A provider may take only one of the two, and the library would report only the second's refusal.
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		client := p.client(provider, v)
		client.Endpoint.AuthStyle = style
		_, err := client.Exchange(oidc.ClientContext(ctx, &http.Client{Timeout: providerTimeout}), rand.Text(), oauth2.VerifierOption(oauth2.GenerateVerifier()))
		answer, answered := errors.AsType[*oauth2.RetrieveError](err)
		switch {
		case err == nil, answered && answer.ErrorCode == "invalid_grant":
			return finding.OK(subject, "It does not refuse the client's id and secret. Some providers check the secret only with a real sign-in.")
		case !answered:
			return finding.Failure(subject, err.Error(), "Let this machine reach the provider's token endpoint.")
		case refusesClient(answer):
			result = finding.Failure(subject, fmt.Sprintf("It refuses the client: %s %.200q", answer.ErrorCode, answer.ErrorDescription),
				"Check SIMPAN_OIDC_CLIENT_ID and SIMPAN_OIDC_CLIENT_SECRET, which may have expired.")
		case result.Status == "":
			result = finding.Warning(subject, fmt.Sprintf("Its answer does not show whether it knows the client: %s %.60s %.200q", answer.Response.Status, answer.ErrorCode, answer.ErrorDescription),
				"Try a sign-in.")
		}
	}
	return result
}

// checkRedirect relies on RFC 6749, section 4.1.2.1: a provider never sends a browser to an address that is not registered.
func (p *Provider) checkRedirect(ctx context.Context, publicURL string) finding.Finding {
	const subject = "sign_on.redirect"
	if publicURL == "" {
		return finding.Failure(subject, "There is no address for the provider to send people back to.", "Set SIMPAN_PUBLIC_URL.")
	}
	callback := publicURL + ConsoleCallback
	register := "Register " + callback + " with the provider, and allow the client its scopes."
	address, _, err := p.Depart(ctx, callback)
	var answer *http.Response
	if err == nil {
		answer, err = get(ctx, address+"&prompt=none")
	}
	if err != nil {
		return finding.Warning(subject, "The provider's sign-in page cannot be reached from here: "+err.Error(), "Try a sign-in.")
	}
	_ = answer.Body.Close()
	location, _ := answer.Location()
	returns := location != nil && strings.HasPrefix(location.String(), callback)
	switch {
	case returns && location.Query().Get("error") == "invalid_scope":
		return finding.Failure(subject, "The provider refuses a scope.", "Check SIMPAN_OIDC_SCOPES, and which scopes the client may ask for.")
	case returns:
		return finding.OK(subject, "It sends people back to "+callback+".")
	case answer.StatusCode/100 == 4:
		return finding.Failure(subject, "It answers the start of a sign-in with "+answer.Status+".", register)
	}
	return finding.OK(subject, "It does not refuse the start of a sign-in. Only a real one shows whether "+callback+" is registered.")
}

// get follows no redirect.
func get(ctx context.Context, address string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	return http.DefaultTransport.RoundTrip(request)
}
