# Translated by a model. No native speaker has read it.

language.name: Español
date.format: "{{.Day}} de {{.Month}} de {{.Year}}, {{.Time}} UTC"
date.january: enero
date.february: febrero
date.march: marzo
date.april: abril
date.may: mayo
date.june: junio
date.july: julio
date.august: agosto
date.september: septiembre
date.october: octubre
date.november: noviembre
date.december: diciembre
duration.seconds:
  one: "{{.Count}} segundo"
  other: "{{.Count}} segundos"
duration.minutes:
  one: "{{.Count}} minuto"
  other: "{{.Count}} minutos"
duration.hours:
  one: "{{.Count}} hora"
  other: "{{.Count}} horas"

page.help: Ayuda
page.continue: Continuar
page.cancel: Cancelar
page.done: Listo
page.save: Guardar
page.saved: Guardado.
page.copy: Copiar
page.copied: Copiado.
page.selected: El texto está seleccionado. Cópielo con el teclado.
page.try-again: Volver a intentarlo
page.start: Ir a la página de inicio
page.failed: Algo ha fallado
page.needs-script: Esta página necesita JavaScript. Actívelo y vuelva a cargarla.
page.check-inbox: Revise su correo
page.send-link: Enviar el enlace
field.email: Correo electrónico
field.password: Contraseña
field.password.hint: Al menos 12 caracteres.
field.code: Código de su aplicación de autenticación
field.code-or-recovery: Código de su aplicación de autenticación, o un código de recuperación
field.slug: Nombre corto

sign-in.title: Iniciar sesión
sign-in.button: Iniciar sesión
sign-in.operators: Acceso para operadores
sign-in.as-operator: Iniciar sesión como operador
sign-in.console: Abrir la consola de administración
sign-in.passkey: Iniciar sesión con una llave de acceso
sign-in.provider: Continuar con {{.Provider}}
sign-in.forgot: ¿Ha olvidado su contraseña?
sign-in.failed: No se puede iniciar sesión
sign-in.again: Volver a iniciar sesión
sign-in.back: Volver a la aplicación
sign-in.done: Ha iniciado sesión
sign-in.done.about: Aquí no queda nada por hacer.
sign-in.going-back: Volviendo a la aplicación
sign-in.going-to: Abriendo {{.Provider}}
sign-in.test-ended: La prueba ha terminado
sign-in.test-ended.about: Cierre esta página. El resultado está donde se inició la prueba.
sign-in.other-tab: Este inicio de sesión no empezó en esta pestaña. Vuelva a iniciar sesión.
sign-in.refused: Se ha rechazado el inicio de sesión. Vuelva a intentarlo.
sign-in.session-ended: Su sesión ha terminado. Vuelva a iniciar sesión.
sign-out.title: ¿Cerrar sesión?
sign-out.about: Se cerrará la sesión, en este navegador, de todas las aplicaciones en las que entró desde aquí.
sign-out.button: Cerrar sesión
sign-out.failed: No se puede cerrar la sesión
sign-out.done: Ha cerrado la sesión.
second-factor.title: Segundo factor
second-factor.set-up: Configurar un segundo factor
second-factor.required: Para iniciar sesión aquí hace falta un segundo factor. Escanee esto con una aplicación de autenticación.
second-factor.qr: Código QR de la clave
second-factor.type-in: O escriba
second-factor.passkey: Confirme con su llave de acceso que es usted.
second-factor.lost: ¿Ha perdido su dispositivo? Pida a su administrador que quite su segundo factor.
second-factor.lost-operator: ¿Ha perdido su dispositivo? Otro operador puede quitar su segundo factor, y también la orden «operator recover» en el servidor.
recovery.title: Sus códigos de recuperación
recovery.about: "Cada uno permite iniciar sesión una vez sin la aplicación. Guárdelos en un lugar seguro: solo se muestran ahora."
recovery.used-up: Ese era su último código de recuperación. Aquí tiene otros nuevos.
passkey.cancelled: No se ha usado ninguna llave de acceso. Vuelva a intentarlo o elija otra forma.
device.title: Conectar un dispositivo
device.code: Código que muestra su dispositivo
device.confirm: ¿Conectar este dispositivo?
device.confirm.about: "{{.Client}} quiere actuar en su nombre en el dispositivo que muestra {{.Code}}. Permítalo solo si lo ha iniciado usted."
device.own-client: La línea de órdenes de {{.Product}}
device.allow: Permitir
device.refuse: Rechazar
device.connected: Dispositivo conectado
device.connected.about: Vuelva a su dispositivo. Puede cerrar esta página.
device.refused: Dispositivo rechazado
device.refused.about: No se ha iniciado sesión en el dispositivo. Puede cerrar esta página.

