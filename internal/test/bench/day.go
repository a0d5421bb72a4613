package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/models"
)

const (
	// dayLength is how long the mix runs at each size.
	dayLength       = 30 * time.Second
	peoplePerTenant = 10
)

// daySizes count the people who are at work at once.
var daySizes = []int{1000, 10000, 100000}

// activity is one kind of request, and how often one person causes it in the busiest hour.
type activity struct {
	name    string
	perHour float64
	op      operation
}

// day runs the mix of a working day's busiest hour at several sizes, and reports the cores and the memory that each takes.
func (b *bench) day(ctx context.Context) error {
	directory, err := b.addDirectory(ctx, b.tenants[0], daySizes[len(daySizes)-1])
	if err != nil {
		return err
	}
	var refreshed, synced atomic.Int64
	mix := []activity{
		{"refresh", 2, func(ctx context.Context) error { return b.refresh(ctx, int(refreshed.Add(1))) }},
		{"sign-in", 0.25, b.signInOwner},
		{"resolution", 30, b.resolve()},
		{"entitlement check", 30, func(ctx context.Context) error {
			return b.call(http.MethodPost, fixed("/entitlements/check"), lab.Object{"feature": "federation", "tenantId": b.anyTenant().id})(ctx)
		}},
		{"directory's new user", 0.1, func(ctx context.Context) error { return directory.createUser(ctx, int(synced.Add(1))) }},
		{"registration", 0.01, b.create("none")},
	}
	present := 0
	for _, people := range daySizes {
		if err := b.addPeople(ctx, present, people); err != nil {
			return err
		}
		if err := b.measureDay(ctx, mix, people); err != nil {
			return err
		}
		present = people
	}
	return nil
}

// addPeople grows the deployment, and gives the copies of the template users who have a session. Person n has the refresh token "token-n".
func (b *bench) addPeople(ctx context.Context, present, people int) error {
	if err := b.fill(ctx, int(b.made.Load())+(people-present)/peoplePerTenant); err != nil {
		return err
	}
	each := fmt.Sprintf(" FROM generate_series(%d, %d) n JOIN tenants t ON t.slug = 'c' || ((n - 1) / %d + 1)", present+1, people, peoplePerTenant)
	for _, statement := range []string{
		`INSERT INTO users (id, tenant_id, email, email_hash, display_name, disabled, created_at, used_at)
			SELECT 'p' || n, t.id, t.owner_email, md5(n::text), 'Person ' || n, FALSE, now(), now()`,
		"INSERT INTO role_grants (user_id, tenant_id, role, source) SELECT 'p' || n, t.id, 'member', 'hand'",
		`INSERT INTO sessions (id, tenant_id, user_id, client_id, scopes, methods, created_at, expires_at)
			SELECT 'p' || n, t.id, 'p' || n, '` + string(models.BuiltInClient) + `', '["openid","email"]', '["pwd"]', now(), now() + interval '1 day'`,
		"INSERT INTO refresh_tokens (id, session_id, used) SELECT encode(sha256(('token-' || n)::bytea), 'hex'), 'p' || n, FALSE",
	} {
		if _, err := b.Query(ctx, statement+each); err != nil {
			return err
		}
	}
	return errors.Join(vacuum(ctx, b.Site), b.resolveAll(ctx), b.settle(ctx))
}

// refresh spends a token that is not spent yet. Each turn is in another tenant.
func (b *bench) refresh(ctx context.Context, turn int) error {
	person := turn * peoplePerTenant
	form := url.Values{"grant_type": {"refresh_token"}, "client_id": {string(models.BuiltInClient)}, "refresh_token": {fmt.Sprint("token-", person)}}
	t := b.template.copyNumber((person-1)/peoplePerTenant + 1)
	return lab.Client{}.Form(ctx, b.server.URL+"/as/"+t.slug+"/token", form).Want(http.StatusOK)
}

func (b *bench) measureDay(ctx context.Context, mix []activity, people int) error {
	report := func(measure, unit string, value float64) {
		b.report(result{Measure: fmt.Sprintf("A day of %d people in %d tenants: %s", people, b.copies, measure), Unit: unit, Value: value}, target{})
	}
	times, before, began := make([][]float64, len(mix)), b.postgresUsage(), time.Now()
	var ofServer time.Duration
	ofTemporal, err := cpuDuring(b.Engine.PID(), func() (err error) {
		ofServer, err = cpuDuring(b.server.PID(), func() error {
			var group errgroup.Group
			for i, a := range mix {
				group.Go(func() (err error) {
					times[i], err = paced(ctx, a.perHour*float64(people)/3600, a.op)
					return err
				})
			}
			return group.Wait()
		})
		return err
	})
	if err != nil {
		return err
	}
	took, postgres := time.Since(began).Seconds(), b.postgresUsage()
	server, serverErr := memoryOf(b.server.PID(), "VmHWM")
	temporal, temporalErr := memoryOf(b.Engine.PID(), "VmHWM")
	report("Tenantry", "cores", ofServer.Seconds()/took)
	report("Postgres", "cores", (postgres.cpu-before.cpu).Seconds()/took)
	report("Temporal", "cores", ofTemporal.Seconds()/took)
	report("Tenantry's peak", "MB", server)
	report("Postgres", "MB", postgres.memory)
	report("Temporal's peak", "MB", temporal)
	for i, a := range mix {
		report(a.name+", p95", "ms", percentile(times[i], 95))
	}
	return errors.Join(serverErr, temporalErr)
}

// paced begins an operation so many times a second for dayLength, at least once, and never waits for an answer first. It returns each time in milliseconds.
func paced(ctx context.Context, perSecond float64, op operation) (times []float64, err error) {
	var mu sync.Mutex
	var group errgroup.Group
	began, pause := time.Now(), time.Duration(float64(time.Second)/perSecond)
	for due := time.Duration(0); due < dayLength; due += pause {
		time.Sleep(due - time.Since(began))
		group.Go(func() error {
			took, err := latencies(ctx, 1, op)
			mu.Lock()
			defer mu.Unlock()
			times = append(times, took...)
			return err
		})
	}
	time.Sleep(dayLength - time.Since(began))
	err = group.Wait()
	return times, err
}
