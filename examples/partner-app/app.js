// A partner's own app with a "Connect Cybersource" button. docs/connect-button.md walks through it.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { request } from "node:https";
import { json, text } from "node:stream/consumers";
import { Gangway, GangwayError, verifyWebhook } from "gangway-client";

const { env } = process;
const port = env.APP_PORT ?? "4000";
const home = `http://localhost:${port}`;
const gangway = new Gangway({ url: env.GANGWAY_URL, apiKey: env.GANGWAY_KEY });

// Your app has a sign-in and a database. Here one customer is always signed in, and its record is in memory.
const customer = {
  reference: "4711",
  name: "Juniper Tea",
  email: "owner@juniper.example",
  status: "pending",
};
const merchant = `ref:${customer.reference}`;
let news = "";

/** Anybody can type a return address, and webhooks can come out of order. So both only prompt this reading. */
async function readStatus() {
  customer.status = (await gangway.merchants.get(merchant)).status;
}

async function connect() {
  const { reference, name, email } = customer;
  await gangway.merchants.create({ reference, name, email }).catch((error) => {
    if (error.code !== "reference_taken") throw error;
  });
  return (await gangway.connectSessions.create(merchant, { returnUrl: `${home}/back` })).url;
}

const OUTCOMES = new Map([
  ["declined", "You did not allow access."],
  ["cancelled", "Nothing has changed."],
  ["expired", "That took too long. Please try again."],
  ["failed", "The account could not be connected. Please try again."],
]);

async function comeBack(url) {
  await readStatus();
  news = OUTCOMES.get(url.searchParams.get("outcome") ?? "") ?? "";
}

/** Cybersource wants your client certificate on every call. */
function postToCybersource(path, accessToken, body) {
  const [cert, key, ca] = ["CERT", "KEY", "CA"]
    .map((part) => env[`CYBERSOURCE_${part}_FILE`])
    .map((file) => file && readFileSync(file));
  const headers = { authorization: `Bearer ${accessToken}`, "content-type": "application/json" };
  return new Promise((resolve, reject) => {
    const options = { method: "POST", headers, cert, key, ca };
    const call = request(env.CYBERSOURCE_API_URL + path, options, (reply) =>
      resolve(json(reply).then((answer) => ({ status: reply.statusCode, answer }))),
    );
    call.on("error", reject).end(JSON.stringify(body));
  });
}

async function pay() {
  const payment = {
    orderInformation: { amountDetails: { totalAmount: "12.50", currency: "USD" } },
    paymentInformation: {
      card: { number: "4111111111111111", expirationMonth: "12", expirationYear: "2031" },
    },
  };
  try {
    const { status, answer } = await gangway.withToken(merchant, (token) =>
      postToCybersource("/pts/v2/payments", token, payment),
    );
    news =
      answer.status === "AUTHORIZED"
        ? "The payment of $12.50 was authorized."
        : `Cybersource refused the payment (${status}).`;
  } catch (error) {
    if (!(error instanceof GangwayError)) throw error;
    news = "The payment was not taken.";
  }
}

const button = (action, label) => `<form method="post" action="${action}"><button>${label}</button></form>`;

function page() {
  const connected = `<p>Cybersource is connected.</p>${button("/pay", "Take a payment")}`;
  const parts = {
    active: connected,
    degraded: connected,
    blocked: `<p role="alert">Your Cybersource account is not active, so payments have stopped.</p>`,
    reauthorization_required: `<p role="alert">Payments have stopped, because access was revoked.</p>${button("/connect", "Reconnect Cybersource")}`,
  };
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
    <title>Payments</title><style>body { max-width: 28rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui }
    button { width: 100%; padding: .75rem; font: inherit } [role=alert] { padding: .75rem; background: #fde8e8 }</style>
    <main><h1>Payments for ${customer.name}</h1><p role="status">${news}</p>
    ${parts[customer.status] ?? button("/connect", "Connect Cybersource")}</main>`;
}

async function answer(incoming, response) {
  const url = new URL(incoming.url, home);
  const goTo = (location) => response.writeHead(303, { location }).end();
  switch (`${incoming.method} ${url.pathname}`) {
    case "POST /connect":
      return goTo(await connect());
    case "GET /back":
      await comeBack(url);
      return goTo("/");
    case "POST /pay":
      await pay();
      return goTo("/");
    case "POST /webhook": {
      const { data } = verifyWebhook(await text(incoming), incoming.headers, env.WEBHOOK_SECRET);
      if (data.merchant?.reference === customer.reference) await readStatus();
      return response.end();
    }
    default:
      return response.writeHead(200, { "content-type": "text/html" }).end(page());
  }
}

createServer((incoming, response) =>
  answer(incoming, response).catch((error) => {
    console.error(error);
    response.writeHead(error.code === "invalid_webhook" ? 400 : 500).end("That did not work.");
  }),
).listen(port, "127.0.0.1", () => console.log(`The example is running at ${home}`));
