package api_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

// takeEveryPlace stands for requests below a tenant that never get their answer.
func takeEveryPlace(t *testing.T, p *testkit.Parts, below *models.Tenant) (taken int, leaveAll func()) {
	ctx, cancel := context.WithCancel(t.Context())
	for {
		leave, err := p.Journeys.TakePlace(ctx, &models.Journey{Kind: models.KindInvite, Path: below.Path.Child("slow")})
		if err != nil {
			return taken, cancel
		}
		taken++
		context.AfterFunc(ctx, leave)
	}
}

func TestOverloadRefusesAStartBeforeItStoresAnything(t *testing.T) {
	t.Parallel()
	p, anonymous := testkit.ServedParts(t)
	testkit.NewInline(t, p.App)
	acme, other := p.Tenant("acme", nil), p.Tenant("other", nil)
	adminOf := func(tenant *models.Tenant) testkit.Client {
		return anonymous.As(p.SignIn(tenant, p.User(tenant, "admin@example.com", models.TenantAdmin)).Access)
	}
	admin, labs := adminOf(acme).With("Idempotency-Key", "one"), lab.NewTenant("labs", "none", string(acme.ID))
	journeys := func() []models.JourneyCount { return testkit.Must(p.DB.CountJourneys(t.Context()))(t) }

	taken, leaveAll := takeEveryPlace(t, p, acme)
	assert.GreaterOrEqual(t, taken, 30, "an ordinary burst does not even wait")
	before := journeys()
	refused := admin.Post("/tenants", labs).Fails(503, string(journey.ErrOverloaded.Reason))
	assert.Equal(t, "2", refused.Header.Get("Retry-After"))
	assert.ElementsMatch(t, before, journeys())

	invite := &models.Journey{ID: "invite", Kind: models.KindInvite, Status: models.InFlight, Path: acme.Path.Child("invited")}
	require.NoError(t, p.DB.Create(t.Context(), invite))
	_, err := p.Registration.UndoInvite(t.Context(), invite.ID, true)
	testkit.Refused(t, journey.ErrOverloaded.Reason, err)
	assert.Nil(t, testkit.Must(models.Optional(models.Get[models.ForcedJourney](t.Context(), p.DB, invite.ID)))(t), "a refused request forces nothing")

	admin.Get("/tenants/" + string(acme.ID)).Is(200)
	adminOf(other).Post("/tenants", lab.NewTenant("sales", "none", string(other.ID))).Is(201)
	leaveAll()
	admin.Post("/tenants", labs).Is(201)
}
