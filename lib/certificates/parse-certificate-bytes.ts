import { createPrivateKey, KeyObject, X509Certificate } from "node:crypto";
import forge from "node-forge";
import { type Asn1, at, children, octets, parseAsn1, toDer } from "./certificate-asn1";
import { CertificateError, type CertificateFault } from "./certificate-error";
import { decryptKey, spellings } from "./pkcs12-ciphers";
import { type Item, readPkcs12 } from "./read-pkcs12";

export interface CertificateContents {
  certificates: X509Certificate[];
  keys: KeyObject[];
  /** Why some part of the file could not be read. */
  faults: CertificateFault[];
}

const PEM_BLOCK = /-----BEGIN ([A-Z0-9 #]{1,40})-----((?:(?!-----)[^])*)(-----END \1-----)?/g;
const { Class, Type } = forge.asn1;

/** Goes by what the bytes are, since file extensions say little. Never throws. */
export function parseCertificateBytes(bytes: Buffer, passphrase?: string): CertificateContents {
  // PEM is ASCII, so dropping the zero bytes reads UTF-16 of either order, with or without a mark.
  const blocks = [...bytes.toString("latin1").replaceAll("\0", "").matchAll(PEM_BLOCK)];
  const readers = blocks.map((block) => (): Item[] => readPemBlock(block, passphrase));
  if (blocks.length === 0 && bytes[0] === 0x30) readers.push(() => readDer(bytes, passphrase));

  const contents: CertificateContents = { certificates: [], keys: [], faults: [] };
  for (const read of readers) {
    try {
      for (const item of read()) {
        if (item instanceof KeyObject) contents.keys.push(item);
        else contents.certificates.push(item);
      }
    } catch (error) {
      contents.faults.push(error instanceof CertificateError ? error.fault : "damaged");
    }
  }
  return contents;
}

function readPemBlock([, label = "", body = "", end]: RegExpMatchArray, passphrase?: string): Item[] {
  if (!/(CERTIFICATE|PRIVATE KEY|PKCS ?#?(7|12))$/.test(label)) return [];
  if (!end) throw new CertificateError("damaged");
  if (label.startsWith("OPENSSH")) throw new CertificateError("unsupported");
  // Text that has passed through JSON or a secret store often has its line breaks spelled out.
  const lines = body
    .replace(/\\[rn]/g, "\n")
    .split(/[\r\n]+/)
    .map((line) => line.trim());
  const base64 = lines.filter((line) => !line.includes(":")).join("");
  const cipher = lines.find((line) => line.startsWith("DEK-Info:"));
  if (!cipher) return readDer(Buffer.from(base64, "base64"), passphrase);
  const wrapped = base64.replace(/.{1,64}/g, "$&\n");
  const pem = `-----BEGIN ${label}-----\nProc-Type: 4,ENCRYPTED\n${cipher}\n\n${wrapped}${end}\n`;
  return [unlock(passphrase, (spelling) => createPrivateKey({ key: pem, passphrase: spelling ?? "" }))];
}

function readDer(der: Buffer, passphrase?: string): Item[] {
  const root = parseAsn1(der);
  const [first, second] = [at(root, 0), at(root, 1)];
  if (first.type === Type.OID) return readPkcs7(root);
  if (first.type === Type.INTEGER) {
    return octets(first)[0] === 3 ? readPkcs12(root, passphrase) : [readPlainKey(der, second)];
  }
  if (second.type === Type.OCTETSTRING) return [unlock(passphrase, (spelling) => decryptKey(root, spelling))];
  return [new X509Certificate(der)];
}

function readPlainKey(key: Buffer, secondField: Asn1): KeyObject {
  if (secondField.type === Type.SEQUENCE) return createPrivateKey({ key, format: "der", type: "pkcs8" });
  return createPrivateKey({ key, format: "der", type: secondField.type === Type.INTEGER ? "pkcs1" : "sec1" });
}

/** A .p7b bundle, in which certificate authorities often deliver a chain. */
function readPkcs7(root: Asn1): X509Certificate[] {
  const set = children(at(root, 1, 0)).find(
    ({ tagClass, type }) => tagClass === Class.CONTEXT_SPECIFIC && !type,
  );
  return set ? children(set).map((node) => new X509Certificate(toDer(node))) : [];
}

function unlock(passphrase: string | undefined, open: (spelling: string | null) => KeyObject): KeyObject {
  for (const spelling of spellings(passphrase)) {
    try {
      return open(spelling);
    } catch (error) {
      if (error instanceof CertificateError && error.fault === "unsupported") throw error;
      if ((error as NodeJS.ErrnoException).code === "ERR_OSSL_EVP_UNSUPPORTED") {
        throw new CertificateError("unsupported");
      }
    }
  }
  throw new CertificateError("passphrase");
}
