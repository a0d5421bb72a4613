package identity_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// admit has a provider vouch for a person. Its groups are named after the roles that they give.
func admit(p *testkit.Parts, tenant *models.Tenant, subject string, email text.Email, groups ...string) *models.User {
	p.T.Helper()
	return admitThrough(p, tenant, "https://idp.example", subject, email, groups...)
}

func admitThrough(p *testkit.Parts, tenant *models.Tenant, issuer, subject string, email text.Email, groups ...string) *models.User {
	p.T.Helper()
	idp := &models.IdentityProvider{ID: "idp", TenantID: tenant.ID, GroupRoles: map[string][]models.Role{"editor": {"editor"}, "tenant-admin": {"tenant-admin"}}}
	return testkit.Must(p.Identity.Users.Admit(p.T.Context(), tenant, idp, users.Person{
		Identity: models.FederatedIdentity{TenantID: tenant.ID, Issuer: issuer, Subject: subject}, Email: email, Verified: true, Groups: groups,
	}))(p.T)
}

func TestWhoMayBecomeAUser(t *testing.T) {
	p, tenant, _ := testkit.Acme(t)
	kim := p.User(tenant, "kim@acme.example")
	for _, lookalike := range []text.Email{"kİm@acme.example", "\u212aim@acme.example"} {
		assert.NotEqual(t, kim.ID, admit(p, tenant, string(lookalike), lookalike).ID)
	}
	assert.Equal(t, kim.ID, admit(p, tenant, "1", "KIM@acme.example").ID)
	second := admit(p, tenant, "2", "kim@acme.example")
	assert.NotEqual(t, kim.ID, second.ID, "a second subject of the issuer")
	assert.Empty(t, second.Email)
}

func TestAPersonWhoCameWithoutAnEmailIsLinkedOnceItArrives(t *testing.T) {
	p, tenant, owner := testkit.Acme(t)
	placeholder := admit(p, tenant, "1", "")
	assert.Equal(t, owner.ID, admit(p, tenant, "1", "owner@acme.example").ID)
	_, err := models.Get[models.User](t.Context(), p.DB, placeholder.ID)
	testkit.Refused(t, "not_found", err)
}

func TestAnEmailFollowsTheProviderUnlessItIsTaken(t *testing.T) {
	p, tenant, _ := testkit.Acme(t)
	u := admit(p, tenant, "1", "old@acme.example")
	link := p.Link(u, models.LinkReset)
	for _, said := range []text.Email{"new@acme.example", "owner@acme.example", ""} {
		now := admit(p, tenant, "1", said)
		assert.Equal(t, u.ID, now.ID)
		assert.EqualValues(t, "new@acme.example", testkit.Must(p.KMS.OpenEmail(now.Email))(t))
	}
	_, err := p.Identity.Links.HolderOf(t.Context(), link)
	require.ErrorIs(t, err, links.ErrDead, "it went to the old address")
}

func TestGroupsGiveAndTakeOnlyTheirOwnRoles(t *testing.T) {
	p, tenant, _ := testkit.Acme(t)
	assert.Equal(t, []models.Role{"editor", "tenant-admin"}, admit(p, tenant, "1", "owner@acme.example", "editor", "tenant-admin").Roles())
	assert.Equal(t, []models.Role{"tenant-admin"}, admit(p, tenant, "1", "owner@acme.example").Roles())
}

func hasPassword(p *testkit.Parts, u *models.User) bool {
	return testkit.Must(models.Get[models.User](p.T.Context(), p.DB, u.ID))(p.T).HasPassword()
}

