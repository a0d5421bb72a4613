# Translated by a model. No native speaker has read it.

language.name: Deutsch
date.format: "{{.Day}}. {{.Month}} {{.Year}}, {{.Time}} Uhr UTC"
date.january: Januar
date.february: Februar
date.march: März
date.april: April
date.may: Mai
date.june: Juni
date.july: Juli
date.august: August
date.september: September
date.october: Oktober
date.november: November
date.december: Dezember
duration.seconds:
  one: "{{.Count}} Sekunde"
  other: "{{.Count}} Sekunden"
duration.minutes:
  one: "{{.Count}} Minute"
  other: "{{.Count}} Minuten"
duration.hours:
  one: "{{.Count}} Stunde"
  other: "{{.Count}} Stunden"

page.help: Hilfe
page.continue: Weiter
page.cancel: Abbrechen
page.done: Fertig
page.save: Speichern
page.saved: Gespeichert.
page.copy: Kopieren
page.copied: Kopiert.
page.selected: Der Text ist markiert. Kopieren Sie ihn mit der Tastatur.
page.try-again: Erneut versuchen
page.start: Zur Startseite
page.failed: Etwas ist schiefgegangen
page.needs-script: Diese Seite braucht JavaScript. Schalten Sie es ein und laden Sie die Seite neu.
page.check-inbox: Sehen Sie in Ihr Postfach
page.send-link: Link senden
field.email: E-Mail-Adresse
field.password: Passwort
field.password.hint: Mindestens 12 Zeichen.
field.code: Code aus Ihrer Authentifizierungs-App
field.code-or-recovery: Code aus Ihrer Authentifizierungs-App oder ein Wiederherstellungscode
field.slug: Kurzname

sign-in.title: Anmelden
sign-in.button: Anmelden
sign-in.operators: Zugang für Betreiber
sign-in.as-operator: Als Betreiber anmelden
sign-in.console: Verwaltung öffnen
sign-in.passkey: Mit Passkey anmelden
sign-in.provider: Weiter mit {{.Provider}}
sign-in.forgot: Passwort vergessen?
sign-in.failed: Anmeldung nicht möglich
sign-in.again: Erneut anmelden
sign-in.back: Zurück zur Anwendung
sign-in.done: Sie sind angemeldet
sign-in.done.about: Hier ist nichts mehr zu tun.
sign-in.going-back: Es geht zurück zur Anwendung
sign-in.going-to: Weiter zu {{.Provider}}
sign-in.test-ended: Der Test ist beendet
sign-in.test-ended.about: Schließen Sie diese Seite. Das Ergebnis steht dort, wo der Test gestartet wurde.
sign-in.other-tab: Diese Anmeldung wurde nicht in diesem Tab begonnen. Melden Sie sich erneut an.
sign-in.refused: Die Anmeldung wurde abgelehnt. Versuchen Sie es erneut.
sign-in.session-ended: Ihre Sitzung ist beendet. Melden Sie sich erneut an.
sign-out.title: Abmelden?
sign-out.about: Damit melden Sie sich in diesem Browser von allen Anwendungen ab, bei denen Sie sich hier angemeldet haben.
sign-out.button: Abmelden
sign-out.failed: Abmeldung nicht möglich
sign-out.done: Sie sind abgemeldet.
second-factor.title: Zweiter Faktor
second-factor.set-up: Zweiten Faktor einrichten
second-factor.required: Die Anmeldung braucht hier einen zweiten Faktor. Scannen Sie dies mit einer Authentifizierungs-App.
second-factor.qr: QR-Code des Schlüssels
second-factor.type-in: "Oder geben Sie dies ein:"
second-factor.passkey: Bestätigen Sie mit Ihrem Passkey, dass Sie es sind.
second-factor.lost: Gerät verloren? Bitten Sie Ihre Administration, Ihren zweiten Faktor zu entfernen.
second-factor.lost-operator: Gerät verloren? Ein anderer Betreiber kann Ihren zweiten Faktor entfernen, ebenso der Befehl „operator recover“ auf dem Server.
recovery.title: Ihre Wiederherstellungscodes
recovery.about: "Mit jedem können Sie sich einmal ohne die App anmelden. Bewahren Sie sie sicher auf: Sie werden nur jetzt angezeigt."
recovery.used-up: Das war Ihr letzter Wiederherstellungscode. Hier sind neue.
passkey.cancelled: Es wurde kein Passkey verwendet. Versuchen Sie es erneut oder wählen Sie einen anderen Weg.
device.title: Gerät verbinden
device.code: Code, den Ihr Gerät anzeigt
device.confirm: Dieses Gerät verbinden?
device.confirm.about: "{{.Client}} möchte auf dem Gerät, das {{.Code}} anzeigt, in Ihrem Namen handeln. Erlauben Sie das nur, wenn Sie es selbst begonnen haben."
device.own-client: Die Kommandozeile von {{.Product}}
device.allow: Erlauben
device.refuse: Ablehnen
device.connected: Gerät verbunden
device.connected.about: Kehren Sie zu Ihrem Gerät zurück. Sie können diese Seite schließen.
device.refused: Gerät abgelehnt
device.refused.about: Das Gerät wurde nicht angemeldet. Sie können diese Seite schließen.

