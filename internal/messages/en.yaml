# Languages, dates and durations
language.name: English
date.format: "{{.Day}} {{.Month}} {{.Year}}, {{.Time}} UTC"
date.january: January
date.february: February
date.march: March
date.april: April
date.may: May
date.june: June
date.july: July
date.august: August
date.september: September
date.october: October
date.november: November
date.december: December
duration.seconds:
  one: "{{.Count}} second"
  other: "{{.Count}} seconds"
duration.minutes:
  one: "{{.Count}} minute"
  other: "{{.Count}} minutes"
duration.hours:
  one: "{{.Count}} hour"
  other: "{{.Count}} hours"

# Any page
page.help: Get help
page.continue: Continue
page.cancel: Cancel
page.done: Done
page.save: Save
page.saved: Saved.
page.copy: Copy
page.copied: Copied.
page.selected: It is selected. Copy it with your keyboard.
page.try-again: Try again
page.start: Go to the start page
page.failed: Something went wrong
page.needs-script: This page needs JavaScript. Turn it on, and reload.
page.check-inbox: Check your inbox
page.send-link: Send the link
field.email: Email
field.password: Password
field.password.hint: At least 12 characters.
field.code: Code from your authenticator app
field.code-or-recovery: Code from your authenticator app, or a recovery code
field.slug: Short name

# Signing in and out
sign-in.title: Sign in
sign-in.button: Sign in
sign-in.operators: Operator access
sign-in.as-operator: Sign in as an operator
sign-in.console: Open the admin console
sign-in.passkey: Sign in with a passkey
sign-in.provider: Continue with {{.Provider}}
sign-in.forgot: Forgot your password?
sign-in.failed: Cannot sign in
sign-in.again: Sign in again
sign-in.back: Go back to the application
sign-in.done: You are signed in
sign-in.done.about: There is nothing more to do here.
sign-in.going-back: Going back to the application
sign-in.going-to: Going to {{.Provider}}
sign-in.test-ended: The test has ended
sign-in.test-ended.about: Close this page. The result is where the test was started.
sign-in.other-tab: This sign-in was not started in this tab. Sign in again.
sign-in.refused: The sign-in was refused. Try again.
sign-in.session-ended: Your session has ended. Sign in again.
sign-out.title: Sign out?
sign-out.about: This signs you out of every application that you signed in to here, in this browser.
sign-out.button: Sign out
sign-out.failed: Cannot sign out
sign-out.done: You are signed out.
second-factor.title: Second factor
second-factor.set-up: Set up a second factor
second-factor.required: Signing in here takes a second factor. Scan this with an authenticator app.
second-factor.qr: QR code of the secret
second-factor.type-in: Or type in
second-factor.passkey: Confirm with your passkey that it is you.
second-factor.lost: Lost your device? Ask your administrator to remove your second factor.
second-factor.lost-operator: Lost your device? Another operator can remove your second factor, and so can the command "operator recover" on the server.
recovery.title: Your recovery codes
recovery.about: "Each signs you in once without the app. Keep them somewhere safe: they are shown only now."
recovery.used-up: That was your last recovery code, so here are new ones.
passkey.cancelled: No passkey was used. Try again, or choose another way.
device.title: Connect a device
device.code: Code that your device shows
device.confirm: Connect this device?
device.confirm.about: "{{.Client}} wants to act as you, on the device that shows {{.Code}}. Allow it only if you started this yourself."
device.own-client: The command line of {{.Product}}
device.allow: Allow
device.refuse: Refuse
device.connected: Device connected
device.connected.about: Go back to your device. You can close this page.
device.refused: Device refused
device.refused.about: The device was not signed in. You can close this page.

# Finding one's way
find.offer: Find your organization
find.about: Enter your email. We mail you a link to each organization in which you have an account.
find.button: Mail me my links
find.sent: If {{.Email}} has an account here, a mail is on its way. If none comes, ask whoever invited you.
find.again: Try another address
find.by-slug: I know my organization's short name

