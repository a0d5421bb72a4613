package provision_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/provision"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func withService(t *testing.T) (*testkit.Parts, *lab.Services) {
	services, file := testkit.Services(t, "a")
	return testkit.NewParts(t, "product.file", file), services
}

// depart deletes a tenant, and returns the services that must let go of it.
func depart(p *testkit.Parts, tenant *models.Tenant) []models.ServiceID {
	testkit.Must(p.DB.MovePhase(p.T.Context(), tenant.ID, models.PhaseReady, models.PhaseDeleted))(p.T)
	return testkit.Must(p.Provisions.Depart(p.T.Context(), tenant.ID))(p.T)
}

func TestAServiceGetsOnePostAtATimeAndDeprovisionLast(t *testing.T) {
	t.Parallel()
	p, services := withService(t)
	ctx, acme, other := t.Context(), p.Tenant("acme", nil), p.Tenant("other", nil)
	arrived, release := testkit.HoldPosts(t, services, "acme")
	slow := make(chan error)
	worker, stopWorker := context.WithCancel(ctx)
	go func() { slow <- p.Provisions.Provision(worker, acme.ID, "a") }()
	<-arrived
	stopWorker()

	cfg := *p.Config
	cfg.Product.Services = slices.Clone(cfg.Product.Services)
	cfg.Product.Services[0].Version = 2
	newer := provision.New(&cfg, p.DB, p.Workloads)
	testkit.Refused(t, provision.Unavailable, newer.Provision(ctx, acme.ID, "a"))
	require.NoError(t, newer.Provision(ctx, other.ID, "a"), "another tenant does not wait")

	assert.Equal(t, []models.ServiceID{"a"}, depart(p, acme))
	_, err := newer.Deprovision(ctx, acme.ID, "a", false)
	testkit.Refused(t, provision.Unavailable, err)
	release()
	require.NoError(t, <-slow)
	assert.False(t, testkit.Must(newer.Deprovision(ctx, acme.ID, "a", false))(t))
	assert.ErrorIs(t, newer.Provision(ctx, acme.ID, "a"), provision.ErrLeaving)

	var heard []string
	for _, post := range services.Posts() {
		heard = append(heard, fmt.Sprint(post.Data.Slug, " ", post.Type, " ", post.Data.Version))
	}
	assert.Equal(t, []string{"acme tenant.provision 1", "other tenant.provision 2", "acme tenant.deprovision 1"}, heard)
}

func TestAPostOfADeadWorkerBlocksOnlyUntilItsTimeout(t *testing.T) {
	t.Parallel()
	p, _ := withService(t)
	ctx, acme := t.Context(), p.Tenant("acme", nil)
	dead := testkit.Must(p.DB.BeginPost(ctx, acme.ID, "a", -time.Second))(t)
	require.NotNil(t, testkit.Must(p.DB.BeginPost(ctx, acme.ID, "a", time.Hour))(t))
	require.NoError(t, p.DB.EndPost(ctx, dead)) // As a frozen worker does when it wakes.
	testkit.Refused(t, provision.Unavailable, p.Provisions.Provision(ctx, acme.ID, "a"))
}

func TestTheLastAnswerIsKeptAndAForcedServiceIsSkipped(t *testing.T) {
	t.Parallel()
	p, services := withService(t)
	ctx, acme := t.Context(), p.Tenant("acme", nil)
	lastAnswer := func() string { return testkit.Must(p.DB.Provision(ctx, acme.ID, "a"))(t).LastAnswer }
	testkit.FailPosts(services, "", http.StatusUnauthorized)
	testkit.Refused(t, provision.Unavailable, p.Provisions.Provision(ctx, acme.ID, "a"))
	assert.Equal(t, "The service a answered 401 Unauthorized.", lastAnswer())
	services.Intercept(nil)
	require.NoError(t, p.Provisions.Provision(ctx, acme.ID, "a"))
	assert.Empty(t, lastAnswer())

	depart(p, acme)
	testkit.FailPosts(services, "", http.StatusInternalServerError)
	for range 2 { // An activity may run twice.
		assert.True(t, testkit.Must(p.Provisions.Deprovision(ctx, acme.ID, "a", true))(t))
	}
	assert.Empty(t, depart(p, acme))
	filter := models.EventFilter{Within: acme.Path, Action: "tenant.deprovision_skipped"}
	assert.Len(t, testkit.Must(p.DB.Events(ctx, filter, models.Page{Limit: 5}))(t).Rows, 1)
}
