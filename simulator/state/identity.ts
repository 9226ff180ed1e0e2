import { hash, randomBytes, randomUUID } from "node:crypto";
import { resolve } from "node:path";
import * as z from "zod";
import { createAuthority, issueCertificate } from "../certificates";
import { PARTNER_COMMON_NAME } from "./behaviour";
import { readJsonFile, writePrivateFile } from "./files";

const certificateSchema = z.object({ certPem: z.string(), keyPem: z.string() });

const identitySchema = z.object({
  clientId: z.string(),
  clientSecret: z.string(),
  authority: certificateSchema,
  server: certificateSchema,
  client: certificateSchema,
});

export type Identity = z.infer<typeof identitySchema>;

export interface PemFiles {
  certFile: string;
  keyFile: string;
  caFile: string;
}

export function loadIdentity(dataDir: string): Identity {
  const file = resolve(dataDir, "identity.json");
  const stored = readJsonFile(file, identitySchema);
  if (stored) return stored;
  const identity = createIdentity();
  writePrivateFile(file, JSON.stringify(identity));
  return identity;
}

export type Application = Pick<Identity, "clientId" | "clientSecret">;

/** The partner has two applications, for trying a move. The second is derived, so that every stored identity has one. */
export function applicationsOf({ clientId, clientSecret }: Identity): [Application, Application] {
  const second = { clientId: `${clientId}b`, clientSecret: hash("sha256", clientSecret).slice(0, 32) };
  return [{ clientId, clientSecret }, second];
}

export function writePemFiles(dataDir: string, identity: Identity): PemFiles {
  const files = {
    certFile: resolve(dataDir, "client-cert.pem"),
    keyFile: resolve(dataDir, "client-key.pem"),
    caFile: resolve(dataDir, "ca.pem"),
  };
  writePrivateFile(files.certFile, identity.client.certPem);
  writePrivateFile(files.keyFile, identity.client.keyPem);
  writePrivateFile(files.caFile, identity.authority.certPem);
  return files;
}

function createIdentity(): Identity {
  const authority = createAuthority("Cybersource simulator authority");
  return {
    clientId: `sim${randomBytes(4).toString("hex")}`,
    clientSecret: randomUUID(),
    authority,
    server: issueCertificate(authority, { commonName: "localhost", usage: "server" }),
    client: issueCertificate(authority, { commonName: PARTNER_COMMON_NAME, usage: "client" }),
  };
}
