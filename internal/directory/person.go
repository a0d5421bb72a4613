package directory

import (
	"cmp"
	"strings"

	"github.com/tenantry/tenantry/internal/directory/resource"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// entryOf returns what has changed for the tenant's user between two states of their attributes. was is nil for a new one.
// So what an admin or the person has changed since stays, until the directory sends another value.
func entryOf(d models.DirectoryID, was, is resource.Object) (e users.Entry, err error) {
	e.Directory = d
	if active, said := is["active"].(bool); said {
		e.Active = &active
	}
	if name := nameOf(is); name != nameOf(was) {
		e.Name = &name
	}
	email, err := emailOf(is)
	if before, _ := emailOf(was); email != before { // It was checked when it was stored.
		e.Email = email
	}
	return e, err
}

// nameOf never refuses, since a name that is too long must not keep anybody from being disabled.
func nameOf(o resource.Object) string {
	parts := strings.TrimSpace(resource.Text(o, "name", "givenName") + " " + resource.Text(o, "name", "familyName"))
	return clip(cmp.Or(resource.Text(o, "displayName"), resource.Text(o, "name", "formatted"), parts), 200)
}

// emailOf returns the primary address, or else that for work, or else the first, or else a userName that is one. It may be empty.
func emailOf(o resource.Object) (text.Email, error) {
	var primary, work, first string
	list, _ := o["emails"].([]any)
	for _, element := range list {
		address := strings.TrimSpace(resource.Text(element, "value"))
		if fields, _ := element.(resource.Object); fields["primary"] == true {
			primary = cmp.Or(primary, address)
		}
		if strings.EqualFold(resource.Text(element, "type"), "work") {
			work = cmp.Or(work, address)
		}
		first = cmp.Or(first, address)
	}
	if first != "" {
		return text.ParseEmail("emails.value", cmp.Or(primary, work, first))
	}
	email, _ := text.ParseEmail("userName", resource.Text(o, "userName")) // It need not be an address.
	return email, nil
}
