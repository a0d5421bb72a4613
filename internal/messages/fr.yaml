# Translated by a model. No native speaker has read it.

language.name: Français
date.format: "{{.Day}} {{.Month}} {{.Year}} à {{.Time}} UTC"
date.january: janvier
date.february: février
date.march: mars
date.april: avril
date.may: mai
date.june: juin
date.july: juillet
date.august: août
date.september: septembre
date.october: octobre
date.november: novembre
date.december: décembre
duration.seconds:
  one: "{{.Count}} seconde"
  other: "{{.Count}} secondes"
duration.minutes:
  one: "{{.Count}} minute"
  other: "{{.Count}} minutes"
duration.hours:
  one: "{{.Count}} heure"
  other: "{{.Count}} heures"

page.help: Aide
page.continue: Continuer
page.cancel: Annuler
page.done: Terminé
page.save: Enregistrer
page.saved: Enregistré.
page.copy: Copier
page.copied: Copié.
page.selected: Le texte est sélectionné. Copiez-le au clavier.
page.try-again: Réessayer
page.start: Aller à la page d’accueil
page.failed: Un problème est survenu
page.needs-script: Cette page a besoin de JavaScript. Activez-le, puis rechargez-la.
page.check-inbox: Consultez votre messagerie
page.send-link: Envoyer le lien
field.email: Adresse e-mail
field.password: Mot de passe
field.password.hint: Au moins 12 caractères.
field.code: Code de votre application d’authentification
field.code-or-recovery: Code de votre application d’authentification, ou code de secours
field.slug: Nom court

sign-in.title: Connexion
sign-in.button: Se connecter
sign-in.operators: Accès des exploitants
sign-in.as-operator: Se connecter comme exploitant
sign-in.console: Ouvrir la console d’administration
sign-in.passkey: Se connecter avec une clé d’accès
sign-in.provider: Continuer avec {{.Provider}}
sign-in.forgot: Mot de passe oublié ?
sign-in.failed: Connexion impossible
sign-in.again: Se reconnecter
sign-in.back: Revenir à l’application
sign-in.done: Votre session est ouverte
sign-in.done.about: Il n’y a plus rien à faire ici.
sign-in.going-back: Retour à l’application
sign-in.going-to: Redirection vers {{.Provider}}
sign-in.test-ended: Le test est terminé
sign-in.test-ended.about: Fermez cette page. Le résultat se trouve là où le test a été lancé.
sign-in.other-tab: Cette connexion n’a pas commencé dans cet onglet. Reconnectez-vous.
sign-in.refused: La connexion a été refusée. Réessayez.
sign-in.session-ended: Votre session a pris fin. Reconnectez-vous.
sign-out.title: Se déconnecter ?
sign-out.about: Cela ferme, dans ce navigateur, toutes les sessions que vous avez ouvertes ici.
sign-out.button: Se déconnecter
sign-out.failed: Déconnexion impossible
sign-out.done: Votre session est fermée.
second-factor.title: Second facteur
second-factor.set-up: Configurer un second facteur
second-factor.required: La connexion exige ici un second facteur. Scannez ceci avec une application d’authentification.
second-factor.qr: Code QR de la clé
second-factor.type-in: Ou saisissez
second-factor.passkey: Confirmez votre identité avec votre clé d’accès.
second-factor.lost: Appareil perdu ? Demandez à votre administrateur de retirer votre second facteur.
second-factor.lost-operator: Appareil perdu ? Un autre exploitant peut retirer votre second facteur, tout comme la commande « operator recover » sur le serveur.
recovery.title: Vos codes de secours
recovery.about: "Chacun permet une connexion sans l’application. Gardez-les en lieu sûr : ils ne sont affichés que maintenant."
recovery.used-up: C’était votre dernier code de secours. En voici de nouveaux.
passkey.cancelled: Aucune clé d’accès n’a été utilisée. Réessayez, ou choisissez un autre moyen.
device.title: Connecter un appareil
device.code: Code affiché par votre appareil
device.confirm: Connecter cet appareil ?
device.confirm.about: "{{.Client}} veut agir en votre nom sur l’appareil qui affiche {{.Code}}. N’acceptez que si la demande vient de vous."
device.own-client: La ligne de commande de {{.Product}}
device.allow: Autoriser
device.refuse: Refuser
device.connected: Appareil connecté
device.connected.about: Revenez à votre appareil. Vous pouvez fermer cette page.
device.refused: Appareil refusé
device.refused.about: L’appareil n’a pas été connecté. Vous pouvez fermer cette page.