find.offer: Buscar su organización
find.about: Escriba su correo. Le enviaremos un enlace a cada organización en la que tenga una cuenta.
find.button: Enviarme mis enlaces
find.sent: Si {{.Email}} tiene una cuenta aquí, le llegará un correo. Si no llega, pregunte a quien le invitó.
find.again: Probar con otra dirección
find.by-slug: Conozco el nombre corto de mi organización

link.dead: Este enlace ya no funciona
link.dead.about: Ya se ha usado, ha caducado o llegó incompleto.
invitation.title: Le damos la bienvenida a {{.Tenant}}
invitation.about: Elija una contraseña para aceptar la invitación.
invitation.provider: Usted inicia sesión con la cuenta de su organización y no necesita contraseña aquí.
invitation.dead: Si ya ha aceptado la invitación, inicie sesión. Si no, pida que le envíen otra.
password.button: Guardar la contraseña
password.done: Su contraseña está guardada
password.slug: El nombre corto de su organización es {{.Slug}}.
reset.title: Restablecer su contraseña
reset.about: Recibirá un enlace por correo.
reset.sent: Si {{.Email}} tiene una cuenta aquí, le llegará un enlace. Vale durante una hora.
reset.back: Volver al inicio de sesión
reset.again: Pedir un enlace nuevo
reset.choose: Elija una contraseña nueva
reset.choose.about: Sus otras sesiones terminarán, y se quitarán las llaves de acceso añadidas solo con la contraseña anterior.
operator.recover: Recuperar su cuenta
operator.recover.about: También se quitarán su segundo factor y sus llaves de acceso.
operator.activate: Activar al operador
operator.activate.about: Al elegir su contraseña termina la instalación.
operator.set-up: La instalación ha terminado
operator.set-up.about: Esta instalación ya tiene operador, así que el enlace de instalación ya no funciona.
new-email.title: Confirme su nuevo correo
new-email.about: A partir de entonces iniciará sesión con su nueva dirección.
new-email.button: Confirmar
new-email.done: Su correo ha cambiado

signup.title: Registrarse
signup.about: Recibirá un correo para confirmar su dirección.
signup.closed: Por ahora no se admiten registros aquí. Consulte al administrador.
signup.organization: Organización
signup.slug.hint: Letras, cifras y guiones. Formará parte de su dirección y no se puede cambiar.
signup.email: Su correo electrónico
signup.button: Registrarse
signup.sent: Abra el enlace que hemos enviado a {{.Email}}.
signup.then-approval: Después, un administrador revisará su solicitud.
signup.resend: Reenviar el correo
signup.resent: Está en camino.
signup.again: Volver a registrarse
signup.confirm: Confirme su registro
signup.confirm.about: Elija su contraseña para {{.Tenant}}.
signup.confirm.button: Confirmar
signup.confirm.dead: Si ya lo ha confirmado, el siguiente paso le llegará por correo.
signup.slug-lost: Alguien ha ocupado entretanto el nombre corto {{.Slug}}. Elija otro.
signup.preparing: Preparando {{.Tenant}}
signup.preparing.about: Tardará un momento. Si cierra esta página, un correo le avisará cuando esté listo.
signup.ready: Ya puede usar {{.Tenant}}
signup.failed: No se ha podido completar su registro
signup.failed.about: Algo ha fallado por nuestra parte.
signup.confirmed: Su correo está confirmado
signup.confirmed.about: Ahora un administrador revisará su solicitud. Recibirá un correo en cuanto se decida.

