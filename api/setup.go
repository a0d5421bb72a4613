package api

import (
	"cmp"
	"context"

	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/identity/setup"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

func (s *server) GetSetupStatus(ctx context.Context, _ routes.GetSetupStatusRequestObject) (routes.GetSetupStatusResponseObject, error) {
	snapshot, err := s.State.Fresh(ctx)
	if err != nil {
		return nil, err
	}
	current := snapshot.License()
	status := routes.GetSetupStatus200JSONResponse{
		GateOpen: true, LicenseEnforced: current.Enforced, LicenseConfigured: current.Enforced && current.Entitled(),
		EmailConfigured: snapshot.Settings.Policy.Email != nil, LicenseRequestDefaultAlias: license.RequestAlias,
		// Every key that a first tenant needs has a default, or has stopped start-up.
		FirstTenantConfigMissingKeys: []string{},
	}
	if len(current.Waiting) > 0 {
		status.LicenseStartsAt = new(current.Waiting[0].StartsAt.UTC())
	}
	return status, nil
}

func (s *server) Bootstrap(ctx context.Context, r routes.BootstrapRequestObject) (routes.BootstrapResponseObject, error) {
	j, email, err := s.claimGate(ctx, r.Body)
	if err != nil {
		return nil, err
	}
	if j.Open() {
		return routes.Bootstrap202JSONResponse{UnderWayJSONResponse: s.underWay(ctx, j)}, nil
	}
	canCreate, err := s.canRegister(ctx)
	return routes.Bootstrap201JSONResponse{
		TenantID: string(j.TenantID), Status: string(models.TenantActive), HostedAsIssuerURL: s.Config.IssuerURL(config.ApplicationSlug),
		AdminEmail: string(email), CanCreateProductionTenants: canCreate,
	}, err
}

func (s *server) claimGate(ctx context.Context, in *rest.BootstrapInput) (*models.Journey, text.Email, error) {
	email, err := text.ParseEmail("operatorEmail", cmp.Or(in.OperatorEmail, in.AdminEmail))
	if err != nil {
		return nil, "", err
	}
	operator := setup.Operator{Email: email, GateNonce: callOf(ctx).gate.Nonce}
	if operator.DisplayName, err = text.OptionalName("operatorDisplayName", cmp.Or(in.OperatorDisplayName, in.AdminDisplayName)); err != nil {
		return nil, "", err
	}
	if operator.PasswordHash, err = s.Identity.Passwords.Hash(ctx, "", "operatorPassword", cmp.Or(in.OperatorPassword, in.AdminPassword)); err != nil {
		return nil, "", err
	}
	snapshot, err := s.State.Fresh(ctx)
	if err != nil {
		return nil, "", err
	}
	if refusal := snapshot.License().Dead(); refusal != nil {
		return nil, "", refusal
	}
	j := journey.New(ctx, models.KindBootstrap, "")
	j.TenantID = s.Config.ApplicationTenantID()
	j, err = runWith(ctx, s, j, operator)
	return j, email, err
}

func (s *server) canRegister(ctx context.Context) (bool, error) {
	snapshot, err := s.State.Current(ctx)
	return err == nil && snapshot.Facts().Admit(onboarding.Request{Command: license.Register, Depth: 1}) == nil, err
}

func (s *server) GetApplicationTenant(ctx context.Context, _ routes.GetApplicationTenantRequestObject) (routes.GetApplicationTenantResponseObject, error) {
	view, err := s.applicationTenant(ctx)
	return routes.GetApplicationTenant200JSONResponse(view), err
}

func (s *server) BootstrapApplicationTenant(ctx context.Context, r routes.BootstrapApplicationTenantRequestObject) (routes.BootstrapApplicationTenantResponseObject, error) {
	if callOf(ctx).gate.Open() {
		j, _, err := s.claimGate(ctx, r.Body)
		if err != nil {
			return nil, err
		}
		if j.Open() {
			return routes.BootstrapApplicationTenant202JSONResponse{UnderWayJSONResponse: s.underWay(ctx, j)}, nil
		}
	} else if err := s.DB.Change(ctx, models.Event{Action: "setup.reconciled", TenantID: s.Config.ApplicationTenantID()}, s.Identity.Setup.Reconcile); err != nil {
		return nil, err
	}
	view, err := s.applicationTenant(ctx)
	return routes.BootstrapApplicationTenant200JSONResponse(view), err
}

func (s *server) applicationTenant(ctx context.Context) (view rest.ApplicationTenant, err error) {
	gate, err := s.DB.Gate(ctx)
	if err != nil {
		return view, err
	}
	view = rest.ApplicationTenant{
		GateOpen: gate.Open(), CompletedAt: gate.CompletedAt, TenantID: s.Config.Application.TenantID, Slug: config.ApplicationSlug,
		PrimaryDomain: s.Config.PublicHost(), HostedAs: rest.HostedAs{Required: true, IssuerURL: s.Config.IssuerURL(config.ApplicationSlug)},
	}
	keys, err := models.AllOwned[models.SigningKey](ctx, s.DB, s.Config.ApplicationTenantID())
	if len(keys) == 0 {
		return view, err
	}
	view.Status, view.HostedAs.Available = orNull(models.TenantActive), true
	canRegister, err := s.canRegister(ctx)
	view.CanRegisterFirstRealTenant = canRegister && gate.EverClosed
	return view, err
}
