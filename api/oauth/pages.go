package oauth

import (
	"cmp"
	"context"
	_ "embed"
	"html/template"
	"log/slog"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/tenantry/tenantry/api/internal/web"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/sessions"
	"github.com/tenantry/tenantry/internal/messages"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/models"
)

var (
	//go:embed pages.html
	pagesSource string
	pages       = template.Must(template.New("").Parse(pagesSource))

	errForeign = fault.New(fault.Forbidden, "other_browser",
		"This sign-in was started in another browser, or cookies are blocked. Allow cookies, go back to the application and start again.")
)

const (
	formCookie     = "tenantry_form"
	knownCookie    = "tenantry_known"
	usernameCookie = "tenantry_username"
)

// visit is a browser's request to one provider.
type visit struct {
	*gin.Context
	provider
	ctx context.Context //nolint:containedctx // A visit lives for one request.
	// These say which client has asked for what, and who is there. Each is zero until it is known.
	clientID models.ClientID
	request  models.LoginRequest
	user     models.User
}

// view is what the pages show.
type view struct {
	messages.Language
	Brand          product.Brand
	Base, Issuer   string
	Title, Message messages.ID
	Problem        *fault.Error
	// Provider names the one that a page leads to.
	Provider                   string
	Tenant                     *models.Tenant
	Form                       form
	Username, UserCode, Client string
	Passwords                  bool
	Providers                  []models.IdentityProvider
	Next                       link
	// Fields are hidden inputs that a form passes on.
	Fields url.Values
	// Secret, QRCode and Codes belong to a second factor that is being enrolled.
	Secret string
	QRCode template.URL
	Codes  sessions.RecoveryCodes
	// AsksForCode is set where a second factor may be a code. Passkey holds the options of one that may be used.
	AsksForCode bool
	Passkey     string
	ResetURL    string
}

// Heading words the page's title.
func (v view) Heading() string { return v.Text(v.Title, "Provider", v.Provider) }

// Refusal words the page's problem.
func (v view) Refusal() string { return v.Language.Problem(v.Problem) }

type link struct {
	URL   string
	Label messages.ID
}

// page finds the provider, and shows a handler's error as a page.
func (s *server) page(handle func(*visit) error) gin.HandlerFunc {
	return func(c *gin.Context) {
		refusal := s.findProvider(c)
		v := &visit{Context: c, provider: providerOf(c.Request.Context()), ctx: c.Request.Context()}
		if refusal == nil {
			err := handle(v)
			if err == nil || web.Abandoned(c) {
				return
			}
			if refusal = cmp.Or(models.Trouble(err), fault.As(err)); refusal == nil {
				slog.ErrorContext(v.ctx, "a sign-in page failed", "error", err)
				refusal = fault.New(fault.Internal, "internal_error", "Something went wrong. Try again in a moment.")
			}
		}
		shown := view{Title: "sign-in.failed", Problem: refusal, Next: s.restartLink(v)}
		if strings.HasSuffix(c.FullPath(), "/logout") {
			shown.Title, shown.Next = "sign-out.failed", link{v.issuer + "/logout", "sign-out.button"}
		}
		if v.tenant == nil {
			shown.Next = link{s.Config.PublicURL + "/", "find.offer"}
		}
		retryAfter(c.Writer.Header(), refusal)
		s.show(v, refusal.Kind.Status(), "message", shown)
	}
}

// restartLink leads from a sign-in that is over to its app, or else to the product. Either starts another sign-in.
func (s *server) restartLink(c *visit) link {
	next := link{c.issuer + "/login", "sign-in.again"}
	to, err := url.Parse(c.request.RedirectURI)
	if err == nil && strings.HasPrefix(to.Scheme, "http") && c.clientID != models.BuiltInClient {
		next = link{to.Scheme + "://" + to.Host + "/", "sign-in.back"}
	}
	return next
}

func (s *server) language(c *visit) messages.Language {
	return web.Language(c.Context, &s.Config.Product, c.request.Locales, c.user.Locale, cmp.Or(c.tenant, new(models.Tenant)).Locale)
}

// withCookies repeats another site's POST as a GET, to which the browser adds the session's cookie.
func withCookies(handle func(*visit) error) func(*visit) error {
	return func(c *visit) error {
		if c.Request.Method != http.MethodPost || c.GetHeader("Sec-Fetch-Site") != "cross-site" {
			return handle(c)
		}
		c.Redirect(http.StatusSeeOther, withQuery(c.issuer+"/"+path.Base(c.FullPath()), c.Request.Form))
		return nil
	}
}

func (s *server) show(c *visit, status int, name string, v view) {
	v.Base, v.Issuer, v.Tenant, v.Brand = config.PathOf(s.Config.PublicURL), c.issuer, c.tenant, s.Config.Product.Brand
	if v.Language = s.language(c); c.tenant != nil && c.tenant.System {
		v.Base = config.PathOf(c.issuer)
	}
	web.Render(c.Context, status, pages, name, v)
}

func (c *visit) redirect(to string) error {
	c.Redirect(http.StatusFound, to)
	return nil
}

func (c *visit) setCookie(name, value string, life time.Duration) {
	http.SetCookie(c.Writer, web.IssuerCookie(c.issuer, name, value, life))
}

func (c *visit) cookie(name string) string {
	value, _ := c.Cookie(name)
	return value
}

func (c *visit) sessionCookie() string { return web.SessionCookie(c.tenant.Slug) }

// askWhoCookie marks a browser that has signed out here, while its provider may still know the person.
func (c *visit) askWhoCookie() string { return "tenantry_ask_" + c.tenant.Slug }

func (s *server) browser(c *visit) (sessions.Browser, error) {
	b, err := s.Identity.Sessions.Recognize(c.ctx, c.tenant, c.cookie(c.sessionCookie()), c.Request.UserAgent())
	if b.User != nil && c.user.ID == "" {
		c.user = *b.User
	}
	return b, err
}

// localesQuery passes the client's ui_locales on to another page, as the end of its query.
func (c *visit) localesQuery() string {
	if len(c.request.Locales) == 0 {
		return ""
	}
	return "&ui_locales=" + url.QueryEscape(strings.Join(models.Strings(c.request.Locales), " "))
}
