package directory_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/directory"
	"github.com/tenantry/tenantry/internal/directory/resource"
	"github.com/tenantry/tenantry/internal/identity/groups"
	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// site is the tenant acme, with its owner and a directory.
type site struct {
	*testkit.Parts
	ctx    context.Context
	acme   *models.Tenant
	owner  *models.User
	row    *models.Directory
	caller *directory.Caller
}

func newSite(t *testing.T, settings ...string) site {
	file, _ := testkit.ProductFile(t, testkit.PlannedProduct)
	p, acme, owner := testkit.Acme(t, append(settings, "product.file", file)...)
	acme.OwnerID = owner.ID
	require.NoError(t, p.DB.Update(t.Context(), acme, "owner_id"))
	return site{Parts: p, ctx: t.Context(), acme: acme, owner: owner}.withNewDirectory()
}

func (s site) withNewDirectory() site {
	row, token, err := s.Directories.Prepare(s.ctx, s.acme, "Entra")
	require.NoError(s.T, err)
	require.NoError(s.T, s.Directories.Add(s.ctx, row))
	s.caller, _, err = s.Directories.Admit(s.ctx, row.ID, token, "")
	require.NoError(s.T, err)
	s.row = row
	return s
}

// setting returns a change that sets some attributes. In the JSON, ' stands for ".
func (s site) setting(k *resource.Kind, attributes string, whole bool) directory.Change {
	body := testkit.Must(resource.Decode([]byte("{" + strings.ReplaceAll(attributes, "'", `"`) + "}")))(s.T)
	return directory.Change{Patch: testkit.Must(k.ParseWhole(body))(s.T), Whole: whole}
}

func (s site) tryCreate(attributes string) (string, error) {
	made, err := s.caller.CreateUser(s.ctx, s.setting(resource.User, attributes, true))
	return resource.Text(made, "id"), err
}

func (s site) create(name string) string {
	return testkit.Must(s.tryCreate(`'userName':'` + name + `@acme.example'`))(s.T)
}

func (s site) trySet(id, attributes string) error {
	return s.caller.ChangeUser(s.ctx, id, s.setting(resource.User, attributes, false))
}

func (s site) set(id, attributes string) *models.User {
	s.T.Helper()
	require.NoError(s.T, s.trySet(id, attributes))
	return s.user(id)
}

func (s site) user(id string) *models.User {
	return testkit.Must(models.Get[models.User](s.ctx, s.DB, id))(s.T)
}

func (s site) email(id string) string {
	return string(testkit.Must(s.KMS.OpenEmail(s.user(id).Email))(s.T))
}

func (s site) disable(id string, disabled bool, by models.ServiceID) error {
	_, err := s.Identity.Users.Edit(s.As(s.owner), s.acme, models.UserID(id), users.Edit{Disabled: &disabled, Service: by})
	return err
}

func (s site) group(name string, members ...string) (string, error) {
	list := strings.ReplaceAll(fmt.Sprintf("%q", members), " ", ",")
	return s.caller.CreateGroup(s.ctx, s.setting(resource.Group, `'displayName':'`+name+`','members':`+list, true))
}

func (s site) giveRoles(group string, roles ...string) {
	testkit.Must(s.Identity.Groups.Edit(s.As(s.owner), s.acme, models.GroupID(group), groups.Edit{Roles: &roles}))(s.T)
}

func subjects(mails *testkit.Mails) (all []string) {
	for _, m := range mails.Send() {
		all = append(all, m.To+": "+m.Subject)
	}
	return all
}

func TestWhoMayHaveADirectory(t *testing.T) {
	s := newSite(t, "limits.directories-per-tenant", "1")
	_, _, err := s.Directories.Prepare(s.ctx, s.Platform, "Entra")
	testkit.Refused(t, "system_tenant", err)
	second, _, err := s.Directories.Prepare(s.ctx, s.acme, "Okta")
	require.NoError(t, err)
	testkit.Refused(t, "limit_directories_per_tenant", s.Directories.Add(s.ctx, second))

	require.NoError(t, s.Plans.Set(s.ctx, s.acme, models.Term{Plan: "starter"}, ""))
	_, _, err = s.Directories.Prepare(s.ctx, s.acme, "Okta")
	assert.ErrorContains(t, err, "federation")
}

