ALTER TABLE federated_identities ADD COLUMN by_providers_email BOOLEAN NOT NULL DEFAULT FALSE;
