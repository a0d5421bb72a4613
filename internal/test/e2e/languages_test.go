package e2e

import (
	"html"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/messages"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// newPhone returns a narrow browser that asks for a language, and has a virtual authenticator which waits until it is touched.
func newPhone(t *testing.T, language string) (b *chromium, touch func(bool)) {
	b = newChromium(t).do(chromedp.EmulateViewport(360, 800))
	testkit.Must(chromedp.Call(b.ctx, emulation.SetUserAgentOverride, emulation.SetUserAgentOverrideParams{
		UserAgent: "Mozilla/5.0 (Linux; Android 15) Chrome/150.0 Mobile Safari/537.36", AcceptLanguage: language,
	}))(t)
	testkit.Must(chromedp.Call(b.ctx, webauthn.Enable, webauthn.EnableParams{}))(t)
	added := testkit.Must(chromedp.Call(b.ctx, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: webauthn.AuthenticatorProtocolCtap2, Transport: webauthn.AuthenticatorTransportInternal, HasResidentKey: true, HasUserVerification: true, IsUserVerified: true,
	}}))(t)
	return b, func(on bool) {
		params := webauthn.SetAutomaticPresenceSimulationParams{AuthenticatorID: added.AuthenticatorID, Enabled: on}
		testkit.Must(chromedp.Call(b.ctx, webauthn.SetAutomaticPresenceSimulation, params))(t)
	}
}

// everyText returns what a page holds for a person to read or hear, also where that is folded away.
const everyText = `const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), all = [document.title];
	while (texts.nextNode()) if (!texts.currentNode.parentElement.closest("noscript, code, pre")) all.push(texts.currentNode.data);
	for (const e of document.querySelectorAll("[alt], [aria-label], [placeholder]")) all.push(e.alt, e.ariaLabel, e.placeholder);
	return all.join("\n")`

func assertGerman(t *testing.T, what, shown string) {
	t.Helper()
	assert.NotContains(t, strings.ToLower(shown), "tenantry", what)
	german := messages.BuiltIn().For("de").File()
	for id, forms := range messages.BuiltIn().For("en").File() {
		for _, part := range regexp.MustCompile(`\{\{.*?\}\}`).Split(forms["other"], -1) {
			if len(part) > 7 && !strings.Contains(german[id]["other"], part) && !strings.HasPrefix(string(id), "date.") {
				assert.NotContains(t, shown, part, what)
			}
		}
	}
}

func (b *chromium) german(name string) *chromium {
	b.t.Helper()
	assertGerman(b.t, name, b.run(everyText, ""))
	assert.Equal(b.t, "de", b.run("return document.documentElement.lang", ""), name)
	return b.branded(name).do(chromedp.EmulateViewport(360, 800))
}

