import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface Issued {
  certFile: string;
  keyFile: string;
  cert: string;
  key: string;
}

interface Order {
  by?: Issued;
  ca?: boolean;
  rsa?: boolean;
  days?: number;
  usage?: string;
}

/** Makes certificates for tests with the openssl command, in a folder of its own. */
export class TestCertificates {
  readonly dir = mkdtempSync(join(tmpdir(), "gangway-certificates-"));

  write(content: string | Uint8Array): string {
    const file = join(this.dir, `${randomUUID()}.pem`);
    writeFileSync(file, content);
    return file;
  }

  /** Returns the path of the command's output. */
  openssl(...args: string[]): string {
    const out = this.write("");
    execFileSync("openssl", [...args, "-out", out], { stdio: "pipe" });
    return out;
  }

  issue(name: string, { by, ca, rsa, days = 365, usage = "clientAuth" }: Order = {}): Issued {
    const keyFile = rsa
      ? this.openssl("genpkey", "-algorithm", "RSA")
      : this.openssl("ecparam", "-name", "prime256v1", "-genkey");
    const request = this.openssl("req", "-new", "-utf8", "-key", keyFile, "-subj", `/CN=${name}`);
    const extensions = ca
      ? "basicConstraints=CA:TRUE"
      : `extendedKeyUsage=${usage}\nsubjectAltName=IP:127.0.0.1`;
    const signer = by ? ["-CA", by.certFile, "-CAkey", by.keyFile, "-CAcreateserial"] : ["-signkey", keyFile];
    const options = ["-days", `${days}`, "-extfile", this.write(extensions), ...signer];
    const certFile = this.openssl("x509", "-req", "-in", request, ...options);
    return { certFile, keyFile, cert: readFileSync(certFile, "utf8"), key: readFileSync(keyFile, "utf8") };
  }

  remove(): void {
    rmSync(this.dir, { recursive: true, force: true });
  }
}
