package activities

import (
	"cmp"
	"context"
	"strconv"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/models"
)

// errUndone stops a step that runs late, after its registration has been given up.
var errUndone = fault.New(fault.Conflict, "registration_undone", "The registration has been undone.")

// Reserved is what Reserve has done.
type Reserved struct {
	// OwnerCreated says that the owner, the authorization server and the subdomain were made in the same transaction.
	// It is false only in the histories of release 0458aa6. Stored histories fix its JSON name.
	OwnerCreated bool `json:"furnished"`
	// Hooks are the services that must provision the tenant.
	Hooks *Hooks `json:"hooks,omitempty"`
}

// Reserve admits the journey under the present license and policy, takes its slug and quota, and makes the tenant's rows.
func (a *Activities) Reserve(ctx context.Context, t Ticket) (Reserved, error) {
	snapshot, err := a.State.Fresh(ctx)
	if err != nil {
		return Reserved{}, err
	}
	err = a.locked(ctx, t.Journey, func(ctx context.Context, j *models.Journey) error {
		if j.Failure != nil || j.Status == models.Compensated {
			return errUndone
		}
		tenant, err := models.Optional(models.Get[models.Tenant](ctx, a.DB, j.TenantID))
		switch {
		case tenant != nil || err != nil:
		case j.Kind == models.KindRegister:
			tenant, err = a.reserve(ctx, j, license.Register, snapshot.Facts())
		case j.Kind == models.KindInvite:
			tenant, err = a.reserve(ctx, j, license.Invite, snapshot.Facts())
		default:
			err = errUndone // A signup is reserved by the decision that admits it, or not at all.
		}
		if err != nil || tenant.Phase != models.PhaseRegistering {
			return err
		}
		if err := a.CreateAuthorizationServer(ctx, t); err != nil {
			return err
		}
		if err := a.CreateSubdomain(ctx, Ticket{t.Journey, t.Tenant, tenant.Slug}); err != nil {
			return err
		}
		return a.addOwner(ctx, j, tenant)
	})
	return Reserved{OwnerCreated: true, Hooks: a.hooks(a.Config.Product.Provisioned())}, err
}

func (a *Activities) reserve(ctx context.Context, j *models.Journey, command license.Command, facts onboarding.Facts) (*models.Tenant, error) {
	in, err := journey.Open[journey.NewTenant](a.KMS, j.Input)
	if err != nil {
		return nil, err
	}
	request := onboarding.Request{Command: command, Depth: j.Path.Depth()}
	if request.Database, err = a.databaseFor(ctx, in); err != nil {
		return nil, err
	}
	if err := facts.Admit(request); err != nil {
		return nil, err
	}
	choices := facts.Choices(request)
	if in.Schema != "" {
		err = a.Provisions.HoldAdoptable(ctx, request.Database, in.Schema)
	} else { // This comes before the reservation, which could not be undone while its database is down.
		choices, err = a.Workloads.Usable(ctx, choices)
	}
	if err != nil {
		return nil, err
	}
	if in.ParentID != "" {
		if err := a.DB.LockTree(ctx, j.Path); err != nil {
			return nil, err
		}
		if err := a.Tenancy.CheckRoom(ctx, j.Path, command); err != nil {
			return nil, err
		}
	}
	tenant := &models.Tenant{
		ID: j.TenantID, JourneyID: j.ID, Type: in.Type, Name: in.Name, Description: in.Description, Slug: cmp.Or(in.Slug, j.Label), Locale: in.Locale,
		ParentID: in.ParentID, Path: j.Path, AdoptedSchema: in.Schema,
		OwnerID: models.NewID[models.UserID](), OwnerEmail: a.KMS.SealEmail(in.OwnerEmail), OwnerName: in.OwnerName,
	}
	if in.Suspended {
		tenant.Suspended, tenant.SuspendedBy = true, models.RootPath
	}
	a.Plans.Choose(tenant, in)
	return tenant, facts.Reserve(ctx, a.DB, command, tenant, choices)
}

// databaseFor returns the one database that a new tenant must go to, or "".
func (a *Activities) databaseFor(ctx context.Context, in journey.NewTenant) (models.DatabaseName, error) {
	var parents models.DatabaseName
	if in.ParentID != "" {
		parent, err := models.Get[models.Tenant](ctx, a.DB, in.ParentID)
		if err != nil {
			return "", fault.Hide(err, onboarding.ErrParentUnusable)
		}
		parents = parent.Database
	}
	return onboarding.DatabaseFor(in.Database, parents, in.Schema != ""), nil
}

// CreateSchema gives the tenant its schema in its workload database, unless it has adopted one, or has been undone meanwhile.
func (a *Activities) CreateSchema(ctx context.Context, t Ticket) error {
	tenant, err := models.Optional(models.Get[models.Tenant](ctx, a.DB, t.Tenant))
	if tenant == nil || tenant.AdoptedSchema != "" {
		return err
	}
	workload, err := a.Workloads.Get(tenant.Database)
	if err != nil {
		return err
	}
	return workload.CreateSchema(ctx, t.Tenant)
}

