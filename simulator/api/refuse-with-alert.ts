import { createCipheriv, createHmac } from "node:crypto";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { createSecureContext, TLSSocket, type TlsOptions } from "node:tls";

// Most servers refuse a certificate with a TLS alert. Node's only hangs up, so the alert is written here by hand.

const [ALERT_RECORD, ENCRYPTED_RECORD] = [21, 23];
const FATAL_UNKNOWN_CA = [2, 48];
const TAG_BYTES = 16;

/** One cipher for TLS 1.3, so that `encryptedAlert` knows its hash and key size, and one for TLS 1.2. */
const CIPHERS = "TLS_AES_128_GCM_SHA256:ECDHE-RSA-AES128-GCM-SHA256";

const recordHeader = (type: number, length: number): Buffer => Buffer.from([type, 3, 3, 0, length]);

/** RFC 8446, section 7.1. */
function expandLabel(secret: Buffer, name: string, length: number): Buffer {
  const label = Buffer.from(`tls13 ${name}`);
  const info = Buffer.from([0, length, label.length, ...label, 0]);
  return createHmac("sha256", secret)
    .update(info)
    .update(Buffer.from([1]))
    .digest()
    .subarray(0, length);
}

/** RFC 8446, section 5.2. It is the first record under this secret, so its nonce is the IV itself. */
function encryptedAlert(secret: Buffer): Buffer {
  const content = Buffer.from([...FATAL_UNKNOWN_CA, ALERT_RECORD]);
  const header = recordHeader(ENCRYPTED_RECORD, content.length + TAG_BYTES);
  const cipher = createCipheriv("aes-128-gcm", expandLabel(secret, "key", 16), expandLabel(secret, "iv", 12));
  cipher.setAAD(header);
  return Buffer.concat([header, cipher.update(content), cipher.final(), cipher.getAuthTag()]);
}

/** Lets the handshake run until the client sends its certificate, and answers that with the alert "unknown CA". */
export function refuseWithAlert(socket: Socket, options: TlsOptions): void {
  let alert: Buffer = Buffer.from([
    ...recordHeader(ALERT_RECORD, FATAL_UNKNOWN_CA.length),
    ...FATAL_UNKNOWN_CA,
  ]);
  let hasAskedForCertificate = false;
  const wire = new Duplex({
    read: () => {},
    write: (bytes: Buffer, _encoding, done) => {
      hasAskedForCertificate = true;
      socket.write(bytes, done);
    },
  });
  const secureContext = createSecureContext({ ...options, ciphers: CIPHERS });
  const handshake = new TLSSocket(wire, { isServer: true, requestCert: true, secureContext });
  handshake.on("keylog", (line) => {
    const [name, , secret = ""] = String(line).trim().split(" ");
    if (name === "SERVER_TRAFFIC_SECRET_0") alert = encryptedAlert(Buffer.from(secret, "hex"));
  });
  socket.on("data", (bytes: Buffer) => {
    if (!hasAskedForCertificate) wire.push(bytes);
    else if (!socket.writableEnded) socket.end(alert);
  });
  for (const stream of [socket, handshake]) stream.on("error", () => socket.destroy());
  socket.on("close", () => handshake.destroy());
}
