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
    types: (about = "") => requests.filter(({ body }) => body.includes(about)).map(({ type }) => type),
  };
}

export async function mailReceiver() {
  const port = await freePort();
  const mails: (ParsedMail & { recipients: string[] })[] = [];
  const logins: unknown[] = [];
  /** `unknown` addresses are refused for good. `received` runs before the server confirms a mail. */
  const state = { refusals: 0, code: 451, unknown: /^$/, received: async (): Promise<unknown> => null };
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _session, done) =>
      done(null, { user: logins.push([username, password]) }),
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 1,
    onMailFrom: (_address, _session, done) =>
      done(
        state.refusals-- > 0 ? Object.assign(new Error("Not now"), { responseCode: state.code }) : undefined,
      ),
    onRcptTo: ({ address }, _session, done) =>
      done(
        state.unknown.test(address)
          ? Object.assign(new Error(`5.1.1 No ${address} here`), { responseCode: 550 })
          : undefined,
      ),
    // A process that a test stops may hang up in the middle of a mail.
    onData: (stream, session, done) => {
      const recipients = session.envelope.rcptTo.map(({ address }) => address);
      simpleParser(stream).then(async (mail) => {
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
