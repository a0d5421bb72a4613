package federation

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

const googleIssuer = "https://accounts.google.com"

// ClaimSet is the claims of an ID token, or of userinfo.
type ClaimSet map[string]json.RawMessage

// Texts returns each claim's JSON.
func (c ClaimSet) Texts() map[string]string {
	texts := map[string]string{}
	for name, raw := range c {
		texts[name] = string(raw)
	}
	return texts
}

// text returns a string, number or boolean claim as text.
func (c ClaimSet) text(name string) string {
	var s string
	if raw := c[name]; json.Unmarshal(raw, &s) != nil && !bytes.ContainsAny(raw, "{[") {
		return string(raw)
	}
	return s
}

func (c ClaimSet) holds(name string) bool {
	return strings.EqualFold(c.text(name), "true") || c.text(name) == "1"
}

// list returns a claim that is a list, or as AD FS sends a list of one, a string. It reports false for anything else.
func (c ClaimSet) list(name string) (items []string, ok bool) {
	if c[name] == nil || json.Unmarshal(c[name], &items) == nil {
		return items, true
	}
	return []string{c.text(name)}, c.text(name) != ""
}

// withholds reports whether a claim exists but is left out, as Entra does with more groups than fit into a token.
func (c ClaimSet) withholds(name string) bool {
	var elsewhere ClaimSet
	return json.Unmarshal(c["_claim_names"], &elsewhere) == nil && elsewhere[name] != nil || name == "groups" && c.holds("hasgroups")
}

// time returns a claim that is a number of seconds since 1970, or nil.
func (c ClaimSet) time(name string) *time.Time {
	seconds, err := strconv.ParseFloat(c.text(name), 64)
	if err != nil || !(seconds >= 1 && seconds < 1e11) {
		return nil
	}
	return new(time.Unix(int64(seconds), 0).UTC())
}

// email returns the mapped address, if the claims vouch for it or the provider's word is taken for it.
func (c ClaimSet) email(idp *models.IdentityProvider) (_ text.Email, verified bool) {
	email, _ := text.ParseEmail("", c.text(idp.Claims.Email))
	// email_verified, and Entra's xms_edov, speak for the claim "email" alone.
	verified = (c.holds("email_verified") || c.holds("xms_edov")) && email.Same(text.Email(c.text("email")))
	if verified || takenOnTrust(email, idp) {
		return email, verified
	}
	return "", false
}

// claims are an OpenID Connect provider's statement. The ID token comes first.
type claims struct {
	token, userinfo ClaimSet
	// unanswered is set if userinfo was asked in vain.
	unanswered *unanswered
}

// complete reports whether the ID token leaves nothing to ask userinfo.
func (c claims) complete(idp *models.IdentityProvider) bool {
	email, _ := c.token.email(idp)
	return email != "" && (len(idp.GroupRoles) == 0 || c.token[idp.Groups()] != nil)
}

func (c claims) person(idp *models.IdentityProvider) (subject string, p users.Person, err error) {
	if subject = c.token.text(idp.Claims.Subject); subject == "" {
		return "", p, broken("idp_claim_missing", "The ID token has no claim %q to identify the person by. Check claimsMapping.subject.", idp.Claims.Subject)
	}
	if p.Groups, err = c.groups(idp); err != nil {
		return "", p, err
	}
	if p.Email, p.Verified = c.token.email(idp); p.Email == "" {
		p.Email, p.Verified = c.userinfo.email(idp)
	}
	if p.Email == "" && c.unanswered.temporary() {
		return "", p, broken("idp_userinfo_failed", "The ID token has no usable email and the provider's userinfo did not answer, so the email is unknown. Try again.")
	}
	// A private Google account can have a verified address at any domain. Only a Workspace's has the claim hd.
	private := idp.Issuer == googleIssuer && c.token.text("hd") == ""
	if isOutsider(p.Email, idp) || private && len(idp.AllowedEmailDomains) > 0 {
		return "", p, errOutsider
	}
	p.Name, _ = text.OptionalName("", cmp.Or(c.token.text(idp.Claims.DisplayName), c.userinfo.text(idp.Claims.DisplayName)))
	return subject, p, nil
}

// groups returns the person's groups, or a refusal if roles depend on them and they are unknown.
// Providers leave the claim out for somebody who is in no group, so a claim that nobody sends means none.
func (c claims) groups(idp *models.IdentityProvider) ([]string, error) {
	name := idp.Groups()
	inToken, tokenRead := c.token.list(name)
	inUserinfo, userinfoRead := c.userinfo.list(name)
	sent := c.token[name] != nil || c.userinfo[name] != nil
	var cause string
	switch {
	case len(idp.GroupRoles) == 0:
		return nil, nil
	case !tokenRead || !userinfoRead:
		cause = fmt.Sprintf("the claim %q is not a list of names", name)
	case !sent && (c.token.withholds(name) || c.userinfo.withholds(name)):
		cause = tooManyGroups
	case !sent && c.unanswered != nil:
		cause = fmt.Sprintf("the ID token has no claim %q, and the provider's userinfo did not answer", name)
	default:
		return slices.Concat(inToken, inUserinfo), nil
	}
	return nil, groupsUnknown(cause)
}

func (c claims) times() (authenticated, issued *time.Time) {
	return c.token.time("auth_time"), c.token.time("iat")
}

func (c claims) showIn(trial *Trial) { trial.Token, trial.Userinfo = c.token, c.userinfo }
