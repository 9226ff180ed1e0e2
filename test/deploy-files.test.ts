// The files in deploy/ and the manual's commands, through the real programs.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { Agent, fetch as fetchWith } from "undici";
import { expect, onTestFinished, test, vi } from "vitest";
import { inspectCertificate } from "@/lib/certificates/inspect-certificate";
import { loadClientCertificate } from "@/lib/certificates/load-client-certificate";
import { findTool } from "../scripts/test-tools.js";
import { createAuthority, issueCertificate } from "../simulator/certificates";
import { scratchFolder } from "./support/folders";
import { codeIn, testWith } from "./support/other-programs";
import { BIN, freePort, launch } from "./support/processes";
import { removeDataDir } from "./support/remove-data-dir";
import { apiClient } from "./support/site";
import { ownSite } from "./support/use-site";
import { headingOf, newVisitor } from "./support/visitor";

function scratch() {
  const dir = scratchFolder();
  onTestFinished(() => removeDataDir(dir));
  const write = (name: string, text: string) => (
    writeFileSync(path.join(dir, name), text),
    path.join(dir, name)
  );
  const run = (command: string, ...args: string[]) => launch(command, args, dir, {}).exited;
  return { dir, write, run, read: (name: string) => readFileSync(path.join(dir, name), "utf8") };
}

testWith("nginx")(
  "a merchant consents and a large file is imported through nginx, whose logs hold no secret",
  async () => {
    const { dir, write, read } = scratch();
    const [port, plainPort, PORT] = [await freePort(), await freePort(), String(await freePort())];
    const APP_URL = `https://localhost:${port}`;
    const site = await ownSite({ APP_URL, PORT, TRUSTED_PROXIES: "1" }, ["start", "--no-worker"]);
    const authority = createAuthority("Test authority");
    const { certPem, keyPem } = issueCertificate(authority, { commonName: "localhost", usage: "server" });
    const siteFile = readFileSync("deploy/nginx.conf", "utf8")
      .replace("listen 443", `listen 127.0.0.1:${port}`)
      .replace("listen 80", `listen 127.0.0.1:${plainPort}`)
      .replace(":3000", `:${PORT}`)
      .replace(/\/etc\/ssl\/\S+pem/, write("cert.pem", certPem))
      .replace(/\/etc\/ssl\/\S+key/, write("key.pem", keyPem))
      .replaceAll("/var/log/nginx", dir);
    expect(siteFile.match(/^ *listen (?!127\.0\.0\.1:).*/gm)).toBeNull();
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (kind) => `${kind}_temp_path ${dir}/${kind};`,
    );
    const main = `daemon off; pid ${dir}/pid; error_log stderr notice; events {}
    http { access_log ${dir}/access.log; ${temporary.join(" ")} ${siteFile} }`;
    const nginx = launch(findTool("nginx")!, ["-e", "stderr", "-c", write("nginx.conf", main)], dir, {});
    onTestFinished(async () => void (await nginx.stop()));
    await nginx.printed(/start worker process /);
    const dispatcher = new Agent({ connect: { ca: authority.certPem } });
    vi.stubGlobal("fetch", (url: string, init: object) => fetchWith(url, { ...init, dispatcher }));
    onTestFinished(() => void vi.unstubAllGlobals());

    const { id, account, link } = await site.invite();
    const visitor = newVisitor();
    expect((await visitor.request(link.replace(APP_URL, `http://127.0.0.1:${plainPort}`))).status).toBe(301);
    expect((await visitor.request(link)).status).toBe(200);
    await visitor.request(`${APP_URL}/fonts/none`, { headers: { referer: link } });
    const { callback } = await site.consent(link, account, {}, visitor);
    const result = await visitor.finish(callback);
    expect(headingOf(result)).toMatch(/connected/i);
    const api = apiClient(APP_URL, site.key);
    const statusLink = (await api("POST", `/merchants/${id}/status-links`)).body.url;
    const [setupLink] = await site.server.printed(/https\S+\/setup\/[\w-]{43}/);
    const staffLink = (await site.cli(["user", "reset", (await site.addStaff("admin")).email])).stdout.trim();
    for (const url of [statusLink, setupLink, staffLink]) await visitor.request(url);
    const cookie = `__Host-${(await site.addStaff("admin")).cookie}`;
    expect((await fetch(`${APP_URL}/merchants`, { headers: { cookie }, redirect: "manual" })).status).toBe(
      200,
    );

    const file = `name,notes\n${Array.from({ length: 30 }, (_, n) => `Shop ${n},${"x".repeat(100_000)}`).join("\n")}`;
    expect((await api("POST", "/merchants/import", file)).body.created).toBe(30);
    await fetch(`${APP_URL}/api/v1/merchants`, {
      headers: { authorization: "Bearer x", "x-forwarded-for": "192.0.2.1" },
    });
    const dump = await site.dump();
    expect([dump.includes("access.refused"), dump.includes("192.0.2.1")]).toEqual([true, false]);

    await site.server.kill();
    expect((await visitor.request(link)).status).toBe(502);
    await nginx.stop();
    const logs = [read("gangway.log"), read("error.log"), read("access.log"), nginx.output()].join();
    expect(logs).toMatch(/"GET \/api\/oauth\/callback" 303.*"GET \/connect\/-" 502/s);
    const secrets = [link, statusLink, setupLink, staffLink, result.url].map((url) => url.split("/").at(-1)!);
    for (const secret of [...secrets, ...new URL(callback).searchParams.values()])
      expect(logs).not.toContain(secret);
  },
);

