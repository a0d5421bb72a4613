package activities

import (
	"time"

	"github.com/tenantry/tenantry/models"
)

// StepTimeout bounds one attempt at a short step on a database.
const StepTimeout = 10 * time.Second

// The steps of a registration, which its workflow or an import takes.
const (
	StepReserve             models.StepID = "reserve"
	StepSchema              models.StepID = "schema"
	StepAuthorizationServer models.StepID = "authorization-server"
	StepSubdomain           models.StepID = "subdomain"
	StepOwner               models.StepID = "owner"
	StepActivate            models.StepID = "activate"
)

// Step names the step in which the service is asked to provision or deprovision.
func (c Call) Step(verb string) models.StepID {
	return models.StepID(verb + ":" + string(c.Service))
}
