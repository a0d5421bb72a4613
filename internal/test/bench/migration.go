package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/test/lab"
)

// lastWithAnnexes is the release whose upgrade moves the most rows.
const lastWithAnnexes = "cd5481d"

// releasesRows are the template's rows that only that release has, and its owner's session.
var releasesRows = []tenantRows{
	{"tenants_annex", "id = TENANT"}, {"users_annex", "id = OWNER"},
	{"signing_keys_annex", "id IN (SELECT id FROM signing_keys WHERE tenant_id = TENANT)"},
	{"sessions", "tenant_id = TENANT AND client_id = ''"},
	{"sessions_annex", "id IN (SELECT id FROM sessions WHERE tenant_id = TENANT AND client_id = '')"},
}

// migration times `tenantry migrate` on a database that a release has written. It must run in the repository's top folder.
func (b *bench) migration(ctx context.Context) error {
	database, err := b.Postgres.NewDatabase(ctx)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp(b.Dir, "migration")
	if err != nil {
		return err
	}
	site, err := lab.NewSite(ctx, dir, database, b.Engine.Address)
	if err != nil {
		return err
	}
	defer site.Mail.Down()
	fmt.Fprintf(b.log, "Filling release %s with %d tenants\n", lastWithAnnexes, b.large)
	t, err := templateOfRelease(ctx, site)
	if err != nil {
		return err
	}
	if err := t.copyRows(ctx, site, 1, b.large-1, slices.Concat(commonRows, releasesRows), nil); err != nil {
		return err
	}

	migrate := &lab.Process{Path: filepath.Join(b.Bin, "tenantry"), Args: []string{"migrate"}, Env: site.Env(), Log: filepath.Join(dir, "migrate.log")}
	began := time.Now()
	if err := migrate.Start(ctx); err != nil {
		return err
	}
	if migrate.Wait() != 0 {
		return errors.New(migrate.Output())
	}
	took := time.Since(began)
	owners, err := site.Query(ctx, `SELECT COUNT(*) FROM tenants t WHERE EXISTS (SELECT FROM credentials WHERE user_id = t.owner_id)
		AND EXISTS (SELECT FROM role_grants WHERE user_id = t.owner_id) AND EXISTS (SELECT FROM sessions WHERE user_id = t.owner_id AND cookie <> '') AND NOT system`)
	if err != nil {
		return err
	}
	if owners[0] != fmt.Sprint(b.large) {
		return fmt.Errorf("after the migration, %s of %d owners have their password, role and session", owners[0], b.large)
	}
	b.report(result{Measure: fmt.Sprintf("The migration from %s, %d tenants", lastWithAnnexes, b.large), Unit: "s", Value: took.Seconds()}, target{})
	return nil
}

// templateOfRelease has the release set the site up, and make the template.
func templateOfRelease(ctx context.Context, site *lab.Site) (*template, error) {
	bin, err := lab.BuildCommit(ctx, ".", lastWithAnnexes)
	if err != nil {
		return nil, err
	}
	server, err := site.Spawn(ctx, bin, "serve")
	defer server.Kill()
	if err != nil {
		return nil, err
	}
	// The token comes from the log, since today's code would migrate the database to find it.
	setup := lab.Client{URL: server.URL, Token: regexp.MustCompile(`setup-license#([\w-]+)`).FindStringSubmatch(server.Output())[1]}
	operator, err := site.SetUpWith(ctx, setup, grant)
	if err != nil {
		return nil, err
	}
	return newTemplate(ctx, operator)
}

// activate has a new tenant's owner choose a password and sign in. made is the answer to the registration. It returns an access token.
func activate(ctx context.Context, api lab.Client, made lab.Answer) (string, error) {
	if err := made.Want(http.StatusCreated); err != nil {
		return "", err
	}
	_, link, _ := strings.Cut(made.Text("delivery.manualActivationLink"), "#")
	redeemed := api.Do(ctx, http.MethodPost, "/owner/redeem", lab.Object{"token": link, "password": lab.Password})
	if err := redeemed.Want(http.StatusOK); err != nil {
		return "", err
	}
	token, err := signin.NewBrowser(onLoopback).Password(ctx, redeemed.Text("issuerUrl"), lab.Owner(made.Text("tenant.slug")), lab.Password)
	if err != nil {
		return "", err
	}
	return token.AccessToken, nil
}