# Links in mails, and passwords
link.dead: This link no longer works
link.dead.about: It has been used, has expired, or was cut short on its way.
invitation.title: Welcome to {{.Tenant}}
invitation.about: Choose a password to accept the invitation.
invitation.provider: You sign in with your organization's account, and need no password here.
invitation.dead: If you have accepted the invitation already, sign in. If not, ask whoever invited you to send the invitation again.
password.button: Set the password
password.done: Your password is set
password.slug: Your organization's short name is {{.Slug}}.
reset.title: Reset your password
reset.about: You get a link by mail.
reset.sent: If {{.Email}} has an account here, a link is on its way. It works for an hour.
reset.back: Back to the sign-in
reset.again: Ask for a new link
reset.choose: Choose a new password
reset.choose.about: Your other sessions will end, and so will passkeys that were added with the old password alone.
operator.recover: Recover your account
operator.recover.about: This also removes your second factor and your passkeys.
operator.activate: Activate the operator
operator.activate.about: Choosing your password completes the setup.
operator.set-up: Setup is complete
operator.set-up.about: This deployment has its operator, so the setup link no longer works.
new-email.title: Confirm your new email
new-email.about: From then on you sign in with your new address.
new-email.button: Confirm
new-email.done: Your email is changed

# Signing up
signup.title: Sign up
signup.about: You get a mail to confirm your address.
signup.closed: Signups are closed here at the moment. Ask the administrator.
signup.organization: Organization
signup.slug.hint: Letters, digits and hyphens. It becomes part of your address, and cannot change.
signup.email: Your email
signup.button: Sign up
signup.sent: Open the link that we sent to {{.Email}}.
signup.then-approval: After that, an administrator looks at your request.
signup.resend: Send the mail again
signup.resent: It is on its way.
signup.again: Sign up again
signup.confirm: Confirm your signup
signup.confirm.about: Choose your password for {{.Tenant}}.
signup.confirm.button: Confirm
signup.confirm.dead: If you have confirmed already, the next step comes by mail.
signup.slug-lost: Somebody has taken the short name {{.Slug}} meanwhile. Choose another.
signup.preparing: Preparing {{.Tenant}}
signup.preparing.about: This takes a moment. If you close this page, a mail tells you when it is ready.
signup.ready: "{{.Tenant}} is ready"
signup.failed: Your signup could not be completed
signup.failed.about: Something went wrong on our side.
signup.confirmed: Your email is confirmed
signup.confirmed.about: An administrator looks at your request next. You get a mail as soon as it is decided.

# The account page
account.title: Your account
account.open: Open your account
account.back: Back to {{.Product}}
account.provider: You sign in through your organization's provider, which keeps your credentials.
account.proof.password: Your password
account.proof.code: Leave this empty if you have signed in within the last 5 minutes.
account.proof.title: Confirm that it is you
account.email.change: Change email
account.email.about: A link goes to the new address. Nothing changes until you open it.
account.email.new: New email
account.email.sent: Look for the link at {{.Email}}.
account.password.current: Current password
account.password.new: New password
account.password.change: Change password
account.password.changed: Your password is changed, and your other sessions have ended.
account.app.title: Second factor
account.app.about: A code from an authenticator app, asked for at each sign-in.
account.app.on: Enabled
account.app.off: "Off"
account.app.set-up: Set up
account.app.replace: Move to another device
account.app.replace.about: Your present app works until the new one is turned on.
account.app.scan: Scan this with your authenticator app
account.app.code: The code that the app shows
account.app.turn-on: Turn on
account.app.turned-on: Your second factor is on.
account.app.turn-off: Turn off
account.app.turn-off.title: Turn your second factor off?
account.app.turned-off: Your second factor is off.
account.codes.left:
  one: You have {{.Count}} recovery code left.
  other: You have {{.Count}} recovery codes left.
