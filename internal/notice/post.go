package notice

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/outbound"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/internal/webhook"
	"github.com/tenantry/tenantry/models"
)

var (
	// errNotListening is tried again, since the replica that queued the notice may have a newer product file.
	errNotListening = errors.New("this worker's product file has no address for it")
	// errInvalidLogout is final: the specification has a logout sent again only after a failure that may be temporary.
	errInvalidLogout = errors.New("HTTP 400: the logout token was refused")
)

// toServices passes no outbound guard, since the product file's URLs are the deployment's own.
var toServices = &http.Client{
	Timeout:       timeout,
	Transport:     &http.Transport{MaxIdleConnsPerHost: perQueue, IdleConnTimeout: 3 * time.Second},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// refusal is an answer other than 2xx.
type refusal struct {
	status     int
	retryAfter time.Duration
}

func (r refusal) Error() string { return "HTTP " + strconv.Itoa(r.status) }

// Listeners returns what a product's services want to hear of.
func Listeners(p *product.Product) (listeners []models.Listener) {
	for _, s := range p.Services {
		listeners = append(listeners, models.Listener{ID: models.ClientID(s.ID), Events: s.Events, Logouts: s.LogoutURI != ""})
	}
	return listeners
}

func (s *Sender) service(id models.ClientID) *product.Service {
	return s.Config.Product.Service(models.ServiceID(id))
}

func (s *Sender) send(ctx context.Context, n *models.Notice) error {
	if n.Logout != nil {
		return s.sendLogout(ctx, n)
	}
	return s.sendEvent(ctx, n)
}

type eventData struct {
	webhook.EventData
	Database models.DatabaseName `json:"database,omitempty"`
	User     *rest.User          `json:"user,omitempty"`
}

func (s *Sender) sendEvent(ctx context.Context, n *models.Notice) error {
	service := s.service(n.Recipient)
	if service == nil || service.HookURL == "" {
		return errNotListening
	}
	e, err := models.Get[models.Event](ctx, s.DB, n.EventID)
	if err != nil {
		return err
	}
	told, err := webhook.DataOf(ctx, s.DB, e)
	if err != nil {
		return err
	}
	data := eventData{EventData: told, Database: told.Database}
	if e.Action.Matches("user.*") && service.May(product.ReadUsers) {
		u, err := models.Optional(models.Owned[models.User](ctx, s.DB, e.TenantID, e.Target))
		if err != nil {
			return err
		}
		if u != nil {
			data.User = new(s.UserView(u))
		}
	}
	message := webhook.Message[eventData]{ID: n.ID, Type: e.Action, Timestamp: e.CreatedAt.UTC(), Data: data}
	request, err := message.Request(ctx, service.HookURL, service.Secret)
	if err != nil {
		return err
	}
	return post(toServices, request)
}

// sendLogout follows OpenID Connect Back-Channel Logout 1.0. Each attempt has a new token, since one lasts two minutes.
func (s *Sender) sendLogout(ctx context.Context, n *models.Notice) error {
	t, err := models.Get[models.Tenant](ctx, s.DB, n.TenantID)
	if err != nil {
		return err
	}
	client, logout := s.toClients, *n.Logout
	if logout.URI == "" {
		service := s.service(n.Recipient)
		if service == nil || service.LogoutURI == "" {
			return errNotListening
		}
		client, logout.URI, logout.Algorithm = toServices, product.Expand(t.Slug, nil, service.LogoutURI)[0], service.Algorithm
	}
	token, err := s.Tokens.SignLogout(ctx, t, n.Recipient, &logout)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, logout.URI, strings.NewReader(url.Values{"logout_token": {token}}.Encode()))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	err = post(client, request)
	if refused, ok := errors.AsType[refusal](err); ok && refused.status == http.StatusBadRequest {
		return errInvalidLogout
	}
	return err
}

func post(client *http.Client, request *http.Request) error {
	answer, err := client.Do(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	_, _ = io.CopyN(io.Discard, answer.Body, 4<<10) // So that the connection serves again.
	if answer.StatusCode/100 == 2 {
		return nil
	}
	return refusal{answer.StatusCode, webhook.RetryAfter(answer.Header, time.Hour)}
}

// Ping posts a signed message that is about no tenant. It returns why the hook took no connection, or refused the signature.
func Ping(ctx context.Context, service *product.Service) error {
	message := webhook.Message[struct{}]{ID: models.NewID[string](), Type: "ping", Timestamp: models.Now()}
	request, err := message.Request(ctx, service.HookURL, service.Secret)
	if err != nil {
		return err
	}
	err = post(toServices, request)
	refused, answered := errors.AsType[refusal](err)
	switch {
	case refused.status == http.StatusUnauthorized || refused.status == http.StatusForbidden:
		return fmt.Errorf("it answered a signed ping with %d, so it has another secret, or another time", refused.status)
	case err == nil || answered: // A service need not know what a ping is.
		return nil
	}
	return errors.New(outbound.Describe(err))
}
