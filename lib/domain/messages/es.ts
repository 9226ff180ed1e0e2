import type { Messages } from "./en";

const OUR_SIDE =
  "Su cuenta no tiene ningún problema. {partner} ya está al tanto; vuelva a intentarlo más tarde.";
const SOON = "Su cuenta no tiene ningún problema. Vuelva a intentarlo en unos minutos.";
const CYBERSOURCE_TROUBLE = { title: "Cybersource ha tenido un problema", body: SOON };

export const es: Messages = {
  invitation: {
    title: "Conecte su cuenta de Cybersource con {partner}",
    intro: "{partner} solicita acceso a la cuenta de Cybersource de {merchant}.",
    stepsTitle: "Qué va a ocurrir",
    steps: [
      "Inicia sesión en Cybersource. {partner} nunca ve su contraseña.",
      "Revisa los permisos y elige Permitir (Allow).",
    ],
    lastStep: "Vuelve aquí. Se tarda alrededor de un minuto.",
    who: "Debe iniciar sesión el titular o un administrador de la cuenta. Si no es usted, reenvíe este enlace.",
    permissions: "{partner} podrá",
    button: "Continuar a Cybersource",
    password: "Si Cybersource le pide cambiar la contraseña, abra de nuevo este enlace después.",
    more: "{partner} necesita más permisos para esta cuenta. Su conexión sigue funcionando hasta que los apruebe.",
    renew:
      "{partner} necesita que vuelva a aprobar su acceso a esta cuenta para que no finalice. Su conexión sigue funcionando mientras tanto.",
    morePermissions: "Permisos nuevos",
    inApp: {
      lastStep: "Vuelve a {partner}. Se tarda alrededor de un minuto.",
      who: "Debe iniciar sesión el titular o un administrador de la cuenta.",
      password: "Si Cybersource le pide cambiar la contraseña, empiece de nuevo desde {partner} después.",
    },
  },
  connected: {
    title: "Su cuenta está conectada",
    body: "{merchant} ya tiene conexión con {partner}. Puede cerrar esta página.",
    permissions: "{partner} ya puede",
    manage: "Ver o finalizar esta conexión",
  },
  finishing: {
    title: "Estamos terminando la conexión",
    body: "Tenemos su aprobación y la estamos confirmando con Cybersource. Esta página se actualiza sola.",
    slow: "Cybersource aún no responde. Seguiremos intentándolo durante diez minutos, aunque cierre esta página.",
    button: "Comprobar de nuevo",
  },
  manage: {
    title: "Su conexión con {partner}",
    status: "Estado",
    since: "Fecha de conexión",
    working: "Conectada",
    attention: "Requiere atención",
    disconnect: "Desconectar",
    warning: "{partner} ya no podrá actuar en su nombre y los pagos que gestiona se detendrán.",
    confirm: "Lo entiendo y quiero desconectar",
    revoke:
      "Al desconectar se borra la copia de su acceso que guarda {partner}. Para revocarlo también en Cybersource, use el Business Center.",
    goneTitle: "Su cuenta está desconectada",
    goneBody: "Para volver a conectarla, pida un enlace nuevo a {partner}.",
    stopped: "No funciona",
    refused:
      "Cybersource ya no acepta esta conexión, por lo que {partner} no puede actuar en su nombre. Volver a conectarla lleva alrededor de un minuto.",
  },
  link: {
    forward: "¿No es la persona indicada? Envíe este enlace al titular o a un administrador de la cuenta:",
    forwardByMail: "Reenviarlo por correo",
    send: "Enviarme un enlace nuevo",
    sendHint: "Podemos enviar un enlace nuevo a la dirección que {partner} tiene para esta cuenta.",
    sentTitle: "Revise su correo",
    sentBody:
      "Hay un enlace en camino a la dirección que {partner} tiene para esta cuenta. Puede tardar unos minutos; mire también en el correo no deseado.",
    limitedBody:
      "Ya enviamos un enlace hace poco, así que no hemos enviado otro. Mire en su bandeja de entrada y en el correo no deseado, o contacte con {partner}.",
    statusHint:
      "Podemos enviar un enlace para ver o finalizar esta conexión a la dirección que {partner} tiene registrada.",
    undeliverableTitle: "No pudimos enviarle el correo",
    undeliverableBody:
      "El servidor de correo rechazó la dirección que {partner} tiene para esta cuenta. Contacte con {partner} para que la corrija.",
    whichAccount:
      "Había empezado a conectar varias cuentas en este navegador, por lo que no sabemos de cuál se trataba. Elija la que quiere volver a intentar.",
    doneTitle: "Ya tiene conexión",
    doneBody: "Esta cuenta está conectada con {partner}. No tiene que hacer nada más.",
    reconnect: "Volver a conectar",
  },
  common: {
    back: "Volver a {partner}",
    tryAgain: "Volver a intentarlo",
    reference: "Referencia",
    quote: "Si contacta con soporte, indique esta referencia.",
    help: "¿Necesita ayuda?",
    contact: "Contacte con {partner}.",
    simulator: "Simulador: no interviene ninguna cuenta real.",
    errorTitle: "Algo ha fallado por nuestra parte",
    errorBody: "Recargue esta página en un momento. No se ha perdido nada.",
    account: "Cuenta",
    merchantId: "ID de comercio",
  },
  mail: {
    greeting: "Hola, {merchant}:",
    invitationSubject: "Conecte su cuenta de Cybersource con {partner}",
    reminderSubject: "Recordatorio: conecte su cuenta de Cybersource con {partner}",
    requestedSubject: "Su nuevo enlace para conectarse a {partner}",
    reconnectSubject: "Vuelva a conectar su cuenta de Cybersource con {partner}",
    reconnectIntro:
      "{partner} ya no puede acceder a su cuenta de Cybersource, por lo que los pagos que gestiona pueden fallar. Si no finalizó la conexión a propósito, vuelva a conectarla.",
    button: "Conectar su cuenta",
    manageSubject: "Su conexión de Cybersource con {partner}",
    manageIntro: "Con este enlace puede ver qué puede hacer {partner} en su nombre y desconectar su cuenta.",
    manageButton: "Ver su conexión",
    expires: "Este enlace es válido hasta el {date}.",
    manyGreeting: "Hola:",
    manyIntro:
      "{partner} solicita acceso a estas {count} cuentas de Cybersource. Abra cada enlace e inicie sesión en la cuenta que indica.",
    manyButton: "Conectar",
    manyExpire: "Estos enlaces son válidos al menos hasta el {date}.",
    permissionsSubject: "{partner} necesita más permisos en su cuenta de Cybersource",
    permissionsIntro:
      "{partner} necesita permisos que aún no ha concedido: {permissions}. Mientras tanto, su conexión sigue funcionando.",
    renewalSubject: "Renueve su conexión de Cybersource con {partner}",
    renewalIntro:
      "{partner} necesita que vuelva a aprobar su acceso para que no finalice. Su conexión sigue funcionando mientras tanto.",
    retrySubject: "Vuelva a intentar la conexión con {partner}",
    retryIntro:
      "Un fallo ajeno a usted le impidió conectarse con {partner}. Ya está resuelto; vuelva a intentarlo.",
  },
  scopes: {
    alternate_payments: "Cobrar con monederos y otros métodos distintos de la tarjeta",
    bank_transfers: "Cobrar por transferencia bancaria",
    boarding: "Crear y modificar cuentas de comercio",
    commerce_services: "Usar servicios de comercio, como el cálculo de impuestos",
    fraud_management: "Analizar pedidos para detectar fraude",
    invoicing: "Crear y enviar facturas",
    keys: "Gestionar sus claves de seguridad",
    manage_secure_acceptance: "Gestionar su página de pago alojada",
    payments_with_standalone_credit: "Cobrar y emitir abonos sin un pago previo",
    payments_without_standalone_credit: "Cobrar pagos y reembolsarlos",
    payouts: "Enviar desembolsos",
    reporting: "Leer sus informes",
    tokenization_services: "Guardar de forma segura los datos de pago de sus clientes",
    transactions: "Consultar sus transacciones",
    users: "Gestionar sus usuarios",
  },
  failures: {
    merchant_not_active: {
      title: "Su cuenta de Cybersource no está activa",
      body: "Pida a Cybersource o a su banco que la reactive y vuelva a intentarlo.",
    },
    client_not_active: { title: "{partner} no puede aceptar conexiones ahora", body: OUR_SIDE },
    invalid_client: { title: "Cybersource no pudo verificar a {partner}", body: OUR_SIDE },
    client_not_found: { title: "Cybersource no encontró a {partner}", body: OUR_SIDE },
    invalid_client_type: {
      title: "La configuración de {partner} en Cybersource no es correcta",
      body: OUR_SIDE,
    },
    unauthorized_client: { title: "{partner} aún no puede solicitar acceso", body: OUR_SIDE },
    invalid_redirect_uri: { title: "Cybersource no pudo enviarle de vuelta a {partner}", body: OUR_SIDE },
    invalid_scope: { title: "Un permiso que necesita {partner} no está disponible", body: OUR_SIDE },
    access_denied: {
      title: "Se denegó el acceso",
      body: "Vuelva a intentarlo: el titular o un administrador debe iniciar sesión y elegir Permitir (Allow).",
    },
    invalid_request: {
      title: "Cybersource no pudo aceptar la solicitud",
      body: "Vuelva a intentarlo desde el principio. Se tarda alrededor de un minuto.",
    },
    invalid_grant: {
      title: "Su aprobación ya no es válida",
      body: "Apruebe de nuevo la conexión. Se tarda alrededor de un minuto.",
    },
    server_error: CYBERSOURCE_TROUBLE,
    refusal_in_doubt: CYBERSOURCE_TROUBLE,
    replies_missing: CYBERSOURCE_TROUBLE,
    token_rejected: CYBERSOURCE_TROUBLE,
    identity_unconfirmed: {
      title: "Confirme su cuenta",
      body: "Indique a {partner} qué cuenta de Cybersource acaba de conectar.",
    },
    cybersource_unreachable: { title: "No pudimos contactar con Cybersource", body: SOON },
    unexpected_reply: {
      title: "Cybersource dio una respuesta inesperada",
      body: "Vuelva a intentarlo en unos minutos. Si se repite, póngase en contacto con {partner}.",
    },
    certificate_rejected: { title: "{partner} no pudo abrir una conexión segura", body: OUR_SIDE },
    application_retired: {
      title: "Hay que renovar su conexión",
      body: "{partner} ha cambiado su forma de conectarse con Cybersource. Apruebe la conexión de nuevo.",
    },
    refresh_interrupted: {
      title: "Hay que renovar su conexión",
      body: "Un fallo técnico puso fin a la conexión. Apruébela de nuevo.",
    },
    declined: {
      title: "No se aprobó el acceso",
      body: "Se eligió Denegar (Deny) o este usuario no puede aprobar. El titular o un administrador puede volver a intentarlo con el mismo enlace.",
    },
    merchant_id_mismatch: {
      title: "Esa era otra cuenta de Cybersource",
      body: "Cierre la sesión en Cybersource y vuelva a intentarlo con la cuenta que espera {partner}.",
    },
    merchant_id_taken: {
      title: "Esta cuenta de Cybersource ya está en uso",
      body: "{partner} la tiene en otro registro. Inténtelo con otra cuenta o contacte con {partner}.",
    },
    scope_missing: {
      title: "Falta un permiso",
      body: "Apruebe de nuevo la conexión para que {partner} tenga todos los permisos que necesita.",
    },
    link_expired: { title: "Este enlace ha caducado", body: "Pida a {partner} que le envíe uno nuevo." },
    link_withdrawn: {
      title: "Este enlace se ha retirado",
      body: "Busque un mensaje más reciente de {partner} o pida un enlace nuevo.",
    },
    link_used: {
      title: "Este enlace ya se ha usado",
      body: "Ya se conectó una cuenta con él. Para conectar de nuevo, pida otro enlace a {partner}.",
    },
    link_unknown: {
      title: "No reconocemos este enlace",
      body: "Compruebe que lo copió entero o pida uno nuevo a {partner}.",
    },
    other_browser: {
      title: "Empiece de nuevo en un solo navegador",
      body: "Empezó en otro navegador o aplicación. Abra aquí de nuevo el enlace de {partner}, con las cookies permitidas, y termine sin cambiar.",
    },
    attempt_answered: {
      title: "Vuelva a empezar",
      body: "No se pudo usar esta aprobación porque volvió a un intento que ya había terminado. Empiece de nuevo e inicie sesión en la cuenta indicada arriba.",
    },
    attempt_expired: {
      title: "Se agotó el tiempo de este intento",
      body: "Abra de nuevo el enlace de {partner} para volver a empezar.",
    },
    too_many_attempts: { title: "Demasiados intentos", body: "Espere un minuto y abra de nuevo su enlace." },
  },
};
