package audit_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

func TestASearchFindsWordsSlugsAndEmails(t *testing.T) {
	p, acme, owner := testkit.Acme(t)
	ctx, labs, operator := t.Context(), p.Tenant("labs", acme), p.User(p.Platform, "op@site.example", models.PlatformAdmin)
	gone := p.User(labs, "gone@labs.example")
	require.NoError(t, p.Identity.Users.Remove(p.As(owner), labs, gone.ID))
	from := models.WithActor(ctx, models.Actor{ID: string(operator.ID), Address: "192.0.2.7"})
	require.NoError(t, p.DB.Audit(from, models.Event{Action: "auth.sign_in", TenantID: acme.ID}))
	search := func(reader *models.Tenant, typed string) (actions []models.Action, from time.Time) {
		f := testkit.Must(p.Audit.Search(ctx, models.EventFilter{Within: reader.Path}, models.Search{Text: typed, EmailHashes: p.KMS.EmailHashes(text.Email(typed))}))(t)
		for _, e := range testkit.Must(p.DB.EventsAfter(ctx, f, new(models.Event)))(t) {
			actions = append(actions, e.Action)
		}
		assert.Len(t, testkit.Must(p.DB.Events(ctx, f, models.Page{Limit: 9}))(t).Rows, len(actions))
		return actions, f.Search.From
	}
	finds := func(reader *models.Tenant, typed string, want ...models.Action) {
		t.Helper()
		found, _ := search(reader, typed)
		assert.ElementsMatch(t, want, found, typed)
	}
	finds(acme, "Signed in", "auth.sign_in")
	finds(acme, "deleted user", "user.deleted")
	finds(acme, "LABS", "user.created", "user.deleted")
	finds(acme, "Gone@labs.example", "user.created", "user.deleted")
	finds(acme, "owner@acme.example", "user.created", "user.deleted")
	finds(p.Platform, "op@site.example", "user.created", "auth.sign_in")
	for _, hidden := range []string{"op@site.example", "192.0.2", "%"} {
		finds(acme, hidden)
	}

	testkit.Must(lab.Query(ctx, p.Config.DatabaseURL, `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10000)
		INSERT INTO audit_events (id, action, outcome, actor_id, actor_tenant_id, acting_as, correlation_id, tenant_id, path, target, created_at)
		SELECT 'e' || i, 'filler', 'SUCCESS', '', '', '', '', '', $1, '', $2 FROM n`, string(acme.Path), models.Now().Add(time.Hour)))(t)
	found, bound := search(acme, "deleted")
	assert.Empty(t, found)
	assert.False(t, bound.IsZero(), "it says that it has stopped")
	finds(acme, "labs", "user.created", "user.deleted")
	finds(acme, "owner@acme.example", "user.deleted")
}

func TestASearchFindsEveryEventOfAnEmailsFormerUser(t *testing.T) {
	const email, signIns = "ann@acme.example", 21000
	p, acme, owner := testkit.Acme(t)
	ctx, former := t.Context(), p.User(acme, email)
	require.NoError(t, p.Identity.Users.Remove(p.As(owner), acme, former.ID))
	p.User(acme, email) // Today's user has only one event.
	testkit.Must(lab.Query(ctx, p.Config.DatabaseURL, `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $1)
		INSERT INTO audit_events (id, action, outcome, actor_id, actor_tenant_id, acting_as, correlation_id, tenant_id, path, target, created_at)
		SELECT 'e' || i, 'auth.sign_in', 'SUCCESS', $2, '', '', '', '', $3, '', $4 FROM n`, signIns, string(former.ID), string(acme.Path), models.Now()))(t)

	typed := models.Search{Text: email, EmailHashes: p.KMS.EmailHashes(email)}
	f := testkit.Must(p.Audit.Search(ctx, models.EventFilter{Within: acme.Path, Action: "auth.sign_in"}, typed))(t)
	assert.EqualValues(t, signIns, testkit.Must(p.DB.Events(ctx, f, models.Page{Limit: 1}))(t).Total)
}
