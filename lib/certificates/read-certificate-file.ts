import { readFileSync, statSync } from "node:fs";
import type { CertificateFault } from "./certificate-error";
import { type CertificateContents, parseCertificateBytes } from "./parse-certificate-bytes";

export type FileSetting = "CYBERSOURCE_CERT_FILE" | "CYBERSOURCE_KEY_FILE" | "CYBERSOURCE_CA_FILE";

export interface CertificateProblem {
  setting: FileSetting | "CYBERSOURCE_CERT_PASSPHRASE";
  message: string;
}

export interface CertificateFile extends Omit<CertificateContents, "faults"> {
  problems: CertificateProblem[];
}

const MAX_BYTES = 1024 * 1024;

const NAMES: Record<FileSetting, string> = {
  CYBERSOURCE_CERT_FILE: "certificate file",
  CYBERSOURCE_KEY_FILE: "key file",
  CYBERSOURCE_CA_FILE: "CA file",
};

export function readCertificateFile(
  setting: FileSetting,
  path: string,
  passphrase?: string,
): CertificateFile {
  const bytes = readBytes(path);
  if (typeof bytes === "string") {
    // People paste the key itself where its path belongs, so only what is plainly a path is repeated.
    const shown = /^[^\r\n]{1,200}\.\w{1,5}$/.test(path) && !path.includes("-----") ? ` ${path}` : "";
    return {
      certificates: [],
      keys: [],
      problems: [{ setting, message: `The ${NAMES[setting]}${shown} ${bytes}` }],
    };
  }
  const { faults, ...contents } = parseCertificateBytes(bytes, passphrase);
  return { ...contents, problems: [...new Set(faults)].map((fault) => describe(fault, setting, passphrase)) };
}

/** The bytes, or the end of a sentence that says why not. */
function readBytes(path: string): Buffer | string {
  if (path.includes("-----BEGIN")) return "is given as PEM text. Save that in a file and give its path.";
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) return "is a folder. Give the path of the file itself.";
    if (!stats.isFile()) return "is not an ordinary file. Give the path of a PEM, DER or PKCS#12 file.";
    if (stats.size > MAX_BYTES) return "is larger than 1 MB. Check that it is the right file.";
    return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return "does not exist. Check the path.";
    if (code === "EACCES") return "cannot be read by the user that runs Gangway. Check its permissions.";
    return `cannot be read (${code}). Check the path.`;
  }
}

function describe(fault: CertificateFault, setting: FileSetting, passphrase?: string): CertificateProblem {
  const name = NAMES[setting];
  if (fault === "damaged") {
    return { setting, message: `The ${name} is damaged or cut short. Copy or export it again.` };
  }
  if (fault === "unsupported") {
    const message = `The ${name} uses a cipher or format that Gangway cannot read. Export it as PEM, or with AES-256.`;
    return { setting, message };
  }
  if (setting === "CYBERSOURCE_CA_FILE") {
    return { setting, message: "The CA file is encrypted. Give a file that holds only CA certificates." };
  }
  const message = passphrase
    ? `The passphrase does not open the ${name}. Either it is wrong or the file is damaged.`
    : `The ${name} is encrypted, and no passphrase is set.`;
  return { setting: "CYBERSOURCE_CERT_PASSPHRASE", message };
}
