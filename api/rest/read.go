package rest

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
)

// Refusal is an answer other than success.
type Refusal struct {
	ErrorDetail
	StatusCode int
}

func (r *Refusal) Error() string { return r.Message }

// Pending is the answer 202 to a call that usually finishes in time. The journey goes on.
type Pending struct {
	UnderWay
	Location string
}

func (p *Pending) Error() string { return "still under way; follow it at " + p.Location }

// Read decodes the answer of any of the client's calls, and closes it:
//
//	tenant, err := rest.Read[rest.Tenant](client.GetTenant(ctx, id))
//
// Its error is a *Refusal, a *Pending, or that of the transport.
func Read[T any](response *http.Response, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return nil, err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		var refusal Error
		if json.Unmarshal(body, &refusal) != nil || refusal.Error.Message == "" {
			refusal.Error.Message = "the server answered " + response.Status + ", which is not an answer of Tenantry's; check the address, and that Tenantry is running behind its proxy"
		}
		return nil, &Refusal{refusal.Error, response.StatusCode}
	}
	var underWay UnderWay
	if response.StatusCode == http.StatusAccepted && json.Unmarshal(body, &underWay) == nil && underWay.CorrelationID != "" {
		return nil, &Pending{underWay, response.Header.Get("Location")}
	}
	value := new(T)
	return value, json.Unmarshal(body, value)
}

// Bearer sends a token. Pass it to WithRequestEditorFn, or to a single call.
func Bearer(token string) RequestEditorFn {
	return func(_ context.Context, r *http.Request) error {
		r.Header.Set("Authorization", "Bearer "+token)
		return nil
	}
}

// Force makes RetryJourney go on without a service that does not let go of the tenant.
func Force(_ context.Context, r *http.Request) error {
	r.URL.RawQuery = "force=true"
	return nil
}

// IfMatch makes a PUT fail with 412 unless its target still has the ETag of an earlier answer.
func IfMatch(etag string) RequestEditorFn {
	return func(_ context.Context, r *http.Request) error {
		r.Header.Set("If-Match", etag)
		return nil
	}
}
