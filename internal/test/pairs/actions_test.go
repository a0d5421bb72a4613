package pairs

import (
	"fmt"
	"slices"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/identity/setup"
	"github.com/tenantry/tenantry/internal/issuer"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/registration"
	"github.com/tenantry/tenantry/internal/secrets"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/internal/userimport"
	"github.com/tenantry/tenantry/models"
)

// action is a journey or a single transaction, as its caller starts it. run returns the caller's answer.
type action struct {
	prepare func(*scene)
	run     func(*scene) error
}

// preparations orders the actions that have one. A signup must be asked for before an invitation takes its slug.
var preparations = []string{"signup", "revoke", "user-import", "secret-move", "webhook", "bootstrap", "restore", "restore-child"}

var actions = map[string]action{
	"register":      {run: func(s *scene) error { return s.register(models.ByHand) }},
	"invite":        {run: func(s *scene) error { return s.register(models.ByMail) }},
	"signup":        {askForSignup, confirmSignup},
	"import":        {run: importTwoLevels},
	"user-import":   {inviteOnce, importUsers},
	"revoke":        {sendInvitation, revokeInvitation},
	"purge":         {run: purgeRoot},
	"rollout":       {run: func(s *scene) error { return s.app.Activities().StartRollouts(s.ctx) }},
	"rotation":      {run: rotateRootKey},
	"secret-move":   {saveSecret, moveSecrets},
	"account-mail":  {run: mailOwner},
	"webhook":       {queueDelivery, func(s *scene) error { return s.app.Journeys.StartDelivery(s.ctx, s.delivery) }},
	"license":       {run: installLicense},
	"bootstrap":     {func(s *scene) { s.SQL("UPDATE tenant_bootstrap SET completed_at = NULL") }, bootstrap},
	"suspend":       {run: func(s *scene) error { return s.app.Tenancy.Suspend(s.ctx, s.root, models.RootPath) }},
	"delete":        {run: func(s *scene) error { return s.app.Tenancy.Delete(s.ctx, s.root, models.RootPath) }},
	"restore":       {func(s *scene) { s.delete(s.root) }, restore},
	"restore-child": {deleteChild, restore},
	"redeem":        {run: redeemInvitation},
}

// promise notes what an answer has said of a tenant.
func (s *scene) promise(id models.TenantID, exists bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.promised[id] = exists
}

// runWith stores a journey with its input, and waits for its answer.
func runWith[T any](s *scene, j *models.Journey, input T) (_ *models.Journey, err error) {
	if j.Input, err = journey.Seal(s.earlier.KMS, input); err != nil {
		return nil, err
	}
	if err := s.app.DB.Create(s.ctx, j); err != nil {
		return nil, err
	}
	return s.app.Journeys.Run(s.ctx, j)
}

func (s *scene) request(mode models.InvitationMode) registration.Request {
	return registration.Request{Slug: s.slug, Name: s.slug, OwnerEmail: lab.Owner(s.slug), Parent: s.root, Mode: mode}
}

func (s *scene) register(mode models.InvitationMode) error {
	result, err := s.app.Registration.Register(s.ctx, s.request(mode), nil)
	if result.Tenant != nil {
		s.promise(result.Tenant.ID, true)
	}
	return err
}

func askForSignup(s *scene) {
	require.NoError(s.t, s.app.Tenancy.Edit(s.ctx, s.root, func(t *models.Tenant) error { t.AcceptsSignups = true; return nil }))
	applicant := "applicant@" + s.slug + ".example"
	_, _, err := s.earlier.Registration.RequestSignup(s.ctx, registration.Application{Slug: s.slug, Name: s.slug, Email: applicant, Parent: s.root.ID}, nil)
	require.NoError(s.t, err)
	s.signupLink = s.Await(applicant, "Confirm").Token()
	s.oldInline.Wait()
	s.inline.Wait()
}

func confirmSignup(s *scene) error {
	outcome, err := s.app.Registration.Confirm(s.ctx, s.signupLink, nil, "")
	if outcome.Tenant != nil {
		s.promise(outcome.Tenant.ID, true)
	}
	return err
}

func importTwoLevels(s *scene) error {
	file := fmt.Sprintf("name,slug,owner email,parent\nLabs,%[1]s,%[2]s,%[3]s\nDeep,deep-%[1]s,%[2]s,%[1]s\n", s.slug, "importer@"+s.slug+".example", s.root.Slug)
	plan, err := s.app.Imports.Plan(s.ctx, []byte(file), "")
	if err != nil {
		return err
	}
	j := journey.New(s.ctx, models.KindImport, "")
	importer := *s.app.Imports
	importer.KMS = s.earlier.KMS // The rows were stored before the key changed.
	if err := importer.Start(s.ctx, j, plan, false); err != nil {
		return err
	}
	journey.Watch(s.ctx, s.app.Journeys, j.ID, time.Minute, (*models.Journey).Answered)
	return nil
}

// inviteOnce leaves a subtenant waiting for its owner, unless the other action needs it to be absent or has done so.
func inviteOnce(s *scene) {
	if !slices.ContainsFunc([]string{"revoke", "import", "purge", "delete"}, s.has) {
		sendInvitation(s)
	}
}

