// Package config reads the configuration: a YAML file, then the environment,
// then flags. keys.go lists every key, and urls.go derives every public address.
package config

import (
	"log/slog"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// Config is the checked configuration of one process.
type Config struct {
	Listen         string
	PublicURL      string
	TrustedProxies Networks
	MetricsListen  string
	TracingURL     string
	LogLevel       slog.Level
	LogJSON        bool
	AuditLog       bool

	DatabaseURL                    string
	WorkloadURL                    string
	DatabasePooler, WorkloadPooler bool
	WorkloadMaxTenants             *int
	// DatabasesFile lists further workload databases. LoadDatabases reads it.
	DatabasesFile        string
	moreDatabases        []Database
	MaxConnections       int
	RootKey              string
	PreviousRootKeyFiles []string
	Retention            models.Retention

	Temporal    Temporal
	Application Application
	License     License
	Secrets     Secrets
	Auth        Auth
	Onboarding  Onboarding
	Limits      Limits
	// Product is read from ProductFile by LoadProduct.
	Product            product.Product
	ProductFile        string
	ProvisionTimeout   time.Duration
	RolloutConcurrency int
	// RolloutPerSecond leaves the database to people when a hook answers at once.
	RolloutPerSecond int

	// SettingsFile holds the settings that are applied if the operator has made none.
	SettingsFile        string
	AllowAnonymousSetup bool
	BaseDomain          string
	ReservedSlugs       []string
	DNSResolver         string
	OutboundNetworks    Networks
	OutboundProxy       *url.URL
	UnproxiedNetworks   Networks

	// given is what the sources have said.
	given Values
}

// Clone returns a copy whose files can be loaded again while c is in use.
func (c *Config) Clone() *Config {
	clone := *c
	clone.Secrets.OwnFiles = slices.Clone(c.Secrets.OwnFiles)
	return &clone
}

// Temporal says how to reach the cluster.
type Temporal struct {
	Address, Namespace, TaskQueue, APIKey, UIURL string

	TLS                                   bool
	CAFile, CertFile, KeyFile, ServerName string
}

// UsesTLS reports whether a setting asks for TLS. An API key does.
func (t Temporal) UsesTLS() bool { return t.TLS || t.CAFile+t.CertFile+t.ServerName+t.APIKey != "" }

// Application describes the operator's own tenant.
type Application struct {
	TenantID, Issuer         string
	OwnerEmail               text.Email
	OwnerName, OwnerPassword string
}

// License names the trust material and the mounted license.
type License struct {
	RootsPath, CRLPath, EnvelopePath, RecipientKeyPath, InstallationID string

	GraceCapDays   *int
	RecoveryWindow time.Duration
}

// Secrets bounds what a reference may read.
type Secrets struct {
	AllowedEnv, AllowedDirectories []string
	// OwnFiles are the files that this configuration names. No reference reaches them.
	OwnFiles []string
}

// Auth shapes the tokens that are issued.
type Auth struct {
	AllowedAudiences                []string
	AccessTokenTTL, RefreshTokenTTL time.Duration
	// SessionIdleTTL and SessionTTL bound how long a browser signs in to further apps without credentials.
	SessionIdleTTL, SessionTTL time.Duration
}

// Onboarding holds how long each journey waits.
type Onboarding struct{ InviteTTL, SignupTTL, ApprovalTTL time.Duration }

// Limits bounds what one caller may ask, and what one tenant may make.
type Limits struct {
	PublicPerMinute, MailsPerHour, SignInFailures, BodyBytes int

	TenantMails, Subtenants, Depth                                   Limit
	Users, Clients, APIKeys, Providers, Webhooks, Domains, Endpoints Limit
	Groups, Members, Directories, DirectoryRequests                  Limit
}

// Limit is a number, and the key that sets it, which a refusal names.
type Limit struct {
	Key string
	Max int
}

// Networks is a list of address ranges.
type Networks []netip.Prefix

// Contains reports whether one of the ranges holds addr.
func (n Networks) Contains(addr netip.Addr) bool {
	for _, prefix := range n {
		if prefix.Contains(addr.Unmap().WithZone("")) {
			return true
		}
	}
	return false
}
