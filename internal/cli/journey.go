package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
)

func journeyCommands() *cobra.Command {
	var status string
	list := leaf("list", "List the newest journeys", func(ctx context.Context, r *run, _ []string) error {
		found, err := rest.Read[rest.JourneyList](r.api.ListJourneys(ctx, &rest.ListJourneysParams{Status: optional(strings.ToUpper(status)), Limit: new(100), CountUpTo: noTotal()}))
		return show(r, cmp.Or(found, new(rest.JourneyList)).Data, err, rows("No journeys.", []string{"ID", "KIND", "OF", "STATUS", "LAST ERROR"}, func(j rest.Journey) []string {
			return []string{j.ID, j.Kind, orDash(j.Label), j.Status, orDash(j.LastError)}
		}))
	})
	list.Flags().StringVar(&status, "status", "", "IN_FLIGHT, COMPLETED, COMPENSATED or ORPHANED")

	var force bool
	retry := leaf("retry JOURNEY", "Retry the undoing or purge that left a journey ORPHANED", func(ctx context.Context, r *run, args []string) error {
		var editors []rest.RequestEditorFn
		if force {
			editors = append(editors, rest.Force)
		}
		j, err := rest.Read[rest.Journey](r.api.RetryJourney(ctx, args[0], editors...))
		if followed, _ := r.finish(ctx, err); followed { // An undone registration ends with an error, and that is success here.
			j, err = rest.Read[rest.Journey](r.api.GetJourney(ctx, args[0]))
		}
		if err == nil && j.Status == "ORPHANED" {
			return fmt.Errorf("the journey is ORPHANED again: %s", orDash(j.Steps[len(j.Steps)-1].Error))
		}
		return show(r, j, err, func(j *rest.Journey) table { return table{{"The journey is " + j.Status + "."}} })
	})
	retry.Flags().BoolVar(&force, "force", false, "go on without a service that does not let go of the tenant")
	return command.Group("journey", "List journeys, and retry an orphaned one", list, retry)
}
