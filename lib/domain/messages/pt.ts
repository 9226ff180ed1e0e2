import type { Messages } from "./en";

const OUR_SIDE = "Não há nada de errado com a sua conta. Já avisamos {partner}; tente novamente mais tarde.";
const SOON = "Não há nada de errado com a sua conta. Tente novamente em alguns minutos.";
const CYBERSOURCE_TROUBLE = { title: "A Cybersource teve um problema", body: SOON };

export const pt: Messages = {
  invitation: {
    title: "Conecte sua conta Cybersource a {partner}",
    intro: "{partner} pede acesso à conta Cybersource de {merchant}.",
    stepsTitle: "O que vai acontecer",
    steps: [
      "Você entra na Cybersource. {partner} nunca vê a sua senha.",
      "Você revisa as permissões e escolhe Permitir (Allow).",
    ],
    lastStep: "Você volta para cá. Leva cerca de um minuto.",
    who: "É preciso entrar como titular ou administrador da conta. Se não for você, encaminhe este link.",
    permissions: "{partner} poderá",
    button: "Continuar para a Cybersource",
    password: "Se a Cybersource pedir para trocar a senha, abra este link novamente depois.",
    more: "{partner} precisa de mais permissões para esta conta. Sua conexão continua funcionando até você aprová-las.",
    renew:
      "{partner} precisa que você aprove novamente o acesso a esta conta, para que ele não termine. Enquanto isso, sua conexão continua funcionando.",
    morePermissions: "Novas permissões",
    inApp: {
      lastStep: "Você volta para {partner}. Leva cerca de um minuto.",
      who: "É preciso entrar como titular ou administrador da conta.",
      password: "Se a Cybersource pedir para trocar a senha, recomece depois a partir de {partner}.",
    },
  },
  connected: {
    title: "Sua conta está conectada",
    body: "A conta de {merchant} agora está conectada a {partner}. Você pode fechar esta página.",
    permissions: "{partner} agora pode",
    manage: "Ver ou encerrar esta conexão",
  },
  finishing: {
    title: "Concluindo sua conexão",
    body: "Recebemos sua aprovação e estamos confirmando com a Cybersource. Esta página se atualiza sozinha.",
    slow: "A Cybersource ainda não respondeu. Continuamos tentando por dez minutos, mesmo que você feche esta página.",
    button: "Verificar novamente",
  },
  manage: {
    title: "Sua conexão com {partner}",
    status: "Situação",
    since: "Conectada em",
    working: "Conectada",
    attention: "Requer atenção",
    disconnect: "Desconectar",
    warning: "{partner} não poderá mais agir em seu nome, e os pagamentos que processa serão interrompidos.",
    confirm: "Entendi e quero desconectar",
    revoke:
      "Desconectar apaga a cópia do seu acesso guardada por {partner}. Para revogá-lo também na Cybersource, use o Business Center.",
    goneTitle: "Sua conta está desconectada",
    goneBody: "Para conectar novamente, peça um novo link a {partner}.",
    stopped: "Não funciona",
    refused:
      "A Cybersource não aceita mais esta conexão, por isso {partner} não pode agir em seu nome. Conectar novamente leva cerca de um minuto.",
  },
  link: {
    forward: "Não é a pessoa certa? Envie este link ao titular ou a um administrador da conta:",
    forwardByMail: "Encaminhar por e-mail",
    send: "Quero um novo link",
    sendHint: "Podemos enviar um novo link para o endereço que {partner} tem para esta conta.",
    sentTitle: "Confira seu e-mail",
    sentBody:
      "Um link está a caminho do endereço que {partner} tem para esta conta. Pode levar alguns minutos; confira também a pasta de spam.",
    limitedBody:
      "Enviamos um link há pouco, por isso não enviamos outro. Confira a caixa de entrada e a pasta de spam, ou fale com {partner}.",
    statusHint:
      "Podemos enviar um link para ver ou encerrar esta conexão ao endereço que {partner} tem cadastrado.",
    undeliverableTitle: "Não conseguimos enviar o e-mail",
    undeliverableBody:
      "O servidor de e-mail recusou o endereço que {partner} tem para esta conta. Fale com {partner} para corrigi-lo.",
    whichAccount:
      "Você começou a conectar várias contas neste navegador, por isso não sabemos de qual se tratava. Escolha a que deseja tentar novamente.",
    doneTitle: "Você já está conectado",
    doneBody: "Esta conta está conectada a {partner}. Não é preciso fazer mais nada.",
    reconnect: "Conectar novamente",
  },
  common: {
    back: "Voltar para {partner}",
    tryAgain: "Tentar novamente",
    reference: "Referência",
    quote: "Se falar com o suporte, informe esta referência.",
    help: "Precisa de ajuda?",
    contact: "Fale com {partner}.",
    simulator: "Simulador: nenhuma conta real está envolvida.",
    errorTitle: "Algo deu errado do nosso lado",
    errorBody: "Recarregue esta página em instantes. Nada foi perdido.",
    account: "Conta",
    merchantId: "ID do estabelecimento",
  },
  mail: {
    greeting: "Olá, {merchant},",
    invitationSubject: "Conecte sua conta Cybersource a {partner}",
    reminderSubject: "Lembrete: conecte sua conta Cybersource a {partner}",
    requestedSubject: "Seu novo link para se conectar a {partner}",
    reconnectSubject: "Reconecte sua conta Cybersource a {partner}",
    reconnectIntro:
      "{partner} não consegue mais acessar sua conta Cybersource, e os pagamentos que processa podem falhar. Se você não encerrou a conexão de propósito, conecte novamente.",
    button: "Conectar sua conta",
    manageSubject: "Sua conexão Cybersource com {partner}",
    manageIntro: "Com este link você pode ver o que {partner} pode fazer em seu nome e desconectar.",
    manageButton: "Ver sua conexão",
    expires: "Este link vale até {date}.",
    manyGreeting: "Olá,",
    manyIntro:
      "{partner} pede acesso a estas {count} contas Cybersource. Abra cada link e entre na conta que ele indica.",
    manyButton: "Conectar",
    manyExpire: "Estes links valem pelo menos até {date}.",
    permissionsSubject: "{partner} precisa de mais permissões na sua conta Cybersource",
    permissionsIntro:
      "{partner} precisa de permissões que você ainda não concedeu: {permissions}. Enquanto isso, sua conexão continua funcionando.",
    renewalSubject: "Renove sua conexão da Cybersource com {partner}",
    renewalIntro:
      "{partner} precisa que você aprove o acesso novamente, para que ele não termine. Enquanto isso, sua conexão continua funcionando.",
    retrySubject: "Tente novamente se conectar a {partner}",
    retryIntro:
      "Uma falha que não foi sua impediu a conexão com {partner}. Ela já foi resolvida; tente novamente.",
  },
  scopes: {
    alternate_payments: "Receber por carteiras digitais e outros meios além do cartão",
    bank_transfers: "Receber por transferência bancária",
    boarding: "Criar e alterar contas de estabelecimento",
    commerce_services: "Usar serviços de comércio, como o cálculo de impostos",
    fraud_management: "Analisar pedidos contra fraude",
    invoicing: "Criar e enviar faturas",
    keys: "Gerenciar suas chaves de segurança",
    manage_secure_acceptance: "Gerenciar sua página de pagamento hospedada",
    payments_with_standalone_credit: "Receber pagamentos e emitir créditos sem pagamento anterior",
    payments_without_standalone_credit: "Receber pagamentos e reembolsá-los",
    payouts: "Enviar repasses",
    reporting: "Ler seus relatórios",
    tokenization_services: "Guardar com segurança os dados de pagamento dos clientes",
    transactions: "Consultar suas transações",
    users: "Gerenciar seus usuários",
  },
  failures: {
    merchant_not_active: {
      title: "Sua conta Cybersource não está ativa",
      body: "Peça à Cybersource ou ao seu banco que reative a conta e tente novamente.",
    },
    client_not_active: { title: "{partner} não pode aceitar conexões agora", body: OUR_SIDE },
    invalid_client: { title: "A Cybersource não conseguiu verificar {partner}", body: OUR_SIDE },
    client_not_found: { title: "A Cybersource não encontrou {partner}", body: OUR_SIDE },
    invalid_client_type: {
      title: "A configuração de {partner} na Cybersource está incorreta",
      body: OUR_SIDE,
    },
    unauthorized_client: { title: "{partner} ainda não pode pedir acesso", body: OUR_SIDE },
    invalid_redirect_uri: {
      title: "A Cybersource não conseguiu levar você de volta a {partner}",
      body: OUR_SIDE,
    },
    invalid_scope: { title: "Uma permissão de que {partner} precisa não está disponível", body: OUR_SIDE },
    access_denied: {
      title: "O acesso foi recusado",
      body: "Tente novamente: o titular ou um administrador deve entrar e escolher Permitir (Allow).",
    },
    invalid_request: {
      title: "A Cybersource não pôde aceitar a solicitação",
      body: "Tente novamente desde o início. Leva cerca de um minuto.",
    },
    invalid_grant: {
      title: "Sua aprovação não é mais válida",
      body: "Aprove a conexão novamente. Leva cerca de um minuto.",
    },
    server_error: CYBERSOURCE_TROUBLE,
    refusal_in_doubt: CYBERSOURCE_TROUBLE,
    replies_missing: CYBERSOURCE_TROUBLE,
    token_rejected: CYBERSOURCE_TROUBLE,
    identity_unconfirmed: {
      title: "Confirme sua conta",
      body: "Informe a {partner} qual conta da Cybersource você acabou de conectar.",
    },
    cybersource_unreachable: { title: "Não conseguimos contatar a Cybersource", body: SOON },
    unexpected_reply: {
      title: "A Cybersource deu uma resposta inesperada",
      body: "Tente novamente em alguns minutos. Se acontecer de novo, entre em contato com {partner}.",
    },
    certificate_rejected: { title: "{partner} não conseguiu abrir uma conexão segura", body: OUR_SIDE },
    application_retired: {
      title: "Sua conexão precisa ser renovada",
      body: "{partner} mudou a forma de se conectar à Cybersource. Aprove a conexão novamente.",
    },
    refresh_interrupted: {
      title: "Sua conexão precisa ser renovada",
      body: "Uma falha técnica encerrou a conexão. Aprove-a novamente.",
    },
    declined: {
      title: "O acesso não foi aprovado",
      body: "A opção Negar (Deny) foi escolhida, ou este usuário não pode aprovar. O titular ou um administrador pode tentar novamente com o mesmo link.",
    },
    merchant_id_mismatch: {
      title: "Essa era outra conta Cybersource",
      body: "Saia da Cybersource e tente novamente com a conta que {partner} espera.",
    },
    merchant_id_taken: {
      title: "Esta conta Cybersource já está em uso",
      body: "{partner} a conhece em outro cadastro. Tente com outra conta ou fale com {partner}.",
    },
    scope_missing: {
      title: "Falta uma permissão",
      body: "Aprove a conexão novamente para que {partner} tenha todas as permissões de que precisa.",
    },
    link_expired: { title: "Este link expirou", body: "Peça a {partner} que envie um novo." },
    link_withdrawn: {
      title: "Este link foi cancelado",
      body: "Procure uma mensagem mais recente de {partner} ou peça um novo link.",
    },
    link_used: {
      title: "Este link já foi usado",
      body: "Uma conta foi conectada com ele. Para conectar novamente, peça um novo link a {partner}.",
    },
    link_unknown: {
      title: "Não reconhecemos este link",
      body: "Confira se você o copiou inteiro ou peça um novo a {partner}.",
    },
    other_browser: {
      title: "Comece de novo em um só navegador",
      body: "Você começou em outro navegador ou aplicativo. Abra aqui novamente o link de {partner}, com cookies permitidos, e conclua sem trocar.",
    },
    attempt_answered: {
      title: "Comece novamente",
      body: "Não foi possível usar esta aprovação, porque você voltou a uma tentativa que já tinha terminado. Comece novamente e entre na conta indicada acima.",
    },
    attempt_expired: {
      title: "O tempo desta tentativa acabou",
      body: "Abra novamente o link de {partner} para recomeçar.",
    },
    too_many_attempts: { title: "Tentativas demais", body: "Aguarde um minuto e abra seu link novamente." },
  },
};
