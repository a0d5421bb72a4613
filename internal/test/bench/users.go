package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

const (
	usersPerTenant = 100
	// djangoHash has the length and the cost of Django's. Nobody signs in with it.
	djangoHash = "pbkdf2_sha256$1200000$rA6A33ErBn3FCzQWZalkAi$HSsQ3i9pPG9z1qCmmp8CA4XQ+nFQ/TccSYL52cJzgdw="
)

// usersFile goes round the tenants, so that each batch meets as many of them as it can.
func usersFile(tenants []tenant, n int) string {
	file := []byte("tenant,email,name,roles,disabled,external id,password hash\n")
	for i := range n {
		slug := tenants[i%len(tenants)].slug
		file = fmt.Appendf(file, "%s,person%d@%[1]s.example,Person %[2]d,agent,false,%[2]d,%s\n", slug, i, djangoHash)
	}
	return string(file)
}

// importingUsers imports users while one client signs in, and kills the server half-way.
func (b *bench) importingUsers(ctx context.Context) error {
	tenants := max(b.users/usersPerTenant, 1)
	if err := b.growTo(ctx, tenants+1); err != nil { // The template is not among b.tenants.
		return err
	}
	if err := b.settle(ctx); err != nil {
		return err
	}
	calm, err := p95Of(ctx, 200, signIn(b.server.URL))()
	if err != nil {
		return err
	}
	file := usersFile(b.tenants[:tenants], b.users)
	var during []float64
	// whileSigningIn runs work, and signs in again and again until that has ended.
	whileSigningIn := func(work func() error) error {
		over := make(chan error, 1)
		go func() { over <- work() }()
		for len(over) == 0 {
			took, err := latencies(ctx, 1, signIn(b.server.URL))
			if err != nil {
				return err
			}
			during = append(during, took...)
		}
		return <-over
	}

	began := time.Now()
	var report lab.Answer
	reach := func(enough func() bool) error {
		return lab.Until(ctx, 20*time.Minute, func() error {
			time.Sleep(time.Second / 5)
			if report = b.operator.Do(ctx, http.MethodGet, "/user-imports/"+report.Text("id"), nil); !enough() {
				return fmt.Errorf("the import is not that far: %s", report.Body)
			}
			return nil
		})
	}
	created := func() int { n, _ := strconv.Atoi(report.Text("created")); return n }
	err = whileSigningIn(func() error {
		report = b.operator.Do(ctx, http.MethodPost, "/user-imports", file)
		if err := report.Want(http.StatusAccepted); err != nil {
			return err
		}
		return reach(func() bool { return created() >= b.users/2 })
	})
	if err != nil {
		return err
	}
	killedAt := created()
	before, err := memoryOf(b.server.PID(), "VmHWM")
	if err != nil {
		return err
	}
	b.server.Kill()
	if err := b.server.Start(ctx); err != nil {
		return err
	}
	// Until Temporal has noticed the kill nothing is imported, and sign-ins would count as better than they are.
	if err := reach(func() bool { return created() > killedAt+2500 || report.Text("status") != "RUNNING" }); err != nil {
		return err
	}
	if err := whileSigningIn(func() error { return reach(func() bool { return report.Text("status") == "COMPLETED" }) }); err != nil {
		return err
	}
	took := time.Since(began)
	after, err := memoryOf(b.server.PID(), "VmHWM")
	if err != nil {
		return err
	}
	if killedAt == b.users {
		return errors.New("the import ended before the kill; give it more users")
	}
	if err := b.checkImportedUsers(ctx, created(), tenants); err != nil {
		return err
	}
	b.report(result{Measure: fmt.Sprintf("Import of %d users into %d tenants, killed after %d", b.users, tenants, killedAt), Unit: "s", Value: took.Seconds()}, target{atMost: 180})
	b.report(result{Measure: "Peak resident memory during the import of users", Unit: "MB", Value: max(before, after)}, target{atMost: 300})
	b.report(result{Measure: "Sign-in, p95 during the import of users, to calm", Unit: "ms", Value: percentile(during, 95), Baseline: calm}, target{atMost: 2})
	return nil
}

// checkImportedUsers requires that no user, hash or announcement is lost or doubled.
func (b *bench) checkImportedUsers(ctx context.Context, reported, tenants int) error {
	found, err := b.Query(ctx, `SELECT (SELECT COUNT(*) FROM users WHERE external_id <> '') || ' users, ' ||
		(SELECT COUNT(*) FROM credentials WHERE secret LIKE 'foreign:%') || ' hashes, ' ||
		(SELECT COUNT(*) FROM audit_events WHERE action = 'tenant.users_imported') || ' events'`)
	if err != nil {
		return err
	}
	if want := fmt.Sprintf("%d users, %[1]d hashes, %d events", b.users, tenants); found[0] != want || reported != b.users {
		return fmt.Errorf("the import reports %d users, and has made %s, not %s", reported, found[0], want)
	}
	return nil
}
