package oauth

import (
	"time"

	"github.com/tenantry/tenantry/internal/identity/passkeys"
	"github.com/tenantry/tenantry/models"
)

// askedBy ties a challenge to a form, which is itself tied to one browser and one sign-in.
func askedBy(sessionCode string) passkeys.Asked { return passkeys.Asked{"sign-in", sessionCode} }

// offerPasskey lets a page's form be answered with one of the given passkeys. If none is given, any passkey will do.
func (s *server) offerPasskey(c *visit, v *view, only ...models.Passkey) error {
	options, err := s.Identity.Passkeys.Request(c.tenant, askedBy(v.Form.SessionCode), only...)
	v.Passkey = string(options)
	return err
}

func (s *server) checkPasskey(c *visit, login *models.Login) error {
	resumes := login.Stage == models.LoginStarted || login.Stage == models.LoginSecondFactor && c.holds(login)
	if !resumes && (login.UserCode == nil || !login.Open(time.Now())) { // Another tab has moved this sign-in on.
		another, err := s.restart(c)
		if err != nil {
			return err
		}
		*login = *another
	}
	err := c.holdAfter(login, func() error {
		return s.Identity.Sessions.PassPasskey(c.ctx, c.tenant, login, askedBy(c.PostForm("session_code")), []byte(c.PostForm("passkey")))
	})
	if err != nil {
		return err
	}
	return s.goOn(c, login)
}
