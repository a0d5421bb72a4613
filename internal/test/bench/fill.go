package main

import (
	"context"
	"fmt"
	"net/http"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/models"
)

// copiesAtOnce is how many copies one transaction makes.
const copiesAtOnce = 10000

// template is the tenant that is copied. In copy n the slug is "c" and n, and each id that is the tenant's own ends in n.
type template struct {
	tenant
	journey, owner, issuer string
}

// newTemplate registers the tenant "template" as any other. Its owner chooses a password and signs in.
func newTemplate(ctx context.Context, operator lab.Client) (*template, error) {
	made := operator.Do(ctx, http.MethodPost, "/tenants", lab.NewTenant("template", "none", ""))
	_, err := activate(ctx, operator, made)
	return &template{tenant{made.Text("tenant.id"), "template"}, made.Text("correlationId"), made.Text("created.ownerIdentityId"), made.Text("tenant.issuerUrl")}, err
}

func (t *template) copyNumber(n int) tenant {
	return tenant{fmt.Sprintf("%s%012x", t.id[:24], n), fmt.Sprint("c", n)}
}

// tenantRows selects a table's rows of the template, whose ids stand in for the words TENANT, JOURNEY and OWNER.
type tenantRows struct{ table, where string }

// commonRows are those that every release has, and todaysRows those that only this one has.
var (
	commonRows = []tenantRows{
		{"tenants", "id = TENANT"}, {"slugs", "id = 'template'"}, {"domains", "tenant_id = TENANT"}, {"users", "id = OWNER"},
		{"signing_keys", "tenant_id = TENANT"}, {"invitations", "id = JOURNEY"}, {"journeys", "id = JOURNEY"},
		{"audit_events", "tenant_id = TENANT AND action = 'tenant.created'"},
	}
	todaysRows = []tenantRows{{"role_grants", "user_id = OWNER"}, {"credentials", "user_id = OWNER"}, {"provisions", "tenant_id = TENANT"}}
)

// fill grows the deployment by copying the template's rows and schema. The copies go round the workload databases.
func (b *bench) fill(ctx context.Context, size int) error {
	first, last := b.copies+1, b.copies+size-int(b.made.Load())
	if last < first {
		return nil
	}
	fmt.Fprintf(b.log, "Copying a tenant, up to %d\n", size)
	// Otherwise the copies would enter the feed during the measures.
	if _, err := b.Query(ctx, "UPDATE audit_events SET feed_position = 0 WHERE tenant_id = $1", b.template.id); err != nil {
		return err
	}
	if err := b.copySchemas(ctx, first, last); err != nil {
		return err
	}
	var names []string
	for _, w := range b.workloads {
		names = append(names, "'"+w.name+"'")
	}
	for n := first; n <= last; n++ {
		b.tenants = append(b.tenants, b.template.copyNumber(n))
	}
	b.copies = last
	b.made.Store(int64(size))
	return b.template.copyRows(ctx, b.Site, first, last, slices.Concat(commonRows, todaysRows), map[string]string{
		"tenants.database_name":   fmt.Sprintf("(ARRAY[%s])[n %% %d + 1]", strings.Join(names, ", "), len(names)),
		"audit_events.created_at": fmt.Sprintf("t.created_at - interval '1 second' * (%d - n)", last),
		"tenants.created_at":      fmt.Sprintf("t.created_at - interval '3 years' * (%d - n) / %[1]d", last),
	})
}

func (b *bench) copySchemas(ctx context.Context, first, last int) error {
	statements := make([][]string, len(b.workloads))
	for n := first; n <= last; n++ {
		i := n % len(b.workloads)
		statements[i] = append(statements[i], "CREATE SCHEMA "+models.TenantID(b.template.copyNumber(n).id).Schema()+";")
	}
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	for i, w := range b.workloads {
		for some := range slices.Chunk(statements[i], 1000) {
			group.Go(func() error {
				_, err := lab.Query(ctx, w.url, "DO $$ BEGIN "+strings.Join(some, "")+" END $$")
				return err
			})
		}
	}
	return group.Wait()
}

// copyRows makes the copies from first to last. special has the expressions of some columns, by "table.column".
func (t *template) copyRows(ctx context.Context, site *lab.Site, first, last int, all []tenantRows, special map[string]string) error {
	var statements []string
	for _, rows := range all {
		statement, err := t.copyStatement(ctx, site, rows, special)
		if err != nil {
			return err
		}
		statements = append(statements, statement)
	}
	group, copying := errgroup.WithContext(ctx)
	group.SetLimit(runtime.NumCPU())
	for from := first; from <= last; from += copiesAtOnce {
		group.Go(func() error {
			// In one transaction, so that the server never meets half a tenant.
			_, err := site.Query(copying, fmt.Sprintf("DO $$ DECLARE first_copy int := %d; last_copy int := %d; BEGIN %s END $$",
				from, min(from+copiesAtOnce-1, last), strings.Join(statements, "\n")))
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if _, err := site.Query(ctx, "UPDATE counters SET value = value + $1 WHERE id IN ('quota:max-total-tenants', 'quota:max-root-tenants')", last-first+1); err != nil {
		return err
	}
	return vacuum(ctx, site)
}

func (t *template) copyStatement(ctx context.Context, site *lab.Site, rows tenantRows, special map[string]string) (string, error) {
	columns, err := site.Query(ctx, `SELECT column_name || ' ' || data_type FROM information_schema.columns
		WHERE table_schema = 'public' AND table_name = $1 ORDER BY ordinal_position`, rows.table)
	var values []string
	for _, column := range columns {
		name, kind, _ := strings.Cut(column, " ")
		value := `t."` + name + `"`
		switch expression, isSpecial := special[rows.table+"."+name]; {
		case isSpecial:
			value = expression
		case name == "id" && rows.table != "slugs":
			value = "left(t.id, -12) || tail"
		case kind == "text":
			value = t.renamed(value)
		}
		values = append(values, value)
	}
	where := strings.NewReplacer("TENANT", "'"+t.id+"'", "JOURNEY", "'"+t.journey+"'", "OWNER", "'"+t.owner+"'").Replace(rows.where)
	return fmt.Sprintf(`INSERT INTO %[1]s SELECT %[2]s FROM (SELECT * FROM %[1]s WHERE %[3]s OFFSET 0) t,
		generate_series(first_copy, last_copy) n, lpad(to_hex(n), 12, '0') tail;`, rows.table, strings.Join(values, ", "), where), err
}

// renamed returns a text column's value in a copy. Most columns name nothing of the template's, and are quicker to copy as they are.
func (t *template) renamed(column string) string {
	replaced, names := fmt.Sprintf("replace(%s, 'template', 'c' || n)", column), column+" LIKE '%template%'"
	for _, id := range []string{t.id, t.journey, t.owner} {
		replaced = fmt.Sprintf("replace(%s, '%s', '%s' || tail)", replaced, id, id[:24])
		names += fmt.Sprintf(" OR %s LIKE '%%%s%%'", column, id)
	}
	return fmt.Sprintf("CASE WHEN %s THEN %s ELSE %s END", names, replaced, column)
}

// vacuum leaves the database as Postgres would have, had its rows come over time.
func vacuum(ctx context.Context, site *lab.Site) error {
	if _, err := site.Query(ctx, "VACUUM ANALYZE"); err != nil {
		return err
	}
	_, err := site.Query(ctx, "CHECKPOINT")
	return err
}
