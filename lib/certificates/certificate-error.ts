export type CertificateFault = "passphrase" | "damaged" | "unsupported";

/** Carries no text from the file or from a parser, so it cannot carry a secret. */
export class CertificateError extends Error {
  constructor(readonly fault: CertificateFault) {
    super(fault);
  }
}
