import { once } from "node:events";
import { request } from "node:http";
import { createServer } from "node:https";
import { createAuthority, issueCertificate } from "../simulator/certificates";
import { freePort } from "../test/support/processes";
import { PASSWORD } from "../test/support/staff";
import { consentAs, copyWith, expect, heading, test } from "./fixtures";

/** Ends TLS and sends each request to the next instance. It passes the inner host on, as a plain proxy does. */
async function tlsProxy(port: number, instances: number[]) {
  const { certPem, keyPem } = issueCertificate(createAuthority("Proxy CA"), {
    commonName: "localhost",
    usage: "server",
  });
  let turn = 0;
  const server = createServer({ cert: certPem, key: keyPem }, (incoming, outgoing) => {
    const inner = instances[turn++ % instances.length];
    const headers = { ...incoming.headers, host: `127.0.0.1:${inner}`, "x-forwarded-for": "203.0.113.7" };
    const call = request(
      { host: "127.0.0.1", port: inner, method: incoming.method, path: incoming.url, headers },
      (reply) => reply.pipe(outgoing.writeHead(reply.statusCode!, reply.headers)),
    );
    incoming.pipe(call.on("error", () => outgoing.destroy()));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return () => server.close().closeAllConnections();
}

test("two instances behind a TLS proxy on another port: sign-in, forms, links and redirects work", async ({
  ownSite,
  newPage,
}) => {
  const [outer, first, second] = [await freePort(), await freePort(), await freePort()];
  const url = `https://localhost:${outer}`;
  const site = await ownSite({ APP_URL: url, PORT: String(first), TRUSTED_PROXIES: "1" }, [
    "start",
    "--no-worker",
  ]);
  await site.serve(["start", "--no-worker"], { PORT: String(second) });
  await site.serve(["worker"]);
  const close = await tlsProxy(outer, [first, second]);
  const [admin, merchant] = [
    await newPage({ baseURL: url, ignoreHTTPSErrors: true }),
    await newPage({ ignoreHTTPSErrors: true }),
  ];

  const reply = await admin.goto(
    (await site.cli(["user", "invite", "ops@partner.example", "--role", "admin"])).stdout.trim(),
  );
  expect(reply!.headers()["strict-transport-security"]).toContain("max-age");
  await admin.getByLabel("Your name").fill("Ops");
  await admin.getByLabel("Password").fill(PASSWORD);
  await admin.getByRole("button", { name: "Create account" }).click();
  await admin.getByRole("button", { name: "Sign out" }).click();
  await expect(admin).toHaveURL(`${url}/sign-in`);
  await admin.goto("/merchants/new");
  await admin.getByLabel("Email").fill("ops@partner.example");
  await admin.getByLabel("Password").fill(PASSWORD);
  await admin.getByRole("button", { name: "Sign in" }).click();
  await expect(admin).toHaveURL(`${url}/merchants/new`);
  expect(await admin.context().cookies()).toContainEqual(
    expect.objectContaining({
      name: "__Host-gangway_session",
      secure: true,
      httpOnly: true,
      sameSite: "Lax",
    }),
  );

  await admin.getByLabel("Name").fill("Behind the Proxy");
  await admin.getByRole("button", { name: "Add merchant" }).click();
  await consentAs(merchant, await copyWith(admin, "Copy link"), "proxied");
  await expect(heading(merchant)).toHaveText("Your account is connected");
  expect(merchant.url()).toContain(`${url}/connect/result/`);
  await expect(admin.getByText("Active", { exact: true })).toBeVisible();

  await admin.goto("/merchants/import");
  await admin
    .getByLabel("CSV file")
    .setInputFiles({ name: "m.csv", mimeType: "text/csv", buffer: Buffer.from("name\nUploaded") });
  await admin.getByRole("button", { name: "Preview" }).click();
  await expect(admin.getByText("Importing adds 1")).toBeVisible();
  await admin.goto("/settings/audit?type=merchant.created");
  await expect(admin.getByText("203.0.113.7")).toBeVisible();
  close();
});