find.offer: Ihre Organisation finden
find.about: Geben Sie Ihre E-Mail-Adresse ein. Wir senden Ihnen einen Link zu jeder Organisation, in der Sie ein Konto haben.
find.button: Links senden
find.sent: Wenn es hier ein Konto für {{.Email}} gibt, ist eine E-Mail unterwegs. Kommt keine an, fragen Sie die Person, die Sie eingeladen hat.
find.again: Andere Adresse versuchen
find.by-slug: Ich kenne den Kurznamen meiner Organisation

link.dead: Dieser Link gilt nicht mehr
link.dead.about: Er wurde schon benutzt, ist abgelaufen oder wurde unterwegs gekürzt.
invitation.title: Willkommen bei {{.Tenant}}
invitation.about: Wählen Sie ein Passwort, um die Einladung anzunehmen.
invitation.provider: Sie melden sich mit dem Konto Ihrer Organisation an und brauchen hier kein Passwort.
invitation.dead: Wenn Sie die Einladung schon angenommen haben, melden Sie sich an. Sonst bitten Sie um eine neue Einladung.
password.button: Passwort festlegen
password.done: Ihr Passwort ist festgelegt
password.slug: Der Kurzname Ihrer Organisation ist {{.Slug}}.
reset.title: Passwort zurücksetzen
reset.about: Sie erhalten einen Link per E-Mail.
reset.sent: Wenn es hier ein Konto für {{.Email}} gibt, ist ein Link unterwegs. Er gilt eine Stunde.
reset.back: Zurück zur Anmeldung
reset.again: Neuen Link anfordern
reset.choose: Neues Passwort wählen
reset.choose.about: Ihre anderen Sitzungen werden beendet. Passkeys, die nur mit dem alten Passwort hinzugefügt wurden, werden entfernt.
operator.recover: Konto wiederherstellen
operator.recover.about: Dabei werden auch Ihr zweiter Faktor und Ihre Passkeys entfernt.
operator.activate: Betreiberkonto aktivieren
operator.activate.about: Mit der Wahl Ihres Passworts ist die Einrichtung abgeschlossen.
operator.set-up: Die Einrichtung ist abgeschlossen
operator.set-up.about: Diese Installation hat ihren Betreiber. Der Link zur Einrichtung gilt daher nicht mehr.
new-email.title: Neue E-Mail-Adresse bestätigen
new-email.about: Danach melden Sie sich mit Ihrer neuen Adresse an.
new-email.button: Bestätigen
new-email.done: Ihre E-Mail-Adresse ist geändert

