// Command bench measures Tenantry against the engine's floor, on a Postgres, an engine and a
// `tenantry serve` of its own. docs/operators/reference/performance.md has the method and the latest figures.
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/internal/command"
	"github.com/tenantry/tenantry/internal/test/lab"
)

func main() {
	root := command.Root("bench", "Measure Tenantry on loopback")
	var o options
	root.Flags().IntVar(&o.large, "tenants", 100000, "how many tenants the large deployment and the migration have")
	root.Flags().IntVar(&o.batch, "batch", 10000, "how many tenants an import, or the part trials or standalone has")
	root.Flags().IntVar(&o.million, "million-tenants", 1000000, "how many tenants the part million has")
	root.Flags().IntVar(&o.rolledOut, "rollout-tenants", 100000, "how many tenants the part rollout has")
	root.Flags().IntVar(&o.tableTenants, "table-tenants", 2000, "how many tenants the part tables gives 30 tables each")
	root.Flags().IntVar(&o.tenantUsers, "tenant-users", 50000, "how many users the large tenant has; it has 20 times as many refresh tokens and audit events")
	root.Flags().IntVar(&o.users, "users", 200000, "how many users the part users imports, a hundred to a tenant")
	root.Flags().IntVar(&o.directoryUsers, "directory-users", 20000, "how many users the part directory syncs, with a group for every hundred")
	root.Flags().IntVar(&o.events, "events", 200000, "how many audit events the backlog of the part feed has")
	root.Flags().IntVar(&o.invites, "invites", 0, "measure the large deployment once more, with so many invites waiting")
	root.Flags().BoolVar(&o.statements, "statements", false, "have the part network show the statements of a registration and a sign-in")
	names := root.Flags().StringSlice("parts", usualParts, "which parts to run: all, or some of "+strings.Join(partNames(), ", "))
	asJSON := root.Flags().Bool("json", false, "print JSON")
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		chosen, err := choose(*names)
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), 2*time.Hour)
		defer cancel()
		results, err := measure(ctx, o, chosen)
		err = errors.Join(err, missed(results))
		if *asJSON {
			return errors.Join(err, json.NewEncoder(cmd.OutOrStdout()).Encode(results))
		}
		return errors.Join(err, printTable(cmd.OutOrStdout(), results))
	}
	command.Main(root)
}

// measure runs the parts of each deployment. One that fails does not stop the next, and keeps the results that it has.
func measure(ctx context.Context, o options, chosen [][]part) (results []result, err error) {
	dir, err := os.MkdirTemp("", "tenantry-bench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	bin, err := lab.Programs(ctx, dir, "tenantry", "tenantry-dev", lab.Standalone)
	if err != nil {
		return nil, err
	}
	if err := os.Setenv("TEST_BIN", bin); err != nil { // So that no rig builds them again.
		return nil, err
	}
	for _, parts := range chosen {
		b := &bench{options: o, log: os.Stderr}
		err = errors.Join(err, lab.WithRig(ctx, lab.RigOptions{}, func(rig *lab.Rig) error { b.Rig = rig; return b.run(ctx, parts) }))
		results = append(results, b.results...)
	}
	return results, err
}

// result is one row of the table. Its ratio is Value to Baseline.
type result struct {
	Measure  string  `json:"measure"`
	Unit     string  `json:"unit"`
	Value    float64 `json:"value"`
	Baseline float64 `json:"baseline,omitempty"`
	Ratio    float64 `json:"ratio,omitempty"`
	Target   string  `json:"target,omitempty"`
	Met      *bool   `json:"met,omitempty"`
	Note     string  `json:"note,omitempty"`
}

// target bounds a result's ratio, or its value if it has no baseline. The zero target only reports.
type target struct{ atLeast, atMost float64 }

func (b *bench) report(r result, t target) {
	judged := r.Value
	if r.Baseline > 0 {
		r.Ratio = r.Value / r.Baseline
		judged = r.Ratio
	}
	if t.atLeast > 0 {
		r.Target, r.Met = fmt.Sprint("at least ", t.atLeast), new(judged >= t.atLeast)
	} else if t.atMost > 0 {
		r.Target, r.Met = fmt.Sprint("at most ", t.atMost), new(judged <= t.atMost)
	}
	b.results = append(b.results, r)
	fmt.Fprintf(b.log, "%s: %.4g %s, against %.4g\n", r.Measure, r.Value, r.Unit, r.Baseline)
}

// missed returns an error that names each result which has missed its target, or nil.
func missed(results []result) (err error) {
	for _, r := range results {
		if r.Met != nil && !*r.Met {
			err = errors.Join(err, fmt.Errorf("missed: %s", r.Measure))
		}
	}
	return err
}

// reportFlatMemory compares the last quarter of some samples of resident memory with the first.
func (b *bench) reportFlatMemory(work string, resident []float64) {
	quarter := len(resident)/4 + 1
	b.report(result{
		Measure: "Resident memory in the last quarter of " + work + ", to its first", Unit: "MB",
		Value: percentile(resident[len(resident)-quarter:], 50), Baseline: percentile(resident[:quarter], 50),
	}, target{atMost: 1.2})
}

func printTable(out io.Writer, results []result) error {
	number := func(v float64, unit string) string {
		switch {
		case v >= 100:
			return fmt.Sprintf("%.0f %s", v, unit)
		case v > 0:
			return fmt.Sprintf("%.3g %s", v, unit)
		}
		return ""
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "MEASURE\tVALUE\tBASELINE\tRATIO\tTARGET\t")
	for _, r := range results {
		verdict := r.Note
		if r.Met != nil {
			verdict = map[bool]string{true: "met", false: "MISSED"}[*r.Met]
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\n", r.Measure, cmp.Or(number(r.Value, r.Unit), "0"), number(r.Baseline, r.Unit), number(r.Ratio, ""), r.Target, verdict)
	}
	return w.Flush()
}
