package api

import (
	"cmp"
	"log/slog"
	"net/http"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/tenantry/tenantry/api/console"
	"github.com/tenantry/tenantry/api/internal/web"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/api/scim"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/models"
)

const reasonTooLarge fault.Reason = "body_too_large"

var (
	codes = map[fault.Kind]string{fault.Validation: "VALIDATION_ERROR", fault.Unavailable: "SERVICE_UNAVAILABLE"}

	errInternal = fault.New(fault.Internal, "internal_error",
		"Something went wrong, and the outcome is unknown. Check before trying again; the log has the cause under this correlation id.")
	errDatabase = fault.New(fault.Unavailable, "database_unavailable", "The platform database did not answer. Try again.")
)

// fail answers with the error body. An error that is no fault is logged and never shown.
func fail(c *gin.Context, err error) {
	if web.Abandoned(c) {
		return
	}
	refusal := fault.As(err)
	if trouble := models.Trouble(err); trouble != nil {
		refusal = trouble
	}
	if refusal == nil {
		slog.ErrorContext(c.Request.Context(), "a request failed", "route", c.FullPath(), "error", err)
		if refusal = errInternal; c.Request.Method == http.MethodGet && models.IsUnreachable(err) {
			refusal = errDatabase
		}
	}
	status := refusal.Kind.Status()
	details := map[string]string{"reason": string(refusal.Reason)}
	if refusal.Field != "" {
		details["field"] = refusal.Field
	}
	if refusal.Limit != "" {
		details["limit"] = refusal.Limit
	}
	if refusal.Status != "" {
		details["status"] = refusal.Status
	}
	switch {
	case refusal.Reason == reasonTooLarge:
		status = http.StatusRequestEntityTooLarge
	case refusal.Reason == patch.ErrStale.Reason:
		status = http.StatusPreconditionFailed
	case refusal.Kind == fault.Unauthorized:
		c.Header("WWW-Authenticate", "Bearer")
	case refusal.RetryAfter > 0:
		c.Header("Retry-After", strconv.Itoa(int(refusal.RetryAfter.Seconds())))
	}
	c.AbortWithStatusJSON(status, rest.Error{Error: rest.ErrorDetail{
		Code: cmp.Or(codes[refusal.Kind], string(refusal.Kind)), Category: string(refusal.Kind), Message: refusal.Message,
		CorrelationID: c.Writer.Header().Get(correlationHeader), Details: details,
	}})
}

// failAnybody is fail for a request that a person may have made with a browser, who gets a page.
func (s *server) failAnybody(c *gin.Context, refusal *fault.Error) {
	if c.FullPath() == scim.Route {
		scim.Refuse(c, refusal)
		return
	}
	if strings.HasPrefix(c.Request.URL.Path, "/api/") || !strings.Contains(c.GetHeader("Accept"), "text/html") {
		fail(c, refusal)
		return
	}
	console.ShowProblem(c, s.Config, refusal)
}

// notStarted turns a database's error into a 503. That promises that nothing happened, so it suits only what precedes a change.
func notStarted(c *gin.Context, err error) error {
	if fault.As(err) != nil || models.Trouble(err) != nil || web.Abandoned(c) {
		return err
	}
	slog.ErrorContext(c.Request.Context(), "the platform database did not answer", "error", err)
	return errDatabase
}
