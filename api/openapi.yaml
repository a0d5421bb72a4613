openapi: 3.0.3
info:
  title: Tenantry
  version: v1
  description: |
    The setup API and the admin API. Sign-in follows OpenID Connect discovery, at each tenant's issuer.

    An answer is true: 2xx happened, 202 is under way at `Location`, and 4xx and 503 did not happen and never will.
    A target outside the caller's subtree is 404. In a request, null is the same as absent.

    A field that a request does not know is 400 if its schema is closed, or if it is plainly a typo of a field that the request lacks.
    Any other is ignored, and named in the header `X-Ignored-Fields`.

    `x-access` says who may call an operation, and the server enforces it from this file:

    | `x-access` | Who |
    |---|---|
    | `public` | anyone, rate-limited |
    | `setup-status`, `setup` | anyone, and the holder of the setup token; 404 once the gate is closed |
    | `setup-or-operator` | the setup token while the gate is open, or an operator |
    | `operator` | role `platform-admin` |
    | `service` | role `platform-service`, or an operator |
    | `users.read`, `users.write` | the own token of a service that has this permission in the product file |
    | `plans.write` | the same, or an operator |
    | `admin` | role `tenant-admin` within its subtree, or an operator |
    | `auditor` | the same, or role `tenant-auditor` within its subtree, or `platform-auditor` |
    | `service-or-admin` | whoever passes `service` or `admin`; a service reaches every tenant |
    | `signed-in`, `person` | any token; a user's own token |
servers:
  - url: ./
security:
  - bearer: []
