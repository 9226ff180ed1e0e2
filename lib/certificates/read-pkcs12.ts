import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { type Asn1, at, children, octets, oidOf, parseAsn1, toDer } from "./certificate-asn1";
import { CertificateError } from "./certificate-error";
import { decrypt, decryptKey, macMatches, type Passphrase, spellings } from "./pkcs12-ciphers";

export type Item = X509Certificate | KeyObject;

const DATA = "1.2.840.113549.1.7.1";
const ENCRYPTED_DATA = "1.2.840.113549.1.7.6";
const KEY_BAG = "1.2.840.113549.1.12.10.1.1";
const SHROUDED_KEY_BAG = "1.2.840.113549.1.12.10.1.2";
const CERTIFICATE_BAG = "1.2.840.113549.1.12.10.1.3";

/**
 * Walks the bags of RFC 7292 itself. node-forge's reader re-encodes certificates, which can break their
 * signatures, and fails on a non-ASCII passphrase with modern ciphers.
 */
export function readPkcs12(pfx: Asn1, passphrase?: string): Item[] {
  const content = octets(at(pfx, 1, 1, 0));
  const macData = children(pfx)[2];
  for (const spelling of spellings(passphrase)) {
    const verified = macData && macMatches(macData, content, spelling);
    if (verified === false) continue;
    try {
      return children(parseAsn1(content))
        .flatMap((safe) => openSafe(safe, spelling))
        .flatMap((bag) => openBag(bag, spelling));
    } catch (error) {
      if (verified || (error instanceof CertificateError && error.fault === "unsupported")) throw error;
    }
  }
  throw new CertificateError("passphrase");
}

function openSafe(safe: Asn1, passphrase: Passphrase): Asn1[] {
  const type = oidOf(at(safe, 0));
  if (type === DATA) return children(parseAsn1(octets(at(safe, 1, 0))));
  if (type !== ENCRYPTED_DATA) throw new CertificateError("unsupported");
  const encrypted = at(safe, 1, 0, 1);
  return children(parseAsn1(decrypt(at(encrypted, 1), octets(at(encrypted, 2)), passphrase)));
}

function openBag(bag: Asn1, passphrase: Passphrase): Item[] {
  const value = at(bag, 1, 0);
  switch (oidOf(at(bag, 0))) {
    case CERTIFICATE_BAG:
      return [new X509Certificate(octets(at(value, 1, 0)))];
    case KEY_BAG:
      return [createPrivateKey({ key: toDer(value), format: "der", type: "pkcs8" })];
    case SHROUDED_KEY_BAG:
      return [decryptKey(value, passphrase)];
    default:
      return [];
  }
}