testWith("systemd")("systemd-analyze finds nothing wrong with the unit", async () => {
  const { dir, write, run } = scratch();
  mkdirSync(path.join(dir, "node_modules/.bin"), { recursive: true });
  symlinkSync(BIN, path.join(dir, "node_modules/.bin/gangway"));
  const unit = write(
    "gangway.service",
    readFileSync("deploy/gangway.service", "utf8").replaceAll("/opt/gangway", dir),
  );
  const { code, stderr } = await run("systemd-analyze", "verify", unit);
  // A misspelt key is only a warning, and the machine's own units may have some too.
  expect([code, stderr.match(/.*gangway\.service.*/g)]).toEqual([0, null]);
});

const ALERTS = readFileSync("deploy/alerts.yml", "utf8");
const calls = (outcome: string) => `gangway_cybersource_call_seconds_count{outcome="${outcome}"}`;
const HEALTHY = {
  'up{job="gangway"}': "1x60",
  gangway_partner_incident: "0x60",
  gangway_standby: "0x60",
  gangway_worker_alive: "1x20 0 1x40",
  [calls("ok")]: "0+20x60",
  [calls("server_error")]: "0+1x60",
  'gangway_queue_lag_seconds{queue="refresh"}': "2x60",
  'gangway_merchants{status="active"}': "0+9x60",
  'gangway_merchants{status="blocked"}': "40x60",
  gangway_overdue_connections: "0x60",
  gangway_certificate_days_left: "200x60",
  gangway_grants_at_risk: "0x20 3 0x40",
  gangway_scattered_losses: "0x60",
  gangway_journal_gaps: "0x20 1 0x40",
  gangway_mail_paused: "0x20 1x5 0x35",
};
const FAULTS = {
  GangwayDown: { 'up{job="gangway"}': "0x60" },
  GangwayPartnerIncident: { gangway_partner_incident: "1x60" },
  GangwayStandby: { gangway_standby: "1x60", gangway_worker_alive: "0x60" },
  GangwayNoWorker: { gangway_worker_alive: "0x60" },
  GangwayCallsFailing: { [calls("server_error")]: "0+30x60" },
  GangwayRefreshBacklog: { 'gangway_queue_lag_seconds{queue="refresh"}': "45x60" },
  GangwayMerchantsFailing: { 'gangway_merchants{status="blocked"}': "40+1x60" },
  GangwayOverdueConnections: { gangway_overdue_connections: "1x60" },
  GangwayCertificateExpiring: { gangway_certificate_days_left: "29x60" },
  GangwayGrantsAtRisk: { gangway_grants_at_risk: "3x60" },
  GangwayScatteredLosses: { gangway_scattered_losses: "5x60" },
  GangwayMailPaused: { gangway_mail_paused: "1x60" },
  GangwayJournalGap: { gangway_journal_gaps: "1x60" },
};

testWith("prometheus")(
  "each alert fires for its own fault alone, and none for a healthy installation",
  async () => {
    const { write, run } = scratch();
    expect(Object.keys(FAULTS)).toEqual(ALERTS.match(/(?<=alert: )\w+/g));
    const tests = Object.entries({ "": {}, ...FAULTS }).map(([alert, fault]) => ({
      name: alert,
      interval: "1m",
      input_series: Object.entries({ ...HEALTHY, ...fault }).map(([series, values]) => ({ series, values })),
      promql_expr_test: [
        {
          expr: 'group by (alertname) (max_over_time(ALERTS{alertstate="firing"}[1h]))',
          eval_time: "45m",
          exp_samples: alert ? [{ labels: `{alertname="${alert}"}`, value: 1 }] : [],
        },
      ],
    }));
    const file = write("tests.json", JSON.stringify({ rule_files: [write("alerts.yml", ALERTS)], tests }));
    const { code, stdout, stderr } = await run(findTool("prometheus")!, "test", "rules", file);
    expect(code, stdout + stderr).toBe(0);
  },
);

test("the manual's request, once signed, gives a certificate that Gangway accepts", async () => {
  const { dir, run, read } = scratch();
  const { code, stderr } = await run(
    "sh",
    "-ec",
    `${codeIn("docs/going-live.md", "The certificate", "sh")}
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=Authority -keyout ca.key -out ca.pem
    openssl x509 -req -in client.csr -CA ca.pem -CAkey ca.key -days 365 -copy_extensions copy -out client-cert.pem`,
  );
  expect(code, stderr).toBe(0);
  const [certFile, keyFile] = ["client-cert.pem", "client-key.pem"].map((name) => path.join(dir, name));
  expect(loadClientCertificate({ certFile, keyFile }).ok).toBe(true);
  const { findings } = inspectCertificate(read("client-cert.pem"));
  expect(findings.filter(({ check, level }) => check !== "chain" && level !== "ok")).toEqual([]);
});
