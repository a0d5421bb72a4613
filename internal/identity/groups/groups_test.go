package groups_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/identity/groups"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

type site struct {
	*testkit.Parts
	acme  *models.Tenant
	owner *models.User
	// ctx is the owner's.
	ctx context.Context
}

func newSite(t *testing.T, settings ...string) site {
	file, _ := testkit.ProductFile(t, testkit.PlannedProduct)
	p, acme, owner := testkit.Acme(t, append(settings, "product.file", file)...)
	return site{p, acme, owner, p.As(owner)}
}

func (s site) group(name string, roles ...string) *models.Group {
	g := testkit.Must(groups.Prepare(s.acme, name, roles))(s.T)
	require.NoError(s.T, s.Identity.Groups.Add(s.ctx, g))
	return g
}

func (s site) people(n int) (ids []models.UserID) {
	var all []*models.User
	for i := range n {
		all = append(all, s.Identity.Users.New(s.acme.ID, text.Email(fmt.Sprint("p", i, "@acme.example")), ""))
		ids = append(ids, all[i].ID)
	}
	require.NoError(s.T, s.DB.Tx(s.ctx, func(ctx context.Context) error {
		for _, u := range all {
			if err := s.DB.CreateUser(ctx, u); err != nil {
				return err
			}
		}
		return nil
	}))
	return ids
}

func (s site) set(g *models.Group, id models.UserID, in bool) error {
	return s.Identity.Groups.SetMember(s.ctx, s.acme, g.ID, id, in)
}

// only leaves a group with exactly these members, as a directory would.
func (s site) only(g *models.Group, ids []models.UserID) {
	room, wanted := testkit.Must(s.Seats.Room(s.ctx))(s.T), groups.Members{In: map[models.UserID]bool{}, Only: true}
	for _, id := range ids {
		wanted.In[id] = true
	}
	change := groups.Change{Tenant: s.acme, Group: s.reread(g), Room: room, ByDirectory: true}
	require.NoError(s.T, s.DB.Tx(s.ctx, func(ctx context.Context) error { return s.Identity.Groups.SetMembers(ctx, change, wanted) }))
}

func (s site) reread(g *models.Group) *models.Group {
	return testkit.Must(models.Get[models.Group](s.ctx, s.DB, g.ID))(s.T)
}

func (s site) setRoles(g *models.Group, roles ...string) error {
	_, err := s.Identity.Groups.Edit(s.ctx, s.acme, g.ID, groups.Edit{Roles: &roles})
	return err
}

func (s site) user(id models.UserID) *models.User {
	return testkit.Must(models.Get[models.User](s.ctx, s.DB, id))(s.T)
}

func (s site) roles(id models.UserID) string { return fmt.Sprint(s.user(id).Roles()) }

func (s site) edit(id models.UserID, edit users.Edit) {
	testkit.Must(s.Identity.Users.Edit(s.ctx, s.acme, id, edit))(s.T)
}

func (s site) holders(role models.Role) (ids []models.UserID) {
	for _, u := range testkit.Must(s.DB.UsersWithRole(s.ctx, s.acme.ID, role))(s.T) {
		ids = append(ids, u.ID)
	}
	return ids
}

func (s site) seats() int64 { return testkit.Must(s.DB.CountHolds(s.ctx, s.acme.Path, "seats"))(s.T) }

// twoSeats puts the tenant on the plan starter.
func (s site) twoSeats() {
	require.NoError(s.T, s.Plans.Set(s.T.Context(), s.acme, models.Term{Plan: "starter"}, ""))
}

func (s site) catchUp() {
	require.NoError(s.T, s.Identity.Groups.CatchUp(s.ctx, models.NoTimeLimit))
	require.NoError(s.T, s.Seats.CatchUp(s.ctx, models.NoTimeLimit))
}

func TestARoleEndsWithItsLastSource(t *testing.T) {
	s := newSite(t)
	jo, a, b := s.User(s.acme, "jo@acme.example"), s.group("A", "viewer"), s.group("B", "viewer", "writer")
	require.NoError(t, s.set(a, jo.ID, true))
	require.NoError(t, s.set(b, jo.ID, true))
	require.NoError(t, s.set(b, jo.ID, true))
	assert.Equal(t, 1, s.reread(b).Members)
	token := s.SignIn(s.acme, s.user(jo.ID)).Access

	s.edit(jo.ID, users.Edit{Roles: &[]string{"viewer", "writer", "own"}, DirectRoles: &[]string{}})
	assert.Equal(t, []models.Role{"own"}, s.user(jo.ID).DirectRoles(), "writing roles back makes none direct")
	s.edit(jo.ID, users.Edit{Roles: &[]string{}})
	assert.Equal(t, "[viewer writer]", s.roles(jo.ID))
	s.edit(jo.ID, users.Edit{Roles: &[]string{}, Service: "app"})
	assert.Equal(t, "[viewer writer]", s.roles(jo.ID))

	require.NoError(t, s.Identity.Groups.Remove(s.ctx, s.acme, b.ID))
	assert.Equal(t, []models.Role{"viewer"}, s.Bearer(token).Roles)
	assert.Contains(t, s.Bearer(token).Scope, "viewer")
	assert.NotContains(t, s.Bearer(token).Scope, "writer")
	require.NoError(t, s.set(a, jo.ID, false))
	require.NoError(t, s.set(a, jo.ID, true))
	assert.Empty(t, s.Bearer(token).Roles, "a role that comes back does not come back to a token")

	s.edit(jo.ID, users.Edit{DirectRoles: &[]string{"viewer"}})
	require.NoError(t, s.setRoles(a))
	assert.Equal(t, "[viewer]", s.roles(jo.ID))
	require.NoError(t, s.Identity.Users.Remove(s.ctx, s.acme, jo.ID))
	assert.Zero(t, s.reread(a).Members)
}