find.offer: Trouver votre organisation
find.about: Saisissez votre adresse e-mail. Nous vous enverrons un lien vers chaque organisation où vous avez un compte.
find.button: M’envoyer mes liens
find.sent: Si {{.Email}} a un compte ici, un e-mail est en route. S’il n’arrive pas, demandez à la personne qui vous a envoyé l’invitation.
find.again: Essayer une autre adresse
find.by-slug: Je connais le nom court de mon organisation

link.dead: Ce lien ne fonctionne plus
link.dead.about: Il a déjà servi, a expiré ou est arrivé tronqué.
invitation.title: Bienvenue chez {{.Tenant}}
invitation.about: Choisissez un mot de passe pour accepter l’invitation.
invitation.provider: Vous vous connectez avec le compte de votre organisation, sans mot de passe ici.
invitation.dead: Si vous avez déjà accepté l’invitation, connectez-vous. Sinon, demandez-en une nouvelle.
password.button: Définir le mot de passe
password.done: Votre mot de passe est défini
password.slug: Le nom court de votre organisation est {{.Slug}}.
reset.title: Réinitialiser votre mot de passe
reset.about: Vous recevrez un lien par e-mail.
reset.sent: Si {{.Email}} a un compte ici, un lien est en route. Il est valable une heure.
reset.back: Revenir à la connexion
reset.again: Demander un nouveau lien
reset.choose: Choisissez un nouveau mot de passe
reset.choose.about: Vos autres sessions prendront fin, et les clés d’accès ajoutées avec le seul ancien mot de passe seront retirées.
operator.recover: Récupérer votre compte
operator.recover.about: Cela retire aussi votre second facteur et vos clés d’accès.
operator.activate: Activer l’exploitant
operator.activate.about: Le choix de votre mot de passe termine l’installation.
operator.set-up: L’installation est terminée
operator.set-up.about: "Cette installation a son exploitant : le lien d’installation ne fonctionne donc plus."
new-email.title: Confirmez votre nouvelle adresse
new-email.about: Vous vous connecterez ensuite avec votre nouvelle adresse.
new-email.button: Confirmer
new-email.done: Votre adresse est modifiée

signup.title: Inscription
signup.about: Vous recevrez un e-mail pour confirmer votre adresse.
signup.closed: Les inscriptions sont fermées pour le moment. Adressez-vous à l’administrateur.
signup.organization: Organisation
signup.slug.hint: Lettres, chiffres et tirets. Il fera partie de votre adresse et ne pourra pas changer.
signup.email: Votre adresse e-mail
signup.button: S’inscrire
signup.sent: Ouvrez le lien que nous avons envoyé à {{.Email}}.
signup.then-approval: Un administrateur examinera ensuite votre demande.
signup.resend: Renvoyer l’e-mail
signup.resent: Il est en route.
signup.again: S’inscrire à nouveau
signup.confirm: Confirmez votre inscription
signup.confirm.about: Choisissez votre mot de passe pour {{.Tenant}}.
signup.confirm.button: Confirmer
signup.confirm.dead: Si vous avez déjà confirmé, la suite vous parviendra par e-mail.
signup.slug-lost: Le nom court {{.Slug}} a été pris entre-temps. Choisissez-en un autre.
signup.preparing: Préparation de {{.Tenant}}
signup.preparing.about: Cela prend un instant. Si vous fermez cette page, un e-mail vous préviendra quand tout sera prêt.
signup.ready: Vous pouvez utiliser {{.Tenant}}
signup.failed: Votre inscription n’a pas pu aboutir
signup.failed.about: Un problème est survenu de notre côté.
signup.confirmed: Votre adresse est confirmée
signup.confirmed.about: Un administrateur va examiner votre demande. Vous recevrez un e-mail dès qu’il aura décidé.

