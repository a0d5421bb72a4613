package state

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/models"
)

// ensureInstallation makes the installation's identity on first start, and checks the root key on every later one.
func ensureInstallation(ctx context.Context, db *models.DB, keys *kms.KMS) (*models.Installation, error) {
	installation, err := models.Get[models.Installation](ctx, db, models.Singleton)
	if fault.Is(err, fault.NotFound) {
		if err := createInstallation(ctx, db, keys); err != nil {
			return nil, err
		}
		installation, err = models.Get[models.Installation](ctx, db, models.Singleton)
	}
	if err != nil {
		return nil, err
	}
	needed, err := db.RootKeys(ctx)
	if err != nil {
		return nil, err
	}
	for _, key := range append(needed, models.RootKey{ID: installation.RootKeyID}) {
		if !keys.Knows(key.ID) {
			return nil, fmt.Errorf("wrong root key: kms.root-key-file holds key %s, but this database is sealed under key %s; "+
				"put that key's file back, or if a change of the key is under way, name it in kms.previous-root-key-files", keys.KeyID(), key.ID)
		}
	}
	return installation, loadLastingKey(ctx, db, keys, installation)
}

func loadLastingKey(ctx context.Context, db *models.DB, keys *kms.KMS, installation *models.Installation) error {
	lasting, err := models.Get[models.LastingKey](ctx, db, models.Singleton)
	if fault.Is(err, fault.NotFound) {
		lasting = &models.LastingKey{ID: models.Singleton, Value: keys.FirstLastingKey(installation.RootKeyID)}
		_, err = db.Ensure(ctx, lasting)
	}
	if err != nil {
		return err
	}
	return keys.UseLastingKey(lasting.Value)
}

func createInstallation(ctx context.Context, db *models.DB, keys *kms.KMS) (err error) {
	installation := &models.Installation{ID: models.Singleton, InstallationID: uuid.NewString(), RootKeyID: keys.KeyID()}
	if installation.RecipientKey, err = keys.NewKey(); err != nil {
		return err
	}
	if installation.RequestKey, err = keys.NewKey(); err != nil {
		return err
	}
	key, err := keys.OpenKey(installation.RequestKey)
	if err != nil {
		return err
	}
	if installation.Certificate, err = license.InstanceCertificate(key, time.Now()); err != nil {
		return err
	}
	return db.Tx(ctx, func(ctx context.Context) error {
		if _, err := db.Ensure(ctx, installation); err != nil {
			return err
		}
		return db.SeedGate(ctx)
	})
}

// SignRequest completes a license request with the installation's identity, and signs it.
func (w *Watcher) SignRequest(ctx context.Context, r license.Request) (signed license.SignedRequest, err error) {
	s, err := w.Current(ctx)
	if err != nil {
		return signed, err
	}
	installation, err := models.Get[models.Installation](ctx, w.db, models.Singleton)
	if err != nil {
		return signed, err
	}
	key, err := w.kms.OpenKey(installation.RequestKey)
	if err != nil {
		return signed, err
	}
	r.InstallationID, r.InstanceCertificate, r.CreatedAt = s.Verifier.InstallationID, installation.Certificate, models.Now()
	return r.Sign(key, s.Verifier.Recipient.Public())
}