func TestRefusals(t *testing.T) {
	s := newSite(t, "limits.groups-per-tenant", "2", "limits.members-per-group", "1")
	_, err := groups.Prepare(s.Platform, "Operators", []string{"platform-admin"})
	testkit.Refused(t, "role_forbidden", err)
	admins := s.group("Admins", "tenant-admin")
	testkit.Refused(t, "group_exists", s.Identity.Groups.Add(s.ctx, testkit.Must(groups.Prepare(s.acme, "ADMINS", nil))(t)))
	other := s.group("Other")
	testkit.Refused(t, "limit_groups_per_tenant", s.Identity.Groups.Add(s.ctx, testkit.Must(groups.Prepare(s.acme, "Third", nil))(t)))
	testkit.Refused(t, "invalid_value", s.set(other, s.User(s.Tenant("globex", nil), "jo@globex.example").ID, true))

	require.NoError(t, s.set(admins, s.owner.ID, true))
	testkit.Refused(t, "limit_members_per_group", s.set(admins, s.people(1)[0], true))
	s.edit(s.owner.ID, users.Edit{DirectRoles: &[]string{}})
	testkit.Refused(t, "last_admin", s.set(admins, s.owner.ID, false))
	testkit.Refused(t, "last_admin", s.setRoles(admins))
	testkit.Refused(t, "last_admin", s.Identity.Groups.Remove(s.ctx, s.acme, admins.ID))
	assert.Equal(t, "[tenant-admin]", s.roles(s.owner.ID))
}

func TestSeatsOfASmallGroup(t *testing.T) {
	s := newSite(t)
	s.twoSeats()
	g, people := s.group("Support"), s.people(4)
	s.only(g, people[:3])
	require.NoError(t, s.setRoles(g, "agent", "viewer"))
	assert.ElementsMatch(t, people[:2], s.holders("agent"))
	assert.Equal(t, "[viewer]", s.roles(people[2]))
	assert.Equal(t, []models.Role{"agent"}, s.user(people[2]).WaitingRoles())

	assert.Error(t, s.set(g, people[3], true), "an admin's member beyond the cap")
	assert.Equal(t, 3, s.reread(g).Members)

	require.NoError(t, s.set(g, people[0], false))
	s.catchUp()
	assert.ElementsMatch(t, people[1:3], s.holders("agent"))
	require.NoError(t, s.Identity.Groups.Remove(s.ctx, s.acme, g.ID))
	assert.Zero(t, s.seats())
}

func TestAGroupTakesNoRoleThatIsYetToBeCounted(t *testing.T) {
	s := newSite(t)
	s.twoSeats()
	require.NoError(t, s.Seats.Adopt(s.ctx, nil))
	support, people := s.group("Support", "agent"), s.people(5)
	s.only(support, people[:4])
	require.NoError(t, s.Seats.Adopt(s.ctx, map[models.Role]string{"agent": "seats"}))

	readers := s.group("Readers", "viewer")
	s.only(readers, people[:3])
	require.NoError(t, s.set(readers, people[3], true))
	s.only(support, people)
	s.catchUp()
	assert.ElementsMatch(t, people[:4], s.holders("agent"))
	assert.Equal(t, []models.Role{"agent"}, s.user(people[4]).WaitingRoles(), "a newcomer is held to the cap")

	s.only(support, []models.UserID{people[0], people[4]})
	s.catchUp()
	assert.True(t, s.user(people[4]).Has("agent"), "a full tenant is looked at again")
}

func TestALargeGroupGoesInBatches(t *testing.T) {
	s := newSite(t)
	s.twoSeats()
	g, people := s.group("Everybody", "agent", "viewer"), s.people(230)
	seated := people[228:]
	s.only(g, seated)
	s.only(g, people)
	assert.True(t, s.reread(g).Granting)
	s.catchUp()
	assert.False(t, s.reread(g).Granting)
	assert.Len(t, s.holders("viewer"), 230)
	assert.ElementsMatch(t, seated, s.holders("agent"))

	require.NoError(t, s.setRoles(g, "lead"))
	assert.Empty(t, append(s.holders("viewer"), s.holders("agent")...), "what is lost ends at once")
	require.NoError(t, s.Seats.CatchUp(s.ctx, models.NoTimeLimit))
	s.catchUp()
	assert.ElementsMatch(t, seated, s.holders("lead"), "they keep their seats, though others have waited")

	s.only(g, people[:1])
	assert.Empty(t, s.holders("lead"))
	s.catchUp()
	assert.Equal(t, people[:1], s.holders("lead"))
	assert.EqualValues(t, 1, s.seats())

	require.NoError(t, s.Identity.Groups.Remove(s.ctx, s.acme, g.ID))
	require.NoError(t, s.DB.DeleteExpired(s.ctx, models.Now()))
	assert.Empty(t, testkit.Must(s.DB.MemberIDs(s.ctx, g.ID))(t))
}