account.codes.replace: Make new recovery codes
account.codes.replace.about: The ones that you have then stop working.
account.passkeys.title: Passkeys
account.passkeys.about: A passkey signs you in with your fingerprint, face or device PIN. It needs no password and no code.
account.passkeys.add: Add a passkey
account.passkeys.name: A name that you will recognize
account.passkeys.added: The passkey is added.
account.passkeys.not-made: No passkey was made. You can try again.
account.passkeys.exists: This device has a passkey for your account already.
account.passkeys.unsupported: This browser cannot make a passkey here.
account.passkeys.unusable: It does not work here at present.
account.passkeys.made: "Added: {{.Date}}"
account.passkeys.remove: Remove
account.passkeys.remove.title: Remove the passkey {{.Name}}?
account.passkeys.remove.about: Whoever has signed in with it is signed out.
account.passkeys.remove.current: You have signed in with it, so this signs you out.
account.passkeys.removed: The passkey is removed.
account.last-used: "Last used: {{.Date}}"
account.sessions.title: Sessions
account.sessions.about: These browsers and apps are signed in as you. End the session of a device that you have lost.
account.sessions.device: "{{.Browser}} on {{.System}}"
account.sessions.unknown: Another program
account.sessions.current: This one
account.sessions.end: End
account.sessions.ended: The session has ended.
account.language.title: Language
account.language.label: Language of these pages, and of mails to you
account.language.automatic: Automatic

# Refusals. An id ends in the API's reason, or in that and the field.
problem.other: This did not work ({{.Reason}}). Try again, or ask your administrator.
problem.unavailable: This cannot be used right now ({{.Reason}}). Try again in a moment, or ask your administrator.
problem.offline: The server cannot be reached. Check your connection and try again.
problem.slow: "This takes longer than usual, and goes on in the background. Do not repeat it: reload in a moment."
problem.wait: Too many attempts. Try again in {{.Wait}}.
problem.rate_limited: Too many attempts. Try again later.
problem.internal_error: Something went wrong. Try again in a moment.
problem.not_found: There is nothing here, or not any more.
problem.malformed_request: This address is broken. Was the link copied whole?
problem.invalid_value: This is missing, too long, or holds a character that is not allowed.
problem.invalid_value.email: This is not an email address. Check its spelling.
problem.invalid_value.slug: A short name starts with a letter, and has up to 63 letters from a to z, digits and single hyphens.
problem.slug_taken: This short name is taken. Choose another.
problem.slug_reserved: This short name is reserved. Choose another.
problem.tenant_unknown: There is no organization with this short name. Check its spelling.
problem.tenant_not_active: This organization is suspended, or its owner has not accepted the invitation yet. Ask your administrator.
problem.other_browser: This sign-in was started in another browser, or cookies are blocked. Allow cookies, and start again.
problem.login_over: This sign-in has expired or was finished already. Start again.
problem.unknown_client: "The application that sent you here is not registered: its client_id is unknown. Tell its administrator."
problem.unknown_redirect_uri: The application that sent you here asked for a redirect_uri that is not registered for it. Tell its administrator.
problem.unknown_logout_uri: The application asked for a post_logout_redirect_uri that is not registered for it, or did not say who it is. Tell its administrator.
problem.invalid_hint: The application sent an id_token_hint that is not its own.
problem.too_long: The application that sent you here made its state, nonce, login_hint and redirect_uri too long.
problem.invalid_credentials: The email or the password is wrong.
problem.invalid_code: The code is wrong, or has been used. Wait for the next one.
problem.unknown_user_code: This code is unknown or has expired. Check it, or start again on the device.
problem.weak_password: The password must have from 12 to 1,024 characters.
problem.wrong_password: That is not your current password.
problem.passwords_disabled: Your organization signs in through its own provider.
problem.password_required: An account with a platform role signs in with its password.
problem.second_factor_required: This sign-in needs a second factor. Sign in again.
problem.proof_required: Sign in again, and then repeat this within 5 minutes. If you are still asked, sign out first.
problem.invalid_token: Your session has ended. Sign in again.
problem.user_disabled: Your account is disabled. Ask your administrator.
problem.user_unknown: You have no account here. Ask your administrator to invite you.
problem.user_exists: Another account here has this email already. Use another address.
problem.user_changed: Your account has just been changed. Reload, and try again.
problem.totp_enabled: A second factor is set up already. Reload this page.
problem.totp_not_started: Your second factor has been changed meanwhile. Reload this page.
problem.passkey_refused: This passkey is not accepted here. Try once more. If that fails, it has been removed, or belongs to another account.
problem.operator_required: This page is for operators. Sign in to the console, and open it from there. If the console is open already, sign out and in again.
problem.passkeys_off: Passkeys cannot be used here.
problem.too_many_passkeys: You have as many passkeys as you may. Remove one first.
problem.link_invalid: This link is unknown, used or expired. Ask for a new one.
problem.already_settled: This has been decided already, or has expired. Look in your inbox.
problem.idp_disabled: This provider is no longer enabled.
problem.idp_refused: Your provider did not sign you in, or its answer was not accepted. Try again, or ask your administrator, who finds the cause in the audit log.
problem.idp_claim_missing: Your provider did not say enough about who you are. Ask your administrator to test it.
problem.idp_groups_unknown: Your provider did not say which groups you are in, so your groups are unknown. Try again, or ask your administrator to test it.
problem.idp_subject_changed: This provider now identifies people by another claim than when your account was linked. Ask your administrator to change claimsMapping.subject back, or to unlink the account.
problem.email_domain_not_allowed: Your provider gave no verified email in one of this organization's domains. Sign in there with your work account.
problem.email_domain_not_allowed.email: Signups from this email domain are not accepted. Use another address.
problem.email_not_configured: No mail can be sent from here. Ask your administrator for a link.
problem.email_unavailable: We cannot send mail right now. Try again in a few minutes.
problem.email_rejected: The mail server refused this address. Check its spelling, or use another.