paths:
  /api/platform/setup/v1/status:
    get:
      operationId: getSetupStatus
      summary: See how far setup has come
      tags: [Setup]
      x-access: setup-status
      security: []
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SetupStatus'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/setup/v1/license-request:
    get:
      operationId: getLicenseRequestDefaults
      summary: Read the defaults of a license request
      tags: [Setup]
      x-access: setup
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseRequestDefaults'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/setup/v1/license-request/generate:
    post:
      operationId: generateLicenseRequest
      summary: Generate a signed license request
      tags: [Setup]
      x-access: setup
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseRequestInput'}, example: {deployment: {organizationName: "Customer Ltd", technicalContact: {email: "ops@example.com"}}}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SignedLicenseRequest'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/setup/v1/license/verify:
    post:
      operationId: verifySetupLicense
      summary: Preview a license
      tags: [Setup]
      x-access: setup
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseToken'}, example: {licenseToken: "what the vendor sent you"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseVerification'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/setup/v1/license/install:
    post:
      operationId: installSetupLicense
      summary: Install a license
      tags: [Setup]
      x-access: setup
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseToken'}, example: {licenseToken: "what the vendor sent you"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/License'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/setup/v1/bootstrap:
    post:
      operationId: bootstrap
      summary: Create the first operator and close the gate
      tags: [Setup]
      x-access: setup
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/BootstrapInput'}, example: {operatorEmail: "ops@example.com", operatorPassword: "a long enough password"}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Bootstrapped'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/tenant:
    get:
      operationId: getApplicationTenant
      summary: Read the application tenant
      tags: [Setup]
      x-access: setup-or-operator
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/ApplicationTenant'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/tenant/bootstrap:
    post:
      operationId: bootstrapApplicationTenant
      summary: "Claim an open gate, or reconcile behind a closed one"
      tags: [Setup]
      x-access: setup-or-operator
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/BootstrapInput'}, example: {operatorEmail: "ops@example.com", operatorPassword: "a long enough password"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/ApplicationTenant'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/license:
    get:
      operationId: getApplicationLicense
      summary: "Read the license, in any status"
      tags: [License]
      x-access: operator
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/License'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putApplicationLicense
      summary: Install a license
      tags: [License]
      x-access: operator
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseToken'}, example: {licenseToken: "what the vendor sent you"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/License'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/license/verify:
    post:
      operationId: verifyApplicationLicense
      summary: Preview a license
      tags: [License]
      x-access: operator
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseToken'}, example: {licenseToken: "what the vendor sent you"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseVerification'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/license/waiting/{id}:
    delete:
      operationId: removeWaitingLicense
      summary: Remove a license that has yet to take over
      tags: [License]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/license/request:
    post:
      operationId: requestApplicationLicense
      summary: Generate a renewal request
      tags: [License]
      x-access: operator
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/LicenseRequestInput'}, example: {deployment: {organizationName: "Customer Ltd", technicalContact: {email: "ops@example.com"}}}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SignedLicenseRequest'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/entitlements/check:
    post:
      operationId: checkEntitlement
      summary: "Ask whether the license allows a command, a feature or a product"
      tags: [License]
      x-access: service
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/EntitlementQuestion'}, example: {feature: "federation"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Entitlement'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/entitlements/consume:
    post:
      operationId: consumeQuota
      summary: Count against a metered quota
      tags: [License]
      x-access: service
      parameters:
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/ConsumeInput'}, example: {quotaKey: "api-calls", amount: 1}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Consumption'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/secrets/backend:
    get:
      operationId: getSecretBackend
      summary: Read the secret backend and its health
      tags: [Settings]
      x-access: operator
      responses:
        '200': {description: OK, headers: {ETag: {$ref: '#/components/headers/ETag'}}, content: {application/json: {schema: {$ref: '#/components/schemas/SecretBackend'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putSecretBackend
      summary: "Prove and select a secret backend, and move the secrets"
      tags: [Settings]
      x-access: operator
      parameters:
        - {name: If-Match, in: header, description: "The ETag that was read. If it is no longer current, the answer is 412.", schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/SecretBackendInput'}, example: {type: "encrypted-database"}}}}
      responses:
        '200': {description: OK, headers: {ETag: {$ref: '#/components/headers/ETag'}}, content: {application/json: {schema: {$ref: '#/components/schemas/SecretBackend'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/onboarding:
    get:
      operationId: getApplicationOnboarding
      summary: Read the onboarding policy
      tags: [Settings]
      x-access: operator
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Policy'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putApplicationOnboarding
      summary: Change the onboarding policy. Absent and null fields stay.
      tags: [Settings]
      x-access: operator
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/PolicyInput'}, example: {selfSignupEnabled: true}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Policy'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/onboarding/availability:
    get:
      operationId: getApplicationOnboardingAvailability
      summary: "See which journeys can start, and why not"
      tags: [Settings]
      x-access: operator
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Availability'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/databases:
    get:
      operationId: listDatabases
      summary: "The workload databases, in the order in which they fill"
      tags: [Settings]
      x-access: operator
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/DatabaseList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/support-bundle:
    get:
      operationId: getSupportBundle
      summary: "One file that tells the vendor what is wrong, and holds no secret"
      tags: [Settings]
      x-access: operator
      responses:
        '200': {description: OK, content: {application/zip: {schema: {type: string, format: binary}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/email/test:
    post:
      operationId: testEmail
      summary: Send a test message
      tags: [Settings]
      x-access: operator
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/TestMailInput'}, example: {to: "ops@example.com"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/TestMail'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants:
    post:
      operationId: createTenant
      summary: Create or invite a tenant
      tags: [Tenants]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/TenantInput'}, example: {name: "Acme", slug: "acme", owner: {type: "local", email: "owner@acme.example"}, ownerDelivery: {mode: "none"}}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Registration'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
    get:
      operationId: listTenants
      summary: "List the top of the caller's tree. With q, or status DELETED, every level."
      tags: [Tenants]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {name: parentTenantId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: status, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, enum: [ACTIVE, SUSPENDED, PENDING_VERIFICATION, DELETED], x-go-type: string}}
        - {name: q, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: plan, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, description: "Only the root tenants that are on this plan now."}}
        - {name: includeSystem, in: query, x-go-type-skip-optional-pointer: false, schema: {type: boolean}}
        - {$ref: '#/components/parameters/countUpTo'}
        - {name: everyLevel, in: query, x-go-type-skip-optional-pointer: false, description: "Lists subtenants too, whatever the other filters are.", schema: {type: boolean}}
        - {name: includeDeleted, in: query, x-go-type-skip-optional-pointer: false, description: "With no status, lists deleted tenants too.", schema: {type: boolean}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/TenantList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/resolve:
    get:
      operationId: resolveTenant
      summary: Find a tenant and its schema by host or slug
      tags: [Tenants]
      x-access: service
      parameters:
        - {name: host, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: slug, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/ResolvedTenant'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}:
    get:
      operationId: getTenant
      summary: Read a tenant
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Tenant'}}}}
        default: {$ref: '#/components/responses/Error'}
    patch:
      operationId: editTenant
      summary: Edit a tenant
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/TenantEdit'}, example: {name: "Acme Ltd"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Tenant'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: deleteTenant
      summary: "Delete a tenant. A purge also removes its schema, secrets and users."
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: purge, in: query, x-go-type-skip-optional-pointer: false, schema: {type: boolean}}
        - {name: force, in: query, description: "Go on without a service that does not let go of the tenant. For the operator.", x-go-type-skip-optional-pointer: false, schema: {type: boolean}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/lifecycle/status:
    patch:
      operationId: setTenantStatus
      summary: Suspend or resume a tenant and those below it
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/StatusInput'}, example: {status: "SUSPENDED"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Tenant'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/children:
    get:
      operationId: listChildren
      summary: List a tenant's subtenants
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/TenantList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/availability:
    get:
      operationId: getTenantAvailability
      summary: See which subtenant journeys can start below a tenant
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/TenantAvailability'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/domains:
    get:
      operationId: listDomains
      summary: List a tenant's domains
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/DomainList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: addDomain
      summary: Add a domain
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/DomainInput'}, example: {domain: "app.acme.example"}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Domain'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/domains/{domain}:
    patch:
      operationId: editDomain
      summary: Make a verified domain the primary one, or give that place back to the tenant's subdomain
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: domain, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/DomainEdit'}, example: {isPrimary: true}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Domain'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeDomain
      summary: Remove a domain
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: domain, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/domains/{domain}/verify:
    post:
      operationId: verifyDomain
      summary: Check a custom domain's DNS proof
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: domain, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Domain'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/public-endpoints:
    get:
      operationId: listEndpoints
      summary: List where a tenant's services are published
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/EndpointList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/public-endpoints/{serviceType}:
    get:
      operationId: getEndpoint
      summary: Read where a service is published
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: serviceType, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, headers: {ETag: {$ref: '#/components/headers/ETag'}}, content: {application/json: {schema: {$ref: '#/components/schemas/Endpoint'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putEndpoint
      summary: Publish a service
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: serviceType, in: path, required: true, schema: {type: string}}
        - {name: If-Match, in: header, description: "The ETag that was read. If it is no longer current, the answer is 412.", schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/EndpointInput'}, example: {host: "api.acme.example", pathPrefix: "/v1"}}}}
      responses:
        '200': {description: OK, headers: {ETag: {$ref: '#/components/headers/ETag'}}, content: {application/json: {schema: {$ref: '#/components/schemas/Endpoint'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeEndpoint
      summary: Unpublish a service
      tags: [Domains]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: serviceType, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/invitations:
    get:
      operationId: listInvitations
      summary: List owners' invitations
      tags: [Invitations]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {name: tenantId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: status, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, enum: [PENDING, REDEEMED, REVOKED, EXPIRED], x-go-type: string}}
        - {$ref: '#/components/parameters/countUpTo'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/InvitationList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/invitations/{id}/resend:
    post:
      operationId: resendInvitation
      summary: "Restart an invitation's term, and mail or return another link"
      tags: [Invitations]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Delivery'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/invitations/{id}:
    delete:
      operationId: revokeInvitation
      summary: Revoke an invitation. A mailed one takes its tenant with it.
      tags: [Invitations]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/owner/redeem:
    post:
      operationId: redeem
      summary: "Spend an invitation, reset or recovery link on a password"
      tags: [Invitations]
      x-access: public
      security: []
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/RedeemInput'}, example: {token: "what follows the # in the link", password: "a long enough password"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Redeemed'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/links/inspect:
    post:
      operationId: inspectLink
      summary: "See what a link is for, without spending it"
      tags: [Invitations]
      x-access: public
      security: []
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/LinkInput'}, example: {token: "what follows the # in the link"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/LinkInfo'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/signup/request:
    post:
      operationId: requestSignup
      summary: Ask for a tenant
      tags: [Signups]
      x-access: public
      security: []
      parameters:
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/SignupInput'}, example: {email: "owner@acme.example", slug: "acme", displayName: "Acme"}}}}
      responses:
        '202': {description: Accepted, content: {application/json: {schema: {$ref: '#/components/schemas/SignupRequested'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/signup/confirm:
    post:
      operationId: confirmSignup
      summary: Confirm a signup's email
      tags: [Signups]
      x-access: public
      security: []
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/ConfirmInput'}, example: {plainVerificationToken: "what follows the # in the link", password: "a long enough password"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SignupOutcome'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/signup/{id}:
    get:
      operationId: getSignupState
      summary: Follow a signup
      tags: [Signups]
      x-access: public
      security: []
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SignupState'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/signup/{id}/resend:
    post:
      operationId: resendSignup
      summary: Mail the confirmation link again
      tags: [Signups]
      x-access: public
      security: []
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '202': {description: Accepted, content: {application/json: {schema: {$ref: '#/components/schemas/Accepted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/signup/pending:
    get:
      operationId: listPendingSignups
      summary: List the signups that the caller may decide
      tags: [Signups]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SignupList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/signup/{id}/approve:
    post:
      operationId: approveSignup
      summary: Approve a signup
      tags: [Signups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SignupOutcome'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/signup/{id}/reject:
    post:
      operationId: rejectSignup
      summary: Reject a signup
      tags: [Signups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/RejectInput'}, example: {reason: "We do not serve your region yet."}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Rejected'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/journeys:
    get:
      operationId: listJourneys
      summary: "List journeys, as of their last checkpoint"
      tags: [Journeys]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {name: kind, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: status, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, enum: [IN_FLIGHT, COMPLETED, COMPENSATED, ORPHANED], x-go-type: string}}
        - {name: tenantId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {$ref: '#/components/parameters/countUpTo'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/JourneyList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/journeys/{id}:
    get:
      operationId: getJourney
      summary: Read a journey's live state
      tags: [Journeys]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Journey'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/journeys/{id}/retry:
    post:
      operationId: retryJourney
      summary: Retry the undoing or purge that left a journey ORPHANED
      tags: [Journeys]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: force, in: query, description: "Go on without a service that does not let go of the tenant. For the operator.", x-go-type-skip-optional-pointer: false, schema: {type: boolean}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Journey'}}}}
        '202': {$ref: '#/components/responses/UnderWay'}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenant-onboarding/{correlationId}:
    get:
      operationId: getTenantOnboarding
      summary: Follow a registration
      tags: [Journeys]
      x-access: admin
      parameters:
        - {name: correlationId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Onboarding'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/users:
    get:
      operationId: listUsers
      summary: List a tenant's users
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {$ref: '#/components/parameters/userRole'}
        - {$ref: '#/components/parameters/userExternalId'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/UserList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: inviteUser
      summary: Invite a user
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/UserInput'}, example: {email: "colleague@acme.example", delivery: {mode: "email"}}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/InvitedUser'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/users/{userId}:
    get:
      operationId: getUser
      summary: Read a user
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/User'}}}}
        default: {$ref: '#/components/responses/Error'}
    patch:
      operationId: editUser
      summary: "Change a user's name or roles, or disable them"
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/UserEdit'}, example: {disabled: true}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/User'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeUser
      summary: Remove a user
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/users/{userId}/invitation:
    post:
      operationId: reinviteUser
      summary: Invite a user who has no password again
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/OwnerDelivery'}, example: {mode: "email"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/InvitedUser'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/refused-mails:
    get:
      operationId: listRefusedMails
      summary: List the users whose invitation or password reset the mail server refused
      description: "The enabled users who have a mailError, in the caller's tenant and below it."
      tags: [Users]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {$ref: '#/components/parameters/countUpTo'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/UserList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me:
    get:
      operationId: getMe
      summary: See who is calling
      tags: [Account]
      x-access: signed-in
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Me'}}}}
        default: {$ref: '#/components/responses/Error'}
    patch:
      operationId: editMe
      summary: "Change one's language"
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/MeEdit'}, example: {locale: de}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Changed'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/recovery-codes:
    post:
      operationId: replaceRecoveryCodes
      summary: "Replace one's recovery codes"
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/PasswordInput'}, example: {password: "a long enough password"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/RecoveryCodes'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/passkeys:
    get:
      operationId: listPasskeys
      summary: "List one's passkeys"
      tags: [Account]
      x-access: person
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/PasskeyList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: addPasskey
      summary: "Store the passkey that a browser has made from the options. A mail says so."
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/PasskeyInput'}, example: {name: Phone, credential: {}}}}}
      responses:
        '201': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Passkey'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/passkeys/options:
    post:
      operationId: beginPasskey
      summary: "Give a fresh proof, and get the options for a new passkey. They work once, within 10 minutes."
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/PasswordInput'}, example: {password: "a long enough password"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/PasskeyOptions'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/passkeys/{passkeyId}:
    delete:
      operationId: removePasskey
      summary: "Remove one of one's passkeys, and end the sessions that came of it"
      tags: [Account]
      x-access: person
      parameters:
        - {name: passkeyId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/find:
    post:
      operationId: findTenants
      summary: "Mail an address the tenants that it has. The answer is the same for every address."
      tags: [Account]
      x-access: public
      security: []
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/FindInput'}, example: {email: "jo@acme.example"}}}}
      responses:
        '202': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Accepted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/password:
    post:
      operationId: changePassword
      summary: "Change one's password, and end one's other sessions"
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/PasswordChange'}, example: {currentPassword: "a long enough password", newPassword: "another long password"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Changed'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/totp:
    post:
      operationId: beginTotp
      summary: Start setting up a second factor
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/PasswordInput'}, example: {password: "a long enough password"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/TotpSetup'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/totp/confirm:
    post:
      operationId: confirmTotp
      summary: Turn the second factor on
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/CodeInput'}, example: {code: "123456"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/RecoveryCodes'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/totp/disable:
    post:
      operationId: disableTotp
      summary: Turn the second factor off
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/PasswordInput'}, example: {password: "a long enough password"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Changed'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/password-reset:
    post:
      operationId: requestPasswordReset
      summary: "Mail a reset link, if the address has an account"
      tags: [Account]
      x-access: public
      security: []
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/ResetInput'}, example: {email: "owner@acme.example", slug: "acme"}}}}
      responses:
        '202': {description: Accepted, content: {application/json: {schema: {$ref: '#/components/schemas/Accepted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/clients:
    get:
      operationId: listClients
      summary: List OAuth clients
      tags: [Clients]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {name: tenantId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/OAuthClientList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createClient
      summary: Register an OAuth client
      tags: [Clients]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/OAuthClientInput'}, example: {name: "Wiki", grantTypes: ["authorization_code", "refresh_token"], redirectUris: ["https://wiki.acme.example/callback"], adminApi: false, idTokenAlgorithm: "RS256"}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/OAuthClient'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/clients/{clientId}:
    get:
      operationId: getClient
      summary: Read an OAuth client
      tags: [Clients]
      x-access: admin
      parameters:
        - {name: clientId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/OAuthClient'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeClient
      summary: "Remove an OAuth client, and end its tokens"
      tags: [Clients]
      x-access: admin
      parameters:
        - {name: clientId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
    patch:
      operationId: editClient
      summary: "Change an OAuth client. Taking a grant, a role or an audience away ends its tokens."
      tags: [Clients]
      x-access: admin
      parameters:
        - {name: clientId, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/OAuthClientEdit'}, example: {name: "Wiki"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/OAuthClient'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/signing-keys:
    get:
      operationId: listSigningKeys
      summary: List a tenant's signing keys
      tags: [Clients]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SigningKeyList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/signing-keys/rotate:
    post:
      operationId: rotateSigningKey
      summary: Sign with a new key
      tags: [Clients]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/RotateInput'}, example: {activateAfterSeconds: 3600}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Changed'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/federation/idps:
    get:
      operationId: listIdps
      summary: List the token's tenant's identity providers
      tags: [Federation]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/IdpList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createIdp
      summary: Add an identity provider. This contacts nobody.
      tags: [Federation]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/IdpInput'}, example: {displayName: "Acme SSO", issuer: "https://sso.acme.example", clientId: "tenantry", clientSecret: "what the provider gave you"}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/federation/idps/{idpId}:
    get:
      operationId: getIdp
      summary: Read an identity provider
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putIdp
      summary: Change an identity provider. Absent fields stay.
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: idpId, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/IdpInput'}, example: {displayName: "Acme SSO", issuer: "https://sso.acme.example", clientId: "tenantry", clientSecret: "what the provider gave you"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: deleteIdp
      summary: Remove an identity provider
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/federation/idps/{idpId}/test:
    post:
      operationId: testIdp
      summary: Say what is wrong with an identity provider
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/IdpTest'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/federation/idps/{idpId}/enable:
    post:
      operationId: enableIdp
      summary: Offer an identity provider at sign-in
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/federation/idps/{idpId}/disable:
    post:
      operationId: disableIdp
      summary: Stop offering an identity provider
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/federation/idps:
    get:
      operationId: listTenantIdps
      summary: List a tenant's identity providers
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/IdpList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createTenantIdp
      summary: Add an identity provider. This contacts nobody.
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/IdpInput'}, example: {displayName: "Acme SSO", issuer: "https://sso.acme.example", clientId: "tenantry", clientSecret: "what the provider gave you"}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/federation/idps/{idpId}:
    get:
      operationId: getTenantIdp
      summary: Read an identity provider
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putTenantIdp
      summary: Change an identity provider. Absent fields stay.
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: idpId, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/IdpInput'}, example: {displayName: "Acme SSO", issuer: "https://sso.acme.example", clientId: "tenantry", clientSecret: "what the provider gave you"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: deleteTenantIdp
      summary: Remove an identity provider
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/federation/idps/{idpId}/test:
    post:
      operationId: testTenantIdp
      summary: Say what is wrong with an identity provider
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/IdpTest'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/federation/idps/{idpId}/enable:
    post:
      operationId: enableTenantIdp
      summary: Offer an identity provider at sign-in
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/federation/idps/{idpId}/disable:
    post:
      operationId: disableTenantIdp
      summary: Stop offering an identity provider
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: idpId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Idp'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/audit-events:
    get:
      operationId: listAuditEvents
      summary: Read the audit log. An action also selects those below it.
      tags: [Audit]
      x-access: auditor
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {name: tenantId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: action, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: outcome, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, enum: [SUCCESS, FAILURE], x-go-type: string}}
        - {name: actorId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: correlationId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: from, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, format: date-time}}
        - {name: to, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, format: date-time}}
        - {$ref: '#/components/parameters/countUpTo'}
        - {$ref: '#/components/parameters/eventSearch'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/AuditEventList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/audit-events/feed:
    get:
      operationId: getAuditFeed
      summary: Follow the audit log, and get every event once. One whose count still rises is held back until it is final.
      tags: [Audit]
      x-access: auditor
      parameters:
        - {name: after, in: query, x-go-type-skip-optional-pointer: false, description: "The `nextCursor` of the answer before. Without it, the feed starts at the oldest event.", schema: {type: string, maxLength: 4000}}
        - {name: limit, in: query, x-go-type-skip-optional-pointer: false, description: "Defaults to 1,000, and more counts as that.", schema: {type: integer, minimum: 1}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/AuditFeed'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/webhooks:
    get:
      operationId: listWebhooks
      summary: List a tenant's webhooks
      tags: [Audit]
      x-access: admin
      parameters:
        - {name: tenantId, in: query, description: Defaults to the token's tenant., x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/WebhookList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createWebhook
      summary: Register a webhook for the events of a tenant's subtree
      tags: [Audit]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/WebhookInput'}, example: {url: "https://hooks.acme.example/tenantry", events: ["tenant.*"]}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Webhook'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/webhooks/{id}:
    get:
      operationId: getWebhook
      summary: Read a webhook
      tags: [Audit]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Webhook'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putWebhook
      summary: Change a webhook. Absent fields stay.
      tags: [Audit]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/WebhookInput'}, example: {url: "https://hooks.acme.example/tenantry", events: ["tenant.*"]}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Webhook'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeWebhook
      summary: Remove a webhook
      tags: [Audit]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/webhooks/{id}/deliveries:
    get:
      operationId: listDeliveries
      summary: List a webhook's deliveries
      tags: [Audit]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {$ref: '#/components/parameters/countUpTo'}
        - {name: status, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, enum: [PENDING, DELIVERED, FAILED], x-go-type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/WebhookDeliveryList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/webhooks/{id}/deliveries/{deliveryId}/resend:
    post:
      operationId: resendDelivery
      summary: "Deliver an event again. It is 409 while the webhook is disabled, or the event is still being tried."
      tags: [Audit]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: deliveryId, in: path, required: true, schema: {type: string}}
      responses:
        '202': {description: Accepted, content: {application/json: {schema: {$ref: '#/components/schemas/WebhookDelivery'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/clients/{clientId}/secret:
    post:
      operationId: replaceClientSecret
      summary: "Replace an OAuth client's secret, with an overlap"
      tags: [Clients]
      x-access: admin
      parameters:
        - {name: clientId, in: path, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/SecretReplacement'}, example: {overlapSeconds: 86400}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/OAuthClient'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/sessions:
    get:
      operationId: listOwnSessions
      summary: "List one's sessions"
      tags: [Account]
      x-access: person
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SessionList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/sessions/{sessionId}:
    delete:
      operationId: endOwnSession
      summary: "End one of one's sessions, in every app that it signed in to"
      tags: [Account]
      x-access: person
      parameters:
        - {name: sessionId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/users/{userId}/sessions:
    get:
      operationId: listUserSessions
      summary: "List a user's sessions"
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SessionList'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: endUserSessions
      summary: "End all of a user's sessions"
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/users/{userId}/identities:
    get:
      operationId: listUserIdentities
      summary: "List a user's links to identity providers"
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/FederatedIdentityList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/users/{userId}/identities/{identityId}:
    delete:
      operationId: removeUserIdentity
      summary: "Remove a user's link to an identity provider, and end the sessions that came of it"
      tags: [Users]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
        - {name: identityId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/entitlements/hold:
    post:
      operationId: holdQuota
      summary: "Take one place of a CARDINALITY quota, such as a seat"
      tags: [Product]
      x-access: service
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/HoldInput'}, example: {quotaKey: "seats", holder: "user-17", tenantId: "01a29720-5c1e-7b42-9d3a-6f0e8c41b7d5"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Holding'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/entitlements/release:
    post:
      operationId: releaseQuota
      summary: "Free a place, if it is held"
      tags: [Product]
      x-access: service
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/HoldInput'}, example: {quotaKey: "seats", holder: "user-17", tenantId: "01a29720-5c1e-7b42-9d3a-6f0e8c41b7d5"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Holding'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/entitlements/holders:
    get:
      operationId: listHolders
      summary: "Who holds the places of a quota"
      tags: [Product]
      x-access: service-or-admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/cursor'}
        - {name: quotaKey, in: query, required: true, schema: {type: string, minLength: 1, maxLength: 200}}
        - {name: tenantId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, description: "Only those of this tenant and of the tenants below it."}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/HolderList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/plans:
    get:
      operationId: listPlans
      summary: "The product file's plans"
      tags: [Product]
      x-access: service
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/PlanList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/trials:
    get:
      operationId: listTrials
      summary: "The tenants whose plans have an end, the soonest first"
      tags: [Product]
      x-access: operator
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/TenantList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/plan:
    get:
      operationId: getTenantPlan
      summary: "The plan that a tenant is under, which for a subtenant is its root's"
      tags: [Product]
      x-access: service-or-admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, headers: {ETag: {$ref: '#/components/headers/ETag'}}, content: {application/json: {schema: {$ref: '#/components/schemas/TenantPlan'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putTenantPlan
      summary: "Put a root tenant on a plan"
      tags: [Product]
      x-access: plans.write
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: If-Match, in: header, description: "The ETag that was read. If it is no longer current, the answer is 412.", schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/PlanInput'}, example: {plan: "team", until: "2099-01-31T00:00:00Z", then: "starter"}}}}
      responses:
        '200': {description: OK, headers: {ETag: {$ref: '#/components/headers/ETag'}}, content: {application/json: {schema: {$ref: '#/components/schemas/TenantPlan'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeTenantPlan
      summary: "Leave a root tenant with no plan"
      tags: [Product]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/TenantPlan'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/seats:
    get:
      operationId: getTenantSeats
      summary: "For each quota that a role holds, its use and whether a place is free"
      tags: [Product]
      x-access: service-or-admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Seats'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/limits:
    get:
      operationId: getTenantLimits
      summary: "A tenant's own limits, with their use"
      tags: [Product]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, headers: {ETag: {$ref: '#/components/headers/ETag'}}, content: {application/json: {schema: {$ref: '#/components/schemas/Limits'}}}}
        default: {$ref: '#/components/responses/Error'}
    put:
      operationId: putTenantLimits
      summary: "Replace the limits of a tenant and those below it"
      tags: [Product]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: If-Match, in: header, description: "The ETag that was read. If it is no longer current, the answer is 412.", schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/LimitsInput'}, example: {quotas: {seats: {limit: 5}}, features: {federation: false}}}}}
      responses:
        '200': {description: OK, headers: {ETag: {$ref: '#/components/headers/ETag'}}, content: {application/json: {schema: {$ref: '#/components/schemas/Limits'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/application/limit-names:
    get:
      operationId: getLimitNames
      summary: "The quotas and features that a tenant's limits are known to act on"
      tags: [Product]
      x-access: operator
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/LimitNames'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/roles:
    get:
      operationId: listRoles
      summary: "The product's roles"
      tags: [Product]
      x-access: admin
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/RoleList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/workload/tenants:
    get:
      operationId: listWorkloadTenants
      summary: "Every tenant that has a schema, deleted ones too"
      tags: [Product]
      x-access: service
      parameters:
        - {name: cursor, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, maxLength: 200}}
        - {name: limit, in: query, x-go-type-skip-optional-pointer: false, schema: {type: integer, minimum: 1}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/WorkloadTenantList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/workload/tenants/{id}/groups:
    get:
      operationId: listWorkloadGroups
      summary: "List a customer's groups, oldest first"
      tags: [Product]
      x-access: users.read
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {$ref: '#/components/parameters/groupMember'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/WorkloadGroupList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/workload/tenants/{id}/users:
    get:
      operationId: listWorkloadUsers
      summary: "List a customer's users, oldest first"
      tags: [Product]
      x-access: users.read
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {$ref: '#/components/parameters/userRole'}
        - {$ref: '#/components/parameters/userExternalId'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/WorkloadUserList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: inviteWorkloadUser
      summary: Invite a customer's user by mail
      description: The answer never holds the link.
      tags: [Product]
      x-access: users.write
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/WorkloadUserInput'}, example: {email: "sam@acme.example", externalId: "4711"}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/InvitedUser'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/workload/tenants/{id}/users/{userId}:
    get:
      operationId: getWorkloadUser
      summary: Read a customer's user
      tags: [Product]
      x-access: users.read
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/User'}}}}
        default: {$ref: '#/components/responses/Error'}
    patch:
      operationId: editWorkloadUser
      summary: Change a customer's user who is no admin
      tags: [Product]
      x-access: users.write
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/WorkloadUserEdit'}, example: {disabled: true}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/User'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/workload/license:
    get:
      operationId: getWorkloadLicense
      summary: "See whether licensing is enforced, and under which root"
      tags: [Product]
      x-access: service
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/WorkloadLicense'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/groups:
    get:
      operationId: listGroups
      summary: "List a tenant's groups"
      tags: [Groups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
        - {$ref: '#/components/parameters/groupMember'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/GroupList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createGroup
      summary: "Make a group"
      tags: [Groups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/GroupInput'}, example: {name: "Support", roles: ["notes-editor"]}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Group'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/groups/{groupId}:
    get:
      operationId: getGroup
      summary: "Read a group"
      tags: [Groups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: groupId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Group'}}}}
        default: {$ref: '#/components/responses/Error'}
    patch:
      operationId: editGroup
      summary: "Change a group's name or roles"
      description: "Roles that are lost end at once. No cap refuses a new one, since members wait for their seats."
      tags: [Groups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: groupId, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/GroupEdit'}, example: {roles: ["notes-editor"]}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Group'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeGroup
      summary: "Delete a group, and end the roles that it gives"
      tags: [Groups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: groupId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/groups/{groupId}/members:
    get:
      operationId: listGroupMembers
      summary: "List a group's members"
      tags: [Groups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: groupId, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/UserList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/groups/{groupId}/members/{userId}:
    put:
      operationId: addGroupMember
      summary: "Add a user to a group"
      description: "It is 409 if a role of the group needs a seat and none is free, or if a directory sets the members."
      tags: [Groups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: groupId, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/User'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeGroupMember
      summary: "Take a user out of a group"
      tags: [Groups]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: groupId, in: path, required: true, schema: {type: string}}
        - {name: userId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/directories:
    get:
      operationId: listDirectories
      summary: "List a tenant's directories"
      tags: [Directories]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/DirectoryList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createDirectory
      summary: "Add a directory, which keeps the tenant's users and groups over SCIM 2.0"
      description: "It needs the feature `federation`. The application tenant has none."
      tags: [Directories]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/DirectoryInput'}, example: {name: "Entra"}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Directory'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/directories/{directoryId}:
    get:
      operationId: getDirectory
      summary: "Read a directory"
      tags: [Directories]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: directoryId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Directory'}}}}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: removeDirectory
      summary: "Delete a directory. Its users and groups stay."
      tags: [Directories]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: directoryId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/directories/{directoryId}/replace-token:
    post:
      operationId: replaceDirectoryToken
      summary: "Generate a new token. The old one works too, for an overlap."
      tags: [Directories]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: directoryId, in: path, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/SecretReplacement'}, example: {overlapSeconds: 86400}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Directory'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/directories/{directoryId}/requests:
    get:
      operationId: listDirectoryRequests
      summary: "List a directory's latest calls, newest first"
      description: "The latest 100 of each outcome are kept."
      tags: [Directories]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: directoryId, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {name: outcome, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, enum: [SUCCESS, FAILURE], x-go-type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/DirectoryRequestList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/api-keys:
    get:
      operationId: listApiKeys
      summary: List a tenant's API keys
      tags: [API keys]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
        - {$ref: '#/components/parameters/search'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/ApiKeyList'}}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createApiKey
      summary: Make an API key for a script that calls the product
      description: A service checks a key at the public URL's `/introspect`. This API never takes one.
      tags: [API keys]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {$ref: '#/components/parameters/idempotencyKey'}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/ApiKeyInput'}, example: {name: "Nightly export", roles: ["notes-editor"]}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/ApiKey'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/api-keys/{keyId}:
    delete:
      operationId: removeApiKey
      summary: End an API key
      tags: [API keys]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: keyId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Deleted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/rollouts:
    get:
      operationId: listRollouts
      summary: "List rollouts, newest first"
      tags: [Product]
      x-access: operator
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/offset'}
        - {$ref: '#/components/parameters/page'}
        - {$ref: '#/components/parameters/size'}
        - {$ref: '#/components/parameters/sort'}
        - {$ref: '#/components/parameters/sortDirection'}
        - {$ref: '#/components/parameters/cursor'}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/RolloutList'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/rollouts/{id}:
    get:
      operationId: getRollout
      summary: "How far a rollout has come"
      tags: [Product]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Rollout'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/rollouts/{id}/pause:
    post:
      operationId: pauseRollout
      summary: "Pause a rollout"
      tags: [Product]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Rollout'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/rollouts/{id}/resume:
    post:
      operationId: resumeRollout
      summary: "Resume a rollout, and try its failed tenants again"
      tags: [Product]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Rollout'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/webhooks/{id}/test:
    post:
      operationId: testWebhook
      summary: "Deliver the event webhook.tested to this webhook alone"
      tags: [Audit]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '202': {description: Accepted, content: {application/json: {schema: {$ref: '#/components/schemas/WebhookDelivery'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/webhooks/{id}/replace-secret:
    post:
      operationId: replaceWebhookSecret
      summary: "Generate a new signing key. The old one signs too, for an overlap."
      tags: [Audit]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/SecretReplacement'}, example: {overlapSeconds: 86400}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Webhook'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/me/email:
    post:
      operationId: changeEmail
      summary: "Ask for a new email. A link goes to it."
      tags: [Account]
      x-access: person
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/EmailChange'}, example: {email: "new@acme.example", password: "a long enough password"}}}}
      responses:
        '202': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Accepted'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/email/confirm:
    post:
      operationId: confirmEmail
      summary: "Spend the link that confirms a new email"
      tags: [Account]
      x-access: public
      security: []
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/EmailConfirmation'}, example: {token: "what follows the # in the link"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Changed'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/owner:
    post:
      operationId: setOwner
      summary: "Hand a tenant over to one of its users, who becomes its admin"
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/OwnerInput'}, example: {userId: "01a29720-5c1e-7b42-9d3a-6f0e8c41b7d5"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Tenant'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/restore:
    post:
      operationId: restoreTenant
      summary: "Undo a soft delete, if the quota has room"
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Tenant'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/export:
    get:
      operationId: exportTenants
      summary: "The tenants of your tree as CSV, which can be imported"
      tags: [Tenants]
      x-access: admin
      responses:
        '200': {description: OK, content: {text/csv: {schema: {type: string}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/audit-events/export:
    get:
      operationId: exportAuditEvents
      summary: "The audit log as CSV, oldest first"
      tags: [Audit]
      x-access: auditor
      parameters:
        - {name: tenantId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: action, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: outcome, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, enum: [SUCCESS, FAILURE], x-go-type: string}}
        - {name: actorId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: correlationId, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string}}
        - {name: from, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, format: date-time}}
        - {name: to, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, format: date-time}}
        - {$ref: '#/components/parameters/eventSearch'}
      responses:
        '200': {description: OK, content: {text/csv: {schema: {type: string}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/imports:
    post:
      operationId: startImport
      summary: "Import up to 50,000 tenants, from the columns name, slug, owner email, owner name, parent and status"
      tags: [Tenants]
      x-access: operator
      parameters:
        - {$ref: '#/components/parameters/idempotencyKey'}
        - {name: dryRun, in: query, x-go-type-skip-optional-pointer: false, schema: {type: boolean, description: "Only report what would happen."}}
        - {name: mailOwners, in: query, x-go-type-skip-optional-pointer: false, schema: {type: boolean, description: "Mail each new owner a link."}}
        - {name: encoding, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, maxLength: 40, description: "For a file that is neither UTF-8 nor UTF-16. The default is windows-1252."}}
      requestBody: {required: true, content: {text/csv: {schema: {type: string}}}}
      responses:
        '200': {description: A dry run's report, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        '202': {description: Under way, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/imports/{id}:
    get:
      operationId: getImport
      summary: "How far an import has come"
      tags: [Tenants]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/imports/{id}/pause:
    post:
      operationId: pauseImport
      summary: "Pause an import, and let the next one run"
      tags: [Tenants]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/imports/{id}/resume:
    post:
      operationId: resumeImport
      summary: "Resume an import, and try its delayed rows again"
      tags: [Tenants]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/imports/{id}/cancel:
    post:
      operationId: cancelImport
      summary: "End an import. What it has made stays."
      tags: [Tenants]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/user-imports:
    post:
      operationId: startUserImport
      summary: "Import up to 200,000 users, from the columns tenant, email, name, roles, disabled, external id and password hash"
      description: "JSON lines have the keys tenant, email, displayName, roles, disabled, externalId and passwordHash. The routes below /imports/{id} pause, resume and cancel it."
      tags: [Users]
      x-access: operator
      parameters:
        - {$ref: '#/components/parameters/idempotencyKey'}
        - {name: dryRun, in: query, x-go-type-skip-optional-pointer: false, schema: {type: boolean, description: "Only report what would happen."}}
        - {name: encoding, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, maxLength: 40, description: "For a file that is neither UTF-8 nor UTF-16. The default is windows-1252."}}
      requestBody: {required: true, content: {text/csv: {schema: {type: string}}, application/x-ndjson: {schema: {type: string}}}}
      responses:
        '200': {description: A dry run's report, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        '202': {description: Under way, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/user-imports/{id}:
    get:
      operationId: getUserImport
      summary: "How far an import of users has come"
      tags: [Users]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Import'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/user-imports/{id}/results:
    get:
      operationId: exportUserImportResults
      summary: "What has become of each row, as CSV: line, tenant, result, user id and message"
      tags: [Users]
      x-access: operator
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {text/csv: {schema: {type: string}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/search:
    post:
      operationId: search
      summary: "Find tenants, journeys and people: at most 10 of each. It is a POST so that no log of URLs holds an email"
      tags: [Tenants]
      x-access: admin
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/SearchInput'}, example: {query: "acme"}}}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/SearchResult'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/growth:
    get:
      operationId: getTenantGrowth
      summary: "Count how many of today's tenants there were at earlier moments"
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: stepDays, in: query, x-go-type-skip-optional-pointer: false, schema: {type: integer, minimum: 1, maximum: 366, default: 7}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Growth'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/holdings:
    get:
      operationId: getTenantHoldings
      summary: "Count what a tenant has, even a deleted one"
      tags: [Tenants]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Holdings'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/idp-trials:
    post:
      operationId: startIdpTrial
      summary: "Begin a test sign-in at a provider, enabled or not. It makes no user and no session"
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/IdpTrialInput'}, example: {idpId: "01a29720-5c1e-7b42-9d3a-6f0e8c41b7d5"}}}}
      responses:
        '201': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/IdpTrial'}}}}
        default: {$ref: '#/components/responses/Error'}
  /api/platform/admin/v1/tenants/{id}/idp-trials/{trialId}:
    get:
      operationId: getIdpTrial
      summary: "Read what a test sign-in brought back, for 15 minutes from its start"
      tags: [Federation]
      x-access: admin
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - {name: trialId, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/IdpTrial'}}}}
        default: {$ref: '#/components/responses/Error'}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: "An access token for the audience `tenantry-admin-api`, or the setup token."}
  parameters:
    limit: {name: limit, in: query, x-go-type-skip-optional-pointer: false, description: "Defaults to 20. More than 100 counts as 100.", schema: {type: integer, minimum: 1}}
    offset: {name: offset, in: query, x-go-type-skip-optional-pointer: false, schema: {type: integer, minimum: 0, maximum: 1000000000}}
    page: {name: page, in: query, x-go-type-skip-optional-pointer: false, description: "From 0. An alternative to offset.", schema: {type: integer, minimum: 0, maximum: 10000000}}
    size: {name: size, in: query, x-go-type-skip-optional-pointer: false, description: Another name for limit., schema: {type: integer, minimum: 1}}
    sort: {name: sort, in: query, x-go-type-skip-optional-pointer: false, description: "`createdAt`; for tenants also `name`, `slug` and `updatedAt`.", schema: {type: string}}
    sortDirection: {name: sortDirection, in: query, x-go-type-skip-optional-pointer: false, schema: {type: string, enum: [asc, desc, ASC, DESC], x-go-type: string}}
    cursor: {name: cursor, in: query, x-go-type-skip-optional-pointer: false, description: "The `nextCursor` of the page before, sent with the same filters. It replaces offset and order, and costs the same at any depth. Rows that come or go meanwhile make it skip or repeat no other. The total is not counted again, so it may be out of date until the last page.", schema: {type: string, maxLength: 4000}}
    search: {name: q, in: query, x-go-type-skip-optional-pointer: false, description: "Part of a name, a slug or an address, in any case. Among more than 10,000 tenants, one or two characters must begin a tenant's name or slug. A user's email must be whole, since it is stored sealed.", schema: {type: string, maxLength: 254}}
    userRole: {name: role, in: query, x-go-type-skip-optional-pointer: false, description: Only the users who have this role., schema: {type: string, minLength: 1, maxLength: 64}}
    userExternalId: {name: externalId, in: query, x-go-type-skip-optional-pointer: false, description: Only the user who has this id in the product., schema: {type: string, minLength: 1, maxLength: 256}}
    groupMember: {name: userId, in: query, x-go-type-skip-optional-pointer: false, description: Only the groups that this user is in., schema: {type: string, minLength: 1, maxLength: 64}}
    countUpTo: {name: countUpTo, in: query, x-go-type-skip-optional-pointer: false, description: "Stops counting the total here, so that a first page costs the same at any size.", schema: {type: integer, minimum: 1, maximum: 1000000000}}
    eventSearch: {name: q, in: query, x-go-type-skip-optional-pointer: false, description: "A whole slug, email or id finds the events of that tenant or by that actor. Among the newest 10,000 events that the other filters select, it also finds the words of an action, a target, and part of a tenant's name.", schema: {type: string, maxLength: 254}}
    idempotencyKey:
      name: Idempotency-Key
      in: header
      x-go-type-skip-optional-pointer: false
      description: For 7 days, the same key and body give the same resource. The same key with another body is 409.
      schema: {type: string, maxLength: 255}
  headers:
    ETag: {description: "The version that this answer shows, for the If-Match of a PUT.", schema: {type: string}}
  responses:
    Error:
      description: It did not happen. Only after a 500 is the outcome unknown.
      content: {application/json: {schema: {$ref: '#/components/schemas/Error'}}}
    UnderWay:
      description: It is under way.
      headers:
        Location: {description: Where to follow it., required: true, schema: {type: string}}
      content: {application/json: {schema: {$ref: '#/components/schemas/UnderWay'}}}
  schemas:
    SignupStatus: {type: string, enum: [PENDING_EMAIL, PENDING_APPROVAL, CONFIRMED, REGISTERED, REJECTED, EXPIRED, FAILED], x-go-type: string}
    JourneyStatus: {type: string, enum: [IN_FLIGHT, COMPLETED, COMPENSATED, ORPHANED], x-go-type: string}
    Error:
      type: object
      required: [error]
      properties:
        error: {$ref: '#/components/schemas/ErrorDetail'}
    ErrorDetail:
      type: object
      required: [code, category, message, correlationId, details]
      properties:
        code: {type: string}
        category: {type: string}
        message: {type: string, description: Says what to do next.}
        correlationId: {type: string}
        details: {type: object, additionalProperties: {type: string}, description: "`reason` is the machine-readable cause, `field` the field at fault."}
    Deleted:
      type: object
      required: [deleted]
      properties:
        deleted: {type: boolean}
    Pagination:
      type: object
      required: [limit, offset, page, size, total, totalPages, hasMore]
      properties:
        limit: {type: integer}
        offset: {type: integer}
        page: {type: integer}
        size: {type: integer}
        total: {type: integer, format: int64}
        totalPages: {type: integer, format: int64}
        hasMore: {type: boolean}
        nextCursor: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Null on the last page."}
        totalIsMinimum: {type: boolean, description: "Counting stopped at countUpTo, so there are at least total."}
    UnderWay:
      type: object
      required: [correlationId, status]
      properties:
        correlationId: {type: string, description: The journey's id.}
        status: {type: string}
    SetupStatus:
      type: object
      required: [gateOpen, licenseConfigured, licenseEnforced, emailConfigured, firstTenantConfigMissingKeys, licenseRequestDefaultAlias]
      properties:
        gateOpen: {type: boolean}
        licenseConfigured: {type: boolean}
        licenseEnforced: {type: boolean}
        licenseStartsAt: {type: string, format: date-time, x-go-type-skip-optional-pointer: false, description: "When the next of the installed licenses starts, if one has yet to."}
        emailConfigured: {type: boolean}
        firstTenantConfigMissingKeys: {type: array, items: {type: string}}
        licenseRequestDefaultAlias: {type: string}
    LicenseRequestDefaults:
      type: object
      required: [kmsConfigured, defaultAlias, defaultAlgorithm, defaultUse, licenseDeliveryMethod, installationId]
      properties:
        kmsConfigured: {type: boolean}
        defaultAlias: {type: string}
        defaultAlgorithm: {type: string}
        defaultUse: {type: string}
        licenseDeliveryMethod: {type: string}
        installationId: {type: string}
    LicenseRequestInput:
      type: object
      required: [deployment]
      properties:
        deployment: {$ref: '#/components/schemas/Deployment'}
        alias: {type: string, maxLength: 200}
        providerId: {type: string, maxLength: 200}
        algorithm: {type: string, enum: [ECDSA_SHA256], x-go-type: string}
        use: {type: string, enum: [sig], x-go-type: string}
        serialNumber: {oneOf: [{type: string, maxLength: 200}, {type: integer}], x-go-type: json.RawMessage}
    Deployment:
      type: object
      required: [organizationName]
      properties:
        installationBaseDomain: {type: string}
        organizationName: {type: string, maxLength: 200}
        organizationUnit: {type: string, maxLength: 200}
        locality: {type: string, maxLength: 200}
        country: {type: string, maxLength: 200}
        licenseDeliveryMethod: {type: string, maxLength: 200}
        technicalContact: {allOf: [{$ref: '#/components/schemas/Contact'}], nullable: true, x-go-type-skip-optional-pointer: false}
        administratorContact: {allOf: [{$ref: '#/components/schemas/Contact'}], nullable: true, x-go-type-skip-optional-pointer: false}
    Contact:
      type: object
      properties:
        email: {type: string}
        displayName: {type: string, maxLength: 200}
        role: {type: string, maxLength: 200}
    SignedLicenseRequest:
      type: object
      required: [request, requestJson, signature]
      properties:
        request: {type: object, x-go-type: json.RawMessage}
        requestJson: {type: string, description: The signed bytes.}
        signature: {$ref: '#/components/schemas/Signature'}
    Signature:
      type: object
      required: [algorithm, keyId, signatureBase64]
      properties:
        algorithm: {type: string}
        keyId: {type: string}
        signatureBase64: {type: string}
    LicenseToken:
      type: object
      required: [licenseToken]
      properties:
        licenseToken: {type: string, description: At most 256 KiB. White space and invisible characters are ignored.}
    LicenseVerification:
      type: object
      required: [valid, reason, message, license]
      properties:
        valid: {type: boolean}
        reason: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        message: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        license: {allOf: [{$ref: '#/components/schemas/License'}], nullable: true, x-go-type-skip-optional-pointer: false}
    License:
      type: object
      additionalProperties: false
      required: [status, enforced, productSummaries, quotaProjections, customerId, installationId, issuer, signingCertificateFingerprint, expiresAt, daysToExpiry, recoveryMode, graceMode, warnings]
      properties:
        status: {type: string, enum: [ACTIVE, GRACE, RECOVERY, MISSING, INVALID, EXPIRED, BLOCKED], x-go-type: string}
        enforced: {type: boolean}
        productSummaries: {type: array, items: {$ref: '#/components/schemas/ProductSummary'}}
        quotaProjections: {type: array, items: {$ref: '#/components/schemas/QuotaProjection'}}
        customerId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        installationId: {type: string}
        issuer: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        signingCertificateFingerprint: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        expiresAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        daysToExpiry: {type: integer, nullable: true, x-go-type-skip-optional-pointer: false}
        recoveryMode: {type: boolean}
        graceMode: {type: boolean}
        warnings: {type: array, items: {type: string}, description: The first explains any status but ACTIVE.}
        nextLicense: {allOf: [{$ref: '#/components/schemas/NextLicense'}], x-go-type-skip-optional-pointer: false, description: "Only while one is installed that waits for its start."}
        waitingLicenses: {type: array, items: {$ref: '#/components/schemas/WaitingLicense'}, description: "All that have yet to take over, the next one first. Absent if there is none."}
    ProductSummary:
      type: object
      additionalProperties: false
      required: [product, edition, modules, quotaKeys, quotaProjections]
      properties:
        product: {type: string}
        edition: {type: string}
        modules: {type: array, items: {type: string}}
        quotaKeys: {type: array, items: {type: string}}
        quotaProjections: {type: array, items: {$ref: '#/components/schemas/QuotaProjection'}}
    QuotaProjection:
      type: object
      additionalProperties: false
      required: [quotaKey, limit, used, window, atCap]
      properties:
        quotaKey: {type: string}
        limit: {type: integer, format: int64}
        used: {type: integer, format: int64}
        window: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        atCap: {type: boolean}
    BootstrapInput:
      type: object
      properties:
        operatorEmail: {type: string}
        operatorDisplayName: {type: string}
        operatorPassword: {type: string, format: password}
        adminEmail: {type: string, description: Another name for operatorEmail.}
        adminDisplayName: {type: string}
        adminPassword: {type: string, format: password}
    Bootstrapped:
      type: object
      required: [tenantId, status, hostedAsIssuerUrl, adminEmail, canCreateProductionTenants]
      properties:
        tenantId: {type: string}
        status: {type: string}
        hostedAsIssuerUrl: {type: string}
        adminEmail: {type: string}
        canCreateProductionTenants: {type: boolean}
    ApplicationTenant:
      type: object
      required: [gateOpen, completedAt, tenantId, slug, primaryDomain, status, hostedAs, canRegisterFirstRealTenant]
      properties:
        gateOpen: {type: boolean}
        completedAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        tenantId: {type: string}
        slug: {type: string}
        primaryDomain: {type: string}
        status: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        hostedAs: {$ref: '#/components/schemas/HostedAs'}
        canRegisterFirstRealTenant: {type: boolean}
    HostedAs:
      type: object
      required: [required, available, issuerUrl]
      properties:
        required: {type: boolean}
        available: {type: boolean}
        issuerUrl: {type: string}
    EntitlementQuestion:
      type: object
      properties:
        command: {type: string, maxLength: 200}
        feature: {type: string, maxLength: 200}
        product: {type: string, maxLength: 200}
        module: {type: string, maxLength: 200}
        tenantId: {type: string, maxLength: 200, description: "Also apply this tenant's limits, and those of the tenants above it."}
    Entitlement:
      type: object
      required: [allowed, reason, value, licensedValue]
      properties:
        allowed: {type: boolean}
        reason: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        value: {nullable: true, x-go-type: json.RawMessage, description: "The feature's value: a boolean, a number or a string."}
        licensedValue: {nullable: true, x-go-type: json.RawMessage, description: "Its value in the signed license, before a plan or a limit narrows it."}
    ConsumeInput:
      type: object
      required: [quotaKey]
      properties:
        quotaKey: {type: string, maxLength: 200}
        amount: {type: integer, format: int64, minimum: 1, maximum: 1000000000000, description: Defaults to 1.}
        tenantId: {type: string, maxLength: 200, description: "Also apply this tenant's limits, and those of the tenants above it."}
    Consumption:
      type: object
      required: [quotaKey, amount, limit, used, window, atCap]
      properties:
        quotaKey: {type: string}
        amount: {type: integer, format: int64}
        limit: {type: integer, format: int64, nullable: true, x-go-type-skip-optional-pointer: false, description: Null if the license sets no cap. Nothing is counted then.}
        used: {type: integer, format: int64}
        window: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        atCap: {type: boolean}
    SecretBackendInput:
      type: object
      additionalProperties: false
      required: [type]
      properties:
        type: {type: string, enum: [hashicorp-vault, azure-key-vault, kubernetes-secret-mount, encrypted-database, config-system-dev-only], x-go-type: string}
        config: {$ref: '#/components/schemas/BackendConfig'}
        credentialRef: {type: string, description: "`${secret:@env:NAME}` or `${secret:@file:PATH}`."}
        productionReady: {type: boolean, description: Ignored.}
        writable: {type: boolean, description: Ignored.}
        health: {type: object, x-go-type: json.RawMessage, description: Ignored.}
        unmovedSecrets: {type: array, items: {type: object, x-go-type: json.RawMessage}, description: Ignored.}
        journeyId: {type: string, description: Ignored.}
    BackendConfig:
      type: object
      additionalProperties: false
      properties:
        address: {type: string}
        namespace: {type: string}
        mount: {type: string}
        pathPrefix: {type: string}
        kvVersion: {type: integer, minimum: 1, maximum: 2}
        auth: {type: string, enum: [token, approle, kubernetes], x-go-type: string}
        authMount: {type: string}
        roleId: {type: string}
        role: {type: string}
        caCert: {type: string}
        vaultUrl: {type: string}
        directoryId: {type: string}
        clientId: {type: string}
        directory: {type: string}
    SecretBackend:
      type: object
      required: [type, config, credentialRef, productionReady, writable, health, unmovedSecrets, journeyId]
      properties:
        type: {type: string}
        config: {$ref: '#/components/schemas/BackendConfig'}
        credentialRef: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        productionReady: {type: boolean}
        writable: {type: boolean}
        health: {$ref: '#/components/schemas/Health'}
        unmovedSecrets: {type: array, items: {$ref: '#/components/schemas/UnmovedSecret'}, description: Secrets that are still read from an earlier backend.}
        journeyId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: The journey that selected this backend.}
    Health:
      type: object
      required: [healthy, status, message]
      properties:
        healthy: {type: boolean}
        status: {type: string, enum: [UP, DOWN], x-go-type: string}
        message: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
    UnmovedSecret:
      type: object
      required: [ref, tenantId, backendType]
      properties:
        ref: {type: string}
        tenantId: {type: string}
        backendType: {type: string}
    PolicyInput:
      type: object
      additionalProperties: false
      properties:
        rootTenantCreationEnabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        adminInviteEnabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        selfSignupEnabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        subtenantSignupEnabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        requireApprovalForSelfSignup: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        requireApprovalForSubtenantSignup: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        parentMayApproveSubtenantSignup: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        allowedEmailDomains: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        blockedEmailDomains: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        publicLinkBaseUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: Empty means the public URL.}
        email: {allOf: [{$ref: '#/components/schemas/MailServerInput'}], nullable: true, x-go-type-skip-optional-pointer: false}
        updatedAt: {type: string, description: Ignored.}
    MailServerInput:
      type: object
      additionalProperties: false
      properties:
        enabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: False removes the mail server.}
        host: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        port: {type: integer, minimum: 1, maximum: 65535, nullable: true, x-go-type-skip-optional-pointer: false}
        security: {type: string, enum: [starttls, tls, none], x-go-type: string}
        username: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        password: {type: string, format: password}
        passwordRef: {type: string}
        caCert: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        fromAddress: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        fromName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        helloName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "The name in EHLO. Empty means the public URL's host."}
        oauth: {allOf: [{$ref: '#/components/schemas/MailOAuthInput'}], nullable: true, x-go-type-skip-optional-pointer: false, description: "Signs in as username by XOAUTH2, with client credentials."}
    Policy:
      type: object
      required: [rootTenantCreationEnabled, adminInviteEnabled, selfSignupEnabled, subtenantSignupEnabled, requireApprovalForSelfSignup, requireApprovalForSubtenantSignup, parentMayApproveSubtenantSignup, allowedEmailDomains, blockedEmailDomains, publicLinkBaseUrl, email, updatedAt]
      properties:
        rootTenantCreationEnabled: {type: boolean}
        adminInviteEnabled: {type: boolean}
        selfSignupEnabled: {type: boolean}
        subtenantSignupEnabled: {type: boolean}
        requireApprovalForSelfSignup: {type: boolean}
        requireApprovalForSubtenantSignup: {type: boolean}
        parentMayApproveSubtenantSignup: {type: boolean}
        allowedEmailDomains: {type: array, items: {type: string}}
        blockedEmailDomains: {type: array, items: {type: string}}
        publicLinkBaseUrl: {type: string}
        email: {allOf: [{$ref: '#/components/schemas/MailServer'}], nullable: true, x-go-type-skip-optional-pointer: false}
        updatedAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
    MailServer:
      type: object
      required: [enabled, host, port, security, username, passwordRef, caCert, fromAddress, fromName, helloName, oauth]
      properties:
        enabled: {type: boolean}
        host: {type: string}
        port: {type: integer}
        security: {type: string}
        username: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        passwordRef: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        caCert: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        fromAddress: {type: string}
        fromName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        helloName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        oauth: {allOf: [{$ref: '#/components/schemas/MailOAuth'}], nullable: true, x-go-type-skip-optional-pointer: false}
    TestMailInput:
      type: object
      required: [to]
      properties:
        to: {type: string}
    TestMail:
      type: object
      required: [delivered, message]
      properties:
        delivered: {type: boolean}
        message: {type: string, description: The mail server's own words.}
    Availability:
      type: object
      required: [applicationTenant, email, secretBackend, rootTenantCreation, adminInvite, selfSignup, subtenants, subtenantSignup]
      properties:
        applicationTenant: {$ref: '#/components/schemas/ApplicationAvailability'}
        email: {$ref: '#/components/schemas/MailAvailability'}
        secretBackend: {$ref: '#/components/schemas/BackendAvailability'}
        rootTenantCreation: {$ref: '#/components/schemas/JourneyAvailability'}
        adminInvite: {$ref: '#/components/schemas/JourneyAvailability'}
        selfSignup: {$ref: '#/components/schemas/JourneyAvailability'}
        subtenants: {$ref: '#/components/schemas/JourneyAvailability'}
        subtenantSignup: {$ref: '#/components/schemas/JourneyAvailability'}
    ApplicationAvailability:
      type: object
      required: [enabled, hostedAsAvailable]
      properties:
        enabled: {type: boolean}
        hostedAsAvailable: {type: boolean}
    MailAvailability:
      type: object
      required: [configured, healthy, message]
      properties:
        configured: {type: boolean}
        healthy: {type: boolean}
        message: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: What is wrong with the mail server.}
    BackendAvailability:
      type: object
      required: [type, productionReady]
      properties:
        type: {type: string}
        productionReady: {type: boolean}
    JourneyAvailability:
      type: object
      required: [enabled, reason, reasons, message]
      properties:
        enabled: {type: boolean}
        reason: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        reasons: {type: array, items: {type: string}}
        message: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
    TenantAvailability:
      type: object
      required: [subtenants, adminInvite, subtenantSignup]
      properties:
        subtenants: {$ref: '#/components/schemas/JourneyAvailability'}
        adminInvite: {$ref: '#/components/schemas/JourneyAvailability'}
        subtenantSignup: {$ref: '#/components/schemas/JourneyAvailability'}
    Tenant:
      type: object
      required: [id, tenantType, name, description, slug, parentTenantId, status, system, acceptsSignups, ownerEmail, ownerDisplayName, createdAt, updatedAt, requireSecondFactor, ownerUserId, issuerUrl]
      properties:
        id: {type: string}
        tenantType: {type: string}
        name: {type: string}
        description: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        slug: {type: string}
        parentTenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        status: {type: string, enum: [ACTIVE, SUSPENDED, PENDING_VERIFICATION, DELETED], x-go-type: string}
        system: {type: boolean}
        acceptsSignups: {type: boolean}
        ownerEmail: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        ownerDisplayName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        createdAt: {type: string, format: date-time}
        updatedAt: {type: string, format: date-time}
        requireSecondFactor: {type: boolean}
        ownerUserId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        issuerUrl: {type: string, description: "Where its people sign in, for an OpenID Connect library."}
        locale: {type: string, description: "Its language, if it has one."}
        database: {type: string, description: "The workload database that has its schema. Only the operator sees it."}
        adoptedSchema: {type: string, description: "The schema that it has adopted, if any. A purge leaves that as it is."}
        plan: {type: string, description: "A root tenant's plan, if it has one."}
        planUntil: {type: string, format: date-time, x-go-type-skip-optional-pointer: false, description: "When that plan ends, if it does."}
        planThen: {type: string, description: "What follows its end: a plan, or `suspend`."}
        awaitsOwner: {type: boolean, description: "Its owner has yet to accept a mailed invitation, even if it is suspended. Deleting it then removes it for good."}
    TenantInput:
      type: object
      required: [name, slug, owner]
      properties:
        name: {type: string}
        slug: {type: string}
        tenantType: {type: string, description: "Defaults to `organization`."}
        description: {type: string, maxLength: 2000}
        parentTenantId: {type: string}
        owner: {$ref: '#/components/schemas/Owner'}
        ownerDelivery: {$ref: '#/components/schemas/OwnerDelivery'}
        database: {type: string, description: "The workload database for its schema, in place of its parent's or the first with room. Only the operator may name one."}
        schemaName: {type: string, description: "A schema of the workload database that the tenant adopts, in place of a new one. Only the operator may name one."}
        plan: {type: string, description: "A root tenant's plan, in place of the trial or the default plan."}
    Owner:
      type: object
      required: [email]
      properties:
        type: {type: string, enum: [local], x-go-type: string}
        email: {type: string}
        displayName: {type: string}
    OwnerDelivery:
      type: object
      properties:
        mode: {type: string, enum: [none, email], x-go-type: string}
    TenantEdit:
      type: object
      properties:
        name: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        description: {type: string, maxLength: 2000, nullable: true, x-go-type-skip-optional-pointer: false}
        tenantType: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        acceptsSignups: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        slug: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: Cannot change.}
        parentTenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: Cannot change.}
        requireSecondFactor: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: "People without a second factor enrol one at their next sign-in."}
        locale: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "A language tag, such as de, for its mails and for browsers that name none of ours. The empty text removes it."}
    StatusInput:
      type: object
      required: [status]
      properties:
        status: {type: string, enum: [ACTIVE, SUSPENDED], x-go-type: string}
    Registration:
      type: object
      required: [tenant, tenantUrl, serviceUrls, correlationId, created, delivery]
      properties:
        tenant: {$ref: '#/components/schemas/Tenant'}
        tenantUrl: {type: string}
        serviceUrls: {$ref: '#/components/schemas/ServiceUrls'}
        correlationId: {type: string, description: The journey's id.}
        created: {$ref: '#/components/schemas/Created'}
        delivery: {allOf: [{$ref: '#/components/schemas/Delivery'}], nullable: true, x-go-type-skip-optional-pointer: false}
    ServiceUrls:
      type: object
      required: [authorizationServerUrl]
      properties:
        authorizationServerUrl: {type: string}
    Created:
      type: object
      required: [ownerIdentityId]
      properties:
        ownerIdentityId: {type: string}
    Delivery:
      type: object
      required: [status, invitationId, expiresAt, manualActivationLink]
      properties:
        status: {type: string, enum: [MANUAL_READY, DELIVERED, QUEUED, REDEEMED, REVOKED, EXPIRED], x-go-type: string}
        invitationId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        expiresAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        manualActivationLink: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
    ResolvedTenant:
      type: object
      required: [tenant, tenantId, slug, schemaName, issuerUrl, plan, planUntil]
      properties:
        tenant: {$ref: '#/components/schemas/Tenant'}
        tenantId: {type: string}
        slug: {type: string}
        database: {type: string, description: The name of the workload database that has the schema.}
        schemaName: {type: string}
        issuerUrl: {type: string}
        serviceVersions: {type: object, additionalProperties: {type: integer, format: int64}, x-go-type-skip-optional-pointer: false, description: The version of each of the product's services that the tenant has.}
        plan: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "The plan that the tenant is under, which for a subtenant is its root's."}
        planUntil: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
    DomainInput:
      type: object
      required: [domain]
      properties:
        domain: {type: string}
        kind: {type: string, enum: [PLATFORM_SUBDOMAIN, CUSTOM_DOMAIN], x-go-type: string}
        isPrimary: {type: boolean}
    DomainEdit:
      type: object
      additionalProperties: false
      properties:
        isPrimary: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
    Domain:
      type: object
      required: [domain, kind, isPrimary, verifiedAt, verification, createdAt, id, tenantId, updatedAt]
      properties:
        domain: {type: string}
        kind: {type: string}
        isPrimary: {type: boolean}
        verifiedAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        verification: {allOf: [{$ref: '#/components/schemas/DomainProof'}], nullable: true, x-go-type-skip-optional-pointer: false, description: The DNS record that proves a custom domain.}
        createdAt: {type: string, format: date-time}
        id: {type: string}
        tenantId: {type: string}
        updatedAt: {type: string, format: date-time}
    DomainProof:
      type: object
      required: [type, name, value]
      properties:
        type: {type: string}
        name: {type: string}
        value: {type: string}
    EndpointInput:
      type: object
      required: [host]
      properties:
        host: {type: string}
        pathPrefix: {type: string, maxLength: 200}
        wellKnownPath: {type: string, maxLength: 200}
        enabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        primaryEndpoint: {type: boolean}
    Endpoint:
      type: object
      required: [serviceType, host, pathPrefix, wellKnownPath, enabled, primaryEndpoint, id, tenantId, createdAt, updatedAt]
      properties:
        serviceType: {type: string}
        host: {type: string}
        pathPrefix: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        wellKnownPath: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        enabled: {type: boolean}
        primaryEndpoint: {type: boolean}
        id: {type: string}
        tenantId: {type: string}
        createdAt: {type: string, format: date-time}
        updatedAt: {type: string, format: date-time}
    Invitation:
      type: object
      required: [id, tenantId, slug, email, mode, status, sentAt, expiresAt, createdAt]
      properties:
        id: {type: string}
        tenantId: {type: string}
        slug: {type: string}
        email: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        mode: {type: string, enum: [none, email, signup], x-go-type: string}
        status: {type: string, enum: [PENDING, REDEEMED, REVOKED, EXPIRED], x-go-type: string}
        sentAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        expiresAt: {type: string, format: date-time}
        createdAt: {type: string, format: date-time}
        mailError: {type: string, description: "Why the mail server refused the latest mail, if it did."}
    RedeemInput:
      type: object
      required: [token, password]
      properties:
        token: {type: string}
        password: {type: string, format: password}
    Redeemed:
      type: object
      required: [tenantId, slug, issuerUrl, homeUrl]
      properties:
        tenantId: {type: string}
        slug: {type: string}
        issuerUrl: {type: string}
        homeUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Where the tenant's people use the product."}
    LinkInput:
      type: object
      required: [token]
      properties:
        token: {type: string}
    LinkInfo:
      type: object
      required: [purpose, name, slug, expiresAt, homeUrl, tenantUrl]
      properties:
        purpose: {type: string, enum: [invitation, user-invite, password-reset, recovery, activation, signup], x-go-type: string}
        name: {type: string}
        slug: {type: string}
        expiresAt: {type: string, format: date-time}
        homeUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Where the tenant's people use the product."}
        tenantUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "With a homeUrl: where to spend the link, for the browser to be signed in by it."}
        locale: {type: string, description: "The language of the link's user or applicant, if they have one."}
        signInUrl: {type: string, description: "Set if the tenant has no passwords: where the person signs in through their provider instead."}
    ResetInput:
      type: object
      required: [email]
      properties:
        email: {type: string}
        slug: {type: string, description: "The tenant's slug. Defaults to `platform`."}
    Accepted:
      type: object
      required: [accepted]
      properties:
        accepted: {type: boolean}
    SignupInput:
      type: object
      required: [email, slug, displayName]
      properties:
        email: {type: string}
        slug: {type: string}
        displayName: {type: string}
        parentTenantId: {type: string}
        locale: {type: string, description: "The applicant's language, which becomes the tenant's."}
    SignupRequested:
      type: object
      required: [signupRequestId, expiresAt, requiresApproval, emailDelivery]
      properties:
        signupRequestId: {type: string}
        expiresAt: {type: string, format: date-time}
        requiresApproval: {type: boolean}
        emailDelivery: {$ref: '#/components/schemas/MailStatus'}
    MailStatus:
      type: object
      required: [status]
      properties:
        status: {type: string, enum: [DELIVERED, QUEUED], x-go-type: string}
    ConfirmInput:
      type: object
      required: [plainVerificationToken]
      properties:
        plainVerificationToken: {type: string}
        password: {type: string, format: password, nullable: true, x-go-type-skip-optional-pointer: false, description: "Without one, an activation mail follows."}
        slug: {type: string, description: "Another slug, for when the one that was asked for has been taken meanwhile."}
    SignupState:
      type: object
      required: [signupRequestId, status]
      properties:
        signupRequestId: {type: string}
        status: {$ref: '#/components/schemas/SignupStatus'}
    SignupOutcome:
      type: object
      required: [signupRequestId, status, registration, homeUrl]
      properties:
        signupRequestId: {type: string}
        status: {$ref: '#/components/schemas/SignupStatus'}
        registration: {allOf: [{$ref: '#/components/schemas/Registration'}], nullable: true, x-go-type-skip-optional-pointer: false}
        homeUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Where the tenant's people use the product."}
    Signup:
      type: object
      required: [signupRequestId, email, slug, displayName, parentTenantId, status, expiresAt, createdAt, id, resendCount]
      properties:
        signupRequestId: {type: string}
        email: {type: string}
        slug: {type: string}
        displayName: {type: string}
        parentTenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        status: {$ref: '#/components/schemas/SignupStatus'}
        expiresAt: {type: string, format: date-time}
        createdAt: {type: string, format: date-time}
        id: {type: string}
        resendCount: {type: integer}
    RejectInput:
      type: object
      properties:
        reason: {type: string, maxLength: 2000}
    Rejected:
      type: object
      required: [rejected]
      properties:
        rejected: {type: boolean}
    Onboarding:
      type: object
      required: [correlationId, tenantId, status, startedAt, updatedAt, completedAt, lastError, steps]
      properties:
        correlationId: {type: string}
        tenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        status: {$ref: '#/components/schemas/JourneyStatus'}
        startedAt: {type: string, format: date-time}
        updatedAt: {type: string, format: date-time}
        completedAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        lastError: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        steps: {type: array, items: {$ref: '#/components/schemas/Step'}}
    Journey:
      type: object
      required: [id, kind, label, tenantId, status, waitingFor, steps, workflowId, temporalUiUrl, startedAt, completedAt, lastError]
      properties:
        id: {type: string}
        kind: {type: string}
        label: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        tenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        status: {$ref: '#/components/schemas/JourneyStatus'}
        waitingFor: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        steps: {type: array, items: {$ref: '#/components/schemas/Step'}}
        workflowId: {type: string}
        temporalUiUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        startedAt: {type: string, format: date-time}
        completedAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        lastError: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        waitsUntil: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false, description: "When an invite or a signup that waits expires, or a plan ends. Only in the answer for one journey."}
    Step:
      type: object
      required: [step, startedAt, completedAt, error]
      properties:
        step: {$ref: '#/components/schemas/StepName'}
        startedAt: {type: string, format: date-time}
        completedAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        error: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        skipped: {type: boolean, description: "The journey was forced to go on without this step's service."}
        lastAnswer: {type: string, description: "What the service of an open step last answered. Only in the answer for one journey."}
    StepName:
      type: object
      required: [id]
      properties:
        id: {type: string}
    Me:
      type: object
      required: [subject, tenant, roles, user, acting, readsAuditLog, homeUrl]
      properties:
        subject: {type: string}
        tenant: {$ref: '#/components/schemas/Tenant'}
        roles: {type: array, items: {type: string}}
        user: {allOf: [{$ref: '#/components/schemas/User'}], nullable: true, x-go-type-skip-optional-pointer: false, description: Null for a client.}
        acting: {type: boolean, description: True for an exchanged token.}
        account: {allOf: [{$ref: '#/components/schemas/Account'}], x-go-type-skip-optional-pointer: false, description: Only for a person.}
        readsAuditLog: {type: boolean, description: True for an admin or an auditor.}
        homeUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Where the tenant's people use the product."}
    User:
      type: object
      required: [id, tenantId, email, displayName, roles, directRoles, roleSources, disabled, externalId, hasPassword, secondFactor, waitingForSeat, createdAt]
      properties:
        id: {type: string}
        tenantId: {type: string}
        email: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        displayName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        roles: {type: array, items: {type: string}}
        disabled: {type: boolean}
        externalId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "The product's own id for the person."}
        directRoles: {type: array, items: {type: string}, description: "Those of roles that were given by hand."}
        roleSources: {type: array, items: {$ref: '#/components/schemas/RoleSource'}, description: "Each source of each of roles. A role ends with its last."}
        waitingForSeat: {type: boolean, description: "They have arrived when no seat was free, and get waitingRoles once one is."}
        waitingRoles: {type: array, items: {type: string}}
        hasPassword: {type: boolean}
        inUse: {type: boolean, x-omitempty: false, description: "The person has a password or has signed in, so they get no further invitation."}
        secondFactor: {type: boolean, description: "They have an authenticator app."}
        passkeys: {type: integer, x-omitempty: false, description: "How many passkeys they have."}
        locale: {type: string, description: "Their language, if they have chosen one."}
        mailError: {type: string, description: "Why the mail server refused their latest invitation or password reset. It ends with a new link, a new address or their first sign-in."}
        createdAt: {type: string, format: date-time}
        providers: {type: array, items: {type: string}, description: "The names of the enabled providers that they have signed in through. Only in an admin's list of a tenant's users."}
    UserInput:
      type: object
      required: [email]
      properties:
        email: {type: string}
        displayName: {type: string}
        roles: {type: array, items: {type: string}}
        delivery: {$ref: '#/components/schemas/OwnerDelivery'}
        externalId: {type: string, description: "The product's own id for the person, unique in the tenant. Only an operator sets it."}
        locale: {type: string, description: "Their language, such as de. The default is the tenant's."}
    UserEdit:
      type: object
      properties:
        displayName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        roles: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        disabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        resetSecondFactor: {type: boolean, description: "Removes their authenticator, recovery codes and passkeys."}
        locale: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "A language tag, such as de. The empty text removes it."}
        email: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Ends the user's open links, and tells the old address. The new one is not mailed: if the answer has inUse false, POST to the user's /invitation. Only the owner, or somebody above the tenant, changes the owner's."}
        externalId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Only an operator changes it. The empty text removes it."}
        stopWaitingForSeat: {type: boolean, description: "Takes their waitingRoles away, but for a group's. A change of roles leaves those."}
        directRoles: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false, description: "Replaces the roles that are given by hand. It is ignored if roles changes anything. A group's role stays whatever either says."}
    InvitedUser:
      type: object
      required: [user, delivery]
      properties:
        user: {$ref: '#/components/schemas/User'}
        delivery: {$ref: '#/components/schemas/Delivery'}
    PasswordChange:
      type: object
      required: [currentPassword, newPassword]
      properties:
        currentPassword: {type: string, format: password}
        newPassword: {type: string, format: password}
    PasswordInput:
      type: object
      description: "A fresh proof. Whoever signs in with a password sends that. Anybody else sends a code, or nothing within 5 minutes of signing in."
      properties:
        password: {type: string, format: password, x-omitempty: false}
        code: {type: string, description: "A code of one's authenticator, or a recovery code."}
        replace: {type: boolean, description: "For /me/totp: the new authenticator takes the place of the present one, once it is confirmed."}
    MeEdit:
      type: object
      additionalProperties: false
      required: [locale]
      properties:
        locale: {type: string, description: "A language tag, such as de. The empty text leaves it to the browser and the tenant."}
    FindInput:
      type: object
      additionalProperties: false
      required: [email]
      properties:
        email: {type: string}
    PasskeyOptions:
      type: object
      required: [options]
      properties:
        options: {type: object, x-go-type: json.RawMessage, description: "WebAuthn's PublicKeyCredentialCreationOptionsJSON."}
    PasskeyInput:
      type: object
      additionalProperties: false
      required: [name, credential]
      properties:
        name: {type: string}
        credential: {type: object, additionalProperties: true, x-go-type: json.RawMessage, description: "WebAuthn's RegistrationResponseJSON."}
    Passkey:
      type: object
      required: [id, name, host, usable, current, synced, createdAt, lastUsedAt]
      properties:
        id: {type: string}
        name: {type: string}
        host: {type: string, description: "The only host on which it works."}
        usable: {type: boolean, description: "False if passkeys are off, or the issuer has moved to another host."}
        current: {type: boolean, description: "The caller's session came of it."}
        synced: {type: boolean, description: "Its authenticator keeps a copy elsewhere."}
        createdAt: {type: string, format: date-time}
        lastUsedAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
    PasskeyList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Passkey'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    Account:
      type: object
      required: [url, usesPassword, passkeysOffered, recoveryCodesLeft]
      properties:
        url: {type: string, description: "The person's account page."}
        usesPassword: {type: boolean, description: "They have a password, and the tenant allows it."}
        passkeysOffered: {type: boolean}
        recoveryCodesLeft: {type: integer}
    CodeInput:
      type: object
      required: [code]
      properties:
        code: {type: string}
    Changed:
      type: object
      required: [changed]
      properties:
        changed: {type: boolean}
    TotpSetup:
      type: object
      required: [secret, otpauthUrl, qrCode]
      properties:
        secret: {type: string}
        otpauthUrl: {type: string}
        qrCode: {type: string, description: "A PNG image, as a data URL."}
    RecoveryCodes:
      type: object
      required: [recoveryCodes]
      properties:
        recoveryCodes: {type: array, items: {type: string}}
    OAuthClientInput:
      type: object
      required: [name]
      properties:
        name: {type: string}
        tenantId: {type: string, description: Defaults to the token's tenant.}
        public: {type: boolean}
        grantTypes: {type: array, items: {type: string, enum: [authorization_code, refresh_token, client_credentials, "urn:ietf:params:oauth:grant-type:device_code", "urn:ietf:params:oauth:grant-type:token-exchange"], x-go-type: string}}
        redirectUris: {type: array, items: {type: string}}
        roles: {type: array, items: {type: string}}
        audiences: {type: array, items: {type: string}}
        adminApi: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: "Whether the admin API and token exchange accept its tokens. If false, they are for the client itself. If absent, they are for the audiences listed, or with none for the admin API."}
        idTokenAlgorithm: {type: string, enum: [ES256, RS256], x-go-type: string, description: "Defaults to ES256. Stock libraries expect RS256."}
        requirePkce: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: "Always true for a public client. Defaults to false for another."}
        postLogoutRedirectUris: {type: array, items: {type: string}, description: "With none, the redirect URIs serve."}
        backchannelLogoutUri: {type: string, description: "Gets a logout token whenever one of the client's sessions ends, by OpenID Connect Back-Channel Logout."}
        refreshGraceSeconds: {type: integer, minimum: 0, maximum: 60, description: "How long a refresh token still works after its first use."}
    OAuthClient:
      type: object
      required: [clientId, clientSecret, tenantId, name, public, grantTypes, redirectUris, roles, audiences, createdAt, adminApi, idTokenAlgorithm, requirePkce, postLogoutRedirectUris, refreshGraceSeconds, previousSecretExpiresAt]
      properties:
        clientId: {type: string}
        clientSecret: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: Only in the answer that made it.}
        tenantId: {type: string}
        name: {type: string}
        public: {type: boolean}
        grantTypes: {type: array, items: {type: string}}
        redirectUris: {type: array, items: {type: string}}
        roles: {type: array, items: {type: string}}
        audiences: {type: array, items: {type: string}}
        createdAt: {type: string, format: date-time}
        adminApi: {type: boolean}
        idTokenAlgorithm: {type: string, enum: [ES256, RS256], x-go-type: string}
        requirePkce: {type: boolean}
        postLogoutRedirectUris: {type: array, items: {type: string}}
        backchannelLogoutUri: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        refreshGraceSeconds: {type: integer}
        previousSecretExpiresAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
    SigningKey:
      type: object
      required: [id, active, expiresAt, createdAt, activatesAt]
      properties:
        id: {type: string}
        active: {type: boolean}
        expiresAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        createdAt: {type: string, format: date-time}
        activatesAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false, description: "Set while the key is published and does not sign yet."}
    RotateInput:
      type: object
      properties:
        revokePrevious: {type: boolean, description: "Ends the old keys, and their tokens, at once."}
        activateAfterSeconds: {type: integer, minimum: 0, maximum: 2592000, description: "Publishes the new key so long before it signs."}
    IdpInput:
      type: object
      properties:
        displayName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        issuer: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        clientId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        clientSecret: {type: string, format: password}
        clientSecretRef: {type: string}
        scopes: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        claimsMapping: {$ref: '#/components/schemas/ClaimsMapping'}
        enabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        required: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        allowedEmailDomains: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false, description: "If any, only people with a trusted email in one of them, or below it, are let in."}
        trustEmail: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: "Takes an unverified address. Needs allowedEmailDomains."}
        createUsers: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: "Defaults to true. If false, only people who have a user here are let in."}
        caCert: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "PEM, trusted instead of the system's roots."}
        groupRoles: {type: object, additionalProperties: {type: array, items: {type: string}}, nullable: true, x-go-type-skip-optional-pointer: false, description: "Roles by group, applied at each sign-in. Never a platform role."}
        protocol: {type: string, description: "oidc, which is the default, or saml. It cannot be changed. issuer, clientId, the secret and scopes are for oidc; the next four are for saml."}
        metadataUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Where the provider serves its metadata. It is read now, and again each day. An empty one ends that."}
        metadataXml: {type: string, description: "The provider's metadata, in place of metadataUrl. With neither, the provider can only be saved disabled."}
        signRequests: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: "Signs our requests, and offers that key in our metadata."}
        encryptAssertions: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: "Offers a key in our metadata, for the provider to encrypt to."}
    ClaimsMapping:
      type: object
      description: "Names claims, or with SAML attributes. There, NameID stands for the assertion's subject, and auto for the names that well-known providers use."
      properties:
        subject: {type: string, maxLength: 200}
        email: {type: string, maxLength: 200}
        displayName: {type: string, maxLength: 200}
        groups: {type: string, maxLength: 200}
    Idp:
      type: object
      required: [idpId, displayName, issuer, clientId, clientSecretRef, scopes, claimsMapping, enabled, required, redirectUri, allowedEmailDomains, trustEmail, createUsers, caCert, groupRoles, adminHasSignedIn, warnings, protocol, metadataUrl, signRequests, encryptAssertions, saml]
      properties:
        idpId: {type: string}
        displayName: {type: string}
        issuer: {type: string, description: "What its people's identities are tied to. With SAML it is saml: and the idpId."}
        clientId: {type: string}
        clientSecretRef: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        scopes: {type: array, items: {type: string}}
        claimsMapping: {$ref: '#/components/schemas/ClaimsMapping'}
        enabled: {type: boolean}
        required: {type: boolean}
        redirectUri: {type: string, description: Register this at the provider.}
        allowedEmailDomains: {type: array, items: {type: string}}
        trustEmail: {type: boolean}
        createUsers: {type: boolean}
        caCert: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        groupRoles: {type: object, additionalProperties: {type: array, items: {type: string}}}
        adminHasSignedIn: {type: boolean, description: "Whether one of the tenant's admins has come through the provider."}
        warnings: {type: array, items: {type: string}}
        linkedUsers: {type: integer, format: int64, nullable: true, x-go-type-skip-optional-pointer: false, description: "How many users have signed in through its issuer."}
        protocol: {type: string, description: "oidc or saml."}
        metadataUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        signRequests: {type: boolean}
        encryptAssertions: {type: boolean}
        saml: {allOf: [{$ref: '#/components/schemas/IdpSaml'}], nullable: true, x-go-type-skip-optional-pointer: false}
    IdpSaml:
      type: object
      required: [entityId, acsUrl, idpEntityId, signOnUrl, certificates, metadataReadAt]
      properties:
        entityId: {type: string, description: "Our name at the provider, and the address of our metadata."}
        acsUrl: {type: string, description: "Where the provider posts its responses."}
        idpEntityId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        signOnUrl: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        certificates: {type: array, items: {$ref: '#/components/schemas/IdpCertificate'}, description: "Those that the provider signs with."}
        metadataReadAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
    IdpCertificate:
      type: object
      required: [fingerprint, notAfter]
      properties:
        fingerprint: {type: string, description: "SHA-256, in hex."}
        notAfter: {type: string, format: date-time}
    IdpTest:
      type: object
      required: [success, reason, message, secretChecked]
      properties:
        success: {type: boolean}
        reason: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        message: {type: string}
        secretChecked: {type: boolean, description: "False if the provider answers alike whatever the secret."}
    AuditEvent:
      type: object
      required: [id, occurredAt, action, outcome, actorId, actorName, actorTenantId, actingAsTenantId, tenantId, target, targetName, correlationId, details, clientAddress]
      properties:
        id: {type: string}
        occurredAt: {type: string, format: date-time}
        action: {type: string}
        outcome: {type: string, enum: [SUCCESS, FAILURE], x-go-type: string}
        actorId: {type: string}
        actorName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "What the actor was called then. Null for one outside your tree, and after its tenant's purge."}
        targetName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: The same for the target.}
        actorTenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        actingAsTenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        tenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        target: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        correlationId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        details: {type: object, additionalProperties: {type: string}}
        clientAddress: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "An operator's is shown only to operators and platform auditors."}
    WebhookInput:
      type: object
      properties:
        tenantId: {type: string, description: "Defaults to the token's tenant, and never changes."}
        url: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        events: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false, description: "Event types or patterns such as `tenant.*`. None means all."}
        secret: {type: string, format: password, description: "`whsec_` and 24 to 64 bytes in base64. Generated if absent."}
        secretRef: {type: string}
        enabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        overlapSeconds: {type: integer, minimum: 0, maximum: 2592000, nullable: true, x-go-type-skip-optional-pointer: false, description: "How long the key that this request replaces signs too. Defaults to a day."}
    Webhook:
      type: object
      required: [id, tenantId, url, events, secretRef, secret, enabled, createdAt]
      properties:
        id: {type: string}
        tenantId: {type: string}
        url: {type: string}
        events: {type: array, items: {type: string}}
        secretRef: {type: string}
        secret: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: Only in the answer that generated it.}
        enabled: {type: boolean}
        createdAt: {type: string, format: date-time}
        previousSecretExpiresAt: {type: string, format: date-time, x-go-type-skip-optional-pointer: false, description: "Only while a replaced key still signs too."}
    WebhookDelivery:
      type: object
      required: [id, eventId, eventType, status, attempts, lastResult, createdAt, updatedAt]
      properties:
        id: {type: string}
        eventId: {type: string}
        eventType: {type: string}
        status: {type: string, enum: [PENDING, DELIVERED, FAILED], x-go-type: string}
        attempts: {type: integer}
        lastResult: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        createdAt: {type: string, format: date-time}
        updatedAt: {type: string, format: date-time}
        nextAttemptAt: {type: string, format: date-time, x-go-type-skip-optional-pointer: false, description: "The earliest time of the next attempt, while one is due later."}
    TenantList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Tenant'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    DomainList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Domain'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    EndpointList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Endpoint'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    InvitationList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Invitation'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    SignupList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Signup'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    JourneyList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Journey'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    UserList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/User'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    OAuthClientList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/OAuthClient'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    SigningKeyList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/SigningKey'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    IdpList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Idp'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    AuditFeed:
      type: object
      required: [data, nextCursor, hasMore]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/AuditEvent'}}
        nextCursor: {type: string, description: "Send it as `after`, also when `data` is empty. It works on any replica, and does not expire."}
        hasMore: {type: boolean, description: "The page is full, so ask again at once."}
    AuditEventList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/AuditEvent'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
        names:
          type: object
          additionalProperties: {type: string}
          description: Today's names of the users, clients, providers, groups, directories and tenants on this page, by id. Those outside your tree are left out.
        searchedFrom: {type: string, format: date-time, x-go-type-skip-optional-pointer: false, description: "Set if q was not compared in full with the events before this time. Send it as `to` to go on."}
    WebhookList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Webhook'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    WebhookDeliveryList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/WebhookDelivery'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    OAuthClientEdit:
      type: object
      additionalProperties: false
      properties:
        name: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        grantTypes: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        redirectUris: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        postLogoutRedirectUris: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        roles: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        audiences: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
        adminApi: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        idTokenAlgorithm: {type: string, enum: [ES256, RS256], x-go-type: string}
        requirePkce: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false}
        backchannelLogoutUri: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: The empty text removes it.}
        refreshGraceSeconds: {type: integer, minimum: 0, maximum: 60, nullable: true, x-go-type-skip-optional-pointer: false}
    SecretReplacement:
      type: object
      additionalProperties: false
      properties:
        overlapSeconds: {type: integer, minimum: 0, maximum: 2592000, nullable: true, x-go-type-skip-optional-pointer: false, description: "How long the old secret still works. Defaults to a day. With 0, the tokens that it got end too."}
    Session:
      type: object
      required: [id, current, methods, idpId, clientId, userAgent, authenticatedAt, lastUsedAt, createdAt]
      properties:
        id: {type: string}
        current: {type: boolean}
        methods: {type: array, items: {type: string}}
        idpId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        clientId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Null for a browser, whose session holds those of the apps that it signed in to."}
        userAgent: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        authenticatedAt: {type: string, format: date-time}
        lastUsedAt: {type: string, format: date-time}
        createdAt: {type: string, format: date-time}
    SessionList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Session'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    FederatedIdentity:
      type: object
      required: [id, issuer]
      properties:
        id: {type: string}
        issuer: {type: string}
    FederatedIdentityList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/FederatedIdentity'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    HoldInput:
      type: object
      additionalProperties: false
      required: [quotaKey, holder]
      properties:
        quotaKey: {type: string, minLength: 1, maxLength: 200}
        holder: {type: string, minLength: 1, maxLength: 256, description: "The service's own id for the thing."}
        tenantId: {type: string, maxLength: 200, description: "Also apply this tenant's limits, and those of the tenants above it."}
    Holding:
      type: object
      required: [quotaKey, used, limit, atCap]
      properties:
        quotaKey: {type: string}
        used: {type: integer, format: int64, description: "Of the license or of a tenant, whichever has the least room."}
        limit: {type: integer, format: int64, nullable: true, x-go-type-skip-optional-pointer: false}
        atCap: {type: boolean}
    QuotaLimitInput:
      type: object
      additionalProperties: false
      required: [limit]
      properties:
        limit: {type: integer, format: int64, minimum: 0, maximum: 1000000000000}
        window: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "The license's, if absent."}
        used: {type: integer, format: int64, description: "Ignored, so that an answer can be sent back."}
        atCap: {type: boolean, description: "Ignored."}
    Plan:
      type: object
      required: [name, quotas, features]
      properties:
        name: {type: string}
        quotas: {type: object, additionalProperties: {$ref: '#/components/schemas/QuotaLimitInput'}}
        features: {type: object, additionalProperties: {x-go-type: json.RawMessage}, description: "A boolean, a number or a string for each."}
    PlanList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Plan'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    PlanInput:
      type: object
      additionalProperties: false
      required: [plan]
      properties:
        plan: {type: string, maxLength: 200}
        until: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false, description: "When the plan ends. It needs then."}
        then: {type: string, maxLength: 200, description: "The next plan, or `suspend`."}
    TenantPlan:
      type: object
      required: [plan, until, then, quotas, features]
      properties:
        plan: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        until: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        then: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        quotas: {type: object, additionalProperties: {$ref: '#/components/schemas/QuotaLimit'}, description: "The plan's, with the operator's limits for the root laid over them. The use is that of the root's whole tree."}
        features: {type: object, additionalProperties: {x-go-type: json.RawMessage}, description: "A boolean, a number or a string for each."}
    Seats:
      type: object
      required: [quotas]
      properties:
        quotas: {type: array, items: {$ref: '#/components/schemas/SeatQuota'}}
    SeatQuota:
      type: object
      required: [quotaKey, roles, used, waiting, free, message]
      properties:
        quotaKey: {type: string}
        roles: {type: array, items: {type: string}, description: "The roles that hold it."}
        used: {type: integer, format: int64, description: "In the tenant and below it."}
        waiting: {type: integer, format: int64, description: "How many people wait for a place there."}
        free: {type: boolean, description: "Whether one more place can be taken."}
        message: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Why not."}
    Holder:
      type: object
      required: [holder, tenantId, kind, byRole, byService]
      properties:
        holder: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "The id of the user or API key. Any other holder is stored as a digest alone."}
        tenantId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        kind: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "`user` or `api-key`."}
        name: {type: string, description: "The user's email or name, or the key's name. Only admins get it."}
        byRole: {type: boolean}
        byService: {type: boolean}
    HolderList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Holder'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    LimitNames:
      type: object
      required: [quotas, features]
      properties:
        quotas: {type: array, items: {type: string}, description: "Those of the license, the plans and the roles."}
        features: {type: array, items: {type: string}, description: "Tenantry's own, and those of the plans. A license's features are never shown."}
    LimitsInput:
      type: object
      additionalProperties: false
      properties:
        quotas: {type: object, additionalProperties: {$ref: '#/components/schemas/QuotaLimitInput'}}
        features: {type: object, additionalProperties: {type: boolean}, description: "false turns a feature off. true has it follow the license, whatever the tenant's plan says."}
    QuotaLimit:
      type: object
      required: [limit, window, used, atCap]
      properties:
        limit: {type: integer, format: int64}
        window: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        used: {type: integer, format: int64}
        atCap: {type: boolean}
    Limits:
      type: object
      required: [quotas, features]
      properties:
        quotas: {type: object, additionalProperties: {$ref: '#/components/schemas/QuotaLimit'}}
        features: {type: object, additionalProperties: {type: boolean}}
    Role:
      type: object
      required: [name, description, default]
      properties:
        name: {type: string}
        description: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        default: {type: boolean, description: "Each new user of a customer gets it, unless the request names roles."}
        holds: {type: string, description: "The quota of which each user or API key with the role takes one place."}
    Database:
      type: object
      required: [name, tenants, maxTenants, health]
      properties:
        name: {type: string}
        tenants: {type: integer, format: int64, description: Deleted tenants count until they are purged.}
        maxTenants: {type: integer, nullable: true, x-go-type-skip-optional-pointer: false, description: "Null is no cap. 0 is none either, and keeps it for the tenants that name it and those below them."}
        health: {$ref: '#/components/schemas/Health'}
    DatabaseList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Database'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    RoleList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Role'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    WorkloadTenant:
      type: object
      required: [tenantId, slug, status, schemaName, issuerUrl, serviceVersions]
      properties:
        tenantId: {type: string}
        slug: {type: string}
        status: {type: string}
        database: {type: string, description: The name of the workload database that has the schema.}
        schemaName: {type: string}
        issuerUrl: {type: string}
        serviceVersions: {type: object, additionalProperties: {type: integer, format: int64}}
    WorkloadUserList:
      type: object
      required: [data, nextCursor]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/User'}}
        nextCursor: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Null on the last page."}
    WorkloadUserInput:
      type: object
      additionalProperties: false
      required: [email]
      properties:
        email: {type: string}
        displayName: {type: string}
        externalId: {type: string, description: "The product's own id for the person, unique in the tenant."}
        roles: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false, description: "Roles of the product file. Defaults to its default ones."}
    WorkloadUserEdit:
      type: object
      additionalProperties: false
      properties:
        displayName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        externalId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: The empty text removes it.}
        roles: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false, description: "Replaces the roles of the product file. The user keeps any other."}
        disabled: {type: boolean, nullable: true, x-go-type-skip-optional-pointer: false, description: A service lifts only a disable that a service made.}
    WorkloadLicense:
      type: object
      required: [enforced, status, rootFingerprint]
      properties:
        enforced: {type: boolean}
        status: {type: string, description: As in the operator's view of the license.}
        rootFingerprint: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "The hex SHA-256 of the root certificate that the license leads to. Null without a license."}
    ApiKey:
      type: object
      required: [id, tenantId, name, roles, hint, expiresAt, lastUsedAt, createdAt]
      properties:
        id: {type: string}
        key: {type: string, x-go-type-skip-optional-pointer: false, description: Only in the answer that made it.}
        tenantId: {type: string}
        name: {type: string}
        roles: {type: array, items: {type: string}}
        hint: {type: string, description: "The key's last four characters, to tell it by."}
        expiresAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
        lastUsedAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false, description: To within a minute.}
        createdAt: {type: string, format: date-time}
    RoleSource:
      type: object
      required: [role, source]
      properties:
        role: {type: string}
        source: {type: string, description: "`hand`, `group`, `provider` or `import`. More may follow."}
        sourceId: {type: string, description: "The id of the group or of the provider."}
        groupName: {type: string, description: "The name of the group, or of the provider's group."}
    Group:
      type: object
      required: [id, tenantId, name, roles, memberCount, directoryId, granting, createdAt]
      properties:
        id: {type: string}
        tenantId: {type: string}
        name: {type: string}
        roles: {type: array, items: {type: string}}
        memberCount: {type: integer}
        directoryId: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "The directory that sets its name and its members."}
        granting: {type: boolean, description: "Some members have yet to get its roles. Beyond 200 at once, they get them in batches."}
        createdAt: {type: string, format: date-time}
    GroupList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Group'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    WorkloadGroupList:
      type: object
      required: [data, nextCursor]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Group'}}
        nextCursor: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Null on the last page."}
    GroupInput:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name: {type: string, description: "Unique in the tenant, whatever its case."}
        roles: {type: array, items: {type: string}, description: Never a platform role.}
    GroupEdit:
      type: object
      properties:
        name: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        roles: {type: array, items: {type: string}, nullable: true, x-go-type-skip-optional-pointer: false}
    Directory:
      type: object
      required: [id, tenantId, name, baseUrl, hasToken, previousTokenUntil, createdAt]
      properties:
        id: {type: string}
        tenantId: {type: string}
        name: {type: string}
        baseUrl: {type: string}
        token: {type: string, x-go-type-skip-optional-pointer: false, description: "Only in the answer that makes or replaces it."}
        hasToken: {type: boolean, description: "False after the tenant was deleted and restored, until the token is replaced."}
        previousTokenUntil: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false, description: "Until when the token before this one works."}
        createdAt: {type: string, format: date-time}
    DirectoryList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Directory'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    DirectoryInput:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name: {type: string}
    DirectoryRequest:
      type: object
      required: [id, method, path, status, outcome, scimType, detail, createdAt]
      properties:
        id: {type: string}
        method: {type: string}
        path: {type: string, description: "Below the base URL, without the query. That of a POST which succeeded has the new id."}
        status: {type: integer}
        outcome: {type: string, description: "`SUCCESS` or `FAILURE`."}
        scimType: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        detail: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: Why it failed.}
        createdAt: {type: string, format: date-time}
    DirectoryRequestList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/DirectoryRequest'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    ApiKeyList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/ApiKey'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    ApiKeyInput:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name: {type: string}
        roles: {type: array, items: {type: string}, description: Never tenant-admin or a platform role.}
        expiresAt: {type: string, format: date-time, nullable: true, x-go-type-skip-optional-pointer: false}
    WorkloadTenantList:
      type: object
      required: [data, nextCursor]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/WorkloadTenant'}}
        nextCursor: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Null on the last page."}
    RolloutFailure:
      type: object
      required: [tenantId, slug, message]
      properties:
        tenantId: {type: string}
        slug: {type: string}
        message: {type: string}
    Rollout:
      type: object
      required: [id, serviceId, version, status, reason, total, done, failed, failures, createdAt]
      properties:
        id: {type: string}
        serviceId: {type: string}
        version: {type: integer, format: int64}
        status: {type: string, enum: [RUNNING, PAUSED, COMPLETED], x-go-type: string}
        reason: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Why it paused by itself, or what holds it up while it runs."}
        total: {type: integer, format: int64}
        done: {type: integer, format: int64}
        failed: {type: integer, format: int64}
        failures: {type: array, items: {$ref: '#/components/schemas/RolloutFailure'}}
        createdAt: {type: string, format: date-time}
    RolloutList:
      type: object
      required: [data, pagination]
      properties:
        data: {type: array, items: {$ref: '#/components/schemas/Rollout'}}
        pagination: {$ref: '#/components/schemas/Pagination'}
    MailOAuthInput:
      type: object
      additionalProperties: false
      properties:
        tokenUrl: {type: string, maxLength: 2048, description: "Empty turns OAuth off."}
        clientId: {type: string, maxLength: 256}
        scope: {type: string, maxLength: 256, description: "Defaults to Microsoft 365's, https://outlook.office365.com/.default."}
        clientSecret: {type: string, format: password}
        clientSecretRef: {type: string}
    MailOAuth:
      type: object
      required: [tokenUrl, clientId, scope, clientSecretRef]
      properties:
        tokenUrl: {type: string}
        clientId: {type: string}
        scope: {type: string}
        clientSecretRef: {type: string}
    NextLicense:
      type: object
      required: [startsAt, expiresAt]
      properties:
        startsAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
    WaitingLicense:
      type: object
      required: [startsAt, expiresAt]
      properties:
        id: {type: string, description: "Absent for a mounted license, which cannot be removed here."}
        startsAt: {type: string, format: date-time, description: "When it takes over."}
        expiresAt: {type: string, format: date-time}
    EmailChange:
      type: object
      additionalProperties: false
      required: [email, password]
      properties:
        email: {type: string}
        password: {type: string, format: password}
    EmailConfirmation:
      type: object
      additionalProperties: false
      required: [token]
      properties:
        token: {type: string}
    OwnerInput:
      type: object
      additionalProperties: false
      required: [userId]
      properties:
        userId: {type: string}
    ImportFault:
      type: object
      required: [line, slug, message]
      properties:
        line: {type: integer}
        slug: {type: string}
        message: {type: string}
    Import:
      type: object
      required: [id, status, total, created, existing, failed, faults, warnings]
      properties:
        id: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Null in a dry run. It is also the id of the journey."}
        status: {type: string, enum: [CHECKED, RUNNING, COMPLETED], x-go-type: string, description: "RUNNING until the import has ended, whatever its state."}
        state: {type: string, description: "QUEUED, RUNNING, PAUSED, CANCELLED or COMPLETED. Absent in a dry run."}
        reason: {type: string, description: "Why it has paused by itself, or what holds it up."}
        cancelled: {type: integer, description: "The rows that a cancellation left out. They also count as failed."}
        total: {type: integer}
        created: {type: integer, description: "In a dry run, those that would be."}
        existing: {type: integer}
        updated: {type: integer, x-go-type-skip-optional-pointer: false, description: "How many of the existing users their rows have changed. Only an import of users has it."}
        failed: {type: integer}
        faults: {type: array, items: {$ref: '#/components/schemas/ImportFault'}}
        warnings: {type: array, items: {type: string}}
    SearchInput:
      type: object
      additionalProperties: false
      required: [query]
      properties:
        query: {type: string, minLength: 1, maxLength: 254, description: "Part of a tenant's name or slug, the id of a tenant or a journey, or a whole email."}
    Person:
      type: object
      required: [userId, email, displayName, tenantId, tenantName]
      properties:
        userId: {type: string}
        email: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        displayName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        tenantId: {type: string}
        tenantName: {type: string}
    SearchResult:
      type: object
      required: [tenants, journeys, people]
      properties:
        tenants: {type: array, items: {$ref: '#/components/schemas/Tenant'}}
        journeys: {type: array, items: {$ref: '#/components/schemas/Journey'}}
        people: {type: array, items: {$ref: '#/components/schemas/Person'}}
        deletedTenants: {type: array, items: {$ref: '#/components/schemas/Tenant'}, description: "Those that are deleted and not purged. Absent if there is none."}
    GrowthPoint:
      type: object
      required: [at, tenants]
      properties:
        at: {type: string, format: date-time}
        tenants: {type: integer, format: int64}
    Growth:
      type: object
      required: [points]
      properties:
        points: {type: array, items: {$ref: '#/components/schemas/GrowthPoint'}, description: "13 moments, of which the last is now."}
    Holdings:
      type: object
      required: [subtenants, users, domains, clients, providers, webhooks, secrets, places]
      properties:
        subtenants: {type: integer, format: int64, description: "At every depth."}
        deletedSubtenants: {type: integer, format: int64, description: "Those that are deleted and not purged. Once this tenant is purged, they can never be restored."}
        users: {type: integer, format: int64}
        domains: {type: integer, format: int64}
        clients: {type: integer, format: int64}
        providers: {type: integer, format: int64}
        webhooks: {type: integer, format: int64}
        secrets: {type: integer, format: int64}
        places: {type: object, additionalProperties: {type: integer, format: int64}, description: "By quota, the places that the tenant and those below it hold."}
    IdpTrialInput:
      type: object
      additionalProperties: false
      required: [idpId]
      properties:
        idpId: {type: string}
    IdpTrial:
      type: object
      required: [id, status, url, message, email, displayName, roles, idTokenClaims, userinfoClaims, assertion, expiresAt]
      properties:
        id: {type: string}
        status: {type: string, description: "PENDING, SUCCEEDED or FAILED."}
        url: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "Where to sign in. Only in the answer that begins the trial."}
        message: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        email: {type: string, nullable: true, x-go-type-skip-optional-pointer: false, description: "The address that would be taken as verified."}
        displayName: {type: string, nullable: true, x-go-type-skip-optional-pointer: false}
        roles: {type: array, items: {type: string}, description: "What the groups would grant."}
        idTokenClaims: {type: object, additionalProperties: {type: string}, description: "Each value is JSON."}
        userinfoClaims: {type: object, additionalProperties: {type: string}}
        assertion: {allOf: [{$ref: '#/components/schemas/IdpAssertion'}], nullable: true, x-go-type-skip-optional-pointer: false}
        expiresAt: {type: string, format: date-time}
    IdpAssertion:
      type: object
      description: "What a SAML provider has said of the person."
      required: [nameId, nameIdFormat, attributes]
      properties:
        nameId: {type: string}
        nameIdFormat: {type: string}
        attributes: {type: object, additionalProperties: {type: array, items: {type: string}}}
