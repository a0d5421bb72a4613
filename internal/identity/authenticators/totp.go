package authenticators

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base32"
	"encoding/base64"
	"image/png"
	"slices"
	"strings"
	"time"

	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

const (
	totpPeriod    = 30
	recoveryCodes = 10
)

// ErrInvalidCode refuses a second factor that is wrong, or was used before.
var ErrInvalidCode = fault.New(fault.Validation, "invalid_code", "The code is wrong, or has been used. Wait for the next one.").On("code")

var totpEncoding = base32.StdEncoding.WithPadding(base32.NoPadding)

// Service keeps authenticators. Whatever changes a user needs the caller to hold them.
type Service struct {
	Config *config.Config
	DB     *models.DB
	KMS    *kms.KMS
}

// NewSecret returns the sealed secret of a new authenticator.
func (s *Service) NewSecret() kms.Sealed {
	secret := make([]byte, 20)
	rand.Read(secret)
	return s.KMS.Seal(kms.ForTOTP, totpEncoding.EncodeToString(secret))
}

// Enrolment is what a person gives their authenticator app.
type Enrolment struct {
	Secret, URL string
	// QRCode is a data: URL of a picture of the URL.
	QRCode string
}

// Enrolment describes a sealed secret of a user's.
func (s *Service) Enrolment(t *models.Tenant, u *models.User, sealed kms.Sealed) (e Enrolment, err error) {
	email, err := s.KMS.OpenEmail(u.Email)
	if err != nil {
		return e, err
	}
	secret, err := s.KMS.Open(kms.ForTOTP, sealed)
	if err != nil {
		return e, err
	}
	raw, err := totpEncoding.DecodeString(secret)
	if err != nil {
		return e, err
	}
	key, err := totp.Generate(totp.GenerateOpts{Issuer: strings.ReplaceAll(s.Config.Product.Title(), ":", "") + " " + t.Slug, AccountName: cmp.Or(string(email), u.DisplayName, string(u.ID)), Secret: raw})
	if err != nil {
		return e, err
	}
	picture, err := key.Image(240, 240)
	if err != nil {
		return e, err
	}
	var encoded bytes.Buffer
	err = png.Encode(&encoded, picture)
	return Enrolment{Secret: secret, URL: key.URL(), QRCode: "data:image/png;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes())}, err
}

// TurnOn gives a user an authenticator, in place of any that they have, if the code is of its secret. It returns their recovery codes.
func (s *Service) TurnOn(ctx context.Context, u *models.User, secret kms.Sealed, code string) (recovery []string, err error) {
	app := models.NewCredential(models.Authenticator, secret)
	if app.LastStep, err = s.stepOf(app, tidy(code)); err != nil {
		return nil, err
	}
	if err := s.DB.RemoveCredentials(ctx, u, models.Authenticator, models.NewAuthenticator); err != nil {
		return nil, err
	}
	if err := s.DB.AddCredentials(ctx, u, app); err != nil {
		return nil, err
	}
	return s.NewRecoveryCodes(ctx, u)
}

// NewRecoveryCodes replaces a user's recovery codes, and returns the new ones.
func (s *Service) NewRecoveryCodes(ctx context.Context, u *models.User) (recovery []string, err error) {
	var credentials []models.Credential
	for range recoveryCodes {
		c := strings.ToLower(rand.Text())
		recovery = append(recovery, c[:5]+"-"+c[5:10]+"-"+c[10:15]+"-"+c[15:20])
		credentials = append(credentials, models.NewCredential(models.RecoveryCode, kms.DigestOf(c[:20])))
	}
	if err := s.DB.RemoveCredentials(ctx, u, models.RecoveryCode); err != nil {
		return nil, err
	}
	return recovery, s.DB.AddCredentials(ctx, u, credentials...)
}

// Remove takes a user's second factor away, and with it the count of their wrong codes.
func (s *Service) Remove(ctx context.Context, u *models.User) error {
	if err := s.DB.RemoveCredentials(ctx, u, models.Authenticator, models.NewAuthenticator, models.RecoveryCode); err != nil {
		return err
	}
	if err := s.DB.Delete(ctx, &models.RateLimit{ID: s.Limit(u.ID).Key}); err != nil {
		return err
	}
	return s.DB.Delete(ctx, &models.RateLimit{ID: s.AccountLimit(u.ID).Key})
}

// Limit returns the limit on a user's tries of a code. It is the account's: only someone who has passed the first factor can use it up.
func (s *Service) Limit(id models.UserID) models.Limit {
	return models.Limit{Key: "second-factor:" + string(id), Max: s.Config.Limits.SignInFailures, Window: time.Hour}
}

// AccountLimit is Limit for the account page. Its tries are counted apart, so that a stolen token cannot use up those of the sign-in page.
func (s *Service) AccountLimit(id models.UserID) models.Limit {
	limit := s.Limit(id)
	limit.Key += ":own"
	return limit
}

// Spend uses up a code of a user's authenticator, or one of their recovery codes.
func (s *Service) Spend(ctx context.Context, u *models.User, code string) (err error) {
	code = tidy(code)
	for i, c := range u.Credentials {
		if c.Kind == models.RecoveryCode && c.Secret == string(kms.DigestOf(code)) {
			u.Credentials = slices.Concat(u.Credentials[:i], u.Credentials[i+1:])
			return s.DB.Delete(ctx, &c)
		}
	}
	app := u.Credential(models.Authenticator)
	if app.LastStep, err = s.stepOf(app, code); err != nil {
		return err
	}
	return s.DB.Update(ctx, &app, "last_step")
}

func tidy(code string) string {
	return strings.ToLower(strings.ReplaceAll(text.ASCIIDigits(text.Compact(code)), "-", ""))
}

// stepOf returns the time step of an unused code. It accepts the step before and after the present one.
func (s *Service) stepOf(app models.Credential, code string) (int64, error) {
	secret, err := s.KMS.Open(kms.ForTOTP, kms.Sealed(app.Secret))
	if err != nil {
		return 0, err
	}
	now := time.Now().Unix() / totpPeriod
	for step := max(now-1, app.LastStep+1); step <= now+1 && secret != ""; step++ {
		if hotp.Validate(code, uint64(step), secret) { //nolint:gosec // The time is after 1970.
			return step, nil
		}
	}
	return 0, ErrInvalidCode
}
