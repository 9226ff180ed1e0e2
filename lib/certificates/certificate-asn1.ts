import forge from "node-forge";
import { CertificateError } from "./certificate-error";

export type Asn1 = forge.asn1.Asn1;

// node-forge's type declarations predate its options.
const fromDer = forge.asn1.fromDer as unknown as (bytes: string, options: object) => Asn1;

export function parseAsn1(bytes: Buffer): Asn1 {
  // Decoded bit strings do not always encode back to the bytes that were signed.
  return fromDer(bytes.toString("binary"), { decodeBitStrings: false, parseAllBytes: false });
}

export function toDer(node: Asn1): Buffer {
  return Buffer.from(forge.asn1.toDer(node).getBytes(), "binary");
}

export function children(node: Asn1): Asn1[] {
  return Array.isArray(node.value) ? node.value : [];
}

export function at(node: Asn1, ...path: number[]): Asn1 {
  return path.reduce((parent, index) => {
    const child = children(parent)[index];
    if (!child) throw new CertificateError("damaged");
    return child;
  }, node);
}

/** Some exporters split an octet string into chunks. */
export function octets(node: Asn1): Buffer {
  return Array.isArray(node.value)
    ? Buffer.concat(node.value.map(octets))
    : Buffer.from(node.value, "binary");
}

export function oidOf(node: Asn1): string {
  return forge.asn1.derToOid(forge.util.createBuffer(octets(node).toString("binary")));
}
