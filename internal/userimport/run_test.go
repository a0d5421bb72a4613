package userimport_test

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/rotation"
	"github.com/tenantry/tenantry/internal/sheet"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestALaterRowCountsUntilThePersonHasSignedIn(t *testing.T) {
	s := newSite(t)
	first := header + "acme,sam@acme.example,Sam,,true,," + hashOfX
	assert.Equal(t, [4]int{1, 0, 0, 0}, outcome(s.run(first)))
	sam := s.user(s.acme, "sam@acme.example")
	assert.Equal(t, "editor", roles(sam))
	assert.Equal(t, [4]int{0, 0, 1, 0}, outcome(s.run(first)))
	assert.Equal(t, sam, s.user(s.acme, "sam@acme.example"))
	assert.Len(t, s.events("tenant.users_imported"), 1)

	require.NoError(t, s.Identity.Users.Give(s.ctx(), sam, "by-hand"))
	assert.Equal(t, [4]int{0, 1, 0, 0}, outcome(s.run(header+"acme,sam@acme.example,Samuel,auditor,false,,"+hashOfLong)))
	assert.Equal(t, [4]int{0, 0, 1, 0}, outcome(s.run("tenant,email\nacme,sam@acme.example")), "a column that is not there says nothing")
	require.Error(t, s.signInSam("x"))
	require.NoError(t, s.signInSam(longPassword))

	assert.Equal(t, [4]int{0, 1, 0, 0}, outcome(s.run(header+"acme,sam@acme.example,Late,tenant-admin,true,42,"+hashOfX)))
	sam = s.user(s.acme, "sam@acme.example")
	assert.Equal(t, []any{"Samuel", "auditor by-hand", false, "42"}, []any{sam.DisplayName, roles(sam), sam.Disabled, sam.ExternalID})
	require.NoError(t, s.signInSam(longPassword))
	assert.Equal(t, "42", s.Bearer(s.SignIn(s.acme, sam).Access).ExternalID)
}

func TestNoRowEnablesWhomTheirDirectoryCallsInactive(t *testing.T) {
	s := newSite(t)
	s.run(header + "acme,sam@acme.example,,,true,,\nacme,kim@acme.example,,,true,,")
	d := &models.Directory{ID: "entra", TenantID: s.acme.ID}
	require.NoError(t, s.DB.Create(s.ctx(), d))
	require.NoError(t, s.DB.Create(s.ctx(), &models.DirectoryUser{ID: s.user(s.acme, "sam@acme.example").ID, DirectoryID: d.ID, Inactive: true}))

	assert.Equal(t, [4]int{0, 1, 1, 0}, outcome(s.run(header+"acme,sam@acme.example,,,false,,\nacme,kim@acme.example,,,false,,")))
	assert.True(t, s.user(s.acme, "sam@acme.example").Disabled)
}

func TestAPasswordThatWasSetHereStays(t *testing.T) {
	s := newSite(t)
	s.run(header + "acme,sam@acme.example,,,,," + hashOfX + "\nacme,kim@acme.example,,,,," + hashOfX)
	testkit.Must(s.Identity.Links.Redeem(t.Context(), s.Link(s.user(s.acme, "sam@acme.example"), models.LinkReset), "a brand new password"))(t)
	assert.Equal(t, [4]int{0, 1, 1, 0}, outcome(s.run(header+"acme,sam@acme.example,,,,,\nacme,kim@acme.example,,,,,")))
	require.NoError(t, s.signInSam("a brand new password"))
	assert.False(t, s.user(s.acme, "kim@acme.example").HasPassword())
}

// invited stores a tenant that waits for its owner, and returns it with the token of their link.
func (s *site) invited(slug string, status models.InvitationStatus) (*models.Tenant, string) {
	t := s.Tenant(slug, nil)
	owner := s.Identity.Users.New(t.ID, "owner@example.com", "", models.TenantAdmin)
	require.NoError(s.T, s.Identity.Users.Add(s.ctx(), owner))
	t.Phase, t.OwnerID, t.JourneyID = models.PhasePending, owner.ID, models.NewID[models.JourneyID]()
	require.NoError(s.T, s.DB.Update(s.ctx(), t, "phase", "owner_id"))
	require.NoError(s.T, s.DB.Create(s.ctx(), &models.Journey{ID: t.JourneyID, Kind: models.KindInvite, Status: models.Completed, Path: t.Path}))
	invitation := &models.Invitation{ID: t.JourneyID, TenantID: t.ID, Path: t.Path, Slug: slug, UserID: owner.ID, Status: status}
	invitation.Start(models.Now(), s.Config.Onboarding.InviteTTL)
	require.NoError(s.T, s.DB.Create(s.ctx(), invitation))
	return t, testkit.Must(s.DB.NewLink(s.ctx(), invitation.Link()))(s.T)
}

func TestOnlyAHashAcceptsAnOwnersInvitation(t *testing.T) {
	s := newSite(t)
	globex, link := s.invited("globex", models.InvitationPending)
	s.invited("revoked", models.InvitationRevoked)
	status := func() models.TenantStatus { return testkit.Must(s.DB.VisibleTenant(s.ctx(), globex.ID))(t).Status() }

	s.run(header + "globex,owner@example.com,Olga,auditor,,1,\nglobex,sam@example.com,,,,," + hashOfX)
	assert.Contains(t, s.run(header + "globex,owner@example.com,,auditor,true,1,").Faults[0].Message, "cannot be disabled")
	assert.Equal(t, models.TenantPending, status())
	testkit.Must(s.Identity.Links.HolderOf(t.Context(), link))(t)

	r := s.run(header + "globex,owner@example.com,,auditor,,1," + hashOfX + "\nrevoked,owner@example.com,,,,," + hashOfX)
	require.Equal(t, [4]int{0, 1, 0, 1}, outcome(r))
	assert.Contains(t, r.Faults[0].Message, "invitation has ended")
	assert.Equal(t, models.TenantActive, status())
	_, err := s.Identity.Links.HolderOf(t.Context(), link)
	require.ErrorIs(t, err, links.ErrDead)
	assert.Equal(t, "auditor tenant-admin", roles(s.user(globex, "owner@example.com")))
	assert.Len(t, s.events("tenant.activated"), 1)
}

