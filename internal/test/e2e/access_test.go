package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/issuer"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

// expectations says who gets past each operation's door, apart from openapi.yaml's own word on it.
var expectations = map[string]string{
	"anyone":             `getSetupStatus redeem inspectLink requestSignup confirmSignup getSignupState resendSignup requestPasswordReset confirmEmail findTenants`,
	"setup":              `getLicenseRequestDefaults generateLicenseRequest verifySetupLicense installSetupLicense bootstrap`,
	"setup and operator": `getApplicationTenant bootstrapApplicationTenant`,
	"operator": `getApplicationLicense putApplicationLicense verifyApplicationLicense requestApplicationLicense getSecretBackend putSecretBackend
		getApplicationOnboarding putApplicationOnboarding getApplicationOnboardingAvailability testEmail retryJourney listDatabases getSupportBundle
		putTenantLimits getLimitNames listRollouts getRollout pauseRollout resumeRollout startImport getImport pauseImport resumeImport cancelImport removeWaitingLicense
		startUserImport getUserImport exportUserImportResults listTrials putTenantPlan removeTenantPlan`,
	"service":                `checkEntitlement consumeQuota resolveTenant holdQuota releaseQuota listWorkloadTenants getWorkloadLicense listPlans`,
	"service or any admin":   `listHolders`,
	"service or admin above": `getTenantPlan getTenantSeats`,
	"permitted service":      `listWorkloadUsers listWorkloadGroups getWorkloadUser inviteWorkloadUser editWorkloadUser`,
	"any token":              `getMe`,
	"person":                 `changePassword beginTotp confirmTotp disableTotp listOwnSessions changeEmail editMe replaceRecoveryCodes listPasskeys beginPasskey addPasskey`,
	"any admin": `createTenant listTenants listInvitations listPendingSignups listJourneys listClients createClient listIdps createIdp
		listRefusedMails listWebhooks createWebhook listRoles search getTenantGrowth exportTenants`,
	"auditor": `listAuditEvents exportAuditEvents getAuditFeed`,
	"admin above": `getTenant getTenantHoldings startIdpTrial getIdpTrial getTenantLimits restoreTenant setOwner editTenant deleteTenant setTenantStatus listChildren getTenantAvailability listDomains addDomain editDomain removeDomain verifyDomain
		listEndpoints getEndpoint putEndpoint removeEndpoint resendInvitation revokeInvitation approveSignup rejectSignup getJourney getTenantOnboarding
		listUsers inviteUser editUser removeUser reinviteUser getClient editClient replaceClientSecret removeClient listUserSessions endUserSessions listUserIdentities removeUserIdentity listSigningKeys rotateSigningKey
		listTenantIdps createTenantIdp getTenantIdp putTenantIdp deleteTenantIdp testTenantIdp enableTenantIdp disableTenantIdp
		listGroups createGroup getGroup editGroup removeGroup listGroupMembers addGroupMember removeGroupMember
		listDirectories createDirectory getDirectory removeDirectory replaceDirectoryToken listDirectoryRequests
		getUser listApiKeys createApiKey removeApiKey getWebhook replaceWebhookSecret putWebhook removeWebhook listDeliveries resendDelivery testWebhook`,
	"own person": `endOwnSession removePasskey`,
	"own admin":  `getIdp putIdp deleteIdp testIdp enableIdp disableIdp`,
}

const passes = 0

// statuses gives each kind of door its answer to each caller.
var statuses = map[string][8]int{
	// anonymous, setup token, service, tenant admin, sibling's admin, child's admin, exchanged token, operator
	"anyone":                 {},
	"setup":                  {401, passes, 401, 401, 401, 401, 401, 401},
	"setup and operator":     {401, passes, 403, 403, 403, 403, 403, passes},
	"operator":               {401, 401, 403, 403, 403, 403, 403, passes},
	"service":                {401, 401, passes, 403, 403, 403, 403, passes},
	"permitted service":      {401, 401, 403, 403, 403, 403, 403, 403}, // This service has no permission.
	"any token":              {401, 401},
	"person":                 {401, 401, 403, passes, passes, passes, 403, passes},
	"own person":             {401, 401, 403, passes, 404, 404, 403, 404},
	"any admin":              {401, 401, 403},
	"auditor":                {401, 401, 403},
	"admin above":            {401, 401, 403, passes, 404, 404, passes, passes},
	"service or any admin":   {401, 401},
	"service or admin above": {401, 401, passes, passes, 404, 404, passes, passes},
	"own admin":              {401, 401, 403, passes, 404, 404, passes, 404},
}

