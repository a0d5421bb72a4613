package models

import (
	"context"
	"strings"

	"github.com/tenantry/tenantry/internal/fault"
)

const (
	codeNoPrivilege        = "42501"
	codeDiskFull           = "53100"
	codeTooManyConnections = "53300"
)

// The refusals of a database that has run out of something.
var (
	ErrDiskFull      = fault.New(fault.Unavailable, "database_full", "The database's disk is full, so nothing can be changed. Try again once the operator has made room.")
	ErrNoConnections = fault.New(fault.Unavailable, "database_busy", "The database has no connection left. Try again.")
)

// Trouble returns the refusal for an error that the database's condition has caused, and not the request. For any other it returns nil.
func Trouble(err error) *fault.Error {
	switch {
	case err == nil:
		return nil
	case IsReadOnly(err):
		return ErrReadOnly
	case hasCode(err, codeDiskFull), strings.Contains(err.Error(), "database or disk is full"):
		return ErrDiskFull
	case hasCode(err, codeTooManyConnections):
		return ErrNoConnections
	}
	return nil
}

// CheckRoom writes a table of about 1 MB, and takes it back. It fails where the disk is full.
func (db *DB) CheckRoom(ctx context.Context) error {
	return db.tryToWrite(ctx, "CREATE UNLOGGED TABLE tenantry_room"+filler)
}

// CheckWorkloadRoom is CheckRoom for a workload database, whose user may create tables only in schemas of its own.
func (db *DB) CheckWorkloadRoom(ctx context.Context) error {
	return db.tryToWrite(ctx, "CREATE SCHEMA tenantry_room; CREATE UNLOGGED TABLE tenantry_room.filler"+filler)
}

const filler = " AS SELECT generate_series(1, 30000)"

func (db *DB) tryToWrite(ctx context.Context, statements string) error {
	if db.postgres == nil {
		return nil
	}
	tx, err := db.pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // The table is never committed.
	_, err = tx.ExecContext(ctx, statements)
	if hasCode(err, codeNoPrivilege) {
		return nil // A user who may create nothing cannot find out.
	}
	return err
}
