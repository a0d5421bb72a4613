package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/test/lab"
)

// An import of so many rows begins with each rotation, which begins every so many rounds.
const importRows, rotationEvery = 30, 5

// importProblems wants a row for each slug that was sent, a tenant unless that row has failed, and some that have not.
const importProblems = `SELECT 'the import has lost ' || s FROM unnest($1::text[]) s WHERE NOT EXISTS (SELECT FROM import_rows WHERE slug = s)
	OR EXISTS (SELECT FROM import_rows WHERE slug = s AND status <> 'FAILED') <> EXISTS (SELECT FROM tenants WHERE slug = s)
	UNION ALL SELECT 'no import has made a tenant' WHERE NOT EXISTS (SELECT FROM import_rows WHERE status = 'CREATED')`

// importOutcomes counts the rows by how they ended. One that the import took no step of was cut short by a fault.
const importOutcomes = `SELECT COUNT(*) || ' ' || outcome FROM (SELECT r.status || ' ' || CASE
		WHEN r.status <> 'CREATED' THEN regexp_replace(r.message, '\d+', 'N', 'g')
		WHEN j.steps::jsonb -> -1 ->> 'import' IS NOT NULL THEN 'by the import'
		WHEN j.steps::jsonb -> 0 ->> 'import' IS NOT NULL THEN 'by its own workflow, after a step failed'
		ELSE 'by its own workflow, after it was cut short' END AS outcome
	FROM import_rows r LEFT JOIN journeys j ON j.id = r.journey_id) outcomes GROUP BY outcome ORDER BY outcome`

// startImport sends the same file until the answer is clear, so it may well arrive twice.
func (r *run) startImport(ctx context.Context, first int) error {
	file := "name,slug,owner email,parent\n"
	for i := first; i < first+importRows; i++ {
		r.imported = append(r.imported, fmt.Sprint("i", i))
		file += fmt.Sprintf("Imported,i%d,owner@i%[1]d.example,%s\n", i, map[bool]string{true: fmt.Sprint("i", i+1)}[i%2 == 0])
	}
	return r.insist(ctx, r.operator, http.MethodPost, "/imports", file).Want(http.StatusAccepted)
}

// changeKey gives the processes other root keys, which each takes when it is next started.
func (r *run) changeKey(current string, previous ...string) {
	r.Config["kms.root-key-file"], r.Config["kms.previous-root-key-files"] = current, strings.Join(previous, ",")
	for _, server := range slices.Concat(r.apis, r.workers) {
		server.Env = r.Env()
	}
	if r.standalone {
		r.apis[1].Env = append(r.apis[1].Env, r.standbyEnv)
	}
}

// between comes before each round of faults, which restarts every process. So old and new product files meet,
// and a new root key can follow the manual's order: first every process knows it, and then each seals with it.
func (r *run) between(ctx context.Context, round int, done bool) error {
	if round%versionEvery == 1 {
		if err := r.ship(r.version + 1); err != nil {
			return err
		}
	}
	current := r.Config["kms.root-key-file"]
	if r.newKey != "" {
		r.oldKeys = append(r.oldKeys, current)
		r.changeKey(r.newKey, r.oldKeys...)
		r.newKey = ""
		return lab.Until(ctx, time.Minute, func() error {
			rotate := exec.CommandContext(ctx, filepath.Join(r.Bin, "tenantry"), "rotate-root-key")
			rotate.Env = r.Env()
			if output, err := rotate.CombinedOutput(); err != nil {
				return fmt.Errorf("rotate-root-key: %w: %s", err, output)
			}
			return nil
		})
	}
	rotating, err := r.Query(ctx, "SELECT id FROM journeys WHERE kind = 'root-key-rotation' AND status = 'IN_FLIGHT'")
	if done || round%rotationEvery != 0 || len(rotating) > 0 {
		return err
	}
	r.newKey = filepath.Join(r.Dir, fmt.Sprint(round, ".key"))
	r.changeKey(current, append(slices.Clone(r.oldKeys), r.newKey)...)
	return errors.Join(err, kms.EnsureRootKey(r.newKey), r.startImport(ctx, round*importRows))
}

// checkYears starts a process that has only the new key, and has it open every tenant's owner.
func (r *run) checkYears(ctx context.Context) (err error) {
	r.changeKey(r.Config["kms.root-key-file"])
	api := r.apis[0]
	if r.standalone {
		err = r.keepFirstStandalone(ctx)
	} else {
		api, err = r.Serve(ctx, "api")
	}
	if err != nil {
		return err
	}
	token, err := signin.NewBrowser(lab.Transport).Password(ctx, api.URL, lab.Operator, lab.Password)
	if err != nil {
		return err
	}
	export := lab.Client{URL: api.URL, Token: token.AccessToken}.Do(ctx, http.MethodGet, "/tenants/export", nil)
	err = r.expectNone(ctx, importProblems, r.imported)
	made, countErr := r.Query(ctx, importOutcomes)
	owners, ownersErr := r.Query(ctx, "SELECT id FROM tenants WHERE NOT system AND phase IN ('PENDING', 'READY')")
	if opened := bytes.Count(export.Body, []byte("@")); opened != len(owners) {
		r.problems.add("the last root key opens %d of %d owners' emails", opened, len(owners))
	}
	fmt.Fprintf(r.out, "Imported rows: %q\nAfter %d rotations, the last root key alone must open %d owners' emails.\n", made, len(r.oldKeys), len(owners))
	return cmp.Or(err, countErr, ownersErr, export.Want(http.StatusOK))
}
