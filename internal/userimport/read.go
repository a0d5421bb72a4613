package userimport

import (
	"context"
	"crypto/sha256"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/sheet"
	"github.com/tenantry/tenantry/models"
)

// The limits of one file.
const (
	MaxRows  = 200_000
	MaxBytes = 64 << 20
)

// batchSize is how many of a file's rows share a transaction.
const batchSize = 250

// File is the text of an upload.
type File struct {
	content         string
	guessedEncoding bool
}

// Decode turns an upload into text. The encoding may be empty.
func Decode(raw []byte, encoding string) (f File, err error) {
	f.content, f.guessedEncoding, err = sheet.Decode(raw, encoding)
	return f, err
}

// likeJSON also finds an array of objects, which is then refused with advice on converting it, and objects below a first line that is broken.
var likeJSON = regexp.MustCompile(`^[\s\[]*\{|\n\{ ?"\w+" ?:`)

func (f File) read(each func(record) error) (warnings []string, err error) {
	if likeJSON.MatchString(f.content[:min(len(f.content), maxLine)]) {
		warnings, err = readJSONLines(f.content, each)
	} else {
		warnings, err = readCSV(f.content, each)
	}
	if f.guessedEncoding {
		warnings = append(warnings, sheet.GuessedEncoding)
	}
	return warnings, err
}

// read calls each with a file's batches, and the rows of each that can be judged. The batch has the faults of the others.
func (s *Service) read(ctx context.Context, f File, each func(*models.UserBatch, []row) error) (warnings []string, err error) {
	b := &models.UserBatch{Number: 1}
	var rows []row
	flush := func() error {
		known, err := s.findTenants(ctx, b, rows)
		if err != nil {
			return err
		}
		full := b
		b, rows = &models.UserBatch{Number: b.Number + 1}, nil
		return each(full, known)
	}
	seen, total := firstLines{}, 0
	unknown := map[models.Role]bool{}
	warnings, err = f.read(func(rec record) error {
		if total++; total > MaxRows {
			return fault.Invalid("body", "The file has more than 200,000 rows. Split it.")
		}
		r, err := rec.check()
		if err == nil {
			err = seen.add(r)
		}
		if err == nil {
			rows = append(rows, r)
			s.noteUnknownRoles(r, unknown)
		} else {
			b.Record(r.fault(err))
		}
		if b.Size++; b.Size < batchSize {
			return nil
		}
		return flush()
	})
	if len(unknown) > 0 {
		warnings = append(warnings, "The product file lacks these roles, so check their spelling: "+strings.Join(models.Strings(slices.Sorted(maps.Keys(unknown))), ", ")+".")
	}
	switch {
	case err != nil:
		return nil, err
	case total == 0:
		return nil, fault.Invalid("body", "The file has no row of a user.")
	case b.Size == 0:
		return warnings, nil
	}
	return warnings, flush()
}

// noteUnknownRoles collects the roles that a product with roles of its own does not name. They are given all the same, since a tenant may invent roles.
func (s *Service) noteUnknownRoles(r row, unknown map[models.Role]bool) {
	product := s.Users.Config.Product
	if r.Roles == nil || len(product.Roles) == 0 {
		return
	}
	for _, role := range *r.Roles {
		if !role.IsOwn() && !role.IsAuditor() && !product.HasRole(role) && len(unknown) < maxUnread {
			unknown[role] = true
		}
	}
}

var errNoTenant = fault.Invalid("", "No customer tenant has this slug. Import the tenants first.")

// findTenants returns the rows whose tenant exists, each with its id, and records the others as faults.
func (s *Service) findTenants(ctx context.Context, b *models.UserBatch, rows []row) (known []row, err error) {
	var slugs []string
	for _, r := range rows {
		slugs = append(slugs, r.Slug)
	}
	tenants, err := s.DB.TenantsBySlug(ctx, slices.Compact(slugs))
	if err != nil {
		return nil, err
	}
	ids := map[string]models.TenantID{}
	for _, t := range tenants {
		if t.Visible() && !t.System {
			ids[t.Slug] = t.ID
		}
	}
	for _, r := range rows {
		if r.Tenant = ids[r.Slug]; r.Tenant == "" {
			b.Record(r.fault(errNoTenant))
		} else {
			known = append(known, r)
		}
	}
	return known, nil
}

// firstLines remembers where a file first had each of a tenant's emails and external ids.
// Since none comes twice, no row's outcome depends on another's. Digests keep it small.
type firstLines map[[16]byte]int

func digest(s string) [16]byte {
	sum := sha256.Sum256([]byte(s))
	return [16]byte(sum[:])
}

func (seen firstLines) add(r row) error {
	email, id := digest(r.Slug+" email "+r.Email.Key()), digest(r.Slug+" id "+r.ExternalID)
	if line, ok := seen[email]; ok {
		return fault.Invalid("", "Line %d has this email already.", line)
	}
	if line, ok := seen[id]; ok {
		return fault.Invalid("", "Line %d has this external id already.", line)
	}
	if seen[email] = r.Line; r.ExternalID != "" {
		seen[id] = r.Line
	}
	return nil
}
