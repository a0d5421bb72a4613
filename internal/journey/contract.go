package journey

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"

	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// The names that the API and the workflows share. Running workflows depend on them.
const (
	// ProgressQuery returns a Progress.
	ProgressQuery = "progress"
	// WakeSignal tells a waiting workflow to read its rows again. It carries no authority.
	WakeSignal = "wake"

	WebhookWorkflow      = "webhook"
	HousekeepingWorkflow = "housekeeping"
)

// Progress is the live state of a journey.
type Progress struct {
	WaitingFor models.WaitingFor `json:"waitingFor,omitempty"`
	Steps      []models.Step     `json:"steps"`
}

// NewTenant is the sealed input of a journey that registers a tenant.
type NewTenant struct {
	Type        string          `json:"type"`
	Name        string          `json:"name"`
	Description string          `json:"description"`
	ParentID    models.TenantID `json:"parentId"`
	OwnerEmail  text.Email      `json:"ownerEmail"`
	OwnerName   string          `json:"ownerName"`
	// Schema is one that the tenant adopts.
	Schema string `json:"schema,omitempty"`
	// Database is the workload database that the operator has named, if any.
	Database models.DatabaseName `json:"database,omitempty"`
	// OwnerLink is the digest of the link that a direct creation answers with.
	OwnerLink kms.Digest `json:"ownerLink,omitempty"`
	// OwnerPassword is set by an applicant who chose one when confirming.
	OwnerPassword models.PasswordHash `json:"ownerPassword,omitempty"`
	// Suspended makes the tenant begin as suspended by the operator.
	Suspended bool `json:"suspended,omitempty"`
	// Plan is one that is named for the tenant. Imported keeps it from getting any other.
	Plan     models.PlanName `json:"plan,omitempty"`
	Imported bool            `json:"imported,omitempty"`
	// Slug is set where an applicant has chosen another than the journey's label.
	Slug   string      `json:"slug,omitempty"`
	Locale text.Locale `json:"locale,omitempty"`
}

// AccountMail is the sealed input of a journey that mails a user a link or a notice.
type AccountMail struct {
	Email text.Email `json:"email"`
	// Purpose is the link's. With none the mail is a notice: the one that is named, or else that of a changed email.
	Purpose models.LinkPurpose   `json:"purpose"`
	Notice  models.AccountNotice `json:"notice,omitempty"`
	// UserID is set where the address is one that the user has asked for.
	UserID models.UserID `json:"userId,omitempty"`
	// Locale is that of a notice's reader, who may be gone when it leaves.
	Locale text.Locale `json:"locale,omitempty"`
	// Find is set, and nothing else, to mail an address its tenants.
	Find text.Email `json:"find,omitempty"`
}

// SecretMove is the sealed input of a journey that selects a secret backend.
type SecretMove struct {
	models.SecretBackend
	// IfMatch names the backends that it may replace.
	IfMatch patch.IfMatch `json:"ifMatch,omitempty"`
}

// Seal encrypts a journey's or a decision's input, which stays out of Temporal.
func Seal[T any](keys *kms.KMS, input T) (kms.Sealed, error) {
	encoded, err := json.Marshal(input)
	return keys.Seal(kms.ForJourney, string(encoded)), err
}

// Open decrypts what Seal returned.
func Open[T any](keys *kms.KMS, sealed kms.Sealed) (input T, err error) {
	encoded, err := keys.Open(kms.ForJourney, sealed)
	if err != nil || encoded == "" {
		return input, err
	}
	return input, json.Unmarshal([]byte(encoded), &input)
}

// New returns a journey by the actor of ctx that is not stored yet.
func New(ctx context.Context, kind models.JourneyKind, label string) *models.Journey {
	return &models.Journey{
		ID: models.NewID[models.JourneyID](), Kind: kind, Label: label, Status: models.InFlight,
		Path: models.RootPath, Actor: models.ActorOf(ctx),
	}
}

// DefaultTenantType is that of a tenant for which none is named.
const DefaultTenantType = "organization"

// ForTenant returns the journey, not stored yet, that would register a tenant below a parent, or a root if that is nil.
func ForTenant(ctx context.Context, keys *kms.KMS, kind models.JourneyKind, slug string, parent *models.Tenant, in NewTenant) (j *models.Journey, err error) {
	j = New(ctx, kind, slug)
	if parent != nil {
		j.Path, in.ParentID = parent.Path, parent.ID
	}
	j.TenantID = models.NewID[models.TenantID]()
	j.Path = j.Path.Child(j.TenantID)
	j.Input, err = Seal(keys, in)
	return j, err
}

var summaries = map[models.JourneyKind]string{
	models.KindBootstrap:   "Set up the application tenant and its operator",
	models.KindLicense:     "Verify and install a license",
	models.KindRegister:    "Register the tenant",
	models.KindInvite:      "Invite the owner of",
	models.KindSignup:      "Take the signup for",
	models.KindPurge:       "Purge the tenant",
	models.KindSecretMove:  "Move the secrets to",
	models.KindImport:      "Import tenants from a file",
	models.KindUserImport:  "Import users from a file",
	models.KindRotation:    "Seal everything again under the root key",
	models.KindRollout:     "Upgrade every tenant to",
	models.KindAccountMail: "Mail a user of",
	models.KindTrial:       "Wait for the end of the plan of",
}

func summary(j *models.Journey) string { return strings.TrimSpace(summaries[j.Kind] + " " + j.Label) }

const restarts = "Cancel and Terminate in Temporal do not end this: it starts again from the database within a minute. "

var waysOut = map[models.JourneyKind]string{
	models.KindInvite:   "To end it, revoke the invitation: `DELETE /invitations/{id}`.",
	models.KindSignup:   "To end it, reject it: `POST /tenants/signup/{id}/reject`. One that is not confirmed expires by itself.",
	models.KindRegister: "It ends by itself. To remove its tenant afterwards: `DELETE /tenants/{id}?purge=true`.",
	models.KindRollout:  "To stop it: `POST /rollouts/{id}/pause`.",
	models.KindImport:   "To stop it: `POST /imports/{id}/pause`, or `/cancel`.",
	models.KindTrial:    "To extend it, or to give the tenant a plan with no end: `PUT /tenants/{id}/plan`.",
}

func details(kind models.JourneyKind) string {
	return restarts + cmp.Or(waysOut[kind], "It ends by itself.")
}
