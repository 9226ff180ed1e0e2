import { spawn } from "node:child_process";
import { once } from "node:events";

const SOURCE = `
  const [headers, body] = process.argv.slice(1).map((text) => JSON.parse(text));
  const server = require("node:http").createServer((request, response) => response.writeHead(200, headers).end(body));
  server.listen(0, "127.0.0.1", () => console.log(server.address().port));`;

/** A process of its own that answers every request with this reply's headers and body, and does nothing else. */
export async function startBareServer(reply: Response): Promise<{ url: string; stop: () => void }> {
  const headers = [...reply.headers].filter(([name]) => !["date", "connection", "keep-alive"].includes(name));
  const args = [Object.fromEntries(headers), await reply.text()].map((value) => JSON.stringify(value));
  const child = spawn(process.execPath, ["--input-type=commonjs", "--eval", SOURCE, ...args], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [port] = (await once(child.stdout, "data")) as [Buffer];
  return { url: `http://127.0.0.1:${Number(port.toString())}`, stop: () => void child.kill() };
}
