# yaml-language-server: $schema=../../docs/vendors/reference/product.schema.json
name: Node Notes
home-url: ${APP_URL}/{slug}/
services:
  - id: node-notes
    secret-file: secret
    redirect-uris: ["${APP_URL}/{slug}/callback"]
    hook-url: ${APP_URL}/hook
