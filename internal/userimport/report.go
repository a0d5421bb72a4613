package userimport

import (
	"context"
	"slices"
	"strconv"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/imports"
	"github.com/tenantry/tenantry/internal/sheet"
	"github.com/tenantry/tenantry/models"
)

// maxFaults is how many a report lists. It counts them all, and WriteResults has them all.
const maxFaults = 10_000

// Progress reports on an import of users.
func (s *Service) Progress(ctx context.Context, id models.JourneyID) (imports.Report, error) {
	j, err := s.journey(ctx, id)
	if err != nil {
		return imports.Report{}, err
	}
	stored, err := s.Queue.Shown(ctx, id)
	if err != nil {
		return imports.Report{}, err
	}
	tally, err := s.DB.TallyUsers(ctx, id)
	if err != nil {
		return imports.Report{}, err
	}
	var faults []models.UserResult
	for after := 0; len(faults) < min(tally.Failed, maxFaults); {
		batches, err := s.DB.BatchFaults(ctx, id, after)
		if err != nil {
			return imports.Report{}, err
		}
		if len(batches) == 0 {
			break
		}
		for _, b := range batches {
			faults, after = append(faults, b.Faults...), b.Number
		}
	}
	r := report(*stored, tally, faults)
	r.Open = j.Open()
	return r, nil
}

func report(i models.Import, tally models.UserTally, faults []models.UserResult) imports.Report {
	r := imports.Report{Import: i, OfUsers: true, Counts: map[models.RowStatus]int{
		models.RowCreated: tally.Created, models.RowUpdated: tally.Updated, models.RowExists: tally.Unchanged, models.RowFailed: tally.Failed,
	}}
	left := models.RowPending
	if i.State == models.ImportCancelled {
		left = models.RowCancelled
	}
	r.Counts[left] = tally.Size - tally.Created - tally.Updated - tally.Unchanged - tally.Failed
	sortByLine(faults)
	for _, f := range faults[:min(len(faults), maxFaults)] {
		r.Faults = append(r.Faults, models.ImportRow{Line: f.Line, Slug: f.Slug, Message: f.Message})
	}
	if tally.Failed > maxFaults {
		r.Warnings = append(r.Warnings, "Only the first 10,000 faults are listed.")
	}
	return r
}

// WriteResults writes what has become of each row that has had its turn. flush is called after each few batches.
func (s *Service) WriteResults(ctx context.Context, id models.JourneyID, w sheet.Writer, flush func() error) error {
	w.Row("line", "tenant", "result", "user id", "message")
	for after := 0; ; {
		batches, err := s.DB.BatchResults(ctx, id, after)
		if err != nil {
			return err
		}
		if err := flush(); err != nil || len(batches) == 0 {
			return err
		}
		for _, b := range batches {
			results := slices.Concat(b.Results, b.Faults)
			sortByLine(results)
			for _, r := range results {
				w.Row(strconv.Itoa(r.Line), r.Slug, string(r.Status), string(r.UserID), r.Message)
			}
			after = b.Number
		}
	}
}

func (s *Service) journey(ctx context.Context, id models.JourneyID) (*models.Journey, error) {
	j, err := models.Optional(models.Get[models.Journey](ctx, s.DB, id))
	if err != nil {
		return nil, err
	}
	if j == nil || j.Kind != models.KindUserImport {
		return nil, fault.Missing("import")
	}
	return j, nil
}
