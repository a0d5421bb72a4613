package activities_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestAWorkerWhoseClockIsADayAheadHarmsNoHousekeeping(t *testing.T) {
	p, ctx := testkit.NewParts(t, "retention.audit-events", "1h"), t.Context()
	tomorrow := models.Now().Add(24 * time.Hour)
	for id, expiry := range map[string]time.Duration{"live": time.Hour, "over": -time.Hour} {
		require.NoError(t, p.DB.Create(ctx, &models.RevokedToken{ID: id, ExpiresAt: models.Now().Add(expiry)}))
	}
	require.NoError(t, p.DB.Audit(ctx, models.Event{Action: "policy.updated"}))
	ahead := p.Activities()
	ahead.Now = func() time.Time { return tomorrow }
	require.NoError(t, ahead.CleanUp(ctx))
	require.NoError(t, ahead.Forget(ctx))
	left := testkit.Must(lab.Query(ctx, p.Config.DatabaseURL, "SELECT id FROM revoked_tokens UNION SELECT action FROM audit_events WHERE action = 'policy.updated'"))(t)
	assert.ElementsMatch(t, []string{"live", "policy.updated"}, left)

	// No period of a century ends during the test.
	const period = 100 * 365 * 24 * time.Hour
	testkit.Must(p.DB.Raise(ctx, models.ChoresTurn, tomorrow.Unix()))(t)
	assert.True(t, testkit.Must(p.DB.TakeTurn(ctx, models.ChoresTurn, period))(t), "a turn in the future holds nothing up")
	assert.False(t, testkit.Must(p.DB.TakeTurn(ctx, models.ChoresTurn, period))(t), "a turn is taken once")
}

func TestWhatAClockADayAheadHasPutOffComesBack(t *testing.T) {
	p, ctx := testkit.NewParts(t), t.Context()
	tomorrow := models.Now().Add(24 * time.Hour)
	limit := models.Limit{Key: "requests", Max: 1, Window: time.Hour}
	require.NoError(t, p.DB.Create(ctx, &models.RateLimit{ID: limit.Key, Hits: 5, ExpiresAt: tomorrow.Add(limit.Window)}))
	require.NoError(t, p.DB.CheckLimit(ctx, limit))
	require.NoError(t, p.DB.Hit(ctx, limit))
	testkit.Refused(t, "rate_limited", p.DB.Hit(ctx, limit))

	for recipient, due := range map[models.ClientID]time.Time{"put-off": tomorrow, "asked-to-wait": models.Now().Add(time.Hour)} {
		lane := models.Lane{Kind: models.LogoutNotice, Recipient: recipient}
		require.NoError(t, p.DB.Create(ctx, &models.Notice{ID: string(recipient), Lane: lane, TenantID: p.Platform.ID, DueAt: due, ExpiresAt: tomorrow}))
	}
	require.NoError(t, p.Activities().CleanUp(ctx))
	lanes := testkit.Must(p.DB.DueLanes(ctx))(t)
	require.Len(t, lanes, 1)
	assert.EqualValues(t, "put-off", lanes[0].Recipient)
}
