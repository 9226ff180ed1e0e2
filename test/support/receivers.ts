import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { simpleParser, type ParsedMail } from "mailparser";
import { SMTPServer } from "smtp-server";
import { freePort } from "./processes";

/** A webhook endpoint that can be taken down and brought back on the same port. */
export async function webhookReceiver() {
  const port = await freePort();
  const requests: { path?: string; headers: Record<string, string>; body: string; type: string }[] = [];
  const reply = { status: 200, headers: {} };
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => null);
    if (body === null) return;
    requests.push({
      path: request.url,
      headers: request.headers as Record<string, string>,
      body,
      type: JSON.parse(body || "{}").type,
    });
    response.writeHead(reply.status, reply.headers).end();
  });
  const up = () => once(server.listen(port, "127.0.0.1"), "listening");
  await up();
  return {
    url: `http://127.0.0.1:${port}/hook`,
    requests,
    reply,
    up,
    down: () => new Promise((resolve) => server.close(resolve)),
    /** Without the events of cases, which follow these. */
    types: (about = "") =>
      requests
        .filter(({ body, type }) => body.includes(about) && !type?.startsWith("case."))
        .map(({ type }) => type),
  };
}

export async function mailReceiver() {
  const port = await freePort();
  const mails: (ParsedMail & { recipients: string[] })[] = [];
  const logins: unknown[] = [];
  const state = {
    /** How many times the sender is refused, with `code`. */
    refusals: 0,
    code: 451,
    /** Addresses that are refused for good, and for now. */
    unknown: /^$/,
    deferred: /^$/,
    /** If set, no other password is taken. */
    password: "",
    /** An answer such as "554 5.2.0 Over quota" refuses the mail after its final dot. */
    answerTo: (() => false) as (mail: ParsedMail) => string | false,
    /** Runs before the server confirms a mail. */
    received: async (): Promise<unknown> => null,
  };
  const refusal = (answer: string) =>
    Object.assign(new Error(answer.slice(4)), { responseCode: parseInt(answer) });
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _session, done) =>
      done(state.password && password !== state.password ? refusal("535 5.7.8 Wrong password") : null, {
        user: logins.push([username, password]),
      }),
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 1,
    onMailFrom: (_address, _session, done) =>
      done(state.refusals-- > 0 ? refusal(`${state.code} Not now`) : undefined),
    onRcptTo: ({ address }, _session, done) => {
      if (state.unknown.test(address)) return done(refusal(`550 5.1.1 No ${address} here`));
      done(state.deferred.test(address) ? refusal("450 4.2.0 Greylisted") : undefined);
    },
    // A process that a test stops may hang up in the middle of a mail.
    onData: (stream, session, done) => {
      const recipients = session.envelope.rcptTo.map(({ address }) => address);
      simpleParser(stream).then(async (mail) => {
        const answer = state.answerTo(mail);
        if (answer) return done(refusal(answer));
        mails.push({ ...mail, recipients });
        await state.received();
        done();
      }, done);
    },
  }).on("error", () => {});
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    env: { SMTP_URL: `smtp://127.0.0.1:${port}`, MAIL_FROM: "Acme Pay <connect@partner.example>" },
    mails,
    logins,
    state,
    to: (address: string) => mails.filter(({ recipients }) => recipients.includes(address)),
    close: () => new Promise((resolve) => server.close(resolve)),
  };
}

export const linksIn = ({ text = "" }: ParsedMail): string[] => text.match(/http\S+\/connect\/[\w-]+/g) ?? [];
