package main

import (
	"context"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tenantry/tenantry/internal/test/lab"
)

// onLoopback reaches a tenant's own host, such as acme.saas.example, on this machine. As behind a proxy, all hosts share the connections.
var onLoopback loopback

type loopback struct{}

func (loopback) RoundTrip(request *http.Request) (*http.Response, error) {
	request = request.Clone(request.Context())
	request.URL.Host = net.JoinHostPort("127.0.0.1", request.URL.Port())
	return lab.Transport.RoundTrip(request)
}

// operation is one request, or one workflow.
type operation func(context.Context) error

// latencies runs an operation n times from one client, and returns each time in milliseconds.
func latencies(ctx context.Context, n int, op operation) ([]float64, error) {
	times := make([]float64, n)
	for i := range times {
		began := time.Now()
		if err := op(ctx); err != nil {
			return nil, err
		}
		times[i] = time.Since(began).Seconds() * 1000
	}
	return times, nil
}

// rate runs an operation n times in all from several clients, and returns how many ran each second.
func rate(ctx context.Context, clients, n int, op operation) (float64, error) {
	var started atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	began := time.Now()
	for range clients {
		group.Go(func() error {
			for started.Add(1) <= int64(n) {
				if err := op(ctx); err != nil {
					return err
				}
			}
			return nil
		})
	}
	err := group.Wait()
	return float64(n) / time.Since(began).Seconds(), err
}

func percentile(values []float64, p int) float64 {
	return slices.Sorted(slices.Values(values))[(len(values)-1)*p/100]
}

// p50Of and p95Of return a measure: that percentile of n runs of an operation from one client.
func p50Of(ctx context.Context, n int, op operation) func() (float64, error) {
	return percentileOf(ctx, 50, n, op)
}

func p95Of(ctx context.Context, n int, op operation) func() (float64, error) {
	return percentileOf(ctx, 95, n, op)
}

func percentileOf(ctx context.Context, p, n int, op operation) func() (float64, error) {
	return func() (float64, error) {
		times, err := latencies(ctx, n, op)
		if err != nil {
			return 0, err
		}
		return percentile(times, p), nil
	}
}

// rounds takes several measures in turn, several times, and returns the median of each.
// Taking turns spreads the machine's slow moments over all of them.
func rounds(n int, measures ...func() (float64, error)) ([]float64, error) {
	samples := make([][]float64, len(measures))
	for range n {
		for i, measure := range measures {
			value, err := measure()
			if err != nil {
				return nil, err
			}
			samples[i] = append(samples[i], value)
		}
	}
	medians := make([]float64, len(measures))
	for i := range medians {
		medians[i] = percentile(samples[i], 50)
	}
	return medians, nil
}
