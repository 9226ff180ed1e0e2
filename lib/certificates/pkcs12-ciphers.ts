import { createHmac, createPrivateKey, type KeyObject } from "node:crypto";
import forge from "node-forge";
import { type Asn1, at, children, octets, oidOf, toDer } from "./certificate-asn1";
import { CertificateError } from "./certificate-error";

/** RFC 7292 B.1 allows two encodings of "no passphrase": the empty string, and `null` for no bytes at all. */
export type Passphrase = string | null;

interface ForgePbe {
  getCipher(oid: string, parameters: Asn1, passphrase: Passphrase): forge.cipher.BlockCipher;
  generatePkcs12Key(
    passphrase: Passphrase,
    salt: forge.util.ByteBuffer,
    purpose: number,
    iterations: number,
    length: number,
    digest: forge.md.MessageDigest,
  ): forge.util.ByteBuffer;
}

const { pbe } = forge.pki as unknown as { pbe: ForgePbe };
const PBES2 = "1.2.840.113549.1.5.13";
const MAC_KEY = 3;
const MAX_MAC_ITERATIONS = 2_000_000;
const MAC_DIGESTS = ["sha1", "sha256", "sha384", "sha512", "md5"] as const;

/** Systems compose accents differently, and OpenSSL before 1.1 took each UTF-8 byte for a character. */
export function spellings(passphrase = ""): Passphrase[] {
  if (!passphrase) return ["", null];
  return [
    ...new Set([passphrase, passphrase.normalize("NFC"), passphrase.normalize("NFD"), utf8(passphrase)]),
    "",
    null,
  ];
}

function utf8(text: string): string {
  return Buffer.from(text).toString("binary");
}

/** `undefined` when the kind of MAC is unknown, which leaves decryption to test the passphrase. */
export function macMatches(macData: Asn1, content: Buffer, passphrase: Passphrase): boolean | undefined {
  const name = MAC_DIGESTS.find((digest) => forge.pki.oids[digest] === oidOf(at(macData, 0, 0, 0)));
  if (!name) return undefined;
  const count = children(macData)[2];
  const iterations = count ? parseInt(octets(count).toString("hex"), 16) : 1;
  if (!(iterations <= MAX_MAC_ITERATIONS)) throw new CertificateError("damaged");
  const digest = forge.md[name].create();
  const salt = forge.util.createBuffer(octets(at(macData, 1)).toString("binary"));
  const key = pbe.generatePkcs12Key(passphrase, salt, MAC_KEY, iterations, digest.digestLength, digest);
  const mac = createHmac(name, Buffer.from(key.getBytes(), "binary")).update(content).digest();
  return mac.equals(octets(at(macData, 0, 1)));
}

/** Uses node-forge, because Node's OpenSSL leaves out RC2. */
export function decrypt(algorithm: Asn1, data: Buffer, passphrase: Passphrase): Buffer {
  const cipher = startCipher(algorithm, passphrase);
  cipher.update(forge.util.createBuffer(data.toString("binary")));
  if (!cipher.finish()) throw new CertificateError("passphrase");
  return Buffer.from(cipher.output.getBytes(), "binary");
}

function startCipher(algorithm: Asn1, passphrase: Passphrase): forge.cipher.BlockCipher {
  const [oid, parameters] = [oidOf(at(algorithm, 0)), at(algorithm, 1)];
  try {
    // PBES2 takes the passphrase as UTF-8; the older schemes and the MAC take it as UTF-16.
    return pbe.getCipher(oid, parameters, oid === PBES2 ? utf8(passphrase ?? "") : passphrase);
  } catch {
    throw new CertificateError("unsupported");
  }
}

/** Opens a PKCS#8 EncryptedPrivateKeyInfo. Node and node-forge each know ciphers that the other does not. */
export function decryptKey(info: Asn1, passphrase: Passphrase): KeyObject {
  try {
    return createPrivateKey({ key: toDer(info), format: "der", type: "pkcs8", passphrase: passphrase ?? "" });
  } catch (error) {
    const wasRefused = (error as NodeJS.ErrnoException).code?.includes("UNSUPPORTED") !== true;
    try {
      return createPrivateKey({
        key: decrypt(at(info, 0), octets(at(info, 1)), passphrase),
        format: "der",
        type: "pkcs8",
      });
    } catch (second) {
      throw !wasRefused && second instanceof CertificateError ? second : new CertificateError("passphrase");
    }
  }
}