signup.title: Registrieren
signup.about: Sie erhalten eine E-Mail, um Ihre Adresse zu bestätigen.
signup.closed: Eine Registrierung ist hier zurzeit nicht möglich. Fragen Sie die Administration.
signup.organization: Organisation
signup.slug.hint: Buchstaben, Ziffern und Bindestriche. Er wird Teil Ihrer Adresse und lässt sich nicht ändern.
signup.email: Ihre E-Mail-Adresse
signup.button: Registrieren
signup.sent: Öffnen Sie den Link, den wir an {{.Email}} gesendet haben.
signup.then-approval: Danach prüft die Administration Ihre Anfrage.
signup.resend: E-Mail erneut senden
signup.resent: Sie ist unterwegs.
signup.again: Erneut registrieren
signup.confirm: Registrierung bestätigen
signup.confirm.about: Wählen Sie Ihr Passwort für {{.Tenant}}.
signup.confirm.button: Bestätigen
signup.confirm.dead: Wenn Sie schon bestätigt haben, kommt der nächste Schritt per E-Mail.
signup.slug-lost: Der Kurzname {{.Slug}} wurde inzwischen vergeben. Wählen Sie einen anderen.
signup.preparing: "{{.Tenant}} wird vorbereitet"
signup.preparing.about: Das dauert einen Moment. Wenn Sie diese Seite schließen, erfahren Sie per E-Mail, wann alles bereit ist.
signup.ready: "{{.Tenant}} ist bereit"
signup.failed: Ihre Registrierung ließ sich nicht abschließen
signup.failed.about: Bei uns ist etwas schiefgegangen.
signup.confirmed: Ihre E-Mail-Adresse ist bestätigt
signup.confirmed.about: Nun prüft die Administration Ihre Anfrage. Sie erhalten eine E-Mail, sobald entschieden ist.

account.title: Ihr Konto
account.open: Ihr Konto öffnen
account.back: Zurück zu {{.Product}}
account.provider: Sie melden sich über den Anmeldedienst Ihrer Organisation an. Dort liegen auch Ihre Zugangsdaten.
account.proof.password: Ihr Passwort
account.proof.code: Lassen Sie dies leer, wenn Sie sich in den letzten 5 Minuten angemeldet haben.
account.proof.title: Bestätigen Sie, dass Sie es sind
account.email.change: E-Mail-Adresse ändern
account.email.about: An die neue Adresse geht ein Link. Erst wenn Sie ihn öffnen, ändert sich etwas.
account.email.new: Neue E-Mail-Adresse
account.email.sent: Sie finden den Link im Postfach von {{.Email}}.
account.password.current: Aktuelles Passwort
account.password.new: Neues Passwort
account.password.change: Passwort ändern
account.password.changed: Ihr Passwort ist geändert, und Ihre anderen Sitzungen sind beendet.
account.app.title: Zweiter Faktor
account.app.about: Ein Code aus einer Authentifizierungs-App, der bei jeder Anmeldung abgefragt wird.
account.app.on: Eingeschaltet
account.app.off: Aus
account.app.set-up: Einrichten
account.app.replace: Auf anderes Gerät umziehen
account.app.replace.about: Ihre bisherige App gilt, bis die neue eingeschaltet ist.
account.app.scan: Scannen Sie dies mit Ihrer Authentifizierungs-App
account.app.code: Der Code, den die App anzeigt
account.app.turn-on: Einschalten
account.app.turned-on: Ihr zweiter Faktor ist eingeschaltet.
account.app.turn-off: Ausschalten
account.app.turn-off.title: Zweiten Faktor ausschalten?
account.app.turned-off: Ihr zweiter Faktor ist ausgeschaltet.
account.codes.left:
  one: Sie haben noch {{.Count}} Wiederherstellungscode.
  other: Sie haben noch {{.Count}} Wiederherstellungscodes.
