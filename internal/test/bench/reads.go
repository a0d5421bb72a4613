package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

func perSecond(ctx context.Context, op operation) func() (float64, error) {
	return func() (float64, error) { return rate(ctx, clients, 20000, op) }
}

func (b *bench) health(ctx context.Context) error {
	return lab.Client{}.Do(ctx, http.MethodGet, b.server.URL+"/health", nil).Want(http.StatusOK)
}

func (b *bench) resolve() operation {
	return b.call(http.MethodGet, func() string { return "/tenants/resolve?slug=" + b.anyTenant().slug }, nil)
}

func (b *bench) hotReads(ctx context.Context) error {
	m, err := rounds(5,
		perSecond(ctx, b.health),
		perSecond(ctx, b.call(http.MethodGet, fixed("/application/onboarding/availability"), nil)),
		perSecond(ctx, b.resolve()),
		perSecond(ctx, b.call(http.MethodPost, fixed("/entitlements/check"), `{"command":"issuer.credential.issue","feature":"federation"}`)),
		whileEdited(ctx, b.operator, b.anyTenant(), perSecond(ctx, b.resolve())))
	if err != nil {
		return err
	}
	for i, name := range []string{"Availability", "Tenant resolution", "Entitlement check"} {
		b.report(result{Measure: name + ", 16 clients, to /health", Unit: "/s", Value: m[i+1], Baseline: m[0]}, target{atLeast: 0.5})
	}
	b.report(result{Measure: "Resolution while one tenant makes 10 edits a second, to calm", Unit: "/s", Value: m[4], Baseline: m[2]}, target{atLeast: 0.85})
	return nil
}

// whileEdited takes a measure while a client edits one tenant 10 times a second.
func whileEdited(ctx context.Context, editor lab.Client, t tenant, measure func() (float64, error)) func() (float64, error) {
	return func() (value float64, err error) {
		over := make(chan struct{})
		go func() { value, err = measure(); close(over) }()
		var editErr error
		for tick := time.Tick(time.Second / 10); ; {
			editErr = cmp.Or(editErr, editor.Do(ctx, http.MethodPatch, "/tenants/"+t.id, lab.Object{"description": fmt.Sprint(time.Now())}).Want(http.StatusOK))
			select {
			case <-over:
				return value, cmp.Or(err, editErr)
			case <-tick:
			}
		}
	}
}

func (b *bench) tokens(ctx context.Context) error {
	made := b.operator.Do(ctx, http.MethodPost, "/clients", lab.Object{"name": "bench", "roles": []string{"platform-service"}})
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {made.Text("clientId")}, "client_secret": {made.Text("clientSecret")}}
	m, err := rounds(3, perSecond(ctx, b.health), perSecond(ctx, func(ctx context.Context) error {
		return lab.Client{}.Form(ctx, b.server.URL+"/token", form).Want(http.StatusOK)
	}))
	if err != nil {
		return err
	}
	b.report(result{Measure: "Client-credentials tokens, 16 clients, to /health", Unit: "/s", Value: m[1], Baseline: m[0]}, target{atLeast: 0.3})
	return nil
}

func (b *bench) memory(context.Context) error { return b.peakMemory(250) }

func (b *bench) peakMemory(atMost float64) error {
	peak, err := memoryOf(b.server.PID(), "VmHWM")
	b.report(result{Measure: fmt.Sprintf("Peak resident memory at %d tenants, sign-ins included", b.made.Load()), Unit: "MB", Value: peak}, target{atMost: atMost})
	return err
}