func TestArrivalsAtTheCapWaitAndALeaverFreesTheirSeat(t *testing.T) {
	s := newSite(t)
	mails := s.Mails()
	require.NoError(t, s.Plans.Set(s.ctx, s.acme, models.Term{Plan: "starter"}, ""))
	testkit.Must(s.tryCreate(`'userName':'early','active':false`))(t)
	jo, _, lee := s.create("jo"), s.create("kim"), s.create("lee")
	assert.Equal(t, []models.Role{"agent"}, s.user(lee).WaitingRoles())
	assert.Empty(t, mails.Send())
	token, link := s.SignIn(s.acme, s.user(jo)).Access, s.Link(s.user(jo), models.LinkReset)
	require.NotNil(t, s.Bearer(token))

	s.set(jo, `'active':false`)
	require.NoError(t, s.Seats.CatchUp(s.ctx, models.NoTimeLimit))
	assert.True(t, s.user(lee).Has("agent"))
	assert.Equal(t, []models.Role{"agent"}, s.set(jo, `'active':true`).WaitingRoles())
	assert.Nil(t, s.Bearer(token))
	_, err := s.Identity.Links.HolderOf(s.ctx, link)
	assert.ErrorIs(t, err, links.ErrDead)
}

func TestADirectoryLiftsOnlyItsOwnDisable(t *testing.T) {
	s := newSite(t)
	jo := s.create("jo")
	for _, by := range []models.ServiceID{"", "app"} {
		require.NoError(t, s.disable(jo, true, by))
		s.set(jo, `'active':false`)
		testkit.Refused(t, "disabled_by_directory", s.disable(jo, false, "app"))
		assert.True(t, s.set(jo, `'active':true`).Disabled)
		assert.Equal(t, false, testkit.Must(s.caller.User(s.ctx, jo))(t)["active"])
		require.NoError(t, s.disable(jo, false, by))
	}
	s.set(jo, `'active':false`)
	require.NoError(t, s.disable(jo, false, ""))
	assert.False(t, s.set(jo, `'title':'Clerk'`).Disabled, "an admin's repair lasts until the directory says so again")
	assert.True(t, s.set(jo, `'active':false`).Disabled)
}

func TestTakingOver(t *testing.T) {
	s := newSite(t)
	kim := s.User(s.acme, "kim@acme.example", "viewer")
	_, err := s.tryCreate(`'userName':'\u212Aim@acme.example'`)
	testkit.Refused(t, resource.Uniqueness, err)
	id := s.create("KIM")
	assert.Equal(t, string(kim.ID), id)
	assert.True(t, s.user(id).HasPassword())
	assert.NotContains(t, testkit.Must(s.DB.ManagedUser(s.ctx, kim.ID))(t).Attributes, "KIM")
	group := testkit.Must(s.group("Sales", id, s.create("lee")))(t)
	s.giveRoles(group, "seller")

	next := s.withNewDirectory()
	_, err = next.tryCreate(`'userName':'k','emails':[{'value':'kim@acme.example'}]`)
	testkit.Refused(t, resource.Uniqueness, err)
	_, err = next.group("sales")
	require.ErrorIs(t, err, groups.ErrNameTaken)

	require.NoError(t, s.Directories.Remove(s.ctx, s.row))
	testkit.Refused(t, "invalid_token", s.trySet(id, `'active':false`))
	assert.Equal(t, []models.Role{"seller", "viewer"}, s.user(id).Roles())
	assert.Equal(t, id, next.create("kim"))
	assert.Equal(t, group, testkit.Must(next.group("sales", id))(t))
	assert.Len(t, testkit.Must(s.DB.UsersWithRole(s.ctx, s.acme.ID, "seller"))(t), 1)
	require.NoError(t, s.DB.DeleteExpired(s.ctx, models.Now()))
	assert.Zero(t, testkit.Must(s.DB.CountDirectoryUsers(s.ctx, s.row.ID))(t))
	assert.Equal(t, 1, testkit.Must(s.DB.CountDirectoryUsers(s.ctx, next.row.ID))(t))

	require.NoError(t, s.Identity.Groups.Add(s.ctx, testkit.Must(groups.Prepare(s.acme, "Admins", []string{"tenant-admin"}))(t)))
	_, err = next.group("Admins", id)
	assert.ErrorIs(t, err, groups.ErrNameTaken)
}

func TestASignInThroughTheProviderReachesTheDirectorysUser(t *testing.T) {
	s := newSite(t)
	jo := s.create("jo")
	s.giveRoles(testkit.Must(s.group("Leads", jo))(t), "lead")
	idp := &models.IdentityProvider{ID: "idp", TenantID: s.acme.ID, Issuer: "https://idp.example", KnownUsersOnly: true}
	person := users.Person{Identity: models.FederatedIdentity{TenantID: s.acme.ID, Issuer: idp.Issuer, Subject: "1"}, Email: "jo@acme.example", Verified: true}
	u := testkit.Must(s.Identity.Users.Admit(s.ctx, s.acme, idp, person))(t)
	assert.Equal(t, jo, string(u.ID))
	assert.Equal(t, []models.Role{"agent", "lead"}, u.Roles())

	s.set(jo, `'active':false`)
	_, err := s.Identity.Users.Admit(s.ctx, s.acme, idp, person)
	assert.ErrorIs(t, err, users.ErrDisabled)
}