account.codes.replace: Neue Wiederherstellungscodes erzeugen
account.codes.replace.about: Ihre bisherigen gelten dann nicht mehr.
account.passkeys.title: Passkeys
account.passkeys.about: Mit einem Passkey melden Sie sich per Fingerabdruck, Gesicht oder Geräte-PIN an, ohne Passwort und ohne Code.
account.passkeys.add: Passkey hinzufügen
account.passkeys.name: Ein Name, den Sie wiedererkennen
account.passkeys.added: Der Passkey ist hinzugefügt.
account.passkeys.not-made: Es wurde kein Passkey erstellt. Sie können es erneut versuchen.
account.passkeys.exists: Dieses Gerät hat schon einen Passkey für Ihr Konto.
account.passkeys.unsupported: Dieser Browser kann hier keinen Passkey erstellen.
account.passkeys.unusable: Er funktioniert hier zurzeit nicht.
account.passkeys.made: "Hinzugefügt: {{.Date}}"
account.passkeys.remove: Entfernen
account.passkeys.remove.title: Passkey {{.Name}} entfernen?
account.passkeys.remove.about: Wer sich damit angemeldet hat, wird abgemeldet.
account.passkeys.remove.current: Sie haben sich damit angemeldet und werden daher abgemeldet.
account.passkeys.removed: Der Passkey ist entfernt.
account.last-used: "Zuletzt benutzt: {{.Date}}"
account.sessions.title: Sitzungen
account.sessions.about: Diese Browser und Apps sind in Ihrem Namen angemeldet. Beenden Sie die Sitzung eines Geräts, das Sie verloren haben.
account.sessions.device: "{{.Browser}} auf {{.System}}"
account.sessions.unknown: Anderes Programm
account.sessions.current: Diese
account.sessions.end: Beenden
account.sessions.ended: Die Sitzung ist beendet.
account.language.title: Sprache
account.language.label: Sprache dieser Seiten und der E-Mails an Sie
account.language.automatic: Automatisch

