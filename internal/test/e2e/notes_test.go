package e2e

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/dev/devinfo"
	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// startingDemo keeps two demos from both finding Temporal's usual port free.
var startingDemo sync.Mutex

func startDemo(t *testing.T, host string) (info devinfo.Info, password string) {
	startingDemo.Lock()
	defer startingDemo.Unlock()
	dir, listen := t.TempDir(), strings.Replace(lab.FreeAddress(t.Context()), "127.0.0.1", host, 1)
	dev := &lab.Process{
		Path: filepath.Join(testkit.Bin(t), "tenantry-dev"), Args: []string{"--data", dir, "--listen", listen, "--demo"},
		Log: filepath.Join(t.TempDir(), "log"), Ready: func() (err error) { info, err = devinfo.Read(dir); return err },
	}
	t.Cleanup(dev.Kill)
	require.NoError(t, dev.Start(t.Context()))
	assert.Contains(t, dev.Output(), info.NotesURL)
	return info, regexp.MustCompile(`password +(\w+)`).FindStringSubmatch(dev.Output())[1]
}

// branded requires that the page shows the vendor's name, and not ours.
func (b *chromium) branded(name string) *chromium {
	b.t.Helper()
	shown := b.until(`return document.body.innerText.includes(text) && document.title + document.body.innerText`, "Example Notes")
	assert.NotContains(b.t, strings.ToLower(shown), "tenantry", name)
	return b.check(name)
}

func TestBrowserFromTheDemoToACustomersNote(t *testing.T) {
	t.Parallel()
	b := newChromium(t)
	info, password := startDemo(t, "127.0.0.1")
	linkFor := func(to string) (link string) {
		testkit.Eventually(t, "a mail to "+to, func() bool {
			inbox := testkit.NewClient(t, info.URL).Get(info.InboxURL + "/messages")
			assert.NotContains(t, strings.ToLower(string(inbox.Body)), "tenantry")
			if i := slices.Index(inbox.Column("", "to"), to); i >= 0 {
				link = inbox.Column("", "link")[i]
			}
			return link != ""
		})
		return link
	}
	b.open(info.URL+"/admin-console?tenant=platform").fill("Email", "operator@example.com", "Password", password).enter().see("Capacity").check("demo-overview").
		menu("Tenants").press("Invite tenant").fill("Name", "Hooli", "Slug", "hooli", "Owner's email", "owner@hooli.example").enter().see("hooli")

	owner := newChromium(t)
	owner.open(linkFor("owner@hooli.example")).see("Welcome to Hooli").branded("notes-invitation").fill("Password", lab.Password).enter().
		see("Signed in as owner@hooli.example").fill("New note", "Ship on Friday. "+markup).press("Save").see("Ship on Friday.").press("Pin").see("Unpin").branded("notes")
	notes := owner.until("return location.origin", "")
	owner.press("Manage people").see("Open Example Notes").branded("notes-console").menu("Tenants").press("Hooli").tab("Users")
	for _, name := range []string{"sam", "kim"} {
		owner.press("Invite user").see("Writes notes").fill("Email", name+"@hooli.example").branded("notes-invite-user").enter().see(name + "@hooli.example")
	}
	b.open(linkFor("sam@hooli.example")).fill("Password", lab.Password).enter().see("Ship on Friday.").see("Signed in as sam@").
		press("Sign out").see("Forgot your password?").branded("notes-sign-in")

	b.open(info.NotesURL).see("Globex").fill("Email", "owner@globex.example", "Password", password).enter().see("No notes yet.")
	b.open(info.URL + "/as/globex/authorize?response_type=code&client_id=notes&redirect_uri=" + notes + "/callback").see("not registered").branded("notes-error")
	b.open(info.URL+"/admin-console?tenant=platform").menu("Rollouts").see("None yet").menu("Tenants").press("Hooli").tab("Limits").press("Set a limit").
		fill("Quota", "seats", "Limit", "5").enter().see("3 of 5").press("Turn features off").fill("Export", "false").press("Save").see("Off: Export").check("tenant-limits")
	owner.open(notes).press("Export").see("does not include export")

	owner.open(notes).fill("New note", "Only once.")
	owner.run(`const form = top.querySelector("form.card"), body = new URLSearchParams(new FormData(form));
		Promise.all([1, 2].map(() => fetch(form.action, { method: "POST", body }))).then(() => location.reload())`, "")
	owner.until(`return [...top.querySelectorAll("article")].filter((a) => a.innerText.includes(text)).length === 1`, "Only once.")
	owner.fill("New note", "Not lost.").run(`fetch("/sign-out", { method: "POST", redirect: "manual" }).then(() => top.querySelector("form.card").submit())`, "")
	assert.Equal(t, "Not lost.", owner.see("Your note is not saved yet").value("New note"))
	owner.open(strings.Replace(notes, "hooli", "holi", 1)).see("no account at this address").press("Find your organization").see("Manage your tenant")
}

