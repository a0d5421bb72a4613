package config

import (
	"fmt"
	"math"
)

// key is one setting. A secret also has a "-file" twin.
type key struct {
	name     string
	fallback string
	set      parser
	secret   bool
	// personal is true of a key that names a person.
	personal bool
}

func (c *Config) keys() []key {
	return []key{
		{name: "server.listen", fallback: "127.0.0.1:8080", set: hostPort(&c.Listen)},
		{name: "server.public-url", set: baseURL(&c.PublicURL)},
		{name: "server.trusted-proxies", set: networks(&c.TrustedProxies)},
		{name: "database.url", set: databaseURL(&c.DatabaseURL), secret: true},
		{name: "database.max-connections", fallback: "16", set: atLeast(4, &c.MaxConnections)},
		{name: "database.pooler", set: boolean(&c.DatabasePooler)},
		{name: "workload.database.pooler", set: boolean(&c.WorkloadPooler)},
		{name: "workload.database.url", set: databaseURL(&c.WorkloadURL), secret: true},
		{name: "workload.database.max-tenants", set: optionalCount(&c.WorkloadMaxTenants)},
		{name: "workload.databases-file", set: plain(&c.DatabasesFile)},
		{name: "kms.root-key", set: plain(&c.RootKey), secret: true},
		{name: "kms.previous-root-key-files", set: list(&c.PreviousRootKeyFiles)},
		{name: "retention.audit-events", set: duration(&c.Retention.AuditEvents)},
		{name: "retention.journeys", set: duration(&c.Retention.Journeys)},
		{name: "retention.deliveries", set: duration(&c.Retention.Deliveries)},

		{name: "temporal.address", fallback: "127.0.0.1:7233", set: hostPort(&c.Temporal.Address)},
		{name: "temporal.namespace", fallback: "default", set: plain(&c.Temporal.Namespace)},
		{name: "temporal.task-queue", fallback: "tenantry", set: identifier(&c.Temporal.TaskQueue)},
		{name: "temporal.api-key", set: plain(&c.Temporal.APIKey), secret: true},
		{name: "temporal.ui-url", set: baseURL(&c.Temporal.UIURL)},
		{name: "temporal.tls.enabled", set: boolean(&c.Temporal.TLS)},
		{name: "temporal.tls.ca-file", set: plain(&c.Temporal.CAFile)},
		{name: "temporal.tls.cert-file", set: plain(&c.Temporal.CertFile)},
		{name: "temporal.tls.key-file", set: c.ownFile(&c.Temporal.KeyFile)},
		{name: "temporal.tls.server-name", set: plain(&c.Temporal.ServerName)},

		{name: "application.tenant.id", fallback: "platform", set: identifier(&c.Application.TenantID)},
		{name: "application.tenant.hosted-as.issuer", set: baseURL(&c.Application.Issuer)},
		{name: "application.tenant.owner.email", set: email(&c.Application.OwnerEmail), personal: true},
		{name: "application.tenant.owner.display-name", set: plain(&c.Application.OwnerName), personal: true},
		{name: "application.tenant.owner.password", set: plain(&c.Application.OwnerPassword), secret: true},
		{name: "initial.settings-file", set: plain(&c.SettingsFile)},
		{name: "setup.allow-anonymous", set: boolean(&c.AllowAnonymousSetup)},

		{name: "license.trust.root-ca-bundle-path", set: plain(&c.License.RootsPath)},
		{name: "license.trust.crl-path", set: plain(&c.License.CRLPath)},
		{name: "license.envelope-path", set: c.ownFile(&c.License.EnvelopePath)},
		{name: "license.recipient.private-key-path", set: c.ownFile(&c.License.RecipientKeyPath)},
		{name: "license.installation-id", set: identifier(&c.License.InstallationID)},
		{name: "license.runtime.expiry-grace-cap-days", set: optionalCount(&c.License.GraceCapDays)},
		{name: "license.runtime.recovery-window", fallback: "72h", set: duration(&c.License.RecoveryWindow)},

		{name: "secrets.allowed-env", fallback: "SECRET_*,VAULT_TOKEN,AZURE_CLIENT_SECRET", set: list(&c.Secrets.AllowedEnv)},
		{name: "secrets.allowed-directories", fallback: "/run/secrets,/var/run/secrets", set: list(&c.Secrets.AllowedDirectories)},

		{name: "auth.allowed-audiences", set: list(&c.Auth.AllowedAudiences)},
		{name: "auth.access-token-ttl", fallback: "1h", set: duration(&c.Auth.AccessTokenTTL)},
		{name: "auth.refresh-token-ttl", fallback: "720h", set: duration(&c.Auth.RefreshTokenTTL)},

		{name: "auth.session-idle-ttl", fallback: "12h", set: duration(&c.Auth.SessionIdleTTL)},
		{name: "auth.session-ttl", fallback: "168h", set: duration(&c.Auth.SessionTTL)},
		{name: "tenant.base-domain", set: host(&c.BaseDomain)},
		{name: "tenant.reserved-slugs", set: list(&c.ReservedSlugs)},
		{name: "tenant.dns-resolver", set: hostPort(&c.DNSResolver)},
		{name: "onboarding.invite-ttl", fallback: "336h", set: duration(&c.Onboarding.InviteTTL)},
		{name: "onboarding.signup-ttl", fallback: "24h", set: duration(&c.Onboarding.SignupTTL)},
		{name: "onboarding.approval-ttl", fallback: "336h", set: duration(&c.Onboarding.ApprovalTTL)},

		{name: "limits.public-requests-per-minute", fallback: "60", set: atLeast(1, &c.Limits.PublicPerMinute)},
		{name: "limits.mails-per-address-per-hour", fallback: "5", set: atLeast(1, &c.Limits.MailsPerHour)},
		{name: "limits.sign-in-failures", fallback: "10", set: atLeast(1, &c.Limits.SignInFailures)},
		{name: "limits.body-bytes", fallback: "1048576", set: atLeast(1024, &c.Limits.BodyBytes)},
		c.Limits.TenantMails.key("limits.mails-per-tenant-per-hour", "200", math.MaxInt32),
		c.Limits.Subtenants.key("limits.subtenants-per-root", "1000", math.MaxInt32),
		c.Limits.Depth.key("limits.tree-depth", "16", 64), // A deeper path would outgrow Postgres's index entries.
		c.Limits.Users.key("limits.users-per-tenant", "100000", math.MaxInt32),
		c.Limits.Groups.key("limits.groups-per-tenant", "1000", math.MaxInt32),
		c.Limits.Members.key("limits.members-per-group", "100000", math.MaxInt32),
		c.Limits.Directories.key("limits.directories-per-tenant", "10", math.MaxInt32),
		c.Limits.DirectoryRequests.key("limits.directory-requests-per-second", "200", math.MaxInt32),
		c.Limits.Clients.key("limits.clients-per-tenant", "200", math.MaxInt32),
		c.Limits.APIKeys.key("limits.api-keys-per-tenant", "200", math.MaxInt32),
		c.Limits.Providers.key("limits.providers-per-tenant", "20", math.MaxInt32),
		c.Limits.Webhooks.key("limits.webhooks-per-tenant", "20", math.MaxInt32),
		c.Limits.Domains.key("limits.domains-per-tenant", "100", math.MaxInt32),
		c.Limits.Endpoints.key("limits.endpoints-per-tenant", "100", math.MaxInt32),
		{name: "outbound.allowed-networks", set: networks(&c.OutboundNetworks)},
		{name: "outbound.proxy", set: proxyURL(&c.OutboundProxy), secret: true},
		{name: "outbound.no-proxy", set: networks(&c.UnproxiedNetworks)},

		{name: "product.file", set: plain(&c.ProductFile)},
		{name: "product.provision-timeout", fallback: "15m", set: duration(&c.ProvisionTimeout)},
		{name: "product.rollout-concurrency", fallback: "8", set: atLeast(1, &c.RolloutConcurrency)},
		{name: "product.rollout-tenants-per-second", fallback: "200", set: atLeast(1, &c.RolloutPerSecond)},

		{name: "metrics.listen", set: hostPort(&c.MetricsListen)},
		{name: "tracing.otlp-url", set: baseURL(&c.TracingURL)},
		{name: "audit.log", set: boolean(&c.AuditLog)},
		{name: "log.level", fallback: "info", set: level(&c.LogLevel)},
		{name: "log.json", set: boolean(&c.LogJSON)},
	}
}

func (c *Config) ownFile(to *string) parser {
	return func(path string) error {
		*to = path
		c.Secrets.OwnFiles = append(c.Secrets.OwnFiles, path)
		return nil
	}
}

func (l *Limit) key(name, fallback string, most int) key {
	return key{name: name, fallback: fallback, set: func(s string) error {
		l.Key = name
		if err := atLeast(1, &l.Max)(s); err != nil || l.Max <= most {
			return err
		}
		return fmt.Errorf("must be at most %d", most)
	}}
}
