// Package engine runs the real Temporal server inside a process of ours. Only tenantry-standalone and tenantry-dev link it.
//
// server.go starts Temporal on any stores, and builtin.go is what tenantry-standalone makes of that:
// Temporal on the platform database, under a lease, with its UI.
package engine

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"time"

	"go.temporal.io/server/common/authorization"
	"go.temporal.io/server/common/cluster"
	serverconfig "go.temporal.io/server/common/config"
	"go.temporal.io/server/common/dynamicconfig"
	"go.temporal.io/server/common/log"
	"go.temporal.io/server/common/membership/static"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/common/primitives"
	"go.temporal.io/server/temporal"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/journey"
)

const (
	clusterName = "active"
	// shards cannot change once Temporal has data. Each costs memory and polls the database while idle,
	// and a small host runs out of CPU before one shard is the limit.
	shards = 1
)

// Options say where Temporal listens and keeps its data.
type Options struct {
	// Frontend holds the loopback address that clients dial. Start closes it, since Temporal cannot take a listener.
	Frontend         net.Listener
	Namespace        string
	Main, Visibility *serverconfig.SQL
	Logger           log.Logger
}

// Server is a running Temporal.
type Server struct {
	Address  string
	temporal temporal.Server
}

// Start returns once the namespace takes requests. Temporal's HTTP API has no port, so it is off.
func Start(ctx context.Context, o Options) (*Server, error) {
	s := &Server{Address: o.Frontend.Addr().String()}
	services, hosts, err := choosePorts(ctx, o.Frontend)
	if err != nil {
		return nil, err
	}
	cfg := &serverconfig.Config{
		Global: serverconfig.Global{Membership: serverconfig.Membership{BroadcastAddress: addressOf(o.Frontend).Addr().String()}},
		Persistence: serverconfig.Persistence{
			DefaultStore: "default", VisibilityStore: "visibility", NumHistoryShards: shards,
			DataStores: map[string]serverconfig.DataStore{"default": {SQL: o.Main}, "visibility": {SQL: o.Visibility}},
		},
		ClusterMetadata: &cluster.Config{
			FailoverVersionIncrement: 10, MasterClusterName: clusterName, CurrentClusterName: clusterName,
			ClusterInformation: map[string]cluster.ClusterInformation{clusterName: {Enabled: true, InitialFailoverVersion: 1, RPCAddress: s.Address}},
		},
		DCRedirectionPolicy: serverconfig.DCRedirectionPolicy{Policy: "noop"},
		Services:            services,
		PublicClient:        serverconfig.PublicClient{HostPort: s.Address},
	}
	s.temporal, err = temporal.NewServer(
		temporal.WithConfig(cfg), temporal.ForServices(temporal.DefaultServices), temporal.WithStaticHosts(hosts),
		temporal.WithLogger(o.Logger), temporal.WithCustomMetricsHandler(metrics.NoopMetricsHandler), temporal.WithAuthorizer(authorization.NewNoopAuthorizer()),
		temporal.WithDynamicConfigClient(dynamicconfig.StaticClient{
			// The default of 20 adds 50 ms to every task on one shard.
			dynamicconfig.TransferProcessorMaxPollRPS.Key():                  1000,
			dynamicconfig.NamespaceCacheRefreshInterval.Key():                time.Second,
			dynamicconfig.MatchingNumTaskqueueReadPartitions.Key():           1,
			dynamicconfig.MatchingNumTaskqueueWritePartitions.Key():          1,
			dynamicconfig.FrontendMaxNamespaceVisibilityRPSPerInstance.Key(): 100,
			dynamicconfig.ShardIOConcurrency.Key():                           writesAtOnce(o.Main),
			// By default it keeps 128,000 workflows in memory, also those that have ended.
			dynamicconfig.HistoryCacheHostLevelMaxSize.Key(): 2000,
		}))
	if err == nil {
		err = s.temporal.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("start Temporal: %w", err)
	}
	if err := s.prepare(ctx, o.Namespace); err != nil {
		s.Stop()
		return nil, fmt.Errorf("prepare Temporal's namespace: %w", err)
	}
	return s, nil
}

// writesAtOnce is how many writes the shard may have under way. With Temporal's default of one, every step
// of every journey waits in one line for its commit, while cores are idle. SQLite has only one writer anyway.
func writesAtOnce(store *serverconfig.SQL) int {
	if strings.HasPrefix(store.PluginName, "postgres") {
		return 8
	}
	return 1
}

// choosePorts gives each of Temporal's other services a free port beside the frontend's.
func choosePorts(ctx context.Context, frontend net.Listener) (map[string]serverconfig.Service, map[primitives.ServiceName]static.Hosts, error) {
	defer frontend.Close()
	ip := addressOf(frontend).Addr().String()
	listeners := map[primitives.ServiceName]net.Listener{primitives.FrontendService: frontend}
	for _, name := range []primitives.ServiceName{primitives.HistoryService, primitives.MatchingService, primitives.WorkerService} {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(ip, "0"))
		if err != nil {
			return nil, nil, err
		}
		defer listener.Close() // It is held until all are chosen, so that no two are the same.
		listeners[name] = listener
	}
	services, hosts := map[string]serverconfig.Service{}, map[primitives.ServiceName]static.Hosts{}
	for name, listener := range listeners {
		services[string(name)] = serverconfig.Service{RPC: serverconfig.RPC{GRPCPort: int(addressOf(listener).Port()), BindOnIP: ip}}
		hosts[name] = static.SingleLocalHost(listener.Addr().String())
	}
	return services, hosts, nil
}

func addressOf(listener net.Listener) netip.AddrPort {
	return netip.MustParseAddrPort(listener.Addr().String())
}

func (s *Server) prepare(ctx context.Context, namespace string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	c, err := journey.Dial(config.Temporal{Address: s.Address, Namespace: namespace}, slog.New(slog.DiscardHandler), nil)
	if err != nil {
		return err
	}
	defer c.Close()
	for {
		if err = journey.EnsureNamespace(ctx, c, namespace); err == nil {
			_, err = journey.NewRunner(nil, c, "probe").Workers(ctx)
		}
		if err == nil || ctx.Err() != nil {
			return err
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// Stop does not wait out the server's long drain. All that it has acknowledged is on disk.
func (s *Server) Stop() {
	stopped := make(chan struct{})
	go func() { _ = s.temporal.Stop(); close(stopped) }()
	select {
	case <-stopped:
	case <-time.After(2 * time.Second):
	}
}
