package notice

import (
	"context"
	"log/slog"
	"time"

	"github.com/tenantry/tenantry/models"
)

func (s *Sender) announceLostRoles(ctx context.Context) (bool, error) {
	return s.Users.AnnounceLostRoles(ctx, "")
}

// sweep turns what has ended for many people into their notices, until ctx ends.
func sweep(ctx context.Context, failure string, batch models.Batch) {
	for ctx.Err() == nil {
		_, err := models.InBatches(ctx, models.NoTimeLimit, batch)
		if err != nil && ctx.Err() == nil {
			slog.WarnContext(ctx, failure, "error", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
}
