package registration

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/databases"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/identity/passwords"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/mail"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/internal/plans"
	"github.com/tenantry/tenantry/internal/provision"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// Service starts and steers journeys.
type Service struct {
	Config     *config.Config
	DB         *models.DB
	KMS        *kms.KMS
	State      *state.Watcher
	Tenancy    *tenancy.Service
	Journeys   *journey.Runner
	MailBudget *mail.Budget
	Links      *links.Service
	Passwords  *passwords.Service
	Provisions *provision.Service
	Workloads  *databases.Set
}

// Request asks for a tenant. A nil parent makes a root.
type Request struct {
	Slug, Name, Type, Description string
	OwnerEmail, OwnerName         string
	Parent                        *models.Tenant
	// Schema is one that exists, for the tenant to adopt.
	Schema string
	// Database stands in the place of the parent's, or the first with room.
	Database models.DatabaseName
	// Plan stands in the place of the trial or the default plan.
	Plan models.PlanName
	// Mode says whether the owner's link is mailed, or returned.
	Mode models.InvitationMode
}

// Result is where a journey stands. Tenant is nil while it is under way, and Invitation for an owner who chose a password.
type Result struct {
	Journey    *models.Journey
	Tenant     *models.Tenant
	Invitation *models.Invitation
	// Token is that of an owner's link that is handed over.
	Token string
}

// Register makes a tenant and invites its owner. A request that repeats a key finds the journey of the first.
func (s *Service) Register(ctx context.Context, r Request, key *models.IdempotencyKey) (Result, error) {
	if r.Parent == nil && !models.ActorOf(ctx).Operator {
		return Result{}, fault.New(fault.Forbidden, "operator_required", "Only the operator creates root tenants. Set parentTenantId to create a subtenant.")
	}
	if r.Schema != "" && !models.ActorOf(ctx).Operator {
		return Result{}, fault.New(fault.Forbidden, "operator_required", "Only the operator lets a tenant adopt a schema.").On("schemaName")
	}
	if r.Database != "" && !models.ActorOf(ctx).Operator {
		return Result{}, fault.New(fault.Forbidden, "operator_required", "Only the operator chooses a tenant's database.").On("database")
	}
	if err := s.Workloads.CheckName(r.Database); err != nil {
		return Result{}, err
	}
	in, err := r.check()
	if err != nil {
		return Result{}, err
	}
	if err := plans.CheckNew(&s.Config.Product, r.Plan, r.Parent == nil); err != nil {
		return Result{}, err
	}
	kind, command, token := models.KindInvite, license.Invite, ""
	if r.Mode != models.ByMail {
		kind, command, token = models.KindRegister, license.Register, models.NewLinkToken(strings.ToLower(strings.TrimSpace(r.Slug)))
		in.OwnerLink = kms.DigestOf(token)
	}
	asked, err := s.newJourney(ctx, kind, r.Slug, r.Parent, in)
	if err != nil {
		return Result{}, err
	}
	leave, err := s.Journeys.TakePlace(ctx, asked)
	if err != nil {
		return Result{}, err
	}
	defer leave()
	request := onboarding.Under(r.Parent, command)
	request.Database = onboarding.DatabaseFor(r.Database, request.Database, r.Schema != "")
	_, refusal := s.admit(ctx, request, asked)
	if refusal == nil && r.Schema != "" {
		refusal = s.Provisions.CheckAdoptable(ctx, request.Database, r.Schema)
	}
	j, err := s.run(ctx, asked, key, refusal, func(ctx context.Context) error {
		if kind == models.KindInvite {
			return s.MailBudget.Spend(ctx, asked.Path, in.OwnerEmail)
		}
		return nil
	})
	if err != nil || !j.Answered() {
		return Result{Journey: j}, err
	}
	result, err := s.result(ctx, j)
	if i := result.Invitation; err != nil || i == nil || i.Mode != models.ByHand || i.Status != models.InvitationPending {
		return result, err
	}
	if j.ID == asked.ID {
		result.Token = token
		return result, nil
	}
	// This is a repeat, and only the first token's digest was kept.
	invitation, token, err := s.Links.NewOwnerLink(ctx, j.ID)
	if errors.Is(err, models.ErrSettled) {
		return result, nil
	}
	result.Invitation, result.Token = invitation, token
	return result, err
}

