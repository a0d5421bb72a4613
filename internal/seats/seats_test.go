package seats_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/entitlement"
	"github.com/tenantry/tenantry/internal/identity/apikeys"
	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// site has the tenant acme, on a plan of two seats.
type site struct {
	*testkit.Parts
	ctx  context.Context
	acme *models.Tenant
	idp  *models.IdentityProvider
}

func newSite(t *testing.T, settings ...string) *site {
	p := testkit.PlannedParts(t, settings...)
	s := &site{Parts: p, ctx: t.Context(), acme: p.Tenant("acme", nil)}
	s.idp = &models.IdentityProvider{ID: "idp", TenantID: s.acme.ID, GroupRoles: map[string][]models.Role{"leads": {"lead"}}}
	s.plan("starter")
	return s
}

func (s *site) plan(name models.PlanName) {
	require.NoError(s.T, s.Plans.Set(s.ctx, s.acme, models.Term{Plan: name}, ""))
}

func (s *site) invite(t *models.Tenant, name string, roles ...string) (*models.User, error) {
	invited, err := s.Identity.Links.Invite(s.ctx, t, links.Invitee{Email: name + "@acme.example", Roles: roles}, models.ByHand, nil)
	return invited.User, err
}

func (s *site) agent(name string) *models.User {
	return testkit.Must(s.invite(s.acme, name, "agent"))(s.T)
}

// arrive has somebody come through the provider. They get the default role, agent.
func (s *site) arrive(name string, groups ...string) *models.User {
	return testkit.Must(s.Identity.Users.Admit(s.ctx, s.acme, s.idp, users.Person{
		Identity: models.FederatedIdentity{TenantID: s.acme.ID, Issuer: "https://idp.example", Subject: name},
		Email:    text.Email(name + "@acme.example"), Verified: true, Groups: groups,
	}))(s.T)
}

func (s *site) edit(u *models.User, edit users.Edit) error {
	_, err := s.Identity.Users.Edit(s.ctx, s.acme, u.ID, edit)
	return err
}

func (s *site) now(u *models.User) *models.User {
	return testkit.Must(models.Get[models.User](s.ctx, s.DB, u.ID))(s.T)
}

func (s *site) catchUp() { require.NoError(s.T, s.Seats.CatchUp(s.ctx, time.Minute)) }

// holds requires that the counter and the rows both have a number of places.
func (s *site) holds(want int64) {
	s.T.Helper()
	assert.Equal(s.T, want, testkit.Must(models.Value[models.Counter](s.ctx, s.DB, "quota:seats"))(s.T), "the counter")
	assert.Equal(s.T, want, testkit.Must(s.DB.CountHolds(s.ctx, models.RootPath, "seats"))(s.T), "the rows")
}

func TestAnAdminIsRefusedAtTheCap(t *testing.T) {
	s := newSite(t)
	ann := testkit.Must(s.invite(s.acme, "ann", "agent", "lead"))(t)
	testkit.Must(s.invite(s.Tenant("labs", s.acme), "bob", "agent"))(t)
	s.holds(2)
	_, err := s.invite(s.acme, "cy", "agent")
	testkit.Refused(t, "quota_seats", err)
	cy := testkit.Must(s.invite(s.acme, "cy", "viewer"))(t)
	testkit.Refused(t, "quota_seats", s.edit(cy, users.Edit{Roles: &[]string{"lead"}, DisplayName: new("Cy")}))
	assert.Empty(t, s.now(cy).DisplayName)

	require.NoError(t, s.edit(ann, users.Edit{Roles: &[]string{"lead"}}))
	s.holds(2)
	require.NoError(t, s.edit(ann, users.Edit{Disabled: new(true)}))
	require.NoError(t, s.edit(cy, users.Edit{Roles: &[]string{"lead"}}))
	testkit.Refused(t, "quota_seats", s.edit(ann, users.Edit{Disabled: new(false)}))
	require.NoError(t, s.Identity.Users.Remove(s.ctx, s.acme, cy.ID))
	s.holds(1)
}