func importUsers(s *scene) error {
	const hash = "$2y$04$zHfrdis0wsiaTb9y92cemelcX78.jkcdeM/yu3LByvddW1CwalbGq"
	content := "tenant,email,password hash\n"
	for _, slug := range []string{s.root.Slug, s.slug} {
		content += fmt.Sprintf("%[1]s,%[2]s,%[3]s\n%[1]s,sam@%[1]s.example,%[3]s\n", slug, lab.Owner(slug), hash)
	}
	file, err := userimport.Decode([]byte(content), "")
	if err != nil {
		return err
	}
	j := journey.New(s.ctx, models.KindUserImport, "")
	importer := *s.app.UserImports
	importer.KMS = s.earlier.KMS // The rows were stored before the key changed.
	if err := importer.Start(s.ctx, j, file); err != nil {
		return err
	}
	journey.Watch(s.ctx, s.app.Journeys, j.ID, time.Minute, (*models.Journey).Answered)
	return nil
}

func sendInvitation(s *scene) {
	s.invitation = s.made(testkit.Must(s.earlier.Registration.Register(s.ctx, s.request(models.ByMail), nil))(s.t).Journey).JourneyID
}

func revokeInvitation(s *scene) error {
	j, err := s.app.Registration.UndoInvite(s.ctx, s.invitation, false)
	if err == nil {
		s.promise(j.TenantID, false)
	}
	return err
}

func redeemInvitation(s *scene) error {
	mails := s.Mails(lab.Owner(s.slug), "invited")
	if len(mails) == 0 {
		return nil
	}
	redeemed, err := s.app.Identity.Links.Redeem(s.ctx, mails[0].Token(), lab.Password)
	if err == nil {
		s.promise(redeemed.Tenant.ID, true)
	}
	return err
}

func purgeRoot(s *scene) error {
	j := journey.New(s.ctx, models.KindPurge, s.root.Slug)
	j.TenantID, j.Path = s.root.ID, s.root.Path
	j, err := runWith(s, j, "")
	if err == nil && !j.Open() {
		s.promise(s.root.ID, false)
	}
	return err
}

func (s *scene) delete(t *models.Tenant) {
	require.NoError(s.t, s.app.Tenancy.Delete(s.ctx, t, models.RootPath))
	s.deleted = &models.Tenant{ID: t.ID, Path: t.Path, Slug: t.Slug} // With no time of its last change, Restore does not wait a second.
}

func deleteChild(s *scene) {
	s.delete(s.made(testkit.Must(s.earlier.Registration.Register(s.ctx, s.request(models.ByHand), nil))(s.t).Journey))
}

func restore(s *scene) error {
	err := s.app.Tenancy.Restore(s.ctx, s.deleted, models.RootPath)
	if err == nil {
		s.promise(s.deleted.ID, true)
	}
	return err
}

func rotateRootKey(s *scene) error {
	_, err := runWith(s, journey.New(s.ctx, models.KindRotation, s.app.KMS.KeyID()), "")
	return err
}

func saveSecret(s *scene) {
	s.secret = testkit.Must(s.earlier.Secrets.Bind(s.ctx, secrets.Binding{Tenant: s.root.ID, Value: "whsec_" + kms.NewRootKey()}))(s.t)
}

func moveSecrets(s *scene) error {
	_, err := runWith(s, journey.New(s.ctx, models.KindSecretMove, ""), models.SecretBackend{Type: models.BackendDatabase})
	return err
}

func mailOwner(s *scene) error {
	j := journey.New(s.ctx, models.KindAccountMail, s.root.Slug)
	j.TenantID, j.Path = s.root.ID, s.root.Path
	_, err := runWith(s, j, journey.AccountMail{Email: text.Email(lab.Owner(s.root.Slug)), Purpose: models.LinkUserInvite})
	return err
}

func queueDelivery(s *scene) {
	saveSecret(s)
	hook := &models.Webhook{
		ID: models.NewID[string](), TenantID: s.root.ID, Path: s.root.Path, URL: s.endpoint, SecretRef: s.secret, Enabled: true, Events: []string{"tenant.updated"},
	}
	require.NoError(s.t, s.app.DB.Add(s.ctx, models.Event{Action: "tenant.updated", TenantID: s.root.ID, Path: s.root.Path}, hook))
	s.delivery = testkit.Must(models.Get[models.Delivery](s.ctx, s.app.DB, s.SQL("SELECT id FROM deliveries WHERE webhook_id = $1", hook.ID)[0]))(s.t)
}

func installLicense(s *scene) error {
	request, err := s.app.State.SignRequest(s.ctx, license.Request{})
	if err != nil {
		return err
	}
	token, err := s.CA.IssueFor(request, lab.OpenGrant, issuer.Terms{})
	if err != nil {
		return err
	}
	_, err = runWith(s, journey.New(s.ctx, models.KindLicense, ""), token)
	return err
}

func bootstrap(s *scene) error {
	gate, err := s.app.DB.Gate(s.ctx)
	if err != nil {
		return err
	}
	j := journey.New(s.ctx, models.KindBootstrap, "")
	j.TenantID = s.app.Config.ApplicationTenantID()
	_, err = runWith(s, j, setup.Operator{Email: text.Email(string(j.ID) + "@site.example"), PasswordHash: "hash", GateNonce: gate.Nonce})
	return err
}