func TestAPasswordThatCameThroughAProvidersEmailEndsWithIt(t *testing.T) {
	p, _, _ := testkit.Acme(t)
	mails, ctx := p.Mails(), t.Context()
	operator, kim := p.User(p.Platform, lab.Operator, models.PlatformAdmin), p.User(p.Platform, "kim@example.com")
	takeOver := func() tokens.Tokens {
		admit(p, p.Platform, "1", "thief@example.com")
		assert.Contains(t, mails.One("kim@example.com", "has been changed").Text, "no longer has this address")
		require.NoError(t, p.Identity.Links.AskForReset(ctx, p.Platform, "thief@example.com"))
		testkit.Must(p.Identity.Links.Redeem(ctx, mails.One("thief@example.com", "Reset").Token(), "the thief's password"))(t)
		session := p.SignIn(p.Platform, kim)
		require.NoError(t, p.Identity.Account.ChangePassword(ctx, p.Bearer(session.Access), "the thief's password", "the thief's next one"))
		return session
	}
	admit(p, p.Platform, "1", "kim@example.com")
	mails.One("kim@example.com", "a new way to sign in")

	session := takeOver()
	admit(p, p.Platform, "1", "kim@example.com")
	mails.One("thief@example.com", "has been changed")
	assert.False(t, hasPassword(p, kim), "after the claim has changed back")
	assert.Nil(t, p.Bearer(session.Access))

	session = takeOver()
	promoted := testkit.Must(p.Identity.Users.Edit(p.As(operator), p.Platform, kim.ID, users.Edit{Roles: &[]string{"platform-admin"}}))(t)
	assert.False(t, hasPassword(p, kim), "after a promotion")
	assert.Nil(t, p.Bearer(session.Access))
	require.NoError(t, p.Identity.Links.AskForReset(ctx, p.Platform, "thief@example.com"))
	assert.Empty(t, mails.Send(), "a provider's address resets no operator's password")
	_, err := p.Identity.Links.InviteAgain(p.As(operator), p.Platform, promoted, models.ByMail)
	testkit.Refused(t, "user_not_invitable", err)
	invited := testkit.Must(p.Identity.Links.InviteAgain(p.As(operator), p.Platform, promoted, models.ByHand))(t)
	testkit.Must(p.Identity.Links.Redeem(ctx, invited.Token, lab.Password))(t)
}

func TestAnAccountInUseGetsNoInvitation(t *testing.T) {
	p, tenant, admin := testkit.Acme(t)
	invited := testkit.Must(p.Identity.Links.Invite(p.As(admin), tenant, links.Invitee{Email: "kim@acme.example"}, models.ByHand, nil))(t)
	kim := admit(p, tenant, "1", "kim@acme.example")
	_, err := p.Identity.Links.Redeem(t.Context(), invited.Token, lab.Password)
	require.ErrorIs(t, err, links.ErrDead, "a link from before the first sign-in")
	for _, mode := range []models.InvitationMode{models.ByHand, models.ByMail} {
		_, err = p.Identity.Links.InviteAgain(p.As(admin), tenant, kim, mode)
		testkit.Refused(t, "user_not_invitable", err)
	}
}

func TestAnAdminWhoTakesAProvidersEmailBackEndsItsPassword(t *testing.T) {
	p, tenant, admin := testkit.Acme(t)
	kim := admit(p, tenant, "1", "thief@example.com")
	testkit.Must(p.Identity.Links.Redeem(t.Context(), p.Link(kim, models.LinkReset), "the thief's password"))(t)
	session := p.SignIn(tenant, kim)
	testkit.Must(p.Identity.Users.Edit(p.As(admin), tenant, kim.ID, users.Edit{Email: new("kim@acme.example")}))(t)
	assert.False(t, hasPassword(p, kim))
	assert.Nil(t, p.Bearer(session.Access))
}

func TestUsingUpTheNoticesHidesNoTakeover(t *testing.T) {
	p, tenant, admin := testkit.Acme(t, "limits.mails-per-tenant-per-hour", "1")
	kim, decoy := p.User(tenant, "kim@acme.example"), p.User(tenant, "decoy@acme.example")
	admit(p, tenant, "kim", "kim@acme.example")
	mails := p.Mails()
	emailOf := func(u *models.User) text.Email { return testkit.Must(p.KMS.OpenEmail(u.Email))(t) }
	edit := func(u *models.User, edit users.Edit) error {
		_, err := p.Identity.Users.Edit(p.As(admin), tenant, u.ID, edit)
		return err
	}

	admit(p, tenant, "other", "first@thief.example")
	admit(p, tenant, "other", "second@thief.example")
	mails.One("first@thief.example", "has been changed")
	assert.EqualValues(t, "kim@acme.example", emailOf(admit(p, tenant, "kim", "kim@thief.example")))
	assert.EqualValues(t, "third@thief.example", emailOf(admit(p, tenant, "other", "third@thief.example")), "the provider gave the one before")
	testkit.Refused(t, "rate_limited", edit(kim, users.Edit{Email: new("kim@thief.example")}))

	for _, u := range []*models.User{decoy, kim} {
		require.NoError(t, p.DB.AddCredentials(t.Context(), u, models.NewCredential(models.Authenticator, p.Identity.Authenticators.NewSecret())))
	}
	require.NoError(t, edit(decoy, users.Edit{ResetSecondFactor: true}))
	testkit.Refused(t, "rate_limited", edit(kim, users.Edit{ResetSecondFactor: true}))
	require.NoError(t, edit(kim, users.Edit{Disabled: new(true)}), "a thief can still be stopped")
}