account.title: Su cuenta
account.open: Abrir su cuenta
account.back: Volver a {{.Product}}
account.provider: Usted inicia sesión con el proveedor de su organización, que guarda sus credenciales.
account.proof.password: Su contraseña
account.proof.code: Déjelo vacío si ha iniciado sesión en los últimos 5 minutos.
account.proof.title: Confirme que es usted
account.email.change: Cambiar el correo
account.email.about: Se enviará un enlace a la nueva dirección. Nada cambia hasta que lo abra.
account.email.new: Nuevo correo
account.email.sent: Busque el enlace en {{.Email}}.
account.password.current: Contraseña actual
account.password.new: Contraseña nueva
account.password.change: Cambiar la contraseña
account.password.changed: Su contraseña ha cambiado y sus otras sesiones han terminado.
account.app.title: Segundo factor
account.app.about: Un código de una aplicación de autenticación, que se pide en cada inicio de sesión.
account.app.on: Activado
account.app.off: Desactivado
account.app.set-up: Configurar
account.app.replace: Pasar a otro dispositivo
account.app.replace.about: Su aplicación actual funciona hasta que active la nueva.
account.app.scan: Escanee esto con su aplicación de autenticación
account.app.code: El código que muestra la aplicación
account.app.turn-on: Activar
account.app.turned-on: Su segundo factor está activado.
account.app.turn-off: Desactivar
account.app.turn-off.title: ¿Desactivar su segundo factor?
account.app.turned-off: Su segundo factor está desactivado.
account.codes.left:
  one: Le queda {{.Count}} código de recuperación.
  other: Le quedan {{.Count}} códigos de recuperación.
account.codes.replace: Crear códigos de recuperación nuevos
account.codes.replace.about: Los que tiene dejarán de funcionar.
account.passkeys.title: Llaves de acceso
account.passkeys.about: Con una llave de acceso inicia sesión con su huella, su cara o el PIN del dispositivo, sin contraseña ni código.
account.passkeys.add: Añadir una llave de acceso
account.passkeys.name: Un nombre que usted reconozca
account.passkeys.added: Se ha añadido la llave de acceso.
account.passkeys.not-made: No se ha creado ninguna llave de acceso. Puede volver a intentarlo.
account.passkeys.exists: Este dispositivo ya tiene una llave de acceso para su cuenta.
account.passkeys.unsupported: Este navegador no puede crear aquí una llave de acceso.
account.passkeys.unusable: Por ahora no funciona aquí.
account.passkeys.made: "Añadida: {{.Date}}"
account.passkeys.remove: Quitar
account.passkeys.remove.title: ¿Quitar la llave de acceso {{.Name}}?
account.passkeys.remove.about: Se cerrarán las sesiones iniciadas con ella.
account.passkeys.remove.current: Usted ha iniciado sesión con ella, así que se cerrará su sesión.
account.passkeys.removed: Se ha quitado la llave de acceso.
account.last-used: "Último uso: {{.Date}}"
account.sessions.title: Sesiones
account.sessions.about: Estos navegadores y aplicaciones tienen su sesión abierta. Termine la sesión de un dispositivo que haya perdido.
account.sessions.device: "{{.Browser}} en {{.System}}"
account.sessions.unknown: Otro programa
account.sessions.current: Esta
account.sessions.end: Terminar
account.sessions.ended: La sesión ha terminado.
account.language.title: Idioma
account.language.label: Idioma de estas páginas y de los correos que reciba
account.language.automatic: Automático