account.title: Votre compte
account.open: Ouvrir votre compte
account.back: Revenir à {{.Product}}
account.provider: Vous vous connectez par le fournisseur de votre organisation, qui conserve vos identifiants.
account.proof.password: Votre mot de passe
account.proof.code: Laissez vide si votre connexion date de moins de 5 minutes.
account.proof.title: Confirmez votre identité
account.email.change: Changer d’adresse
account.email.about: Un lien part vers la nouvelle adresse. Rien ne change tant que vous ne l’ouvrez pas.
account.email.new: Nouvelle adresse
account.email.sent: Le lien vous attend à l’adresse {{.Email}}.
account.password.current: Mot de passe actuel
account.password.new: Nouveau mot de passe
account.password.change: Changer le mot de passe
account.password.changed: Votre mot de passe est modifié, et vos autres sessions ont pris fin.
account.app.title: Second facteur
account.app.about: Un code d’une application d’authentification, demandé à chaque connexion.
account.app.on: Activé
account.app.off: Désactivé
account.app.set-up: Configurer
account.app.replace: Changer d’appareil
account.app.replace.about: Votre application actuelle fonctionne jusqu’à l’activation de la nouvelle.
account.app.scan: Scannez ceci avec votre application d’authentification
account.app.code: Le code affiché par l’application
account.app.turn-on: Activer
account.app.turned-on: Votre second facteur est activé.
account.app.turn-off: Désactiver
account.app.turn-off.title: Désactiver votre second facteur ?
account.app.turned-off: Votre second facteur est désactivé.
account.codes.left:
  one: Il vous reste {{.Count}} code de secours.
  other: Il vous reste {{.Count}} codes de secours.
account.codes.replace: Créer de nouveaux codes de secours
account.codes.replace.about: Vos codes actuels cesseront de fonctionner.
account.passkeys.title: Clés d’accès
account.passkeys.about: Une clé d’accès vous connecte par votre empreinte, votre visage ou le code de l’appareil, sans mot de passe ni autre code.
account.passkeys.add: Ajouter une clé d’accès
account.passkeys.name: Un nom que vous reconnaîtrez
account.passkeys.added: La clé d’accès est ajoutée.
account.passkeys.not-made: Aucune clé d’accès n’a été créée. Vous pouvez réessayer.
account.passkeys.exists: Cet appareil a déjà une clé d’accès pour votre compte.
account.passkeys.unsupported: Ce navigateur ne peut pas créer de clé d’accès ici.
account.passkeys.unusable: Elle ne fonctionne pas ici pour le moment.
account.passkeys.made: "Ajoutée : {{.Date}}"
account.passkeys.remove: Retirer
account.passkeys.remove.title: Retirer la clé d’accès {{.Name}} ?
account.passkeys.remove.about: Les sessions ouvertes avec elle seront fermées.
account.passkeys.remove.current: Votre session a été ouverte avec elle, et sera donc fermée.
account.passkeys.removed: La clé d’accès est retirée.
account.last-used: "Dernière utilisation : {{.Date}}"
account.sessions.title: Sessions
account.sessions.about: Ces navigateurs et applications sont connectés en votre nom. Fermez la session d’un appareil que vous avez perdu.
account.sessions.device: "{{.Browser}} sur {{.System}}"
account.sessions.unknown: Autre programme
account.sessions.current: Celle-ci
account.sessions.end: Fermer
account.sessions.ended: La session a pris fin.
account.language.title: Langue
account.language.label: Langue de ces pages et des e-mails que vous recevez
account.language.automatic: Automatique

