package models

import "context"

// SetMailError notes how a mail to a user went. It does nothing if their address has changed since u was read.
func (db *DB) SetMailError(ctx context.Context, u *User, why string) error {
	return db.conn(ctx).Exec("UPDATE users SET mail_error = ? WHERE id = ? AND email_hash = ? AND mail_error <> ?", why, u.ID, u.EmailHash, why).Error
}

// UsersWithRefusedMail returns a page of the enabled users of a subtree who have a MailError.
func (db *DB) UsersWithRefusedMail(ctx context.Context, p Path, page Page) (List[User], error) {
	home := within(db.conn(ctx).Table("tenants").Select("1").Where("tenants.id = users.tenant_id AND "+isVisible), p)
	return list[User](db.conn(ctx).Where("mail_error <> '' AND NOT disabled AND EXISTS (?)", home), page, newestFirst)
}
