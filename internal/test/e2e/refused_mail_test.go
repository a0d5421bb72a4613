package e2e

import (
	"strings"
	"testing"

	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

func TestARefusedMailIsNotShownAsSent(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	signup, invitation := d.Pending("umbrella", ""), d.Invite("acme").Is(201).Text("delivery.invitationId")
	d.Mail.AtRecipient(func(string) error {
		return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "no such user"}
	})
	says := func(address, text string) {
		testkit.Eventually(t, address+" says "+text, func() bool { return strings.Contains(string(d.Operator.Get(address).Body), text) })
	}

	d.Operator.Post("/tenants/signup/"+signup+"/reject", M{}).Is(200)
	says("/journeys?kind=signup", `"error":"The mail server refused this address.`)

	if again := d.Operator.Post("/invitations/"+invitation+"/resend", nil); again.Status != 202 { // A busy worker may answer late.
		again.Fails(400, "email_rejected")
	}
	says("/invitations", `"mailError":"The mail server refused this address.`)

	id := imported(d, "?mailOwners=true", "name,slug,owner email\nA,alpha,a@a.example\n").Has("created", "1").Text("id")
	says("/imports/"+id, "Line 2 (alpha): Its owner was not mailed. The mail server refused")

	d.Mail.AtRecipient(func(string) error { return nil })
	assert.Less(t, d.Operator.Post("/invitations/"+invitation+"/resend", nil).Status, 300)
	assert.NotContains(t, string(d.Operator.Get("/invitations").Body), "mailError")
}

func TestAnImportsMailsOutlastAMailServerThatIsDown(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	d.Mail.AtRecipient(func(string) error { return &smtp.SMTPError{Code: 451, Message: "try later"} })
	report := imported(d, "?mailOwners=true", "name,slug,owner email\nA,alpha,a@a.example\nB,beta,b@b.example\n").Has("created", "2")
	assert.Contains(t, report.Text("warnings"), "have yet to leave: 2")
	d.Mail.AtRecipient(func(string) error { return nil })
	for _, owner := range []string{"a@a.example", "b@b.example"} {
		d.Redeem(d.Await(owner, "invited").Link).Is(200)
	}
}

func TestAUsersRefusedMailIsListedUntilItIsCured(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	acme, globex := d.Tenant("acme", ""), d.Tenant("globex", "")
	d.Mail.AtRecipient(func(string) error { return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}} })
	users := "/tenants/" + acme.ID + "/users"
	invite := func(email string) string {
		return users + "/" + acme.Admin.Post(users, M{"email": email, "delivery": M{"mode": "email"}}).Is(201).Text("user.id")
	}
	corrected, byHand, again, disabled := invite("a@acme.example"), invite("b@acme.example"), invite("c@acme.example"), invite("d@acme.example")
	d.Anonymous.Post("/password-reset", M{"slug": "acme", "email": lab.Owner("acme")}).Is(202)
	testkit.Eventually(t, "five refusals", func() bool { return acme.Admin.Get("/refused-mails").Text("pagination.total") == "5" })
	d.Operator.Get("/refused-mails").Has("pagination.total", "5")
	acme.Admin.Get("/refused-mails?q="+lab.Owner("acme")).Has("pagination.total", "1")
	globex.Admin.Get("/refused-mails").Has("pagination.total", "0")
	assert.Contains(t, acme.Admin.Get(again).Text("mailError"), "refused this address")

	d.Mail.AtRecipient(func(string) error { return nil })
	acme.Admin.Patch(corrected, M{"email": "right@acme.example"}).Is(200).Has("mailError", "")
	acme.Admin.Post(byHand+"/invitation", M{"mode": "none"}).Is(200).Has("user.mailError", "")
	acme.Admin.Post(again+"/invitation", M{"mode": "email"}).Is(200).Has("user.mailError", "")
	acme.Admin.Patch(disabled, M{"disabled": true}).Is(200)
	assert.Equal(t, []string{lab.Owner("acme")}, acme.Admin.Get("/refused-mails").Column("data", "email"))
	d.Operator.Delete("/tenants/" + acme.ID).Is(200)
	d.Operator.Get("/refused-mails").Has("pagination.total", "0")
}
