package audit

import (
	"context"
	"strings"

	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/models"
)

// Search narrows a filter to the events that a text finds. That includes those of people who have lately been removed, or changed their email.
func (s *Service) Search(ctx context.Context, f models.EventFilter, typed models.Search) (models.EventFilter, error) {
	if typed.Text == "" {
		return f, nil
	}
	former, err := s.DB.LatestFormerNames(ctx, f.Within)
	if err != nil {
		return f, err
	}
	var formerlyNamed []string
	for _, was := range former {
		name, err := s.KMS.Open(kms.ForFormerName, was.Name)
		if warnOfDamage(ctx, was.SubjectID, err); strings.EqualFold(name, typed.Text) {
			formerlyNamed = append(formerlyNamed, was.SubjectID)
		}
	}
	f.Search, err = s.DB.PrepareSearch(ctx, f, typed, formerlyNamed)
	return f, err
}
