package api

import (
	"net/http"

	"github.com/gin-gonic/gin"
)

// alwaysRetryAfter has every 429 and 503 say when to try again, whichever page, protocol or library writes it.
func alwaysRetryAfter(c *gin.Context) { c.Writer = retryAfterWriter{c.Writer} }

type retryAfterWriter struct{ gin.ResponseWriter }

// WriteHeader names one second, unless the handler has named longer.
func (w retryAfterWriter) WriteHeader(status int) {
	if status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
		if wait := w.Header().Get("Retry-After"); wait == "" || wait == "0" {
			w.Header().Set("Retry-After", "1")
		}
	}
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap lets an http.ResponseController reach the connection.
func (w retryAfterWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
