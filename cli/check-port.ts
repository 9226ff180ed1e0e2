import { createServer } from "node:net";
import type { Problem } from "@/lib/platform/settings/environment";

function explain(code: string | undefined, host: string, port: number): Problem {
  if (code === "EADDRINUSE")
    return {
      setting: "PORT",
      message: `${port} is taken by another program. Stop that, or choose another port.`,
    };
  if (code === "EACCES")
    return { setting: "PORT", message: `this user may not listen on ${port}. Choose one above 1023.` };
  return { setting: "HOST", message: `"${host}" is not an address of this machine.` };
}

export function checkPort(host: string, port: number): Promise<Problem[]> {
  return new Promise((resolve) => {
    const probe = createServer((socket) => socket.destroy());
    probe.once("error", (error: NodeJS.ErrnoException) => resolve([explain(error.code, host, port)]));
    probe.listen(port, host, () => probe.close(() => resolve([])));
  });
}
