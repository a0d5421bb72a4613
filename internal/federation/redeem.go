package federation

import (
	"bytes"
	"context"
	"io"
	"net/http"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

// redeem verifies the ID token of a code, and asks userinfo for what that lacks.
func (c *contact) redeem(ctx context.Context, secret string, trip Trip, code string) (said claims, err error) {
	token, err := c.exchange(ctx, secret, code, trip.Verifier)
	if err != nil {
		return said, err
	}
	raw, _ := token.Extra("id_token").(string)
	provider := c.found.NewProvider(ctx)
	idToken, err := provider.VerifierContext(ctx, &gooidc.Config{ClientID: c.idp.ClientID}).Verify(ctx, raw)
	if err != nil || idToken.Nonce != trip.Nonce || idToken.Claims(&said.token) != nil {
		return said, broken("idp_token_invalid", "The provider's ID token is missing, or has the wrong signature, issuer, audience, nonce or time.")
	}
	if party := said.token.text("azp"); party != "" && party != c.idp.ClientID {
		return said, broken("idp_token_invalid", "The provider's ID token was issued to another client.")
	}
	if said.complete(c.idp) || c.found.UserInfoURL == "" {
		return said, nil
	}
	said.userinfo, said.unanswered = c.askUserinfo(ctx, provider, token, idToken.Subject)
	return said, nil
}

// unanswered says why userinfo told nothing.
type unanswered struct {
	// status is 0 if there was no whole answer.
	status int
}

// temporary reports whether asking again later may help. Some providers refuse userinfo for good.
func (u *unanswered) temporary() bool {
	return u != nil && (u.status == 0 || u.status == http.StatusRequestTimeout || u.status == http.StatusTooManyRequests || u.status >= http.StatusInternalServerError)
}

// askUserinfo returns userinfo's claims. Those about another subject must not be believed.
func (c *contact) askUserinfo(ctx context.Context, provider *gooidc.Provider, token *oauth2.Token, subject string) (ClaimSet, *unanswered) {
	recorder := &statusRecorder{next: c.client.Transport}
	client := *c.client
	client.Transport = recorder
	var said ClaimSet
	info, err := provider.UserInfo(gooidc.ClientContext(ctx, &client), oauth2.StaticTokenSource(token))
	if err != nil || info.Subject != subject || info.Claims(&said) != nil {
		return nil, &unanswered{recorder.status}
	}
	return said, nil
}

// statusRecorder keeps the last answer's status, which the library gives only as text.
type statusRecorder struct {
	next   http.RoundTripper
	status int
}

func (r *statusRecorder) RoundTrip(request *http.Request) (*http.Response, error) {
	r.status = 0
	response, err := r.next.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return nil, err
	}
	r.status, response.Body = response.StatusCode, io.NopCloser(bytes.NewReader(body))
	return response, nil
}