problem.other: Das hat nicht geklappt ({{.Reason}}). Versuchen Sie es erneut oder fragen Sie Ihre Administration.
problem.unavailable: Das ist gerade nicht verfügbar ({{.Reason}}). Versuchen Sie es gleich noch einmal oder fragen Sie Ihre Administration.
problem.offline: Der Server ist nicht erreichbar. Prüfen Sie Ihre Verbindung und versuchen Sie es erneut.
problem.slow: Das dauert länger als üblich und läuft im Hintergrund weiter. Wiederholen Sie es nicht, sondern laden Sie die Seite gleich neu.
problem.wait: Zu viele Versuche. Versuchen Sie es in {{.Wait}} erneut.
problem.rate_limited: Zu viele Versuche. Versuchen Sie es später erneut.
problem.internal_error: Etwas ist schiefgegangen. Versuchen Sie es gleich noch einmal.
problem.not_found: Hier gibt es nichts oder nichts mehr.
problem.malformed_request: Diese Adresse ist fehlerhaft. Wurde der Link vollständig kopiert?
problem.invalid_value: Diese Angabe fehlt, ist zu lang oder enthält ein unerlaubtes Zeichen.
problem.invalid_value.email: Das ist keine E-Mail-Adresse. Prüfen Sie die Schreibweise.
problem.invalid_value.slug: Ein Kurzname beginnt mit einem Buchstaben und hat bis zu 63 Buchstaben von a bis z, Ziffern und einzelne Bindestriche.
problem.slug_taken: Dieser Kurzname ist vergeben. Wählen Sie einen anderen.
problem.slug_reserved: Dieser Kurzname ist reserviert. Wählen Sie einen anderen.
problem.tenant_unknown: Es gibt keine Organisation mit diesem Kurznamen. Prüfen Sie die Schreibweise.
problem.tenant_not_active: Diese Organisation ist gesperrt, oder ihr Inhaber hat die Einladung noch nicht angenommen. Fragen Sie Ihre Administration.
problem.other_browser: Diese Anmeldung wurde in einem anderen Browser begonnen, oder Cookies sind gesperrt. Erlauben Sie Cookies und beginnen Sie neu.
problem.login_over: Diese Anmeldung ist abgelaufen oder schon abgeschlossen. Beginnen Sie neu.
problem.unknown_client: "Die Anwendung, die Sie hierher geschickt hat, ist nicht registriert: Ihre client_id ist unbekannt. Sagen Sie es deren Administration."
problem.unknown_redirect_uri: Die Anwendung, die Sie hierher geschickt hat, verlangt eine redirect_uri, die nicht für sie registriert ist. Sagen Sie es deren Administration.
problem.unknown_logout_uri: Die Anwendung verlangt eine post_logout_redirect_uri, die nicht für sie registriert ist, oder hat sich nicht zu erkennen gegeben. Sagen Sie es deren Administration.
problem.invalid_hint: Die Anwendung hat einen id_token_hint gesendet, der nicht ihr gehört.
problem.too_long: Die Anwendung, die Sie hierher geschickt hat, sendet zu lange Werte für state, nonce, login_hint und redirect_uri.
problem.invalid_credentials: Die E-Mail-Adresse oder das Passwort ist falsch.
problem.invalid_code: Der Code ist falsch oder wurde schon benutzt. Warten Sie auf den nächsten.
problem.unknown_user_code: Dieser Code ist unbekannt oder abgelaufen. Prüfen Sie ihn oder beginnen Sie auf dem Gerät neu.
problem.weak_password: Das Passwort muss 12 bis 1.024 Zeichen haben.
problem.wrong_password: Das ist nicht Ihr aktuelles Passwort.
problem.passwords_disabled: Ihre Organisation meldet sich über ihren eigenen Anmeldedienst an.
problem.password_required: Ein Konto mit einer Betreiberrolle meldet sich mit seinem Passwort an.
problem.second_factor_required: Diese Anmeldung braucht einen zweiten Faktor. Melden Sie sich erneut an.
problem.proof_required: Melden Sie sich erneut an und wiederholen Sie dies innerhalb von 5 Minuten. Werden Sie wieder gefragt, melden Sie sich vorher ab.
problem.invalid_token: Ihre Sitzung ist beendet. Melden Sie sich erneut an.
problem.user_disabled: Ihr Konto ist gesperrt. Fragen Sie Ihre Administration.
problem.user_unknown: Sie haben hier kein Konto. Bitten Sie Ihre Administration um eine Einladung.
problem.user_exists: Ein anderes Konto hat hier schon diese E-Mail-Adresse. Nehmen Sie eine andere.
problem.user_changed: Ihr Konto wurde gerade geändert. Laden Sie die Seite neu und versuchen Sie es erneut.
problem.totp_enabled: Ein zweiter Faktor ist schon eingerichtet. Laden Sie diese Seite neu.
problem.totp_not_started: Ihr zweiter Faktor wurde inzwischen geändert. Laden Sie diese Seite neu.
problem.passkey_refused: Dieser Passkey wird hier nicht angenommen. Versuchen Sie es noch einmal. Klappt das nicht, wurde er entfernt oder gehört zu einem anderen Konto.
problem.operator_required: Diese Seite ist für Betreiber. Melden Sie sich in der Verwaltung an und öffnen Sie sie von dort. Ist die Verwaltung schon offen, melden Sie sich ab und wieder an.
problem.passkeys_off: Passkeys lassen sich hier nicht verwenden.
problem.too_many_passkeys: Sie haben schon die größte erlaubte Zahl an Passkeys. Entfernen Sie zuerst einen.
problem.link_invalid: Dieser Link ist unbekannt, benutzt oder abgelaufen. Fordern Sie einen neuen an.
problem.already_settled: Darüber ist schon entschieden, oder es ist abgelaufen. Sehen Sie in Ihr Postfach.
problem.idp_disabled: Dieser Anmeldedienst ist nicht mehr eingeschaltet.
problem.idp_refused: Ihr Anmeldedienst hat Sie nicht angemeldet, oder seine Antwort wurde nicht angenommen. Versuchen Sie es erneut oder fragen Sie Ihre Administration, die den Grund im Protokoll findet.
problem.idp_claim_missing: Ihr Anmeldedienst hat zu wenig darüber gesagt, wer Sie sind. Bitten Sie Ihre Administration, ihn zu testen.
problem.idp_groups_unknown: Ihr Anmeldedienst hat nicht gesagt, in welchen Gruppen Sie sind. Versuchen Sie es erneut oder bitten Sie Ihre Administration, ihn zu testen.
problem.idp_subject_changed: Dieser Anmeldedienst erkennt Personen jetzt an einem anderen Merkmal als beim Verknüpfen Ihres Kontos. Bitten Sie Ihre Administration, claimsMapping.subject zurückzustellen oder die Verknüpfung zu lösen.
problem.email_domain_not_allowed: Ihr Anmeldedienst hat keine bestätigte Adresse aus einer Domain dieser Organisation genannt. Melden Sie sich dort mit Ihrem Arbeitskonto an.
problem.email_domain_not_allowed.email: Registrierungen von dieser E-Mail-Domain werden nicht angenommen. Nehmen Sie eine andere Adresse.
problem.email_not_configured: Von hier können keine E-Mails gesendet werden. Bitten Sie Ihre Administration um einen Link.
problem.email_unavailable: Wir können gerade keine E-Mails senden. Versuchen Sie es in einigen Minuten erneut.
problem.email_rejected: Der Mailserver hat diese Adresse abgelehnt. Prüfen Sie die Schreibweise oder nehmen Sie eine andere.