func TestThoseWhoArriveAtTheCapWaitInTurn(t *testing.T) {
	s := newSite(t)
	ann, bob := s.agent("ann"), s.agent("bob")
	cy, dee, eve := s.arrive("cy", "leads"), s.arrive("dee"), s.arrive("eve")
	assert.Empty(t, cy.Roles())
	assert.Equal(t, []models.Role{"agent", "lead"}, s.arrive("cy", "leads").WaitingRoles())
	before := s.SignIn(s.acme, s.now(cy))
	require.NoError(t, s.edit(cy, users.Edit{Roles: &[]string{"viewer"}}), "they go on waiting")
	testkit.Refused(t, "quota_seats", s.edit(cy, users.Edit{Roles: &[]string{"agent"}}))
	require.NoError(t, s.edit(dee, users.Edit{StopWaiting: true}))

	require.NoError(t, s.edit(ann, users.Edit{Disabled: new(true)}))
	late := s.arrive("late")
	s.catchUp()
	assert.Equal(t, []models.Role{"agent", "lead", "viewer"}, s.now(cy).Roles())
	assert.Empty(t, s.Bearer(before.Access).Roles, "a token from before gains nothing")
	s.holds(2)

	require.NoError(t, s.Identity.Users.Remove(s.ctx, s.acme, bob.ID))
	s.catchUp()
	assert.Equal(t, []bool{false, true, false}, []bool{s.now(dee).Has("agent"), s.now(eve).Has("agent"), s.now(late).Has("agent")})
	s.plan("team")
	s.catchUp()
	assert.True(t, s.now(late).Has("agent"))

	s.plan("starter")
	assert.True(t, s.arrive("late").Has("agent"), "a smaller plan takes nothing away")
	s.holds(3)
}

func TestAPlaceIsFreeOnceNeitherARoleNorAServiceHoldsIt(t *testing.T) {
	s := newSite(t)
	ann, bob := s.agent("ann"), s.agent("bob")
	place := entitlement.Place{Tenant: s.acme.ID, Key: "seats", Holder: string(ann.ID)}
	for range 2 {
		assert.EqualValues(t, 2, testkit.Must(s.Entitlements.Hold(s.ctx, place))(t).Used)
		assert.EqualValues(t, 2, testkit.Must(s.Entitlements.Release(s.ctx, place))(t).Used)
	}
	testkit.Must(s.Entitlements.Hold(s.ctx, place))(t)
	require.NoError(t, s.edit(ann, users.Edit{Disabled: new(true)}))
	require.NoError(t, s.edit(ann, users.Edit{Disabled: new(false)}), "it is their own place")
	require.NoError(t, s.Identity.Users.Remove(s.ctx, s.acme, ann.ID))
	s.holds(2)

	known := 0
	for _, h := range testkit.Must(s.Entitlements.Holders(s.ctx, s.acme.Path, "seats", models.Page{Limit: 5}))(t).Rows {
		if h.User != nil {
			known++
			assert.Equal(t, bob.ID, h.User.ID)
		}
	}
	assert.Equal(t, 1, known)
	testkit.Must(s.Entitlements.Release(s.ctx, place))(t)
	s.holds(1)
}

func TestAKeyHoldsAPlaceUntilItEndsOrExpires(t *testing.T) {
	s := newSite(t)
	add := func() (*models.APIKey, error) {
		key, _, err := apikeys.Prepare(s.acme, apikeys.Input{Name: "script", Roles: []string{"agent"}})
		require.NoError(t, err)
		return key, s.Identity.APIKeys.Add(s.ctx, testkit.Must(s.Seats.Room(s.ctx))(t), key)
	}
	first, second := testkit.Must(add())(t), testkit.Must(add())(t)
	_, err := add()
	testkit.Refused(t, "quota_seats", err)
	require.NoError(t, s.Identity.APIKeys.Remove(s.ctx, first.ID))
	s.holds(1)

	second.ExpiresAt = new(models.Now().Add(-time.Second))
	require.NoError(t, s.DB.Update(s.ctx, second, "expires_at"))
	require.NoError(t, s.Activities().CleanUp(s.ctx))
	s.catchUp()
	s.holds(0)
}

