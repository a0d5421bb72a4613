package e2e

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/client"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

func TestSignupWithApproval(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	id := d.Signup("acme", "").Is(202).Has("requiresApproval", "true").Has("emailDelivery.status", "DELIVERED").Text("signupRequestId")
	signup := "/tenants/signup/" + id
	d.Operator.Post(signup+"/approve", nil).Fails(409, "signup_not_confirmed")
	assert.Zero(t, d.Count("slugs"), "it holds the slug only once confirmed")

	first := d.Mail.Last(lab.Owner("acme"))
	d.Anonymous.Post(signup+"/resend", nil).Is(202)
	testkit.Eventually(t, "a second link", func() bool { return len(d.Mails(lab.Owner("acme"), "Confirm")) == 2 })
	d.Redeem(first.Link).Is(404)
	d.Anonymous.Post("/tenants/signup/confirm", M{"plainVerificationToken": first.Token(), "password": "short"}).Fails(400, "weak_password")
	assert.Equal(t, map[int]int{200: 1, 404: 3}, testkit.Race(4, func(int) testkit.Answer {
		return d.Anonymous.Post("/tenants/signup/confirm", M{"plainVerificationToken": first.Token()})
	}))
	d.Confirm("acme").Is(404)
	d.Create("acme", "").Fails(409, "slug_taken")
	assert.Equal(t, []string{"0"}, d.SQL("SELECT value FROM counters WHERE id = 'quota:max-total-tenants'"))
	d.Await(lab.Operator, "needs your decision")
	d.Await(lab.Owner("acme"), "awaits approval")
	d.Operator.Get("/tenants/signup/pending").Has("data.0.email", lab.Owner("acme")).Has("data.0.id", id).Has("data.0.resendCount", "1")

	d.Operator.Post(signup+"/approve", nil).Is(200).Has("status", "REGISTERED").Has("registration.tenant.status", "ACTIVE")
	d.Operator.Post(signup+"/reject", nil).Is(409)
	d.SignIn(d.Redeem(d.Await(lab.Owner("acme"), "is complete").Link).Is(200).Text("issuerUrl"), lab.Owner("acme"))
	d.Ended(id).Has("status", "COMPLETED")
	d.Consistent()
}

func TestSignupWithoutApproval(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	d.Policy(M{"requireApprovalForSelfSignup": false, "blockedEmailDomains": []string{"Spam.example"}})
	d.Signup("acme", "").Is(202).Has("requiresApproval", "false")
	d.Anonymous.Post("/tenants/signup/request", M{"email": "rival@other.example", "slug": "acme", "displayName": "Rival"}).Is(202)
	issuer := d.Confirm("acme").Is(200).Has("status", "REGISTERED").Text("registration.serviceUrls.authorizationServerUrl")
	d.SignIn(issuer, lab.Owner("acme"))
	d.Anonymous.Post("/tenants/signup/confirm", M{"plainVerificationToken": d.Mail.Last("rival@other.example").Token()}).Fails(409, "slug_taken")

	// An address that is known gets the same answer as one that is not.
	known := d.Anonymous.Post("/tenants/signup/request", M{"email": lab.Owner("acme"), "slug": "second", "displayName": "S"}).Is(202)
	unknown := d.Signup("third", "").Is(202)
	for _, field := range []string{"requiresApproval", "emailDelivery"} {
		known.Has(field, unknown.Text(field))
	}

	d.Anonymous.Post("/tenants/signup/request", M{"email": "a@mx.spam.example", "slug": "spam", "displayName": "S"}).Fails(403, "email_domain_not_allowed")
	d.Policy(M{"allowedEmailDomains": []string{"good.example"}})
	d.Signup("notgood", "").Fails(403, "email_domain_not_allowed")
	d.Signup("good", "").Is(202)

	d.Policy(M{"selfSignupEnabled": false})
	d.Confirm("good").Fails(403, "config_disabled_self_signup")
	d.Policy(M{"selfSignupEnabled": true})
	d.Confirm("good").Is(200)
	d.Consistent()
}

func TestApprovalRacesWithRejection(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	replicas := []string{d.URL, d.Start(true, true).URL}
	for round := range 3 {
		slug := fmt.Sprint("acme", round)
		id := d.Pending(slug, "")
		var approved atomic.Bool
		assert.Equal(t, map[int]int{200: 1, 409: 5}, testkit.Race(6, func(i int) testkit.Answer {
			verb := []string{"/approve", "/reject"}[(i+round)%2]
			answer := d.Operator.At(replicas[i/3]).Post("/tenants/signup/"+id+verb, nil)
			approved.CompareAndSwap(false, answer.Status == 200 && verb == "/approve")
			return answer
		}))
		d.Ended(id)
		assert.Equal(t, approved.Load(), d.Count("tenants WHERE slug = $1", slug) == 1)
	}
	d.Consistent()
}

func TestSubtenantSignup(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	acme, globex := d.Tenant("acme", ""), d.Tenant("globex", "")
	refused := d.Signup("team", acme.ID).Fails(403, "parent_not_accepting_signups")
	d.Signup("team", uuid.NewString()).Is(403).Has("error.message", refused.Text("error.message"))
	acme.Admin.Get("/tenants/"+acme.ID+"/availability").Has("subtenantSignup.reason", "parent_not_accepting_signups")
	acme.Admin.Patch("/tenants/"+acme.ID, M{"acceptsSignups": true}).Is(200)

	approve := "/tenants/signup/" + d.Pending("team", acme.ID) + "/approve"
	acme.Admin.Get("/tenants/signup/pending").Has("pagination.total", "0")
	acme.Admin.Post(approve, nil).Is(403)
	d.Policy(M{"parentMayApproveSubtenantSignup": true})
	globex.Admin.Post(approve, nil).Is(404)
	acme.Admin.Post("/tenants/signup/"+d.Pending("root", "")+"/approve", nil).Is(404)
	assert.Equal(t, []string{"team"}, acme.Admin.Get("/tenants/signup/pending").Column("data", "slug"))
	acme.Admin.Post(approve, nil).Is(200).Has("registration.tenant.parentTenantId", acme.ID)

	d.Pending("crew", acme.ID)
	d.Await(lab.Owner("acme"), "crew needs your decision")
	assert.Empty(t, d.Mails(lab.Owner("globex"), ""))
}

func TestTemporalAccessIsNotThePowerToApprove(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	id, other := d.Pending("acme", ""), d.Pending("globex", "")
	d.Operator.Post("/tenants/signup/"+other+"/approve", nil).Is(200)
	for _, decision := range append(d.SQL("SELECT id FROM decisions"), uuid.NewString()) {
		handle, err := d.App.Temporal.UpdateWorkflow(t.Context(), client.UpdateWorkflowOptions{
			WorkflowID: "signup-acme-" + id, UpdateName: "approve", Args: []any{decision}, WaitForStage: client.WorkflowUpdateStageCompleted,
		})
		require.NoError(t, err)
		_ = handle.Get(t.Context(), nil)
	}
	for _, kind := range []string{"register", "invite", "purge"} {
		run, err := d.App.Temporal.ExecuteWorkflow(t.Context(), client.StartWorkflowOptions{TaskQueue: d.Config["temporal.task-queue"]}, kind, id)
		require.NoError(t, err)
		require.Error(t, run.Get(t.Context(), nil), kind)
	}
	d.Anonymous.Get("/tenants/signup/"+id).Has("status", "PENDING_APPROVAL")
	d.Operator.Get("/journeys/"+id).Has("status", "IN_FLIGHT")
}
