// Starts the simulator, a Gangway and app.js in a scratch folder, which is deleted when you stop them with Ctrl-C.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { parseEnv } from "node:util";

const root = path.join(import.meta.dirname, "../..");
const gangway = path.join(root, "bin/gangway.js");
const folder = mkdtempSync(path.join(tmpdir(), "gangway-example-"));
const port = Number(process.env.APP_PORT ?? 4000);

// Nothing else is passed on, so that the settings of a real installation cannot reach this one.
const { PATH, HOME } = process.env;
const env = {
  PATH,
  HOME,
  APP_PORT: String(port),
  HOST: "127.0.0.1",
  PORT: String(port + 1),
  APP_URL: `http://localhost:${port + 1}`,
  GANGWAY_URL: `http://localhost:${port + 1}`,
  WEBHOOK_ALLOW_PRIVATE: "true",
  AUTOMATIC_MERCHANT_MAIL: "false",
};

const stops = [];

/** Starts a program, and returns its output once that has these words in it. */
function start(args, words) {
  const child = spawn(process.execPath, args, { cwd: folder, env, stdio: ["ignore", "pipe", "inherit"] });
  const closed = once(child, "close");
  stops.unshift(() => (child.kill(), closed));
  return new Promise((resolve, reject) => {
    let output = "";
    const listen = (chunk) => {
      output += chunk;
      if (!output.includes(words)) return;
      child.stdout.off("data", listen).resume();
      resolve(output);
    };
    child.stdout.on("data", listen);
    closed.then(() => reject(new Error(`${args.join(" ")} has stopped.\n${output}`)), reject);
  });
}

async function addWebhook() {
  const reply = await fetch(`${env.GANGWAY_URL}/api/v1/webhooks`, {
    method: "POST",
    headers: { authorization: `Bearer ${env.GANGWAY_KEY}`, "content-type": "application/json" },
    body: JSON.stringify({ url: `http://127.0.0.1:${port}/webhook` }),
  });
  if (!reply.ok) throw new Error(await reply.text());
  return (await reply.json()).secret;
}

async function startAll() {
  Object.assign(
    env,
    parseEnv(await start([gangway, "simulator", "--port", String(port + 2)], "CYBERSOURCE_CA_FILE")),
  );
  await start([gangway, "start"], "is running");
  const run = (...args) =>
    execFileSync(process.execPath, [gangway, ...args], { cwd: folder, env, encoding: "utf8", stdio: "pipe" });
  env.GANGWAY_KEY = run("api-key", "create", "--name", "example").trim();
  env.WEBHOOK_SECRET = await addWebhook();
  const [dashboard] = /http\S+/.exec(run("user", "invite", "admin@partner.example", "--role", "admin"));

  // In your own project, you would install the client instead.
  mkdirSync(path.join(folder, "node_modules"));
  symlinkSync(path.join(root, "client"), path.join(folder, "node_modules/gangway-client"), "junction");
  copyFileSync(path.join(import.meta.dirname, "app.js"), path.join(folder, "app.mjs"));
  console.log((await start(["app.mjs"], "is running")).trim());
  console.log(`Revoke its access in the simulator, at http://127.0.0.1:${port + 2}`);
  console.log(`See it in Gangway's dashboard, at ${dashboard}`);
}

const interrupted = new Promise((resolve) =>
  ["SIGINT", "SIGTERM"].forEach((signal) => process.on(signal, resolve)),
);
try {
  await startAll();
  await interrupted;
} finally {
  for (const stop of stops) await stop();
  rmSync(folder, { recursive: true, maxRetries: 10 });
}