func TestBrowserFromASignupThroughATrialToTheSmallerPlan(t *testing.T) {
	t.Parallel()
	b, owner := newChromium(t), newChromium(t)
	info, password := startDemo(t, "127.0.0.1")
	const email = "owner@hooli.example"
	operator := testkit.NewClient(t, info.URL).As(testkit.Must(signin.NewBrowser(nil).Password(t.Context(), info.URL, "operator@example.com", password))(t).AccessToken)
	operator.Put("/application/onboarding", M{"requireApprovalForSelfSignup": false}).Is(200)
	inbox := func() testkit.Answer { return testkit.NewClient(t, info.URL).Get(info.InboxURL + "/messages") }
	mailed := func(subject string) (link string) {
		testkit.Eventually(t, "the mail "+subject, func() bool {
			mails := inbox()
			for i, to := range mails.Column("", "to") {
				if to == email && strings.Contains(mails.Column("", "subject")[i], subject) {
					link = mails.Column("", "link")[i]
				}
			}
			return link != ""
		})
		return link
	}

	owner.open(info.URL+"/signup").fill("Organization", "Hooli", "Short name", "hooli", "Your email", email).enter()
	owner.open(mailed("Confirm")).fill("Password", lab.Password).enter().see("Plan: team, on trial until").fill("New note", "Keep this.").press("Save").see("Keep this.").branded("notes-on-trial")
	notes := owner.until("return location.origin", "")
	owner.press("Manage people").see("14 days left").branded("home-with-plan").menu("Tenants").press("Hooli").tab("Users")
	for _, name := range []string{"sam", "kim"} {
		owner.press("Invite user").see("Takes one of the seats").fill("Email", name+"@hooli.example").enter().see(name + "@hooli.example")
	}
	owner.branded("users-with-seats").until(rowOf+`const line = document.createRange();
		line.selectNode(row.querySelector("td div").firstChild); return line.getClientRects().length === 1`, email)
	owner.press("Invite user").see("none is free").fill("Email", "lee@hooli.example").enter().until(`return top.querySelector(".notice.bad")?.innerText.includes(text)`, "is used up")
	owner.branded("invite-with-no-seat").press("Cancel").
		menu("Overview").see("Seats: none is free").press("See who holds one").see("3 of 3").see("kim@hooli.example").branded("plan-and-seats")

	b.open(info.URL+"/admin-console?tenant=platform").fill("Email", "operator@example.com", "Password", password).enter().see("Trials that end next").
		menu("Trials").see("Hooli").check("trials").press("Change the plan of Globex").see("takes nothing away").check("change-plan").
		fill("Plan", "starter").press("Save").see("Globex has the plan starter until").see(". Then starter.").
		menu("Tenants").press("Change the plan of Initech").see("replaces that trial").check("change-plan-before-trial").press("Cancel").fill("Plan", "starter").press("Filter").see("Globex").check("tenants-by-plan")

	hooli := "/tenants/" + operator.Get("/tenants?q=hooli").Text("data.0.id")
	operator.Put(hooli+"/plan", M{"plan": "team", "until": after(2 * time.Second), "then": "starter"}).Is(200)
	owner.open(notes).open(mailed("has ended")).see("starter").see("3 of 2").see("kim@hooli.example")
	testkit.Eventually(t, "the smaller plan in Notes", func() bool {
		return strings.Contains(owner.open(notes).until("return top.innerText", ""), "Plan: starter")
	})
	owner.see("Keep this.").fill("New note", "And this.").press("Save").see("And this.").press("Export").see("does not include export")
	assert.NotContains(t, inbox().Column("", "to"), "lee@hooli.example")
}

func TestBrowserIsSignedInAfterASignupOnItsOwnHost(t *testing.T) {
	t.Parallel()
	b, dir := newChromium(t), t.TempDir()
	testkit.WriteFile(t, filepath.Join(dir, "logo.svg"), `<svg xmlns="http://www.w3.org/2000/svg"><title>quiet</title><script>document.title = "ran"</script></svg>`)
	d := testkit.Prepare(t, "tenant.base-domain", "localhost", "product.file", filepath.Join(dir, "product.yaml"))

	home := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, d.App.Config.TenantURL(r.URL.Path[1:])+"/admin-console?tenant="+r.URL.Path[1:], http.StatusFound)
	}))
	defer home.Close()

	testkit.WriteFile(t, d.Config["product.file"], "name: Example Notes\ncolor: '#ff0'\nlogo-file: logo.svg\nhome-url: "+home.URL+"/{slug}")
	d.Start(true, true)
	d.SetUp().Policy(M{"requireApprovalForSelfSignup": false})
	d.Signup("acme", "")
	b.open(d.Mail.Last(lab.Owner("acme")).Link).see("Confirm your signup").branded("yellow-confirm").fill("Password", lab.Password).enter().see("Your account").branded("yellow-console")
	assert.Equal(t, "acme.localhost", b.until("return location.hostname", ""))
	title, err := b.open(d.URL+"/assets/logo").eval("return document.title", "")
	assert.Equal(t, "quiet", title, err)

	acme := d.Operator.Get("/tenants").Text("data.0.id")
	d.Signup("late", "")
	confirmation := d.Await(lab.Owner("late"), "Confirm").Link
	d.Create("late", "").Is(201)
	b.open(confirmation).see("Confirm your signup").fill("Password", lab.Password).enter().see("has taken the short name late").fill("Short name", "late-2").enter()
	b.see("short name is late-2").press("Sign in").see("Forgot")
	assert.Equal(t, "late-2.localhost", b.until("return location.hostname", ""), "the page was on the host of the other tenant")
	b.open(confirmation).see("no longer works").press("Sign in").see("Enter your email")

	d.Operator.Patch("/tenants/"+acme, M{"requireSecondFactor": true}).Is(200)
	link := d.Operator.Post("/tenants/"+acme+"/users", M{"email": "sam@acme.example"}).Text("delivery.manualActivationLink")
	assert.Empty(t, d.Redeem(link).Has("homeUrl", home.URL+"/acme").Header.Get("Set-Cookie"))
}
