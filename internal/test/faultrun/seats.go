package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/test/lab"
)

// seats caps the quota "seats", whose places a service holds. The role agent holds those of the quota "agents".
const seats = 25

// agents caps that quota at about half of those who want a place.
func (r *run) agents() int { return max(len(r.ledger)/r.peopleEvery()/5, 1) }

const agentProblems = `WITH entitled AS (
		SELECT DISTINCT u.id FROM users u JOIN role_grants g ON g.user_id = u.id WHERE g.role = 'agent' AND g.waiting_since = 0 AND NOT u.disabled),
	held AS (SELECT holder_id AS id FROM holds WHERE quota_key = 'agents')
	SELECT 'an agent has no seat: ' || id FROM (TABLE entitled EXCEPT ALL TABLE held) missing
	UNION ALL SELECT 'a seat has no agent: ' || id FROM (TABLE held EXCEPT ALL TABLE entitled) spare`

// holdSeats takes seats in a tenant as a service does, and notes those that it got.
func (r *run) holdSeats(ctx context.Context, e *entry) {
	for _, holder := range []string{"a", "b", "a"} {
		answer := r.insist(ctx, r.operator, http.MethodPost, "/entitlements/hold", lab.Object{"quotaKey": "seats", "tenantId": e.tenantID, "holder": holder})
		if answer.Status == http.StatusOK && !slices.Contains(e.seats, holder) {
			e.seats = append(e.seats, holder)
		}
	}
}

// checkSeats compares the places of both quotas with their holders, and with what the license says.
func (r *run) checkSeats(ctx context.Context) error {
	rows, err := r.Query(ctx, "SELECT slug || ' ' || (SELECT COUNT(*) FROM holds WHERE path = t.path AND quota_key = 'seats') FROM tenants t")
	if err != nil {
		return err
	}
	stored, held := map[string]string{}, 0
	for _, row := range rows {
		slug, n, _ := strings.Cut(row, " ")
		stored[slug] = n
	}
	for _, e := range r.ledger {
		if n, exists := stored[e.slug]; exists {
			if held += len(e.seats); n != strconv.Itoa(len(e.seats)) {
				r.problems.add("%d seats were granted in %s, but the rows say %s", len(e.seats), e.slug, n)
			}
		}
	}
	if err := r.checkQuota(ctx, "seats", held); err != nil {
		return err
	}
	if err := r.expectNone(ctx, agentProblems); err != nil {
		return err
	}
	agents, err := r.Query(ctx, "SELECT holder_id FROM holds WHERE quota_key = 'agents'")
	if err != nil {
		return err
	}
	return r.checkQuota(ctx, "agents", len(agents))
}

// checkQuota wants the license to count so many places of a quota, and to allow them.
func (r *run) checkQuota(ctx context.Context, key string, held int) error {
	var license struct{ QuotaProjections []rest.QuotaProjection }
	if err := json.Unmarshal(r.send(ctx, http.MethodGet, "/application/license", nil).Body, &license); err != nil {
		return err
	}
	for _, q := range license.QuotaProjections {
		if q.QuotaKey != key {
			continue
		}
		if q.Used != int64(held) || q.Used > q.Limit {
			r.problems.add("%d places of %s are held, and the license says %d of %d", held, key, q.Used, q.Limit)
		}
		fmt.Fprintf(r.out, "The quota %s: %d of at most %d\n", key, q.Used, q.Limit)
		return nil
	}
	return fmt.Errorf("the license shows no quota %s", key)
}