func (r Request) check() (in journey.NewTenant, err error) {
	in.Description, in.Schema, in.Database, in.Plan = strings.TrimSpace(r.Description), r.Schema, r.Database, r.Plan
	if in.Name, err = text.Name("name", r.Name); err != nil {
		return in, err
	}
	if in.Type, err = text.Name("tenantType", cmp.Or(r.Type, journey.DefaultTenantType)); err != nil {
		return in, err
	}
	if in.OwnerEmail, err = text.ParseEmail("owner.email", r.OwnerEmail); err != nil {
		return in, err
	}
	in.OwnerName, err = text.OptionalName("owner.displayName", r.OwnerName)
	return in, err
}

// newJourney returns the journey, not stored yet, that would register a tenant.
func (s *Service) newJourney(ctx context.Context, kind models.JourneyKind, slug string, parent *models.Tenant, in journey.NewTenant) (*models.Journey, error) {
	slug, err := s.Tenancy.NewSlug(slug)
	if err != nil {
		return nil, err
	}
	return journey.ForTenant(ctx, s.KMS, kind, slug, parent, in)
}

// admit returns why a journey may not start, and the facts that it was judged by.
func (s *Service) admit(ctx context.Context, request onboarding.Request, j *models.Journey) (onboarding.Facts, error) {
	snapshot, err := s.State.Current(ctx)
	// A direct registration is admitted once more, on fresh facts, before it holds anything.
	if err == nil && (j.Kind != models.KindRegister || snapshot.Facts().Admit(request) != nil) {
		snapshot, err = s.State.Fresh(ctx)
	}
	if err != nil {
		return onboarding.Facts{}, err
	}
	facts := snapshot.Facts()
	if err := facts.Admit(request); err != nil {
		return facts, err
	}
	if err := s.Tenancy.CheckRoom(ctx, j.Path, request.Command); err != nil {
		return facts, err
	}
	return facts, s.DB.CheckSlug(ctx, j.Label, j.ID)
}

// run stores a journey together with what also does, starts it and waits for its answer. On a repeat it waits for the first one.
func (s *Service) run(ctx context.Context, j *models.Journey, key *models.IdempotencyKey, refusal error, also func(context.Context) error) (*models.Journey, error) {
	id, err := models.Once(ctx, s.DB, key, j.ID, refusal, func(ctx context.Context) error {
		if err := also(ctx); err != nil {
			return err
		}
		return s.DB.Create(ctx, j)
	})
	if err == nil && id != j.ID {
		j, err = models.Get[models.Journey](ctx, s.DB, id)
	}
	if err != nil {
		return nil, err
	}
	return s.Journeys.Run(ctx, j)
}

// result reads what a journey has made.
func (s *Service) result(ctx context.Context, j *models.Journey) (r Result, err error) {
	r.Journey = j
	if r.Tenant, err = s.DB.VisibleTenant(ctx, j.TenantID); err != nil {
		return r, err
	}
	r.Invitation, err = models.Optional(models.Get[models.Invitation](ctx, s.DB, j.ID))
	return r, err
}

// decide has a journey's workflow apply a decision.
func (s *Service) decide(ctx context.Context, id models.JourneyID, kind models.DecisionKind, input string) (*models.Journey, error) {
	return s.decideAfter(ctx, id, kind, input, func() error { return nil })
}

// decideAfter is decide with a change that comes first. A request that is refused for overload does not make that change.
func (s *Service) decideAfter(ctx context.Context, id models.JourneyID, kind models.DecisionKind, input string, first func() error) (*models.Journey, error) {
	j, err := models.Get[models.Journey](ctx, s.DB, id)
	if err != nil {
		return nil, err
	}
	leave, err := s.Journeys.TakePlace(ctx, j)
	if err != nil {
		return nil, err
	}
	defer leave()
	if err := first(); err != nil {
		return nil, err
	}
	sealed, err := journey.Seal(s.KMS, input)
	if err != nil {
		return nil, err
	}
	return j, s.Journeys.Decide(ctx, j, kind, sealed)
}

// mailAgain has a journey's mail sent once more, if the mail server and the budgets allow.
func (s *Service) mailAgain(ctx context.Context, id models.JourneyID, tenant models.Path, to kms.Sealed) (*models.Journey, error) {
	if err := s.State.RequireMail(ctx); err != nil {
		return nil, err
	}
	email, err := s.KMS.OpenEmail(to)
	if err != nil {
		return nil, err
	}
	return s.decideAfter(ctx, id, models.Resend, "", func() error { return s.MailBudget.Spend(ctx, tenant, email) })
}
