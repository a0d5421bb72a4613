package tenancy

import (
	"context"
	"encoding/json"
	"time"

	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// listing is a visible tenant as the cache holds it: without its owner, and with its root's plan and its services' versions.
type listing state.Entry

// The fields of a listing.
const (
	slugField = iota
	typeField
	nameField
	descriptionField
	schemaField
	databaseField
	localeField
	createdField
	updatedField
	restoredField
	pendingField
	suspendedField
	signupsField
	secondFactorField
	planField
	planUntilField
	planThenField
	versionsField
	listingFields
)

func flag(set bool) string {
	if set {
		return "1"
	}
	return ""
}

func (s *Service) listingOf(ctx context.Context, t *models.Tenant) (l listing, err error) {
	term := t.Term
	if t.ParentID != "" {
		if term, err = s.db.TermOf(ctx, t.Path); err != nil {
			return l, err
		}
	}
	versions := map[models.TenantID]models.Versions{t.ID: {}}
	if len(s.cfg.Product.Services) > 0 {
		if versions, err = s.db.VersionsOf(ctx, t.ID); err != nil {
			return l, err
		}
	}
	encoded, err := json.Marshal(versions[t.ID])
	fields := [listingFields]string{
		slugField: t.Slug, typeField: t.Type, nameField: t.Name, descriptionField: t.Description,
		schemaField: t.AdoptedSchema, databaseField: string(t.Database), localeField: string(t.Locale),
		createdField: state.TimeField(&t.CreatedAt), updatedField: state.TimeField(&t.UpdatedAt), restoredField: state.TimeField(t.RestoredAt),
		pendingField: flag(t.Phase == models.PhasePending), suspendedField: flag(t.Suspended),
		signupsField: flag(t.AcceptsSignups), secondFactorField: flag(t.RequireSecondFactor),
		planField: string(term.Plan), planUntilField: state.TimeField(term.PlanUntil), planThenField: string(term.PlanThen),
		versionsField: string(encoded),
	}
	return listing{t.Path, fields[:]}, err
}

func (s *Service) tenantOf(l listing) *models.Tenant {
	f := l.Fields
	t := &models.Tenant{
		Path: l.Path, System: l.Path == models.RootPath, Phase: models.PhaseReady,
		Slug: f[slugField], Type: f[typeField], Name: f[nameField], Description: f[descriptionField],
		AdoptedSchema: f[schemaField], Database: models.DatabaseName(f[databaseField]), Locale: text.Locale(f[localeField]),
		CreatedAt: *state.FieldTime(f[createdField]), UpdatedAt: *state.FieldTime(f[updatedField]), RestoredAt: state.FieldTime(f[restoredField]),
		Suspended: f[suspendedField] != "", AcceptsSignups: f[signupsField] != "", RequireSecondFactor: f[secondFactorField] != "",
		Term: models.Term{Plan: models.PlanName(f[planField]), PlanUntil: state.FieldTime(f[planUntilField]), PlanThen: models.PlanName(f[planThenField])},
	}
	// A plan whose end suspends the tenant does so on time, even if that suspension has not been stored yet.
	t.Suspended = t.Suspended || t.PlanThen == models.Suspend && t.Over(time.Now())
	if f[pendingField] != "" {
		t.Phase = models.PhasePending
	}
	if t.System {
		t.ID = s.cfg.ApplicationTenantID()
	}
	for _, id := range l.Path.IDs() {
		t.ParentID, t.ID = t.ID, id
	}
	return t
}

func (l listing) versions() (versions models.Versions, err error) {
	err = json.Unmarshal([]byte(l.Fields[versionsField]), &versions)
	return versions, err
}