// crowd has rows for more than two batches, which go round the tenants.
func crowd(slugs ...string) string {
	content := header
	for i := range 600 {
		content += fmt.Sprintf("%s,p%d@example.com,,,,%[2]d,%s\n", slugs[i%len(slugs)], i, hashOfX)
	}
	return content
}

// hold keeps imports from their first row until release is called.
func (s *site) hold() (release func()) {
	released := make(chan struct{})
	s.inline.Before(func(activity string) {
		if activity == "ImportUsers" {
			<-released
		}
	})
	release = sync.OnceFunc(func() { close(released) })
	s.T.Cleanup(release)
	return release
}

func TestTwoWorkersWriteEachRowOnceAndAnnounceEachTenantOnce(t *testing.T) {
	s := newSite(t)
	s.Tenant("globex", nil)
	release := s.hold()
	id := s.start(crowd("acme", "globex") + "acme,wrong")
	release()
	testkit.Must(s.UserImports.Run(t.Context(), id))(t)
	assert.Equal(t, [4]int{600, 0, 0, 1}, outcome(s.await(id)))

	events := s.events("tenant.users_imported")
	require.Len(t, events, 2)
	assert.Equal(t, []string{"300", "operator"}, []string{events[0].Details["created"], events[0].ActorID})
	assert.Empty(t, s.events("user"))
	assert.Empty(t, s.waiting())

	var results bytes.Buffer
	w := sheet.NewWriter(&results)
	require.NoError(t, s.UserImports.WriteResults(t.Context(), id, w, func() error { w.Flush(); return nil }))
	lines := strings.Split(strings.TrimSpace(results.String()), "\r\n")
	require.Len(t, lines, 602)
	assert.Equal(t, "2,acme,CREATED,"+string(s.user(s.acme, "p0@example.com").ID)+",", lines[1])
	assert.Contains(t, lines[601], "602,acme,FAILED,,")
}

func TestAWaitingFileIsSealedAndGoesWithACancel(t *testing.T) {
	s := newSite(t)
	release := s.hold()
	id := s.start(crowd("acme"))
	require.Len(t, s.waiting(), 3)
	assert.Equal(t, models.ImportRunning, testkit.Must(s.UserImports.Progress(s.ctx(), id))(t).State, "no other import is ahead of it")
	assert.NotRegexp(t, `example\.com|\$2y\$`, fmt.Sprint(s.waiting()))
	require.NoError(t, s.Imports.Cancel(s.ctx(), id))
	release()
	assert.Equal(t, 600, s.await(id).Counts[models.RowCancelled])
	assert.Empty(t, s.waiting())
	assert.Empty(t, s.events("tenant.users_imported"))
}

func TestAWaitingFileOutlivesItsRootKey(t *testing.T) {
	s := newSite(t)
	release := s.hold()
	s.User(s.acme, "kim@acme.example")
	id := s.start(header + "acme,sam@acme.example\nacme,kim@acme.example")

	key := kms.NewRootKey()
	both := testkit.Must(kms.New(key))(t)
	require.NoError(t, both.Know(s.Config.RootKey))
	require.NoError(t, rotation.Service{DB: s.DB, KMS: both}.Sweep(t.Context()))
	*s.KMS = *testkit.Must(kms.New(key))(t)
	release()
	assert.Equal(t, [4]int{1, 0, 1, 0}, outcome(s.await(id)))
}

func TestRowsNeverGoToWhoeverTakesTheSlugMeanwhile(t *testing.T) {
	s := newSite(t)
	release := s.hold()
	id := s.start(header + "acme,sam@acme.example")
	require.NoError(t, s.DB.Delete(t.Context(), s.acme))
	s.Tenant("acme", nil)
	release()
	r := s.await(id)
	require.Equal(t, [4]int{0, 0, 0, 1}, outcome(r))
	assert.Contains(t, r.Faults[0].Message, "has been deleted")
}

func TestARowTakesNoRoleFromSomebodyWhoseSeatIsNotCountedYet(t *testing.T) {
	s := newSite(t)
	s.run("tenant,email,roles\nacme,sam@acme.example,editor")
	require.NoError(t, s.Seats.Adopt(s.ctx(), map[models.Role]string{"editor": "seats"}))
	s.run("tenant,email,roles\nacme,sam@acme.example,editor auditor\nacme,kim@acme.example,editor")
	assert.Equal(t, "auditor editor", roles(s.user(s.acme, "sam@acme.example")))
	assert.Equal(t, []models.Role{"editor"}, s.user(s.acme, "kim@acme.example").WaitingRoles())
}

func TestAReportKeepsItsCountsIfFaultsCannotBeListed(t *testing.T) {
	s := newSite(t)
	id := s.start(header + "acme,sam@acme.example,,,,,")
	s.await(id)
	counted := &models.UserBatch{ID: "counted", ImportID: id, Number: 2, UserTally: models.UserTally{Size: 1, Failed: 1}}
	require.NoError(t, s.DB.Create(s.ctx(), counted))

	assert.Equal(t, [4]int{1, 0, 0, 1}, outcome(s.await(id)))
}