// CreateAuthorizationServer gives the tenant its signing key.
func (a *Activities) CreateAuthorizationServer(ctx context.Context, t Ticket) error {
	return undoneIfGone(a.Identity.Keys.Ensure(ctx, t.Tenant))
}

// CreateSubdomain gives the tenant its name under the base domain, if there is one.
func (a *Activities) CreateSubdomain(ctx context.Context, t Ticket) error {
	domain := a.Tenancy.Subdomain(t.Tenant, t.Label)
	if domain == nil {
		return nil
	}
	_, err := a.DB.Ensure(ctx, domain)
	return undoneIfGone(err)
}

func undoneIfGone(err error) error {
	if models.IsDangling(err) || fault.Is(err, fault.NotFound) {
		return errUndone
	}
	return err
}

// CreateOwner adds the owner in a step of its own. Only the histories of release 0458aa6 take it.
func (a *Activities) CreateOwner(ctx context.Context, t Ticket) error {
	return a.locked(ctx, t.Journey, func(ctx context.Context, j *models.Journey) error {
		tenant, err := models.Get[models.Tenant](ctx, a.DB, j.TenantID)
		if err != nil || tenant.Phase != models.PhaseRegistering {
			return undoneIfGone(err)
		}
		return a.addOwner(ctx, j, tenant)
	})
}

// addOwner gives a tenant that is still hidden its first admin, and their invitation unless they have chosen a password.
func (a *Activities) addOwner(ctx context.Context, j *models.Journey, tenant *models.Tenant) error {
	in, err := journey.Open[journey.NewTenant](a.KMS, j.Input)
	if err != nil {
		return err
	}
	owner := a.Identity.Users.New(tenant.ID, in.OwnerEmail, in.OwnerName, append(a.Config.Product.DefaultRoles(), models.TenantAdmin)...)
	if owner.ID = tenant.OwnerID; in.OwnerPassword != "" {
		users.WithPassword(owner, in.OwnerPassword)
	}
	if _, err := a.DB.EnsureUser(ctx, owner); err != nil || owner.HasPassword() {
		return err
	}
	invitation := &models.Invitation{
		ID: j.ID, TenantID: tenant.ID, Path: tenant.Path, Slug: tenant.Slug, UserID: owner.ID, Email: owner.Email,
		Mode: invitationModes[j.Kind], Status: models.InvitationPending,
	}
	invitation.Start(a.Now(), a.Config.Onboarding.InviteTTL)
	if _, err := a.DB.Ensure(ctx, invitation); err != nil || in.OwnerLink == "" {
		return err
	}
	link := invitation.Link()
	link.ID = in.OwnerLink
	_, err = a.DB.Ensure(ctx, &link)
	return err
}

var invitationModes = map[models.JourneyKind]models.InvitationMode{
	models.KindRegister: models.ByHand, models.KindInvite: models.ByMail, models.KindSignup: models.AfterSignup,
}

// Publish makes the tenant visible, together with the checkpoint that says so.
func (a *Activities) Publish(ctx context.Context, c Checkpoint) error {
	phase := models.PhaseReady
	if c.WaitingFor != "" {
		phase = models.PhasePending
	}
	room, err := a.Seats.Room(ctx)
	if err != nil {
		return err
	}
	published := false
	err = a.checkpoint(ctx, c, func(ctx context.Context, j *models.Journey) (err error) {
		published, err = a.DB.MovePhase(ctx, j.TenantID, models.PhaseRegistering, phase)
		if err != nil {
			return err
		}
		if !published {
			return a.checkPublished(ctx, j.TenantID)
		}
		if j.Kind == models.KindSignup {
			if err := a.moveSignup(ctx, j.ID, models.SignupConfirmed, models.SignupRegistered); err != nil {
				return err
			}
		}
		if err := a.auditCreation(ctx, j, phase); err != nil {
			return err
		}
		if phase == models.PhaseReady {
			if err := a.Plans.Begin(ctx, j.TenantID); err != nil {
				return err
			}
		}
		return a.Identity.Users.WelcomeOwner(ctx, room, j.TenantID)
	})
	if err != nil || published {
		return err
	}
	return a.checkPublished(ctx, c.Tenant)
}

func (a *Activities) auditCreation(ctx context.Context, j *models.Journey, phase models.Phase) error {
	in, err := journey.Open[journey.NewTenant](a.KMS, j.Input)
	if err != nil {
		return err
	}
	tenant := &models.Tenant{ID: j.TenantID, Path: j.Path, Slug: cmp.Or(in.Slug, j.Label)}
	event := tenancy.Event("tenant.created", tenant)
	event.Details["journey"], event.Details["pending"] = string(j.Kind), strconv.FormatBool(phase == models.PhasePending)
	if err := a.DB.Audit(ctx, event); err != nil || !in.Suspended {
		return err
	}
	return a.DB.Audit(ctx, tenancy.Event("tenant.suspended", tenant))
}

func (a *Activities) checkPublished(ctx context.Context, id models.TenantID) error {
	tenant, err := models.Get[models.Tenant](ctx, a.DB, id)
	if err == nil && tenant.Phase == models.PhaseUndoing {
		return errUndone
	}
	return undoneIfGone(err)
}
