package main

import (
	"context"
	"fmt"
	mathrand "math/rand/v2"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

const (
	crowdCallers = 500
	crowdStays   = 20 * time.Second
	// The rate is back once a sample of so many registrations has this share of the calm one, which itself varies by as much.
	rateSample, calmShare = 200, 0.8
)

// crowd is callers who each register one tenant after another, and wait as long as a refusal tells them.
type crowd struct{ accepted, refused, wrong atomic.Int64 }

func (c *crowd) call(ctx context.Context, b *bench, until time.Time) {
	for time.Now().Before(until) && ctx.Err() == nil {
		answer := b.operator.Do(ctx, http.MethodPost, "/tenants", lab.NewTenant(fmt.Sprint("t", b.made.Add(1)), "none", ""))
		seconds, _ := strconv.Atoi(answer.Header.Get("Retry-After"))
		switch {
		case answer.Status == http.StatusCreated || answer.Status == http.StatusAccepted:
			c.accepted.Add(1)
		case seconds > 0 && (answer.Status == http.StatusServiceUnavailable || answer.Status == http.StatusTooManyRequests):
			c.refused.Add(1)
			time.Sleep(min(time.Duration(seconds)*time.Second+mathrand.N(time.Second/2), time.Until(until)))
		default:
			c.wrong.Add(1)
			fmt.Fprintf(b.log, "A start was answered %d %s\n", answer.Status, answer.Body)
		}
	}
}

// bystander is one client who signs in and reads, again and again.
type bystander struct {
	signIns, reads []float64
	failed         int64
}

func (s *bystander) work(ctx context.Context, b *bench, until time.Time) {
	note := func(times *[]float64, op operation) {
		took, err := latencies(ctx, 1, op)
		if *times = append(*times, took...); err != nil {
			s.failed++
			fmt.Fprintln(b.log, "A sign-in or a read failed:", err)
		}
	}
	for ; time.Now().Before(until) && ctx.Err() == nil; time.Sleep(time.Second / 10) {
		note(&s.signIns, signIn(b.server.URL))
		note(&s.reads, b.call(http.MethodGet, func() string { return "/tenants/" + b.anyTenant().id }, nil))
	}
}

// overload has far more callers register tenants than the server can take, and then times the return of its calm rate.
func (b *bench) overload(ctx context.Context) error {
	calm, err := rounds(3, func() (float64, error) { return rate(ctx, clients, rateSample, b.create("none")) })
	if err != nil {
		return err
	}
	if err := b.settle(ctx); err != nil {
		return err
	}
	var c crowd
	var before, during bystander
	before.work(ctx, b, time.Now().Add(5*time.Second))
	var callers sync.WaitGroup
	began := time.Now()
	end := began.Add(crowdStays)
	for range crowdCallers {
		callers.Go(func() { c.call(ctx, b, end) })
	}
	during.work(ctx, b, end)
	callers.Wait()
	accepted := float64(c.accepted.Load()) / time.Since(began).Seconds()
	backErr := lab.Until(ctx, 2*time.Minute, func() error {
		now, err := rate(ctx, clients, rateSample, b.create("none"))
		if err == nil && now < calmShare*calm[0] {
			return fmt.Errorf("the rate is still %.0f/s, against %.0f/s when calm", now, calm[0])
		}
		return err
	})

	none := func(measure string, n int64) {
		b.results = append(b.results, result{Measure: measure, Value: float64(n), Target: "0", Met: new(n == 0)})
	}
	measure := fmt.Sprintf("Registrations, %d callers who are refused %d times, to 16 clients", crowdCallers, c.refused.Load())
	b.report(result{Measure: measure, Unit: "/s", Value: accepted, Baseline: calm[0]}, target{})
	none("Starts under overload that fail, or are refused without Retry-After", c.wrong.Load())
	none("Sign-ins and reads that fail under overload", before.failed+during.failed)
	if min(len(before.signIns), len(before.reads), len(during.signIns), len(during.reads)) > 0 {
		b.report(result{Measure: "Sign-in, p95 under overload, to calm", Unit: "ms", Value: percentile(during.signIns, 95), Baseline: percentile(before.signIns, 95)}, target{})
		b.report(result{Measure: "Reading a tenant, p95 under overload, to calm", Unit: "ms", Value: percentile(during.reads, 95), Baseline: percentile(before.reads, 95)}, target{})
	}
	b.report(result{Measure: "From the end of an overload until the calm rate is back", Unit: "s", Value: time.Since(end).Seconds()}, target{atMost: 30})
	return backErr
}
