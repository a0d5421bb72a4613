package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantry/tenantry/api/workload"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/models"
)

// rollout gives every tenant a service, kills the server half-way through the rollout, and registers tenants meanwhile.
func (b *bench) rollout(ctx context.Context) error {
	var services lab.Services
	if err := b.fill(ctx, b.rolledOut); err != nil {
		return err
	}
	if err := b.settle(ctx); err != nil {
		return err
	}
	if err := services.Up(ctx); err != nil {
		return err
	}
	defer services.Down()
	var posts atomic.Int64
	services.Intercept(func(http.ResponseWriter, *http.Request, lab.Post) bool { posts.Add(1); return false })
	file, err := services.File(b.Dir, 1, "notes")
	if err != nil {
		return err
	}
	total := b.made.Load()
	// reach waits for a share of the posts, and returns the server's memory then.
	reach := func(percent int64) (float64, error) {
		err := lab.Until(ctx, 20*time.Minute, func() error {
			if posts.Load() < total*percent/100 {
				return errors.New("the rollout is not that far")
			}
			return nil
		})
		resident, memoryErr := memoryOf(b.server.PID(), "VmRSS")
		return resident, cmp.Or(err, memoryErr)
	}
	b.server.Stop()
	b.server.Env = append(b.server.Env, "TENANTRY_PRODUCT_FILE="+file)
	began := time.Now()
	if err := b.server.Start(ctx); err != nil {
		return err
	}
	if _, err := reach(1); err != nil {
		return err
	}
	during, registerErr := rounds(3, p95Of(ctx, 40, b.create("none")))
	_, err = reach(50)
	if err = cmp.Or(registerErr, err); err != nil {
		return err
	}
	killedAt := posts.Load()
	b.server.Kill()
	if err := b.server.Start(ctx); err != nil {
		return err
	}
	early, err := reach(60) // Of the same process as the later one, or a leak would be in both.
	if err != nil {
		return err
	}
	late, err := reach(99)
	if err != nil {
		return err
	}
	if err := b.awaitRollout(ctx); err != nil {
		return err
	}
	took := time.Since(began)
	if err := b.settle(ctx); err != nil {
		return err
	}
	calm, err := rounds(3, p95Of(ctx, 40, b.create("none")))
	if err != nil {
		return err
	}
	if missed := int(b.made.Load()) - len(services.Versions()); missed != 0 || killedAt >= total {
		return fmt.Errorf("the rollout missed %d tenants, and was killed after %d of %d", missed, killedAt, total)
	}
	b.report(result{Measure: fmt.Sprintf("Rollout of %d tenants, killed after %d, none missed", total, killedAt), Unit: "s", Value: took.Seconds()}, target{atMost: 600})
	b.report(result{Measure: "Resident memory at the rollout's end, to that at 60%", Unit: "MB", Value: late, Baseline: early}, target{atMost: 1.2})
	b.report(result{Measure: "Registration, p95 during the rollout, to calm", Unit: "ms", Value: during[0], Baseline: calm[0]}, target{atMost: 2})
	return b.middleware(ctx, services.Secret)
}

func (b *bench) awaitRollout(ctx context.Context) error {
	return lab.Until(ctx, 20*time.Minute, func() error {
		time.Sleep(time.Second / 2)
		if status := b.operator.Do(ctx, http.MethodGet, "/rollouts", nil).Text("data.0.status"); status != "COMPLETED" {
			return errors.New("the rollout is " + status)
		}
		return nil
	})
}

// middleware compares api/workload's warm middleware with verifying the same token under a key that is at hand.
func (b *bench) middleware(ctx context.Context, secret string) error {
	t := b.anyTenant()
	token := b.operator.Form(ctx, b.server.URL+"/token", url.Values{
		"client_id": {string(models.BuiltInClient)}, "grant_type": {models.GrantExchange}, "audience": {"notes"}, "resource": {"urn:tenantry:tenant:" + t.id},
		"subject_token": {b.operator.Token}, "subject_token_type": {"urn:ietf:params:oauth:token-type:access_token"},
	}).Text("access_token")
	var keys jose.JSONWebKeySet
	service, err := workload.New(workload.Config{URL: b.server.URL, ID: "notes", Secret: secret})
	if err != nil {
		return err
	}
	if err := json.Unmarshal(b.operator.Do(ctx, http.MethodGet, b.server.URL+"/.well-known/jwks.json", nil).Body, &keys); err != nil {
		return err
	}
	request := httptest.NewRequestWithContext(ctx, http.MethodGet, "http://"+t.slug+".saas.example/", nil)
	request.Header.Set("Authorization", "Bearer "+token)
	handler := service.Middleware(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	micros := func(op operation) func() (float64, error) {
		return func() (float64, error) {
			perSecond, err := rate(ctx, 1, 5000, op)
			return 1e6 / perSecond, err
		}
	}
	m, err := rounds(9, micros(func(context.Context) error {
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, request)
		return lab.Answer{Status: answer.Code}.Want(http.StatusOK)
	}), micros(func(context.Context) error {
		_, err := jwt.ParseWithClaims(token, new(jwt.RegisteredClaims), func(t *jwt.Token) (any, error) { return keys.Key(fmt.Sprint(t.Header["kid"]))[0].Key, nil })
		return err
	}))
	if err == nil {
		b.report(result{Measure: "The warm middleware, to verifying its token alone", Unit: "µs", Value: m[0], Baseline: m[1]}, target{atMost: 1.2})
	}
	return err
}
