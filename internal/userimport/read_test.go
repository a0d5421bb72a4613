package userimport_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/internal/userimport"
	"github.com/tenantry/tenantry/models"
)

func TestBothFormsReadAlikeHoweverTheyWereSaved(t *testing.T) {
	s := newSite(t)
	clean := header + `acme,Zoe@acme.example,Zoë Müller,"auditor, editor",true,007,"` + argonOfX + "\"\n"
	require.Equal(t, [4]int{1, 0, 0, 0}, outcome(s.run(clean)))
	zoe := s.user(s.acme, "zoe@acme.example")
	assert.Equal(t, []any{"Zoë Müller", "auditor editor", true, "007", argonOfX}, []any{zoe.DisplayName, roles(zoe), zoe.Disabled, zoe.ExternalID, zoe.ForeignHash()})

	for _, form := range []string{
		clean,
		"Our people\n\nPassword_Hash;Tenant;E-Mail;Roles;Disabled;External ID\n" + argonOfX + ";ACME;Zoë Müller <zoe@acme.example>;{editor,auditor};YES;007\n",
		`{"tenant": "acme", "email": "zoe@acme.example", "displayName": "Zoe\u0308 Müller", "roles": ["editor", "auditor"], "disabled": true, "externalId": "007", "passwordHash": "` + argonOfX + "\"}\n",
	} {
		for name, saved := range testkit.AsSaved(form) {
			r := s.dryRun(saved)
			assert.Equal(t, [4]int{0, 0, 1, 0}, outcome(r), "%s: %s %v", name, form, r.Faults)
			assert.Empty(t, r.Warnings)
		}
	}
	assert.Contains(t, s.dryRun("tenant,email,roles\nacme,a@b.example,editor tenant-admin editr").Warnings[0], "spelling: editr.")
	assert.Contains(t, s.dryRun("tenant,email,last login\nacme,a@b.example,never").Warnings[0], "last login")
	assert.Contains(t, s.dryRun(`{"tenant": "acme", "email": "a@b.example", "password_hash": "x"}`).Warnings[0], "password_hash")
}

func TestAWrongRowIsItsOwnFault(t *testing.T) {
	s := newSite(t)
	s.run(header + "acme,kim@acme.example,,,,1,\nacme,lee@acme.example,,,,2,")
	for first, cases := range map[string][][2]string{
		header + "acme,good@acme.example,,,,9,": {
			{"nowhere,a@b.example", "No customer tenant"},
			{"platform,a@b.example", "No customer tenant"},
			{",a@b.example", "tenant must"},
			{"acme,", "one email address"},
			{"acme,GOOD@acme.example", "Line 2 has this email"},
			{"acme,b@b.example,,,,9", "Line 2 has this external id"},
			{"acme,c@b.example,,platform-admin", "Only the application tenant's"},
			{"acme,d@b.example,,Admin!", "A role is"},
			{"acme,e@b.example,,,maybe", "true or false"},
			{"acme,f@b.example,,,,1.23457E+17", "rounded"},
			{"acme,g@b.example,,,,1", "Another user has this external id"},
			{"acme,lee@acme.example,,,,3", "has another external id"},
			{"acme,\u0130\u0130@b.example,,,,,MARK-plain", "unknown format"},
			{"acme,h@b.example,,,,," + hashOfX[:50], "cut or changed"},
			{"acme,i@b.example,,,,," + argonOfX, "cut or changed"},
			{"acme,j@b.example,,,,," + strings.Replace(hashOfX, "$04$", "$20$", 1), "costs far more"},
			{"acme,k@b.example," + hashOfX, "is a password hash"},
			{hashOfX + ",l@b.example", "tenant must"},
			{"acme,m@b.example,,,,,,more", "more cells"},
			{"acme,k\u0130m@acme.example", "looks the same"},
		},
		"\n" + `{"tenant": "acme", "email": "\u200ejson@acme.example", "externalId": 12345678901234567890, "roles": null}`: {
			{`{"tenant": "acme", "passwordHash": "` + hashOfX, "not one JSON object"},
			{`["acme"]`, "not one JSON object"},
			{`{"tenant": "acme", "email": "n@b.example", "roles": "editor"}`, "must be a list"},
			{`{"tenant": "acme", "email": ["o@b.example"]}`, "must be one value"},
			{`{"tenant": "acme", "email": "p@b.example", "displayName": "a\u0000b"}`, "control character"},
			{`{"tenant": "acme", "displayName": "` + strings.Repeat("x", 70000) + `"}`, "longer than 64 KiB"},
		},
	} {
		content := first
		for _, c := range cases {
			content += "\n" + c[0]
		}
		r := s.run(content)
		require.Equal(t, [4]int{1, 0, 0, len(cases)}, outcome(r), r.Faults)
		for i, f := range r.Faults {
			assert.Equal(t, i+3, f.Line)
			assert.Contains(t, f.Message, cases[i][1], "line %d", f.Line)
		}
		assert.NotRegexp(t, `(?i)MARK|\$2y|argon2|@b\.example`, fmt.Sprint(r))
	}
	assert.Equal(t, "12345678901234567890", s.user(s.acme, "json@acme.example").ExternalID)
}

func TestABrokenFirstLineIsItsOwnFault(t *testing.T) {
	s := newSite(t)
	r := s.run(`ant": "acme", "email": "cut@acme.example"}` + "\n" + `{"tenant": "acme", "email": "sam@acme.example"}`)
	require.Equal(t, [4]int{1, 0, 0, 1}, outcome(r))
	assert.Equal(t, 1, r.Faults[0].Line)
}

func TestAFileThatCannotBeReadStoresNothing(t *testing.T) {
	s := newSite(t)
	for cause, content := range map[string]string{
		"is empty":      "",
		"no row of":     header,
		"these columns": "acme,a@b.example," + hashOfX,
		"JSON array":    "[\n{\"tenant\": \"acme\"}\n]",
		"200,000 rows":  "tenant,email\nacme,a@b.example\n" + strings.Repeat("-\n", userimport.MaxRows),
	} {
		j := journey.New(s.ctx(), models.KindUserImport, "")
		assert.ErrorContains(t, s.UserImports.Start(s.ctx(), j, s.file(content)), cause)
		_, err := s.UserImports.Progress(s.ctx(), j.ID)
		testkit.Refused(t, "not_found", err)
	}
	assert.Empty(t, s.waiting())
}
