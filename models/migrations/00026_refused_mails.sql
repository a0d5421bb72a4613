ALTER TABLE users ADD COLUMN mail_error TEXT NOT NULL DEFAULT '';

CREATE INDEX users_refused ON users (created_at, id) WHERE mail_error <> '';