problem.other: Cela n’a pas fonctionné ({{.Reason}}). Réessayez, ou adressez-vous à votre administrateur.
problem.unavailable: C’est indisponible pour l’instant ({{.Reason}}). Réessayez dans un moment, ou adressez-vous à votre administrateur.
problem.offline: Le serveur est injoignable. Vérifiez votre connexion et réessayez.
problem.slow: "C’est plus long que d’habitude, et cela continue en arrière-plan. Ne recommencez pas : rechargez dans un moment."
problem.wait: Trop de tentatives. Réessayez dans {{.Wait}}.
problem.rate_limited: Trop de tentatives. Réessayez plus tard.
problem.internal_error: Un problème est survenu. Réessayez dans un moment.
problem.not_found: Il n’y a rien ici, ou plus rien.
problem.malformed_request: Cette adresse est incorrecte. Le lien a-t-il été copié en entier ?
problem.invalid_value: Cette valeur manque, est trop longue ou contient un caractère interdit.
problem.invalid_value.email: Ce n’est pas une adresse e-mail. Vérifiez son orthographe.
problem.invalid_value.slug: Un nom court commence par une lettre et compte jusqu’à 63 lettres de a à z, chiffres et tirets isolés.
problem.slug_taken: Ce nom court est pris. Choisissez-en un autre.
problem.slug_reserved: Ce nom court est réservé. Choisissez-en un autre.
problem.tenant_unknown: Aucune organisation ne porte ce nom court. Vérifiez son orthographe.
problem.tenant_not_active: Cette organisation est suspendue, ou son titulaire n’a pas encore accepté l’invitation. Adressez-vous à votre administrateur.
problem.other_browser: Cette connexion a commencé dans un autre navigateur, ou les cookies sont bloqués. Autorisez-les et recommencez.
problem.login_over: Cette connexion a expiré ou est déjà terminée. Recommencez.
problem.unknown_client: "L’application qui vous envoie ici n’est pas enregistrée : son client_id est inconnu. Prévenez son administrateur."
problem.unknown_redirect_uri: L’application qui vous envoie ici demande une redirect_uri qui n’est pas enregistrée pour elle. Prévenez son administrateur.
problem.unknown_logout_uri: L’application demande une post_logout_redirect_uri qui n’est pas enregistrée pour elle, ou ne s’est pas identifiée. Prévenez son administrateur.
problem.invalid_hint: L’application a envoyé un id_token_hint qui n’est pas le sien.
problem.too_long: L’application qui vous envoie ici a mis des valeurs trop longues dans state, nonce, login_hint et redirect_uri.
problem.invalid_credentials: L’adresse ou le mot de passe est incorrect.
problem.invalid_code: Le code est incorrect ou a déjà servi. Attendez le suivant.
problem.unknown_user_code: Ce code est inconnu ou a expiré. Vérifiez-le, ou recommencez sur l’appareil.
problem.weak_password: Le mot de passe doit compter de 12 à 1 024 caractères.
problem.wrong_password: Ce n’est pas votre mot de passe actuel.
problem.passwords_disabled: Votre organisation se connecte par son propre fournisseur.
problem.password_required: Un compte ayant un rôle d’exploitant se connecte avec son mot de passe.
problem.second_factor_required: Cette connexion exige un second facteur. Reconnectez-vous.
problem.proof_required: Reconnectez-vous, puis recommencez dans les 5 minutes. Si la demande revient, déconnectez-vous d’abord.
problem.invalid_token: Votre session a pris fin. Reconnectez-vous.
problem.user_disabled: Votre compte est désactivé. Adressez-vous à votre administrateur.
problem.user_unknown: Vous n’avez pas de compte ici. Demandez une invitation à votre administrateur.
problem.user_exists: Un autre compte a déjà cette adresse ici. Utilisez-en une autre.
problem.user_changed: Votre compte vient d’être modifié. Rechargez, puis réessayez.
problem.totp_enabled: Un second facteur est déjà configuré. Rechargez cette page.
problem.totp_not_started: Votre second facteur a changé entre-temps. Rechargez cette page.
problem.passkey_refused: Cette clé d’accès n’est pas acceptée ici. Essayez encore une fois. En cas d’échec, elle a été retirée ou appartient à un autre compte.
problem.operator_required: Cette page est réservée aux exploitants. Connectez-vous à la console et ouvrez-la depuis celle-ci. Si la console est déjà ouverte, déconnectez-vous puis reconnectez-vous.
problem.passkeys_off: Les clés d’accès ne sont pas utilisables ici.
problem.too_many_passkeys: Vous avez le nombre maximal de clés d’accès. Retirez-en une d’abord.
problem.link_invalid: Ce lien est inconnu, a déjà servi ou a expiré. Demandez-en un nouveau.
problem.already_settled: C’est déjà décidé, ou cela a expiré. Consultez votre messagerie.
problem.idp_disabled: Ce fournisseur n’est plus activé.
problem.idp_refused: Votre fournisseur n’a pas ouvert votre session, ou sa réponse a été refusée. Réessayez, ou adressez-vous à votre administrateur, qui en trouvera la cause dans le journal.
problem.idp_claim_missing: Votre fournisseur n’en a pas dit assez sur votre identité. Demandez à votre administrateur de le tester.
problem.idp_groups_unknown: Votre fournisseur n’a pas indiqué vos groupes. Réessayez, ou demandez à votre administrateur de le tester.
problem.idp_subject_changed: Ce fournisseur identifie désormais les personnes par un autre attribut que lors de la liaison de votre compte. Demandez à votre administrateur de rétablir claimsMapping.subject, ou de délier le compte.
problem.email_domain_not_allowed: Votre fournisseur n’a donné aucune adresse vérifiée d’un domaine de cette organisation. Connectez-vous-y avec votre compte professionnel.
problem.email_domain_not_allowed.email: Les inscriptions depuis ce domaine ne sont pas acceptées. Utilisez une autre adresse.
problem.email_not_configured: Aucun e-mail ne peut être envoyé d’ici. Demandez un lien à votre administrateur.
problem.email_unavailable: Nous ne pouvons pas envoyer d’e-mail pour l’instant. Réessayez dans quelques minutes.
problem.email_rejected: Le serveur de messagerie a refusé cette adresse. Vérifiez-la, ou utilisez-en une autre.