problem.other: No ha funcionado ({{.Reason}}). Vuelva a intentarlo o consulte a su administrador.
problem.unavailable: Ahora mismo no está disponible ({{.Reason}}). Inténtelo dentro de un momento o consulte a su administrador.
problem.offline: No se puede contactar con el servidor. Compruebe su conexión y vuelva a intentarlo.
problem.slow: "Está tardando más de lo habitual y sigue en segundo plano. No lo repita: vuelva a cargar dentro de un momento."
problem.wait: Demasiados intentos. Vuelva a intentarlo dentro de {{.Wait}}.
problem.rate_limited: Demasiados intentos. Vuelva a intentarlo más tarde.
problem.internal_error: Algo ha fallado. Vuelva a intentarlo dentro de un momento.
problem.not_found: Aquí no hay nada, o ya no lo hay.
problem.malformed_request: Esta dirección está dañada. ¿Se copió el enlace entero?
problem.invalid_value: Este dato falta, es demasiado largo o contiene un carácter no permitido.
problem.invalid_value.email: Esto no es una dirección de correo. Revise cómo está escrita.
problem.invalid_value.slug: Un nombre corto empieza por una letra y tiene hasta 63 letras de la a a la z, cifras y guiones sueltos.
problem.slug_taken: Este nombre corto está ocupado. Elija otro.
problem.slug_reserved: Este nombre corto está reservado. Elija otro.
problem.tenant_unknown: No hay ninguna organización con este nombre corto. Revise cómo está escrito.
problem.tenant_not_active: Esta organización está suspendida, o su titular aún no ha aceptado la invitación. Consulte a su administrador.
problem.other_browser: Este inicio de sesión empezó en otro navegador, o las cookies están bloqueadas. Permita las cookies y empiece de nuevo.
problem.login_over: Este inicio de sesión ha caducado o ya terminó. Empiece de nuevo.
problem.unknown_client: "La aplicación que le envió aquí no está registrada: su client_id es desconocido. Avise a su administrador."
problem.unknown_redirect_uri: La aplicación que le envió aquí pidió una redirect_uri que no tiene registrada. Avise a su administrador.
problem.unknown_logout_uri: La aplicación pidió una post_logout_redirect_uri que no tiene registrada, o no se identificó. Avise a su administrador.
problem.invalid_hint: La aplicación envió un id_token_hint que no es suyo.
problem.too_long: La aplicación que le envió aquí usó valores demasiado largos en state, nonce, login_hint y redirect_uri.
problem.invalid_credentials: El correo o la contraseña no son correctos.
problem.invalid_code: El código no es correcto o ya se ha usado. Espere al siguiente.
problem.unknown_user_code: Este código es desconocido o ha caducado. Revíselo o empiece de nuevo en el dispositivo.
problem.weak_password: La contraseña debe tener entre 12 y 1024 caracteres.
problem.wrong_password: Esa no es su contraseña actual.
problem.passwords_disabled: Su organización inicia sesión con su propio proveedor.
problem.password_required: Una cuenta con un rol de operador inicia sesión con su contraseña.
problem.second_factor_required: Este inicio de sesión necesita un segundo factor. Vuelva a iniciar sesión.
problem.proof_required: Vuelva a iniciar sesión y repítalo antes de 5 minutos. Si se lo vuelve a pedir, cierre antes la sesión.
problem.invalid_token: Su sesión ha terminado. Vuelva a iniciar sesión.
problem.user_disabled: Su cuenta está desactivada. Consulte a su administrador.
problem.user_unknown: No tiene una cuenta aquí. Pida a su administrador que le invite.
problem.user_exists: Otra cuenta ya tiene aquí este correo. Use otra dirección.
problem.user_changed: Su cuenta acaba de cambiar. Vuelva a cargar e inténtelo de nuevo.
problem.totp_enabled: Ya hay un segundo factor configurado. Vuelva a cargar esta página.
problem.totp_not_started: Su segundo factor ha cambiado entretanto. Vuelva a cargar esta página.
problem.passkey_refused: Esta llave de acceso no se acepta aquí. Inténtelo otra vez. Si falla, se ha quitado o es de otra cuenta.
problem.operator_required: Esta página es para operadores. Inicie sesión en la consola y ábrala desde allí. Si la consola ya está abierta, cierre la sesión y vuelva a entrar.
problem.passkeys_off: Aquí no se pueden usar llaves de acceso.
problem.too_many_passkeys: Ya tiene el máximo de llaves de acceso. Quite una primero.
problem.link_invalid: Este enlace es desconocido, ya se usó o ha caducado. Pida uno nuevo.
problem.already_settled: Esto ya se ha decidido o ha caducado. Revise su correo.
problem.idp_disabled: Este proveedor ya no está activado.
problem.idp_refused: Su proveedor no ha iniciado su sesión, o su respuesta no se aceptó. Vuelva a intentarlo o consulte a su administrador, que verá la causa en el registro.
problem.idp_claim_missing: Su proveedor no ha dado datos suficientes sobre usted. Pida a su administrador que lo pruebe.
problem.idp_groups_unknown: Su proveedor no ha dicho a qué grupos pertenece usted. Vuelva a intentarlo o pida a su administrador que lo pruebe.
problem.idp_subject_changed: Este proveedor identifica ahora a las personas por un dato distinto del que usaba al vincular su cuenta. Pida a su administrador que restaure claimsMapping.subject o que desvincule la cuenta.
problem.email_domain_not_allowed: Su proveedor no ha dado un correo verificado de un dominio de esta organización. Inicie sesión allí con su cuenta de trabajo.
problem.email_domain_not_allowed.email: No se aceptan registros desde este dominio de correo. Use otra dirección.
problem.email_not_configured: Desde aquí no se puede enviar correo. Pida un enlace a su administrador.
problem.email_unavailable: Ahora mismo no podemos enviar correo. Vuelva a intentarlo dentro de unos minutos.
problem.email_rejected: El servidor de correo ha rechazado esta dirección. Revise cómo está escrita o use otra.

