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
  const state = { refusals: 0 };
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _session, done) =>
      done(null, { user: logins.push([username, password]) }),
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 1,
    onMailFrom: (_address, _session, done) =>
      done(state.refusals-- > 0 ? Object.assign(new Error("Later"), { responseCode: 451 }) : undefined),
    // A process that a test stops may hang up in the middle of a mail.
    onData: (stream, session, done) => {
      const recipients = session.envelope.rcptTo.map(({ address }) => address);
      simpleParser(stream).then((mail) => {
        mails.push({ ...mail, recipients });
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
