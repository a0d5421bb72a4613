# An upgrade from the release 0458aa6 or cd5481d needs the old servers stopped before `helm upgrade`, whose hook migrates:
#   kubectl scale --replicas=0 deployment/RELEASE-api deployment/RELEASE-worker
# One that is left running refuses every request. See docs/operators/upgrade.md.

# Required: the image that you have built from the Dockerfile, with its tag.
image: ""
imagePullSecrets: []

# Configuration keys, as docs/operators/reference/configuration.md lists them. server.public-url and temporal.address are required.
config: {}

# Required: a Secret that you have made. Each of its entries is a file in /var/lib/tenantry, where no secret reference can read.
# It needs root-key and database-url. Name any other in config, such as workload.database.url-file.
secretName: ""

# A Secret that references may read, such as ${secret:@file:/run/secrets/tenantry/vault-token}. The mount backend can use that folder.
mountedSecretName: ""
# A ServiceAccount that you have made, for Vault's Kubernetes auth. Without one, the pods get no token.
serviceAccountName: ""
# For every pod, the migration's too. Azure's workload identity needs the label azure.workload.identity/use: "true".
podLabels: {}
podAnnotations: {}

product:
  # The text of the product file: --set-file product.file=product.yaml
  file: ""
  # Files beside it, by name, in base64: its logo.
  files: {}
  # The variables that it uses.
  env: {}

# Under a ResourceQuota that counts limits, give all three their limits too.
migrate:
  resources: {requests: {cpu: 100m, memory: 256Mi}}
api:
  replicas: 2
  resources: {requests: {cpu: 100m, memory: 256Mi}}
worker:
  replicas: 2
  resources: {requests: {cpu: 100m, memory: 256Mi}}
