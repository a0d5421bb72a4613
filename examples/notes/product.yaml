# yaml-language-server: $schema=../../docs/vendors/reference/product.schema.json
name: Example Notes
logo-file: logo.svg
color: "#0a7a5a"
support-url: https://example.com/help
# NOTES_URL is where a tenant's people open Notes, such as https://{host} or http://{slug}.localhost:8081
home-url: ${NOTES_URL}/
roles:
  - {name: notes-editor, description: Writes notes, default: true, holds: seats}
plans:
  - {name: starter, quotas: {seats: {limit: 2}}, features: {export: false}}
  - {name: team, quotas: {seats: {limit: 3}}}
default-plan: starter
trial: {plan: team, duration: 14d, then: starter}
services:
  - id: notes
    secret-file: /run/secrets/notes
    redirect-uris: ["${NOTES_URL}/callback"]
    post-logout-redirect-uris: ["${NOTES_URL}/"]
    hook-url: ${NOTES_HOOK_URL}
    version: 2
