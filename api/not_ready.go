package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
)

var errStandby = fault.New(fault.Unavailable, "standby", "This server is starting, or is the standby of another. Try again, or use the other.")

// NotReady returns the handler of a server that waits for its turn. It is healthy, and answers all else with 503.
func NotReady(cfg *config.Config) http.Handler {
	releaseMode()
	engine := gin.New()
	engine.Use(alwaysRetryAfter)
	engine.Match([]string{http.MethodGet, http.MethodHead}, "/health", func(c *gin.Context) { c.JSON(http.StatusOK, map[string]string{"status": "UP"}) })
	engine.NoRoute(func(c *gin.Context) { fail(c, errStandby) })
	return withoutPrefix(engine, config.PathOf(cfg.PublicURL))
}
