package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
	"github.com/tenantry/tenantry/internal/text"
)

func importCommand() *cobra.Command {
	var dry, mail bool
	var encoding string
	cmd := leaf("import FILE", "Import tenants from CSV; - reads standard input", func(ctx context.Context, r *run, args []string) error {
		file, err := r.openUpload(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		params := &rest.StartImportParams{DryRun: &dry, MailOwners: &mail, Encoding: optional(encoding)}
		report, err := rest.Read[rest.Import](r.api.StartImportWithBody(ctx, params, "text/csv", file))
		if err != nil {
			return err
		}
		return watchImport(ctx, r, report)
	})
	cmd.Flags().BoolVar(&dry, "dry-run", false, "only report what would happen")
	cmd.Flags().BoolVar(&mail, "mail-owners", false, "mail each new owner a link")
	cmd.Flags().StringVar(&encoding, "encoding", "", "for a file that is neither UTF-8 nor UTF-16 (default windows-1252)")
	return cmd
}

// openUpload opens a file, or standard input for "-", and lifts the time limit on calls, which an upload may exceed.
func (r *run) openUpload(name string) (io.ReadCloser, error) {
	r.api.Client = http.DefaultClient
	if name == "-" {
		return io.NopCloser(r.cmd.InOrStdin()), nil
	}
	return os.Open(name)
}

func importCommands() *cobra.Command {
	steer := func(name, summary string, call func(*rest.Client, context.Context, string, ...rest.RequestEditorFn) (*http.Response, error)) *cobra.Command {
		return leaf(name+" IMPORT", summary, func(ctx context.Context, r *run, args []string) error {
			report, err := rest.Read[rest.Import](call(r.api, ctx, args[0]))
			return show(r, report, err, func(i *rest.Import) table { return table{{importLine(i)}} })
		})
	}
	return command.Group("import", "Follow, pause, resume and cancel what `tenant import` and `user import` have started",
		leaf("list", "List the newest imports", listImports),
		leaf("watch IMPORT", "Show an import until it ends, or fail when it pauses", func(ctx context.Context, r *run, args []string) error {
			report, err := rest.Read[rest.Import](r.api.GetImport(ctx, args[0]))
			if err != nil {
				return err
			}
			return watchImport(ctx, r, report)
		}),
		userImportResults(),
		steer("pause", "Pause an import, and let the next one run", (*rest.Client).PauseImport),
		steer("resume", "Resume an import, and try its delayed rows again", (*rest.Client).ResumeImport),
		steer("cancel", "End an import; what it has made stays", (*rest.Client).CancelImport))
}

func listImports(ctx context.Context, r *run, _ []string) error {
	var journeys []rest.Journey
	for _, kind := range []string{"import", "user-import"} {
		page, err := rest.Read[rest.JourneyList](r.api.ListJourneys(ctx, &rest.ListJourneysParams{Kind: &kind, Limit: new(25), CountUpTo: noTotal()}))
		if err != nil {
			return err
		}
		journeys = append(journeys, page.Data...)
	}
	slices.SortFunc(journeys, func(a, b rest.Journey) int { return b.StartedAt.Compare(a.StartedAt) })
	found := []*rest.Import{}
	for _, j := range journeys {
		report, err := rest.Read[rest.Import](r.api.GetImport(ctx, j.ID))
		if err != nil {
			return err
		}
		found = append(found, report)
	}
	return show(r, found, nil, rows("No imports.", []string{"ID", "PROGRESS"}, func(i *rest.Import) []string { return []string{*i.ID, importLine(i)} }))
}

// watchImport follows an import until it ends or pauses, and fails unless every row has gone through.
func watchImport(ctx context.Context, r *run, report *rest.Import) (err error) {
	for _, warning := range report.Warnings {
		r.cmd.PrintErrln(text.Printable(warning))
	}
	for shown := ""; report.Status == "RUNNING" && report.State != "PAUSED"; {
		if line := importLine(report); line != shown && !r.json {
			shown = line
			r.cmd.PrintErrln(text.Printable(line))
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("stopped watching the import, which goes on; `tenantry import cancel %s` ends it", *report.ID)
		case <-time.After(time.Second):
		}
		if report, err = rest.Read[rest.Import](r.api.GetImport(ctx, *report.ID)); err != nil {
			return err
		}
	}
	if err := show(r, report, nil, describeImport); err != nil {
		return err
	}
	switch {
	case report.State == "PAUSED":
		return fmt.Errorf("the import is paused; `tenantry import resume %s` goes on", *report.ID)
	case report.State == "CANCELLED":
		return errors.New("the import was cancelled")
	case report.Failed > 0:
		return command.Exit{Code: command.Usage, Err: errors.New("some rows have faults; mend them, and send the whole file again")}
	}
	return nil
}

func importLine(i *rest.Import) string {
	return strings.TrimSpace(fmt.Sprintf("%s %s %s", bar(i.Created+i.Existing+i.Failed-i.Cancelled, i.Total), i.State, i.Reason))
}

func describeImport(i *rest.Import) table {
	verb := "created"
	if i.ID == nil {
		verb = "would be created"
	}
	t := table{{fmt.Sprintf("Of %d rows, %d %s, %d exist already, %d have faults.", i.Total, i.Created, verb, i.Existing, i.Failed-i.Cancelled)}}
	if i.Updated != nil {
		t = append(t, []string{fmt.Sprintf("Of those who exist, %d %s.", *i.Updated, strings.Replace(verb, "created", "updated", 1))})
	}
	if i.Cancelled > 0 {
		t = append(t, []string{fmt.Sprintf("%d were left out.", i.Cancelled)})
	}
	if i.Reason != "" {
		t = append(t, []string{i.Reason})
	}
	for _, f := range i.Faults {
		t = append(t, []string{"Line " + strconv.Itoa(f.Line), f.Slug, f.Message})
	}
	return t
}
