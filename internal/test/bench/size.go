package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
)

var operations = []string{"Get", "List", "Resolve", "Tenant discovery", "Search", "Register", "Sign-in"}

func (b *bench) whenSmall(ctx context.Context) (err error) {
	b.atSmall, err = b.p95s(ctx)
	return err
}

// whenLarge compares the large deployment with the small one, and then with itself while invites wait.
func (b *bench) whenLarge(ctx context.Context) error {
	if b.atSmall == nil {
		return errors.New("the part large needs the part small before it")
	}
	atLarge, err := b.compareWithSmall(ctx, b.large)
	if err != nil || b.invites == 0 {
		return err
	}
	fmt.Fprintf(b.log, "Inviting %d tenants\n", b.invites)
	if _, err := rate(ctx, clients, b.invites, b.create("email")); err != nil {
		return err
	}
	waiting, err := b.p95s(ctx)
	for i := range waiting {
		b.report(result{Measure: fmt.Sprintf("%s, p95 with %d invites waiting, to none", operations[i], b.invites), Unit: "ms", Value: waiting[i], Baseline: atLarge[i]}, target{atMost: 1.2})
	}
	return err
}

// compareWithSmall grows the deployment to a size, and reports and returns its p95s.
func (b *bench) compareWithSmall(ctx context.Context, size int) ([]float64, error) {
	if err := b.fill(ctx, size); err != nil {
		return nil, err
	}
	p95s, err := b.p95s(ctx)
	if err != nil {
		return nil, err
	}
	for i, name := range operations {
		r, goal := result{Measure: fmt.Sprintf("%s, p95 at %d tenants, to %d", name, size, small), Unit: "ms", Value: p95s[i], Baseline: b.atSmall[i]}, target{atMost: 1.5}
		if name == "Search" {
			b.report(result{Measure: fmt.Sprintf("Search, p95 at %d tenants", size), Unit: "ms", Value: r.Value}, target{atMost: 50})
			goal = target{}
		}
		b.report(r, goal)
	}
	return p95s, nil
}

func (b *bench) resolveAll(ctx context.Context) error {
	var next atomic.Int64
	_, err := rate(ctx, clients, len(b.tenants), b.call(http.MethodGet, func() string { return "/tenants/resolve?slug=" + b.tenants[next.Add(1)-1].slug }, nil))
	return err
}

// p95s measures the operations from one client, on tenants picked at random, once each has been resolved before.
func (b *bench) p95s(ctx context.Context) ([]float64, error) {
	if err := b.resolveAll(ctx); err != nil {
		return nil, err
	}
	if err := b.settle(ctx); err != nil {
		return nil, err
	}
	p95 := func(n int, path func() string) func() (float64, error) {
		return p95Of(ctx, n, b.call(http.MethodGet, path, nil))
	}
	reads, err := rounds(9,
		p95(500, func() string { return "/tenants/" + b.anyTenant().id }),
		p95(500, fixed("/tenants")),
		p95(1000, func() string { return "/tenants/resolve?slug=" + b.anyTenant().slug }),
		p95(1000, func() string { return b.server.URL + "/as/" + b.anyTenant().slug + "/.well-known/openid-configuration" }),
		p95(100, func() string { return "/tenants?q=" + b.anyTenant().slug }))
	if err != nil {
		return nil, err
	}
	writes, err := rounds(5, p95Of(ctx, 60, b.create("none")), p95Of(ctx, 30, b.signInOwner))
	return append(reads, writes...), err
}
