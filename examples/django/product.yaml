# yaml-language-server: $schema=../../docs/vendors/reference/product.schema.json
name: Helpdesk
home-url: http://{slug}.localhost:${APP_PORT}/
roles: [{name: agent, description: Opens tickets, default: true}]
services:
  - id: helpdesk
    secret-file: helpdesk.secret
    redirect-uris: ["http://{slug}.localhost:${APP_PORT}/callback"]
    post-logout-redirect-uris: ["http://{slug}.localhost:${APP_PORT}/"]
    backchannel-logout-uri: http://127.0.0.1:${APP_PORT}/tenantry/logout
    hook-url: http://127.0.0.1:${APP_PORT}/tenantry/hook