mail.signature: "{{.Tenant}} en {{.Product}}"
mail.expiry: El enlace vale hasta el {{.Date}}. Si no esperaba este correo, ignórelo.
mail.invited-by: Le invita {{.Name}}.
mail.reminder: "Recordatorio: {{.Subject}}"
mail.unexpected: Si no esperaba esto, avise de inmediato a su administrador.
mail.done-by.person: Lo ha hecho {{.Name}}.
mail.done-by.provider: Lo ha hecho el proveedor de identidad {{.Name}}.
mail.done-by.directory: Lo ha hecho el directorio {{.Name}}.
mail.done-by.outsider: Lo ha hecho alguien que administra la organización desde fuera.
mail.invitation.subject: Invitación a {{.Tenant}} en {{.Product}}
mail.invitation.body: Elija una contraseña para empezar a usar su cuenta.
mail.invitation.action: Aceptar la invitación
mail.provider-invitation.subject: Invitación a {{.Tenant}} en {{.Product}}
mail.provider-invitation.body: Inicie sesión con la cuenta que tiene en {{.Tenant}}.
mail.provider-invitation.action: Iniciar sesión
mail.new-email.subject: Confirme su nuevo correo para {{.Tenant}}
mail.new-email.body: Cuando lo confirme, iniciará sesión con esta dirección.
mail.new-email.action: Confirmar la dirección
mail.proposed-email.body: El directorio de {{.Tenant}} indica ahora {{.Email}} como su dirección. Como usted es titular, solo valdrá cuando lo confirme.
mail.proposed-email.warning: Confírmela solo si es suya. Quien lea ese buzón podrá quedarse con su cuenta.
mail.reset.subject: Restablezca su contraseña de {{.Tenant}}
mail.reset.body: Alguien ha pedido restablecer su contraseña. No cambiará salvo que usted elija una nueva.
mail.reset.action: Elegir una contraseña nueva
mail.find.subject: Dónde puede iniciar sesión en {{.Product}}
mail.find.body: Alguien ha preguntado dónde tiene cuenta esta dirección. Cualquier organización puede añadir cualquier dirección, así que abra solo las que conozca.
mail.find.entered: "Cuentas en uso:"
mail.find.invited: "Invitaciones, donde usted nunca ha entrado:"
mail.find.footer: Si no pidió este correo, ignórelo. Nadie más ha visto la lista.
mail.signup-confirmation.subject: Confirme su registro de {{.Tenant}}
mail.signup-confirmation.body: Alguien ha pedido registrar {{.Tenant}} con esta dirección. Confirme que fue usted.
mail.signup-confirmation.action: Confirmar el registro
mail.signup-received.subject: Su registro de {{.Tenant}} espera aprobación
mail.signup-received.body: Su dirección está confirmada. Recibirá un correo en cuanto se decida la solicitud.
mail.signup-ready.subject: Su registro de {{.Tenant}} se ha completado
mail.signup-ready.body: Inicie sesión con esta dirección y la contraseña que eligió.
mail.signup-ready.action: Iniciar sesión
mail.signup-activation.subject: Su registro de {{.Tenant}} se ha completado
mail.signup-activation.body: Elija una contraseña para empezar a usar su cuenta.
mail.signup-activation.action: Activar la cuenta
mail.signup-rejected.subject: Su registro de {{.Tenant}} ha sido rechazado
mail.signup-rejected.body: La solicitud no se ha aprobado.
mail.signup-rejected.reason: "El motivo indicado: {{.Reason}}"
mail.signup-expired.subject: Su registro de {{.Tenant}} ha caducado
mail.signup-expired.body: Nadie decidió a tiempo sobre la solicitud. Puede volver a registrarse.
mail.signup-expired.action: Volver a registrarse
mail.signup-failed.subject: No se ha podido completar su registro de {{.Tenant}}
mail.signup-failed.body: Algo ha fallado por nuestra parte. Puede volver a registrarse.
mail.signup-failed.action: Volver a registrarse
mail.notice.email-changed.subject: Su correo de {{.Tenant}} ha cambiado
mail.notice.email-changed.body: Su cuenta ya no tiene esta dirección.
mail.notice.second-factor-removed.subject: Se ha quitado su segundo factor de {{.Tenant}}
mail.notice.second-factor-removed.body: Su aplicación de autenticación, sus códigos de recuperación y sus llaves de acceso ya no funcionan.
mail.notice.passkey-added.subject: Se ha añadido una llave de acceso a su cuenta de {{.Tenant}}
mail.notice.passkey-added.body: Quien la tenga puede iniciar sesión en su nombre. Puede quitarla en la página de su cuenta.
mail.notice.passkey-removed.subject: Se ha quitado una llave de acceso de su cuenta de {{.Tenant}}
mail.notice.passkey-removed.body: Ya no sirve para iniciar sesión.
mail.notice.provider-linked.subject: Su cuenta de {{.Tenant}} tiene una nueva forma de iniciar sesión
mail.notice.provider-linked.body: Quien tenga esta dirección en el proveedor de identidad inicia ahora sesión en su nombre.
mail.notice.provider-replaced.subject: Se han sustituido los metadatos de un proveedor SAML de {{.Tenant}}
mail.notice.provider-replaced.body: Quien tenga las claves de los nuevos metadatos puede iniciar sesión en nombre de quienes usan ese proveedor. Sus sesiones han terminado.
mail.notice.link-handed-over.subject: Se ha creado un enlace a su cuenta de {{.Tenant}}
mail.notice.link-handed-over.body: Quien tenga ese enlace puede elegir su contraseña e iniciar sesión en su nombre.
mail.notice.owner-disabled.subject: Se ha desactivado su cuenta de {{.Tenant}}
mail.notice.owner-disabled.body: Usted es su titular, pero ya no puede iniciar sesión.
mail.notice.owner-demoted.subject: Ya no administra {{.Tenant}}
mail.notice.owner-demoted.body: Usted es su titular, pero ya no puede administrarla.
mail.notice.owner-removed.subject: Se ha eliminado su cuenta de {{.Tenant}}
mail.notice.owner-removed.body: Usted era su titular, y ahora no tiene ninguno.
mail.notice.owner-replaced.subject: Ya no es titular de {{.Tenant}}
mail.notice.owner-replaced.body: Se ha traspasado a otra persona.
mail.notice.owner-stopped.subject: El titular de {{.Tenant}} ya no puede iniciar sesión
mail.notice.owner-stopped.body: El directorio de la organización ha desactivado o eliminado a su titular. Puede traspasarla a otro de sus usuarios.
mail.notice.no-admin-left.subject: "{{.Tenant}} se ha quedado sin administradores"
mail.notice.no-admin-left.body: El directorio de la organización ha desactivado, eliminado o degradado al último administrador que podía iniciar sesión. Puede dar a otro de sus usuarios el rol tenant-admin.
