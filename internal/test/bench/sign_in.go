package main

import (
	"context"
	"fmt"
	mathrand "math/rand/v2"
	"net/http"
	"runtime"
	"strings"
	"sync/atomic"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/identity/passwords"
	"github.com/tenantry/tenantry/internal/test/lab"
)

// signInTenants is the size at which a sign-in's CPU time is measured.
const signInTenants = 20000

// signIn is the operator's.
func signIn(serverURL string) operation {
	return func(ctx context.Context) error {
		_, err := signin.NewBrowser(lab.Transport).Password(ctx, serverURL, lab.Operator, lab.Password)
		return err
	}
}

// signInOwner signs in the owner of any copy of the template, or while there is none, of the template itself.
func (b *bench) signInOwner(ctx context.Context) error { return b.signInOwnerThrough(ctx, onLoopback) }

func (b *bench) signInOwnerThrough(ctx context.Context, transport http.RoundTripper) error {
	issuer := b.template.issuer
	if b.copies > 0 {
		issuer = b.issuerOf(b.template.copyNumber(1 + mathrand.IntN(b.copies)))
	}
	_, err := signin.NewBrowser(transport).Password(ctx, issuer, lab.Owner(b.template.slug), lab.Password)
	return err
}

func (b *bench) issuerOf(t tenant) string {
	return strings.ReplaceAll(b.template.issuer, b.template.slug, t.slug)
}

// signInCost compares the server's CPU time for whole sign-ins with the time of one hash, which this process computes on one core.
func (b *bench) signInCost(ctx context.Context) error {
	const each = 60
	if err := b.fill(ctx, signInTenants); err != nil {
		return err
	}
	if err := b.resolveAll(ctx); err != nil {
		return err
	}
	if err := b.settle(ctx); err != nil {
		return err
	}
	hashing := passwords.New(nil)
	m, err := rounds(5, func() (float64, error) {
		took, err := cpuDuring(b.server.PID(), func() error { _, err := latencies(ctx, each, b.signInOwner); return err })
		return took.Seconds() * 1000 / each, err
	}, p50Of(ctx, each, func(ctx context.Context) error {
		_, err := hashing.Hash(ctx, "", "password", lab.Password)
		return err
	}))
	if err != nil {
		return err
	}
	measure := fmt.Sprintf("The server's CPU time for a password sign-in among %d tenants, to one hash", signInTenants)
	b.report(result{Measure: measure, Unit: "ms", Value: m[0], Baseline: m[1]}, target{atMost: 1.25})
	return nil
}

// lastAnswer is a transport that remembers whether its last answer was a refusal that says when to come back.
type lastAnswer struct{ comeBack bool }

func (l *lastAnswer) RoundTrip(request *http.Request) (*http.Response, error) {
	answer, err := onLoopback.RoundTrip(request)
	l.comeBack = err == nil && answer.Header.Get("Retry-After") != "" &&
		(answer.StatusCode == http.StatusTooManyRequests || answer.StatusCode == http.StatusServiceUnavailable)
	return answer, err
}

// signInBurst fails if one of many sign-ins at once neither succeeds nor is told when to come back.
func (b *bench) signInBurst(ctx context.Context) error {
	var refused atomic.Int64
	perSecond, err := rate(ctx, burst, burst, func(ctx context.Context) error {
		last := new(lastAnswer)
		err := b.signInOwnerThrough(ctx, last)
		if err != nil && last.comeBack {
			refused.Add(1)
			return nil
		}
		return err
	})
	if err != nil {
		return err
	}
	succeeded := float64(burst - refused.Load())
	b.report(result{Measure: fmt.Sprintf("Of %d sign-ins at once, those that succeed; any other has Retry-After", burst), Value: succeeded}, target{})
	b.report(result{Measure: "Password sign-ins per core", Unit: "/s", Value: perSecond * succeeded / burst / float64(runtime.NumCPU())}, target{})
	return nil
}