mail.signature: "{{.Tenant}} bei {{.Product}}"
mail.expiry: Der Link gilt bis {{.Date}}. Wenn Sie diese E-Mail nicht erwartet haben, ignorieren Sie sie.
mail.invited-by: Die Einladung kommt von {{.Name}}.
mail.reminder: "Erinnerung: {{.Subject}}"
mail.unexpected: Wenn Sie das nicht erwartet haben, sagen Sie es sofort Ihrer Administration.
mail.done-by.person: Veranlasst hat das {{.Name}}.
mail.done-by.provider: Veranlasst hat das der Anmeldedienst {{.Name}}.
mail.done-by.directory: Veranlasst hat das das Verzeichnis {{.Name}}.
mail.done-by.outsider: Veranlasst hat das jemand, der die Organisation von außen verwaltet.
mail.invitation.subject: Einladung zu {{.Tenant}} bei {{.Product}}
mail.invitation.body: Wählen Sie ein Passwort, um Ihr Konto zu nutzen.
mail.invitation.action: Einladung annehmen
mail.provider-invitation.subject: Einladung zu {{.Tenant}} bei {{.Product}}
mail.provider-invitation.body: Melden Sie sich mit Ihrem Konto bei {{.Tenant}} an.
mail.provider-invitation.action: Anmelden
mail.new-email.subject: Bestätigen Sie Ihre neue E-Mail-Adresse für {{.Tenant}}
mail.new-email.body: Sobald Sie bestätigen, melden Sie sich mit dieser Adresse an.
mail.new-email.action: Adresse bestätigen
mail.proposed-email.body: Das Verzeichnis von {{.Tenant}} nennt als Ihre Adresse jetzt {{.Email}}. Da Ihnen die Organisation gehört, gilt das erst, wenn Sie es bestätigen.
mail.proposed-email.warning: Bestätigen Sie sie nur, wenn sie Ihnen gehört. Wer dieses Postfach liest, kann danach Ihr Konto übernehmen.
mail.reset.subject: Setzen Sie Ihr Passwort für {{.Tenant}} zurück
mail.reset.body: Jemand möchte Ihr Passwort zurücksetzen. Es bleibt, wie es ist, solange Sie kein neues wählen.
mail.reset.action: Neues Passwort wählen
mail.find.subject: Wo Sie sich bei {{.Product}} anmelden können
mail.find.body: Jemand hat gefragt, wo diese Adresse ein Konto hat. Jede Organisation kann jede Adresse eintragen. Öffnen Sie daher nur die, die Sie kennen.
mail.find.entered: "Konten, die genutzt werden:"
mail.find.invited: "Einladungen, bei denen Sie sich noch nie angemeldet haben:"
mail.find.footer: Wenn Sie diese E-Mail nicht angefordert haben, ignorieren Sie sie. Niemand sonst hat die Liste gesehen.
mail.signup-confirmation.subject: Bestätigen Sie Ihre Registrierung für {{.Tenant}}
mail.signup-confirmation.body: Jemand möchte {{.Tenant}} mit dieser Adresse registrieren. Bestätigen Sie, dass Sie das waren.
mail.signup-confirmation.action: Registrierung bestätigen
mail.signup-received.subject: Ihre Registrierung für {{.Tenant}} wartet auf Freigabe
mail.signup-received.body: Ihre Adresse ist bestätigt. Sie erhalten eine E-Mail, sobald über die Anfrage entschieden ist.
mail.signup-ready.subject: Ihre Registrierung für {{.Tenant}} ist abgeschlossen
mail.signup-ready.body: Melden Sie sich mit dieser Adresse und dem gewählten Passwort an.
mail.signup-ready.action: Anmelden
mail.signup-activation.subject: Ihre Registrierung für {{.Tenant}} ist abgeschlossen
mail.signup-activation.body: Wählen Sie ein Passwort, um Ihr Konto zu nutzen.
mail.signup-activation.action: Konto aktivieren
mail.signup-rejected.subject: Ihre Registrierung für {{.Tenant}} wurde abgelehnt
mail.signup-rejected.body: Die Anfrage wurde nicht freigegeben.
mail.signup-rejected.reason: "Als Grund wurde genannt: {{.Reason}}"
mail.signup-expired.subject: Ihre Registrierung für {{.Tenant}} ist abgelaufen
mail.signup-expired.body: Niemand hat rechtzeitig über die Anfrage entschieden. Sie können sich erneut registrieren.
mail.signup-expired.action: Erneut registrieren
mail.signup-failed.subject: Ihre Registrierung für {{.Tenant}} ließ sich nicht abschließen
mail.signup-failed.body: Bei uns ist etwas schiefgegangen. Sie können sich erneut registrieren.
mail.signup-failed.action: Erneut registrieren
mail.notice.email-changed.subject: Ihre E-Mail-Adresse für {{.Tenant}} wurde geändert
mail.notice.email-changed.body: Ihr Konto hat diese Adresse nicht mehr.
mail.notice.second-factor-removed.subject: Ihr zweiter Faktor für {{.Tenant}} wurde entfernt
mail.notice.second-factor-removed.body: Ihre Authentifizierungs-App, Ihre Wiederherstellungscodes und Ihre Passkeys gelten nicht mehr.
mail.notice.passkey-added.subject: Ihr Konto für {{.Tenant}} hat einen neuen Passkey
mail.notice.passkey-added.body: Wer ihn hat, kann sich in Ihrem Namen anmelden. Sie können ihn auf Ihrer Kontoseite entfernen.
mail.notice.passkey-removed.subject: Aus Ihrem Konto für {{.Tenant}} wurde ein Passkey entfernt
mail.notice.passkey-removed.body: Mit ihm kann sich niemand mehr anmelden.
mail.notice.provider-linked.subject: Ihr Konto für {{.Tenant}} hat einen neuen Anmeldeweg
mail.notice.provider-linked.body: Wer beim Anmeldedienst diese Adresse hat, meldet sich jetzt in Ihrem Namen an.
mail.notice.provider-replaced.subject: Die Metadaten eines SAML-Anmeldedienstes von {{.Tenant}} wurden ersetzt
mail.notice.provider-replaced.body: Wer die Schlüssel der neuen Metadaten hat, kann sich im Namen aller anmelden, die diesen Dienst nutzen. Deren Sitzungen sind beendet.
mail.notice.link-handed-over.subject: Für Ihr Konto bei {{.Tenant}} wurde ein Link erstellt
mail.notice.link-handed-over.body: Wer diesen Link hat, kann Ihr Passwort wählen und sich in Ihrem Namen anmelden.
mail.notice.owner-disabled.subject: Ihr Konto für {{.Tenant}} wurde gesperrt
mail.notice.owner-disabled.body: Die Organisation gehört Ihnen, aber Sie können sich nicht mehr anmelden.
mail.notice.owner-demoted.subject: Sie verwalten {{.Tenant}} nicht mehr
mail.notice.owner-demoted.body: Die Organisation gehört Ihnen, aber Sie können sie nicht mehr verwalten.
mail.notice.owner-removed.subject: Ihr Konto für {{.Tenant}} wurde entfernt
mail.notice.owner-removed.body: Die Organisation gehörte Ihnen und hat jetzt keinen Inhaber.
mail.notice.owner-replaced.subject: "{{.Tenant}} gehört Ihnen nicht mehr"
mail.notice.owner-replaced.body: Die Organisation wurde an eine andere Person übergeben.
mail.notice.owner-stopped.subject: Der Inhaber von {{.Tenant}} kann sich nicht mehr anmelden
mail.notice.owner-stopped.body: Das Verzeichnis der Organisation hat ihren Inhaber gesperrt oder entfernt. Sie können sie einem anderen ihrer Benutzer übergeben.
mail.notice.no-admin-left.subject: "{{.Tenant}} hat keine Administration mehr"
mail.notice.no-admin-left.body: Das Verzeichnis der Organisation hat den letzten Administrator, der sich anmelden konnte, gesperrt, entfernt oder herabgestuft. Sie können einem anderen Benutzer die Rolle tenant-admin geben.