# Mails. Each of these may also name the Tenant and the Product.
mail.signature: "{{.Tenant}} on {{.Product}}"
mail.expiry: The link works until {{.Date}}. If you did not expect this mail, ignore it.
mail.invited-by: You are invited by {{.Name}}.
mail.reminder: "Reminder: {{.Subject}}"
mail.unexpected: If you did not expect this, tell your administrator at once.
mail.done-by.person: This was done by {{.Name}}.
mail.done-by.provider: This was done by the identity provider {{.Name}}.
mail.done-by.directory: This was done by the directory {{.Name}}.
mail.done-by.outsider: This was done by somebody who manages it from outside.
mail.invitation.subject: You are invited to {{.Tenant}} on {{.Product}}
mail.invitation.body: Choose a password to start using your account.
mail.invitation.action: Accept the invitation
mail.provider-invitation.subject: You are invited to {{.Tenant}} on {{.Product}}
mail.provider-invitation.body: Sign in with the account that you have at {{.Tenant}}.
mail.provider-invitation.action: Sign in
mail.new-email.subject: Confirm your new email for {{.Tenant}}
mail.new-email.body: Once you confirm, you sign in with this address.
mail.new-email.action: Confirm the address
mail.proposed-email.body: The directory of {{.Tenant}} now gives your address as {{.Email}}. You are the owner, so it counts only once you confirm it.
mail.proposed-email.warning: Confirm it only if it is yours. Whoever reads that address can then take your account.
mail.reset.subject: Reset your password for {{.Tenant}}
mail.reset.body: Someone asked to reset your password. It stays as it is unless you choose a new one.
mail.reset.action: Choose a new password
mail.find.subject: Where you can sign in to {{.Product}}
mail.find.body: Someone asked where this address has an account. Any organization can add any address, so open only those that you know.
mail.find.entered: "Accounts that are in use:"
mail.find.invited: "Invitations, where you have never signed in:"
mail.find.footer: If you did not ask for this mail, ignore it. Nobody else has seen the list.
mail.signup-confirmation.subject: Confirm your signup for {{.Tenant}}
mail.signup-confirmation.body: Someone asked to sign up for {{.Tenant}} with this address. Confirm that it was you.
mail.signup-confirmation.action: Confirm the signup
mail.signup-received.subject: Your signup for {{.Tenant}} awaits approval
mail.signup-received.body: Your address is confirmed. You will get a mail as soon as the request is decided.
mail.signup-ready.subject: Your signup for {{.Tenant}} is complete
mail.signup-ready.body: Sign in with this address and the password that you chose.
mail.signup-ready.action: Sign in
mail.signup-activation.subject: Your signup for {{.Tenant}} is complete
mail.signup-activation.body: Choose a password to start using your account.
mail.signup-activation.action: Activate the account
mail.signup-rejected.subject: Your signup for {{.Tenant}} was declined
mail.signup-rejected.body: The request was not approved.
mail.signup-rejected.reason: "The reason given: {{.Reason}}"
mail.signup-expired.subject: Your signup for {{.Tenant}} has expired
mail.signup-expired.body: Nobody decided on the request in time. You can sign up again.
mail.signup-expired.action: Sign up again
mail.signup-failed.subject: Your signup for {{.Tenant}} could not be completed
mail.signup-failed.body: Something went wrong on our side. You can sign up again.
mail.signup-failed.action: Sign up again
mail.notice.email-changed.subject: Your email for {{.Tenant}} has been changed
mail.notice.email-changed.body: Your account no longer has this address.
mail.notice.second-factor-removed.subject: Your second factor for {{.Tenant}} has been removed
mail.notice.second-factor-removed.body: Your authenticator, your recovery codes and your passkeys no longer work.
mail.notice.passkey-added.subject: A passkey has been added to your account for {{.Tenant}}
mail.notice.passkey-added.body: Whoever has it can sign in as you. You can remove it on your account page.
mail.notice.passkey-removed.subject: A passkey has been removed from your account for {{.Tenant}}
mail.notice.passkey-removed.body: It no longer signs anybody in.
mail.notice.provider-linked.subject: Your account for {{.Tenant}} has a new way to sign in
mail.notice.provider-linked.body: Whoever has this address at the identity provider now signs in as you.
mail.notice.provider-replaced.subject: The metadata of a SAML provider of {{.Tenant}} has been replaced
mail.notice.provider-replaced.body: Whoever holds the keys in the new metadata can sign in as the people who use that provider. Their sessions have ended.
mail.notice.link-handed-over.subject: A link to your account for {{.Tenant}} has been made
mail.notice.link-handed-over.body: Whoever has that link can choose your password, and sign in as you.
mail.notice.owner-disabled.subject: Your account for {{.Tenant}} has been disabled
mail.notice.owner-disabled.body: You are its owner, but can no longer sign in.
mail.notice.owner-demoted.subject: You are no longer an admin of {{.Tenant}}
mail.notice.owner-demoted.body: You are its owner, but can no longer manage it.
mail.notice.owner-removed.subject: Your account for {{.Tenant}} has been removed
mail.notice.owner-removed.body: You were its owner, and it now has none.
mail.notice.owner-replaced.subject: You are no longer the owner of {{.Tenant}}
mail.notice.owner-replaced.body: It has been handed over to another user.
mail.notice.owner-stopped.subject: The owner of {{.Tenant}} can no longer sign in
mail.notice.owner-stopped.body: The tenant's directory has disabled or removed its owner. You can hand the tenant over to another of its users.
mail.notice.no-admin-left.subject: "{{.Tenant}} has no admin left"
mail.notice.no-admin-left.body: The tenant's directory has disabled, removed or demoted its last admin who could sign in. You can give another of its users the role tenant-admin.
