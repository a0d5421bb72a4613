package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
)

const meterWidth = 20

func licenseCommands() *cobra.Command {
	return command.Group("license", "Show, request, preview and install the license",
		leaf("show", "Show the license and its meters", func(ctx context.Context, r *run, _ []string) error {
			current, err := rest.Read[rest.License](r.api.GetApplicationLicense(ctx))
			return show(r, current, err, describeLicense)
		}),
		licenseRequest(),
		leaf("verify FILE", "Preview a license token; - reads standard input", verifyLicense),
		leaf("install FILE", "Install a license token; - reads standard input", installLicense),
		removal(leaf("remove LICENSE", "Remove a license that has yet to take over, by the id that `show` prints", func(ctx context.Context, r *run, args []string) error {
			return r.remove("the waiting license "+args[0], func() (*http.Response, error) { return r.api.RemoveWaitingLicense(ctx, args[0]) })
		})))
}

func licenseRequest() *cobra.Command {
	in := rest.Deployment{TechnicalContact: new(rest.Contact)}
	cmd := leaf("request", "Print a signed license request, to send to the vendor", func(ctx context.Context, r *run, _ []string) error {
		signed, err := rest.Read[rest.SignedLicenseRequest](r.api.RequestApplicationLicense(ctx, rest.LicenseRequestInput{Deployment: in}))
		r.json = true
		return show(r, signed, err, nil)
	})
	cmd.Flags().StringVar(&in.OrganizationName, "organization", "", "your organization's name")
	cmd.Flags().StringVar(&in.TechnicalContact.Email, "contact", "", "email that the vendor can write to")
	mustHave(cmd, "organization", "contact")
	return cmd
}

func mustHave(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
}

func verifyLicense(ctx context.Context, r *run, args []string) error {
	token, err := readInput(r.cmd, args[0])
	if err != nil {
		return err
	}
	result, err := rest.Read[rest.LicenseVerification](r.api.VerifyApplicationLicense(ctx, rest.LicenseToken{LicenseToken: token}))
	err = show(r, result, err, func(v *rest.LicenseVerification) table {
		if v.License == nil {
			return nil
		}
		return describeLicense(v.License)
	})
	if err == nil && !result.Valid {
		return command.Exit{Code: command.Refused, Err: errors.New(orDash(result.Message))}
	}
	return err
}

func installLicense(ctx context.Context, r *run, args []string) error {
	token, err := readInput(r.cmd, args[0])
	if err != nil {
		return err
	}
	installed, err := rest.Read[rest.License](r.api.PutApplicationLicense(ctx, rest.LicenseToken{LicenseToken: token}))
	followed, err := r.finish(ctx, err)
	if followed && err == nil {
		installed, err = rest.Read[rest.License](r.api.GetApplicationLicense(ctx))
	}
	return show(r, installed, err, describeLicense)
}

func describeLicense(l *rest.License) table {
	t := table{{"License", l.Status}}
	if !l.Enforced {
		t[0][1] += ", which is fine: this build needs no license"
	}
	if l.ExpiresAt != nil {
		t = append(t, []string{"Customer", orDash(l.CustomerID)}, []string{"Expires", fmt.Sprintf("%s (days left: %d)", date(*l.ExpiresAt), *l.DaysToExpiry)})
	}
	for _, next := range l.WaitingLicenses {
		t = append(t, []string{"Next license", fmt.Sprintf("from %s until %s (%s)", date(next.StartsAt), date(next.ExpiresAt), cmp.Or(next.ID, "mounted"))})
	}
	t = append(t, []string{"Installation", l.InstallationID})
	for _, warning := range l.Warnings {
		t = append(t, []string{"Warning", warning})
	}
	if len(l.QuotaProjections) > 0 {
		t = append(t, nil, []string{"QUOTA", "USE", ""})
	}
	for _, q := range l.QuotaProjections {
		filled, use := meterWidth, fmt.Sprintf("%d of %d", q.Used, q.Limit)
		if !q.AtCap {
			filled = int(float64(q.Used) / float64(q.Limit) * meterWidth)
		}
		if q.Window != nil {
			use += " per " + *q.Window
		}
		t = append(t, []string{q.QuotaKey, "[" + strings.Repeat("#", filled) + strings.Repeat(".", meterWidth-filled) + "]", use})
	}
	return t
}