func TestAChangeOfEmail(t *testing.T) {
	s := newSite(t, "limits.mails-per-tenant-per-hour", "1")
	mails, jo := s.Mails(), s.create("jo")
	link := s.Link(s.user(jo), models.LinkReset)
	s.set(jo, `'emails':[{'value':'home@jo.example'},{'type':'work','value':'joan@acme.example'}]`)
	assert.Equal(t, "joan@acme.example", s.email(jo))
	assert.Contains(t, mails.One("jo@acme.example", "has been changed").Text, "the directory Entra")
	_, err := s.Identity.Links.HolderOf(s.ctx, link)
	require.ErrorIs(t, err, links.ErrDead)

	testkit.Refused(t, "rate_limited", s.trySet(jo, `'emails':[{'value':'left@acme.example'}]`))
	assert.True(t, s.set(jo, `'emails':[{'value':'left@acme.example'}],'active':false`).Disabled, "no budget holds a leaver up")

	kim := s.create("kim")
	testkit.Must(s.Identity.Users.Edit(s.ctx, s.acme, s.user(kim).ID, users.Edit{Disabled: new(true)}))(t)
	require.NoError(t, s.trySet(kim, `'emails':[{'value':'gone@acme.example'}],'active':false`), "nor one whom somebody else has disabled")
}

func TestARequestThatIsUnderWayEndsWithItsToken(t *testing.T) {
	s := newSite(t)
	_, _, err := s.Directories.ReplaceToken(s.ctx, s.row, 0)
	require.NoError(t, err)
	_, err = s.tryCreate(`'userName':'jo@acme.example'`)
	testkit.Refused(t, "invalid_token", err)
}

func TestDisablingIsNoWayToChangeAnEmailInSilence(t *testing.T) {
	s := newSite(t, "limits.mails-per-tenant-per-hour", "1")
	mails, jo, kim := s.Mails(), s.create("jo"), s.create("kim")
	s.set(kim, `'userName':'left@acme.example','active':false`)
	mails.One("kim@acme.example", "has been changed")

	assert.True(t, s.set(jo, `'userName':'other@acme.example','active':false`).Disabled)
	assert.Equal(t, "jo@acme.example", s.email(jo))
	testkit.Refused(t, "rate_limited", s.trySet(jo, `'userName':'third@acme.example'`))
	testkit.Refused(t, "rate_limited", s.trySet(jo, `'active':true`))

	s.Identity.Users.MailBudget.Limits.TenantMails.Max = 10
	assert.False(t, s.set(jo, `'active':true`).Disabled)
	assert.Equal(t, "other@acme.example", s.email(jo))
	mails.One("jo@acme.example", "has been changed")
}

func TestTheOwnerConfirmsANewEmailFromTheOldOne(t *testing.T) {
	s := newSite(t)
	mails, owner := s.Mails(), s.create("owner")
	s.set(owner, `'userName':'typo@acme.example'`)
	withdrawn := mails.One("owner@acme.example", "Confirm").Token()
	s.set(owner, `'userName':'owner@acme.example'`)
	require.ErrorIs(t, s.Identity.Account.ConfirmEmail(s.ctx, withdrawn), links.ErrDead)

	s.set(owner, `'userName':'chief@acme.example'`)
	s.set(owner, `'userName':'chief@acme.example','title':'Chief'`)
	asked := mails.One("owner@acme.example", "Confirm")
	assert.Contains(t, asked.Text, "chief@acme.example")
	assert.Equal(t, "owner@acme.example", s.email(owner))
	assert.Equal(t, "chief@acme.example", testkit.Must(s.caller.User(s.ctx, owner))(t)["userName"])
	require.NoError(t, s.Identity.Account.ConfirmEmail(s.ctx, asked.Token()))
	assert.Equal(t, "chief@acme.example", s.email(owner))
}

func TestTheOperatorsHearOfALostOwnerAndOfTheLastAdmin(t *testing.T) {
	s := newSite(t)
	mails := s.Mails()
	s.User(s.Platform, "operator@example.com", models.PlatformAdmin)
	s.User(s.acme, "kim@acme.example")
	owner, admins := s.create("owner"), testkit.Must(s.group("Admins", s.create("kim")))(t)
	s.giveRoles(admins, "tenant-admin")

	assert.True(t, s.set(owner, `'active':false`).Disabled)
	assert.ElementsMatch(t, []string{
		"owner@acme.example: Your account for acme has been disabled", "operator@example.com: The owner of acme can no longer sign in",
	}, subjects(mails))
	s.set(owner, `'active':false,'title':'Former'`)
	require.NoError(t, s.DB.Update(s.ctx, &models.Tenant{ID: s.acme.ID, Locale: "de"}, "locale"))
	require.NoError(t, s.caller.DeleteGroup(s.ctx, admins))
	assert.Equal(t, []string{"operator@example.com: acme has no admin left"}, subjects(mails))
}
