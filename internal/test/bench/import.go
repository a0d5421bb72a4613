package main

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

// importing makes tenants by one import. 16 clients register as many, half before it and half after,
// since in a short burst they would leave Temporal's queued work for later.
func (b *bench) importing(ctx context.Context) error {
	clientsRate := func() (float64, error) {
		if err := b.settle(ctx); err != nil {
			return 0, err
		}
		return rate(ctx, clients, b.batch/2, b.create("none"))
	}
	before, err := clientsRate()
	if err != nil {
		return err
	}
	if err := b.settle(ctx); err != nil {
		return err
	}
	began := time.Now()
	resident, err := b.importBatch(ctx, "/imports")
	if err != nil {
		return err
	}
	took := time.Since(began)
	after, err := clientsRate()
	if err != nil {
		return err
	}
	b.report(result{Measure: fmt.Sprintf("Import of %d rows, to 16 clients", b.batch), Unit: "/s", Value: float64(b.batch) / took.Seconds(), Baseline: 2 / (1/before + 1/after)}, target{atLeast: 1})
	b.reportFlatMemory("the import", resident)
	return nil
}

// importingWithMail times an import until the mail server, which answers at once, has been given every owner.
func (b *bench) importingWithMail(ctx context.Context) error {
	var mails atomic.Int64
	b.Mail.AtRecipient(func(string) error { mails.Add(1); return nil })
	began := time.Now()
	if _, err := b.importBatch(ctx, "/imports?mailOwners=true"); err != nil {
		return err
	}
	err := lab.Until(ctx, 20*time.Minute, func() error {
		if n := int(mails.Load()); n != b.batch {
			return fmt.Errorf("%d owners have had %d mails", b.batch, n)
		}
		return nil
	})
	if err != nil {
		return err
	}
	b.report(result{Measure: fmt.Sprintf("Import of %d rows that mails each owner", b.batch), Unit: "/s", Value: float64(b.batch) / time.Since(began).Seconds()}, target{atLeast: 100})
	return nil
}

// importBatch posts a file of tenants and waits for its end. It returns the server's memory at each second.
func (b *bench) importBatch(ctx context.Context, path string) (resident []float64, err error) {
	file := []byte("name,slug,owner email\n")
	for i := range b.batch {
		file = fmt.Appendf(file, "Tenant %d,i%[1]d,owner@i%[1]d.example\n", i)
	}
	report := b.operator.Do(ctx, http.MethodPost, path, string(file))
	if err := report.Want(http.StatusAccepted); err != nil {
		return nil, err
	}
	for address := "/imports/" + report.Text("id"); report.Text("status") == "RUNNING"; report = b.operator.Do(ctx, http.MethodGet, address, nil) {
		time.Sleep(time.Second)
		now, err := memoryOf(b.server.PID(), "VmRSS")
		if err != nil {
			return nil, err
		}
		resident = append(resident, now)
	}
	if b.made.Add(int64(b.batch)); report.Text("created") != strconv.Itoa(b.batch) {
		return nil, fmt.Errorf("the import has not made every tenant: %s", report.Body)
	}
	return resident, nil
}