mail.signature: "{{.Tenant}} sur {{.Product}}"
mail.expiry: Le lien est valable jusqu’au {{.Date}}. Si vous n’attendiez pas cet e-mail, ignorez-le.
mail.invited-by: L’invitation vient de {{.Name}}.
mail.reminder: "Rappel : {{.Subject}}"
mail.unexpected: Si vous ne vous y attendiez pas, prévenez aussitôt votre administrateur.
mail.done-by.person: Cette action vient de {{.Name}}.
mail.done-by.provider: Cette action vient du fournisseur d’identité {{.Name}}.
mail.done-by.directory: Cette action vient de l’annuaire {{.Name}}.
mail.done-by.outsider: Cette action vient d’une personne qui gère l’organisation de l’extérieur.
mail.invitation.subject: Invitation à rejoindre {{.Tenant}} sur {{.Product}}
mail.invitation.body: Choisissez un mot de passe pour utiliser votre compte.
mail.invitation.action: Accepter l’invitation
mail.provider-invitation.subject: Invitation à rejoindre {{.Tenant}} sur {{.Product}}
mail.provider-invitation.body: Connectez-vous avec votre compte chez {{.Tenant}}.
mail.provider-invitation.action: Se connecter
mail.new-email.subject: Confirmez votre nouvelle adresse pour {{.Tenant}}
mail.new-email.body: Après confirmation, vous vous connecterez avec cette adresse.
mail.new-email.action: Confirmer l’adresse
mail.proposed-email.body: L’annuaire de {{.Tenant}} vous attribue désormais l’adresse {{.Email}}. Comme vous êtes titulaire, elle ne comptera qu’après votre confirmation.
mail.proposed-email.warning: Ne la confirmez que si elle est à vous. Quiconque lit cette boîte pourra ensuite prendre votre compte.
mail.reset.subject: Réinitialisez votre mot de passe pour {{.Tenant}}
mail.reset.body: Quelqu’un a demandé à réinitialiser votre mot de passe. Il ne change que si vous en choisissez un nouveau.
mail.reset.action: Choisir un nouveau mot de passe
mail.find.subject: Où vous connecter à {{.Product}}
mail.find.body: "Quelqu’un a demandé où cette adresse a un compte. Toute organisation peut ajouter n’importe quelle adresse : n’ouvrez que celles que vous connaissez."
mail.find.entered: "Comptes utilisés :"
mail.find.invited: "Invitations, où vous n’avez jamais ouvert de session :"
mail.find.footer: Si vous n’avez pas demandé cet e-mail, ignorez-le. Personne d’autre n’a vu la liste.
mail.signup-confirmation.subject: Confirmez votre inscription pour {{.Tenant}}
mail.signup-confirmation.body: Quelqu’un a demandé à inscrire {{.Tenant}} avec cette adresse. Confirmez que c’était vous.
mail.signup-confirmation.action: Confirmer l’inscription
mail.signup-received.subject: Votre inscription pour {{.Tenant}} attend une validation
mail.signup-received.body: Votre adresse est confirmée. Vous recevrez un e-mail dès que la demande sera tranchée.
mail.signup-ready.subject: Votre inscription pour {{.Tenant}} est terminée
mail.signup-ready.body: Connectez-vous avec cette adresse et le mot de passe que vous avez choisi.
mail.signup-ready.action: Se connecter
mail.signup-activation.subject: Votre inscription pour {{.Tenant}} est terminée
mail.signup-activation.body: Choisissez un mot de passe pour utiliser votre compte.
mail.signup-activation.action: Activer le compte
mail.signup-rejected.subject: Votre inscription pour {{.Tenant}} a été refusée
mail.signup-rejected.body: La demande n’a pas été validée.
mail.signup-rejected.reason: "Le motif indiqué : {{.Reason}}"
mail.signup-expired.subject: Votre inscription pour {{.Tenant}} a expiré
mail.signup-expired.body: Personne n’a statué à temps sur la demande. Vous pouvez vous inscrire à nouveau.
mail.signup-expired.action: S’inscrire à nouveau
mail.signup-failed.subject: Votre inscription pour {{.Tenant}} n’a pas pu aboutir
mail.signup-failed.body: Un problème est survenu de notre côté. Vous pouvez vous inscrire à nouveau.
mail.signup-failed.action: S’inscrire à nouveau
mail.notice.email-changed.subject: Votre adresse pour {{.Tenant}} a été modifiée
mail.notice.email-changed.body: Votre compte n’a plus cette adresse.
mail.notice.second-factor-removed.subject: Votre second facteur pour {{.Tenant}} a été retiré
mail.notice.second-factor-removed.body: Votre application d’authentification, vos codes de secours et vos clés d’accès ne fonctionnent plus.
mail.notice.passkey-added.subject: Une clé d’accès a été ajoutée à votre compte pour {{.Tenant}}
mail.notice.passkey-added.body: Quiconque la détient peut se connecter en votre nom. Vous pouvez la retirer sur la page de votre compte.
mail.notice.passkey-removed.subject: Une clé d’accès a été retirée de votre compte pour {{.Tenant}}
mail.notice.passkey-removed.body: Elle ne permet plus de se connecter.
mail.notice.provider-linked.subject: Votre compte pour {{.Tenant}} a un nouveau moyen de connexion
mail.notice.provider-linked.body: Quiconque a cette adresse chez le fournisseur d’identité se connecte désormais en votre nom.
mail.notice.provider-replaced.subject: Les métadonnées d’un fournisseur SAML de {{.Tenant}} ont été remplacées
mail.notice.provider-replaced.body: Quiconque détient les clés des nouvelles métadonnées peut se connecter au nom des personnes qui utilisent ce fournisseur. Leurs sessions ont pris fin.
mail.notice.link-handed-over.subject: Un lien vers votre compte pour {{.Tenant}} a été créé
mail.notice.link-handed-over.body: Quiconque a ce lien peut choisir votre mot de passe et se connecter en votre nom.
mail.notice.owner-disabled.subject: Votre compte pour {{.Tenant}} a été désactivé
mail.notice.owner-disabled.body: Vous en êtes titulaire, mais ne pouvez plus vous connecter.
mail.notice.owner-demoted.subject: Vous n’administrez plus {{.Tenant}}
mail.notice.owner-demoted.body: Vous en êtes titulaire, mais ne pouvez plus la gérer.
mail.notice.owner-removed.subject: Votre compte pour {{.Tenant}} a été supprimé
mail.notice.owner-removed.body: Vous en étiez titulaire, et elle n’en a plus.
mail.notice.owner-replaced.subject: Vous n’êtes plus titulaire de {{.Tenant}}
mail.notice.owner-replaced.body: L’organisation a été transmise à une autre personne.
mail.notice.owner-stopped.subject: Le titulaire de {{.Tenant}} ne peut plus se connecter
mail.notice.owner-stopped.body: L’annuaire de l’organisation a désactivé ou supprimé son titulaire. Vous pouvez la transmettre à un autre de ses utilisateurs.
mail.notice.no-admin-left.subject: "{{.Tenant}} n’a plus d’administrateur"
mail.notice.no-admin-left.body: L’annuaire de l’organisation a désactivé, supprimé ou rétrogradé le dernier administrateur qui pouvait se connecter. Vous pouvez donner le rôle tenant-admin à un autre de ses utilisateurs.