func TestBrowserFromAnInvitationThroughALostPasskeyInGerman(t *testing.T) {
	t.Parallel()
	const email = "sam@globex.example"
	phone, touch := newPhone(t, "de-DE")
	info, password := startDemo(t, "localhost")
	anybody := testkit.NewClient(t, info.URL)
	admin := anybody.As(testkit.Must(signin.NewBrowser(nil).Password(t.Context(), info.URL+"/as/globex", "owner@globex.example", password))(t).AccessToken)
	globex := "/tenants/" + admin.Get("/me").Text("tenant.id")
	mailed := func(subject string) (text string) {
		testkit.Eventually(t, "the mail "+subject, func() bool {
			mails := anybody.Get(info.InboxURL + "/messages")
			i := slices.IndexFunc(mails.Column("", "subject"), func(s string) bool { return strings.Contains(s, subject) })
			if i >= 0 {
				text = mails.Column("", "text")[i]
				assertGerman(t, subject, text+html.UnescapeString(mails.Column("", "html")[i]))
			}
			return i >= 0
		})
		assert.Contains(t, text, "Example Notes")
		return regexp.MustCompile(`http\S+`).FindString(text)
	}
	admin.Patch(globex, M{"locale": "de"}).Is(200)
	user := admin.Post(globex+"/users", M{"email": email, "roles": []string{}, "delivery": M{"mode": "email"}}).Is(201).Text("user.id")

	invitation := mailed("Einladung zu Globex")
	phone.open(invitation).see("Willkommen bei Globex").fill("Passwort", "kurz").enter().see("12 bis 1.024 Zeichen").german("de-invitation").
		fill("Passwort", lab.Password).enter().see("Signed in as "+email).press("Your account").see("Ihr Konto").
		press("Passkey hinzufügen").fill("Ihr Passwort", lab.Password).german("de-add-passkey")
	touch(true)
	phone.press("Weiter").see("Hinzugefügt: ").see("Chrome auf Android").german("de-account")
	mailed("einen neuen Passkey")
	touch(false)
	phone.press("Abmelden").see("Sie sind abgemeldet").german("de-signed-out")
	notesKnows := time.After(5 * time.Second) // Until then, a service may still take the session's cookie.

	admin.Patch(globex, M{"requireSecondFactor": true}).Is(200)
	phone.open(info.URL+"/").see("Wir senden Ihnen einen Link").german("de-find").fill("E-Mail-Adresse", email).enter().see("Sehen Sie in Ihr Postfach")
	signIn := mailed("Wo Sie sich")
	<-notesKnows
	phone.open(signIn).see("Mit Passkey anmelden").german("de-sign-in")
	phone.run(`navigator.credentials.get = () => Promise.reject(new DOMException("", "NotAllowedError"))`, "")
	phone.press("Mit Passkey anmelden").see("Es wurde kein Passkey verwendet").fill("E-Mail-Adresse", email, "Passwort", lab.Password).enter().see("Bestätigen Sie mit Ihrem Passkey")
	touch(true)
	phone.press("Mit Passkey anmelden").see("Signed in as " + email).press("Sign out").
		see("Signed in as " + email) // The authenticator has answered the autofill's offer by itself.

	spare, _ := newPhone(t, "de")
	spare.open(invitation).see("Dieser Link gilt nicht mehr").german("de-used-link").press("Anmelden").
		fill("E-Mail-Adresse", email, "Passwort", lab.Password).enter().see("Gerät verloren?").german("de-second-factor")
	admin.Patch(globex+"/users/"+user, M{"resetSecondFactor": true}).Is(200)
	mailed("Ihr zweiter Faktor")
	spare.open(signIn).fill("E-Mail-Adresse", email, "Passwort", lab.Password).enter().see("Zweiten Faktor einrichten").german("de-enrolment")
	spare.fill("Code aus Ihrer Authentifizierungs-App", currentCode(t, spare.run(`return top.querySelector("code").innerText`, ""))).enter().
		see("Ihre Wiederherstellungscodes").german("de-recovery-codes").press("Weiter").see("Signed in as " + email)
	phone.open(signIn).see("Dieser Passkey wird hier nicht angenommen")
}

