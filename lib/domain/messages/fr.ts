import type { Messages } from "./en";

const OUR_SIDE =
  "Votre compte n’est pas en cause. Nous avons prévenu {partner} ; veuillez réessayer plus tard.";
const SOON = "Votre compte n’est pas en cause. Veuillez réessayer dans quelques minutes.";
const CYBERSOURCE_TROUBLE = { title: "Cybersource a rencontré un problème", body: SOON };

export const fr: Messages = {
  invitation: {
    title: "Connectez votre compte Cybersource à {partner}",
    intro: "{partner} demande l’accès au compte Cybersource de {merchant}.",
    stepsTitle: "Ce qui va se passer",
    steps: [
      "Vous vous identifiez chez Cybersource. {partner} ne voit jamais votre mot de passe.",
      "Vous vérifiez les autorisations et choisissez Autoriser (Allow).",
    ],
    lastStep: "Vous revenez ici. Cela prend environ une minute.",
    who: "Le titulaire ou un administrateur du compte doit s’identifier. Si ce n’est pas vous, transférez ce lien.",
    permissions: "{partner} pourra",
    button: "Continuer vers Cybersource",
    password: "Si Cybersource vous demande de changer de mot de passe, rouvrez ce lien ensuite.",
    more: "{partner} a besoin d’autorisations supplémentaires pour ce compte. Votre connexion continue de fonctionner en attendant votre accord.",
    renew:
      "{partner} vous demande d’approuver de nouveau son accès à ce compte, afin qu’il ne prenne pas fin. Votre connexion continue de fonctionner en attendant.",
    morePermissions: "Nouvelles autorisations",
    inApp: {
      lastStep: "Vous revenez chez {partner}. Cela prend environ une minute.",
      who: "Le titulaire ou un administrateur du compte doit s’identifier.",
      password:
        "Si Cybersource vous demande de changer de mot de passe, recommencez ensuite depuis {partner}.",
    },
  },
  connected: {
    title: "Votre compte est connecté",
    body: "Le compte de {merchant} est maintenant connecté à {partner}. Vous pouvez fermer cette page.",
    permissions: "{partner} peut maintenant",
    manage: "Voir cette connexion ou y mettre fin",
  },
  finishing: {
    title: "Finalisation de votre connexion",
    body: "Nous avons votre accord et le confirmons auprès de Cybersource. Cette page se met à jour toute seule.",
    slow: "Cybersource ne répond pas encore. Nous réessayons pendant dix minutes, même si vous fermez cette page.",
    button: "Vérifier à nouveau",
  },
  manage: {
    title: "Votre connexion à {partner}",
    status: "État",
    since: "Connecté le",
    working: "Connecté",
    attention: "Action requise",
    disconnect: "Déconnecter",
    warning: "{partner} ne pourra plus agir pour vous, et les paiements traités par ses soins s’arrêteront.",
    confirm: "J’ai compris et je souhaite déconnecter mon compte",
    revoke:
      "La déconnexion efface la copie de votre accès détenue par {partner}. Pour le révoquer aussi chez Cybersource, utilisez le Business Center.",
    goneTitle: "Votre compte est déconnecté",
    goneBody: "Pour le reconnecter, demandez un nouveau lien à {partner}.",
    stopped: "Hors service",
    refused:
      "Cybersource n’accepte plus cette connexion ; {partner} ne peut donc plus agir pour vous. La rétablir prend environ une minute.",
  },
  link: {
    forward:
      "Vous n’êtes pas la bonne personne ? Envoyez ce lien au titulaire ou à un administrateur du compte :",
    forwardByMail: "Le transférer par e-mail",
    send: "M’envoyer un nouveau lien",
    sendHint: "Nous pouvons envoyer un nouveau lien à l’adresse dont {partner} dispose pour ce compte.",
    sentTitle: "Consultez votre messagerie",
    sentBody:
      "Un lien est en route vers l’adresse dont {partner} dispose pour ce compte. Cela peut prendre quelques minutes ; regardez aussi dans les indésirables.",
    limitedBody:
      "Un lien a été envoyé il y a peu ; nous n’en avons donc pas envoyé d’autre. Regardez dans votre messagerie et vos indésirables, ou contactez {partner}.",
    statusHint:
      "Nous pouvons envoyer un lien pour voir ou arrêter cette connexion à l’adresse que {partner} a enregistrée.",
    undeliverableTitle: "Nous n’avons pas pu vous écrire",
    undeliverableBody:
      "Le serveur de messagerie a refusé l’adresse que {partner} a pour ce compte. Contactez {partner} pour la faire corriger.",
    whichAccount:
      "Vous aviez commencé à connecter plusieurs comptes dans ce navigateur, et nous ne pouvons pas savoir duquel il s’agissait. Choisissez celui que vous voulez réessayer.",
    doneTitle: "Vous êtes connecté",
    doneBody: "Ce compte est connecté à {partner}. Vous n’avez plus rien à faire.",
    reconnect: "Reconnecter le compte",
  },
  common: {
    back: "Retour à {partner}",
    tryAgain: "Réessayer",
    reference: "Référence",
    quote: "Si vous contactez l’assistance, indiquez cette référence.",
    help: "Besoin d’aide ?",
    contact: "Contactez {partner}.",
    simulator: "Simulateur : aucun compte réel n’est concerné.",
    errorTitle: "Un problème est survenu de notre côté",
    errorBody: "Rechargez cette page dans un instant. Rien n’a été perdu.",
    account: "Compte",
    merchantId: "ID marchand",
  },
  mail: {
    greeting: "Bonjour {merchant},",
    invitationSubject: "Connectez votre compte Cybersource à {partner}",
    reminderSubject: "Rappel : connectez votre compte Cybersource à {partner}",
    requestedSubject: "Votre nouveau lien pour vous connecter à {partner}",
    reconnectSubject: "Veuillez reconnecter votre compte Cybersource à {partner}",
    reconnectIntro:
      "{partner} n’a plus accès à votre compte Cybersource ; les paiements traités par ses soins peuvent échouer. Si vous n’avez pas mis fin à la connexion volontairement, veuillez la rétablir.",
    button: "Connecter votre compte",
    manageSubject: "Votre connexion Cybersource à {partner}",
    manageIntro:
      "Ce lien vous permet de voir ce que {partner} peut faire pour vous, et de déconnecter votre compte.",
    manageButton: "Voir votre connexion",
    expires: "Ce lien est valable jusqu’au {date}.",
    manyGreeting: "Bonjour,",
    manyIntro:
      "{partner} demande l’accès à ces {count} comptes Cybersource. Ouvrez chaque lien et identifiez-vous sur le compte indiqué.",
    manyButton: "Connecter",
    manyExpire: "Ces liens sont valables au moins jusqu’au {date}.",
    permissionsSubject: "{partner} a besoin d’autres autorisations sur votre compte Cybersource",
    permissionsIntro:
      "{partner} a besoin d’autorisations que vous n’avez pas encore données : {permissions}. Votre connexion continue de fonctionner en attendant.",
    renewalSubject: "Veuillez renouveler votre connexion Cybersource à {partner}",
    renewalIntro:
      "{partner} vous demande d’approuver de nouveau son accès, afin qu’il ne prenne pas fin. Votre connexion continue de fonctionner en attendant.",
    retrySubject: "Veuillez réessayer de vous connecter à {partner}",
    retryIntro:
      "Un incident dont vous n’êtes pas responsable vous a empêché de vous connecter à {partner}. Il est résolu ; veuillez réessayer.",
  },
  scopes: {
    alternate_payments: "Encaisser par portefeuille et autres moyens que la carte",
    bank_transfers: "Encaisser par virement bancaire",
    boarding: "Créer et modifier des comptes marchands",
    commerce_services: "Utiliser des services comme le calcul des taxes",
    fraud_management: "Détecter la fraude sur les commandes",
    invoicing: "Créer et envoyer des factures",
    keys: "Gérer vos clés de sécurité",
    manage_secure_acceptance: "Gérer votre page de paiement hébergée",
    payments_with_standalone_credit: "Encaisser, et émettre des crédits sans paiement préalable",
    payments_without_standalone_credit: "Encaisser des paiements et les rembourser",
    payouts: "Envoyer des versements",
    reporting: "Lire vos rapports",
    tokenization_services: "Conserver en sécurité les données de paiement de vos clients",
    transactions: "Consulter vos transactions",
    users: "Gérer vos utilisateurs",
  },
  failures: {
    merchant_not_active: {
      title: "Votre compte Cybersource n’est pas actif",
      body: "Demandez à Cybersource ou à votre banque de le réactiver, puis réessayez.",
    },
    client_not_active: {
      title: "{partner} ne peut pas accepter de connexions pour le moment",
      body: OUR_SIDE,
    },
    invalid_client: { title: "Cybersource n’a pas pu vérifier {partner}", body: OUR_SIDE },
    client_not_found: { title: "Cybersource n’a pas trouvé {partner}", body: OUR_SIDE },
    invalid_client_type: {
      title: "La configuration de {partner} chez Cybersource est incorrecte",
      body: OUR_SIDE,
    },
    unauthorized_client: { title: "{partner} ne peut pas encore demander l’accès", body: OUR_SIDE },
    invalid_redirect_uri: { title: "Cybersource n’a pas pu vous renvoyer vers {partner}", body: OUR_SIDE },
    invalid_scope: { title: "Une autorisation nécessaire à {partner} n’est pas disponible", body: OUR_SIDE },
    access_denied: {
      title: "L’accès a été refusé",
      body: "Réessayez : le titulaire ou un administrateur doit s’identifier et choisir Autoriser (Allow).",
    },
    invalid_request: {
      title: "Cybersource n’a pas pu accepter la demande",
      body: "Veuillez recommencer depuis le début. Cela prend environ une minute.",
    },
    invalid_grant: {
      title: "Votre accord n’est plus valable",
      body: "Veuillez approuver de nouveau la connexion. Cela prend environ une minute.",
    },
    server_error: CYBERSOURCE_TROUBLE,
    refusal_in_doubt: CYBERSOURCE_TROUBLE,
    replies_missing: CYBERSOURCE_TROUBLE,
    token_rejected: CYBERSOURCE_TROUBLE,
    identity_unconfirmed: {
      title: "Veuillez confirmer votre compte",
      body: "Veuillez indiquer à {partner} quel compte Cybersource vous venez de connecter.",
    },
    cybersource_unreachable: { title: "Nous n’avons pas pu joindre Cybersource", body: SOON },
    unexpected_reply: {
      title: "Cybersource a donné une réponse inattendue",
      body: "Veuillez réessayer dans quelques minutes. Si cela se reproduit, contactez {partner}.",
    },
    certificate_rejected: { title: "{partner} n’a pas pu ouvrir de connexion sécurisée", body: OUR_SIDE },
    application_retired: {
      title: "Votre connexion doit être renouvelée",
      body: "{partner} a changé sa façon de se connecter à Cybersource. Veuillez approuver de nouveau la connexion.",
    },
    refresh_interrupted: {
      title: "Votre connexion doit être renouvelée",
      body: "Un incident technique a mis fin à la connexion. Veuillez l’approuver de nouveau.",
    },
    declined: {
      title: "L’accès n’a pas été approuvé",
      body: "Refuser (Deny) a été choisi, ou cet utilisateur ne peut pas approuver. Le titulaire ou un administrateur peut réessayer avec le même lien.",
    },
    merchant_id_mismatch: {
      title: "Il s’agissait d’un autre compte Cybersource",
      body: "Déconnectez-vous de Cybersource, puis réessayez avec le compte attendu par {partner}.",
    },
    merchant_id_taken: {
      title: "Ce compte Cybersource est déjà utilisé",
      body: "{partner} le connaît sous une autre fiche. Réessayez avec un autre compte, ou contactez {partner}.",
    },
    scope_missing: {
      title: "Il manque une autorisation",
      body: "Veuillez approuver de nouveau la connexion pour que {partner} dispose de toutes les autorisations nécessaires.",
    },
    link_expired: { title: "Ce lien a expiré", body: "Demandez à {partner} de vous en envoyer un nouveau." },
    link_withdrawn: {
      title: "Ce lien a été retiré",
      body: "Cherchez un message plus récent de {partner}, ou demandez un nouveau lien.",
    },
    link_used: {
      title: "Ce lien a déjà été utilisé",
      body: "Un compte a été connecté avec ce lien. Pour recommencer, demandez un nouveau lien à {partner}.",
    },
    link_unknown: {
      title: "Nous ne reconnaissons pas ce lien",
      body: "Vérifiez que vous l’avez copié en entier, ou demandez-en un nouveau à {partner}.",
    },
    other_browser: {
      title: "Veuillez recommencer dans un seul navigateur",
      body: "Vous avez commencé dans un autre navigateur ou une autre application. Rouvrez ici le lien de {partner}, cookies autorisés, et terminez sans changer.",
    },
    attempt_answered: {
      title: "Veuillez recommencer",
      body: "Cette autorisation n’a pas pu servir, car vous étiez revenu à une tentative déjà terminée. Recommencez et connectez-vous au compte indiqué ci-dessus.",
    },
    attempt_expired: {
      title: "Cette tentative a expiré",
      body: "Rouvrez le lien de {partner} pour recommencer.",
    },
    too_many_attempts: {
      title: "Trop de tentatives",
      body: "Patientez une minute, puis rouvrez votre lien.",
    },
  },
};