func TestEveryRouteAsEveryCaller(t *testing.T) {
	t.Parallel()
	var noRecords sync.Map
	d := testkit.Ready(t, "tenant.dns-resolver", dnsServer(t, &noRecords))
	d.Policy(M{"parentMayApproveSubtenantSignup": true})
	acme := d.Tenant("acme", "")
	sibling, child := d.Tenant("sibling", ""), d.Tenant("child", acme.ID)
	acme.Admin.Patch("/tenants/"+acme.ID, M{"acceptsSignups": true}).Is(200)
	service, acting := d.Service(), d.Anonymous.As(d.Exchange(d.Operator.Token, acme.ID).Is(200).Text("access_token"))
	d.SQL("UPDATE tenant_bootstrap SET completed_at = NULL")
	callers := []testkit.Client{d.Anonymous, d.SetupClient(), service, acme.Admin, sibling.Admin, child.Admin, acting, d.Operator}

	var auditors []testkit.Client
	for issuerURL, role := range map[string]string{d.URL: "platform-auditor", acme.Issuer: "tenant-auditor"} {
		admin := map[string]testkit.Client{d.URL: d.Operator, acme.Issuer: acme.Admin}[issuerURL]
		c := admin.Post("/clients", M{"name": "auditor", "roles": []string{role}}).Is(201)
		token := d.Anonymous.Form(issuerURL+"/token", "grant_type", "client_credentials", "client_id", c.Text("clientId"), "client_secret", c.Text("clientSecret"))
		auditors = append(auditors, d.Anonymous.As(token.Is(200).Text("access_token")))
	}

	// Each target belongs to acme, and is made anew if a caller has removed it. Nothing listens at closed.
	base, closed, fresh := "/tenants/"+acme.ID, "https://"+lab.FreeAddress(t.Context()), 0
	unique := func() string { fresh++; return fmt.Sprint("n", fresh) }
	victim := d.Create("victim", acme.ID).Is(201)
	var hook, user string
	makers := map[string]func() string{
		"tenants":           func() string { return acme.ID },
		"signup":            sync.OnceValue(func() string { return d.Pending("applicant", acme.ID) }),
		"invitations":       func() string { return victim.Text("delivery.invitationId") },
		"journeys":          func() string { return victim.Text("correlationId") },
		"tenant-onboarding": func() string { return victim.Text("correlationId") },
		"user-imports":      sync.OnceValue(func() string { return d.Operator.Post("/user-imports", "tenant,email\nx,").Is(202).Text("id") }),
		"imports":           sync.OnceValue(func() string { return d.Operator.Post("/imports", "name,slug,owner email\nx,,").Is(202).Text("id") }),
		"waiting": func() string {
			return d.Install(d.Issue(lab.OpenGrant, issuer.Terms{ValidFrom: time.Now().AddDate(1, 0, 0)})).Is(200).Text("waitingLicenses.0.id")
		},
		"rollouts": sync.OnceValue(func() string {
			d.SQL("INSERT INTO rollouts VALUES ('over', 'a', 1, 'COMPLETED', '', 0, 0, $1, $1)", time.Now().UTC())
			return "over"
		}),
		"domains": func() string {
			return acme.Admin.Post(base+"/domains", M{"domain": unique() + ".example"}).Is(201).Text("domain")
		},
		"public-endpoints": func() string {
			return acme.Admin.Put(base+"/public-endpoints/X", M{"host": "x.example"}).Is(200).Text("serviceType")
		},
		"users": func() string {
			user = acme.Admin.Post(base+"/users", M{"email": unique() + "@acme.example"}).Is(201).Text("user.id")
			return user
		},
		"groups":      func() string { return acme.Admin.Post(base+"/groups", M{"name": unique()}).Is(201).Text("id") },
		"members":     func() string { return acme.OwnerID },
		"directories": func() string { return d.Operator.Post(base+"/directories", M{"name": "x"}).Is(201).Text("id") },
		"identities": func() string {
			d.SQL("INSERT INTO federated_identities (tenant_id, issuer, subject, user_id) VALUES ($1, 'https://idp.example', $2, $2)", acme.ID, user)
			return acme.Admin.Get(base + "/users/" + user + "/identities").Text("data.0.id")
		},
		"sessions": func() string { return d.SignIn(acme.Issuer, lab.Owner("acme")).Get("/me/sessions").Text("data.0.id") },
		"passkeys": func() string {
			id := unique()
			require.NoError(t, d.App.DB.Create(t.Context(), &models.Passkey{ID: models.PasskeyID(id), UserID: models.UserID(acme.OwnerID), TenantID: models.TenantID(acme.ID), CredentialID: id}))
			return id
		},
		"api-keys": func() string { return acme.Admin.Post(base+"/api-keys", M{"name": "x"}).Is(201).Text("id") },
		"clients":  func() string { return acme.Admin.Post("/clients", M{"name": "x"}).Is(201).Text("clientId") },
		"idps": func() string {
			return acme.Admin.Post("/federation/idps", M{"displayName": "x", "issuer": closed, "clientId": "x"}).Is(201).Text("idpId")
		},
		"idp-trials": sync.OnceValue(func() string {
			trial := &models.Login{ID: "trial", TenantID: models.TenantID(acme.ID), Stage: models.LoginTrial, ExpiresAt: models.Now().Add(time.Hour)}
			require.NoError(t, d.App.DB.Create(t.Context(), trial))
			return "trial"
		}),
		"webhooks": func() string {
			hook = acme.Admin.Post("/webhooks", M{"url": closed, "events": []string{"tenant.created"}}).Is(201).Text("id")
			return hook
		},
		"deliveries": func() string {
			d.Create(unique(), acme.ID).Is(201)
			return acme.Admin.Get("/webhooks/" + hook + "/deliveries").Text("data.0.id")
		},
	}
	// Bodies that fit the schema, so that the answer is about the target.
	bodies := map[string]M{
		"setTenantStatus": {"status": "ACTIVE"}, "addDomain": {"domain": "?"}, "putEndpoint": {"host": "?"}, "inviteUser": {"email": "?"},
		"createGroup": {"name": "x"}, "createDirectory": {"name": "x"},
		"createApiKey": {"name": "x"}, "setOwner": {"userId": acme.OwnerID}, "startIdpTrial": {"idpId": makers["idps"]()},
	}

	doors := map[string]string{}
	for door, operations := range expectations {
		for _, name := range strings.Fields(operations) {
			doors[name] = door
		}
	}
	for pattern, item := range testkit.Spec().Paths.Map() {
		for method, op := range item.Operations() {
			door, ok := doors[op.OperationID]
			require.True(t, ok, "%s %s has no expectation", method, pattern)
			delete(doors, op.OperationID)
			for _, auditor := range auditors { // Every other door refuses them before it looks at the target.
				switch answer := auditor.Do(method, pattern, M{}); door {
				case "anyone", "setup":
				case "auditor", "any token":
					assert.Equal(t, 200, answer.Status, "%s by an auditor: %s", op.OperationID, answer.Body)
				default:
					assert.Equal(t, 403, answer.Status, "%s by an auditor: %s", op.OperationID, answer.Body)
				}
			}
			var address string
			for i, caller := range callers {
				if address == "" {
					parts := strings.Split(pattern, "/")
					for j, part := range parts {
						if op.OperationID == "deleteTenant" && part == "{id}" {
							parts[j] = d.Create(unique(), acme.ID).Is(201).Text("tenant.id")
						} else if strings.HasPrefix(part, "{") {
							parts[j] = makers[parts[j-1]]()
						}
					}
					if address = strings.Join(parts, "/"); op.OperationID == "listHolders" {
						address += "?quotaKey=seats"
					}
				}
				body := M{}
				maps.Copy(body, bodies[op.OperationID])
				answer := caller.Do(method, address, body)
				if want := statuses[door][i]; want != passes {
					assert.Equal(t, want, answer.Status, "%s by caller %d: %s", op.OperationID, i, answer.Body)
				} else {
					assert.NotContains(t, []int{0, 401, 403, 404, 500}, answer.Status, "%s by caller %d: %s", op.OperationID, i, answer.Body)
				}
				if method == http.MethodDelete && answer.Status == 200 {
					address = ""
				}
			}
		}
	}
	assert.Empty(t, doors, "expectations of routes that do not exist")
}