func TestPlacesFollowAChangeOfAGroupsRoles(t *testing.T) {
	s := newSite(t)
	s.Config.Product.Roles[0].Default = false
	ann := s.arrive("ann", "leads")
	s.arrive("bob", "leads")
	s.arrive("bob")
	s.holds(1)
	require.NoError(t, s.DB.Tx(s.ctx, func(ctx context.Context) error { return s.DB.EndGroupGrants(ctx, s.idp, "lead", []string{"leads"}) }))
	assert.Empty(t, s.now(ann).Roles())
	s.catchUp()
	s.holds(0)
}

func TestWhenHoldsIsAddedEverybodyKeepsTheirRoleAndIsCountedOnce(t *testing.T) {
	s := newSite(t)
	const people = 450 // More than two batches.
	var viewers []*models.User
	for i := range people {
		viewers = append(viewers, s.Identity.Users.New(s.acme.ID, text.Email(fmt.Sprintf("v%d@acme.example", i)), "", "viewer"))
	}
	require.NoError(t, s.DB.CreateUsers(s.ctx, viewers))
	byHand := entitlement.Place{Tenant: s.acme.ID, Key: "seats", Holder: string(viewers[7].ID)}
	testkit.Must(s.Entitlements.Hold(s.ctx, byHand))(t)

	require.NoError(t, s.Seats.Adopt(s.ctx, map[models.Role]string{"agent": "seats", "viewer": "seats"}))
	_, err := s.invite(s.acme, "early", "agent")
	testkit.Refused(t, "seats_being_counted", err)
	s.catchUp()
	s.holds(people)
	assert.True(t, s.now(viewers[people-1]).Has("viewer"))

	waiting := s.arrive("late")
	require.NoError(t, s.Seats.Adopt(s.ctx, nil))
	s.catchUp()
	s.holds(1)
	assert.True(t, s.now(waiting).Has("agent"), "the role holds nothing any more")
}

func TestARestoredTenantTakesItsPlacesAgain(t *testing.T) {
	s := newSite(t)
	s.plan("team")
	ann, _, cy := s.agent("ann"), s.agent("bob"), s.agent("cy")
	s.plan("starter")
	require.NoError(t, s.Tenancy.Delete(s.ctx, s.acme, models.RootPath))
	s.holds(0)
	require.NoError(t, s.Tenancy.Restore(s.ctx, s.acme, models.RootPath))
	s.holds(2)
	assert.Equal(t, []bool{true, false}, []bool{s.now(ann).Has("agent"), s.now(cy).Has("agent")})
	assert.EqualValues(t, 1, testkit.Must(s.Seats.Quotas(s.ctx, s.acme))(t)[0].Waiting)

	require.NoError(t, s.Tenancy.Delete(s.ctx, s.acme, models.RootPath))
	require.NoError(t, s.Tenancy.Restore(s.ctx, s.acme, models.RootPath))
	s.catchUp()
	s.holds(2)
	assert.Equal(t, []bool{true, false}, []bool{s.now(ann).Has("agent"), s.now(cy).Has("agent")}, "whoever waited takes no holder's place")
}

func TestNobodyLosesARoleByAChangeBeforeTheirTenantIsCounted(t *testing.T) {
	s := newSite(t)
	require.NoError(t, s.Seats.Adopt(s.ctx, nil))
	s.catchUp()
	s.arrive("ann")
	bob, cy, _ := s.arrive("bob"), s.arrive("cy"), s.arrive("dee")
	require.NoError(t, s.edit(cy, users.Edit{Disabled: new(true)}))

	require.NoError(t, s.Seats.Adopt(s.ctx, s.Config.Product.SeatRoles()))
	assert.True(t, s.arrive("ann").Has("agent"), "signing in")
	require.NoError(t, s.edit(bob, users.Edit{DisplayName: new("Bob")}))
	assert.Equal(t, []models.Role{"agent", "lead"}, s.arrive("dee", "leads").Roles(), "above the cap")
	assert.Empty(t, s.arrive("late").Roles())
	testkit.Refused(t, "seats_being_counted", s.edit(cy, users.Edit{Disabled: new(false)}))
	_, err := s.Entitlements.Hold(s.ctx, entitlement.Place{Tenant: s.acme.ID, Key: "seats", Holder: "a service's own"})
	testkit.Refused(t, "seats_being_counted", err)
	s.catchUp()
	s.holds(3)
}

