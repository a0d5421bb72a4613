package models

import (
	"context"
	"crypto/rand"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/tenantry/tenantry/internal/fault"
)

// Postgres's codes for the errors that are told apart.
const (
	codeReadOnly      = "25006"
	codeLockTimeout   = "55P03"
	codeDeadlock      = "40P01"
	codeNotPrepared   = "26000"
	codePreparedTwice = "42P05"
)

// ErrReadOnly refuses a change while the database is a standby, or has been made read-only.
var ErrReadOnly = fault.New(fault.Unavailable, "database_read_only", "The database is read-only just now, so nothing can be changed. Try again.")

// Pooler says whether connections go through a pooler in transaction mode, and which configuration key says so.
type Pooler struct {
	On  bool
	Key string
}

func hasCode(err error, codes ...string) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.Contains(codes, pgErr.Code)
}

// IsReadOnly reports whether err is the refusal of a write by a database that takes none.
func IsReadOnly(err error) bool { return hasCode(err, codeReadOnly) }

func (db *DB) openPostgres(rawURL string) error {
	cfg, err := pgx.ParseConfig(rawURL)
	if err != nil {
		return err
	}
	if cfg.ConnectTimeout == 0 {
		cfg.ConnectTimeout = 3 * time.Second
	}
	if db.pooler.On {
		cfg.DefaultQueryExecMode = pgx.QueryExecModeExec
	}
	if cfg.ValidateConnect == nil && slices.ContainsFunc(cfg.Fallbacks, func(f *pgconn.FallbackConfig) bool { return f.Host != cfg.Host || f.Port != cfg.Port }) {
		cfg.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite // Of several hosts, we want the primary.
	}
	// A primary that fails over may vanish without closing its connections.
	cfg.DialFunc = (&net.Dialer{KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 3 * time.Second, Interval: 2 * time.Second, Count: 3}}).DialContext
	// Its connection stays read-only, or with the old primary, after the cause has gone.
	keeps := cfg.OnPgError
	cfg.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		return err.Code != codeReadOnly && keeps(conn, err)
	}
	db.postgres = cfg
	db.pool = stdlib.OpenDB(*cfg, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		conn.PgConn().CustomData()["opened"] = time.Now()
		conn.TypeMap().RegisterType(&pgtype.Type{
			Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: time.UTC},
		})
		return db.limitIdleTransactions(ctx, conn)
	}), stdlib.OptionResetSession(dropIfReadOnly))
	return nil
}

// limitIdleTransactions sets abandonedAfter once for a connection, unless that leads through a pooler, which tells its clients
// a process id of its own making. A pooler's sessions are shared, so there each transaction sets it for itself.
func (db *DB) limitIdleTransactions(ctx context.Context, conn *pgx.Conn) error {
	set, err := conn.PgConn().Exec(ctx, fmt.Sprintf(
		"SELECT set_config('idle_in_transaction_session_timeout', %s, false) WHERE pg_backend_pid() = %d", abandonedAfter, conn.PgConn().PID())).ReadAll()
	if err == nil && len(set[0].Rows) == 0 {
		db.pooled.Store(true)
	}
	return err
}

// dropIfReadOnly replaces a read-only connection each second, so that writes work as soon as a new one would take them.
func dropIfReadOnly(_ context.Context, conn *pgx.Conn) error {
	c := conn.PgConn()
	opened, _ := c.CustomData()["opened"].(time.Time)
	if (c.ParameterStatus("default_transaction_read_only") == "on" || c.ParameterStatus("in_hot_standby") == "on") && time.Since(opened) > time.Second {
		return driver.ErrBadConn
	}
	return nil
}

// explain names the cure for the errors that a pooler causes.
func (db *DB) explain(err error) error {
	if hasCode(err, codeNotPrepared, codePreparedTwice) {
		return fmt.Errorf("a pooler that cannot carry prepared statements is in the way, so set %s to true: %w", db.pooler.Key, err)
	}
	return err
}

// CheckPooler prepares one statement on two connections, which such a pooler cannot keep apart.
func (db *DB) CheckPooler(ctx context.Context) error {
	if db.postgres == nil || db.pooler.On {
		return nil
	}
	name := "probe_" + rand.Text()
	for range 2 {
		conn, err := pgx.ConnectConfig(ctx, db.postgres)
		if err != nil {
			return err
		}
		if _, err = conn.Prepare(ctx, name, "SELECT 1"); err == nil {
			_, err = conn.Exec(ctx, name)
		}
		defer conn.Close(ctx)
		if err != nil {
			return db.explain(err)
		}
	}
	return nil
}

// CheckWritable returns ErrReadOnly if the database takes no writes.
func (db *DB) CheckWritable(ctx context.Context) error {
	var readOnly bool
	if db.postgres != nil {
		if err := db.conn(ctx).Raw("SELECT current_setting('transaction_read_only')::boolean").Scan(&readOnly).Error; err != nil {
			return err
		}
	}
	if readOnly {
		return ErrReadOnly
	}
	return nil
}

// plannedAnew has Postgres plan the queries of fn for their values. From its sixth use on, a prepared statement
// may get one plan for all values, which suits the average tenant, and takes a second in one that has a million rows.
func (db *DB) plannedAnew(ctx context.Context, fn func(context.Context) error) error {
	if db.postgres == nil {
		return fn(ctx)
	}
	return db.Tx(ctx, func(ctx context.Context) error {
		if err := db.conn(ctx).Exec("SET LOCAL plan_cache_mode = force_custom_plan").Error; err != nil {
			return err
		}
		return fn(ctx)
	})
}

// impatiently runs fn in a transaction that waits only briefly for a lock, since everybody else would queue behind it.
func (db *DB) impatiently(ctx context.Context, fn func(*sql.Tx) error) error {
	tx, err := db.pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // After a commit it does nothing.
	if db.postgres != nil {
		if _, err := tx.ExecContext(ctx, "SET LOCAL lock_timeout = '200ms'"); err != nil {
			return err
		}
	}
	if err := fn(tx); err != nil {
		return db.explain(err)
	}
	return tx.Commit()
}