// The pseudo-language puts every text in brackets. Whatever is outside them was left in a template or a script.
func TestBrowserFindsNoTextOutsideTheMessages(t *testing.T) {
	t.Parallel()
	b, _ := newPhone(t, "en-XA")
	pseudo, dir := messages.File{}, t.TempDir()
	for id, forms := range messages.BuiltIn().For().File() {
		pseudo[id] = messages.Forms{}
		for name, form := range forms {
			pseudo[id][name] = "⟦" + form + "⟧"
		}
	}
	testkit.WriteFile(t, filepath.Join(dir, "pseudo.yaml"), pseudo.YAML())
	d := testkit.Ready(t, "product.file", testkit.WriteFile(t, filepath.Join(dir, "product.yaml"), "name: Wiki\nlocale: en-XA\nmessages: {en-XA: pseudo.yaml}"))
	bracketed, data := regexp.MustCompile(`⟦[^⟦⟧]*⟧`), regexp.MustCompile(`(?i)\S+@\S+|http\S+|Wiki|acme|Tenant|English|Deutsch|Español|Français|\PL`)
	outside := func(shown string) string {
		for bracketed.MatchString(shown) {
			shown = bracketed.ReplaceAllString(shown, "")
		}
		return data.ReplaceAllString(shown, "")
	}
	see := func(text string) *chromium {
		t.Helper()
		assert.Empty(t, outside(b.see(text).run(everyText, "")), text)
		return b
	}

	d.Policy(M{"selfSignupEnabled": false})
	b.open(d.URL + "/signup")
	see("Signups are closed")
	d.Policy(M{"selfSignupEnabled": true, "requireApprovalForSelfSignup": false})
	b.open(d.URL+"/signup").fill("⟦Organization⟧", "Acme", "⟦Short name⟧", "-", "⟦Your email⟧", "kim@acme.example").enter()
	see("starts with a letter").fill("⟦Short name⟧", "acme").enter()
	see("Check your inbox")
	confirmation := d.Mail.Last("kim@acme.example").Link
	acme := d.Tenant("acme", "")
	b.open(confirmation).fill("⟦Password⟧", lab.Password).enter()
	see("has taken the short name acme").fill("⟦Short name⟧", "acme-2").enter()
	see("short name is acme-2")

	link := acme.Admin.Post("/tenants/"+acme.ID+"/users", M{"email": "sam@acme.example"}).Text("delivery.manualActivationLink")
	b.open(link)
	see("Welcome to").fill("⟦Password⟧", lab.Password).enter()
	see("Your password is set").press("⟦Sign in⟧").fill("⟦Email⟧", "sam@acme.example", "⟦Password⟧", "wrong").enter()
	see("is wrong").press("⟦Forgot your password?⟧").see("You get a link").fill("⟦Email⟧", "sam@acme.example").enter()
	see("a link is on its way")
	reset := d.Await("sam@acme.example", "Reset").Link
	d.Redeem(reset).Is(200)
	b.open(reset)
	see("no longer works").press("⟦Ask for a new link⟧").see("You get a link").fill("⟦Email⟧", "sam@acme.example").enter()
	testkit.Eventually(t, "another link", func() bool { return len(d.Mails("sam@acme.example", "Reset")) == 2 })

	b.press("⟦Back to the sign-in⟧").see("Forgot").fill("⟦Email⟧", "sam@acme.example", "⟦Password⟧", lab.Password).enter()
	see("Your account").press("⟦Set up⟧").fill("⟦Your password⟧", "wrong").enter()
	see("not your current password").fill("⟦Your password⟧", lab.Password).enter()
	see("Scan this").fill("⟦The code that the app shows⟧", currentCode(t, b.run(`return top.querySelector("code").innerText`, ""))).enter()
	see("Your recovery codes").press("⟦Done⟧")
	see("recovery codes left").fill("⟦Language of these pages, and of mails to you⟧", "fr").press("⟦Save⟧").see("Votre compte").
		fill("Langue de ces pages et des e-mails que vous recevez", "").press("Enregistrer")
	see("Your account").press("⟦Sign out⟧")
	see("You are signed out")
	for path, text := range map[string]string{
		"/": "Enter your email", "/nowhere": "nothing here", "/as/nobody/account": "no organization", "/admin-console?tenant=nobody": "no organization",
		"/as/acme/device": "Connect a device", "/as/acme/authorize": "client_id is unknown", "/accept-invite": "no longer works",
		"/confirm-signup": "no longer works", "/confirm-email": "Confirm your new email", "/setup-license": "Setup is complete",
	} {
		b.open(d.URL + path)
		see(text)
	}
	for _, mail := range slices.Concat(d.Mails("sam@acme.example", ""), d.Mails("kim@acme.example", "")) {
		assert.Empty(t, outside(mail.Subject+mail.Text), mail.Subject)
	}
}

func currentCode(t *testing.T, secret string) string {
	return testkit.Must(totp.GenerateCode(secret, time.Now()))(t)
}