func TestAFullTenantIsLeftAloneUntilThereMayBeRoom(t *testing.T) {
	s := newSite(t)
	labs := s.Tenant("labs", s.acme)
	ann := s.agent("ann")
	testkit.Must(s.invite(labs, "bob", "agent"))(t)
	arrivals := 0
	servedAfter := func(what string, change func() error) {
		arrivals++
		next := s.arrive(fmt.Sprint("p", arrivals))
		s.catchUp()
		require.False(t, s.now(next).Has("agent"), what)
		require.Empty(t, testkit.Must(s.DB.WaitingTenants(s.ctx, "seats"))(t), what)
		require.NoError(t, change(), what)
		testkit.Eventually(t, "a seat after "+what, func() bool { s.catchUp(); return s.now(next).Has("agent") })
	}
	servedAfter("a removal", func() error { return s.Identity.Users.Remove(s.ctx, s.acme, ann.ID) })
	servedAfter("a subtenant's deletion", func() error { return s.Tenancy.Delete(s.ctx, labs, models.RootPath) })
	servedAfter("a new product file", func() error {
		s.Config.Product.Plans[0].Quotas["seats"] = models.QuotaLimit{Limit: 3}
		return s.Plans.Adopt(s.ctx)
	})
	servedAfter("a new plan", func() error { return s.Plans.Set(s.ctx, s.acme, models.Term{Plan: "team"}, "") })

	limit := func(n int64) error {
		return s.Entitlements.SetLimits(s.ctx, s.acme, map[string]models.QuotaLimit{"seats": {Limit: n}}, nil, "")
	}
	servedAfter("a new limit", func() error { return limit(5) })
	require.NoError(t, limit(6))
	place := entitlement.Place{Tenant: s.acme.ID, Key: "seats", Holder: "a robot"}
	testkit.Must(s.Entitlements.Hold(s.ctx, place))(t)
	servedAfter("a release", func() error { _, err := s.Entitlements.Release(s.ctx, place); return err })
	s.holds(6)
}

func TestALargerPlanThatBeginsByTheClockGivesSeats(t *testing.T) {
	s := newSite(t)
	s.agent("ann")
	s.agent("bob")
	cy := s.arrive("cy")
	require.NoError(t, s.Plans.Set(s.ctx, s.acme, models.Term{Plan: "starter", PlanUntil: new(time.Now().Add(2 * time.Second)), PlanThen: "team"}, ""))
	testkit.Eventually(t, "a seat", func() bool { s.catchUp(); return s.now(cy).Has("agent") })
}

func TestATenantThatFailsHoldsUpNeitherTheOthersNorAStart(t *testing.T) {
	s := newSite(t)
	broken := s.Tenant("broken", nil)
	first := s.User(broken, "first@broken.example", "agent")
	require.NoError(t, s.DB.WaitForSeat(s.ctx, []*models.User{first}, []models.Role{"agent"}))
	broken.Plan = "lost"
	require.NoError(t, s.DB.Update(s.ctx, broken, "plan"))
	require.NoError(t, s.DB.Create(s.ctx, &models.Recount{ID: broken.ID, Bookmark: "?"}))

	s.Config.Product.Roles[0].Default = false
	s.agent("ann")
	s.arrive("bob", "leads")
	cy := s.User(s.acme, "cy@acme.example", "agent")
	require.NoError(t, s.DB.WaitForSeat(s.ctx, []*models.User{cy}, []models.Role{"agent"}))
	require.NoError(t, s.DB.Tx(s.ctx, func(ctx context.Context) error { return s.DB.EndProviderGrants(ctx, s.idp) }))

	require.ErrorContains(t, s.Seats.CatchUp(s.ctx, time.Minute), string(broken.ID))
	assert.True(t, s.now(cy).Has("agent"))
	require.NoError(t, s.AdoptProduct(s.ctx))
}