func TestATieThatCameThroughAProvidersEmailEndsWithIt(t *testing.T) {
	p, tenant, owner := testkit.Acme(t)
	kim := p.User(tenant, "kim@acme.example")
	through := func(issuer, subject string, email text.Email) *models.User {
		return admitThrough(p, tenant, issuer, subject, email)
	}
	issuers := func() (all []string) {
		for _, tie := range testkit.Must(p.DB.Identities(t.Context(), kim.ID))(t) {
			all = append(all, tie.Issuer)
		}
		return all
	}
	through("first", "kim", "kim@acme.example")
	through("honest", "kim", "kim@acme.example")

	for name, takeBack := range map[string]func(){
		"by the provider": func() { through("first", "kim", "kim@acme.example") },
		"by an admin": func() {
			testkit.Must(p.Identity.Users.Edit(p.As(owner), tenant, kim.ID, users.Edit{Email: new("kim@acme.example")}))(t)
		},
	} {
		through("first", "kim", "thief@example.com")
		require.Equal(t, kim.ID, through("second", "thief", "thief@example.com").ID)
		through("second", "thief", "thiefs-next@example.com")
		require.ElementsMatch(t, []string{"first", "honest", "second"}, issuers(), "a rename cuts neither its own tie nor an older one")
		takeBack()
		assert.ElementsMatch(t, []string{"first", "honest"}, issuers(), name)
	}
	other := through("second", "thief", "thief@example.com")
	assert.NotEqual(t, kim.ID, other.ID)

	require.NoError(t, p.Identity.Users.Remove(p.As(owner), tenant, other.ID))
	assert.Equal(t, kim.ID, through("second", "thief", "kim@acme.example").ID, "the way back, if it was Kim all along")
}

func TestASignInDoesNotUndoAnAdminsChangeThatItWaitsFor(t *testing.T) {
	for name, tied := range map[string]bool{"with a tie": true, "with none yet": false} {
		t.Run(name, func(t *testing.T) {
			p, tenant, owner := testkit.Acme(t)
			kim := p.User(tenant, "kim@acme.example")
			admit(p, tenant, "kim", "kim@acme.example")
			admit(p, tenant, "kim", "thief@example.com")
			thief := func() *models.User { return admitThrough(p, tenant, "second", "thief", "thief@example.com") }
			if tied {
				require.Equal(t, kim.ID, thief().ID)
			}
			room, arrived := testkit.Must(p.Seats.Room(t.Context()))(t), make(chan *models.User, 1)
			require.NoError(t, p.Identity.Users.Holding(p.As(owner), tenant.ID, func(ctx context.Context, tenant *models.Tenant) error {
				u := testkit.Must(models.Lock[models.User](ctx, p.DB, kim.ID))(t)
				err := p.Identity.Users.FollowDirectory(ctx, room, tenant, u, users.Entry{Email: "kim@acme.example"})
				go func() { defer close(arrived); arrived <- thief() }()
				time.Sleep(300 * time.Millisecond) // The sign-in reads the old rows meanwhile.
				return err
			}))
			assert.NotEqual(t, kim.ID, (<-arrived).ID)
		})
	}
}

func TestChangesOfEmailLeaveTheBudgetOfInvitationsAlone(t *testing.T) {
	p, tenant, owner := testkit.Acme(t, "limits.mails-per-tenant-per-hour", "1")
	p.Mails()
	kim := p.User(tenant, "kim@acme.example")
	testkit.Must(p.Identity.Users.Edit(p.As(owner), tenant, kim.ID, users.Edit{Email: new("kim@new.example")}))(t)
	testkit.Must(p.Identity.Links.Invite(p.As(owner), tenant, links.Invitee{Email: "next@acme.example"}, models.ByMail, nil))(t)
}
